-- A relation's variables over the periods that all its terms cover. The braces are filled from
-- parsed expressions. Per-capita, deflating and logs happen here, after the alignment.
WITH wide AS (
    SELECT period, min(first_day) AS first_day, max(last_day) AS last_day, {terms}
    FROM aligned_terms
    GROUP BY period
    HAVING count(*) = {term_count}
)
SELECT period, first_day, last_day, {expressions} FROM wide ORDER BY period;
