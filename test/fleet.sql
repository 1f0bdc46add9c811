-- A small fleet and a wide choice of questions about it, for tests that check
-- that the answers stay the same whatever is done to the database.
CREATE EXTENSION IF NOT EXISTS pnn CASCADE;

-- Two dozen buses circle a town centre and report every two minutes.
CREATE TABLE pings AS
SELECT 'bus ' || bus AS vehicle,
       timestamptz '2024-05-01 08:00+00' + make_interval(secs => 120 * ping + 5 * bus) AS at,
       ST_Point(-97.74 + 0.004 * cos(bus) + 0.007 * cos(angle),
                30.27 + 0.004 * sin(2 * bus) + 0.006 * sin(angle), 4326) AS geom
FROM generate_series(1, 24) bus,
     generate_series(0, 39) ping,
     LATERAL (SELECT bus + ping * (0.3 + 0.01 * bus) AS angle) circling;

SELECT pnn_register('town',
    pnn_grid_model(ST_MakeEnvelope(-97.76, 30.25, -97.72, 30.29, 4326), 100, '30 s', 8));
SELECT * FROM pnn_import('buses', 'SELECT * FROM pings', model => 'town');
ANALYZE buses;

-- The bodies below are bound now, so they work under any search_path.
CREATE FUNCTION downtown() RETURNS pnn_query IMMUTABLE
RETURN pnn_query(ST_Point(-97.735, 30.272, 4326),
                 tstzrange('2024-05-01 08:30+00', '2024-05-01 08:32+00'));

CREATE FUNCTION questions(source regclass) RETURNS TABLE (name text, query pnn_query) STABLE
BEGIN ATOMIC
    VALUES ('fixed', downtown()),
           ('scattered', pnn_query(ST_Point(-97.745, 30.268, 4326), tstzmultirange(
               tstzrange('2024-05-01 08:10+00', '2024-05-01 08:11+00'),
               tstzrange('2024-05-01 09:05+00', '2024-05-01 09:06+00')))),
           ('moving', pnn_query(
               'SRID=4326;LINESTRING M (-97.744 30.27 1714552800, -97.74 30.274 1714553100)'::geometry,
               tstzrange('2024-05-01 08:41+00', '2024-05-01 08:43+00'))),
           ('ahead', pnn_query(ST_Point(-97.735, 30.272, 4326),
               tstzrange('2024-05-01 09:19:30+00', '2024-05-01 09:20:30+00'), ahead => '2 min')),
           ('object', pnn_query(source, 'bus 7',
               tstzrange('2024-05-01 08:50+00', '2024-05-01 08:51:30+00')));
END;

CREATE FUNCTION answers(source regclass) RETURNS SETOF text STABLE
BEGIN ATOMIC
    SELECT name || ' ' || answer
    FROM questions(source), LATERAL (
        SELECT 'forall ' || r FROM pnn_forall(source, query, samples => 1000) r
        UNION ALL SELECT 'exists ' || r FROM pnn_exists(source, query, k => 2, samples => 1000) r
        UNION ALL SELECT 'continuous ' || r FROM pnn_continuous(source, query, 0.3, samples => 1000) r
        UNION ALL SELECT 'timeline ' || r FROM pnn_timeline(source, query, 0.05) r
        UNION ALL SELECT 'candidates ' || r FROM pnn_candidates(source, query) r
        UNION ALL SELECT 'within ' || r FROM pnn_within(source, query, 400, 0.05) r
        UNION ALL SELECT 'visits ' || r FROM pnn_visits(source, query, 300, samples => 200) r
        UNION ALL SELECT 'closest ' || r FROM pnn_closest_approach(source, query, 300, 200) r
    ) results (answer)
    UNION ALL
    SELECT answer
    FROM tstzrange('2024-05-01 08:30+00', '2024-05-01 08:32+00') span, LATERAL (
        SELECT 'encounters ' || r FROM pnn_encounters(source, 60, span, samples => 200) r
        UNION ALL SELECT 'contacts ' || r FROM pnn_contacts(source, 60, span, samples => 200) r
    ) results (answer)
    ORDER BY 1;
END;
