"""How the rows are cut into batches does not matter."""

import math
import random
from datetime import datetime, timedelta, timezone

import pytest
from fleet import at, contents, import_rows, in_plane, on_earth, put, run_import, tracks, value
from fleet import walk, warnings, whole

ROWS = "SELECT id, at, geom, accuracy FROM feed"


def dirty_track(name, rng):
    """Rows of (id, time, x, y, accuracy) with every kind of dirt that needs context to tell."""
    rows, shift, delay = [], 0, timedelta()
    accuracy = rng.choice([None, None, 20])
    for _, time, x, y in walk(name, 120, rng.random(), every=30):
        dice = rng.random()
        if dice < 0.03:  # A silence, after which the tracker may first repeat its old position.
            delay += timedelta(minutes=rng.choice([6, 20, 90]))
            if rows and rng.random() < 0.5:
                rows.append((name, time + delay - timedelta(seconds=10), *rows[-1][2:]))
            shift += rng.choice([0, 9000])
        elif dice < 0.04:  # A real jump.
            shift += 30000
        elif dice < 0.09:  # A burst of bad fixes that agree with each other.
            off = rng.choice([2000, 40000])
            for i in range(rng.randint(1, 4)):
                rows.append(
                    (name, time + delay - timedelta(seconds=5 - i), x + shift, y + off, None)
                )
        elif dice < 0.12:  # A rival for the same instant.
            rows.append((name, time + delay, x + shift, y + rng.choice([30, 9000]), accuracy))
        elif dice < 0.14:
            rows.append((name, time + delay, x + shift, y, accuracy))
        rows.append((name, time + delay, x + shift, y, accuracy))
    return rows


def cut_into_batches(db, seed, late_share):
    """Fills the table feed, and returns the number of batches."""
    rng = random.Random(seed)
    rows = sorted((row for name in "abcde" for row in dirty_track(name, rng)), key=lambda r: r[1])
    batch = 0
    db.execute(
        "CREATE TABLE feed (id text, at timestamptz, geom geometry, accuracy float8, batch int)"
    )
    with db.cursor().copy("COPY feed FROM STDIN") as copy:
        for row, (_, _, point) in zip(rows, on_earth([row[:4] for row in rows])):
            batch += rng.random() < 0.15
            late = rng.randrange(30) if rng.random() < late_share else 0
            copy.write_row((*row[:2], point, row[4], batch + late))
            if rng.random() < 0.05:
                copy.write_row((*row[:2], point, row[4], batch + late + rng.randrange(9)))
    return value(db, "SELECT max(batch) + 1 FROM feed")


def stored_fixes(db, table):
    return set(db.execute(f"SELECT id, at, geom FROM {table}, pnn_fixes(trajectory)"))


def regions(db, table):
    """Between the fixes, and ahead of those that no leg follows."""
    return db.execute(
        f"""SELECT DISTINCT id, at, pnn_region('{table}', id, at + '7 s', 0.9, ahead => '1 min')
            FROM feed WHERE batch % 5 = 0 ORDER BY 1, 2"""
    ).fetchall()


@pytest.mark.parametrize("late_share", [0, 0.1, 1])
@pytest.mark.parametrize("seed", range(3))
def test_under_one_model_any_batches_give_the_tracks_of_one_import(db, seed, late_share):
    batches = cut_into_batches(db, seed, late_share)
    assert run_import(db, ROWS, target="once")["impossible jump"] > 20
    for batch in range(batches):
        run_import(db, f"{ROWS} WHERE batch = {batch}", model="once")
    assert stored_fixes(db, "t") == stored_fixes(db, "once")
    assert tracks(db) == tracks(db, "once")
    assert regions(db, "t") == regions(db, "once")

    before = contents(db)
    assert "stored" not in run_import(db, ROWS, model="once")
    assert contents(db) == before


@pytest.mark.parametrize("seed, late_share", [(3, 0), (4, 0.1), (5, 1)])
def test_from_an_empty_table_any_batches_give_the_tracks_of_one_import(db, seed, late_share):
    for batch in range(cut_into_batches(db, seed, late_share)):
        run_import(db, f"{ROWS} WHERE batch = {batch}")
    run_import(db, ROWS, target="same_model", model="t")
    assert stored_fixes(db, "t") == stored_fixes(db, "same_model")
    assert tracks(db) == tracks(db, "same_model")

    # The feed's model has not seen the last rows, which can tip the verdict on a doubtful fix.
    run_import(db, ROWS, target="once")
    assert len(stored_fixes(db, "once") - stored_fixes(db, "t")) < 0.02 * 600


def waking_van():
    """After a silence it first repeats its old position, and then reports from 20 km away."""
    rows = walk("a", 60, every=30)
    later = timedelta(minutes=20)
    stale = ("a", rows[39][1] + later, *rows[39][2:])
    return rows[:40], stale, [(n, t + later, x + 20000, y) for n, t, x, y in rows[40:]]


