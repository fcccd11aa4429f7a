-- Keep what was seen on a day that the load describes differently.
INSERT INTO superseded_observations
SELECT $series_id, stored.date, stored.value, retaken.day, $run_id
FROM (SELECT * FROM stored_spans EXCEPT SELECT * FROM spliced) AS stored
JOIN (SELECT unnest($days::DATE[]) AS day) AS retaken ON retaken.day BETWEEN stored.known_from AND stored.known_to
WHERE NOT EXISTS (
    SELECT 1 FROM spliced
    WHERE spliced.date = stored.date
        AND spliced.value = stored.value
        AND retaken.day BETWEEN spliced.known_from AND spliced.known_to
);
