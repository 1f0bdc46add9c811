-- Run on each shard. Shards hold tracks only: models stay on the coordinator.
CREATE EXTENSION IF NOT EXISTS pnn CASCADE;

CREATE TABLE tracks (id text NOT NULL, trajectory pnn_trajectory NOT NULL);
CREATE INDEX ON tracks USING gist (trajectory);
CREATE INDEX ON tracks (id);
