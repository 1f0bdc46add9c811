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

