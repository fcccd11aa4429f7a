-- Each series' latest loads that changed a known value: how many, and the largest change.
-- The view `revisions` compares one day's last load with the day before. Where a day had several loads, the values that
-- the later ones replaced are put back in between. `run` is null for a day's first load.
WITH replaced AS (
    SELECT
        series_id, date, vintage AS day, superseded_in_run AS run, value,
        lead(value) OVER loads AS next_value,
        row_number() OVER loads = 1 AS is_first
    FROM superseded_observations
    -- A backfill dates the same history anew, and revises nothing.
    WHERE superseded_in_run NOT IN (SELECT run_id FROM runs WHERE kind = 'backfill')
    WINDOW loads AS (PARTITION BY series_id, date, vintage ORDER BY superseded_in_run)
),
-- Nor are the values of another source a revision.
new_source_runs AS (
    SELECT subject AS series_id, run_id AS run FROM checks WHERE gate = 'series' AND name IN $new_source_notes
),
new_source_days AS (
    SELECT series_id, vintage AS day FROM vintages
    QUALIFY source_key != lag(source_key) OVER (PARTITION BY series_id ORDER BY vintage)
),
changes AS (
    SELECT series_id, date, revised_on AS day, NULL AS run, old_value, new_value
    FROM revisions
    ANTI JOIN (SELECT series_id, date, day AS revised_on FROM replaced) USING (series_id, date, revised_on)

    UNION ALL
    SELECT replaced.series_id, replaced.date, day, NULL, day_before.value, replaced.value
    FROM replaced
    ANTI JOIN new_source_days USING (series_id, day)
    JOIN observations AS day_before
        ON (day_before.series_id, day_before.date) = (replaced.series_id, replaced.date)
        AND day - 1 BETWEEN known_from AND known_to
    WHERE is_first AND day_before.value != replaced.value

    UNION ALL
    -- A value that is followed by its equal was withdrawn, and came back with a still later load.
    SELECT
        replaced.series_id, replaced.date, day, run, replaced.value,
        nullif(coalesce(next_value, days_last.value), replaced.value)
    FROM replaced
    ANTI JOIN new_source_runs USING (series_id, run)
    LEFT JOIN observations AS days_last
        ON (days_last.series_id, days_last.date) = (replaced.series_id, replaced.date)
        AND day BETWEEN known_from AND known_to
)
SELECT
    series_id, day, run, count(new_value), count(*) - count(new_value),
    unnest(first(struct_pack(date, old_value, new_value) ORDER BY abs(new_value - old_value) DESC NULLS LAST, date))
FROM changes
WHERE day <= $until
GROUP BY series_id, day, run
QUALIFY row_number() OVER (PARTITION BY series_id ORDER BY day DESC, run DESC NULLS LAST) <= $most
ORDER BY day DESC, run DESC NULLS LAST;
