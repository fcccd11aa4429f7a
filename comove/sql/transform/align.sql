-- Each term at the target frequency, for the periods that its series covers completely.
-- A period is $months months dated by the first day or, if that is zero, $days days dated by the last.
-- In fiscal years, the days of a period lie year_offset months after those that its date names.
CREATE TEMP TABLE aligned_terms AS
WITH placed AS (
    SELECT
        *,
        CASE
            WHEN $months > 0 THEN make_date(year(named), (month(named) - 1) // $months * $months + 1, 1)
            ELSE date + (($week_ends_on - isodow(date) + 7) % $days)::INTEGER
        END AS period
    FROM (
        SELECT series_id, date, value, year_offset, date - to_months(year_offset) AS named
        FROM (SELECT series_id, date::DATE AS date, value FROM points UNION ALL SELECT * FROM interpolated)
            JOIN calendars USING (series_id)
    )
),
periods AS (
    SELECT
        series_id,
        period,
        CASE WHEN $months > 0 THEN (period + to_months(year_offset))::DATE ELSE period - ($days - 1)::INTEGER END AS first_day,
        CASE WHEN $months > 0 THEN (period + to_months($months + year_offset))::DATE - 1 ELSE period END AS last_day,
        -- An ordered list, so that a sum does not depend on the order in which rows were stored.
        list(value ORDER BY date) AS numbers
    FROM placed
    GROUP BY series_id, year_offset, period
)
SELECT
    term,
    period,
    first_day,
    last_day,
    CASE aggregate
        WHEN 'first' THEN numbers[1]
        WHEN 'last' THEN numbers[-1]
        WHEN 'sum' THEN list_sum(numbers)
        ELSE list_sum(numbers) / len(numbers)
    END AS value
FROM periods JOIN calendars USING (series_id) JOIN terms USING (series_id)
WHERE first_day >= covered_from::DATE
    AND last_day <= covered_to::DATE
    AND period BETWEEN $first_day AND $last_day
    AND NOT EXISTS (
        SELECT 1 FROM gaps
        WHERE gaps.series_id = periods.series_id
            AND treatment = 'long'
            AND first_missing <= last_day
            AND last_missing >= first_day
    );
