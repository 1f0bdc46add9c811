-- Run on the coordinator, with psql's variables host0, port0, host1 and port1 set.
CREATE EXTENSION IF NOT EXISTS pnn CASCADE;
CREATE EXTENSION postgres_fdw;

-- "extensions" lets postgres_fdw send && and <-> to the shards' indexes.
-- Without it the answers are the same, but every query fetches every row.
CREATE SERVER shard0 FOREIGN DATA WRAPPER postgres_fdw
    OPTIONS (host :'host0', port :'port0', dbname 'postgres', extensions 'pnn');
CREATE SERVER shard1 FOREIGN DATA WRAPPER postgres_fdw
    OPTIONS (host :'host1', port :'port1', dbname 'postgres', extensions 'pnn');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard0;
CREATE USER MAPPING FOR CURRENT_USER SERVER shard1;

CREATE TABLE sharded (id text NOT NULL, trajectory pnn_trajectory NOT NULL) PARTITION BY HASH (id);
CREATE FOREIGN TABLE sharded0 PARTITION OF sharded FOR VALUES WITH (MODULUS 2, REMAINDER 0)
    SERVER shard0 OPTIONS (table_name 'tracks');
CREATE FOREIGN TABLE sharded1 PARTITION OF sharded FOR VALUES WITH (MODULUS 2, REMAINDER 1)
    SERVER shard1 OPTIONS (table_name 'tracks');
