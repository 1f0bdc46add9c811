"""Grid and road models, against PostGIS's geometry and plain shortest paths."""

import heapq
import math
import random

import psycopg
import pytest
from fleet import STEP, at, import_rows, in_plane, tracks, value

MOVES = """SELECT s.geom AS a, t.geom AS b, probability
           FROM pnn_transitions(pnn_get_model('m')) m
           JOIN pnn_states(pnn_get_model('m')) s ON s.id = m.source
           JOIN pnn_states(pnn_get_model('m')) t ON t.id = m.target"""


def register(db, model, *parameters):
    db.execute(f"SELECT pnn_register('m', {model})", parameters or None)


def moves(db):
    query = f"SELECT ST_X(a), ST_Y(a), ST_X(b), ST_Y(b) FROM ({MOVES}) m"
    return {(row[:2], row[2:]) for row in db.execute(query)}


def states(db):
    return set(db.execute("SELECT ST_X(geom), ST_Y(geom) FROM pnn_states(pnn_get_model('m'))"))


def star(rng, x, y, radius):
    angles = [i * math.tau / 14 for i in range(14)]
    lengths = [radius * rng.uniform(0.3, 1) for _ in angles]
    ring = [f"{x + r * math.cos(a)} {y + r * math.sin(a)}" for a, r in zip(angles, lengths)]
    return f"POLYGON(({', '.join(ring + ring[:1])}))"


def random_area(db, seed):
    rng = random.Random(seed)
    return value(
        db,
        """SELECT ST_Difference(ST_Union(%s::geometry, %s::geometry),
                      ST_Union(%s::geometry, ST_Buffer('LINESTRING(3 3.3, 17 9.1)', 0.01)))""",
        star(rng, 10, 10, 12),
        star(rng, 25, 10, 6),
        star(rng, 10, 12, 3),
    )


# Edges and corners lie on cell centres and on the lines between them.
ALIGNED = """POLYGON((0 0, 12 0, 12 12, 0 12, 0 0), (2.5 2.5, 5.5 2.5, 5.5 5.5, 2.5 5.5, 2.5 2.5),
                     (8 3, 9 3, 9 9, 8 9, 8 3), (2 8, 4 10, 2 10, 2 8))"""


@pytest.mark.parametrize("seed", [None, 1, 2, 3, 4])
def test_grid_moves_are_the_short_lines_inside_the_area(db, seed):
    area = ALIGNED if seed is None else random_area(db, seed)
    register(db, "pnn_grid_model(%s::geometry, 1, '1 s', 4.2)", area)
    db.execute(
        """CREATE TABLE centres AS SELECT p FROM CAST(%s AS geometry) area,
               generate_series(0, 40) i, generate_series(0, 40) j,
               ST_Point(ST_XMin(area) + 0.5 + i, ST_YMin(area) + 0.5 + j) p
           WHERE ST_ContainsProperly(area, p)""",
        (area,),
    )
    expected = db.execute(
        """SELECT ST_X(a.p), ST_Y(a.p), ST_X(b.p), ST_Y(b.p) FROM centres a, centres b
           WHERE ST_DWithin(a.p, b.p, 4.2 + 1)
             AND (a.p = b.p OR ST_ContainsProperly(%s::geometry, ST_MakeLine(a.p, b.p)))""",
        (area,),
    )
    assert moves(db) == {(row[:2], row[2:]) for row in expected}


@pytest.mark.parametrize("srid, cell", [(0, 0.001), (4326, 100)])
def test_overlapping_parts_are_inside(db, srid, cell):
    parts = f"""ST_MakeEnvelope(0, 0, .02, .01, {srid}), ST_MakeEnvelope(.01, 0, .03, .01, {srid}),
                ST_MakeEnvelope(.012, .002, .018, .008, {srid})"""
    found = []
    for area in f"ST_Collect(ARRAY[{parts}])", f"ST_MakeEnvelope(0, 0, .03, .01, {srid})":
        register(db, f"pnn_grid_model({area}, {cell}, '1 s', {2 * cell})")
        found.append(value(db, f"SELECT array[count(DISTINCT a), count(*)] FROM ({MOVES}) m"))
    assert found[0] == found[1] and found[0][0] >= 300


