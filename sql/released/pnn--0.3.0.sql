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
-- Equality, order and hashing of the stored bytes, by bytea's own functions. The order means
-- nothing; it lets DISTINCT, GROUP BY and joins sort.

DO $do$
DECLARE
    stored pg_catalog.text;
    comparison record;
BEGIN
    FOREACH stored IN ARRAY ARRAY['pnn_model', 'pnn_trajectory', 'pnn_query'] LOOP
        FOR comparison IN
            SELECT * FROM (VALUES ('eq', '=', '=', '<>', 'eq', ', HASHES, MERGES'),
                                  ('ne', '<>', '<>', '=', 'neq', ''),
                                  ('lt', '<', '>', '>=', 'scalarlt', ''),
                                  ('le', '<=', '>=', '>', 'scalarle', ''),
                                  ('gt', '>', '<', '<=', 'scalargt', ''),
                                  ('ge', '>=', '<=', '<', 'scalarge', ''))
                c (name, symbol, commutator, negator, estimator, joins)
        LOOP
            EXECUTE pg_catalog.format($$
                CREATE FUNCTION pnn_bytes_%2$s(%1$s, %1$s) RETURNS boolean
                    AS 'bytea%2$s' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
                COMMENT ON FUNCTION pnn_bytes_%2$s(%1$s, %1$s) IS 'implements %3$s';
                CREATE OPERATOR %3$s (
                    LEFTARG = %1$s, RIGHTARG = %1$s, FUNCTION = pnn_bytes_%2$s,
                    COMMUTATOR = %4$s, NEGATOR = %5$s,
                    RESTRICT = pg_catalog.%6$ssel, JOIN = pg_catalog.%6$sjoinsel %7$s
                );
                COMMENT ON OPERATOR %3$s (%1$s, %1$s) IS 'compares the stored bytes'$$,
                stored, comparison.name, comparison.symbol, comparison.commutator,
                comparison.negator, comparison.estimator, comparison.joins);
        END LOOP;

        EXECUTE pg_catalog.format($$
            CREATE FUNCTION pnn_bytes_cmp(%1$s, %1$s) RETURNS integer
                AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION pnn_bytes_cmp(%1$s, %1$s) IS 'B-tree support';
            CREATE OPERATOR CLASS %1$s_ops DEFAULT FOR TYPE %1$s USING btree AS
                OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
                FUNCTION 1 pnn_bytes_cmp(%1$s, %1$s);
            COMMENT ON OPERATOR CLASS %1$s_ops USING btree IS 'orders the stored bytes';
            COMMENT ON OPERATOR FAMILY %1$s_ops USING btree IS 'orders the stored bytes';

            CREATE FUNCTION pnn_bytes_hash(%1$s) RETURNS integer
                AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION pnn_bytes_hash(%1$s) IS 'hash support';
            CREATE FUNCTION pnn_bytes_hash(%1$s, bigint) RETURNS bigint
                AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION pnn_bytes_hash(%1$s, bigint) IS 'hash support';
            CREATE OPERATOR CLASS %1$s_ops DEFAULT FOR TYPE %1$s USING hash AS
                OPERATOR 1 =,
                FUNCTION 1 pnn_bytes_hash(%1$s), FUNCTION 2 pnn_bytes_hash(%1$s, bigint);
            COMMENT ON OPERATOR CLASS %1$s_ops USING hash IS 'hashes the stored bytes';
            COMMENT ON OPERATOR FAMILY %1$s_ops USING hash IS 'hashes the stored bytes'$$,
            stored);
    END LOOP;
END $do$;

-- Models and their registry.

CREATE FUNCTION pnn_model_hash(model pnn_model) RETURNS uuid
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION pnn_model_hash(pnn_model) IS 'the hash by which trajectories refer to a model';

