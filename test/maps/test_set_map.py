"""pnn_set_map as a change to a table: what keeps the map, what it refuses, and its bounds."""

import random
import subprocess

import psycopg
import pytest
from scenery import UTM, along, at, fixes, messages, passing, placed, positions, store, stored
from scenery import value

ROAD = "'LINESTRING(-4000 0, 0 0, 0 600, 400 600, 400 0, 4000 0)'::geometry"
ROADS = f"SELECT {placed(ROAD)} AS geom"
WATER = placed(
    "ST_Difference(ST_MakeEnvelope(-9e3, -9e3, 9e3, 9e3), ST_MakeEnvelope(50, -8e3, 350, 550))"
)
MAPS = {"roads": f"roads => $${ROADS}$$", "area": f"area => {WATER}"}
MAPS["both"] = ", ".join(MAPS.values())


def van(name, start=0, aside=0):
    return [(name, start + 200 * i, 800 * i - 2600, aside) for i in range(8)]


@pytest.fixture(params=MAPS)
def mapped(db, request):
    store(db, van("a") + van("b", 30, 4) + van("c", 70, -4), 4326)
    db.execute(f"SELECT pnn_set_map('tracks', {MAPS[request.param]})")
    return db


def goes_round(db, name, start=0):
    return passing(db, name, 200, 0, 100, start, start + 2000) < 0.25


def test_imports_and_new_models_keep_the_map_until_it_is_removed(mapped):
    db = mapped
    store(db, van("later", 5000), 4326)
    assert goes_round(db, "a") and goes_round(db, "later", 5000)
    db.execute("SELECT pnn_rederive('tracks', step => '10 s')")
    assert goes_round(db, "a")
    db.execute("SELECT pnn_register('again', pnn_fit(pnn_get_model('tracks'), 'tracks'))")
    db.execute("UPDATE tracks SET trajectory = pnn_rebind(trajectory, 'again')")
    assert goes_round(db, "a")
    before = fixes(db)
    assert value(db, "SELECT pnn_set_map('tracks')") == len(before)
    assert not goes_round(db, "a") and fixes(db) == before
    assert "off_roads" not in messages(db)


def test_a_dump_restores_the_same_paths(mapped):
    name = mapped.info.dbname
    restore = f"createdb {name}_copy && pg_dump {name} | psql -Xq -v ON_ERROR_STOP=1 {name}_copy"
    subprocess.run(restore, shell=True, check=True, capture_output=True)
    with psycopg.connect(dbname=f"{name}_copy") as copy:
        assert positions(copy, "a", 700) == positions(mapped, "a", 700)
    mapped.execute(f"DROP DATABASE {name}_copy WITH (FORCE)")


def test_paths_do_not_depend_on_where_a_track_is_cut(mapped):
    before = positions(mapped, "a", 700)
    mapped.execute(
        """WITH whole AS (DELETE FROM tracks RETURNING *)
           INSERT INTO tracks SELECT id, pnn_split(trajectory, 1) FROM whole"""
    )
    assert positions(mapped, "a", 700) == before


def test_the_index_and_the_corridors_hold_every_path(mapped):
    """An index scan must find the object wherever one of its paths is, the outermost above all."""
    db = mapped
    db.execute("SET enable_seqscan = off")
    for time in (610, 650, 700, 790, 1450, 1900):
        points = positions(db, "a", time, 600)
        for key in (lambda p: p[0], lambda p: p[1]):
            for x, y in (min(points, key=key), max(points, key=key)):
                place = (
                    f"pnn_query({placed(f'ST_Point({x}, {y})')}, %s::timestamptz, ahead => '600 s')"
                )
                sql = f"SELECT probability FROM pnn_within('tracks', {place}, 0.5) WHERE id = 'a'"
                assert value(db, sql, at(time)) >= 1 / 256


