-- Any node answers.
SELECT * FROM pnn_exists('tracks',
    pnn_query(ST_Point(3200, 100050), '[2024-05-01 08:31+00, 2024-05-01 08:34+00)'), threshold => 0.05);

-- A layer of single pieces is worked out on the shards.
SELECT count(*) AS boats, round(avg(ST_Area(pnn_region(trajectory, '2024-05-01 08:32+00', 0.9)))) AS area
FROM tracks;

-- A function that is given the table's name must stay off the shards.
WITH boats AS MATERIALIZED (SELECT DISTINCT id FROM tracks WHERE id LIKE 'boat 50_')
SELECT id, round(sum(seconds)) AS seconds
FROM boats, pnn_occupancy('tracks', id, '[2024-05-01 08:31+00, 2024-05-01 08:34+00)')
GROUP BY id ORDER BY id LIMIT 3;
