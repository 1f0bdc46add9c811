-- Roads and areas for derived models

CREATE FUNCTION pnn_set_map(target text, roads text DEFAULT NULL,
    area pnn_postgis.geometry%TYPE DEFAULT NULL)
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;

COMMENT ON FUNCTION pnn_set_map IS
    'moves a table to a derived model that keeps paths on roads or inside an area, and counts its fixes';
