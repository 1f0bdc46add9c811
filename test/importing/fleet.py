"""A small clean fleet to make dirty, and ways to look at what an import stored."""

import math
import random
from datetime import datetime, timedelta, timezone

START = datetime(2024, 5, 1, 8, tzinfo=timezone.utc)
STEP = 30
FIXES = "SELECT id, at, geom FROM pings"
METRES_PER_DEGREE = 111195


def at(seconds):
    return START + timedelta(seconds=seconds)


def point(x, y, srid=0):
    return f"SRID={srid};POINT({x!r} {y!r})"


def walk(name, count=60, seed=0, start=(5000.0, 5000.0), every=2 * STEP):
    """Rows of (id, time, x, y) at 5 m/s or less, turning gently."""
    rng = random.Random(f"{name} {seed}")
    x, y = start
    heading = rng.uniform(0, math.tau)
    rows = []
    for i in range(count):
        rows.append((name, at(i * every), x, y))
        heading += rng.uniform(0.1, 0.6)
        distance = rng.uniform(0.5, 5) * every
        x += distance * math.cos(heading)
        y += distance * math.sin(heading)
    return rows


def in_plane(rows):
    return [(name, time, point(x, y)) for name, time, x, y in rows]


def on_earth(rows, longitude=-97.7, latitude=30.3):
    """The same rows around a place, with (5000, 5000) on it."""

    def convert(x, y):
        lat = latitude + (y - 5000) / METRES_PER_DEGREE
        lon = longitude + (x - 5000) / METRES_PER_DEGREE / math.cos(math.radians(lat))
        return point((lon + 180) % 360 - 180, lat, 4326)

    return [(name, time, convert(x, y)) for name, time, x, y in rows]


def three_walkers():
    return [row for name in "abc" for row in walk(name)]


def register_field(db, name="field", cell=50):
    """A square of 10 km, on which nothing is faster than 10 m/s."""
    db.execute(
        "SELECT pnn_register(%s, pnn_grid_model(ST_MakeEnvelope(0, 0, 10000, 10000), %s, %s, 10))",
        (name, cell, timedelta(seconds=STEP)),
    )


def put(db, rows):
    db.execute("DROP TABLE IF EXISTS pings")
    db.execute("CREATE TABLE pings (id text, at timestamptz, geom geometry)")
    with db.cursor().copy("COPY pings FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def run_import(db, fixes=FIXES, target="t", **options):
    """The report's counts, which must add up to the input's rows."""
    named = "".join(f", {name} => %({name})s" for name in options)
    report = dict(
        db.execute(
            f"SELECT outcome, fixes FROM pnn_import(%(target)s, %(fixes)s{named})",
            {"target": target, "fixes": fixes, **options},
        )
    )
    assert sum(report.values()) == value(db, f"SELECT count(*) FROM ({fixes}) f")
    return {outcome: count for outcome, count in report.items() if count > 0}


def import_rows(db, rows, **options):
    put(db, rows)
    return run_import(db, **options)


def value(db, query, *parameters):
    return db.execute(query, parameters or None).fetchone()[0]


def pieces(db, table="t"):
    """For each id, the times of each piece. Checks what holds for all imported pieces."""
    result = {}
    last_fix = None
    for name, times, states in db.execute(
        f"""SELECT id, f.* FROM {table}, LATERAL (
                SELECT array_agg(at ORDER BY at), array_agg(state ORDER BY at)
                FROM pnn_fixes(trajectory)) f
            ORDER BY id, pnn_start(trajectory), pnn_end(trajectory)"""
    ):
        assert len(times) <= 17
        earlier = result.setdefault(name, [])
        if earlier and times[0] <= earlier[-1][-1]:
            assert (times[0], states[0]) == last_fix
            assert len(times) > 1 and len(earlier[-1]) > 1
        earlier.append(times)
        last_fix = (times[-1], states[-1])
    return result


def tracks(db, table="t"):
    """For each id, the times of each unbroken run of pieces."""
    result = {}
    for name, parts in pieces(db, table).items():
        runs = result[name] = []
        for times in parts:
            if runs and runs[-1][-1] == times[0]:
                runs[-1] += times[1:]
            else:
                runs.append(times)
    return result


def whole(rows):
    """What `tracks` gives if all these rows are stored without a break."""
    return {
        name: [sorted(row[1] for row in rows if row[0] == name)] for name in {r[0] for r in rows}
    }


def contents(db, table="t"):
    return sorted(db.execute(f"SELECT id::text, trajectory::text FROM {table}"))


def warnings(db):
    """A list that receives each warning from now on, as its message, detail and hint."""
    texts = []

    def take(notice):
        if notice.severity_nonlocalized == "WARNING":
            texts.append(f"{notice.message_primary}|{notice.message_detail}|{notice.message_hint}")

    db.add_notice_handler(take)
    return texts


def notices(db):
    """A list that receives the connection's messages from now on."""
    messages = []
    db.add_notice_handler(lambda notice: messages.append(notice.message_primary))
    return messages
