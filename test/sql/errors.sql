BEGIN;
SET timezone = 'UTC';
SET datestyle = ISO;
SET intervalstyle = postgres;
\pset format unaligned
\pset tuples_only on

CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE hint text;
BEGIN
    EXECUTE 'SELECT ' || statement;
    RETURN 'NO ERROR: ' || statement;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN SQLSTATE || ' ' || SQLERRM || CASE hint WHEN '' THEN '' ELSE E'\n      ' || hint END;
END $$;

CREATE TABLE s AS SELECT i AS id, ST_Point(i, 0, 3857) AS geom FROM generate_series(1, 9) i;
CREATE TABLE m AS SELECT a.id AS source, b.id AS target, 1 AS weight FROM s a, s b WHERE abs(a.id - b.id) <= 1;
CREATE SEQUENCE counter;

-- Models
SELECT error_of(format('pnn_chain_model(%L, %L, %s)', states, moves, rest)) FROM (VALUES
    ('s', 'TABLE m', '''1 s'''),
    ('SELECT id FROM s', 'TABLE m', '''1 s'''),
    ('SELECT id::text, geom FROM s', 'TABLE m', '''1 s'''),
    ('SELECT id, NULL::geometry AS geom FROM s', 'TABLE m', '''1 s'''),
    ('SELECT id, ST_Buffer(geom, 1) AS geom FROM s', 'TABLE m', '''1 s'''),
    ('SELECT id, ST_Point(''NaN'', 0) AS geom FROM s', 'TABLE m', '''1 s'''),
    ('SELECT id, ST_Point(30, 97, 4326) AS geom FROM s', 'TABLE m', '''1 s'''),
    ('TABLE s UNION ALL SELECT 10, ST_Point(0, 0)', 'TABLE m', '''1 s'''),
    ('TABLE s UNION ALL TABLE s', 'TABLE m', '''1 s'''),
    ('TABLE s LIMIT 0', 'TABLE m', '''1 s'''),
    ('DELETE FROM s RETURNING *', 'TABLE m', '''1 s'''),
    ('SELECT nextval(''counter'') AS id, geom FROM s', 'TABLE m', '''1 s'''),
    ('TABLE s', 'TABLE m UNION SELECT 1, 99, 1', '''1 s'''),
    ('TABLE s', 'TABLE m UNION SELECT 1, 2, -0.5', '''1 s'''),
    ('TABLE s', 'TABLE m UNION SELECT 1, 2, ''NaN''::float8', '''1 s'''),
    ('TABLE s', 'TABLE m UNION SELECT 1, 2, ''Infinity''::float8', '''1 s'''),
    ('TABLE s', 'TABLE m', '''0 s'''),
    ('TABLE s', 'TABLE m', '''1 month'''),
    ('TABLE s', 'TABLE m', '''1 s'', origin => ''infinity'''),
    ('TABLE s', 'TABLE m', '''1 s'', period => ''-1 s'''),
    ('TABLE s', 'SELECT *, interval ''1 h'' AS since FROM m', '''1 s'', period => ''1 h''')
) v (states, moves, rest);

SELECT pnn_register('fine', pnn_chain_model('TABLE s', 'TABLE m', '1 s')),
       pnn_register('coarse', pnn_chain_model('TABLE s', 'TABLE m', '2 s'));

-- Registry, trajectories and input
SELECT error_of(statement) FROM unnest(ARRAY[
    $$pnn_get_model('nobody')$$,
    $$pnn_register('x', NULL)$$,
    $$pnn_register('', pnn_get_model('fine'))$$,
    $$pnn_trajectory('nobody', '{epoch}', '{1}')$$,
    $$pnn_trajectory('fine', '{epoch}', '{99}')$$,
    $$pnn_trajectory('fine', '{epoch}', '{1, 2}')$$,
    $$pnn_trajectory('fine', '{}', '{}')$$,
    $$pnn_trajectory('fine', '{epoch, NULL}', '{1, 2}')$$,
    $$pnn_trajectory('fine', '{epoch, infinity}', '{1, 2}')$$,
    $$pnn_trajectory('fine', '{1970-01-01 0:00:05, epoch}', '{1, 2}')$$,
    $$pnn_trajectory('fine', '{epoch, 1970-01-01 0:00:00.4}', '{1, 2}')$$,
    $$pnn_trajectory('fine', '{epoch, 1970-01-01 0:00:03}', '{1, 5}')$$,
    $$pnn_trajectory('fine', '{epoch, 1971-01-01}', '{1, 5}')$$,
    $$pnn_split(pnn_trajectory('fine', '{epoch}', '{1}'), 0)$$,
    $$pnn_sample(pnn_trajectory('fine', '{epoch}', '{1}'), -1)$$,
    $$pnn_region(pnn_trajectory('fine', '{epoch}', '{1}'), 'epoch', 90)$$,
    $$'POINT(1 2)'::pnn_trajectory$$,
    $$'7f'::pnn_model$$,
    $$'0100'::pnn_query$$,
    $$(pnn_trajectory('fine', '{epoch}', '{1}') || '0000000000000000')::pnn_trajectory$$]) statement;

