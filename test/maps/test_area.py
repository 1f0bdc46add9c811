"""pnn_set_map with an area: no path goes over land."""

import math
import random

import pytest
from scenery import UTM, along, at, fixes, in_scene, messages, passing, paths, placed, positions
from scenery import store, value

SEA = "ST_MakeEnvelope(-20000, -20000, 20000, 20000)"
ROUND_ISLAND = "ST_Buffer(ST_Point(0, 0), 400, 64)"

# Ships that never come near the origin, from which the model learns how ships move.
OTHERS = [
    row
    for n in range(4)
    for row in along(
        f"other {n}",
        [(-15000 + 1500 * i, 6000 + 2000 * n + 500 * math.sin(i * (n + 1))) for i in range(20)],
        speed=5,
        every=300,
        noise=5,
    )
]
FERRY = [("ferry", 300 * i, 1500 * i - 2250, 0) for i in range(4)]


def set_land(db, land, srid=UTM):
    """Makes a table of the land without its outermost half metre, and gives pnn the water."""
    db.execute(f"CREATE TABLE land AS SELECT {land} AS whole, ST_Buffer({land}, -0.5) AS inland")
    water = placed(f"ST_Segmentize(ST_Difference({SEA}, whole), 500)", srid)
    return value(db, f"SELECT pnn_set_map('tracks', area => {water}) FROM land")


def over_land(db, name, depth=0):
    sql = f"SELECT avg(ST_Intersects(path, inland)::int)::float8 FROM {paths(name)}"
    return value(db, f"{sql}, (SELECT ST_Buffer(inland, {-depth}) AS inland FROM land) land")


def ashore(db, points, depth=0):
    cloud = f"MULTIPOINT({', '.join(f'{x} {y}' for x, y in points)})"
    return value(db, "SELECT ST_Intersects(%s, ST_Buffer(inland, %s)) FROM land", cloud, -depth)


@pytest.mark.parametrize("srid", [UTM, 4326])
def test_a_leg_takes_both_sides_of_an_island_in_its_way(db, srid):
    store(db, OTHERS + FERRY, srid)
    before = fixes(db)
    assert passing(db, "ferry", 0, 0, 399, 0, 900) > 0.9
    assert set_land(db, ROUND_ISLAND, srid) == len(before)
    assert "off_area" not in messages(db) and fixes(db) == before
    assert over_land(db, "ferry") == 0
    assert passing(db, "ferry", 0, 0, 399, 0, 900) == 0
    middle = positions(db, "ferry", 450)
    assert 0.4 < sum(y > 0 for _, y in middle) / 256 < 0.6
    assert len({round(abs(y), -1) for _, y in middle}) > 10
    likeliest = (
        f"SELECT {in_scene('pnn_likeliest_path(trajectory)')} FROM tracks WHERE id = 'ferry'"
    )
    assert not value(db, f"SELECT ST_Intersects(({likeliest}), inland) FROM land")


def test_the_far_longer_side_is_not_taken(db):
    store(db, OTHERS + FERRY)
    set_land(db, "ST_MakeEnvelope(-100, -2500, 100, 200)")
    assert over_land(db, "ferry") == 0
    assert all(y > 0 for _, y in positions(db, "ferry", 450))


@pytest.mark.parametrize(
    "land",
    [
        "ST_MakeEnvelope(-1, -20000, 1, 900)",
        "ST_MakeEnvelope(-300, 5, 300, 900)",
        "ST_Buffer('LINESTRING(300 700, 1100 700, 1100 -700, 300 -700, 300 600)', 20)",
        """ST_Difference(ST_MakeEnvelope(-700, -5000, 700, 5000), ST_Buffer(ST_ChaikinSmoothing(
               'LINESTRING(-750 0, -500 0, -400 400, -100 -400, 200 400, 500 0, 750 0)', 4),
               12))""",
    ],
    ids=["a thin pier", "an island beside the line", "a harbour wall", "a winding canal"],
)
def test_no_path_crosses(db, land):
    store(db, OTHERS + FERRY[:3])
    set_land(db, land)
    assert "off_area" not in messages(db)
    assert over_land(db, "ferry") == 0


def test_paths_fill_both_halves_of_a_channel(db):
    # The fixes lie 5 m from the south bank of a channel that is far narrower than the spread.
    store(db, OTHERS + FERRY)
    channel = "ST_MakeEnvelope(-3000, -5, 3000, 55)"
    set_land(db, f"ST_Difference(ST_MakeEnvelope(-3000, -3000, 3000, 3000), {channel})")
    assert over_land(db, "ferry") == 0
    assert 0.4 < sum(y > 25 for _, y in positions(db, "ferry", 450)) / 256 < 0.6


