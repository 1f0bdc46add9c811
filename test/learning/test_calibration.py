"""Regions hold their share of movement that the model has never seen, whatever its kind."""

import dataclasses

import numpy as np
import pytest

from accuracy import regions
from accuracy.regions import SRID, START
from inputs import movements
from peers.interpolation import Track


def walks(objects, fixes, interval=300, seed=0):
    """Brownian motion, far apart, that moves 50 m per axis from fix to fix."""
    moves = np.random.default_rng(seed).normal(0, 50, (objects, fixes, 2))
    times = float(interval) * np.arange(fixes)
    return [Track(times, one.cumsum(axis=0) + (9000 * n, 0)) for n, one in enumerate(moves)]


def within(db, point, time, distance, ahead=0, source="tracks"):
    query = f"pnn_query(ST_Point(%s, %s, {SRID}), to_timestamp(%s), ahead => '{ahead} s')"
    rows = db.execute(
        f"SELECT id::int, probability FROM pnn_within('{source}', {query}, %s)",
        [*map(float, (*point, START + time, distance))],
    )
    return dict(rows.fetchall())


def messages(db):
    return [code for (code,) in db.execute("SELECT code FROM pnn_messages()")]


@pytest.mark.parametrize("name", movements.KINDS)
def test_forecasts_hold_at_every_horizon(db, name):
    """With 100 cases, the standard error of a share is 0.03."""
    fleet = movements.generate(dataclasses.replace(movements.KINDS[name], objects=100), 114, 2)
    horizons, scores, reckonings = zip(*regions.ahead(db, fleet, regions.KNOWN, len(fleet)))
    held = [one.held_90 for one in scores]
    assert horizons == (1, 5, 14, 50)
    assert min(held) >= 0.8 and 0.85 <= np.mean(held) <= 0.97

    # Where half of a fleet is moored, the median miss lies between two modes and says little.
    for ours, reckoned in zip(scores, reckonings):
        assert ours.misses.mean() < 1.15 * reckoned.mean()
        assert ours.radius < 1.4 * np.quantile(reckoned, 0.9)


@pytest.mark.parametrize("name", ["aircraft", "storms", "cattle", "seals", "ships"])
def test_regions_between_fixes_hold(db, name):
    fleet = movements.generate(dataclasses.replace(movements.KINDS[name], objects=60), 64, 2)
    full, kept = [one.truth for one in fleet], [one.fixes for one in fleet]
    accuracies = [one.accuracies for one in fleet]
    _, held, _, miss, line_miss, _ = regions.between(db, full, kept, 250, accuracy=accuracies)
    assert 0.82 <= held <= 0.97 and miss < 1.1 * line_miss


def test_a_long_silence_widens_a_region_as_a_brownian_bridge_does(db):
    full = walks(120, 97)
    kept = [track.take(np.r_[:25, 72:97]) for track in full]
    regions.store(db, kept, max_gap="5 h")
    scores = regions.score(
        db, np.array([[n, t.times[48], *t.points[48]] for n, t in enumerate(full)])
    )
    assert scores.held_90 >= 0.8
    assert scores.radius == pytest.approx(2.146 * 50 * np.sqrt(48 / 4), rel=0.3)


def test_a_car_that_is_silent_while_parked_stays_put(db):
    cars = [one.fixes for one in movements.generate(movements.KINDS["taxis"], 60, 0)[:40]]
    times, points = 180.0 * np.arange(10), np.c_[1500.0 * np.arange(10), np.zeros(10)]
    parked = Track(np.r_[times, 40000 + times], np.r_[points, points[::-1] + (8, 5)])
    regions.store(db, [parked, *cars])
    assert within(db, points[-1], 20000, 100)[0] > 0.95


def test_a_van_that_has_just_stopped_is_not_spread_like_a_moving_one(db):
    """Each van drives a winding way for ten minutes, stands for ten, and so on."""
    random, vans = np.random.default_rng(0), []
    for number in range(30):
        headings = random.normal(0, 0.6, 60).cumsum()
        moves = 900 * np.c_[np.cos(headings), np.sin(headings)] * (np.arange(60) % 10 < 5)[:, None]
        points = moves.cumsum(axis=0) + (90000 * number, 0) + random.normal(0, 2, (60, 2))
        vans.append(Track(120.0 * np.arange(60), points))
    regions.store(db, vans)
    for leg in (14, 18):
        stays = [within(db, vans[n].points[leg], 120 * leg + 60, 25).get(n, 0) for n in range(30)]
        assert np.mean(stays) > 0.9


