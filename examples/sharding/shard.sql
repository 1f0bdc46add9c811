-- Run on each shard. Shards hold tracks only: models stay on the coordinator.
CREATE EXTENSION IF NOT EXISTS pnn CASCADE;

CREATE TABLE tracks (id text NOT NULL, trajectory pnn_trajectory NOT NULL);
CREATE INDEX ON tracks USING gist (trajectory);
CREATE INDEX ON tracks (id, pnn_start(trajectory));

-- Makes imports take turns even if they come from different servers.
CREATE TRIGGER guard BEFORE INSERT OR UPDATE OR DELETE ON tracks EXECUTE FUNCTION pnn_guard_shard();
