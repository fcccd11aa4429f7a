-- Every part of a relation's expressions, in each period. The braces are filled from the parsed expressions:
-- a step for each level of nesting, since a window cannot lie inside another.
-- Per-capita, deflating, logs and lags happen here, after the alignment.
WITH step0 AS (FROM periods){steps}
FROM step{depth} ORDER BY period;
