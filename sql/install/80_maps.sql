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