-- Places and windows
SELECT error_of(statement) FROM unnest(ARRAY[
    $$pnn_query('POINT EMPTY', 'epoch')$$,
    $$pnn_query(ST_Point('Infinity', 0), 'epoch')$$,
    $$pnn_query('GEOMETRYCOLLECTION(POINT(0 0))', 'epoch')$$,
    $$pnn_query('CIRCULARSTRING(0 0, 1 1, 2 0)', 'epoch')$$,
    $$pnn_query('LINESTRING M (0 0 5, 1 1 5)', 'epoch')$$,
    $$pnn_query('LINESTRING M (0 0 5, 1 1 1e18)', 'epoch')$$,
    $$pnn_query('POINT(0 0)', 'empty')$$,
    $$pnn_query('POINT(0 0)', '{}')$$,
    $$pnn_query('POINT(0 0)', '[9999-01-01,)')$$,
    $$pnn_query('POINT(0 0)', '[infinity,infinity]')$$,
    $$pnn_query('POINT(0 0)', 'infinity')$$]) statement;

CREATE TABLE t AS SELECT 7 AS id, pnn_trajectory('fine', '{epoch, 1970-01-01 0:00:08}', '{1, 3}') AS track;
CREATE VIEW no_id AS SELECT id AS bus, track FROM t;
CREATE VIEW null_id AS SELECT NULL AS id, track FROM t;
CREATE VIEW two_tracks AS SELECT *, track AS again FROM t;
CREATE VIEW overlapping AS TABLE t UNION ALL
    SELECT 7, pnn_trajectory('fine', '{1970-01-01 0:00:02, 1970-01-01 0:00:09}', '{9, 9}');
CREATE VIEW torn AS TABLE t UNION ALL
    SELECT 7, pnn_trajectory('fine', '{1970-01-01 0:00:08, 1970-01-01 0:00:09}', '{4, 4}');
CREATE VIEW two_clocks AS TABLE t UNION ALL SELECT 8, pnn_trajectory('coarse', '{epoch}', '{1}');
CREATE TABLE globe AS
SELECT pnn_register('globe', pnn_chain_model('SELECT 1 AS id, ST_Point(0, 0, 4326) AS geom', 'TABLE m LIMIT 0', '1 s')) AS id,
       NULL::pnn_trajectory;
UPDATE globe SET pnn_trajectory = pnn_trajectory('globe', '{epoch}', '{1}');
CREATE FUNCTION q(during text DEFAULT '[epoch, 1970-01-01 0:00:09)') RETURNS pnn_query
    RETURN pnn_query(ST_Point(0, 0, 3857), during);

-- Sources and questions
SELECT error_of('* FROM ' || statement) FROM unnest(ARRAY[
    $$pnn_exists('s', q())$$,
    $$pnn_exists('no_id', q())$$,
    $$pnn_exists('null_id', q())$$,
    $$pnn_exists('two_tracks', q())$$,
    $$pnn_exists('overlapping', q())$$,
    $$pnn_exists('torn', q())$$,
    $$pnn_exists('two_clocks', q())$$,
    $$pnn_exists('t', pnn_query('POINT(0 0)', 'epoch'))$$,
    $$pnn_exists('t', pnn_query(ST_Point(0, 91, 4326), '2020-01-01 0:00'))$$,
    $$pnn_exists('t', q('(epoch, 1970-01-01 0:00:01)'))$$,
    $$pnn_exists('t', q('[epoch, 1980-01-01)'))$$,
    $$pnn_exists('t', pnn_query('SRID=3857;LINESTRING M (0 0 0, 1 1 2)', '[epoch, 1970-01-01 0:00:05]'))$$,
    $$pnn_within('globe', pnn_query(ST_MakeEnvelope(179, 0, -179, 1, 4326), 'epoch'), 0)$$,
    $$pnn_query('t', '8', 'epoch')$$,
    $$pnn_forall('t', q(), threshold => 1.5)$$,
    $$pnn_forall('t', q(), threshold => 'NaN')$$,
    $$pnn_forall('t', q(), k => 0)$$,
    $$pnn_forall('t', q(), method => 'guess')$$,
    $$pnn_forall('t', q(), samples => 2000000000)$$,
    $$pnn_forall('t', q(), confidence => 1)$$,
    $$pnn_exists('t', q(), method => 'pairwise')$$,
    $$pnn_continuous('t', q(), 0.5, sets => 'some')$$,
    $$pnn_within('t', q(), -1)$$,
    $$pnn_within('t', q(), 1, quantifier => 'never')$$]) statement;
SELECT id FROM pnn_exists('no_id', q(), id_column => 'bus');
ROLLBACK;
