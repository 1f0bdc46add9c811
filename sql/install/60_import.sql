-- Import

CREATE FUNCTION pnn_import(target text, fixes text, model text DEFAULT NULL,
    step interval DEFAULT NULL, cell_size float8 DEFAULT NULL, max_speed float8 DEFAULT NULL,
    max_gap interval DEFAULT NULL, rejects text DEFAULT NULL)
    RETURNS TABLE (outcome text, fixes bigint, example text)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000 ROWS 5;

COMMENT ON FUNCTION pnn_import IS
    'stores the raw fixes of a query (id, time, point [, accuracy]) as trajectories in a table, and counts each row under one outcome';

CREATE FUNCTION pnn_guard_shard() RETURNS trigger
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100;

COMMENT ON FUNCTION pnn_guard_shard IS
    'a statement trigger for a postgres_fdw shard; makes imports from different servers take turns';


CREATE FUNCTION pnn_rederive(target text, step interval DEFAULT NULL,
    cell_size float8 DEFAULT NULL, max_speed float8 DEFAULT NULL, max_gap interval DEFAULT NULL)
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION pnn_rederive IS
    'moves a table to a model newly derived from its fixes, and counts them';
