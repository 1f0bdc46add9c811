BEGIN;
SET timezone = 'UTC';
SET datestyle = ISO;

-- A walk on a line: left, right or stay, with equal odds.
SELECT pnn_register('line', pnn_chain_model(
    'SELECT i AS id, ST_Point(i, 0) AS geom FROM generate_series(0, 20) i',
    'SELECT i AS source, i + d AS target, 1 AS weight
     FROM generate_series(0, 20) i, generate_series(-1, 1) d WHERE i + d BETWEEN 0 AND 20', '1 s'));
CREATE TABLE walk AS
SELECT 1 AS id, pnn_trajectory('line', ARRAY[to_timestamp(0.25), to_timestamp(3.5), to_timestamp(6),
                                             to_timestamp(7)], '{5, 5, 7, 7}') AS trajectory;

-- Fixes keep their times as given.
SELECT at, state, ST_AsText(geom) FROM walk, pnn_fixes(trajectory);
SELECT pnn_start(trajectory), pnn_end(trajectory),
       trajectory::text::pnn_trajectory::text = trajectory::text AS through_text FROM walk;

-- 19 walks of four steps return to the start: 9, 4, 4, 1 and 1 of them by these states.
SELECT state, round(19 * probability::numeric, 9) AS walks FROM walk, pnn_position(trajectory, to_timestamp(2));
-- Their first steps: 7 stay and 6 go each way.
SELECT source, target, round(19 * probability::numeric, 9) AS walks
FROM walk, pnn_transitions(trajectory, to_timestamp(0));
-- Absent outside its fixes; no step starts at the last one.
SELECT t, (SELECT count(*) FROM pnn_position(trajectory, to_timestamp(t))) AS states,
       (SELECT count(*) FROM pnn_transitions(trajectory, to_timestamp(t))) AS moves
FROM walk, unnest('{-0.6, -0.5, 5, 7.4, 7.5}'::float8[]) t;

-- Every path passes through every fix, and the 19 walks come equally often.
CREATE TABLE paths AS SELECT path FROM walk, pnn_sample(trajectory, 19000, 3) path;
SELECT count(*), bool_and(ST_NPoints(path) = 8) AS a_vertex_per_tick,
       bool_and(ST_AsText(ST_PointN(path, 1)) = 'POINT M (5 0 0)'
                AND ST_AsText(ST_PointN(path, 5)) = 'POINT M (5 0 4)'
                AND ST_AsText(ST_PointN(path, 7)) = 'POINT M (7 0 6)'
                AND ST_AsText(ST_PointN(path, 8)) = 'POINT M (7 0 7)') AS through_fixes
FROM paths;
SELECT count(*) AS walks, max(abs(n - 1000)) < 4 * sqrt(1000) AS evenly
FROM (SELECT count(*) AS n FROM paths GROUP BY ST_AsText(path)) counts;
SELECT (SELECT array_agg(p::text) FROM pnn_sample(trajectory, 70, 3) p)
           = (SELECT (array_agg(path::text))[1:70] FROM paths) AS seed_repeats,
       (SELECT array_agg(p::text) FROM pnn_sample(trajectory, 70, 4) p)
           <> (SELECT (array_agg(path::text))[1:70] FROM paths) AS seed_matters
FROM walk;

-- Pieces share their end fixes, and are the values one would have made directly.
SELECT legs, (SELECT array_agg(state) FROM pnn_fixes(piece))
FROM walk, unnest('{1, 2, 100}'::int[]) legs, pnn_split(trajectory, legs) piece;
SELECT (array_agg(piece::text))[2]
       = pnn_trajectory('line', ARRAY[to_timestamp(3.5), to_timestamp(6)], '{5, 7}')::text AS same_value
FROM walk, pnn_split(trajectory, 1) piece;

-- A single fix.
SELECT ST_AsText(pnn_sample(piece)), ST_AsText(pnn_likeliest_path(piece))
FROM pnn_split(pnn_trajectory('line', ARRAY[to_timestamp(9)], '{3}'), 1) piece;
ROLLBACK;
