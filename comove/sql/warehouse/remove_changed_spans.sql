DELETE FROM observations
USING (SELECT * FROM stored_spans EXCEPT SELECT * FROM spliced) AS changed
WHERE observations.series_id = $series_id
    AND observations.date = changed.date
    AND observations.known_from = changed.known_from;
