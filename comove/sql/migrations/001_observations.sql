-- Every value ever seen, with the days on which it was the known one. Both ends are inclusive,
-- and a live value ends on 9999-12-31. There is no key: its index would have to fit in memory.
CREATE TABLE observations (
    series_id  VARCHAR NOT NULL,
    date       DATE    NOT NULL,
    value      DOUBLE  NOT NULL,
    known_from DATE    NOT NULL,
    known_to   DATE    NOT NULL
);

-- Values that a later load replaced for the same day. A span of days cannot hold both.
CREATE TABLE superseded_observations (
    series_id        VARCHAR NOT NULL,
    date             DATE    NOT NULL,
    value            DOUBLE  NOT NULL,
    vintage          DATE    NOT NULL,
    superseded_in_run INTEGER NOT NULL
);

-- The days on which the whole of a series was seen, with its description on that day.
CREATE TABLE vintages (
    series_id           VARCHAR NOT NULL,
    vintage             DATE    NOT NULL,
    frequency           VARCHAR NOT NULL,
    source              VARCHAR NOT NULL,
    title               VARCHAR,
    units               VARCHAR,
    seasonal_adjustment VARCHAR,
    last_updated        VARCHAR,
    checked_hash        VARCHAR, -- of the batch and the rules that it passed
    checks              JSON,
    run_id              INTEGER NOT NULL
);

CREATE TABLE refused_batches (
    batch_id     INTEGER NOT NULL,
    series_id    VARCHAR NOT NULL,
    reason       VARCHAR NOT NULL,
    acceptable   BOOLEAN NOT NULL, -- false if it could not be stored even on request
    accepted     BOOLEAN NOT NULL,
    info         JSON    NOT NULL,
    vintages     DATE[]  NOT NULL,
    checked_hash VARCHAR NOT NULL,
    checks       JSON    NOT NULL,
    run_id       INTEGER NOT NULL
);

CREATE TABLE refused_observations (
    batch_id   INTEGER NOT NULL,
    date       DATE    NOT NULL,
    value      DOUBLE  NOT NULL,
    known_from DATE    NOT NULL,
    known_to   DATE    NOT NULL
);

CREATE VIEW latest_observations AS
SELECT series_id, date, value FROM observations WHERE known_to = DATE '9999-12-31';

CREATE VIEW series AS
SELECT series_id, title, units, frequency, seasonal_adjustment, source, last_updated, vintage
FROM vintages
QUALIFY vintage = max(vintage) OVER (PARTITION BY series_id);

-- Each change of a known value. new_value is NULL for a withdrawal.
CREATE VIEW revisions AS
SELECT
    earlier.series_id,
    earlier.date,
    earlier.known_to + 1 AS revised_on,
    earlier.value AS old_value,
    later.value AS new_value
FROM observations AS earlier
LEFT JOIN observations AS later
    ON later.series_id = earlier.series_id AND later.date = earlier.date AND later.known_from = earlier.known_to + 1
WHERE earlier.known_to < DATE '9999-12-31';
