\echo Use "CREATE EXTENSION pnn CASCADE" to load this file. \quit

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

-- Models and their registry.

CREATE FUNCTION pnn_model_hash(model pnn_model) RETURNS uuid
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION pnn_model_hash(pnn_model) IS 'the hash by which trajectories refer to a model';

CREATE TABLE pnn_models (
    name text NOT NULL,
    version integer NOT NULL,
    hash uuid NOT NULL GENERATED ALWAYS AS (pnn_model_hash(model)) STORED,
    registered timestamptz NOT NULL DEFAULT now(),
    model pnn_model NOT NULL,
    PRIMARY KEY (name, version)
);
CREATE INDEX pnn_models_hash ON pnn_models (hash);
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

CREATE FUNCTION pnn_states(model pnn_model) RETURNS TABLE (id bigint, geom geometry)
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
    RETURNS TABLE (at timestamptz, state bigint, geom geometry)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 17;
COMMENT ON FUNCTION pnn_fixes(pnn_trajectory) IS 'the fixes as they were given, with their states';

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
    RETURNS TABLE (state bigint, geom geometry, probability float8)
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
    RETURNS SETOF geometry
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000 ROWS 10;
COMMENT ON FUNCTION pnn_sample(pnn_trajectory, integer, bigint) IS
    'random paths through all fixes, as LineStringM';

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
    COMMUTATOR = &&, RESTRICT = pnn_presence_selectivity, JOIN = areajoinsel
);
CREATE OPERATOR && (
    LEFTARG = pnn_query, RIGHTARG = pnn_trajectory, FUNCTION = pnn_is_present,
    COMMUTATOR = &&, RESTRICT = pnn_presence_selectivity, JOIN = areajoinsel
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

CREATE FUNCTION pnn_source_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_source_support(internal) IS
    'keeps sources that a parallel worker cannot read out of parallel plans';

CREATE FUNCTION pnn_query(place geometry, during tstzrange) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(geometry, tstzrange) IS
    'a point, a LineStringM or a polygon during a range of times';

CREATE FUNCTION pnn_query(place geometry, during tstzmultirange) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(geometry, tstzmultirange) IS
    'a point, a LineStringM or a polygon during several ranges of times';

CREATE FUNCTION pnn_query(place geometry, during timestamptz) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(geometry, timestamptz) IS
    'a point, a LineStringM or a polygon at one instant';

CREATE FUNCTION pnn_query(place geometry, during text) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(geometry, text) IS
    'a point, a LineStringM or a polygon at times given as text';

CREATE FUNCTION pnn_query(source regclass, id text, during tstzrange,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_query(regclass, text, tstzrange, name) IS
    'a stored object as the place during a range of times';

CREATE FUNCTION pnn_query(source regclass, id text, during tstzmultirange,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_query(regclass, text, tstzmultirange, name) IS
    'a stored object as the place during several ranges of times';

CREATE FUNCTION pnn_query(source regclass, id text, during timestamptz,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_query(regclass, text, timestamptz, name) IS
    'a stored object as the place at one instant';

CREATE FUNCTION pnn_query(source regclass, id text, during text,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_query(regclass, text, text, name) IS
    'a stored object as the place at times given as text';

CREATE FUNCTION pnn_forall(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000 ROWS 2 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_forall IS
    'who was among the k nearest at every tick of the window, and how probably';

CREATE FUNCTION pnn_exists(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000 ROWS 5 SUPPORT pnn_source_support;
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
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_continuous IS
    'the sets of ticks throughout which an object was probably among the k nearest';

CREATE FUNCTION pnn_timeline(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    id_column name DEFAULT 'id')
    RETURNS TABLE (id text, at timestamptz, probability float8)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000 ROWS 100 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_timeline IS
    'the exact probability of being among the k nearest, tick by tick';

CREATE FUNCTION pnn_candidates(
    source regclass, query pnn_query, k integer DEFAULT 1, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, candidate boolean)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_candidates IS
    'the objects that pruning leaves; a candidate can be among the k nearest at every tick';

CREATE FUNCTION pnn_within(
    source regclass, query pnn_query, distance float8, threshold float8 DEFAULT 0,
    quantifier text DEFAULT 'exists', id_column name DEFAULT 'id',
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0)
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000 ROWS 10 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_within IS
    'who was within a distance of the place, ever or always, and how probably';

-- Models from a map

CREATE FUNCTION pnn_grid_model(area geometry, cell_size float8, step interval, max_speed float8)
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

CREATE FUNCTION pnn_trajectory(model text, track geometry)
    RETURNS pnn_trajectory
    AS 'MODULE_PATHNAME', 'pnn_trajectory_from_track' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000;

COMMENT ON FUNCTION pnn_trajectory(text, geometry) IS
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
    'stores the raw fixes of a query (id, time, point) as trajectories in a table, and counts each row under one outcome';

-- Learning.

CREATE FUNCTION pnn_fit(model pnn_model, source regclass) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000000;
COMMENT ON FUNCTION pnn_fit(pnn_model, regclass) IS
    'the same states, with transition probabilities learned from stored trajectories';

-- Layers for maps, each for one trajectory or for an object with all its pieces.

CREATE FUNCTION pnn_region(trajectory pnn_trajectory, at timestamptz, share float8)
    RETURNS geometry
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000;
COMMENT ON FUNCTION pnn_region(pnn_trajectory, timestamptz, float8) IS
    'the smallest region that holds this share of the probability at a time; null while absent';

CREATE FUNCTION pnn_region(source regclass, id text, at timestamptz, share float8,
                           id_column name DEFAULT 'id')
    RETURNS geometry AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_region(regclass, text, timestamptz, float8, name) IS
    'the smallest region that holds this share of the probability at a time; null while absent';

CREATE FUNCTION pnn_occupancy(trajectory pnn_trajectory, during tstzrange)
    RETURNS TABLE (state bigint, geom geometry, seconds float8, share float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000 ROWS 1000;
COMMENT ON FUNCTION pnn_occupancy(pnn_trajectory, tstzrange) IS
    'the expected time spent in each state during a window';

CREATE FUNCTION pnn_occupancy(source regclass, id text, during tstzrange,
                              id_column name DEFAULT 'id')
    RETURNS TABLE (state bigint, geom geometry, seconds float8, share float8)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000 ROWS 1000 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_occupancy(regclass, text, tstzrange, name) IS
    'the expected time spent in each state during a window';

CREATE FUNCTION pnn_likeliest_path(trajectory pnn_trajectory) RETURNS geometry
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000;
COMMENT ON FUNCTION pnn_likeliest_path(pnn_trajectory) IS
    'the most probable path through all fixes, as a LineStringM';

CREATE FUNCTION pnn_likeliest_path(source regclass, id text, during tstzrange,
                                   id_column name DEFAULT 'id')
    RETURNS SETOF geometry AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50000 ROWS 1 SUPPORT pnn_source_support;
COMMENT ON FUNCTION pnn_likeliest_path(regclass, text, tstzrange, name) IS
    'the most probable path during a window, as one LineStringM per time without a gap';