def test_verdicts_are_revised_and_the_rejects_follow(db):
    before, stale, after = waking_van()
    import_rows(db, on_earth(before))
    for row in [stale] + after:
        import_rows(db, on_earth([row]), rejects="r")
    assert tracks(db)["a"] == whole(before)["a"] + whole(after)["a"]
    assert db.execute("SELECT at, reason FROM r").fetchall() == [(stale[1], "impossible jump")]


def test_a_rejects_table_that_allows_no_deletes_stays_a_log(db):
    before, stale, after = waking_van()
    import_rows(db, on_earth(before), rejects="r")
    db.execute("SET client_min_messages = error; CREATE PUBLICATION p FOR TABLE r")
    for row in [stale] + after:
        import_rows(db, on_earth([row]), rejects="r")
    assert tracks(db)["a"][1] == whole(after)["a"][0]
    assert value(db, "SELECT count(*) FROM r") > 1


def test_what_a_call_stored_under_its_own_limits_stays(db):
    rows = walk("a", 30)
    far = [(n, t + timedelta(hours=5), x + 3000, y) for n, t, x, y in rows[:8]]
    import_rows(db, on_earth(rows))
    import_rows(db, on_earth(far[:1]), max_gap="1 day")
    import_rows(db, on_earth(far[1:]))
    assert tracks(db) == whole(rows + far)
    import_rows(db, on_earth([("a", at(86400), 5000, 5000)]), max_gap="1 s")
    assert tracks(db)["a"] == whole(rows + far)["a"] + [[at(86400)]]


def feed_row_by_row(db, rows, first=0):
    import_rows(db, rows[:first])
    for row in rows[first:]:
        import_rows(db, [row])


def test_a_date_in_the_future_is_warned_of_and_pins_nobody(db):
    shift = datetime.now(timezone.utc) - at(3600)
    rows = [(n, t + shift, x, y) for n, t, x, y in walk("a", 50)]
    future = ("a", at(3 * 3600) + shift, *rows[29][2:])
    warned = warnings(db)
    feed_row_by_row(db, on_earth(rows[:30] + [future] + rows[30:]), first=30)
    assert ["dated in the future: 1" in text for text in warned] == [True]
    assert tracks(db)["a"] == whole(rows)["a"] + [[future[1]]]


@pytest.mark.parametrize("polls, is_told", [(1, False), (2, True), (6, True)])
def test_a_polled_feed_is_warned_of_batch_by_batch(db, polls, is_told):
    rows = [
        (name, time + timedelta(seconds=60 / polls * poll), x, y)
        for bus in "abcdef"
        for name, time, x, y in walk(bus, 30)
        for poll in range(polls)
    ]
    warned = warnings(db)
    import_rows(db, on_earth([row for row in rows if row[1] < at(29 * 60)]))
    import_rows(db, on_earth([row for row in rows if row[1] == at(29 * 60)]))
    assert ["is polled" in text for text in warned] == [True, True] * is_told


@pytest.mark.parametrize(
    "jitter, options, is_told", [(0, {}, True), (3, {}, False), (0, {"max_gap": "3 days"}, False)]
)
def test_silences_at_a_fixed_receiver_are_warned_of(db, jitter, options, is_told):
    rows = [
        ("shark", at(day * 86400 + 120 * i), 5000 + jitter * math.sin(i), 5000)
        for day in (0, 2, 4)
        for i in range(15)
    ]
    warned = warnings(db)
    import_rows(db, on_earth(rows), **options)
    assert ["fixed receiver" in text and "max_gap" in text for text in warned] == [True] * is_told


def pitch(player, frames=600):
    """Metres from the centre spot, at 25 Hz. Player 3 runs through the very spot."""
    return [
        (str(player), at(f / 25), 10 * player - 30 + 3 * math.sin(f / 40), math.sin(f / 50) / 2)
        for f in range(frames)
    ]


@pytest.mark.parametrize("lost_frames", [1, 3, 400])
@pytest.mark.parametrize("batch_frames", [600, 7])
def test_a_placeholder_is_told_from_a_place_in_any_unit(db, lost_frames, batch_frames):
    ball = pitch(0)
    lost = ball[100 : 100 + lost_frames]
    good = [row for row in ball if row not in lost] + pitch(3) + pitch(5)
    put(db, in_plane(good + [(name, time, 0.0, 0.0) for name, time, _, _ in lost]))
    warned = warnings(db)
    for start in range(0, 600, batch_frames):
        during = f"at >= '{at(start / 25)}' AND at < '{at((start + batch_frames) / 25)}'"
        run_import(db, f"SELECT * FROM pings WHERE {during}")
    assert {name: sum(runs, []) for name, runs in tracks(db).items()} == {
        name: runs[0] for name, runs in whole(good).items()
    }
    assert not any("longitudes" in text for text in warned)
    assert value(db, "SELECT (pnn_model_info(pnn_get_model('t'))).spacing") < 0.2