def test_grid_favours_short_moves(db):
    register(db, "pnn_grid_model(ST_MakeEnvelope(0, 0, 11, 11), 1, '1 s', 4)")
    query = f"""SELECT probability FROM ({MOVES}) m
                WHERE a = ST_Point(5.5, 5.5) AND ST_Y(b) = 5.5 AND ST_X(b) >= 5.5
                ORDER BY ST_X(b)"""
    chances = [row[0] for row in db.execute(query)]
    assert len(set(chances)) == 6 and chances == sorted(chances, reverse=True)


@pytest.mark.parametrize(
    "area",
    [
        "POLYGON((179.9 60, -179.9 60, -179.9 60.1, 179.9 60.1, 179.9 60))",
        "POLYGON((179.9 60, 180.1 60, 180.1 60.1, 179.9 60.1, 179.9 60))",
        """MULTIPOLYGON(((179.9 60, 180 60, 180 60.1, 179.9 60.1, 179.9 60)),
                        ((-180 60, -179.9 60, -179.9 60.1, -180 60.1, -180 60)))""",
    ],
)
def test_grid_across_the_antimeridian(db, area):
    register(db, "pnn_grid_model(%s::geometry, 500, '1 min', 20)", f"SRID=4326;{area}")
    assert len(states(db)) == 22 * 22
    assert states(db)
    assert all(abs(x) > 179.9 and 60 < y < 60.1 for x, y in states(db))
    assert any(a[0] > 0 > b[0] for a, b in moves(db))
    longest = value(db, f"SELECT max(ST_DistanceSphere(a, b)) FROM ({MOVES}) m")
    assert longest == pytest.approx(500 * math.sqrt(10), rel=1e-4)


def put_roads(db, roads):
    """Each road is (points, one_way, speed)."""
    db.execute("DROP TABLE IF EXISTS roads")
    db.execute("CREATE TABLE roads (geom geometry, reverse_cost float8, speed float8)")
    for points, one_way, speed in roads:
        line = f"LINESTRING({', '.join(f'{x} {y}' for x, y in points)})"
        db.execute("INSERT INTO roads VALUES (%s, %s, %s)", (line, -1 if one_way else 1, speed))


def town(seed):
    """Blocks of 100 m, with some streets missing, one-way or slow."""
    rng = random.Random(seed)
    corners = [(100 * i, 100 * j) for i in range(7) for j in range(7)]
    streets = [[a, b] for a in corners for b in corners if a < b and math.dist(a, b) == 100]
    return [
        (street[:: rng.choice([1, -1])], rng.random() < 0.4, rng.choice([None, 4, 50]))
        for street in streets
        if rng.random() < 0.85
    ]


def seconds_from(roads, start):
    arcs = {}
    for (a, b), one_way, speed in roads:
        middle = ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2)
        for p, q in [(a, middle), (middle, b)] + ([] if one_way else [(b, middle), (middle, a)]):
            arcs.setdefault(p, []).append((q, 50 / min(speed or 10, 10)))
    found, queue = {}, [(0, start)]
    while queue:
        seconds, place = heapq.heappop(queue)
        if found.setdefault(place, seconds) == seconds:
            for target, more in arcs.get(place, []):
                if target not in found:
                    heapq.heappush(queue, (seconds + more, target))
    return found


