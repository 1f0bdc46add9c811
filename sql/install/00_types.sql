\echo Use "CREATE EXTENSION pnn CASCADE" to load this file. \quit

-- PostGIS may lie in any schema, and a table in pnn's may share a name with its types. Before
-- PostgreSQL 16 a script cannot spell that schema, so signatures say pnn_postgis.geometry%TYPE.
-- The last part drops this type again. Built-in names are safe: pg_catalog is searched first.
DO $$
BEGIN
    EXECUTE pg_catalog.format(
        'CREATE TYPE pnn_postgis AS (geometry %1$s.geometry, geography %1$s.geography)',
        (SELECT extnamespace::pg_catalog.regnamespace::pg_catalog.text
         FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'postgis'));
END $$;

-- Types. docs/formats.md specifies their bytes.

CREATE TYPE pnn_model;

CREATE FUNCTION pnn_model_in(cstring) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_in(cstring) IS 'text input';

CREATE FUNCTION pnn_model_out(pnn_model) RETURNS cstring
    AS 'MODULE_PATHNAME', 'pnn_value_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_out(pnn_model) IS 'text output';

CREATE FUNCTION pnn_model_recv(internal) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_recv(internal) IS 'binary input';

CREATE FUNCTION pnn_model_send(pnn_model) RETURNS bytea
    AS 'MODULE_PATHNAME', 'pnn_value_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_send(pnn_model) IS 'binary output';

-- Stored uncompressed: every new connection reads its model.
CREATE TYPE pnn_model (
    INPUT = pnn_model_in, OUTPUT = pnn_model_out,
    RECEIVE = pnn_model_recv, SEND = pnn_model_send,
    ALIGNMENT = double, STORAGE = external
);
COMMENT ON TYPE pnn_model IS 'a Markov chain over places, with its clock';

CREATE TYPE pnn_trajectory;

CREATE FUNCTION pnn_trajectory_in(cstring) RETURNS pnn_trajectory
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_trajectory_in(cstring) IS 'text input';

CREATE FUNCTION pnn_trajectory_out(pnn_trajectory) RETURNS cstring
    AS 'MODULE_PATHNAME', 'pnn_value_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_trajectory_out(pnn_trajectory) IS 'text output';

CREATE FUNCTION pnn_trajectory_recv(internal) RETURNS pnn_trajectory
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_trajectory_recv(internal) IS 'binary input';

CREATE FUNCTION pnn_trajectory_send(pnn_trajectory) RETURNS bytea
    AS 'MODULE_PATHNAME', 'pnn_value_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_trajectory_send(pnn_trajectory) IS 'binary output';

CREATE FUNCTION pnn_trajectory_analyze(internal) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_trajectory_analyze(internal) IS 'statistics on when rows start and end';

CREATE TYPE pnn_trajectory (
    INPUT = pnn_trajectory_in, OUTPUT = pnn_trajectory_out,
    RECEIVE = pnn_trajectory_recv, SEND = pnn_trajectory_send, ANALYZE = pnn_trajectory_analyze,
    ALIGNMENT = double, STORAGE = extended
);
COMMENT ON TYPE pnn_trajectory IS 'one piece of an object''s track: its fixes and a reference to its model';

CREATE TYPE pnn_query;

CREATE FUNCTION pnn_query_in(cstring) RETURNS pnn_query
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_query_in(cstring) IS 'text input';

CREATE FUNCTION pnn_query_out(pnn_query) RETURNS cstring
    AS 'MODULE_PATHNAME', 'pnn_value_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_query_out(pnn_query) IS 'text output';

CREATE FUNCTION pnn_query_recv(internal) RETURNS pnn_query
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_query_recv(internal) IS 'binary input';

CREATE FUNCTION pnn_query_send(pnn_query) RETURNS bytea
    AS 'MODULE_PATHNAME', 'pnn_value_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_query_send(pnn_query) IS 'binary output';

CREATE TYPE pnn_query (
    INPUT = pnn_query_in, OUTPUT = pnn_query_out,
    RECEIVE = pnn_query_recv, SEND = pnn_query_send,
    ALIGNMENT = double, STORAGE = extended
);
COMMENT ON TYPE pnn_query IS 'a place and the times to ask about';

CREATE FUNCTION pnn_simd_in_use() RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION pnn_simd_in_use() IS 'the vector instructions that pnn.simd selects on this CPU';


CREATE FUNCTION pnn_model_from_text(text) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_from_text IS 'implements the cast';
CREATE CAST (text AS pnn_model) WITH FUNCTION pnn_model_from_text;
COMMENT ON CAST (text AS pnn_model) IS 'text input, without a copy';

CREATE FUNCTION pnn_model_to_text(pnn_model) RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_to_text IS 'implements the cast';
CREATE CAST (pnn_model AS text) WITH FUNCTION pnn_model_to_text AS ASSIGNMENT;
COMMENT ON CAST (pnn_model AS text) IS 'text output, without a copy';
