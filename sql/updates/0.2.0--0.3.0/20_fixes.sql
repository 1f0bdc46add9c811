CREATE FUNCTION pnn_fixes(trajectory pnn_trajectory, details boolean)
    RETURNS TABLE (at timestamptz, state bigint, geom pnn_postgis.geometry%TYPE,
                   accuracy real, speed real, course real)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 17;
COMMENT ON FUNCTION pnn_fixes(pnn_trajectory, boolean) IS
    'the fixes as they were given, with their accuracy, speed and course';

