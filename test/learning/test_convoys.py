"""Pairs that travel together are found so, and strangers are not.

Every scene is generated second by second, so the truth between the fixes is known.
"""

from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from scipy.signal import lfilter

START = datetime(2024, 5, 1, tzinfo=timezone.utc)
HOUR = 3600
SECONDS = np.arange(4 * HOUR + 1)
POINTS = {
    "plane": "ST_Point(500000 + x, 5500000 + y, 32632)",
    "sphere": "ST_Transform(ST_Point(500000 + x, 5500000 + y, 32632), 4326)",
}


def wander(rng, memory, deviation):
    kept = np.exp(-1 / memory)
    return lfilter([deviation * np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=len(SECONDS)))


def river(rng):
    """A tug's path, and its heading."""
    angle = np.cumsum(wander(rng, 200, 0.002))
    heading = np.c_[np.cos(angle), np.sin(angle)]
    return np.cumsum((3.5 + wander(rng, 600, 0.8))[:, None] * heading, axis=0), heading


def store(db, rng, objects, space="plane"):
    """Each object is its path and the seconds at which it is seen, with 3 m of noise."""
    db.execute("CREATE TABLE raw (id text, at timestamptz, x float8, y float8)")
    with db.cursor().copy("COPY raw FROM STDIN") as copy:
        for name, (path, seen) in objects.items():
            for second in seen:
                copy.write_row((name, at(second), *(path[second] + rng.normal(0, 3, 2))))
    db.execute("SELECT pnn_import('tracks', %s)", [f"SELECT id, at, {POINTS[space]} FROM raw"])


def at(second):
    return START + timedelta(seconds=int(second))


def every(interval, first=0):
    return SECONDS[first::interval]


def ask(db, function, first, last, arguments="", source="tracks"):
    query = f"pnn_query('{source}', 'tug', tstzrange(%s, %s, '[]'))"
    statement = f"SELECT id, probability FROM {function}('{source}', {query} {arguments})"
    return dict(db.execute(statement, [at(first), at(last)]).fetchall())


def seconds_together(db, distance, arguments=""):
    statement = f"SELECT coalesce(sum(seconds), 0) FROM pnn_encounters('tracks', %s {arguments})"
    return db.execute(statement, [distance]).fetchone()[0]


def tow(db, lag, space="plane", aside=400):
    """A barge 20 m ahead of its tug, and a launch that keeps to their side."""
    rng = np.random.default_rng(lag)
    path, heading = river(rng)
    launch = path + aside * heading[:, ::-1] * [-1, 1]
    objects = {
        "tug": (path, every(360)),
        "barge": (path + 20 * heading, every(360, lag)),
        "launch": (launch, every(10)),
    }
    store(db, rng, objects, space)


@pytest.mark.parametrize("lag, space", [(0, "plane"), (15, "sphere"), (40, "plane")])
def test_a_barge_is_with_its_tug_for_hours(db, lag, space):
    tow(db, lag, space)
    statement = """SELECT sum(seconds) FROM pnn_encounters('tracks', 100, min_duration => '1 h')
        WHERE (id, other_id) = ('barge', 'tug')"""
    assert db.execute(statement).fetchone()[0] > 0.95 * (4 * HOUR - 360)


@pytest.mark.parametrize("lag", [0, 15])
def test_every_question_finds_the_barge_beside_its_tug(db, lag):
    tow(db, lag)
    assert ask(db, "pnn_within", HOUR, 1.5 * HOUR, ", 100, quantifier => 'forall'")["barge"] > 0.8
    always_nearest = ask(db, "pnn_forall", HOUR, 1.5 * HOUR)["barge"]
    assert always_nearest > 0.8
    for middle in HOUR + 180, 2 * HOUR + 180:
        assert ask(db, "pnn_within", middle, middle, ", 100")["barge"] > 0.95
        assert ask(db, "pnn_timeline", middle - 60, middle + 60, ", 0.95").keys() == {"barge"}
        found = db.execute(
            "SELECT id, other_id FROM pnn_encounters('tracks', 50, tstzrange(%s, %s))",
            [at(middle), at(middle + 1)],
        )
        assert found.fetchall() == [("barge", "tug")]
    db.execute("SET pnn.convoys = off")
    assert ask(db, "pnn_forall", HOUR, 1.5 * HOUR).get("barge", 0) < always_nearest - 0.1


