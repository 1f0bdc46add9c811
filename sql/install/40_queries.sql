-- Queries and the questions asked with them.
--
-- What reads a source is parallel unsafe, since a view or a policy may call anything. PostgreSQL
-- decides on a parallel plan from the labels alone, before it has looked at any argument.

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during tstzrange) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, tstzrange) IS
    'a point, a LineStringM or a polygon during a range of times';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during tstzmultirange) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, tstzmultirange) IS
    'a point, a LineStringM or a polygon during several ranges of times';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during timestamptz) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, timestamptz) IS
    'a point, a LineStringM or a polygon at one instant';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during text) RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, text) IS
    'a point, a LineStringM or a polygon at times given as text';

CREATE FUNCTION pnn_query(source regclass, id text, during tstzrange,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, tstzrange, name) IS
    'a stored object as the place during a range of times';

CREATE FUNCTION pnn_query(source regclass, id text, during tstzmultirange,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, tstzmultirange, name) IS
    'a stored object as the place during several ranges of times';

CREATE FUNCTION pnn_query(source regclass, id text, during timestamptz,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, timestamptz, name) IS
    'a stored object as the place at one instant';

CREATE FUNCTION pnn_query(source regclass, id text, during text,
                          id_column name DEFAULT 'id')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, text, text, name) IS
    'a stored object as the place at times given as text';

CREATE FUNCTION pnn_forall(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 2;
COMMENT ON FUNCTION pnn_forall IS
    'who was among the k nearest at every tick of the window, and how probably';

CREATE FUNCTION pnn_exists(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 5;
COMMENT ON FUNCTION pnn_exists IS
    'who was among the k nearest at some tick of the window, and how probably';

CREATE FUNCTION pnn_continuous(
    source regclass, query pnn_query, threshold float8, k integer DEFAULT 1,
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0, id_column name DEFAULT 'id',
    sets text DEFAULT 'maximal')
    RETURNS TABLE (id text, times timestamptz[], probability float8, low float8, high float8,
                   method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_continuous IS
    'the sets of ticks throughout which an object was probably among the k nearest';

CREATE FUNCTION pnn_timeline(
    source regclass, query pnn_query, threshold float8 DEFAULT 0, k integer DEFAULT 1,
    id_column name DEFAULT 'id')
    RETURNS TABLE (id text, at timestamptz, probability float8)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 100;
COMMENT ON FUNCTION pnn_timeline IS
    'the exact probability of being among the k nearest, tick by tick';

CREATE FUNCTION pnn_candidates(
    source regclass, query pnn_query, k integer DEFAULT 1, id_column name DEFAULT 'id')
    RETURNS TABLE (id text, candidate boolean)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_candidates IS
    'the objects that pruning leaves; a candidate can be among the k nearest at every tick';

CREATE FUNCTION pnn_within(
    source regclass, query pnn_query, distance float8, threshold float8 DEFAULT 0,
    quantifier text DEFAULT 'exists', id_column name DEFAULT 'id',
    method text DEFAULT 'auto', samples integer DEFAULT 10000,
    confidence float8 DEFAULT 0.99, seed bigint DEFAULT 0)
    RETURNS TABLE (id text, probability float8, low float8, high float8, method text)
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 10;
COMMENT ON FUNCTION pnn_within IS
    'who was within a distance of the place, ever or always, and how probably';

