BEGIN;
SET client_min_messages = warning;

-- A ferry sets the speed. Two boats lie moored 3 m apart, well inside one cell of 100 m.
CREATE TABLE pings AS
SELECT id, to_timestamp(60 * i) AS at, ST_Point(x + dx * i, 7.25, 32633) AS geom
FROM (VALUES ('ferry', 0, 500), ('inner', 5011, 0), ('outer', 5014, 0)) v (id, x, dx), generate_series(0, 30) i;
SELECT outcome, fixes FROM pnn_import('boats', 'TABLE pings', step => '30 s', cell_size => 100);

-- They do not tie.
SELECT id, probability FROM pnn_timeline('boats', pnn_query(ST_Point(5000, 0, 32633), to_timestamp(120)));
SELECT id FROM pnn_timeline('boats', pnn_query(ST_Point(5020, 0, 32633), to_timestamp(150)), 0.5);

-- Paths pass through the fixes as they were given.
SELECT bool_and(ST_Equals(ST_Force2D(ST_GeometryN(ST_LocateAlong(path, extract(epoch FROM at)), 1)), geom)) AS through_fixes
FROM boats, pnn_fixes(trajectory),
     LATERAL (SELECT pnn_sample(trajectory, 3) UNION ALL SELECT pnn_likeliest_path(trajectory)) p (path)
WHERE id = 'ferry';

-- A leg is 256 equally likely paths. Without neighbours to bend it, their mean is the straight line.
SELECT count(DISTINCT geom) AS paths, sum(probability) AS total,
       round(avg(ST_X(geom))::numeric, 6) AS x, round(avg(ST_Y(geom))::numeric, 6) AS y
FROM pnn_position(pnn_trajectory('boats', 'SRID=32633;LINESTRING M (10 20 0, 330 -40 60)'), to_timestamp(15));
ROLLBACK;
