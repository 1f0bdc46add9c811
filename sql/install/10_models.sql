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

