BEGIN;
SET timezone = 'UTC';

-- One crossing around an island: in the plane, across the antimeridian, and on roads.
SELECT pnn_register(name, model) FROM (VALUES
    ('flat', pnn_grid_model(ST_Difference(ST_MakeEnvelope(0, 0, 30, 30), ST_MakeEnvelope(13, 12, 17, 18)), 1, '1 s', 3)),
    ('round', pnn_grid_model(ST_MakeEnvelope(179.9, 70, 180.1, 70.1, 4326), 300, '1 s', 900)),
    ('road', pnn_road_model($$SELECT 'LINESTRING(0 0, 100 0)'::geometry AS geom$$, '1 s', 12))) v (name, model);
CREATE TABLE trips (id, trajectory) AS VALUES
    ('flat', pnn_trajectory('flat', 'LINESTRING M (8.5 15.5 0, 22.5 15.5 10)')),
    ('round', pnn_trajectory('round', 'SRID=4326;LINESTRING M (179.96 70.05 0, -179.96 70.05 10)')),
    ('road', pnn_trajectory('road', 'LINESTRING M (20 0 0, 70 0 10)'));

-- A region is valid, holds its share, and would not without its least probable state.
SELECT id, share, ST_GeometryType(region), ST_IsValid(region) AS is_valid,
       sum(probability) >= share - 1e-9 AS enough,
       id = 'road' OR sum(probability) - min(probability) < share AS least,
       ST_XMax(region) - ST_XMin(region) < CASE id WHEN 'round' THEN 0.2 ELSE 100 END AS is_whole
FROM trips, unnest('{0.5, 0.99}'::float8[]) share, pnn_region(trajectory, to_timestamp(5), share) region,
     pnn_position(trajectory, to_timestamp(5)) p
WHERE EXISTS (SELECT FROM generate_series(-360, 360, 360) turn WHERE ST_Intersects(region, ST_Translate(geom, turn, 0)))
GROUP BY id, share, region ORDER BY id, share;

-- On a grid it is just its cells: no slivers between rows, and the island stays out.
SELECT ST_Area(region) = (SELECT count(*) FROM pnn_position(trajectory, to_timestamp(5))) AS all_cells,
       ST_Area(ST_Intersection(region, ST_MakeEnvelope(13, 12, 17, 18))) AS on_the_island
FROM trips, pnn_region(trajectory, to_timestamp(5), 1) region WHERE id = 'flat';
SELECT ST_NumGeometries(region) AS parts, ST_NRings(region) AS rings
FROM trips, pnn_region(trajectory, to_timestamp(5), 1) region WHERE id = 'round';

-- Eleven ticks of a second each, however the track is cut; none while absent.
CREATE TABLE pieces AS
SELECT 1 AS id, pnn_split(pnn_trajectory('flat', 'LINESTRING M (2 2 0, 5 5 4, 9 2 10)'), 1)
UNION ALL SELECT 1, pnn_trajectory('flat', 'LINESTRING M (2 2 20, 2 5 22)');
SELECT round(sum(seconds)::numeric, 9) AS seconds, round(sum(share)::numeric, 9) AS share,
       bool_and(ST_Area(geom) = 1) AS cells
FROM pnn_occupancy('pieces', '1', tstzrange(to_timestamp(-5), to_timestamp(15)));
SELECT ST_M(ST_StartPoint(path)), ST_M(ST_EndPoint(path)), ST_NPoints(path)
FROM pnn_likeliest_path('pieces', '1', tstzrange(to_timestamp(2), to_timestamp(99))) path;
SELECT pnn_region('pieces', '1', '1970-01-01 0:00:15', 0.9) IS NULL AS absent;
ROLLBACK;
