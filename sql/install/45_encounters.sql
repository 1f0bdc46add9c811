-- Encounters.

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