CREATE TABLE pnn_models (
    name text NOT NULL,
    version integer NOT NULL,
    hash uuid NOT NULL GENERATED ALWAYS AS (pnn_model_hash(model)) STORED,
    registered timestamptz NOT NULL DEFAULT pg_catalog.now(),
    model pnn_model NOT NULL,
    PRIMARY KEY (name, version)
);
CREATE INDEX pnn_models_hash ON pnn_models (hash);
-- So that the database's owner can dump, restore, publish and grant it.
ALTER TABLE pnn_models OWNER TO pg_database_owner;
SELECT pg_catalog.pg_extension_config_dump('pnn_models', '');
COMMENT ON TABLE pnn_models IS 'the registered models; keep each version while trajectories use it';

CREATE FUNCTION pnn_register(name text, model pnn_model) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 10000;
COMMENT ON FUNCTION pnn_register(text, pnn_model) IS
    'stores a model as the newest version of a name, and returns that version';

CREATE FUNCTION pnn_get_model(name text) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION pnn_get_model(text) IS 'the newest version of a registered model';

CREATE FUNCTION pnn_chain_model(states text, transitions text, step interval,
                                origin timestamptz DEFAULT 'epoch', period interval DEFAULT NULL)
    RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION pnn_chain_model(text, text, interval, timestamptz, interval) IS
    'a model from queries for states (id, geom) and transitions (source, target, weight [, since])';

CREATE FUNCTION pnn_states(model pnn_model)
    RETURNS TABLE (id bigint, geom pnn_postgis.geometry%TYPE)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 10000;
COMMENT ON FUNCTION pnn_states(pnn_model) IS 'the states of a model';

CREATE FUNCTION pnn_transitions(model pnn_model)
    RETURNS TABLE (source bigint, target bigint, probability float8, since interval)
    AS 'MODULE_PATHNAME', 'pnn_model_transitions'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 100000;
COMMENT ON FUNCTION pnn_transitions(pnn_model) IS 'the transitions of a model';

CREATE FUNCTION pnn_model_info(model pnn_model, OUT kind text, OUT fitted boolean, OUT srid integer,
                               OUT states bigint, OUT step interval, OUT origin timestamptz,
                               OUT period interval, OUT spacing float8, OUT max_speed float8,
                               OUT max_gap interval)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION pnn_model_info(pnn_model) IS 'the kind, size, clock and settings of a model';

-- Trajectories. What reads a model is stable; the rest needs only the value.

CREATE FUNCTION pnn_trajectory(model text, times timestamptz[], states bigint[])
    RETURNS pnn_trajectory
    AS 'MODULE_PATHNAME', 'pnn_trajectory_from_states'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000;
COMMENT ON FUNCTION pnn_trajectory(text, timestamptz[], bigint[]) IS
    'a trajectory that was in these states at these times';

CREATE FUNCTION pnn_fixes(trajectory pnn_trajectory)
    RETURNS TABLE (at timestamptz, state bigint, geom pnn_postgis.geometry%TYPE)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 17;
COMMENT ON FUNCTION pnn_fixes(pnn_trajectory) IS 'the fixes as they were given, with their states';

CREATE FUNCTION pnn_fixes(trajectory pnn_trajectory, details boolean)
    RETURNS TABLE (at timestamptz, state bigint, geom pnn_postgis.geometry%TYPE,
                   accuracy real, speed real, course real)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 17;
COMMENT ON FUNCTION pnn_fixes(pnn_trajectory, boolean) IS
    'the fixes as they were given, with their accuracy, speed and course';

CREATE FUNCTION pnn_start(trajectory pnn_trajectory) RETURNS timestamptz
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_start(pnn_trajectory) IS 'the time of the first fix';

CREATE FUNCTION pnn_end(trajectory pnn_trajectory) RETURNS timestamptz
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_end(pnn_trajectory) IS 'the time of the last fix';

CREATE FUNCTION pnn_model_hash(trajectory pnn_trajectory) RETURNS uuid
    AS 'MODULE_PATHNAME', 'pnn_trajectory_model_hash' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_model_hash(pnn_trajectory) IS 'the hash of the model in pnn_models';

