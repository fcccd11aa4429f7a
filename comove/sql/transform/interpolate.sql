-- A straight line across each short gap, at the series' own frequency.
CREATE TEMP TABLE interpolated AS
SELECT
    series_id,
    (date + to_months(months * step) + to_days(days * step))::DATE AS date,
    value + (next_value - value) * step / (missing + 1) AS value
FROM (SELECT *, unnest(range(1, missing + 1))::INTEGER AS step FROM gaps WHERE treatment = 'interpolated');
