-- The last result of each group that is still in the config. latest_groups keeps those that have left it too.
CREATE VIEW internal_configured_groups AS
SELECT * FROM internal_latest_groups
WHERE name IN (
    SELECT unnest(json_keys(config, '$.groups')) FROM runs
    WHERE run_id = (
        SELECT max(run_id) FROM runs WHERE kind = 'run' AND status IN ('completed', 'partial') AND as_of IS NULL
    )
);

CREATE VIEW internal_tested_groups AS
SELECT name, verdict, result, analysis
FROM internal_configured_groups
JOIN internal_analyses_of((SELECT list(analysis_hash) FROM internal_configured_groups)) USING (analysis_hash);

-- A row for each tested member. A member's name may hold any character, so it is never part of a JSON path.
CREATE VIEW internal_latest_members AS
WITH analysed AS (
    SELECT name, verdict, unnest(json_keys(analysis, '$.members')) AS member,
        unnest(json_extract(analysis, '$.members.*')) AS own_analysis
    FROM internal_tested_groups
),
sampled AS (
    SELECT name, unnest(json_keys(result, '$.samples')) AS member, unnest(json_extract(result, '$.samples.*')) AS own_sample
    FROM internal_configured_groups
),
valued AS (
    SELECT name, unnest(json_keys(stored.analysis)) AS member, unnest(json_extract(stored.analysis, '$.*')) AS own_value
    FROM internal_configured_groups
    JOIN internal_analyses_of((SELECT list(result ->> 'values_hash') FROM internal_configured_groups)) AS stored
        ON stored.analysis_hash = (result ->> 'values_hash')
)
SELECT name, member, verdict, (own_sample ->> 'end')::DATE AS last_period, own_analysis, own_value
FROM analysed JOIN sampled USING (name, member) LEFT JOIN valued USING (name, member)
WHERE (own_analysis ->> 'error') IS NULL;

-- As latest_fair_values, for each member of a group. verdict is the group's.
CREATE VIEW latest_group_fair_values AS
WITH valued AS (
    SELECT name, member, verdict, last_period, own_analysis, own_value -> '$.fair_value' AS fair_value,
        own_value -> '$.latest' AS latest, (own_value ->> '$.latest.date')::DATE AS latest_date,
        CASE WHEN len(json_keys(own_analysis, '$.slopes')) > 0 THEN 'model' ELSE 'theory' END AS kind
    FROM internal_latest_members WHERE (own_value ->> '$.fair_value.series') IS NOT NULL
),
readings AS (
    SELECT name, member, verdict, kind, fair_value, 'sample' AS reading, latest_date IS NULL AS is_current,
        last_period AS date, fair_value AS figures, own_analysis -> '$.gap' AS shown, '{}'::JSON AS held
    FROM valued
    UNION ALL
    SELECT name, member, verdict, kind, fair_value, 'latest', true, latest_date,
        latest, latest -> '$.gap', latest -> '$.held'
    FROM valued WHERE latest_date IS NOT NULL
)
SELECT
    name, member, reading, is_current, date,
    fair_value ->> 'series' AS series,
    (figures ->> 'actual')::DOUBLE AS actual,
    (figures ->> 'level')::DOUBLE AS level,
    (figures ->> 'lower')::DOUBLE AS lower,
    (figures ->> 'upper')::DOUBLE AS upper,
    (shown ->> 'value')::DOUBLE AS gap,
    (shown ->> 'standard_deviations')::DOUBLE AS standard_deviations,
    (shown ->> 'percentile')::DOUBLE AS percentile,
    shown ->> 'widest_since' AS widest_since,
    kind,
    verdict,
    held
FROM readings;

-- As latest_followed. member is NULL for the group's pooled record, and is_relative marks that of the gaps less the
-- part which they share.
CREATE VIEW latest_group_followed AS
WITH records AS (
    SELECT name, NULL::VARCHAR AS member, analysis -> '$.followed' AS followed FROM internal_tested_groups
    UNION ALL
    SELECT name, member, own_analysis -> '$.followed' FROM internal_latest_members
),
shares AS (
    SELECT name, member, followed, false AS is_relative, NULL::VARCHAR AS variable, followed AS own FROM records
    UNION ALL
    SELECT name, member, followed, true, NULL, followed -> '$.relative' FROM records
    UNION ALL
    SELECT name, member, followed, false, unnest(json_keys(followed, '$.movers')),
        unnest(json_extract(followed, '$.movers.*'))
    FROM records
)
SELECT
    name, member, is_relative, variable,
    unnest((followed -> 'horizons')::INTEGER[]) AS horizon,
    unnest((own -> 'closed')::DOUBLE[]) AS closed,
    unnest((own -> 'chance_lower')::DOUBLE[]) AS chance_lower,
    unnest((own -> 'chance_upper')::DOUBLE[]) AS chance_upper,
    (own ->> 'pvalue')::DOUBLE AS pvalue
FROM shares WHERE (own ->> 'pvalue') IS NOT NULL;

-- A group's estimated slopes with their 95% intervals: the common ones, or else the mean of the members' own.
CREATE VIEW latest_group_slopes AS
WITH slopes AS (
    SELECT name, coalesce((analysis ->> '$.has_common_slopes')::BOOLEAN, false) AS is_common,
        unnest(json_keys(analysis, '$.slopes')) AS variable, unnest(json_extract(analysis, '$.slopes.*')) AS slope
    FROM internal_tested_groups
)
SELECT
    name, variable,
    (slope ->> 'mean')::DOUBLE AS mean,
    (slope ->> '$.interval[0]')::DOUBLE AS lower,
    (slope ->> '$.interval[1]')::DOUBLE AS upper,
    is_common
FROM slopes;
