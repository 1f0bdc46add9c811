SET timezone = 'UTC';
\pset footer off

\echo 'Four boats report their position every five minutes. Import the raw pings:\n'
SELECT * FROM pnn_import('boats', 'SELECT boat, ts, ST_Point(lon, lat, 4326) FROM pings');

CREATE VIEW buoy AS
SELECT place, during, pnn_query(place, during) AS query
FROM ST_Point(10, 55, 4326) place, tstzrange('2024-06-01 14:00Z', '2024-06-01 14:15Z', '[]') during;

\echo 'Who was EVER the nearest boat to the buoy between 14:00 and 14:15?\n'
SELECT id, probability::numeric(4, 3), low::numeric(4, 3), high::numeric(4, 3), method
FROM buoy, pnn_exists('boats', query, threshold => 0.001);

\echo 'Who was ALWAYS the nearest between 14:00 and 14:03?\n'
SELECT id, probability::numeric(4, 3), low::numeric(4, 3), high::numeric(4, 3), method
FROM buoy, pnn_forall('boats', pnn_query(place, '[2024-06-01 14:00Z, 2024-06-01 14:03Z]'),
                      threshold => 0.001);

\echo 'WHEN was each the nearest for longest without a break, with a probability of 0.8 or more?\n'
SELECT DISTINCT ON (id)
       id, times[1]::time AS "from", times[cardinality(times)]::time AS "to",
       probability::numeric(4, 3)
FROM buoy, pnn_continuous('boats', query, threshold => 0.8, sets => 'intervals')
ORDER BY id, cardinality(times) DESC, probability DESC;

\echo 'Who MET whom within 300 metres, when and where?\n'
SELECT id, other_id, lower(during)::time AS "from", upper(during)::time AS "to",
       probability::numeric(4, 3), round(seconds) AS seconds, ST_AsText(geom, 4) AS place
FROM pnn_encounters('boats', 300) ORDER BY during;
