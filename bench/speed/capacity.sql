-- The inputs of the estimate in docs/operations.md: scripts/with-cluster psql -Xq -f bench/speed/capacity.sql
-- 7,000 objects circle within 30 km by 30 km at about 8 m/s and report each minute.
\set ON_ERROR_STOP on
SET client_min_messages = warning;
CREATE EXTENSION pnn CASCADE;

CREATE VIEW pings AS
SELECT id, timestamptz '2024-05-01 00:00Z' + minute * interval '1 min' AS at,
       ST_Point(0.27 * (id * 0.618034 % 1)::float8 + 0.02 * cos(id + 0.2 * minute),
                0.27 * (id * 0.754878 % 1)::float8 + 0.02 * sin(id + 0.2 * minute), 4326) AS geom,
       minute
FROM generate_series(1, 7000) id, generate_series(0, 1500) minute;

CREATE FUNCTION seconds(statement text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    started CONSTANT timestamptz := clock_timestamp();
BEGIN
    EXECUTE statement;
    RETURN extract(epoch FROM clock_timestamp() - started);
END $$;

-- The seconds of an import of some minutes, without the making of its rows.
CREATE FUNCTION import(target text, first int, last int, model text DEFAULT NULL) RETURNS float8
LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS batch;
    CREATE UNLOGGED TABLE batch AS SELECT id, at, geom FROM pings WHERE minute BETWEEN first AND last;
    RETURN seconds(format($call$SELECT pnn_import(%L, 'TABLE batch', %L)$call$, target, model));
END $$;

SELECT import('hour', 0, 63) AS unused \gset
SELECT round(1e6 * import('day', 0, 1439, 'hour') / (7000 * 1440)) AS "first import, us per fix";
SELECT round(pg_total_relation_size('day') / (7000 * 1440.0)) AS "bytes per fix, with indexes";

CREATE TABLE appends (history text, seconds float8);
SELECT format($$INSERT INTO appends VALUES (%1$L, import(%1$L, %2$s, %2$s))$$, history, start + n)
FROM generate_series(0, 15) n, (VALUES ('hour', 64), ('day', 1440)) h (history, start)
ORDER BY n \gexec
SELECT history, round(1e6 * percentile_cont(0.5) WITHIN GROUP (ORDER BY seconds) / 7000)
           AS "appending one fix, us per object"
FROM appends GROUP BY history;
SELECT round(1e6 * import('day', 1456, 1471) / 7000) AS "appending 16 fixes, us per object";

SELECT round(1e3 * percentile_cont(0.5) WITHIN GROUP (ORDER BY seconds(format(
           $$SELECT pnn_exists('day', pnn_query(ST_Point(%s, %s, 4326), tstzrange(%L, %L)))$$,
           0.05 + n / 300.0, 0.2 - n / 400.0, since, since + interval '10 min'))))
       AS "a question about ten minutes, ms"
FROM generate_series(1, 51) n,
     LATERAL (SELECT timestamptz '2024-05-01 00:00Z' + n * interval '25 min' AS since) w;
