BEGIN;
SET client_min_messages = warning;

-- A ferry sets the speed. Two boats lie moored 3 m apart, well inside one cell of 100 m.
CREATE TABLE pings AS
SELECT id, to_timestamp(60 * i) AS at, ST_Point(x + dx * i, 7.25, 32633) AS geom
FROM (VALUES ('ferry', 0, 500), ('inner', 5011, 0), ('outer', 5014, 0)) v (id, x, dx), generate_series(0, 30) i;
SELECT outcome, fixes FROM pnn_import('boats', 'TABLE pings', step => '30 s', cell_size => 100);
SELECT count(DISTINCT state) AS cells FROM boats, pnn_fixes(trajectory) WHERE id <> 'ferry';

-- They do not tie.
SELECT id, probability FROM pnn_timeline('boats', pnn_query(ST_Point(5000, 0, 32633), to_timestamp(120)));
SELECT id FROM pnn_timeline('boats', pnn_query(ST_Point(5020, 0, 32633), to_timestamp(150)), 0.5);

-- Paths pass through the fixes as they were given.
SELECT bool_and(ST_Equals(ST_Force2D(ST_GeometryN(ST_LocateAlong(path, extract(epoch FROM at)), 1)), geom)) AS through_fixes
FROM boats, pnn_fixes(trajectory),
     LATERAL (SELECT pnn_sample(trajectory, 3) UNION ALL SELECT pnn_likeliest_path(trajectory)) p (path)
WHERE id = 'ferry';

-- Halfway, every state is moved by the mean of the two fixes' residuals.
CREATE TABLE centres AS SELECT * FROM pnn_states(pnn_get_model('boats')) WHERE ST_DWithin(geom, ST_Point(0, 0, 32633), 3000);
CREATE TABLE leg AS SELECT pnn_trajectory('boats', 'SRID=32633;LINESTRING M (10 20 0, 333 -41 60)');
SELECT count(*) > 1 AS several, bool_and(ST_DWithin(p.geom, ST_Translate(c.geom, dx, dy), 1e-9)) AS moved
FROM leg, pnn_position(pnn_trajectory, to_timestamp(30)) p JOIN centres c ON c.id = p.state,
     (SELECT avg(ST_X(f.geom) - ST_X(c.geom)) AS dx, avg(ST_Y(f.geom) - ST_Y(c.geom)) AS dy
      FROM leg, pnn_fixes(pnn_trajectory) f JOIN centres c ON c.id = f.state) residual;
ROLLBACK;