CREATE FUNCTION pnn_split(trajectory pnn_trajectory, legs integer) RETURNS SETOF pnn_trajectory
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 10;
COMMENT ON FUNCTION pnn_split(pnn_trajectory, integer) IS
    'pieces of at most so many legs, which share their end fixes';

CREATE FUNCTION pnn_position(trajectory pnn_trajectory, at timestamptz)
    RETURNS TABLE (state bigint, geom pnn_postgis.geometry%TYPE, probability float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000 ROWS 100;
COMMENT ON FUNCTION pnn_position(pnn_trajectory, timestamptz) IS
    'where the object may have been at a time, most probable first';

CREATE FUNCTION pnn_transitions(trajectory pnn_trajectory, at timestamptz)
    RETURNS TABLE (source bigint, target bigint, probability float8)
    AS 'MODULE_PATHNAME', 'pnn_posterior_transitions'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000 ROWS 1000;
COMMENT ON FUNCTION pnn_transitions(pnn_trajectory, timestamptz) IS
    'the transitions of the step that starts at a time, given all fixes';

CREATE FUNCTION pnn_sample(trajectory pnn_trajectory, samples integer DEFAULT 1,
                           seed bigint DEFAULT 0)
    RETURNS SETOF pnn_postgis.geometry%TYPE
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000 ROWS 10;
COMMENT ON FUNCTION pnn_sample(pnn_trajectory, integer, bigint) IS
    'random paths through all fixes, as LineStringM';


CREATE FUNCTION pnn_accuracy(trajectory pnn_trajectory, at timestamptz) RETURNS real
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_accuracy IS 'the accuracy that was given with the fix at a time';

CREATE FUNCTION pnn_position(trajectory pnn_trajectory, at timestamptz, ahead interval)
    RETURNS TABLE (state bigint, geom pnn_postgis.geometry%TYPE, probability float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000 ROWS 100;
COMMENT ON FUNCTION pnn_position(pnn_trajectory, timestamptz, interval) IS
    'where the object may be at a time, also for a while after its last fix';
-- Operators and the UST-tree.

CREATE FUNCTION pnn_is_present(pnn_trajectory, pnn_query) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_is_present(pnn_trajectory, pnn_query) IS 'implements &&';

CREATE FUNCTION pnn_is_present(pnn_query, pnn_trajectory) RETURNS boolean
    AS 'MODULE_PATHNAME', 'pnn_is_present_commuted'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_is_present(pnn_query, pnn_trajectory) IS 'implements &&';

CREATE FUNCTION pnn_least_distance(pnn_trajectory, pnn_query) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION pnn_least_distance(pnn_trajectory, pnn_query) IS 'implements <->';

CREATE FUNCTION pnn_least_distance(pnn_query, pnn_trajectory) RETURNS float8
    AS 'MODULE_PATHNAME', 'pnn_least_distance_commuted'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;
COMMENT ON FUNCTION pnn_least_distance(pnn_query, pnn_trajectory) IS 'implements <->';

CREATE FUNCTION pnn_presence_selectivity(internal, oid, internal, integer) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_presence_selectivity IS 'estimates the share of rows that && selects';

CREATE OPERATOR && (
    LEFTARG = pnn_trajectory, RIGHTARG = pnn_query, FUNCTION = pnn_is_present,
    COMMUTATOR = &&, RESTRICT = pnn_presence_selectivity, JOIN = pg_catalog.areajoinsel
);
CREATE OPERATOR && (
    LEFTARG = pnn_query, RIGHTARG = pnn_trajectory, FUNCTION = pnn_is_present,
    COMMUTATOR = &&, RESTRICT = pnn_presence_selectivity, JOIN = pg_catalog.areajoinsel
);
COMMENT ON OPERATOR && (pnn_trajectory, pnn_query) IS 'is present at some tick of the window';
COMMENT ON OPERATOR && (pnn_query, pnn_trajectory) IS 'is present at some tick of the window';

CREATE OPERATOR <-> (
    LEFTARG = pnn_trajectory, RIGHTARG = pnn_query, FUNCTION = pnn_least_distance, COMMUTATOR = <->
);
CREATE OPERATOR <-> (
    LEFTARG = pnn_query, RIGHTARG = pnn_trajectory, FUNCTION = pnn_least_distance, COMMUTATOR = <->
);
COMMENT ON OPERATOR <-> (pnn_trajectory, pnn_query) IS 'a lower bound of the distance in the window';
COMMENT ON OPERATOR <-> (pnn_query, pnn_trajectory) IS 'a lower bound of the distance in the window';

CREATE TYPE pnn_key;

CREATE FUNCTION pnn_key_in(cstring) RETURNS pnn_key
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_key_in(cstring) IS 'refuses text input';

CREATE FUNCTION pnn_key_out(pnn_key) RETURNS cstring
    AS 'MODULE_PATHNAME', 'pnn_value_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_key_out(pnn_key) IS 'text output';

CREATE TYPE pnn_key (INPUT = pnn_key_in, OUTPUT = pnn_key_out, ALIGNMENT = double, STORAGE = plain);
COMMENT ON TYPE pnn_key IS 'a key of the UST-tree';

CREATE FUNCTION pnn_gist_consistent(internal, pnn_trajectory, smallint, oid, internal)
    RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_gist_consistent IS 'GiST support';

CREATE FUNCTION pnn_gist_union(internal, internal)
    RETURNS pnn_key AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_gist_union IS 'GiST support';

CREATE FUNCTION pnn_gist_compress(internal)
    RETURNS internal AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_gist_compress IS 'GiST support';

CREATE FUNCTION pnn_gist_penalty(internal, internal, internal)
    RETURNS internal AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_gist_penalty IS 'GiST support';

CREATE FUNCTION pnn_gist_picksplit(internal, internal)
    RETURNS internal AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_gist_picksplit IS 'GiST support';

CREATE FUNCTION pnn_gist_same(pnn_key, pnn_key, internal)
    RETURNS internal AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_gist_same IS 'GiST support';

CREATE FUNCTION pnn_gist_distance(internal, pnn_trajectory, smallint, oid, internal)
    RETURNS float8 AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_gist_distance IS 'GiST support';

CREATE OPERATOR CLASS pnn_trajectory_ops DEFAULT FOR TYPE pnn_trajectory USING gist AS
    OPERATOR 3 && (pnn_trajectory, pnn_query),
    OPERATOR 15 <-> (pnn_trajectory, pnn_query) FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 pnn_gist_consistent,
    FUNCTION 2 pnn_gist_union,
    FUNCTION 3 pnn_gist_compress,
    FUNCTION 5 pnn_gist_penalty,
    FUNCTION 6 pnn_gist_picksplit,
    FUNCTION 7 pnn_gist_same,
    FUNCTION 8 pnn_gist_distance,
    STORAGE pnn_key;
COMMENT ON OPERATOR CLASS pnn_trajectory_ops USING gist IS 'the UST-tree';
COMMENT ON OPERATOR FAMILY pnn_trajectory_ops USING gist IS 'the UST-tree';

-- Queries and the questions asked with them.
--
-- What reads a source is parallel unsafe, since a view or a policy may call anything. PostgreSQL
-- decides on a parallel plan from the labels alone, before it has looked at any argument.

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during tstzrange) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, tstzrange) IS
    'a point, a LineStringM or a polygon during a range of times';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during tstzmultirange) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, tstzmultirange) IS
    'a point, a LineStringM or a polygon during several ranges of times';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during timestamptz) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, timestamptz) IS
    'a point, a LineStringM or a polygon at one instant';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during text) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, text) IS
    'a point, a LineStringM or a polygon at times given as text';