@pytest.mark.parametrize("seed", range(3))
def test_a_random_archipelago(db, seed):
    rng = random.Random(seed)
    rocks = [(rng.uniform(-3000, 3000), rng.uniform(-3000, 3000)) for _ in range(120)]
    rows = []
    while len(rows) < 15:
        point = rng.uniform(-2000, 2000), rng.uniform(-2000, 2000)
        if min(math.dist(point, rock) for rock in rocks) > 130:
            rows.append(("yacht", 600 * len(rows), *point))
    store(db, OTHERS + rows, [UTM, 4326][seed % 2], max_gap="1 h")
    centres = ", ".join(f"{x} {y}" for x, y in rocks)
    set_land(db, f"ST_Buffer('MULTIPOINT({centres})', 120, {1 + 4 * seed})")
    assert "off_area" not in messages(db)
    assert over_land(db, "yacht") == 0


def test_legs_in_open_water_stay_as_they_were(db):
    store(db, OTHERS + FERRY)
    db.execute("SELECT pnn_rederive('tracks')")
    before = positions(db, "other 1", 1000)
    set_land(db, ROUND_ISLAND)
    assert positions(db, "other 1", 1000) == before


def test_a_ship_at_a_quay_keeps_its_fixes_and_leaves_by_water(db):
    rng = random.Random(0)
    moored = [("tug", 300 * i, rng.gauss(-390, 2), rng.gauss(0, 2)) for i in range(8)]
    store(db, OTHERS + moored + [("tug", 2400, 900, 0), ("tug", 2700, 2400, 0)])
    before = fixes(db)
    set_land(db, ROUND_ISLAND)
    assert fixes(db) == before and "off_area" not in messages(db)
    assert over_land(db, "tug", depth=30) == 0
    assert passing(db, "tug", -390, 0, 50, 1050, 1050) > 0.8


def test_a_fix_far_inland_is_kept_with_a_warning(db):
    store(db, OTHERS + [("barge", 60 * i, 40 * i, 0) for i in range(3)])
    before = fixes(db)
    set_land(db, "ST_Buffer(ST_Point(0, 0), 3000)")
    legs = len(before) - 5
    assert messages(db)["off_area"] == f"2 of {legs} legs cannot be kept inside the area"
    assert fixes(db) == before and passing(db, "barge", 20, 0, 200, 0, 120) == 1


@pytest.mark.parametrize("srid", [UTM, 4326])
def test_a_forecast_stays_on_the_water_however_long_it_lasts(db, srid):
    store(db, OTHERS + [("ferry", 300 * i, 1500 * i - 8300, 0) for i in range(6)], srid)
    assert sum(math.hypot(*point) < 399 for point in positions(db, "ferry", 1660, 3600)) > 50
    set_land(db, ROUND_ISLAND)
    for age in (20, 90, 160, 300, 700, 3000):
        points = positions(db, "ferry", 1500 + age, 3600)
        assert len(points) == 256 and not ashore(db, points)
        same = positions(db, "ferry", 1500 + age, age)
        assert max(map(math.dist, points, same)) < 1e-3
    assert sum(x > 400 for x, _ in positions(db, "ferry", 2700, 3600)) > 100


def test_coarse_fixes_by_the_shore_are_placed_on_the_water(db):
    ferry = [("ferry", 300 * i, 1500 * i - 3000, 440) for i in range(5)]
    store(db, OTHERS + ferry, columns=", 80")
    set_land(db, ROUND_ISLAND)
    assert not any(ashore(db, positions(db, "ferry", time)) for time in (590, 600, 610))
    ends = [positions(db, "ferry", time) for time in (599.999, 600, 600.001)]
    assert max(max(map(math.dist, ends[1], other)) for other in ends) < 1


def test_tiles_of_water_have_no_shore_between_them(db):
    store(db, OTHERS + FERRY)
    tiles = "ST_Collect(ST_MakeEnvelope(-2e4, -2e4, 0, 2e4), ST_MakeEnvelope(0, -2e4, 2e4, 2e4))"
    db.execute(f"SELECT pnn_set_map('tracks', area => {placed(tiles)})")
    assert "off_area" not in messages(db)
    assert passing(db, "ferry", 0, 0, 399, 0, 900) > 0.9


def test_regions_hold_ships_that_round_an_island(db):
    rng, rows, truths = random.Random(1), [], []
    for n in range(60):
        aside, start = rng.choice([-1, 1]) * (420 + abs(rng.gauss(0, 120))), rng.uniform(0, 1500)
        way = [(-6000 - start, rng.gauss(0, 300)), (-1000, rng.gauss(0, 100)), (-300, aside)]
        way += [(300, aside), (1000, rng.gauss(0, 100)), (6000, rng.gauss(0, 300))]
        full = along(f"ship {n}", way, rng.uniform(4, 7), every=30, noise=5)
        rows += full[::12]
        truths += rng.sample([row for row in full if abs(row[2]) < 800 and row[1] % 360], 3)
    store(db, rows)
    set_land(db, ROUND_ISLAND)
    region = f"ST_Intersects(pnn_region('tracks', %s, %s, 0.9), {placed('ST_Point(%s, %s)')})"
    held = [value(db, f"SELECT {region}", name, at(time), x, y) for name, time, x, y in truths]
    assert 0.83 < sum(held) / len(held) < 0.98
