-- Four boats on winding courses, each reporting every five minutes, with some of the usual dirt.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pnn CASCADE;
RESET client_min_messages;

CREATE TABLE pings (boat text, ts timestamptz, lon float8, lat float8);

-- A course: where the boat is at 14:00 in metres from the buoy, and its metres per minute.
-- Between two reports, the boat also drifts by up to 150 m each way. The drift is counted from 14:00.
INSERT INTO pings
SELECT boat, timestamptz '2024-06-01 14:00Z' + minute * interval '1 minute',
       10 + (x + dx * minute + sum(east) OVER so_far - sum(east) FILTER (WHERE minute < 5) OVER track) / 64000,
       55 + (y + dy * minute + sum(north) OVER so_far - sum(north) FILTER (WHERE minute < 5) OVER track) / 111200
FROM (VALUES ('Ada',    330, -520, -95, -10, 0),
             ('Bella', -820,  420, 105,   5, 1),
             ('Cora',   1030, -900, -15,  60, 3),
             ('Dory',  -500,  800, -40, -10, 4)) course (boat, x, y, dx, dy, delay),
     generate_series(delay - 300, 75, 5) minute,
     sha256((boat || minute)::bytea) dice,
     LATERAL (VALUES (get_byte(dice, 0) / 0.85 - 150, get_byte(dice, 1) / 0.85 - 150)) drift (east, north)
WINDOW track AS (PARTITION BY boat), so_far AS (track ORDER BY minute);

INSERT INTO pings VALUES
    ('Ada', '2024-06-01 13:32Z', 0, 0),
    ('Bella', '2024-06-01 13:43Z', 10.9, 55.4),
    ('Cora', '2024-06-01 13:20Z', NULL, NULL);
INSERT INTO pings SELECT * FROM pings WHERE boat = 'Dory' ORDER BY ts LIMIT 2;
