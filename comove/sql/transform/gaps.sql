-- Runs of missing observations inside each series, counted on the series' own calendar.
-- Reads points (series_id, date, value) and calendars (series_id, months, days, open_days).
-- open_days has a bit for each day of the series' week, from Monday. Only a daily series has closed days.
CREATE TEMP TABLE gaps AS
WITH neighbours AS (
    SELECT
        *,
        lead(date) OVER by_date AS next_date,
        lead(value) OVER by_date AS next_value
    FROM (SELECT series_id, date::DATE AS date, value FROM points)
    WINDOW by_date AS (PARTITION BY series_id ORDER BY date)
),
counted AS (
    SELECT
        *,
        bit_count(open_days)::INTEGER AS week,
        date - DATE '1500-01-01' AS day, -- a Monday
        next_date - DATE '1500-01-01' AS next_day,
        CASE
            WHEN months > 0 THEN date_diff('month', date, next_date) // months
            WHEN week < 7 THEN week * (next_day // 7 - day // 7)
                + bit_count(open_days % (2 << (next_day % 7))) - bit_count(open_days % (2 << (day % 7)))
            ELSE (next_date - date) // days
        END - 1 AS missing
    FROM neighbours JOIN calendars USING (series_id)
)
SELECT
    series_id, date, value, next_date, next_value, months, days, missing,
    (date + to_months(months) + to_days(days))::DATE AS first_missing,
    (next_date - to_months(months) - to_days(days))::DATE AS last_missing,
    CASE
        WHEN week < 7 AND missing <= week + $closure_beyond_week THEN 'closed'
        WHEN week = 7 AND missing <= $longest_interpolation THEN 'interpolated'
        ELSE 'long'
    END AS treatment
FROM counted
WHERE missing > CASE WHEN week < 7 THEN week ELSE 0 END; -- up to a week of closed days are holidays