def test_the_nearest_agrees_with_the_paths(mapped):
    db, spot = mapped, (100, 500)
    distances = [
        [(x - spot[0]) ** 2 + (y - spot[1]) ** 2 for x, y in positions(db, name, 720)]
        for name in "abc"
    ]
    beaten = [
        [sum(d > own for d in rival) / 256 for rival in distances[1:]] for own in distances[0]
    ]
    place = f"pnn_query({placed(f'ST_Point{spot}')}, %s::timestamptz)"
    for method, tolerance in (("exact", 0.002), ("sample", 0.02)):
        sql = f"SELECT probability FROM pnn_exists('tracks', {place}, method => %s) WHERE id = 'a'"
        expected = sum(b * c for b, c in beaten) / 256
        assert value(db, sql, at(720), method) == pytest.approx(expected, abs=tolerance)


def test_every_layer_and_pairs_work(mapped):
    window = f"tstzrange('{at(0)}', '{at(1400)}')"
    seconds = value(mapped, f"SELECT sum(seconds) FROM pnn_occupancy('tracks', 'a', {window})")
    assert seconds == pytest.approx(1400, rel=0.01)
    assert value(mapped, "SELECT ST_IsValid(pnn_region('tracks', 'a', %s, 0.9))", at(700))
    assert value(mapped, "SELECT count(*) FROM pnn_encounters('tracks', 400)") >= 3


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        (f"roads => $${ROADS} WHERE false$$", "roads query returned no open road"),
        (f"roads => $$SELECT *, -1 AS cost, -1 AS reverse_cost FROM ({ROADS}) r$$", "no open road"),
        ("roads => $$SELECT 'LINESTRING(1 1, 1 1)'::geometry AS geom$$", "roads have no length"),
        ("roads => $$SELECT 'POINT(1 1)'::geometry AS geom$$", "not a LineString"),
        ("roads => 'SELECT 1 AS line'", 'no column "geom"'),
        ("roads => 'streets'", "is not a query"),
        (f"roads => $$SELECT ST_FlipCoordinates({placed(ROAD, 4326)}) AS geom$$", "roads lie far"),
        (f"roads => $$SELECT ST_SetSRID({placed(ROAD)}, 4326) AS geom$$", "road at .* cannot be"),
        ("area => 'POLYGON EMPTY'", "area is empty"),
        (f"area => {placed(ROAD)}", "holds no polygon"),
        ("area => ST_MakeEnvelope(0, 0, 1, 'nan')", "invalid coordinates"),
        ("area => ST_MakeEnvelope(14, 10, 15, 11, 4326)", "area lies far"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_bad_map_leaves_the_table_as_it_was(db, arguments, complaint):
    store(db, van("a"))
    before = stored(db)
    with pytest.raises(psycopg.Error, match=complaint) as error:
        db.execute(f"SELECT pnn_set_map('tracks', {arguments})")
    assert error.value.sqlstate[:2] in ("22", "42") and error.value.diag.message_hint
    assert stored(db) == before and value(db, "SELECT count(*) FROM pnn_models") == 1


def test_a_table_needs_tracks_before_a_map(db):
    with pytest.raises(psycopg.errors.UndefinedTable):
        db.execute("SELECT pnn_set_map('tracks', %s)", [ROADS])
    store(db, van("a"))
    db.execute("TRUNCATE tracks")
    with pytest.raises(psycopg.Error, match="has no tracks"):
        db.execute("SELECT pnn_set_map('tracks', %s)", [ROADS])


def test_a_table_on_a_road_model_moves_over(db):
    db.execute("SELECT pnn_register('chain', pnn_road_model(%s, '20 s', 20))", [ROADS])
    store(db, van("a"), model="chain")
    assert value(db, "SELECT pnn_set_map('tracks', %s)", ROADS) == 8
    assert goes_round(db, "a")


def test_the_order_of_the_roads_does_not_matter(db):
    rng = random.Random(0)
    way = [(-4000, 0), (0, 0), (0, 600), (400, 600), (400, 0), (4000, 0)]
    store(db, [row for n in range(6) for row in along(f"{n}", way, rng.uniform(5, 9), 60, 4)], UTM)
    hashes = set()
    for order in ("ASC", "DESC"):
        roads = f"SELECT s.geom FROM ({ROADS}) r, ST_DumpSegments(r.geom) s ORDER BY path {order}"
        db.execute("SELECT pnn_set_map('tracks', %s)", [roads])
        hashes.add(value(db, "SELECT pnn_model_hash(pnn_get_model('tracks'))"))
    assert len(hashes) == 1
