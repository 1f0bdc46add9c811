-- Visits, contacts and closest approaches.

CREATE FUNCTION pnn_visits(
    source regclass, query pnn_query, distance float8 DEFAULT 0,
    min_duration interval DEFAULT '0', max_break interval DEFAULT '0',
    threshold float8 DEFAULT 0.5, samples integer DEFAULT 10000, confidence float8 DEFAULT 0.99,
    seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, during tstzrange, probability float8, low float8, high float8,
                   method text, seconds float8, arrival timestamptz, departure timestamptz)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_visits IS
    'who was in a zone or within a distance of the place, when, for how long and how probably';

CREATE FUNCTION pnn_contacts(
    source regclass, distance float8, during tstzrange DEFAULT '(,)',
    threshold float8 DEFAULT 0.5, other regclass DEFAULT NULL, samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id',
    other_id_column name DEFAULT NULL)
    RETURNS TABLE (id text, other_id text, probability float8, low float8, high float8,
                   method text, seconds float8, meetings float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 1000000 ROWS 1000;
COMMENT ON FUNCTION pnn_contacts IS
    'who ever came within a distance of whom, for how long in all, how often and how probably';

CREATE FUNCTION pnn_closest_approach(
    source regclass, query pnn_query, max_distance float8, samples integer DEFAULT 2000,
    seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, distance float8, distance_low float8, distance_high float8,
                   at timestamptz)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_closest_approach IS
    'how close each object came to the place, within what range, and when';

