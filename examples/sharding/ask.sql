-- A thousand boats sail east in parallel lanes and report every five minutes.
CREATE TABLE pings AS
SELECT 'boat ' || lane AS boat,
       timestamptz '2024-05-01 08:00+00' + ping * interval '5 min' AS at,
       ST_Point(500 * ping + 100 * (lane % 3), 200 * lane) AS geom
FROM generate_series(1, 1000) lane, generate_series(0, 12) ping;

SELECT pnn_register('sea', pnn_grid_model(ST_MakeEnvelope(-1e3, -1e3, 8e3, 202e3), 100, '1 min', 4));
SELECT * FROM pnn_import('sharded', 'SELECT * FROM pings', model => 'sea');

SELECT tableoid::regclass AS shard, count(*) AS boats FROM sharded GROUP BY 1 ORDER BY 1;

\set buoy 'pnn_query(ST_Point(3200, 100050), tstzrange(''2024-05-01 08:31+00'', ''2024-05-01 08:34+00''))'
SELECT * FROM pnn_exists('sharded', :buoy, threshold => 0.05);

-- How pnn reads the table. "Remote SQL" shows that the shards filter and order.
EXPLAIN (VERBOSE, COSTS OFF) DECLARE nearest CURSOR FOR
SELECT id FROM sharded WHERE trajectory && (SELECT :buoy) ORDER BY trajectory <-> (SELECT :buoy);
