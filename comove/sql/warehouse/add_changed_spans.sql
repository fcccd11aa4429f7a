INSERT INTO observations
SELECT $series_id, * FROM (SELECT * FROM spliced EXCEPT SELECT * FROM stored_spans) ORDER BY date, known_from;
