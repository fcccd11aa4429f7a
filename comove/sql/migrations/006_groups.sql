CREATE TABLE group_results (
    run_id        INTEGER NOT NULL,
    name          VARCHAR NOT NULL,
    verdict       VARCHAR NOT NULL,
    pvalue        DOUBLE,
    analysis_hash VARCHAR,
    result        JSON    NOT NULL
);

-- As analyses. The members' aligned tables are in tested_values.
CREATE TABLE group_analyses (
    analysis_hash VARCHAR NOT NULL,
    analysis      JSON    NOT NULL
);

CREATE VIEW latest_groups AS
SELECT latest.*, group_analyses.analysis
FROM (
    SELECT group_results.*, runs.started_at FROM group_results JOIN runs USING (run_id)
    WHERE runs.status IN ('completed', 'partial') AND runs.as_of IS NULL
    QUALIFY run_id = max(run_id) OVER (PARTITION BY name)
) AS latest
LEFT JOIN group_analyses USING (analysis_hash);

-- Each tested member's gap in each of its periods, with its p-value and q-value.
CREATE VIEW latest_group_gaps AS
WITH members AS (
    SELECT name, unnest(json_keys(analysis, '$.members')) AS member, unnest(json_extract(analysis, '$.members.*')) AS own
    FROM latest_groups
),
samples AS (
    SELECT name, unnest(json_keys(result, '$.samples')) AS member,
        unnest(json_extract_string(result, '$.samples.*.data_hash')) AS data_hash
    FROM latest_groups
),
histories AS (
    SELECT name, member, data_hash, (own ->> 'pvalue')::DOUBLE AS pvalue, (own ->> 'qvalue')::DOUBLE AS qvalue,
        [gap FOR gap IN (own -> 'history')::DOUBLE[] IF gap IS NOT NULL] AS history
    FROM members JOIN samples USING (name, member) WHERE (own ->> 'error') IS NULL
),
numbered AS (
    SELECT data_hash, date, row_number() OVER (PARTITION BY data_hash ORDER BY date) AS position FROM tested_values
)
SELECT name, member, date, history[position] AS gap, pvalue, qvalue FROM histories JOIN numbered USING (data_hash);
