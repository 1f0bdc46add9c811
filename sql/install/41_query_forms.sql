-- Further forms of pnn_query: for a geography, for an id of any type, and with a forecast.
--
-- A call of literals, such as pnn_query('boats', 'Bella', '[...]'), must still find its first form.
-- It does, because text wins over anycompatible, and because no literal fits anyenum: that keeps
-- a place with `ahead` from competing. So `ahead` is passed by name, and `by_name` never.

CREATE TYPE pnn_by_name AS ENUM ('');
COMMENT ON TYPE pnn_by_name IS 'marks that the arguments after it are passed by name';

CREATE DOMAIN pnn_interval AS interval;
COMMENT ON DOMAIN pnn_interval IS 'an interval; lets a place without a type count as a geometry';

CREATE FUNCTION pnn_query(place pnn_postgis.geometry%TYPE, during anycompatible,
                          by_name anyenum DEFAULT ''::pnn_by_name, ahead interval DEFAULT '0')
    RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geometry%TYPE, anycompatible, anyenum, interval) IS
    'a place and a window, with objects forecast for a while after their last fix';

CREATE FUNCTION pnn_query(place pnn_postgis.geography%TYPE, during anycompatible,
                          by_name anyenum DEFAULT ''::pnn_by_name, ahead pnn_interval DEFAULT '0')
    RETURNS pnn_query
    AS 'MODULE_PATHNAME', 'pnn_query_at_place' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION pnn_query(pnn_postgis.geography%TYPE, anycompatible, anyenum, pnn_interval) IS
    'a place whose edges are great circles, and a window';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during tstzrange,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, tstzrange, name, interval) IS
    'a stored object, by an id of any type, as the place during a range of times';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during tstzmultirange,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, tstzmultirange, name, interval) IS
    'a stored object, by an id of any type, as the place during several ranges of times';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during timestamptz,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, timestamptz, name, interval) IS
    'a stored object, by an id of any type, as the place at one instant';

CREATE FUNCTION pnn_query(source regclass, id anycompatible, during text,
                          id_column name DEFAULT 'id', ahead interval DEFAULT '0')
    RETURNS pnn_query AS 'MODULE_PATHNAME', 'pnn_query_at_object'
    LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION pnn_query(regclass, anycompatible, text, name, interval) IS
    'a stored object, by an id of any type, as the place at times given as text';

