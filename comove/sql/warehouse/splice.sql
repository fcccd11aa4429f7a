-- A series' spans after a load. `windows` divides the days into those for which the load speaks
-- and those for which what was stored still holds.
CREATE OR REPLACE TEMP TABLE spliced AS
WITH candidates AS (
    SELECT date, value, known_from, known_to, false AS incoming FROM stored_spans
    UNION ALL
    SELECT date::DATE, value, known_from::DATE, known_to::DATE, true FROM incoming_spans
),
pieces AS (
    SELECT
        date,
        value,
        greatest(known_from, first_day::DATE) AS known_from,
        least(known_to, last_day::DATE) AS known_to
    FROM candidates
    JOIN windows
        ON candidates.incoming = windows.incoming AND known_from <= last_day::DATE AND known_to >= first_day::DATE
),
-- Equal neighbours are joined, or every edge of a window would look like a revision.
marked AS (
    SELECT
        *,
        coalesce(lag(value) OVER history = value AND lag(known_to) OVER history + 1 = known_from, false) AS continues
    FROM pieces
    WINDOW history AS (PARTITION BY date ORDER BY known_from)
),
numbered AS (
    SELECT *, sum((NOT continues)::INTEGER) OVER (PARTITION BY date ORDER BY known_from) AS span FROM marked
)
SELECT date, min(value) AS value, min(known_from) AS known_from, max(known_to) AS known_to
FROM numbered
GROUP BY date, span;
