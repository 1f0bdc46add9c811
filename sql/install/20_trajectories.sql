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
