-- A row for each of the relation's periods and a column for each term, NULL where it has no value.
-- No period is left out for want of a value, so that a lag is a count of rows.
-- Reads spells (term, since, until): the days on which each term has a say in a daily calendar.
CREATE TEMP TABLE periods AS
WITH every_period AS (
    SELECT unnest(generate_series(min(period), max(period), to_months($months) + to_days($days)))::DATE AS period
    FROM aligned_terms
),
-- A day is no period if a series is closed on it. Where the series has no record, its week decides.
closed AS (
    SELECT period
    FROM (SELECT * FROM every_period WHERE $days = 1)
        CROSS JOIN (FROM spells JOIN terms USING (term) JOIN calendars USING (series_id)) AS used
        ANTI JOIN aligned_terms USING (term, period)
    WHERE period >= since AND period < until AND (
        (open_days >> (isodow(period) - 1)) & 1 = 0
        OR period BETWEEN covered_from AND covered_to AND NOT EXISTS (
            SELECT 1 FROM gaps
            WHERE gaps.series_id = used.series_id AND treatment = 'long' AND period BETWEEN first_missing AND last_missing
        )
    )
)
SELECT
    period,
    CASE WHEN $months > 0 THEN period ELSE period - ($days - 1)::INTEGER END AS first_day,
    CASE WHEN $months > 0 THEN (period + to_months($months))::DATE - 1 ELSE period END AS last_day,
    {terms}
FROM every_period ANTI JOIN closed USING (period) LEFT JOIN aligned_terms USING (period)
GROUP BY period;
