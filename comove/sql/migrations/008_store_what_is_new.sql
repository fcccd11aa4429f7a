-- tested_values, analyses and group_analyses become views that answer as the tables did, so that a night stores only
-- what is new. Names that start with internal_ are no part of the interface. What was stored whole stays as it is.
-- Nothing new is created with OR REPLACE, so a name that a user has taken stops the migration.
ALTER TABLE tested_values RENAME TO internal_whole_tables;
ALTER TABLE analyses RENAME TO internal_whole_analyses;
ALTER TABLE group_analyses RENAME TO internal_whole_group_analyses;

-- An aligned table is made of calendar years, and the rows of a year are stored once for all tables that have them.
CREATE TABLE internal_table_years (
    data_hash VARCHAR NOT NULL,
    year_hash VARCHAR NOT NULL
);

CREATE TABLE internal_year_rows (
    year_hash VARCHAR  NOT NULL,
    date      DATE     NOT NULL,
    variables DOUBLE[] NOT NULL
);

CREATE VIEW internal_tables AS
SELECT data_hash, date, variables FROM internal_whole_tables
UNION ALL
SELECT data_hash, date, variables FROM internal_table_years JOIN internal_year_rows USING (year_hash);

CREATE VIEW tested_values AS SELECT * FROM internal_tables ORDER BY data_hash, date;

-- Every analysis, whole or in parts. Its DOLS coefficients are here too, since each night reads those of all runs.
CREATE TABLE internal_analysis_index (
    analysis_hash VARCHAR NOT NULL,
    is_group      BOOLEAN NOT NULL,
    coef          JSON
);

INSERT INTO internal_analysis_index
SELECT analysis_hash, false, analysis -> '$.dols.coef' FROM internal_whole_analyses
UNION ALL
SELECT analysis_hash, true, NULL FROM internal_whole_group_analyses;

-- The JSON of an analysis is its parts, joined in order. Each is a piece of text, stored once, or a list of numbers.
CREATE TABLE internal_text_parts (
    analysis_hash VARCHAR NOT NULL,
    part          INTEGER NOT NULL,
    text_hash     VARCHAR NOT NULL
);

CREATE TABLE internal_texts (
    text_hash VARCHAR NOT NULL,
    text      VARCHAR NOT NULL
);

-- A list has a number for each row of the table data_hash, which is
--     unit * sum(floor(weight * input)) + step * remainder.
-- warehouse/packed/list_formulas.py says why this is exact. A plain list has no formula: its remainders are its numbers.
CREATE TABLE internal_list_parts (
    analysis_hash VARCHAR NOT NULL,
    part          INTEGER NOT NULL,
    list_id       BIGINT  NOT NULL,
    data_hash     VARCHAR,
    unit          DOUBLE,
    step          DOUBLE
);

-- An input is a column of the table, before whose variables come a constant and the row's position, or a plain list.
CREATE TABLE internal_weights (
    list_id       BIGINT  NOT NULL,
    column_number INTEGER,
    plain_list_id BIGINT,
    weight        DOUBLE  NOT NULL
);

-- A row for each number. DuckDB writes a table's last 122,880 rows again at each checkpoint, so long rows would
-- double the file and make every night slower than the last. number_id counts on from list to list, since such a column
-- takes no room, and a list's id is that of its first number.
CREATE TABLE internal_remainder_rows (
    list_id   BIGINT NOT NULL,
    number_id BIGINT NOT NULL,
    remainder DOUBLE NOT NULL
);

CREATE VIEW internal_remainders AS
SELECT list_id, number_id - list_id + 1 AS position, remainder FROM internal_remainder_rows;

-- These macros put together the analyses whose hashes are in a list, where a join to a view would put every one together.
-- They have no WITH, which some releases of DuckDB 1 cannot read from a macro.
CREATE MACRO internal_lists_of(hashes) AS TABLE
SELECT * FROM internal_list_parts WHERE analysis_hash IN (SELECT unnest(hashes));

