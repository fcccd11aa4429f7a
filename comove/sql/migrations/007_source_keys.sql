-- A hash of the config's keys that say where the series was read. Earlier vintages get theirs from the next run.
ALTER TABLE vintages ADD COLUMN source_key VARCHAR;

-- Each change of a known value, except on a day when the config pointed the series at another source.
-- new_value is NULL for a withdrawal.
CREATE OR REPLACE VIEW revisions AS
WITH new_sources AS (
    SELECT series_id, vintage FROM vintages
    QUALIFY source_key != lag(source_key) OVER (PARTITION BY series_id ORDER BY vintage)
)
SELECT
    earlier.series_id,
    earlier.date,
    earlier.known_to + 1 AS revised_on,
    earlier.value AS old_value,
    later.value AS new_value
FROM observations AS earlier
LEFT JOIN observations AS later
    ON later.series_id = earlier.series_id AND later.date = earlier.date AND later.known_from = earlier.known_to + 1
WHERE earlier.known_to < DATE '9999-12-31'
    AND (earlier.series_id, earlier.known_to + 1) NOT IN (SELECT (series_id, vintage) FROM new_sources);
