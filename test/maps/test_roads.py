"""pnn_set_map with roads: paths take the streets where those give a way."""

import math
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from scenery import UTM, along, at, fixes, in_scene, messages, passing, paths, placed, positions
from scenery import store, value

BLOCK = 200
GRID = f"""
    SELECT ST_MakeLine(ST_Point(x, y), ST_Point(x + dx, y + dy)) AS line, x, y, dx, dy
    FROM generate_series(0, 4000, {BLOCK}) x, generate_series(0, 4000, {BLOCK}) y,
         (VALUES ({BLOCK}, 0), (0, {BLOCK})) way (dx, dy)"""

# A square ring of 400 m, drawn anticlockwise, with roads in from the west and out to the east.
RING = """
    SELECT line::geometry, part FROM (VALUES
        ('LINESTRING(-3000 0, 0 0)', 'in'), ('LINESTRING(400 0, 3400 0)', 'out'),
        ('LINESTRING(0 0, 0 -200, 400 -200, 400 0)', 'south'),
        ('LINESTRING(400 0, 400 200, 0 200, 0 0)', 'north')) v (line, part)"""
VAN = [("van", 100 * i, 800 * i - 2600, 0) for i in range(8)]


def set_roads(db, lines, columns="", srid=UTM):
    roads = f"SELECT {placed('line', srid)} AS geom{columns} FROM ({lines}) r"
    return value(db, "SELECT pnn_set_map('tracks', roads => %s)", roads)


def without_route(db):
    return tuple(map(int, re.findall(r"\d+", messages(db)["off_roads"])))


def staircase(name, rng):
    """A way across the grid that turns every few blocks."""
    x, y = BLOCK * rng.randrange(4), BLOCK * rng.randrange(4)
    corners = [(x, y)]
    while max(x, y) < 3200:
        step = BLOCK * rng.randint(1, 4)
        x, y = (x + step, y) if len(corners) % 2 else (x, y + step)
        corners.append((x, y))
    return along(name, corners, rng.uniform(6, 10), every=10, noise=4)


@pytest.mark.parametrize("srid, road_srid", [(UTM, UTM), (4326, 4326), (4326, 3857), (UTM, 4326)])
def test_paths_follow_the_streets_round_corners(db, srid, road_srid):
    rng = random.Random(0)
    store(db, [row for n in range(12) for row in staircase(f"car {n}", rng)[::10]], srid)
    before = fixes(db)
    db.execute(f"CREATE TABLE asphalt AS SELECT ST_Buffer(ST_Collect(line), 25, 1) FROM ({GRID}) g")
    on_roads = f"""SELECT sum(ST_Length(ST_Intersection(path, st_buffer))) / sum(ST_Length(path))
                   FROM asphalt, {paths('car 3', 60)}"""
    assert value(db, on_roads) < 0.6
    assert set_roads(db, GRID, srid=road_srid) == len(before)
    assert without_route(db) == (0, len(before) - 12)
    assert value(db, on_roads) > 0.88 and fixes(db) == before


def test_regions_hold_the_fixes_that_were_withheld_and_shrink(db):
    rng = random.Random(1)
    cars = [staircase(f"car {n}", rng) for n in range(60)]
    store(db, [row for car in cars for row in car[::10]])
    withheld = [rng.choice([r for r in car[: len(car) - 10] if r[1] % 100]) for car in cars * 4]
    sql = f"""SELECT ST_Intersects(region, {placed('ST_Point(%s, %s)')}), ST_Area(region)
              FROM pnn_region('tracks', %s, %s, 0.9) region"""

    def regions():
        rows = [db.execute(sql, (x, y, name, at(t))).fetchone() for name, t, x, y in withheld]
        return [sum(column) / len(rows) for column in zip(*rows)]

    _, free_area = regions()
    set_roads(db, GRID)
    held, area = regions()
    assert 0.84 < held < 0.97 and area < free_area


@pytest.mark.parametrize(
    "columns, north, south",
    [("", 0.5, 0.5), (", -1 AS reverse_cost", 0, 1), (", -(part = 'south')::int AS cost", 1, 0)],
    ids=["both ways", "one way", "closed along its line"],
)
def test_one_way_streets(db, columns, north, south):
    store(db, VAN)
    set_roads(db, RING, columns)
    assert passing(db, "van", 200, 200, 20, 0, 700) == pytest.approx(north, abs=0.1)
    assert passing(db, "van", 200, -200, 20, 0, 700) == pytest.approx(south, abs=0.1)


def test_a_faster_road_is_likelier(db):
    store(db, VAN)
    set_roads(db, RING, ", CASE part WHEN 'north' THEN 90 WHEN 'south' THEN 30 END AS speed")
    assert passing(db, "van", 200, 200, 20, 0, 700) > 0.75


def test_a_road_that_is_listed_twice_counts_once(db):
    store(db, VAN)
    set_roads(
        db, f"{RING} UNION ALL SELECT ST_Reverse(line), part FROM ({RING}) r WHERE part > 'p'"
    )
    assert passing(db, "van", 200, 200, 20, 0, 700) == pytest.approx(0.5, abs=0.1)


