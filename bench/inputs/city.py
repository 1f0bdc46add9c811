"""A generated city of taxis, as hard to answer as the paper's real set, T-Drive.

Half of the taxis work within about 7 km of the centre. Each makes one trip after another, around a
corner and at an uneven pace, and stands until the next. Some of those stands are at ranks that all
taxis share, and one taxi in ten is parked. Most report every five minutes, some every ten and a few
every five seconds. A tenth of the reports are lost, and one in 500 is 30 km off.

    PYTHONPATH=bench python3 -m inputs.city    # the default city as table "city_7000_2"
"""

from dataclasses import dataclass

import psycopg

from harness.stopwatch import is_present
from inputs.datasets import Connection

END = 1_717_459_200  # the midnight at which every history ends, in epoch seconds
UTM = 32634

# A trip and the stand after it take `cycle` seconds, and end within `reach` of the taxi's home.
TAXIS = """
    SELECT id, every, (random() * every)::int AS delay, cycle, cycle * random() AS shift,
           from_centre * cos(bearing) AS home_x, from_centre * sin(bearing) AS home_y,
           CASE WHEN random() < 0.1 THEN 0 WHEN random() < 0.05 THEN 8 ELSE 5 END * cycle
               AS reach
    FROM (SELECT id, -3300 * (ln(random()) + ln(random())) AS from_centre,
                 2 * pi() * random() AS bearing, 600 + 1200 * random() AS cycle,
                 (ARRAY[5, 15, 60, 150, 300, 600])
                     [width_bucket(id % 200, ARRAY[0, 1, 6, 16, 40, 150])] AS every
          FROM generate_series(1, {taxis}) id) drawn
    """

RANK_SHARE, RANK_SPACING, RANK_LENGTH = 0.25, 2500, 200


def chance(trip: str, purpose: int) -> str:
    """A number from 0 to 1 that is the same for all fixes of a trip."""
    return f"(hashint8extended((id::bigint << 24) + {trip}, {purpose})::float8 / 2 ^ 64 + 0.5)"


def stop(trip: str, axis: str) -> str:
    """One coordinate of the place where a trip starts."""
    purpose = ord(axis)
    anywhere = f"(home_{axis} + reach * ({chance(trip, purpose)} - {chance(trip, -purpose)}))"
    in_queue = f"{RANK_LENGTH if axis == 'x' else 20} * {chance(trip, 2 * purpose)}"
    return f"""CASE WHEN reach > 0 AND {chance(trip, 1)} < {RANK_SHARE}
                    THEN {RANK_SPACING} * round({anywhere} / {RANK_SPACING}) + {in_queue}
                    ELSE {anywhere} END"""


# The field `seconds` yields the times, counted from END. OFFSET 0 keeps each value from being
# worked out anew wherever it is used.
FIXES = f"""
    SELECT id, to_timestamp({{end}} + second) AS at,
           ST_Point(20 + (east + 10 * random() + 30000 * (random() < 0.002)::int) / 85180,
                    40 + (north + 10 * random()) / 111195, 4326) AS geom
    FROM {{name}}_taxis, {{seconds}} AS second,
         LATERAL (SELECT floor((second + shift) / cycle)::int AS trip OFFSET 0) t,
         LATERAL (SELECT {stop("trip", "x")} AS x0, {stop("trip + 1", "x")} AS x1,
                         {stop("trip", "y")} AS y0, {stop("trip + 1", "y")} AS y1,
                         least(1, ((second + shift) / cycle - trip)
                                  / (0.5 + 0.5 * {chance("trip", 2)})) AS gone,
                         {chance("trip", 3)} AS style OFFSET 0) e,
         LATERAL (SELECT (gone + 0.04 * sin(pi() * gone) * sin(20 * (gone + style)))
                         * (abs(x1 - x0) + abs(y1 - y0)) AS way,
                         least(reach, 800) * sin(pi() * gone) AS detour OFFSET 0) w,
         LATERAL (SELECT x0 + sign(x1 - x0) * least(way, abs(x1 - x0))
                            + detour * sin(11 * gone + 40 * style) AS east,
                         y0 + sign(y1 - y0) * greatest(way - abs(x1 - x0), 0)
                            + detour * sin(8 * gone + 70 * style) AS north) p
    """


@dataclass(frozen=True)
class City:
    taxis: int = 7000
    hours: int = 2

    @property
    def name(self) -> str:
        return f"city_{self.taxis}_{self.hours}"

    def fixes_at(self, seconds: str) -> str:
        return FIXES.format(end=END, name=self.name, seconds=seconds)

    def generate(self, db: Connection) -> str:
        """Makes the raw fixes unless they exist, and returns a query for them."""
        if not is_present(db, f"{self.name}_pings"):
            reports = self.fixes_at(f"generate_series(-delay, {-3600 * self.hours}, -every)")
            db.execute(
                f"""
                SELECT setseed(0);
                CREATE TABLE {self.name}_taxis AS {TAXIS.format(taxis=self.taxis)};
                CREATE UNLOGGED TABLE {self.name}_pings AS
                {reports} WHERE random() < 0.9 ORDER BY at, id;
                ANALYZE {self.name}_pings;
                """
            )
        return f"SELECT id, at, geom FROM {self.name}_pings"

    def load(self, db: Connection) -> str:
        """Imports the fixes unless that has been done, and returns the table's name."""
        if not is_present(db, self.name):
            db.execute("SELECT pnn_import(%s, %s)", (self.name, self.generate(db)))
            db.execute(f"VACUUM ANALYZE {self.name}")
        return self.name


if __name__ == "__main__":
    with psycopg.connect(autocommit=True) as connection:
        connection.execute("CREATE EXTENSION IF NOT EXISTS pnn CASCADE")
        City().load(connection)
