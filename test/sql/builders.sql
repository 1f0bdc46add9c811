-- pnn_grid_model and pnn_road_model; test/importing checks their moves in bulk
SET intervalstyle = 'postgres';

-- Three cells by two, with a wall that rises between the first two columns.
-- Moves are up to two cells long.
SELECT source, array_agg(target ORDER BY target) AS targets, round(sum(probability)::numeric, 12) AS total
FROM pnn_transitions(pnn_grid_model(
	'POLYGON((0 0, 0.99 0, 1 1, 1.01 0, 3 0, 3 2, 0 2, 0 0))', 1, '1 s', 1))
GROUP BY source ORDER BY source;

-- Overlapping parts count once.
SELECT count(*) FROM pnn_states(pnn_grid_model(
	ST_Collect(ST_MakeEnvelope(0, 0, 3, 1), ST_MakeEnvelope(2, 0, 5, 1)), 1, '1 s', 2));

SELECT pnn_grid_model('LINESTRING(0 0, 1 1)', 1, '1 s', 1);
SELECT pnn_grid_model('POLYGON EMPTY', 1, '1 s', 1);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 'Infinity', 9), 1, '1 s', 1);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 0, '1 s', 1);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 1, '1 s', 'NaN');
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 1, '1 s', 0.9);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 1, '1 min', 2);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 100, '1 min', 2);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 5000, 5000), 1, '1 s', 1);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 50000, 50000), 1, '1 s', 1);
SELECT pnn_grid_model(ST_MakeEnvelope(0, 0, 1e12, 1e12), 1, '1 s', 1);
SELECT pnn_grid_model(ST_MakeEnvelope(-180, 80, 180, 90, 4326), 10000, '1 h', 10);
SELECT pnn_grid_model(ST_MakeEnvelope(-80, -60, 80, 60, 4326), 10000, '1 h', 10);

-- A one-way street of 400 m, at 200 m per step and 100 m for rounding.
WITH m AS (SELECT pnn_road_model(
	$$SELECT 'LINESTRING(400 0, 0 0)'::geometry AS geom, -1 AS cost, 1 AS reverse_cost$$,
	'10 s', 20, spacing => 100) AS model)
SELECT ST_X(s.geom) AS x, array_agg(ST_X(t.geom) ORDER BY ST_X(t.geom)) AS targets
FROM m, pnn_transitions(model) p, pnn_states(model) s, pnn_states(model) t
WHERE (s.id, t.id) = (p.source, p.target) GROUP BY 1 ORDER BY 1;

-- 0.009 degrees of the equator, across the antimeridian, are 1001 m.
SELECT count(*) BETWEEN 10 AND 11 AS about_100_m_apart FROM pnn_states(pnn_road_model(
	$$SELECT 'SRID=4326;LINESTRING(179.9955 0, -179.9955 0)'::geometry AS geom$$, '10 s', 30, 100.1));

\set line '''LINESTRING(0 0, 100 0)''::geometry'
SELECT pnn_road_model(format('SELECT %s AS line', :'line'), '10 s', 20);
SELECT pnn_road_model(format('SELECT %s AS geom, 1 AS source', :'line'), '10 s', 20);
SELECT pnn_road_model(format('SELECT %s AS geom, 0 AS speed', :'line'), '10 s', 20);
SELECT pnn_road_model(format('SELECT %s AS geom, -1 AS cost, -1 AS reverse_cost', :'line'), '10 s', 20);
SELECT pnn_road_model(format('SELECT %s AS geom WHERE false', :'line'), '10 s', 20);
SELECT pnn_road_model(format('SELECT ST_SetSRID(%s, unnest(''{3857,2100}''::int[])) AS geom', :'line'), '10 s', 20);
SELECT pnn_road_model(format('SELECT ST_Buffer(%s, 1) AS geom', :'line'), '10 s', 20);
SELECT pnn_road_model(format('SELECT %s AS geom', :'line'), '10 s', 20, spacing => 300);
SELECT pnn_road_model(format('SELECT %s AS geom', :'line'), '10 s', 20, spacing => 1e-9);
SELECT pnn_road_model(format('SELECT %s AS geom', :'line'), NULL, 20) IS NULL AS is_null;