def test_the_answers_depend_on_neither_the_cuts_nor_the_method(db):
    tow(db, 40)
    db.execute("CREATE TABLE cut AS SELECT id, pnn_split(trajectory, 1) FROM tracks")
    window = HOUR - 60, HOUR + 240
    for function, arguments in ("pnn_within", ", 30, quantifier => 'forall'"), ("pnn_exists", ""):
        sampled = ask(db, function, *window, f"{arguments}, method => 'sample'")
        assert sampled == ask(db, function, *window, f"{arguments}, method => 'sample'", "cut")
    for function, arguments in ("pnn_within", ", 30, quantifier => 'forall'"), ("pnn_forall", ""):
        window = HOUR + 150, HOUR + 210
        exact = ask(db, function, *window, f"{arguments}, method => 'exact'")
        sampled = ask(db, function, *window, f"{arguments}, method => 'sample'")
        assert 0 < exact["barge"] == pytest.approx(sampled["barge"], abs=0.02)


def test_fixes_that_span_too_little_time_make_no_convoy(db):
    """Four fixes of the launch cover half a minute, and the tug is seen every six minutes."""
    tow(db, 0, aside=200)
    statement = """SELECT id, during, probability, seconds FROM pnn_encounters('tracks', 150,
        threshold => 0.01) WHERE 'launch' IN (id, other_id) ORDER BY 1, 2, 3"""
    found = db.execute(statement).fetchall()
    db.execute("SET pnn.convoys = off")
    assert found and found == db.execute(statement).fetchall()


def test_a_loose_pair_gets_a_scale_of_its_own(db):
    """The separation wanders by tens of metres, which must be neither ignored nor inflated."""
    rng = np.random.default_rng(1)
    path, _ = river(rng)
    separation = np.c_[wander(rng, 400, 25), wander(rng, 400, 25)]
    store(db, rng, {"tug": (path, every(360)), "dog": (path + separation, every(360))})
    for distance in 20, 40, 80:
        truth = (np.linalg.norm(separation, axis=1) <= distance).mean()
        stated = seconds_together(db, distance, ", threshold => 0.01") / SECONDS[-1]
        assert stated == pytest.approx(truth, abs=0.1)


def test_a_pair_that_parts_is_a_convoy_only_until_then(db):
    rng = np.random.default_rng(2)
    path, _ = river(rng)
    away = np.maximum(SECONDS - 2 * HOUR - 100, 0)[:, None] * [2, 2]
    store(db, rng, {"tug": (path, every(360)), "barge": (path + away, every(360, 10))})
    assert seconds_together(db, 100) == pytest.approx(2 * HOUR + 135, abs=360)
    assert ask(db, "pnn_within", 2 * HOUR + 300, 3 * HOUR, ", 100, 0.2") == {}


@pytest.mark.parametrize("lag", [0, 37])
def test_strangers_on_one_street_are_no_convoy(db, lag):
    """They overtake each other all the time, but none stays within 50 m of another for long."""
    rng = np.random.default_rng(3)
    objects = {}
    for car in range(20):
        gone = np.cumsum(np.maximum(8 + wander(rng, 40, 4), 0)) + rng.uniform(0, 1000)
        path = np.c_[gone, 300 * np.sin(gone / 700)]
        objects[str(car)] = path, SECONDS[lag * car % 120 : HOUR : 120]
    store(db, rng, objects)
    paths = np.array([path[:HOUR] for path, _ in objects.values()])
    near = np.linalg.norm(paths[:, None] - paths, axis=3)[np.triu_indices(len(paths), 1)] <= 50
    assert not np.lib.stride_tricks.sliding_window_view(near, 360, axis=1).all(axis=2).any()

    assert 0.2 * near.sum() < seconds_together(db, 50, ", threshold => 0.05") < 1.2 * near.sum()
    assert seconds_together(db, 50, ", min_duration => '6 min', threshold => 0.2") == 0
