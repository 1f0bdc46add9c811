-- The main job with default arguments, after fleet.sql. Fails unless a bus that
-- reports from the very place comes out as certainly nearest.
SELECT * FROM pnn_import('fleet', 'SELECT vehicle, at, geom FROM pings');

DO $$
DECLARE
    ping pings := (SELECT p FROM pings p WHERE vehicle = 'bus 3' ORDER BY at OFFSET 20 LIMIT 1);
BEGIN
    ASSERT EXISTS (SELECT FROM pnn_exists('fleet', pnn_query(ping.geom, ping.at))
                   WHERE id = ping.vehicle AND probability = 1);
END
$$;