CREATE MACRO internal_terms_of(hashes) AS TABLE
SELECT analysis_hash, list_id, position,
    weight * CASE column_number WHEN 1 THEN 1 WHEN 2 THEN position ELSE variables[column_number - 2] END AS term
FROM (
    SELECT analysis_hash, list_id, variables,
        row_number() OVER (PARTITION BY analysis_hash, list_id ORDER BY date) AS position
    FROM internal_lists_of(hashes) AS lists JOIN internal_tables USING (data_hash)
) AS table_rows
JOIN internal_weights USING (list_id)
WHERE column_number IS NOT NULL
UNION ALL
SELECT analysis_hash, lists.list_id, position, weight * remainder AS term
FROM internal_lists_of(hashes) AS lists
JOIN internal_weights USING (list_id)
JOIN internal_remainders ON internal_remainders.list_id = plain_list_id;

CREATE MACRO internal_numbers_of(hashes) AS TABLE
SELECT analysis_hash, part, position, coalesce(unit * units + step * remainder, remainder) AS number
FROM internal_lists_of(hashes) AS lists
JOIN internal_remainders USING (list_id)
LEFT JOIN (
    SELECT analysis_hash, list_id, position, sum(floor(term)) AS units
    FROM internal_terms_of(hashes) GROUP BY analysis_hash, list_id, position
) AS fitted USING (analysis_hash, list_id, position);

CREATE MACRO internal_parts_of(hashes) AS TABLE
SELECT analysis_hash, part, trim(to_json(list(number ORDER BY position))::VARCHAR, '[]') AS text
FROM internal_numbers_of(hashes) GROUP BY analysis_hash, part
UNION ALL
SELECT analysis_hash, part, text FROM internal_text_parts JOIN internal_texts USING (text_hash)
WHERE analysis_hash IN (SELECT unnest(hashes));

CREATE MACRO internal_analyses_of(hashes) AS TABLE
SELECT * FROM internal_whole_analyses WHERE analysis_hash IN (SELECT unnest(hashes))
UNION ALL
SELECT * FROM internal_whole_group_analyses WHERE analysis_hash IN (SELECT unnest(hashes))
UNION ALL
SELECT analysis_hash, string_agg(text, '' ORDER BY part)::JSON AS analysis
FROM internal_parts_of(hashes) GROUP BY analysis_hash;

CREATE VIEW analyses AS
SELECT * FROM internal_analyses_of((SELECT list(analysis_hash) FROM internal_analysis_index WHERE NOT is_group));

CREATE VIEW group_analyses AS
SELECT * FROM internal_analyses_of((SELECT list(analysis_hash) FROM internal_analysis_index WHERE is_group));

CREATE VIEW internal_latest_results AS
SELECT * FROM (SELECT * FROM published_results QUALIFY run_id = max(run_id) OVER (PARTITION BY relation))
WHERE relation IN (
    SELECT unnest(json_keys(config, '$.relations')) FROM runs WHERE run_id = (SELECT max(run_id) FROM published_results)
);

CREATE OR REPLACE VIEW latest_results AS
SELECT internal_latest_results.*, analysis
FROM internal_latest_results
LEFT JOIN internal_analyses_of((SELECT list(analysis_hash) FROM internal_latest_results)) USING (analysis_hash);

CREATE VIEW internal_latest_groups AS
SELECT group_results.*, runs.started_at FROM group_results JOIN runs USING (run_id)
WHERE runs.status IN ('completed', 'partial') AND runs.as_of IS NULL
QUALIFY run_id = max(run_id) OVER (PARTITION BY name);

CREATE OR REPLACE VIEW latest_groups AS
SELECT internal_latest_groups.*, analysis
FROM internal_latest_groups
LEFT JOIN internal_analyses_of((SELECT list(analysis_hash) FROM internal_latest_groups)) USING (analysis_hash);
