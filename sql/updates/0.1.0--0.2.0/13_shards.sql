CREATE FUNCTION pnn_guard_shard() RETURNS trigger
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100;

COMMENT ON FUNCTION pnn_guard_shard IS
    'a statement trigger for a postgres_fdw shard; makes imports from different servers take turns';

