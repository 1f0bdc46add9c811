-- What pnn_import says and creates; test/importing covers what it stores
SET timezone = 'UTC';
SET datestyle = 'ISO';
SET intervalstyle = 'postgres';
BEGIN;
\set ON_ERROR_ROLLBACK on

SELECT pnn_register('yard', pnn_grid_model(ST_MakeEnvelope(0, 0, 1000, 1000), 10, '10 s', 5));
CREATE TABLE pings AS
SELECT id, timestamptz '2024-05-01' + seconds * interval '1 s' AS at, geom::geometry
FROM (VALUES
	(1, 0, 'POINT(100 100)'), (1, 10, 'POINT(120 100)'), (1, 10, 'POINT(120 100)'),
	(1, 12, 'POINT(121 100)'), (1, 20, 'POINT(900 900)'), (1, 30, 'POINT(160 100)'),
	(1, 40, 'POINT(5000 100)'), (1, 50, NULL), (1, NULL, 'POINT(160 100)'),
	(NULL, 60, 'POINT(160 100)'), (2, 0, 'POINT(500 500)')) v (id, seconds, geom);

SELECT * FROM pnn_import('carts', 'TABLE pings', 'yard', max_gap => '5 min', rejects => 'dropped');
SELECT id, at, ST_AsText(geom), reason FROM dropped ORDER BY id, at, reason;
SELECT id, at, ST_AsText(geom) FROM carts, pnn_fixes(trajectory) ORDER BY id, at;
SELECT indexdef FROM pg_indexes WHERE tablename = 'carts' ORDER BY 1;
SELECT reltuples FROM pg_class WHERE oid = 'carts'::regclass;
SELECT outcome, fixes FROM pnn_import('carts', 'TABLE pings', step => '10 s', max_gap => '5 min') LIMIT 2;

-- A 3D model needs heights.
SELECT pnn_register('lift', pnn_chain_model('SELECT id, ST_PointZ(0, 0, 3 * id) AS geom FROM generate_series(0, 1) id',
	'SELECT 0 AS source, 1 AS target, 1 AS weight', '1 s'));
SELECT outcome, fixes FROM pnn_import('lifts',
	$$VALUES (1, 0, ST_PointZ(0, 0, 0.2)), (1, 1, ST_PointZ(0, 0, 2.9)), (1, 2, ST_Point(0, 0))$$,
	'lift', max_gap => '1 min');
SELECT state FROM lifts, pnn_fixes(trajectory) ORDER BY at;

SELECT pnn_import(NULL, 'TABLE pings');
SELECT pnn_import('my carts', 'TABLE pings');
SELECT pnn_import('nowhere.carts', 'TABLE pings');
SELECT pnn_import('pings', 'TABLE pings');
SELECT pnn_import('pg_tables', 'TABLE pings');
SELECT pnn_import('carts', 'TABLE pings', rejects => 'public.carts');
SELECT pnn_import('carts', 'SELECT id, at FROM pings');
SELECT pnn_import('carts', 'SELECT id, at::time, geom FROM pings');
SELECT pnn_import('carts', 'SELECT id, at, ST_X(geom) FROM pings');
SELECT pnn_import('carts', 'SELECT id, at, ST_SetSRID(geom, 3857) FROM pings');
SELECT pnn_import('carts', 'TABLE pings', 'unknown');
SELECT pnn_import('carts', 'TABLE pings', 'lift');
SELECT pnn_import('carts', 'TABLE pings', step => '1 min');
SELECT pnn_import('carts', 'TABLE pings', cell_size => 20);
SELECT pnn_import('carts', 'TABLE pings', max_speed => -1);
SELECT pnn_import('carts', 'TABLE pings', max_gap => '0');
SELECT pnn_register('minutes', pnn_grid_model(ST_MakeEnvelope(0, 0, 1000, 1000), 100, '1 min', 5));
SELECT pnn_import('carts', 'TABLE pings', 'minutes');
INSERT INTO carts SELECT * FROM carts;
SELECT pnn_import('carts', 'TABLE pings', max_gap => '5 min');
ROLLBACK;

BEGIN READ ONLY;
SELECT pnn_import('carts', 'TABLE pings');
ROLLBACK;