CREATE FUNCTION pnn_query(source regclass, id text, during tstzrange,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, tstzrange, name) IS
    'a stored object as the place during a range of times';

CREATE FUNCTION pnn_query(source regclass, id text, during tstzmultirange,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, tstzmultirange, name) IS
    'a stored object as the place during several ranges of times';

CREATE FUNCTION pnn_query(source regclass, id text, during timestamptz,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, timestamptz, name) IS
    'a stored object as the place at one instant';

CREATE FUNCTION pnn_query(source regclass, id text, during text,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, text, name) IS
    'a stored object as the place at times given as text';

CREATE FUNCTION pnn_forall(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 2;
COMMENT ON FUNCTION pnn_forall IS
    'who was among the k nearest at every tick of the window, and how probably';

CREATE FUNCTION pnn_exists(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 5;
COMMENT ON FUNCTION pnn_exists IS
    'who was among the k nearest at some tick of the window, and how probably';

CREATE FUNCTION pnn_continuous(
    source regclass, query pnn_query, threshold float8, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id',
    sets text DEFAULT 'maximal')
    RETURNS TABLE (id text, times timestamptz[], probability float8, low float8, high float8,
                   method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_continuous IS
    'the sets of ticks throughout which an object was probably among the k nearest';

CREATE FUNCTION pnn_timeline(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    id_column name DEFAULT 'id')
    RETURNS TABLE (id text, at timestamptz, probability float8)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 100;
COMMENT ON FUNCTION pnn_timeline IS
    'the exact probability of being among the k nearest, tick by tick';

CREATE FUNCTION pnn_candidates(
    source regclass, query pnn_query, k integer DEFAULT 1, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, candidate boolean)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_candidates IS
    'the objects that pruning leaves; a candidate can be among the k nearest at every tick';

CREATE FUNCTION pnn_within(
    source regclass, query pnn_query, distance float8, threshold float8 DEFAULT 0,
    quantifier text DEFAULT 'exists', id_column name DEFAULT 'id',
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0)
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_within IS
    'who was within a distance of the place, ever or always, and how probably';

-- Further forms of pnn_query: for a geography, for an id of any type, and with a forecast.
--
-- A call of literals, such as pnn_query('boats', 'Bella', '[...]'), must still find its first form.
-- It does, because text wins over anycompatible, and because no literal fits anyenum: that keeps
-- a place with `ahead` from competing. So `ahead` is passed by name, and `by_name` never.

CREATE TYPE pnn_by_name AS ENUM ('');
COMMENT ON TYPE pnn_by_name IS 'marks that the arguments after it are passed by name';

CREATE DOMAIN pnn_interval AS interval;
COMMENT ON DOMAIN pnn_interval IS 'an interval; lets a place without a type count as a geometry';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during anycompatible,
                          by_name anyenum DEFAULT ''::pnn_by_name, ahead interval DEFAULT '0')
    RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, anycompatible, anyenum, interval) IS
    'a place and a window, with objects forecast for a while after their last fix';

CREATE FUNCTION pnn_query(place pnn_postgis.geography%TYPE, during anycompatible,
                          by_name anyenum DEFAULT ''::pnn_by_name, ahead pnn_interval DEFAULT '0')
    RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geography%TYPE, anycompatible, anyenum, pnn_interval) IS
    'a place whose edges are great circles, and a window';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during tstzrange,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, tstzrange, name, interval) IS
    'a stored object, by an id of any type, as the place during a range of times';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during tstzmultirange,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, tstzmultirange, name, interval) IS
    'a stored object, by an id of any type, as the place during several ranges of times';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during timestamptz,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, timestamptz, name, interval) IS
    'a stored object, by an id of any type, as the place at one instant';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during text,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, text, name, interval) IS
    'a stored object, by an id of any type, as the place at times given as text';

