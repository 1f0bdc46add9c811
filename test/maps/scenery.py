"""What the tests of pnn_set_map share. Scenes are laid out in metres, and PostGIS is the judge."""

import math
import random
from datetime import datetime, timedelta, timezone

START = datetime(2024, 5, 1, 8, tzinfo=timezone.utc)
UTM, EAST, NORTH = 32633, 500_000, 5_300_000


def at(seconds):
    return START + timedelta(seconds=seconds)


def placed(geometry, srid=UTM):
    """SQL that takes a geometry of the scene to its place on the earth."""
    return f"ST_Transform(ST_SetSRID(ST_Translate({geometry}, {EAST}, {NORTH}), {UTM}), {srid})"


def in_scene(geometry):
    return f"ST_SetSRID(ST_Translate(ST_Transform({geometry}, {UTM}), {-EAST}, {-NORTH}), 0)"


def value(db, sql, *arguments):
    return db.execute(sql, arguments or None).fetchone()[0]


def store(db, rows, srid=UTM, columns="", **options):
    """Imports rows of (id, seconds, x, y) into the table `tracks`."""
    db.execute("CREATE TABLE IF NOT EXISTS pings (id text, seconds float8, x float8, y float8)")
    db.execute("TRUNCATE pings")
    with db.cursor().copy("COPY pings FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
    fixes = f"""SELECT id, timestamptz '{START}' + seconds * interval '1 s',
                       {placed('ST_Point(x, y)', srid)}{columns} FROM pings"""
    named = "".join(f", {name} => '{given}'" for name, given in options.items())
    report = db.execute(f"SELECT outcome, fixes FROM pnn_import('tracks', %s{named})", [fixes])
    assert report.fetchall() == [("stored", len(rows))]


def along(name, corners, speed, every, noise=0.0, start=0.0):
    """The fixes of an object that follows a line at a steady speed."""
    rng, rows, gone = random.Random(name), [], 0.0
    for (x0, y0), (x1, y1) in zip(corners, corners[1:]):
        length = math.hypot(x1 - x0, y1 - y0)
        while (way := len(rows) * every * speed - gone) <= length:
            x, y = x0 + (x1 - x0) * way / length, y0 + (y1 - y0) * way / length
            rows.append((name, start + len(rows) * every, rng.gauss(x, noise), rng.gauss(y, noise)))
        gone += length
    return rows


def messages(db):
    return dict(db.execute("SELECT code, message FROM pnn_messages()").fetchall())


def paths(name, count=300):
    """SQL for random paths of an object, in the scene."""
    return f"""(SELECT {in_scene('path')} AS path FROM tracks, pnn_sample(trajectory, {count}) path
                WHERE id = '{name}') paths"""


def positions(db, name, seconds, ahead=0):
    """The object's possible (x, y) at a time, by the number of the path."""
    return db.execute(
        f"""SELECT ST_X(point), ST_Y(point) FROM tracks,
                 pnn_position(trajectory, %s, %s), LATERAL {in_scene('geom')} point
            WHERE id = %s ORDER BY state""",
        (at(seconds), timedelta(seconds=ahead), name),
    ).fetchall()


def passing(db, name, x, y, distance, first, last):
    return value(
        db,
        f"""SELECT coalesce(max(probability), 0)
            FROM pnn_within('tracks', pnn_query({placed(f'ST_Point({x}, {y})')},
                                                tstzrange(%s, %s, '[]')), %s) WHERE id = %s""",
        *(at(first), at(last), distance, name),
    )


def stored(db):
    return db.execute("SELECT id, trajectory::text FROM tracks ORDER BY 1, 2").fetchall()


def fixes(db):
    sql = "SELECT DISTINCT id, at, geom::text FROM tracks, pnn_fixes(trajectory) ORDER BY 1, 2"
    return db.execute(sql).fetchall()
