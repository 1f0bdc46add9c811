-- Learning.

CREATE FUNCTION pnn_fit(model pnn_model, source regclass) RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000000;
COMMENT ON FUNCTION pnn_fit(pnn_model, regclass) IS
    'the same states, with transition probabilities learned from stored trajectories';