def test_the_way_that_the_fleet_takes_is_learned(db):
    way = [(-3000, 0), (0, 0), (0, 200), (400, 200), (400, 0), (3400, 0)]
    store(db, VAN + [r for n in range(12) for r in along(f"bus {n}", way, 6 + n / 4, 60, noise=3)])
    set_roads(db, RING)
    assert passing(db, "van", 200, 200, 20, 0, 700) > 0.8


def test_legs_over_a_hole_or_off_the_map_are_drawn_as_without_it(db):
    store(db, VAN + [("walker", 100 * i, 100 * i, 5000) for i in range(4)])
    db.execute("SELECT pnn_rederive('tracks')")
    before = positions(db, "van", 350), positions(db, "walker", 150), positions(db, "van", 150)
    set_roads(db, f"{RING} WHERE part IN ('in', 'out')")
    assert without_route(db) == (4, 10)
    assert (positions(db, "van", 350), positions(db, "walker", 150)) == before[:2]
    assert positions(db, "van", 150) != before[2]


@pytest.mark.parametrize("seconds, is_taken", [(400, True), (100, False)])
def test_a_detour_is_taken_only_if_there_was_time_for_it(db, seconds, is_taken):
    line = "LINESTRING(-9000 0, 0 0, 0 1500, 400 1500, 400 0, 9000 0)"
    rows = [("van", 100 * i, 800 * i - 8100, 0) for i in range(11)]
    rows += [("van", 1000 + seconds + 100 * i, 500 + 800 * i, 0) for i in range(11)]
    store(db, rows, max_gap="1 h", max_speed=30)
    set_roads(
        db, f"SELECT (ST_DumpSegments('{line}'::geometry)).geom AS line", ", random() AS cost"
    )
    assert without_route(db)[0] == (not is_taken)
    assert (passing(db, "van", 200, 1500, 30, 0, 3000) > 0.8) == is_taken


def test_paths_keep_to_max_speed(db):
    store(db, VAN, max_speed=12.5)
    set_roads(db, RING)
    assert passing(db, "van", 200, 200, 20, 0, 700) > 0.3
    for time in range(305, 400, 5):
        for point in positions(db, "van", time):
            assert math.dist(point, (-200, 0)) <= 12.5 * (time - 300) + 1e-6
            assert math.dist(point, (600, 0)) <= 12.5 * (400 - time) + 1e-6


def test_the_likeliest_path_is_one_of_the_routes(db):
    store(db, VAN)
    set_roads(db, RING)
    farthest = f"""
        SELECT max(ST_Distance(geom, (SELECT ST_Collect(line) FROM ({RING}) r))) FROM tracks,
               ST_DumpPoints(ST_Segmentize({in_scene('pnn_likeliest_path(trajectory)')}, 5))"""
    assert value(db, farthest) < 10


# Two one-way streets run side by side in opposite directions, between two avenues.
OSM = """<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">
    <node id="1" lon="15.000" lat="48.000"/><node id="2" lon="15.010" lat="48.000"/>
    <node id="3" lon="15.013" lat="48.002"/><node id="4" lon="15.013" lat="47.998"/>
    <node id="5" lon="15.016" lat="48.000"/><node id="6" lon="15.026" lat="48.000"/>
    <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>
    <way id="2"><nd ref="5"/><nd ref="6"/><tag k="highway" v="primary"/></way>
    <way id="3"><nd ref="2"/><nd ref="4"/><nd ref="5"/>
        <tag k="highway" v="residential"/><tag k="oneway" v="yes"/></way>
    <way id="4"><nd ref="2"/><nd ref="3"/><nd ref="5"/>
        <tag k="highway" v="residential"/><tag k="oneway" v="-1"/></way>
</osm>"""


@pytest.mark.skipif(not shutil.which("osm2pgrouting"), reason="osm2pgrouting is not installed")
def test_the_recipe_for_an_openstreetmap_file(db, tmp_path):
    page = (Path(__file__).resolve().parents[2] / "docs/roads-and-coasts.md").read_text()
    (recipe,) = re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    (tmp_path / "city.osm").write_text(OSM)
    db.execute(
        """SELECT pnn_import('vans', $$
               SELECT way, to_timestamp(60 * i),
                      ST_Point(15.013 + way * 0.008 * (i - 1.5), 48, 4326)
               FROM unnest('{-1, 1}'::int[]) way, generate_series(0, 3) i$$)"""
    )
    command = ["env", f"PGDATABASE={db.info.dbname}", "sh", "-ec", recipe]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0 and "route for 0 of 6 legs" in result.stderr, result
    for latitude, name in ((47.998, "1"), (48.002, "-1")):
        place = f"pnn_query(ST_Point(15.013, {latitude}, 4326), '[1970-01-01Z, 1970-01-02Z]')"
        sql = f"SELECT id FROM pnn_within('vans', {place}, 30) WHERE probability > 0.1"
        assert db.execute(sql).fetchall() == [(name,)]
