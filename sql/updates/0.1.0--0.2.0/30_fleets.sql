-- Encounters, accuracies and new derived models.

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

CREATE FUNCTION pnn_accuracy(trajectory pnn_trajectory, at timestamptz) RETURNS real
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pnn_accuracy IS 'the accuracy that was given with the fix at a time';

CREATE FUNCTION pnn_rederive(target text, step interval DEFAULT NULL,
    cell_size float8 DEFAULT NULL, max_speed float8 DEFAULT NULL, max_gap interval DEFAULT NULL)
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION pnn_rederive IS
    'moves a table to a model newly derived from its fixes, and counts them';

COMMENT ON FUNCTION pnn_import IS
    'stores the raw fixes of a query (id, time, point [, accuracy]) as trajectories in a table, and counts each row under one outcome';


CREATE FUNCTION pnn_position(trajectory pnn_trajectory, at timestamptz, ahead interval)
    RETURNS TABLE (state bigint, geom pnn_postgis.geometry%TYPE, probability float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 5000 ROWS 100;
COMMENT ON FUNCTION pnn_position(pnn_trajectory, timestamptz, interval) IS
    'where the object may be at a time, also for a while after its last fix';
