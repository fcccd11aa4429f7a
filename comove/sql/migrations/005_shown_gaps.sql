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
