"""Who was nearest under a derived model, against the paths that pnn_position lists."""

import dataclasses
import itertools
from functools import partial

import numpy as np
import psycopg
import pytest
from derived import HALF, read_moments, read_scene, read_step
from paths import SECOND, draw, drawn_wins, leg_at, negated, probability, wins
from scenes import MINUTE, Scene, assert_agrees, assert_covers, count_open, random_spans, seeds
from stored import SURE, hoeffding
from worlds import subsets, time_sets

WORLDS = 10000
NOISE = hoeffding(WORLDS, 1 - 1e-6)


def only(scene, names):
    view = f"{scene.table}_{'_'.join(names)}"
    scene.db.execute(
        f"CREATE OR REPLACE VIEW {view} AS "
        f"SELECT * FROM {scene.table} WHERE id = ANY ('{{{','.join(names)}}}')"
    )
    return dataclasses.replace(scene, table=view, tracks={n: scene.tracks[n] for n in names})


def point_between(rng, scene, time):
    """About as far from one object as from another."""
    legs = [leg for track in scene.tracks.values() if (leg := leg_at(track, time))]
    means = [leg.at(time).mean(axis=0) for leg in legs] or [np.zeros(2)]
    return np.mean(means, axis=0) + rng.normal(0, 5, 2)


