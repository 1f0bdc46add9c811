"""One source may hold rows of any kinds of model, and their order does not matter.

The cars drive east at 10 m/s along y = 300 and pass x = 0 at known times. The boat (on a grid)
and the buoy (on a chain) stand still. So who is nearest follows from plain geometry.
"""

import math
from datetime import datetime, timedelta, timezone

import psycopg
import pytest

START = datetime(2024, 5, 1, 8, tzinfo=timezone.utc)
PASSES = {"early": 300, "late": 325}
STANDS = {"boat": (5, 5), "buoy": (5, 905)}

SCENE = """
SELECT pnn_import('cars', $$
    SELECT car, timestamptz '2024-05-01 08:00Z' + s * interval '1 s',
           ST_Point(10 * (s - passes), 300)
    FROM (VALUES ('early', 300), ('late', 325)) cars (car, passes), generate_series(0, 600, 5) s$$,
    step => '1 min');
SELECT pnn_register('pond', pnn_grid_model(ST_MakeEnvelope(-100, -100, 100, 100), 10, '1 min', 1));
SELECT pnn_import('boats', $$
    SELECT 'boat', timestamptz '2024-05-01 08:00Z' + s * interval '1 s', ST_Point(5, 5)
    FROM generate_series(0, 600, 60) s$$, model => 'pond');
SELECT pnn_register('mooring', pnn_chain_model('SELECT 1 AS id, ST_Point(5, 905) AS geom',
    'SELECT 1 AS source, 1 AS target, 1 AS weight', '1 min'));
CREATE TABLE buoys AS SELECT 'buoy' AS id,
    pnn_trajectory('mooring', '{2024-05-01 08:00Z, 2024-05-01 08:10Z}', '{1, 1}') AS trajectory;

CREATE VIEW cars_first AS TABLE cars UNION ALL TABLE boats UNION ALL TABLE buoys;
CREATE VIEW cars_last AS TABLE buoys UNION ALL TABLE boats UNION ALL TABLE cars;
CREATE TABLE indexed AS TABLE cars_last;
CREATE INDEX ON indexed USING gist (trajectory);
SET enable_seqscan = off;
"""

SOURCES = ["cars_first", "cars_last", "indexed"]
PLACES = [(0, 0), (0, 300), (0, 1000), (-200, 200)]


@pytest.fixture(scope="module")
def scene(module_db):
    module_db.execute(SCENE)
    return module_db


def at(second):
    return START + timedelta(seconds=second)


def by_distance(place, second):
    positions = STANDS | {car: (10 * (second - passes), 300) for car, passes in PASSES.items()}
    return sorted(positions, key=lambda name: math.dist(positions[name], place))


def sure(db, statement, *parameters):
    found = db.execute(statement, parameters).fetchall()
    assert all(row[1] > 0.99 for row in found), found
    return {row[0] for row in found}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("place", PLACES)
def test_the_nearest_at_an_instant(scene, source, place):
    question = "SELECT * FROM pnn_exists(%s, pnn_query(ST_Point(%s, %s), %s), k => %s)"
    for second in (275, 300, 325, 335):
        for k in (1, 2, 3):
            expected = set(by_distance(place, second)[:k])
            assert sure(scene, question, source, *place, at(second), k) == expected


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("place", PLACES)
def test_the_nearest_at_each_tick_of_an_open_window(scene, source, place):
    question = "SELECT at, id FROM pnn_timeline(%s, pnn_query(ST_Point(%s, %s), '(,)'), 0.99)"
    found = scene.execute(question, [source, *place]).fetchall()
    assert sorted(found) == [(at(s), by_distance(place, s)[0]) for s in range(0, 601, 60)]


@pytest.mark.parametrize("source", SOURCES)
def test_within_counts_each_row_by_its_own_clocks(scene, source):
    question = "SELECT * FROM pnn_within(%s, pnn_query(ST_Point(0, %s), %s::text), %s)"
    # The late car passes between two ticks, and is 250 m off at the nearer one.
    assert sure(scene, question, source, 700, "(,)", 420) == {"buoy", "early", "late"}
    assert sure(scene, question, source, 100, at(325), 220) == {"boat", "late"}


@pytest.mark.parametrize("source", SOURCES)
def test_encounters_between_the_kinds(scene, source):
    found = scene.execute("SELECT id, other_id FROM pnn_encounters(%s, 300)", [source]).fetchall()
    assert sorted(found) == [("boat", "early"), ("boat", "late"), ("early", "late")]


@pytest.mark.parametrize("source", SOURCES)
def test_a_moving_place_is_refused_only_between_ticks(scene, source):
    question = "SELECT * FROM pnn_exists(%s, pnn_query('cars', 'early', %s), k => 2)"
    assert sure(scene, question, source, at(300)) == {"late", "boat"}
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="is not a tick"):
        scene.execute(question, [source, at(305)])


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("place", [(0, 0), (0, 300)])
@pytest.mark.parametrize("more", ["", ", [2024-05-01 08:07Z, 2024-05-01 08:08Z]"])
def test_a_range_without_a_tick_is_refused(scene, source, place, more):
    window = f"{{[2024-05-01 08:05:10Z, 2024-05-01 08:05:20Z]{more}}}"
    question = "SELECT * FROM pnn_exists(%s, pnn_query(ST_Point(%s, %s), %s::text), k => 3)"
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="holds no tick"):
        scene.execute(question, [source, *place, window])