def test_a_standing_van_leaves_at_the_rate_that_the_fixes_show(db):
    """One in five leaves each minute, and drives 480 m in it."""
    random, vans = np.random.default_rng(0), []
    for number in range(100):
        drives = [False]
        while len(drives) < 57:
            drives.append(random.random() < (0.7 if drives[-1] else 0.2))
        way = 480.0 * np.cumsum(drives + [False] * 3)
        points = np.c_[way, np.full(60, 9000 * number)] + random.normal(0, 2, (60, 2))
        vans.append(Track(60.0 * np.arange(60), points))
    regions.store(db, vans)
    for minutes in (1, 2, 3, 4):
        time = 60 * (59 + minutes)
        stays = [within(db, vans[n].points[-1], time, 200, 600)[n] for n in range(10)]
        assert np.mean(stays) == pytest.approx(0.8**minutes, abs=0.06)


def test_coarser_fixes_give_a_wider_forecast_that_still_holds(db):
    def forecast(errors):
        kind = movements.Kind(movements.seals, 3600, 0, 100, errors)
        _, scores, _ = next(regions.ahead(db, movements.generate(kind, 41, 0), 40, 100))
        return scores.held_90, scores.radius

    (held, radius), (coarse_held, coarse_radius) = forecast(()), forecast((3000,))
    assert min(held, coarse_held) > 0.82 and coarse_radius > 2 * radius


def test_a_region_holds_its_share_of_a_round_cloud_however_that_is_turned(db):
    lone = Track(np.zeros(1), np.zeros((1, 2)))
    regions.store(db, [lone, *walks(5, 40)], accuracy=[[100], np.zeros(200)])
    for share, held in db.execute(
        f"""SELECT share, avg(ST_Intersects(region, ST_Rotate(geom, angle))::int)::float8
            FROM tracks, unnest(ARRAY[0.5, 0.9, 0.99]) share, generate_series(1, 12) angle,
                 pnn_position(trajectory, to_timestamp({START})),
                 pnn_region(trajectory, to_timestamp({START}), share) region
            WHERE id = 0 GROUP BY share"""
    ):
        assert float(share) - 0.015 < held < float(share) + 0.08


def test_repeating_a_coarse_fix_adds_no_certainty(db):
    tower = Track(60.0 * np.arange(60), np.full((60, 2), -50000.0))
    regions.store(db, [tower, *walks(5, 60, 60)], accuracy=[np.full(60, 1000), np.full(300, 10)])
    assert within(db, tower.points[0], 1800, 1000)[0] == pytest.approx(0.68, abs=0.04)


def test_the_step_does_not_change_a_distance_question(db):
    tracks, answers = walks(10, 30), []
    for step in (None, "5 min", "1 s"):
        regions.store(db, tracks, step=step)
        query = f"pnn_query(ST_Point(%s, %s, {SRID}), '(,)')"
        middle = tracks[0].points[7:9].mean(axis=0).tolist()
        answers += db.execute(f"SELECT probability FROM pnn_within('tracks', {query}, 5)", middle)
    assert 0 < answers[0][0] < 1 and answers == answers[:1] * 3


@pytest.mark.parametrize("accuracy, on_routes", [(20, False), (0, True)])
def test_an_exact_answer_is_the_same_on_another_day(db, accuracy, on_routes):
    """Without routes, it is also the same in another place."""
    fleet = movements.generate(movements.Kind(movements.shuttles, 60, 4, 10), 100, 0)
    tracks = [one.fixes for one in fleet] if on_routes else walks(1, 24)
    regions.store(db, tracks, accuracy=[np.full(len(t.times), accuracy) for t in tracks])
    db.execute("SELECT pnn_register('first', pnn_get_model('tracks'))")
    track, answers = tracks[0].take(slice(24)), set()
    for day in range(5):
        copy = Track(track.times + 86413.0 * day, track.points + (0 if on_routes else 5000.1 * day))
        regions.store(db, [copy], model="first", accuracy=[np.full(24, accuracy)])
        query = f"pnn_query(ST_Point(%s, %s, {SRID}), '(,)')"
        place = copy.points[10:12].mean(axis=0).tolist()
        answers |= set(
            db.execute(f"SELECT low, high FROM pnn_within('tracks', {query}, 15)", place)
        )
    ((low, high),) = answers
    assert 0 < low == high < 1


