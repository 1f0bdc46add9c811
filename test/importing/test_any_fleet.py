"""Fleets that no one step, speed and area would suit, under a default import."""

import math
import random

import pytest
from fleet import at, import_rows, in_plane, notices, on_earth, three_walkers, tracks, value, walk
from fleet import warnings, whole

HOUR = 3600
DAY = 24 * HOUR


def grazing(name, count=72, every=HOUR, start=0):
    rng = random.Random(name)
    return [
        (name, at(start + i * every), 5000 + rng.gauss(0, 150), 5000 + rng.gauss(0, 150))
        for i in range(count)
    ]


def straight(name, speed, count, every=1, start=0, x=5000):
    return [(name, at(start + i * every), x + speed * every * i, 5000) for i in range(count)]


def herd():
    return [row for n in range(20) for row in grazing(f"cow {n}")]


def place(x, y):
    return on_earth([(None, None, x, y)])[0][2]


def ask(db, function, where, first, last, arguments=""):
    return dict(
        db.execute(
            f"""SELECT id, probability FROM {function}('t',
                    pnn_query(%s::geometry, tstzrange(%s, %s, '[]')){arguments})""",
            (where, at(first), at(last)),
        )
    )


FLEETS = {
    "a drone among cattle": lambda: herd() + straight("drone", 25, 600, start=HOUR),
    "an airliner among cattle": lambda: herd() + straight("jet", 250, 30, every=60),
    "ten fixes a second": lambda: three_walkers() + straight("car", 30, 900, every=0.1),
    "a cow on a lorry": lambda: herd() + straight("cow 1", 20, 3, HOUR, start=72 * HOUR),
    "bursts": lambda: [row for n in range(12) for row in straight("tag", 1, 4, 90, n * 7 * HOUR)],
}


@pytest.mark.parametrize("name", FLEETS)
def test_every_sound_fix_is_stored_and_joined(db, name):
    rows = on_earth(FLEETS[name]())
    warned = warnings(db)
    assert import_rows(db, rows) == {"stored": len(rows)}
    assert tracks(db) == whole(rows)
    assert warned == []


def test_later_batches_may_go_farther_and_faster(db):
    import_rows(db, on_earth(herd()))
    later = on_earth(straight("jet", 250, 30, every=60), longitude=100, latitude=-40)
    assert import_rows(db, later) == {"stored": 30}
    assert ask(db, "pnn_within", later[10][2], 0, HOUR, ", 1") == {"jet": 1}


def test_a_given_top_speed_stays_a_limit(db):
    import_rows(db, on_earth(three_walkers()), max_speed=6)
    report = import_rows(db, on_earth(straight("car", 30, 20, every=60)))
    assert max(map(len, tracks(db)["car"])) == 1 and report.get("impossible jump", 0) > 0
    fastest = value(
        db,
        """SELECT max(ST_DistanceSphere(p.geom, f.geom)) / 30
           FROM t, pnn_fixes(trajectory) f, pnn_position(trajectory, at + '30 s') p""",
    )
    assert 4 < fastest <= 6.001


def van(silence, moved=0):
    day = walk("van")
    _, _, x, y = day[-1]
    after = walk("van", seed=1, start=(x + 20 + moved, y))
    return day + [(name, time + (at(59 * 60 + silence) - at(0)), *xy) for name, time, *xy in after]


@pytest.mark.parametrize(
    "silence, moved, options, stays",
    [
        (14 * HOUR, 0, {}, True),
        (3 * DAY, 0, {}, True),
        (5 * DAY, 0, {}, False),
        (14 * HOUR, 2000, {}, False),
        (14 * HOUR, 0, {"max_gap": "1 hour"}, False),
        (5 * DAY, 0, {"max_gap": "1 week"}, True),
    ],
)
def test_an_object_that_reappears_in_its_place_has_stayed(db, silence, moved, options, stays):
    rows = on_earth(van(silence, moved))
    assert import_rows(db, rows, **options) == {"stored": 120}
    assert value(db, "SELECT (pnn_model_info(pnn_get_model('t'))).step::text") == "00:00:15"
    answer = ask(db, "pnn_within", rows[59][2], 2 * HOUR, silence, ", 200, quantifier => 'forall'")
    assert answer.get("van", 0) > 0.9 if stays else answer == {}