@pytest.mark.parametrize("seed", range(3))
def test_road_moves_are_the_drives_of_one_step_and_one_spacing(db, seed):
    roads = town(seed)
    put_roads(db, roads)
    register(db, "pnn_road_model('TABLE roads', '30 s', 10, spacing => 50)")
    ends = {end for street, _, _ in roads for end in street}
    middles = {((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for (a, b), _, _ in roads}
    assert states(db) == ends | middles
    assert moves(db) == {
        (a, b) for a in states(db) for b, seconds in seconds_from(roads, a).items() if seconds <= 35
    }


def test_road_order_changes_nothing(db):
    put_roads(db, town(0))
    model = "SELECT pnn_road_model('SELECT * FROM roads ORDER BY random()', '45 s', 11)::text"
    assert value(db, model) == value(db, model)


def test_dense_surveys_islands_and_empty_roads(db):
    surveyed = [(x, 0) for x in range(1001)]
    odd = [[(0, 0), (0, 0)], [(70, 70), (70, 70)], [(5000, 0), (5001, 0)]]
    put_roads(db, [(line, False, None) for line in [surveyed] + odd])
    db.execute("INSERT INTO roads VALUES (NULL), ('LINESTRING EMPTY')")
    register(db, "pnn_road_model('TABLE roads', '30 s', 10, spacing => 100)")
    xs = sorted(x for x, _ in states(db))
    assert xs[0] == 0 and xs[-2:] == [1000, 5000]
    assert len(xs) > 3
    assert all(85 <= b - a <= 176 for a, b in zip(xs[:-2], xs[1:]))


def test_a_slow_road_is_not_cut(db):
    put_roads(db, [([(0, 0), (500, 0)], True, 0.1)])
    register(db, "pnn_road_model('TABLE roads', '30 s', 10, spacing => 100)")
    expected = {((x, 0), (min(x + d, 500), 0)) for x in range(0, 501, 100) for d in (0, 100)}
    assert moves(db) == expected


@pytest.mark.parametrize("columns, meet", [("geom", True), ("geom, source, target", False)])
def test_roads_meet_at_shared_vertices_unless_junctions_are_given(db, columns, meet):
    db.execute(
        """CREATE TABLE roads AS SELECT geom::geometry, source, target FROM (VALUES
               ('LINESTRING(-200 0, 0 0, 200 0)', 1, 2), ('LINESTRING(0 -200, 0 0, 0 200)', 3, 4)
           ) v (geom, source, target)"""
    )
    register(db, f"pnn_road_model('SELECT {columns} FROM roads', '30 s', 10, spacing => 100)")
    assert (((-100, 0), (0, 100)) in moves(db)) == meet


@pytest.fixture
def motorway(db):
    """Eastbound at y = 0, westbound at y = 20."""
    put_roads(db, [([(0, 0), (9000, 0)], True, None), ([(9000, 20), (0, 20)], True, None)])
    register(db, "pnn_road_model('TABLE roads', '30 s', 10)")
    return db


def driven_ys(db):
    return value(
        db,
        """SELECT array_agg(DISTINCT ST_Y(s.geom)) FROM t, pnn_fixes(trajectory) f
           JOIN pnn_states(pnn_get_model('m')) s ON s.id = f.state""",
    )


def test_fixes_snap_to_the_carriageway_that_keeps_the_track_possible(motorway):
    rows = [("a", at(STEP * i), 200 * i, 2 if i % 5 == 3 else 14) for i in range(40)]
    rows[20] = ("a", at(STEP * 20), 4000, 150)
    assert import_rows(motorway, in_plane(rows), model="m") == {"stored": 39, "off the map": 1}
    assert driven_ys(motorway) == [0]
    assert len(tracks(motorway)["a"]) == 1


def test_a_one_way_dead_end_is_not_entered(db):
    through = ([(0, 0), (1000, 0), (3000, 0)], False, None)
    put_roads(db, [through, ([(1000, 0), (1010, 25), (1400, 25)], True, None)])
    register(db, "pnn_road_model('TABLE roads', '30 s', 10)")
    rows = [("a", at(STEP * i), 200 * i, 20) for i in range(15)]
    assert import_rows(db, in_plane(rows), model="m") == {"stored": 15}
    assert driven_ys(db) == [0]


def test_the_strict_constructor_looks_ahead_too(motorway):
    line = ", ".join(f"{200 * i} 14 {STEP * i}" for i in range(30))
    motorway.execute(
        f"CREATE TABLE t AS SELECT pnn_trajectory('m', 'LINESTRING M({line})') trajectory"
    )
    assert driven_ys(motorway) == [0]
    with pytest.raises(psycopg.errors.DataError):
        motorway.execute("SELECT pnn_trajectory('m', 'LINESTRING M(0 0 0, 900 0 30)')")
