-- A relation that has left the config is no longer among the latest. Its results stay in published_results.
CREATE OR REPLACE VIEW latest_results AS
SELECT latest.*, analyses.analysis
FROM (SELECT * FROM published_results QUALIFY run_id = max(run_id) OVER (PARTITION BY relation)) AS latest
LEFT JOIN analyses USING (analysis_hash)
WHERE relation IN (
    SELECT unnest(json_keys(config, '$.relations')) FROM runs WHERE run_id = (SELECT max(run_id) FROM published_results)
);

CREATE VIEW latest_gaps AS
WITH relations AS (
    SELECT relation, data_hash, unnest(json_extract(analysis, '$.model.relations[*]')) AS own FROM latest_results
),
histories AS (
    SELECT relation, data_hash, own ->> 'variable' AS variable, (own -> 'history')::DOUBLE[] AS history FROM relations
),
numbered AS (
    SELECT data_hash, date, row_number() OVER (PARTITION BY data_hash ORDER BY date) AS position FROM tested_values
)
SELECT relation, variable, date, history[position] AS gap FROM histories JOIN numbered USING (data_hash);

CREATE VIEW latest_forecasts AS
WITH models AS (SELECT relation, analysis -> '$.model' AS model FROM latest_results),
forecasts AS (
    SELECT relation, model, 'level' AS kind, unnest(json_keys(model, '$.forecast')) AS variable,
        unnest(json_extract(model, '$.forecast.*')) AS own
    FROM models
    UNION ALL
    SELECT relation, model, 'gap', unnest(json_extract_string(model, '$.relations[*].variable')),
        unnest(json_extract(model, '$.relations[*].forecast'))
    FROM models
)
SELECT
    relation, kind, variable,
    generate_subscripts((own -> 'mean')::DOUBLE[], 1) AS horizon,
    unnest((model -> 'periods')::VARCHAR[]) AS period,
    unnest((own -> 'mean')::DOUBLE[]) AS mean,
    unnest((own -> 'se')::DOUBLE[]) AS se,
    unnest((own -> 'lower')::DOUBLE[]) AS lower,
    unnest((own -> 'upper')::DOUBLE[]) AS upper
FROM forecasts;

-- What each run's report shows, as a hash. Runs in a row with one hash share one kept copy.
CREATE TABLE run_reports (
    run_id       INTEGER NOT NULL,
    content_hash VARCHAR NOT NULL
);

-- The release of FRED's that carries each series. release_id is NULL until FRED has named one.
CREATE TABLE series_releases (
    series_id    VARCHAR NOT NULL,
    release_id   INTEGER,
    release_name VARCHAR,
    asked_on     DATE    NOT NULL,
    failed       BOOLEAN NOT NULL
);

-- The dates that lay ahead for each release when FRED last answered.
CREATE TABLE release_dates (
    release_id INTEGER NOT NULL,
    dates      DATE[]  NOT NULL,
    asked_on   DATE    NOT NULL,
    failed     BOOLEAN NOT NULL
);