-- Encounters.

CREATE FUNCTION pnn_encounters(
    source regclass, distance float8, during tstzrange DEFAULT '(,)',
    min_duration interval DEFAULT '0', max_break interval DEFAULT '0',
    threshold float8 DEFAULT 0.5, other regclass DEFAULT NULL, samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id',
    other_id_column name DEFAULT NULL)
    RETURNS TABLE (id text, other_id text, during tstzrange, probability float8, low float8,
                   high float8, method text, seconds float8, geom pnn_postgis.geometry%TYPE)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION pnn_encounters IS
    'who came within a distance of whom, when and where, and how probably';

-- Visits, contacts and closest approaches.

CREATE FUNCTION pnn_visits(
    source regclass, query pnn_query, distance float8 DEFAULT 0,
    min_duration interval DEFAULT '0', max_break interval DEFAULT '0',
    threshold float8 DEFAULT 0.5, samples integer DEFAULT 10000, confidence float8 DEFAULT 0.99,
    seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, during tstzrange, probability float8, low float8, high float8,
                   method text, seconds float8, arrival timestamptz, departure timestamptz)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_visits IS
    'who was in a zone or within a distance of the place, when, for how long and how probably';

CREATE FUNCTION pnn_contacts(
    source regclass, distance float8, during tstzrange DEFAULT '(,)',
    threshold float8 DEFAULT 0.5, other regclass DEFAULT NULL, samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id',
    other_id_column name DEFAULT NULL)
    RETURNS TABLE (id text, other_id text, probability float8, low float8, high float8,
                   method text, seconds float8, meetings float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION pnn_contacts IS
    'who ever came within a distance of whom, for how long in all, how often and how probably';

CREATE FUNCTION pnn_closest_approach(
    source regclass, query pnn_query, max_distance float8, samples integer DEFAULT 2000,
    seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, distance float8, distance_low float8, distance_high float8,
                   at timestamptz)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_closest_approach IS
    'how close each object came to the place, within what range, and when';

-- Models from a map

CREATE FUNCTION pnn_grid_model(area pnn_postgis.geometry%TYPE, cell_size float8, step interval,
    max_speed float8)
    RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100000;

COMMENT ON FUNCTION pnn_grid_model IS
    'a model of free movement inside a polygon; holes and coasts are never crossed';

CREATE FUNCTION pnn_road_model(roads text, step interval, max_speed float8,
    spacing float8 DEFAULT NULL, snap_radius float8 DEFAULT NULL)
    RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 100000;

COMMENT ON FUNCTION pnn_road_model IS
    'a model of movement along the roads of a query: geom [, source, target] [, cost, reverse_cost] [, speed]';

-- Trajectories from positions

CREATE FUNCTION pnn_trajectory(model text, track pnn_postgis.geometry%TYPE)
    RETURNS pnn_trajectory
    AS 'MODULE_PATHNAME', 'pnn_trajectory_from_track' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION pnn_trajectory(text, pnn_postgis.geometry%TYPE) IS
    'snaps a LineStringM, with M in seconds since 1970, to a registered model; fails rather than drop a fix';

CREATE FUNCTION pnn_rebind(trajectory pnn_trajectory, model text)
    RETURNS pnn_trajectory
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION pnn_rebind IS
    'the same fixes under another registered model; the old model is not needed';

-- Import

CREATE FUNCTION pnn_import(target text, fixes text, model text DEFAULT NULL,
    step interval DEFAULT NULL, cell_size float8 DEFAULT NULL, max_speed float8 DEFAULT NULL,
    max_gap interval DEFAULT NULL, rejects text DEFAULT NULL)
    RETURNS TABLE (outcome text, fixes bigint, example text)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000 ROWS 5;

COMMENT ON FUNCTION pnn_import IS
    'stores the raw fixes of a query (id, time, point [, accuracy]) as trajectories in a table, and counts each row under one outcome';

CREATE FUNCTION pnn_guard_shard() RETURNS trigger
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100;

COMMENT ON FUNCTION pnn_guard_shard IS
    'a statement trigger for a postgres_fdw shard; makes imports from different servers take turns';


CREATE FUNCTION pnn_rederive(target text, step interval DEFAULT NULL,
    cell_size float8 DEFAULT NULL, max_speed float8 DEFAULT NULL, max_gap interval DEFAULT NULL)
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION pnn_rederive IS
    'moves a table to a model newly derived from its fixes, and counts them';
-- Roads and areas for derived models

CREATE FUNCTION pnn_set_map(target text, roads text DEFAULT NULL,
    area pnn_postgis.geometry%TYPE DEFAULT NULL)
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;

COMMENT ON FUNCTION pnn_set_map IS
    'moves a table to a derived model that keeps paths on roads or inside an area, and counts its fixes';
-- Learning.

CREATE FUNCTION pnn_fit(model pnn_model, source regclass) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000000;
COMMENT ON FUNCTION pnn_fit(pnn_model, regclass) IS
    'the same states, with transition probabilities learned from stored trajectories';

-- Checking the probabilities.

CREATE FUNCTION pnn_backtest(source regclass, during tstzrange DEFAULT '(,)',
                             max_cases integer DEFAULT 1000, id_column name DEFAULT 'id')
    RETURNS TABLE (question text, span interval, cases integer, held_50 float8, held_90 float8,
                   miss float8, line_miss float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000000 ROWS 9;
COMMENT ON FUNCTION pnn_backtest(regclass, tstzrange, integer, name) IS
    'how often regions hold fixes that were withheld from the model, and how far it misses them';

-- Layers for maps, each for one trajectory or for an object with all its pieces.

CREATE FUNCTION pnn_region(trajectory pnn_trajectory, at timestamptz, share float8)
    RETURNS pnn_postgis.geometry%TYPE
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000;
COMMENT ON FUNCTION pnn_region(pnn_trajectory, timestamptz, float8) IS
    'the smallest region that holds this share of the probability at a time; null while absent';

CREATE FUNCTION pnn_region(source regclass, id text, at timestamptz, share float8,
                           id_column name DEFAULT 'id')
    RETURNS pnn_postgis.geometry%TYPE AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 50000;
COMMENT ON FUNCTION pnn_region(regclass, text, timestamptz, float8, name) IS
    'the smallest region that holds this share of the probability at a time; null while absent';

CREATE FUNCTION pnn_occupancy(trajectory pnn_trajectory, during tstzrange)
    RETURNS TABLE (state bigint, geom pnn_postgis.geometry%TYPE, seconds float8, share float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000 ROWS 1000;
COMMENT ON FUNCTION pnn_occupancy(pnn_trajectory, tstzrange) IS
    'the expected time spent in each state during a window';

CREATE FUNCTION pnn_occupancy(source regclass, id text, during tstzrange,
                              id_column name DEFAULT 'id')
    RETURNS TABLE (state bigint, geom pnn_postgis.geometry%TYPE, seconds float8, share float8)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 50000 ROWS 1000;
COMMENT ON FUNCTION pnn_occupancy(regclass, text, tstzrange, name) IS
    'the expected time spent in each state during a window';

CREATE FUNCTION pnn_likeliest_path(trajectory pnn_trajectory) RETURNS pnn_postgis.geometry%TYPE
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000;
COMMENT ON FUNCTION pnn_likeliest_path(pnn_trajectory) IS
    'the most probable path through all fixes, as a LineStringM';

CREATE FUNCTION pnn_likeliest_path(source regclass, id text, during tstzrange,
                                   id_column name DEFAULT 'id')
    RETURNS SETOF pnn_postgis.geometry%TYPE AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 50000 ROWS 1;
COMMENT ON FUNCTION pnn_likeliest_path(regclass, text, tstzrange, name) IS
    'the most probable path during a window, as one LineStringM per time without a gap';

-- Further forms of the layers: for an id of any type, with a forecast, and for a share of the time.
--
-- They are told from the first ones as pnn_query's are. A trajectory that comes as a literal would
-- fit two forms equally, so the further ones take it under a second, preferred name.

CREATE TYPE pnn_piece;

CREATE FUNCTION pnn_piece_in(cstring) RETURNS pnn_piece
    AS 'MODULE_PATHNAME', 'pnn_trajectory_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_piece_in(cstring) IS 'text input';

CREATE FUNCTION pnn_piece_out(pnn_piece) RETURNS cstring
    AS 'MODULE_PATHNAME', 'pnn_value_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_piece_out(pnn_piece) IS 'text output';

CREATE FUNCTION pnn_piece_recv(internal) RETURNS pnn_piece
    AS 'MODULE_PATHNAME', 'pnn_trajectory_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_piece_recv(internal) IS 'binary input';

CREATE FUNCTION pnn_piece_send(pnn_piece) RETURNS bytea
    AS 'MODULE_PATHNAME', 'pnn_value_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_piece_send(pnn_piece) IS 'binary output';

CREATE TYPE pnn_piece (
    INPUT = pnn_piece_in, OUTPUT = pnn_piece_out, RECEIVE = pnn_piece_recv, SEND = pnn_piece_send,
    LIKE = pnn_trajectory, PREFERRED = true
);
COMMENT ON TYPE pnn_piece IS 'a pnn_trajectory as an argument of a map layer';

CREATE CAST (pnn_trajectory AS pnn_piece) WITHOUT FUNCTION AS IMPLICIT;
COMMENT ON CAST (pnn_trajectory AS pnn_piece) IS 'the same bytes';

CREATE FUNCTION pnn_region(trajectory pnn_piece, at timestamptz, share float8,
                           by_name anyenum DEFAULT ''::pnn_by_name, ahead interval DEFAULT '0')
    RETURNS pnn_postgis.geometry%TYPE
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000;
COMMENT ON FUNCTION pnn_region(pnn_piece, timestamptz, float8, anyenum, interval) IS
    'the smallest region that holds this share of the probability at a time; null while absent';

CREATE FUNCTION pnn_region(source regclass, id anycompatible, at timestamptz, share float8,
                           id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_postgis.geometry%TYPE AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 50000;
COMMENT ON FUNCTION pnn_region(regclass, anycompatible, timestamptz, float8, name, interval) IS
    'the smallest region that holds this share of the probability at a time; null while absent';

CREATE FUNCTION pnn_occupancy(trajectory pnn_piece, during tstzrange,
                              by_name anyenum DEFAULT ''::pnn_by_name, ahead interval DEFAULT '0',
                              share float8 DEFAULT 1)
    RETURNS TABLE (state bigint, geom pnn_postgis.geometry%TYPE, seconds float8, share float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000 ROWS 1000;
COMMENT ON FUNCTION pnn_occupancy(pnn_piece, tstzrange, anyenum, interval, float8) IS
    'the expected time in each of the fewest states that hold this share of it';

CREATE FUNCTION pnn_occupancy(source regclass, id anycompatible, during tstzrange,
                              id_column name DEFAULT 'id', ahead interval DEFAULT '0',
                              share float8 DEFAULT 1)
    RETURNS TABLE (state bigint, geom pnn_postgis.geometry%TYPE, seconds float8, share float8)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 50000 ROWS 1000;
COMMENT ON FUNCTION pnn_occupancy(regclass, anycompatible, tstzrange, name, interval, float8) IS
    'the expected time in each of the fewest states that hold this share of it';

CREATE FUNCTION pnn_likeliest_path(trajectory pnn_trajectory, ahead interval)
    RETURNS pnn_postgis.geometry%TYPE
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000;
COMMENT ON FUNCTION pnn_likeliest_path(pnn_trajectory, interval) IS
    'the most probable path through all fixes and for a while beyond, as a LineStringM';

CREATE FUNCTION pnn_likeliest_path(source regclass, id anycompatible, during tstzrange,
                                   id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS SETOF pnn_postgis.geometry%TYPE AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 50000 ROWS 1;
COMMENT ON FUNCTION pnn_likeliest_path(regclass, anycompatible, tstzrange, name, interval) IS
    'the most probable path during a window, as one LineStringM per time without a gap';

-- The messages are in the connection's own memory, which a parallel worker cannot see.
CREATE FUNCTION pnn_messages()
    RETURNS TABLE (level text, code text, message text, detail text, hint text)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED COST 100 ROWS 2;
COMMENT ON FUNCTION pnn_messages() IS
    'the notices and warnings of this connection''s latest question or import';

DROP TYPE pnn_postgis;
