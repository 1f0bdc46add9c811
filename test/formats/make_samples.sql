-- Small values of every type and kind. The values of one family belong together.
CREATE FUNCTION minute(n float8) RETURNS timestamptz
RETURN timestamptz '2024-05-01 08:00+00' + n * interval '1 min';

CREATE TABLE families (family text, srid int, x float8, y float8, unit float8);
INSERT INTO families VALUES
    ('chain', 0, 0, 0, 1), ('chain 3d', 0, 0, 0, 1), ('chain lon-lat', 4326, 179.9, 60, 0.001),
    ('grid', 3857, 1000, 2000, 1), ('grid lon-lat', 4326, -97.74, 30.27, 0.00001),
    ('fitted grid', 3857, 1000, 2000, 1), ('road', 0, 0, 0, 1), ('derived', 4326, 10, 55, 0.00001),
    ('routes', 0, 0, 0, 1), ('errors', 32632, 500000, 5500000, 1), ('map', 4326, 10, 55, 0.001),
    ('reports', 32632, 500000, 5500000, 60);

-- Every family's shapes are drawn on the same square of 6 by 6 units.
CREATE FUNCTION placed(f families, shape geometry) RETURNS geometry
RETURN ST_SetSRID(ST_Translate(ST_Scale(
    CASE f.family WHEN 'chain 3d' THEN ST_Force3DZ(shape, 1) ELSE shape END,
    f.unit, f.unit), f.x, f.y), f.srid);

CREATE FUNCTION track(f families, shape geometry) RETURNS geometry
RETURN ST_AddMeasure(placed(f, shape), extract(epoch FROM minute(0)), extract(epoch FROM minute(6)));

CREATE TABLE shapes (name text, shape geometry);
INSERT INTO shapes VALUES
    ('area', 'MULTIPOLYGON(((0 0, 6 0, 6 6, 0 6, 0 0), (2 2, 3 2, 3 3, 2 3, 2 2)))'),
    ('roads', 'MULTILINESTRING((1 1, 5 1), (5 1, 5 5), (5 5, 1 5), (1 5, 1 1))'),
    ('south', 'LINESTRING(1 1, 3 1, 5 1)'), ('east', 'LINESTRING(5 5, 5 3, 5 1)'),
    ('spot', 'POINT(4 2)');

CREATE FUNCTION shape(wanted text) RETURNS geometry
RETURN (SELECT shape FROM shapes WHERE name = wanted);

