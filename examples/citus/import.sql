-- A thousand boats sail east in parallel lanes and report every five minutes.
CREATE VIEW pings AS
SELECT 'boat ' || lane AS boat,
       timestamptz '2024-05-01 08:00+00' + ping * interval '5 min' AS at,
       ST_Point(500 * ping + 100 * (lane % 3), 200 * lane) AS geom
FROM generate_series(1, 1000) lane, generate_series(0, 12) ping;

SELECT pnn_register('sea', pnn_grid_model(ST_MakeEnvelope(-1e3, -1e3, 8e3, 202e3), 100, '1 min', 4));

-- The first half hour goes through the coordinator, in one transaction.
SELECT outcome, fixes
FROM pnn_import('tracks', $$SELECT * FROM pings WHERE at <= '2024-05-01 08:30+00'$$, 'sea');

-- The rest is imported by the workers, shard by shard.
INSERT INTO inbox SELECT * FROM pings WHERE at > '2024-05-01 08:30+00';
SELECT success, count(*) AS shards, sum(result::bigint) FILTER (WHERE success) AS fixes
FROM run_command_on_colocated_placements('tracks', 'inbox', $$
    SELECT fixes FROM pnn_import(%L, 'TABLE %s', 'sea', max_gap => '1 h') WHERE outcome = 'stored'$$)
GROUP BY success;
