CREATE EXTENSION pageinspect;
CREATE SCHEMA gist_test;
SET search_path = gist_test, public;

-- A walk on a 60 by 60 lattice.
SELECT pnn_register('lattice', pnn_chain_model(
    'SELECT i AS id, ST_Point(i % 60, i / 60) AS geom FROM generate_series(0, 3599) i',
    'SELECT i AS source, i + d AS target, 1 AS weight
     FROM generate_series(0, 3599) i, unnest(ARRAY[0, 1, -1, 60, -60]) d
     WHERE i + d BETWEEN 0 AND 3599 AND abs((i + d) % 60 - i % 60) <= 1', '1 s'));

-- Lone fixes, flat boxes and pieces with more legs than a key has boxes.
CREATE FUNCTION track(id int) RETURNS pnn_trajectory LANGUAGE sql AS $$
    SELECT pnn_trajectory('lattice', array_agg(to_timestamp(start + n * (1 + id % 3)) ORDER BY n),
                          array_agg(state + n * (id % 4 > 0)::int ORDER BY n))
    FROM (SELECT abs(hashint4(id)) % 5000 AS start, abs(hashint4(-id)) % 60 * 60 + id % 37 AS state) s,
         generate_series(0, id % 23) n
$$;
CREATE TABLE indexed (id int, trajectory pnn_trajectory) WITH (autovacuum_enabled = off);
INSERT INTO indexed SELECT id, track(id) FROM generate_series(1, 6000) id;
CREATE INDEX ust ON indexed USING gist (trajectory);
INSERT INTO indexed SELECT id, track(id) FROM generate_series(6001, 9000) id;
INSERT INTO indexed VALUES (0, NULL);
DELETE FROM indexed WHERE id % 5 = 1;
VACUUM ANALYZE indexed;
INSERT INTO indexed SELECT id, track(id) FROM generate_series(9001, 10000) id;
CREATE TABLE plain AS SELECT * FROM indexed ORDER BY md5(id::text);

-- Inner pages below the root make three levels or more.
SELECT count(*) > 1 AS is_deep
FROM generate_series(0, pg_relation_size('ust') / 8192 - 1) page,
     gist_page_opaque_info(get_raw_page('ust', page))
WHERE NOT 'leaf' = ANY (flags);

CREATE TABLE questions AS
SELECT n, CASE n % 5
    WHEN 0 THEN pnn_query(place, start)
    WHEN 1 THEN pnn_query(place, tstzrange(start, start + '8 s'))
    WHEN 2 THEN pnn_query(place, tstzmultirange(tstzrange(start, start + '2 s'), tstzrange(start + '90 s', start + '93 s')))
    WHEN 3 THEN pnn_query(ST_MakeLine(ST_PointM(ST_X(place), 0, 83 * n), ST_PointM(0, ST_Y(place), 83 * n + 9)),
                          tstzrange(start, start + '9 s'))
    ELSE pnn_query('plain', (5 * n)::text, (SELECT tstzrange(pnn_start(trajectory) - interval '2 s', pnn_start(trajectory) + '6 s')
                                            FROM plain WHERE id = 5 * n)) END AS query
FROM generate_series(0, 61) n, to_timestamp(83 * n) start, ST_Point(30 + 35 * sin(n), 30 + 35 * cos(n * n)) place;

-- The planner takes the index unaided, and its estimates are near the truth.
EXPLAIN (COSTS OFF)
SELECT count(*) FROM questions, LATERAL (SELECT id FROM indexed WHERE trajectory && query
                                         ORDER BY trajectory <-> query LIMIT 20) nearest;
CREATE FUNCTION estimate(query pnn_query) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE plan json;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT json) SELECT FROM indexed WHERE trajectory && %L::pnn_query', query) INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;
ANALYZE indexed;
SELECT seconds, estimate(query) / (SELECT count(*) FROM plain WHERE trajectory && query) BETWEEN 0.5 AND 2 AS is_near
FROM unnest('{20, 300, 4000}'::int[]) seconds,
     pnn_query('POINT(0 0)', tstzrange(to_timestamp(900), to_timestamp(900 + seconds))) query;

-- The operators agree with a sequential scan.
SET enable_seqscan = off;
SET jit = off;
SELECT count(*) AS questions,
       bool_and(ARRAY(SELECT id FROM indexed WHERE query && trajectory ORDER BY id)
                = ARRAY(SELECT id FROM plain WHERE trajectory && query ORDER BY id)) AS same_present,
       bool_and(ARRAY(SELECT trajectory <-> query FROM indexed ORDER BY 1 LIMIT 100)
                = ARRAY(SELECT query <-> trajectory FROM plain ORDER BY 1 LIMIT 100)) AS same_order
FROM questions;
RESET enable_seqscan;

-- So do the answers, bit for bit, and however the tracks are cut.
CREATE TABLE cut AS SELECT id, pnn_split(trajectory, 1 + id % 3) FROM plain;
CREATE INDEX ON cut USING gist (pnn_split);
CREATE FUNCTION answers(source regclass) RETURNS TABLE (n int, k int, answer text) LANGUAGE sql AS $$
    SELECT n, k, answer FROM questions, unnest('{1, 3}'::int[]) k, LATERAL (
        SELECT e::text FROM pnn_exists(source, query, k => k, method => 'sample', samples => 300) e
        UNION ALL SELECT f::text FROM pnn_forall(source, query, k => k) f
        UNION ALL SELECT c::text FROM pnn_candidates(source, query, k) c) a (answer)
$$;
CREATE TABLE wanted AS SELECT * FROM answers('plain');
SELECT count(*) > 500 AS many, count(DISTINCT n) > 55 AS nearly_all FROM wanted;
SELECT source, (SELECT count(*) FROM answers(source) a FULL JOIN wanted w USING (n, k, answer)
                WHERE a IS NULL OR w IS NULL) AS differences
FROM unnest('{indexed, cut}'::regclass[]) source;
BEGIN;
SELECT pg_stat_get_xact_numscans('ust'::regclass) AS before \gset
SELECT count(*) > 0 AS answered FROM pnn_exists('indexed', (SELECT query FROM questions WHERE n = 11));
SELECT pg_stat_get_xact_numscans('ust'::regclass) - :before AS index_scans;
COMMIT;

-- A long window, with ticks at which nobody is present, takes more rows than one statement brings.
SELECT count(*) > 100 AS many, count(*) FILTER (WHERE whole IS NULL OR single IS NULL) AS differences
FROM (SELECT id, at FROM pnn_timeline('indexed', pnn_query('POINT(20 20)', tstzrange(to_timestamp(4000), to_timestamp(5200))))) whole
FULL JOIN (SELECT id, at FROM generate_series(4000, 5199) t,
                              pnn_timeline('indexed', pnn_query('POINT(20 20)', to_timestamp(t)))) single USING (id, at);

-- Rows of another SRID and clock may share the index if a view keeps them apart.
SELECT pnn_register('other', pnn_chain_model('SELECT 1 AS id, ST_Point(0, 0, 4326) AS geom',
                                             'SELECT 1 AS source, 1 AS target, 1 AS weight', '500 ms'));
INSERT INTO indexed SELECT -i, pnn_trajectory('other', ARRAY[to_timestamp(9 * i), to_timestamp(9 * i + 9)], '{1, 1}')
FROM generate_series(1, 200) i;
CREATE VIEW walkers AS SELECT * FROM indexed WHERE id > 0;
SELECT count(*) AS differences FROM answers('walkers') a FULL JOIN wanted w USING (n, k, answer)
WHERE a IS NULL OR w IS NULL;
\set VERBOSITY terse
SELECT * FROM pnn_exists('indexed', (SELECT query FROM questions WHERE n = 11));

SET client_min_messages = warning;
DROP SCHEMA gist_test CASCADE;
DROP EXTENSION pageinspect;
DELETE FROM pnn_models;