-- Nine states on a lattice, with a schedule of two matrices.
SELECT pnn_register(family, pnn_chain_model(
    format('SELECT 10 * n - 20 AS id, placed(%L, ST_Point(1 + n / 3 * 2, 1 + n %% 3 * 2)) AS geom
            FROM generate_series(0, 8) n', f),
    $$SELECT 10 * a - 20 AS source, 10 * b - 20 AS target, 1 + (a + b + shift) % 3 AS weight,
             shift * interval '2 min' AS since
      FROM generate_series(0, 8) a, generate_series(0, 8) b, generate_series(0, 1) shift
      WHERE abs(a / 3 - b / 3) + abs(a % 3 - b % 3) <= 1$$,
    '1 min', minute(0), '4 min'))
FROM families f WHERE family LIKE 'chain%';

SELECT pnn_register(family, pnn_grid_model(placed(f, shape('area')), 1, '1 min', 0.035))
FROM families f WHERE family LIKE '%grid%';

SELECT pnn_register('road',
    pnn_road_model($$SELECT geom FROM ST_Dump(shape('roads'))$$, '1 min', 0.04, 1));

SELECT pnn_import('derived', $$
    SELECT name, to_timestamp(ST_M(geom)), geom
    FROM families f, shapes, ST_DumpPoints(track(f, ST_Scale(shape, 0.93, 1.07)))
    WHERE family = 'derived' AND name IN ('south', 'east')$$,
    step => '1 min', cell_size => 1, max_speed => 0.03);
DROP TABLE derived;

CREATE TABLE tracks AS
SELECT family, name AS id, pnn_trajectory(family, track(f, shape)) AS trajectory
FROM families f, shapes WHERE name IN ('south', 'east') AND family NOT IN ('routes', 'errors', 'map', 'reports');

-- Two buses go round the roads, and teach their model the route. One fix is coarse.
SELECT pnn_import('routes', $$
    SELECT bus, minute(n), ST_LineInterpolatePoint(ST_LineMerge(shape('roads')),
                                                   (40 + n * 0.17 + bus * 0.41) % 1),
           CASE WHEN bus = 2 AND n = 3 THEN 3 END
    FROM generate_series(1, 2) bus, generate_series(-200, 12) n$$, cell_size => 0.4);

-- The second phone falls silent, and is heard again far away. A wild fix of the first is set aside.
SELECT pnn_import('errors', $$
    SELECT phone, minute(n), placed(f, ST_Point(n * 0.7 + sin(n * n), phone * 2 + cos(n * 5))),
           n % 3 * 0.6
    FROM families f, generate_series(1, 2) phone, unnest('{0, 1, 2, 3, 4, 6, 90}'::int[]) n
    WHERE family = 'errors' AND (n < 90 OR phone = 2)
    UNION ALL
    SELECT 1, minute(5), placed(f, ST_Point(9000, 2)), 0 FROM families f WHERE family = 'errors'$$);

-- One boat keeps to the roads, and the other leaves them to pass the hole in the area.
SELECT pnn_import('map', $$
    SELECT name, minute(n * 2), placed(f, ST_LineInterpolatePoint(line::geometry, n / 3.0))
    FROM families f, generate_series(0, 3) n,
         (VALUES ('south', 'LINESTRING(2 1, 5 1, 5 5)'), ('east', 'LINESTRING(5 5, 0.2 0.3)')) v (name, line)
    WHERE family = 'map'$$);
SELECT pnn_set_map('map', $$SELECT placed(f, shape('roads')) AS geom FROM families f WHERE family = 'map'$$,
                   placed(f, shape('area')))
FROM families f WHERE family = 'map';

-- Two ships stand for a while and then sail in circles. They report their speed and their course.
SELECT pnn_import('reports', $$
    SELECT name, minute(n), placed(f, ST_Point(3 + radius * cos(angle), 3 + radius * sin(angle))),
           CASE WHEN n > 2 OR n <= -4 THEN radius END AS speed,
           CASE WHEN n % 5 <> 0 THEN (7200 - degrees(angle))::numeric % 360 END AS course
    FROM families f, generate_series(-40, 8) n,
         (VALUES ('south', 2, 0), ('east', 1.5, 2)) v (name, radius, phase),
         LATERAL (SELECT phase + least(n, -4) + greatest(n - 2.5, 0) AS angle) circling
    WHERE family = 'reports'$$);

INSERT INTO tracks
SELECT 'reports', id, trajectory FROM reports WHERE pnn_end(trajectory) > minute(0)
UNION ALL
SELECT 'map', id, trajectory FROM map
UNION ALL
SELECT 'routes', CASE id WHEN 1 THEN 'south' ELSE 'east' END, trajectory
FROM routes WHERE trajectory && pnn_query(shape('spot'), minute(3))
UNION ALL
SELECT 'errors', CASE id WHEN 1 THEN 'south' ELSE 'east' END, trajectory FROM errors;
DROP TABLE routes, errors, map, reports;

CREATE VIEW to_fit AS SELECT * FROM tracks WHERE family = 'fitted grid';
SELECT pnn_register('fitted grid', pnn_fit(pnn_get_model('fitted grid'), 'to_fit'));
UPDATE to_fit SET trajectory = pnn_rebind(trajectory, family);

CREATE VIEW objects AS SELECT family || id AS id, trajectory FROM tracks;

CREATE TABLE samples AS
SELECT 'pnn_model' AS type, family, pnn_get_model(family)::text AS hex FROM families
UNION ALL
SELECT 'pnn_trajectory', family, trajectory::text FROM tracks
UNION ALL
SELECT 'pnn_query', family, query::text
FROM families f, LATERAL (VALUES
    (pnn_query(placed(f, shape('spot')), tstzmultirange(tstzrange(minute(1), minute(3)),
                                                        tstzrange(minute(4), minute(6))))),
    (pnn_query(track(f, 'LINESTRING(4 2, 2 4)'), tstzrange(minute(2), minute(5)))),
    (pnn_query(placed(f, ST_Expand(shape('spot'), 0.5)), minute(4))),
    (pnn_query(ST_Force2D(placed(f, shape('south'))), tstzrange(minute(5), minute(8)),
               ahead => '2 min')),
    (pnn_query('objects', family || 'south', tstzrange(minute(4), minute(6))))) queries (query)
UNION ALL
-- For the fuzzer.
SELECT 'geometry', family, encode(ST_AsEWKB(geom, endian), 'hex')
FROM families f, LATERAL (VALUES (placed(f, shape('spot')), 'XDR'), (placed(f, shape('area')), 'NDR'),
                                 (track(f, shape('south')), 'NDR')) geometries (geom, endian)
WHERE family LIKE 'chain%';

DELETE FROM pnn_models;