def test_a_week_takes_no_more_memory_than_an_hour(db):
    """Each ship passes the buoy once a day."""
    rows = [
        (f"ship {n}", at(t), 5000 + 3000 * math.sin(math.tau * (t / DAY + n / 5)), 5000 + 100 * n)
        for n in range(5)
        for t in range(0, 7 * DAY, 120)
    ]
    import_rows(db, on_earth(rows))
    db.execute("SET pnn.memory_limit = '32MB'")
    week = (place(5000, 5200), 0, 7 * DAY)
    assert ask(db, "pnn_exists", *week) == {f"ship {n}": 1 for n in range(5)}
    assert ask(db, "pnn_forall", *week) == {}
    assert ask(db, "pnn_within", *week, ", 50, 0.5") == {"ship 2": pytest.approx(1, abs=0.01)}


def test_a_long_gap_in_the_window_is_skipped(db):
    rows = walk("a") + [(n, t + (at(3000 * DAY) - at(0)), x, y) for n, t, x, y in walk("b")]
    import_rows(db, in_plane(rows))
    assert ask(db, "pnn_exists", "POINT(0 0)", 0, 3001 * DAY) == {"a": 1, "b": 1}


@pytest.mark.parametrize("ahead, named, nearest", [("0", 1, "far"), ("5 min", 0, "near")])
def test_a_notice_names_ahead_if_a_silent_object_could_have_mattered(db, ahead, named, nearest):
    rows = straight("near", 0.1, 30, 60) + straight("far", 0.1, 30, 60, start=17, x=9000)
    import_rows(db, on_earth(rows))
    said = notices(db)
    sql = "SELECT id FROM pnn_exists('t', pnn_query(%s::geometry, %s, ahead => %s::interval), 0.99)"
    assert value(db, sql, place(5000, 5000), at(29 * 60 + 17), ahead) == nearest
    assert sum("past the last fix" in text for text in said) == named


def test_a_silent_object_far_away_draws_no_notice(db):
    rows = straight("near", 0.1, 30, 60, start=17) + straight("far", 0.1, 30, 60, x=9000)
    import_rows(db, on_earth(rows))
    said = notices(db)
    assert ask(db, "pnn_exists", place(5000, 5000), 29 * 60 + 17, 29 * 60 + 17) == {"near": 1}
    assert said == []


def test_a_model_that_cannot_honour_accuracies_says_so(field):
    warned = warnings(field)
    fixes = "SELECT 1, 1e9 + 30 * i, ST_Point(5000, 5000), 25 FROM generate_series(1, 9) i"
    field.execute("SELECT pnn_import('t', %s, 'field')", (fixes,))
    assert ["cannot honour accuracies" in text for text in warned] == [True]


@pytest.mark.parametrize("speed, off, first_joined", [(250, 0, 0), (7, 50000, 1)])
def test_a_feed_of_single_fixes_gets_past_a_fast_or_a_bad_start(db, speed, off, first_joined):
    rows = straight("a", speed, 12, every=10)
    rows[0] = (*rows[0][:3], rows[0][3] + off)
    for row in on_earth(rows):
        import_rows(db, [row])
    assert tracks(db)["a"] == [[row[1] for row in rows[first_joined:]]]


def test_a_step_that_later_fixes_show_to_be_coarse_is_named(db):
    import_rows(db, on_earth(herd()))
    said = notices(db)
    import_rows(db, on_earth(grazing("cow 1", start=72 * HOUR)))
    assert said == []
    import_rows(db, on_earth(straight("car", 10, 60, every=30)))
    assert ["unlike those that model" in text for text in said] == [True]


def test_rederiving_keeps_a_given_top_speed_and_names_the_legs_that_break_it(db):
    import_rows(db, on_earth(three_walkers()), max_speed=6)
    warned = warnings(db)
    db.execute("SELECT pnn_rederive('t')")
    assert value(db, "SELECT (pnn_model_info(pnn_get_model('t'))).max_speed") == 6
    assert warned == []
    assert value(db, "SELECT pnn_rederive('t', max_speed => 1)") == 180
    assert ["faster than max_speed" in text for text in warned] == [True]


def test_a_model_of_parked_objects_is_not_sure_of_moving_ones(db):
    rng = random.Random(0)
    parked = [(n, at(-60 * i), rng.gauss(0, 2), rng.gauss(0, 2)) for n in "xy" for i in range(500)]
    import_rows(db, in_plane(parked))
    rows = in_plane(walk("a", count=201))
    import_rows(db, rows[::2])
    inside = "SELECT ST_Intersects(pnn_region('t', 'a', %s, 0.9), %s::geometry)"
    assert sum(value(db, inside, time, point) for _, time, point in rows[1::2]) >= 70
