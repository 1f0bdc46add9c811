BEGIN;
SET timezone = 'UTC';
SET datestyle = ISO;
SET intervalstyle = postgres;

-- Weights are normalised per source; repeats add up; zeros and dead ends are allowed.
CREATE TABLE sites (id bigint, geom geometry);
INSERT INTO sites VALUES (30, 'POINT(2 0)'), (-7, 'POINT(0 0)'), (5000000000, 'POINT(1 0.5)');
CREATE TABLE moves (source bigint, target bigint, weight numeric);
INSERT INTO moves VALUES (-7, -7, 2), (-7, 30, 1), (-7, 30, 5), (30, -7, 0), (30, 5000000000, 1e308);
SELECT pnn_register('m', pnn_chain_model('TABLE sites', 'TABLE moves', '1 minute'));
SELECT id, ST_AsText(geom) FROM pnn_states(pnn_get_model('m'));
SELECT * FROM pnn_transitions(pnn_get_model('m'));
SELECT * FROM pnn_model_info(pnn_get_model('m'));

-- The hash depends on the content alone, and text and binary forms lose nothing.
SELECT pnn_model_hash(pnn_chain_model('TABLE sites ORDER BY id', 'TABLE moves ORDER BY weight DESC',
                                      '60 s')) = hash AS same_content,
       pnn_model_hash(pnn_chain_model('TABLE sites', 'TABLE moves', '61 s')) <> hash AS other_step,
       pnn_model_hash(model::text::pnn_model) = hash AS through_text,
       hash = left(encode(sha256(pnn_model_send(model)), 'hex'), 32)::uuid AS is_sha256
FROM pnn_models WHERE name = 'm';

-- A used name gets a new version; older trajectories keep their model.
CREATE TABLE before AS SELECT pnn_trajectory('m', '{2020-01-01, 2020-01-01 0:01}', '{-7, 30}');
SELECT pnn_register('m', pnn_chain_model('TABLE sites', 'TABLE moves', '1 hour'));
SELECT step FROM pnn_model_info(pnn_get_model('m'));
SELECT state FROM before, pnn_position(pnn_trajectory, '2020-01-01 0:01');

-- A schedule: out from minute 1, home from minute 3, every four minutes.
SELECT pnn_register('shuttle', pnn_chain_model(
    $$SELECT i AS id, ST_PointZ(0, 0, i) AS geom FROM generate_series(0, 1) i$$,
    $$SELECT source, target, 1 AS weight, since FROM generate_series(0, 1) source,
      (VALUES (1, interval '1 min'), (0, '3 min')) v (target, since)$$,
    '1 minute', origin => '2020-01-01 0:00:30', period => '4 minutes'));
SELECT * FROM pnn_transitions(pnn_get_model('shuttle'));
SELECT string_agg(ST_Z(geom)::text, ' ' ORDER BY path) AS from_four_minutes_before_the_origin
FROM pnn_sample(pnn_trajectory('shuttle', '{2019-12-31 23:56:30, 2020-01-01 0:04:30}', '{0, 0}')) p,
     ST_DumpPoints(p);

-- The nearest state is found among many, across the antimeridian and at the pole too.
CREATE TABLE globe AS
SELECT i AS id, ST_Point(i * 137.5 - 360 * round(i * 137.5 / 360), 89.9 * sin(i), 4326) AS geom
FROM generate_series(1, 2000) i;
SELECT pnn_register('globe', pnn_chain_model('TABLE globe',
    'SELECT id AS source, id AS target, 1 AS weight FROM globe', '1 s'));
SELECT count(*) AS places, bool_and(state = nearest) AS agree
FROM generate_series(-180, 180, 45) x, generate_series(-88, 88, 22) y,
     pnn_fixes(pnn_trajectory('globe', ST_SetSRID(ST_MakeLine(ST_PointM(x, y, 0), ST_PointM(x, y, 1)), 4326))),
     LATERAL (SELECT id AS nearest FROM globe g
              ORDER BY g.geom::geography <-> ST_Point(x, y, 4326)::geography LIMIT 1) n;
ROLLBACK;
