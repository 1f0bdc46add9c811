"""A generated city of taxis, shaped like the paper's real set, T-Drive.

Half of the taxis work within about 6 km of the centre, and each waits for six minutes of every half
hour. Most report every five minutes and a few every five seconds. One in fifty roams far and fast,
a tenth of the reports are lost, and one in 500 is 30 km off.

    python3 bench/city.py    # the default city as table "city_7000_2"
"""

from dataclasses import dataclass

import psycopg

from datasets import Connection
from stopwatch import is_present

END = 1_717_459_200  # the midnight at which every history ends, in epoch seconds
UTM = 32634

TAXIS = """
    SELECT id, every, (random() * every)::int AS delay, 1800 * random() AS shift,
           from_centre * cos(bearing) AS home_x, from_centre * sin(bearing) AS home_y,
           CASE WHEN random() < 0.02 THEN 21000 ELSE 3000 + 3000 * random() END AS reach,
           2 * pi() * random() AS phase_1, 2 * pi() * random() AS phase_2
    FROM (SELECT id, -3500 * (ln(random()) + ln(random())) AS from_centre,
                 2 * pi() * random() AS bearing,
                 (ARRAY[5, 15, 60, 150, 300, 600])
                     [width_bucket(id % 200, ARRAY[0, 1, 8, 20, 56, 184])] AS every
          FROM generate_series(1, {taxis}) id) drawn
    """

# Wide loops with the turns of streets on top. {seconds} yields the times, counted from END.
FIXES = """
    SELECT id, to_timestamp({end} + second) AS at,
           ST_Point(20 + (east + 10 * random() + 30000 * (random() < 0.002)::int) / 85180,
                    40 + (north + 10 * random()) / 111195, 4326) AS geom
    FROM {name}_taxis, {seconds} AS second,
         LATERAL (SELECT floor((second + shift) / 1800) AS waits) w,
         LATERAL (SELECT least(second + shift - 360 * waits, 1440 * (waits + 1)) AS driven) d,
         LATERAL (SELECT home_x + reach * sin(driven / 1000 + phase_1)
                                + 350 * sin(driven / 110 + phase_2) AS east,
                         home_y + reach * sin(driven / 1300 + phase_2)
                                + 350 * sin(driven / 140 + phase_1) AS north) p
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
