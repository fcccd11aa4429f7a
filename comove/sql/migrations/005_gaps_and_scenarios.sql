-- The gap that is shown: the model's, or else the theory's, which is not established.
CREATE OR REPLACE VIEW latest_gaps AS
WITH shown AS (
    SELECT relation, data_hash, analysis, coalesce(analysis ->> '$.shown_gap.kind', 'model') AS kind FROM latest_results
),
relations AS (
    SELECT relation, data_hash, kind, unnest(json_extract(analysis, '$.model.relations[*]')) AS own
    FROM shown WHERE kind = 'model'
    UNION ALL
    SELECT relation, data_hash, kind, analysis -> '$.theory_gap' FROM shown WHERE kind = 'theory'
),
histories AS (
    SELECT relation, data_hash, kind, own ->> 'variable' AS variable, (own -> 'history')::DOUBLE[] AS history
    FROM relations
),
numbered AS (
    SELECT data_hash, date, row_number() OVER (PARTITION BY data_hash ORDER BY date) AS position FROM tested_values
)
SELECT relation, variable, date, history[position] AS gap, kind FROM histories JOIN numbered USING (data_hash);

-- Each scenario's paths, in the variables' own units. `kind` is as in latest_forecasts.
CREATE VIEW latest_scenarios AS
WITH scenarios AS (
    SELECT relation, analysis -> '$.model' AS model, unnest(json_keys(analysis, '$.model.scenarios')) AS scenario,
        unnest(json_extract(analysis, '$.model.scenarios.*')) AS entry
    FROM latest_results
),
paths AS (
    SELECT relation, model, scenario, entry, 'level' AS kind, unnest(json_keys(entry, '$.forecast')) AS variable,
        unnest(json_extract(entry, '$.forecast.*')) AS own
    FROM scenarios
    UNION ALL
    SELECT relation, model, scenario, entry, 'gap', model ->> '$.relations[0].variable', entry -> '$.gap' FROM scenarios
)
SELECT
    relation, scenario, kind, variable,
    generate_subscripts((own -> 'mean')::DOUBLE[], 1) AS horizon,
    unnest((model -> 'periods')::VARCHAR[]) AS period,
    unnest((own -> 'mean')::DOUBLE[]) AS mean,
    unnest((own -> 'lower')::DOUBLE[]) AS lower,
    unnest((own -> 'upper')::DOUBLE[]) AS upper,
    (entry ->> 'pvalue')::DOUBLE AS pvalue
FROM paths;
