-- Models from a map

CREATE FUNCTION pnn_grid_model(area pnn_postgis.geometry%TYPE, cell_size float8, step interval,
    max_speed float8)
    RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100000;

COMMENT ON FUNCTION pnn_grid_model IS
    'a model of free movement inside a polygon; holes and coasts are never crossed';

CREATE FUNCTION pnn_road_model(roads text, step interval, max_speed float8,
    spacing float8 DEFAULT NULL, snap_radius float8 DEFAULT NULL)
    RETURNS pnn_model
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 100000;

COMMENT ON FUNCTION pnn_road_model IS
    'a model of movement along the roads of a query: geom [, source, target] [, cost, reverse_cost] [, speed]';

