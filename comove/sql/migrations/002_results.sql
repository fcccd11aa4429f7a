-- Times are UTC. status is running, completed, partial, failed or interrupted.
CREATE TABLE runs (
    run_id      INTEGER   NOT NULL,
    kind        VARCHAR   NOT NULL, -- run, backfill or accept
    started_at  TIMESTAMP NOT NULL,
    finished_at TIMESTAMP,
    status      VARCHAR   NOT NULL,
    source      VARCHAR   NOT NULL,
    as_of       DATE,
    config      JSON      NOT NULL,
    config_hash VARCHAR   NOT NULL,
    versions    JSON      NOT NULL,
    error       VARCHAR
);

-- The state of each series in each run.
CREATE TABLE run_series (
    run_id    INTEGER NOT NULL,
    series_id VARCHAR NOT NULL,
    status    VARCHAR NOT NULL,
    data_hash VARCHAR,
    record    JSON    NOT NULL
);

CREATE TABLE checks (
    run_id  INTEGER NOT NULL,
    gate    VARCHAR NOT NULL, -- series or relation
    subject VARCHAR NOT NULL,
    name    VARCHAR NOT NULL,
    outcome VARCHAR NOT NULL, -- passed, warning or failed
    detail  VARCHAR NOT NULL,
    advice  VARCHAR NOT NULL
);

CREATE TABLE results (
    run_id        INTEGER NOT NULL,
    relation      VARCHAR NOT NULL,
    verdict       VARCHAR NOT NULL,
    pvalue        DOUBLE,
    theory        VARCHAR,
    nobs          INTEGER,
    last_period   DATE,
    data_hash     VARCHAR,
    config_hash   VARCHAR NOT NULL,
    analysis_hash VARCHAR,
    result        JSON    NOT NULL
);

-- The statistics, stored once for each combination of data, options and software.
CREATE TABLE analyses (
    analysis_hash VARCHAR NOT NULL,
    analysis      JSON    NOT NULL
);

-- The aligned tables that were tested, stored once each. The views aligned_NAME select from here.
CREATE TABLE tested_values (
    data_hash VARCHAR  NOT NULL,
    date      DATE     NOT NULL,
    variables DOUBLE[] NOT NULL
);

-- The series behind each relation's latest result, from which the next run tells what changed.
CREATE TABLE tested_series (
    series_hash VARCHAR  NOT NULL,
    dates       DATE[]   NOT NULL,
    numbers     DOUBLE[] NOT NULL
);

CREATE VIEW published_results AS
SELECT results.*, runs.started_at
FROM results JOIN runs USING (run_id)
WHERE runs.status IN ('completed', 'partial') AND runs.as_of IS NULL;

CREATE VIEW latest_results AS
SELECT latest.*, analyses.analysis
FROM (SELECT * FROM published_results QUALIFY run_id = max(run_id) OVER (PARTITION BY relation)) AS latest
LEFT JOIN analyses USING (analysis_hash);
