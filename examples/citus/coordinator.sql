-- Run on the coordinator, once the workers have been added. Citus repeats it on them.
CREATE EXTENSION IF NOT EXISTS pnn CASCADE;

-- Every node gets a copy of the models.
SELECT create_reference_table('pnn_models');

CREATE TABLE tracks (id text NOT NULL, trajectory pnn_trajectory NOT NULL);
CREATE INDEX ON tracks USING gist (trajectory);
CREATE INDEX ON tracks (id, pnn_start(trajectory));
SELECT create_distributed_table('tracks', 'id');

-- New fixes wait here, each on the worker that holds its object's track.
CREATE TABLE inbox (id text NOT NULL, at timestamptz, geom geometry);
SELECT create_distributed_table('inbox', 'id', colocate_with => 'tracks');
