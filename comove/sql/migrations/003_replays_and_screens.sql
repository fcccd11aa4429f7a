-- A relation's verdict on the data of a past day. A row goes when that day's data changes.
CREATE TABLE replays (
    setup_hash VARCHAR NOT NULL, -- of the relation's config and the software
    vintage    DATE    NOT NULL,
    headline   JSON    NOT NULL
);

CREATE TABLE screens (
    run_id     INTEGER NOT NULL,
    screen     VARCHAR NOT NULL,
    input_hash VARCHAR,
    summary    JSON    NOT NULL
);
