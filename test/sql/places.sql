BEGIN;
SET timezone = 'UTC';
SET datestyle = ISO;

-- Makes a table of objects that stand at the given points from second 0 to second 100.
CREATE FUNCTION stand(name text, points text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pnn_register(name, pnn_chain_model(points,
        format('SELECT id AS source, id AS target, 1 AS weight FROM (%s) p', points), '10 s'));
    EXECUTE format('CREATE TABLE %I AS SELECT id, geom, pnn_trajectory(%1$L,
                    ARRAY[to_timestamp(0), to_timestamp(100)], ARRAY[id, id]) FROM (%s) p', name, points);
END $$;

-- Every spelling of a window; bounds are honoured, and an instant goes to the nearest tick.
SELECT stand('row', 'SELECT i AS id, ST_Point(10 * i, 0) AS geom FROM generate_series(0, 10) i');
SELECT during, (SELECT array_agg(extract(epoch FROM at)::int ORDER BY at)
                FROM pnn_timeline('row', pnn_query('POINT(0 0)', replace(during, '@', '1970-01-01 0:00:'))))
FROM unnest(ARRAY['[@10,@30)', '(@10,@30]', '[@11,@20]', '{[@00,@10], (@30,@50)}', '@14.9', '@15']) during;
SELECT pnn_query('POINT(0 0)', tstzrange(to_timestamp(0), to_timestamp(9)))::text
           = pnn_query('POINT(0 0)', '[epoch, 1970-01-01 0:00:09)')::text AS range,
       pnn_query('POINT(0 0)', tstzmultirange(tstzrange(to_timestamp(0), to_timestamp(9))))::text
           = pnn_query('POINT(0 0)', '[epoch, 1970-01-01 0:00:09)')::text AS multirange,
       pnn_query('POINT(0 0)', to_timestamp(0))::text = pnn_query('POINT(0 0)', 'epoch')::text AS instant;

-- A moving place at 0, 15, 30 and 30; at 15 two tie.
SELECT id, extract(epoch FROM at)::int AS second, probability
FROM pnn_timeline('row', pnn_query('LINESTRING M (0 1 0, 30 1 20, 30 1 30)', '[epoch, 1970-01-01 0:00:30]'))
ORDER BY 2, 1;

-- Height counts in 3D.
SELECT stand('air', $$SELECT * FROM (VALUES (1, ST_PointZ(0, 0, 5)), (2, ST_PointZ(3, 0, 0))) v (id, geom)$$);
SELECT id FROM pnn_exists('air', pnn_query('POINT Z (0 0 0)', 'epoch'));

-- Metres, never degrees: at 80 degrees north, 2 degrees east is nearer than 1 degree north.
-- Mirror images across the antimeridian tie.
SELECT stand('sea', $$SELECT id, ST_Point(x, y, 4269) AS geom
    FROM (VALUES (1, 2, 80), (2, 0, 81), (3, 179.5, 10), (4, -179.5, 10), (5, 179, 10)) v (id, x, y)$$);
SELECT id FROM pnn_exists('sea', pnn_query(ST_Point(0, 80, 4269), 'epoch'));
SELECT id FROM pnn_exists('sea', pnn_query(ST_Point(180, 10, 4269), 'epoch'));
SELECT bool_and(ST_DistanceSphere(geom, ST_Point(0, 80, 4269))
                - (pnn_trajectory <-> pnn_query(ST_Point(0, 80, 4269), 'epoch')) BETWEEN 0 AND 2) AS in_metres
FROM sea;

-- Polygons with holes and several parts agree with PostGIS, in the plane and on the sphere.
SELECT stand('field', 'SELECT i AS id, ST_Point(10 * sin(i), 10 * sin(i * i)) AS geom FROM generate_series(1, 500) i');
SELECT stand('earth', 'SELECT i AS id, ST_Point(10 * sin(i), 60 + 10 * sin(i * i), 4326) AS geom FROM generate_series(1, 500) i');
CREATE TABLE area AS
SELECT flat, ST_SetSRID(ST_Translate(flat, 0, 60), 4326) AS round
FROM ST_Collect(ST_Difference(ST_Buffer(ST_Point(-3, 0), 5), ST_MakeEnvelope(-5, -2, -1, 2)),
                'POLYGON((4 4, 9 4, 4 9, 4 4))') flat;
SELECT distance, count(*) BETWEEN 20 AND 480 AS selective,
       array_agg(id::int ORDER BY id::int)
           = (SELECT array_agg(id ORDER BY id) FROM field, area WHERE ST_DWithin(geom, flat, distance)) AS plane
FROM area, unnest('{0, 0.5, 3}'::float8[]) distance, pnn_within('field', pnn_query(flat, 'epoch'), distance)
GROUP BY distance ORDER BY distance;
SELECT distance, count(*) BETWEEN 20 AND 480 AS selective,
       array_agg(id::int ORDER BY id::int)
           = (SELECT array_agg(id ORDER BY id) FROM earth, area
              WHERE ST_DWithin(geom::geography, ST_Segmentize(round, 0.1)::geography, distance, false)) AS sphere
FROM area, unnest('{0, 30000, 200000}'::float8[]) distance, pnn_within('earth', pnn_query(round, 'epoch'), distance)
GROUP BY distance ORDER BY distance;
-- The boundary is inside, and so is where parts overlap, whichever way their rings run.
SELECT array_agg(id) FROM pnn_within('row', pnn_query(ST_MakeEnvelope(10, 0, 30, 5), 'epoch'), 0);
SELECT array_agg(id) FROM pnn_within('row', pnn_query(
    ST_Collect(ST_MakeEnvelope(5, -5, 25, 5), ST_Reverse(ST_MakeEnvelope(15, -5, 35, 5))), 'epoch'), 0);
-- A box in degrees holds what ST_Covers says: a wide one, the world, a polar cap, the antimeridian.
SELECT w, s, e, n, (SELECT array_agg(id) FROM pnn_within('sea', pnn_query(ST_MakeEnvelope(w, s, e, n, 4269), 'epoch'), 0))
FROM (VALUES (-80, 70, 80, 80), (-180, -90, 180, 90), (-180, 80.5, 180, 90), (179.2, 0, 181, 20)) box (w, s, e, n);

-- An object as the place is left out, but its namesake in another table is not.
SELECT id FROM pnn_forall('row', pnn_query('row', '3', '[epoch, 1970-01-01 0:01:00]'));
SELECT stand('buoys', 'SELECT 3 AS id, ST_Point(31, 0) AS geom');
SELECT id FROM pnn_forall('row', pnn_query('buoys', '3', '[epoch, 1970-01-01 0:01:00]'));
-- Nor is a fuller copy of its track, even if the piece in the window shares no fix with it.
CREATE TABLE fuller AS
SELECT id, pnn_split(pnn_trajectory('row', ARRAY[to_timestamp(0), to_timestamp(30), to_timestamp(70), to_timestamp(100)],
                                    ARRAY[id, id, id, id]), 1) FROM "row";
SELECT id FROM pnn_forall('fuller', pnn_query('row', '3', '1970-01-01 0:00:50'));
SELECT count(*) AS while_absent FROM pnn_exists('row', pnn_query('row', '3', '2020-01-01'));
ROLLBACK;