def certain_place(rng, scene, spans):
    first, last = spans[0][0], spans[-1][1]
    if rng.random() < 0.4:
        return scene.point(point_between(rng, scene, (first + last) // 2))
    times = range(first - first % SECOND, last + 23 * SECOND + 1, 23 * SECOND)
    return scene.line(list(times), np.array([point_between(rng, scene, time) for time in times]))


def questions(fleet, scenes, count, size, longest):
    """(context, a scene of `size` objects, a certain place, spans)"""
    for (seed, scene), number in itertools.product(scenes, range(count)):
        rng = np.random.default_rng([seed, number])
        scene = only(scene, sorted(rng.choice(list(scene.tracks), size, replace=False)))
        spans = random_spans(rng, fleet.midnight - HALF, fleet.midnight + HALF, longest)
        yield (seed, number), scene, certain_place(rng, scene, spans), spans


def win_conditions(scene, place, spans, k):
    tracks = scene.others(place)
    return {n: {t: wins(tracks, place.truth, n, t, k) for t in scene.ticks(spans)} for n in tracks}


def truths(conditions):
    return {
        "pnn_forall": {name: probability(c.values()) for name, c in conditions.items()},
        "pnn_exists": {
            name: 1 - probability(negated(c.values())) for name, c in conditions.items()
        },
        "pnn_timeline": {
            (name, time): probability([c[time]]) for name, c in conditions.items() for time in c
        },
    }


def tolerance(scene):
    """On the sphere, a few of the 65,536 pairs of paths are too close to call."""
    return 2e-4 if scene.chart.srid == 4326 else 1e-9


def exact_answer(fleet, scene, function, place, spans, **arguments):
    """None where legs with and without errors take turns, which is refused."""
    try:
        return scene.answer(function, place, spans, method="exact", **arguments)
    except psycopg.errors.InvalidParameterValue as error:
        assert fleet.kind.has_errors and "fixes alternate" in str(error)
        return None


def check_exactly(fleet, context, scene, place, spans, k):
    """Returns how many answers were in doubt."""
    truth = truths(win_conditions(scene, place, spans, k))
    timeline = scene.answer("pnn_timeline", place, spans, k=k)
    assert_agrees(timeline, truth.pop("pnn_timeline"), context, tolerance(scene))
    for function, chances in truth.items():
        answer = exact_answer(fleet, scene, function, place, spans, k=k)
        if answer is not None:
            assert_agrees(answer, chances, (context, function), tolerance(scene))
        for method in ["sample", "auto"]:
            answer = scene.answer(function, place, spans, k=k, **SURE | {"method": method})
            assert_covers(answer, chances, (context, function), tolerance(scene))
    candidates = dict(scene.rows("pnn_candidates", place, spans, k=k))
    assert all(name in candidates for name, p in truth["pnn_exists"].items() if p > 1e-9), context
    assert all(candidates[name] for name, p in truth["pnn_forall"].items() if p > 0), context
    return sum(map(count_open, truth.values()))


def test_some_legs_follow_routes_and_some_are_bridges(derived_fleet, derived_scenes):
    """Only a leg on routes can have a number of moves that is no power of two."""
    tracks = [track for _, scene in derived_scenes for track in scene.tracks.values()]
    kinds = [{len(leg.times) - 1 in (0, 2, 4, 8, 16) for leg in track} for track in tracks]
    assert ({True, False} in kinds) == (derived_fleet.kind.move.__name__ == "drive")


def test_two_rivals(derived_fleet, derived_scenes):
    cases = questions(derived_fleet, derived_scenes, 6, 2, 100 * SECOND)
    assert sum(check_exactly(derived_fleet, *case, 1) for case in cases) >= 4


@pytest.mark.parametrize("kind, k, is_stored", [("routes", 2, False), ("errors", 1, True)])
def test_three_uncertain_things(fleets, kind, k, is_stored):
    """Each condition has 256³ values, so there are few."""
    fleet, doubts = fleets(kind), 0
    for seed in seeds(1):
        rng = np.random.default_rng(seed)
        fixes = fleet.fixes(rng, "o0", -2 * MINUTE, 2 * MINUTE)
        fixes += [
            (name, time + delay, point + rng.normal(0, 15, 2), accuracy)
            for name, delay in [("o1", 2 * SECOND), ("o2", -3 * SECOND)]
            for _, time, point, accuracy in fixes
        ]
        scene = read_scene(fleet.db, fleet.store(fixes), fleet.chart)
        middle = scene.tracks["o0"][1].times[-1]
        spans = [(middle - scene.step, middle + scene.step)]
        place = scene.stored("o0") if is_stored else certain_place(rng, scene, spans)
        doubts += check_exactly(fleet, seed, scene, place, spans, k)
    assert doubts > 0


def test_time_sets(derived_fleet, derived_scenes):
    doubts = 0
    for context, scene, place, spans in questions(derived_fleet, derived_scenes, 3, 2, MINUTE):
        spans = [(spans[0][0], min(spans[0][1], spans[0][0] + 5 * scene.step - 1))]
        ticks = scene.ticks(spans)
        if ticks[0] % scene.step:
            continue
        chances = {
            name: {
                numbers: probability([conditions[ticks[i]] for i in numbers])
                for numbers in subsets(range(len(ticks)))
            }
            for name, conditions in win_conditions(scene, place, spans, 1).items()
        }
        for sets in ["all", "maximal", "intervals"]:
            truth = {
                (name, tuple(ticks[i] for i in numbers)): p
                for name in chances
                for numbers, p in time_sets(chances[name], 0.21, sets).items()
            }
            question = {"threshold": 0.21, "sets": sets}
            answer = exact_answer(derived_fleet, scene, "pnn_continuous", place, spans, **question)
            if answer is not None:
                assert_agrees(answer, truth, (context, sets), tolerance(scene))
                doubts += count_open(truth)
    assert doubts > 0


def check_by_drawing(context, scene, place, spans, k):
    """Against worlds of the oracle's own. Returns how many answers were in doubt."""
    ticks, tracks = scene.ticks(spans), scene.others(place)
    worlds = draw([place.truth, *tracks.values()], WORLDS, np.random.default_rng(0))
    won = drawn_wins(tracks, place.truth, ticks, k, worlds)
    doubts = 0
    for function, combine in [("pnn_forall", np.all), ("pnn_exists", np.any)]:
        truth = {name: combine(won[name], axis=0).mean() for name in won}
        answer = scene.answer(function, place, spans, k=k, **SURE | {"samples": WORLDS})
        assert_covers(answer, truth, (context, function), NOISE)
        doubts += count_open(truth)
    truth = {(name, t): p for name in won for t, p in zip(ticks, won[name].mean(axis=1))}
    assert_agrees(scene.answer("pnn_timeline", place, spans, k=k), truth, context, NOISE)
    runs = scene.answer(
        "pnn_continuous", place, spans, k=k, threshold=0.3, sets="intervals", **SURE
    )
    chances = {(n, run): won[n][np.isin(ticks, run)].all(axis=0).mean() for n, run in runs}
    assert_agrees(runs, chances, context, NOISE)
    in_runs = {(name, time) for name, run in runs for time in run}
    assert all(key in in_runs for key, p in truth.items() if p > 0.4), context
    candidates = dict(scene.rows("pnn_candidates", place, spans, k=k))
    assert all(name in candidates for name in won if won[name].any()), context
    assert all(candidates[name] for name in won if won[name].all(axis=0).any()), context
    return doubts


def test_many_rivals(derived_fleet, derived_scenes):
    doubts = 0
    for context, scene, place, spans in questions(derived_fleet, derived_scenes, 4, 5, 2 * MINUTE):
        is_there = leg_at(scene.tracks["o0"], spans[0][0])
        place = scene.stored("o0") if context[1] == 2 and is_there else place
        doubts += check_by_drawing(context, scene, place, spans, 1 + sum(context) % 3)
    assert doubts >= 3


def test_forecasts(derived_fleet, forecast_scenes):
    doubts = 0
    for seed, scene in forecast_scenes:
        rng, last = np.random.default_rng(seed), scene.tracks["o0"][-1].times[0]
        spans = [(last - 20 * SECOND, last + 100 * SECOND)]
        pair = only(scene, ["o0", "o1"])
        doubts += check_exactly(
            derived_fleet, seed, pair, certain_place(rng, pair, spans), spans, 1
        )
        doubts += check_by_drawing(seed, scene, scene.stored("o0"), spans, 1)
        spans = [(last + 2 * MINUTE, last + 4 * MINUTE)]
        doubts += check_by_drawing(seed, scene, certain_place(rng, scene, spans), spans, 2)
    assert doubts >= 2


@pytest.mark.parametrize("kind", ["sphere", "errors"])
def test_a_crowd(fleets, kind):
    """Most are pruned by the index or set aside as outsiders."""
    fleet, doubts = fleets(kind), 0
    for seed in seeds(1):
        rng = np.random.default_rng(seed)
        fixes = [fix for i in range(60) for fix in fleet.fixes(rng, f"o{i}", -MINUTE, 30 * SECOND)]
        homes = {f"o{i}": rng.uniform(-2000, 2000, 2) * (i > 30) for i in range(60)}
        fixes = [(name, time, point + homes[name], radius) for name, time, point, radius in fixes]
        table, spans = fleet.store(fixes), [(-20 * SECOND, 30 * SECOND)]
        ticks = Scene(fleet.db, table, fleet.chart, read_step(fleet.db, table), {}).ticks(spans)
        scene = read_scene(fleet.db, table, fleet.chart, partial(read_moments, times=ticks))
        point = scene.point(leg_at(scene.tracks["o1"], 0).at(0)[0])
        for place, k in [(point, 1), (point, 4), (scene.stored("o0"), 2)]:
            doubts += check_by_drawing((seed, k), scene, place, spans, k)
            assert len(scene.rows("pnn_candidates", place, spans, k=k)) < 59
    assert doubts >= 10


@pytest.mark.parametrize("kind, is_stored", [("bridges", False), ("errors", True)])
def test_a_window_in_chunks(fleets, kind, is_stored):
    """The others keep so far off that neither always nor ever is settled early."""
    fleet = fleets(kind)
    lead = fleet.fixes(np.random.default_rng(1), "o0", 0, 40 * MINUTE)
    times = [time - time % SECOND for _, time, _, _ in lead]
    spans = [(times[1], times[-2])]
    for apart in 50 * 1.3 ** np.arange(12):
        shifts = {"o1": (10, 0), "o2": (-apart, 0), "o3": (0, apart)}
        fixes = [(n, t, point + shifts[n], r) for n in shifts for _, t, point, r in lead]
        scene = Scene(fleet.db, fleet.store(fixes + lead * is_stored), fleet.chart, 0, {"o0": []})
        line = scene.line(times, np.array([point for _, _, point, _ in lead]))
        place = scene.stored("o0") if is_stored else line
        if scene.answer("pnn_forall", place, spans, samples=300).get("o1", [0])[0] > 0.2:
            break
    scene = read_scene(fleet.db, scene.table, fleet.chart)
    place = scene.stored("o0") if is_stored else line
    assert len(scene.ticks(spans)) > 128
    assert check_by_drawing(kind, scene, place, spans, 1) >= 2

    # The same worlds, so a run that straddles a cut has the same share when asked on its own.
    before, cut = scene.ticks(spans)[127:129]
    across = max(row[0] for row in scene.answer("pnn_forall", place, [(before, cut)]).values())
    runs = scene.answer(
        "pnn_continuous", place, spans, threshold=0.9 * across, sets="intervals", **SURE
    )
    straddling = [(name, run) for name, run in runs if run[0] < cut <= run[-1]]
    assert straddling
    for name, run in straddling:
        alone = scene.answer("pnn_forall", place, [(run[0], run[-1])], **SURE)
        assert alone[name][0] == pytest.approx(runs[name, run][0], abs=1e-3)


@pytest.mark.parametrize("ahead", [0, 5 * MINUTE])
def test_a_long_window_with_holes_is_the_sum_of_its_parts(fleets, ahead):
    """At times nobody is present for more than a chunk."""
    fleet = fleets("bridges")
    for seed in seeds(1):
        rng = np.random.default_rng(seed)
        starts = rng.choice([0, 30, 160, 290], 14) * MINUTE + rng.integers(10 * MINUTE, size=14)
        fixes = [f for i, t in enumerate(starts) for f in fleet.fixes(rng, f"o{i}", t, t + HALF)]
        scene = Scene(fleet.db, fleet.store(fixes), fleet.chart, 0, {})
        edges = fleet.midnight + np.arange(-20, 320, 10) * MINUTE
        parts = [(first, first + 10 * MINUTE - 1) for first in edges.tolist() if rng.random() < 0.9]
        place = scene.point((0, 0))

        def ask(function, spans, **arguments):
            return scene.answer(function, place, spans, ahead=ahead, **arguments)

        timeline = {key: row for part in parts for key, row in ask("pnn_timeline", [part]).items()}
        assert len(timeline) > 30 and ask("pnn_timeline", parts) == timeline, seed
        chances = [ask("pnn_exists", [part], **SURE) for part in parts]
        bounds = {
            name: (max(row[1] for row in rows), sum(row[2] for row in rows))
            for name in {f"o{i}" for i in range(14)}
            for rows in [[part.get(name, (0, 0, 0.01)) for part in chances]]
        }
        assert_covers(ask("pnn_exists", parts, **SURE), bounds, seed)
        assert ask("pnn_forall", parts, k=14) == {}
        candidates = scene.rows("pnn_candidates", place, parts, ahead=ahead)
        assert {name for name, _ in timeline} <= dict(candidates).keys(), seed


def test_intervals_cover_at_their_rate(derived_fleet, derived_scenes):
    misses = trials = 0
    for _, scene, place, spans in questions(derived_fleet, derived_scenes, 4, 2, 100 * SECOND):
        for function, truth in list(truths(win_conditions(scene, place, spans, 1)).items())[:2]:
            name = min(truth, key=lambda name: abs(truth[name] - 0.5))
            for seed in range(25 if 0.1 < truth[name] < 0.9 else 0):
                sampling = {"method": "sample", "samples": 500, "confidence": 0.8, "seed": seed}
                _, low, high, _ = scene.answer(function, place, spans, **sampling)[name]
                misses += not low <= truth[name] <= high
                trials += 1
    assert 0 < misses <= 0.2 * trials + 4 * (0.16 * trials) ** 0.5


def test_answers_do_not_depend_on_index_order_or_cuts(derived_fleet, derived_scenes):
    rows = 0
    for context, scene, place, spans in questions(derived_fleet, derived_scenes, 2, 5, 3 * MINUTE):
        is_there = leg_at(scene.tracks["o0"], spans[0][0])
        place = scene.stored("o0") if context[1] and is_there else place
        for function, arguments in [
            ("pnn_forall", {"k": 2, "samples": 700}),
            ("pnn_exists", {"samples": 700}),
            ("pnn_continuous", {"threshold": 0.4, "samples": 700}),
            ("pnn_timeline", {"k": 2}),
            ("pnn_candidates", {}),
            ("pnn_within", {"distance": 100, "method": "sample", "samples": 700}),
        ]:
            indexed = scene.rows(function, place, spans, **arguments)
            assert indexed == scene.rows(function, place, spans, scene.cut(), **arguments), context
            rows += len(indexed)
    assert rows > 20
