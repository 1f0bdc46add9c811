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

