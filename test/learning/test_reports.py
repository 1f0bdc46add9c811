"""Speeds and courses that come with the fixes."""

import numpy as np
import psycopg
import pytest

from accuracy import regions
from inputs import movements

KNOT = 1852 / 3600
FIXES = (
    """SELECT id::int, to_timestamp(t + 1e9), ST_Point(x + 5e5, y + 5e6, 32631), {} FROM given"""
)


def boats(random, count, step):
    turns = movements.drift(random, count, 300 / step) * step / 400
    return movements.steer(
        random, step * np.exp(1.6 + 0.3 * movements.drift(random, count, 20)), turns
    )


@pytest.fixture(scope="module")
def fleet():
    """The true tracks, the fixes, and the speeds in m/s and the courses at those."""
    observed = movements.generate(movements.Kind(boats, 300, 1, 30), 24, 0)
    speeds, courses = [], []
    for one in observed:
        east, north = np.gradient(one.truth.points, one.truth.times, axis=0)[:: movements.BETWEEN].T
        speeds.append(np.hypot(east, north))
        courses.append(np.degrees(np.arctan2(east, north)) % 360)
    return [one.truth for one in observed], [one.fixes for one in observed], speeds, courses


def misses(db, fleet, **columns):
    """The median between fixes and half an interval ahead, and the share in the 90% region."""
    full, kept, *_ = fleet
    regions.store(db, kept, **columns)
    told = [code for (code,) in db.execute("SELECT code FROM pnn_messages()")]
    between = regions.score(db, regions.some(regions.withheld_between(full, kept), 100))
    later = np.array([[n, t.times[-4], *t.points[-4]] for n, t in enumerate(full)])
    return np.array([between.miss, regions.score(db, later, 300).miss]), between.held_90, told


@pytest.fixture(scope="module")
def without(module_db, fleet):
    return misses(module_db, fleet)[0]


@pytest.mark.parametrize(
    "spelling",
    [lambda c: c, lambda c: (c + 180) % 360 - 180, lambda c: np.where(c > 204.7, c - 409.6, c)],
    ids=["to 360", "to 180", "overflowed"],
)
def test_they_cut_the_misses(db, fleet, without, spelling):
    speeds, courses = fleet[2:]
    found, held, told = misses(db, fleet, course=list(map(spelling, courses)), speed=speeds)
    assert all(found < 0.65 * without) and held > 0.82 and "reports_ignored" not in told


def test_courses_alone_help_too(db, fleet, without):
    assert all(misses(db, fleet, course=fleet[3])[0] < 0.9 * without)


def test_values_that_do_not_help_are_ignored_with_a_notice(db, fleet, without):
    speed, course = ([np.random.default_rng(0).permutation(np.concatenate(c))] for c in fleet[2:])
    found, _, told = misses(db, fleet, speed=speed, course=course)
    assert found == pytest.approx(without, rel=0.1) and "reports_ignored" in told


def run_import(db, columns, target="boats", fixes=FIXES):
    report = db.execute("SELECT example FROM pnn_import(%s, %s)", [target, fixes.format(columns)])
    return report.fetchone()[0]


@pytest.fixture
def given(db, fleet):
    regions.store(db, fleet[1], speed=fleet[2], course=fleet[3])
    return db


@pytest.mark.parametrize(
    "unit, factor", [("knots", KNOT), ("km/h", 1 / 3.6), ("mph", 0.44704), ("m/s", 1)]
)
@pytest.mark.parametrize("srid", [32631, 4326, 3857])
def test_the_unit_is_found_in_any_srid(given, unit, factor, srid):
    fixes = FIXES.replace("ST_Point", "ST_Transform(ST_Point").replace("32631)", f"32631), {srid})")
    assert run_import(given, f"speed / {factor} AS speed", fixes=fixes).endswith(
        f"speeds in {unit}"
    )


def test_a_given_unit_stays_and_another_is_refused(given):
    assert run_import(given, "speed / 0.45 AS speed_knots").endswith("knots")
    given.execute("SELECT pnn_rederive('boats')")
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="in mph.*in knots"):
        run_import(given, "speed AS speed_mph")


def test_pnn_fixes_gives_them_back_and_unknown_values_as_null(db):
    rows = [
        (12.5, 359.9),
        (102.3, 360),
        (None, 511),
        (-1, -1),
        (0, 0),
        (float("nan"), None),
        (3, -90),
    ]
    db.execute("CREATE TABLE given (id int, t float8, x float8, y float8, speed real, course real)")
    for number, row in enumerate(rows):
        db.execute("INSERT INTO given VALUES (1, %s, %s, 0, %s, %s)", [60 * number, number, *row])
    run_import(db, "course, 5 AS accuracy, speed")
    read = "SELECT accuracy, speed, course FROM boats, {} pnn_fixes({}, true) ORDER BY at"
    unknown = (None, None)
    expected = [(5, *r) for r in [rows[0], unknown, unknown, unknown, (0, 0), unknown, rows[6]]]
    assert db.execute(read.format("", "trajectory")).fetchall() == expected
    db.execute("SELECT pnn_rederive('boats')")
    rebound = read.format("", "pnn_rebind(trajectory::text::pnn_trajectory, 'boats')")
    assert db.execute(rebound).fetchall() == expected


def test_unknown_values_take_no_bytes(given):
    run_import(given, "NULL::real AS speed, 511 AS course")
    run_import(given, "0 AS anything", "plain")
    size = "SELECT sum(length(trajectory::text)) FROM "
    assert given.execute(size + "boats").fetchone() == given.execute(size + "plain").fetchone()


def test_they_survive_a_live_feed(given):
    for first in range(0, 7500, 1500):
        batch = FIXES + f" WHERE t >= {first} AND t < {first + 1500}"
        example = run_import(given, "speed, course", fixes=batch)
    read = "SELECT count(DISTINCT (id, at)) FROM boats, pnn_fixes(trajectory, true) WHERE speed > 0"
    assert given.execute(read).fetchone() == (30 * 24,) and example.endswith("m/s")


@pytest.mark.parametrize(
    "columns, complaint",
    [
        ("speed, course AS heading", 'called "heading"'),
        ("speed, speed AS speed_kmh", "the same thing"),
        ("1 AS error, 2 AS accuracy", "the same thing"),
        ("'north' AS course", "must be a number"),
    ],
)
def test_columns_that_make_no_sense(given, columns, complaint):
    with pytest.raises(psycopg.errors.DatatypeMismatch, match=complaint):
        run_import(given, columns)


def test_a_speed_that_would_pass_for_the_accuracy_draws_a_warning(given):
    told = "SELECT count(*) FROM pnn_messages() WHERE code = 'accuracy_assumed'"
    run_import(given, "speed AS sog")
    assert given.execute(told).fetchone() == (1,)
    run_import(given, "speed AS hdop", "others")
    assert given.execute(told).fetchone() == (0,)