def test_no_path_goes_faster_than_max_speed(db):
    random = np.random.default_rng(0)
    turns = [random.uniform(0, 7, (40, 1)) for _ in range(6)]
    tracks = [Track(300.0 * np.arange(40), movements.steer(random, 300, one)) for one in turns]
    regions.store(db, tracks, max_speed=1.5)
    (fastest,) = db.execute(
        """SELECT max(ST_Length(geom) / (ST_M(ST_EndPoint(geom)) - ST_M(ST_StartPoint(geom))))
           FROM tracks, pnn_sample(trajectory, 20) path, ST_DumpSegments(path)"""
    ).fetchone()
    (fastest_ahead,) = db.execute(
        f"""SELECT max(ST_Distance(now.geom, later.geom)) / 100
            FROM tracks, to_timestamp({START + 39 * 300}) last, generate_series(1, 9) n,
                 pnn_position(trajectory, last + n * interval '100 s', '1 h') now
            JOIN pnn_position(trajectory, last + (n + 1) * interval '100 s', '1 h') later
                 USING (state)
            WHERE pnn_end(trajectory) = last"""
    ).fetchone()
    assert (fastest, fastest_ahead) == pytest.approx((1.5, 1.5), abs=1e-6)


def test_a_forecast_beyond_the_history_is_wide_and_says_so(db):
    full = walks(60, 120)
    known = [track.take(slice(12)) for track in full]
    regions.store(db, known)
    assert within(db, known[0].points[-1], 300 * 13, 5000, 3600) and messages(db) == []
    assert within(db, known[0].points[-1], 300 * 100, 5000, 86400)
    assert messages(db) == ["unmeasured_forecast"]
    far = np.array([[n, t.times[-1], *t.points[-1]] for n, t in enumerate(full)])
    assert regions.score(db, far, 86400).held_90 > 0.9


def test_an_import_says_when_the_regions_are_far_off(db):
    def ships(noise):
        kind = movements.Kind(movements.aircraft, 10, noise, 20)
        return [one.fixes for one in movements.generate(kind, 60, noise)]

    regions.store(db, ships(3))
    assert "poor_fit" not in messages(db)
    db.execute("SELECT pnn_register('calm', pnn_get_model('tracks'))")
    regions.store(db, ships(4), model="calm")
    assert "poor_fit" not in messages(db)
    regions.store(db, ships(40), model="calm")
    ((message, hint),) = db.execute(
        "SELECT message, hint FROM pnn_messages() WHERE code = 'poor_fit'"
    )
    assert "held only" in message and "pnn_rederive" in hint


def test_a_forecast_on_a_curve_holds_before_the_next_fix_is_due(db):
    """The fixes have no noise, so forecasts of whole intervals hardly miss at all."""

    def circling(number, times):
        angles = times / (150 + number)
        return Track(times, 400 * np.c_[np.sin(angles), np.cos(angles)] + (2000 * number, 0))

    regions.store(db, [circling(n, 60.0 * np.arange(60)) for n in range(30)])
    later = [circling(n, np.array([3540.0 + 10 + n])) for n in range(30)]
    withheld = np.array([[n, t.times[0], *t.points[0]] for n, t in enumerate(later)])
    assert regions.score(db, withheld, 60).held_90 > 0.8


@pytest.mark.parametrize("reverse", [False, True])
def test_a_ship_may_stay_at_the_quay_for_part_of_the_leg_on_which_it_leaves(db, reverse):
    """The ships lie still and sail at 5 m/s by turns. Played backwards, they arrive."""
    random, seconds, full = np.random.default_rng(0), np.arange(0, 60000.0, 60), []
    for number in range(80):
        way = 300 * np.cumsum(movements.spells(random, len(seconds), 60, 60))
        points = np.c_[way, np.full(len(way), 9000 * number)] + random.normal(0, 2, (len(way), 2))
        full.append(Track(seconds, points[::-1] if reverse else points))
    kept = [track.take(slice(None, None, 10)) for track in full]
    regions.store(db, kept)
    stated, true = [], []
    for number, (truth, fixes) in enumerate(zip(full, kept)):
        lengths = np.linalg.norm(np.diff(fixes.points, axis=0), axis=1)
        for fix in range(1, len(lengths)):
            standing, leg = lengths[fix - 1 : fix + 1][:: -1 if reverse else 1]
            if standing < 20 and leg > 200 and number < 30:
                moment = 10 * fix + (-2 if reverse else 2)
                stated += [within(db, fixes.points[fix], seconds[moment], 30).get(number, 0)]
                true += [np.linalg.norm(truth.points[moment] - fixes.points[fix]) < 30]
    assert len(true) > 100 and np.mean(true) > 0.7

    # Paths are straight between waypoints, so some leave early. Without dwells, nearly all would.
    assert 0.5 < np.mean(stated) < np.mean(true) + 0.1
