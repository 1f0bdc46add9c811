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

