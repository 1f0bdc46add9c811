-- pnn_trajectory(model, track) and pnn_rebind
SET timezone = 'UTC';
SET datestyle = 'ISO';
SET intervalstyle = 'postgres';
BEGIN;
\set ON_ERROR_ROLLBACK on

-- Cell centres at 5, 15, ... 95; two cells per step, and one for rounding.
SELECT pnn_register('tens', pnn_grid_model(ST_MakeEnvelope(0, 0, 100, 100), 10, '10 s', 2));
CREATE TABLE t AS
SELECT pnn_trajectory('tens', 'LINESTRING M(4 6 0, 26 7 11.5, 27 44 30, 33 56 40)') AS trajectory;
CREATE VIEW fixes AS SELECT at, state, ST_AsText(geom) FROM t, pnn_fixes(trajectory) ORDER BY at;
TABLE fixes;
SELECT state FROM pnn_fixes(pnn_trajectory('tens', 'POINT ZM(95 95 7 0)'));

-- The second fix is nearest to cell 4, which is out of reach, and is in doubt between 3 and 4.
SELECT state FROM pnn_fixes(pnn_trajectory('tens', 'LINESTRING M(5 5 0, 41 5 10)'));

SELECT pnn_trajectory('tens', 'LINESTRING M(5 5 0, 15 5 10, 55 5 20, 65 5 30)');
SELECT pnn_trajectory('tens', 'LINESTRING M(5 5 0, 150 5 100)');
SELECT pnn_trajectory('tens', 'LINESTRING M(5 5 0, 6 5 4)');
SELECT pnn_trajectory('tens', 'LINESTRING M(5 5 20, 6 5 0)');
SELECT pnn_trajectory('tens', 'LINESTRING M(5 5 0, NaN 5 10)');
SELECT pnn_trajectory('tens', 'LINESTRING M(5 5 0, 5 5 1e18)');
SELECT pnn_trajectory('tens', 'LINESTRING(5 5, 6 5)');
SELECT pnn_trajectory('tens', 'LINESTRING M EMPTY');
SELECT pnn_trajectory('tens', 'MULTIPOINT M(5 5 0, 6 5 10)');
SELECT pnn_trajectory('tens', 'SRID=3857;LINESTRING M(5 5 0, 6 5 10)');

-- Rebinding needs no old model, and pieces still agree on the fix they share.
DELETE FROM pnn_models;
SELECT pnn_register('fives', pnn_grid_model(ST_MakeEnvelope(0, 0, 100, 100), 5, '5 s', 3));
SELECT array(SELECT state FROM pnn_fixes(pnn_rebind(piece, 'fives')))
FROM t, pnn_split(trajectory, 1) piece;
UPDATE t SET trajectory = pnn_rebind(trajectory, 'fives');
TABLE fixes;

-- A model that cannot hold every fix is refused.
SELECT pnn_register('slow', pnn_grid_model(ST_MakeEnvelope(0, 0, 100, 100), 2.5, '5 s', 1));
SELECT pnn_rebind(trajectory, 'slow') FROM t;
SELECT pnn_register('coarse', pnn_grid_model(ST_MakeEnvelope(0, 0, 100, 100), 5, '1 min', 3));
SELECT pnn_rebind(trajectory, 'coarse') FROM t;
SELECT pnn_register('small', pnn_grid_model(ST_MakeEnvelope(0, 0, 40, 40), 5, '5 s', 3));
SELECT pnn_rebind(trajectory, 'small') FROM t;

-- States 1 and 2 share a place. A fix keeps its state, unless that has moved away.
CREATE FUNCTION twins(x float8) RETURNS pnn_model RETURN pnn_chain_model(
	format('SELECT * FROM (VALUES (1, ST_Point(0, 0)), (2, ST_Point(%s, 0))) v (id, geom)', x),
	'SELECT source, target, 1 AS weight FROM generate_series(1, 2) source, generate_series(1, 2) target',
	'1 s');
SELECT pnn_register('twins', twins(0)), pnn_register('parted', twins(9));
SELECT model, array(SELECT state FROM pnn_fixes(pnn_rebind(trajectory, model)))
FROM unnest('{twins,parted}'::text[]) model,
	pnn_trajectory('twins', ARRAY[to_timestamp(0), to_timestamp(1), to_timestamp(2)], '{2,2,1}') trajectory;
ROLLBACK;
