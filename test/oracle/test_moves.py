"""pnn_within in continuous time, for every kind of place, against listed paths."""

import itertools

import numpy as np
import psycopg
import pytest
from derived import HALF, read_scene
from on_ticks import HORIZON
from paths import SECOND, within
from places import PLACES, SHAPES, random_place
from scenes import MINUTE, assert_agrees, assert_covers, count_open, random_spans
from stored import SURE


def cut_to_ticks(scene, spans):
    """Fixes on ticks are rounded to them, so presence beyond a span's outermost is not asked."""
    return [(ticks[0], ticks[-1]) for ticks in (scene.ticks([span]) for span in spans)]


def check(context, scene, place, spans, quantifier, limits, needed=None, may_refuse=False):
    """Returns how many answers were in doubt."""
    bounds = {
        name: within(track, place.truth, spans, quantifier, limits, scene.chart.slack, needed)
        for name, track in scene.others(place).items()
    }
    doubts = 0
    for i, limit in enumerate(limits):
        truth = {name: bounds[name][i] for name in bounds}
        question = {"distance": limit, "quantifier": quantifier}
        try:
            exact = scene.answer("pnn_within", place, spans, method="exact", **question)
            assert_agrees(exact, truth, (context, limit))
            assert all(row[3] == "exact" for row in exact.values())
        except psycopg.errors.InvalidParameterValue as error:
            assert may_refuse and "fixes alternate" in str(error)
        sampled = scene.answer("pnn_within", place, spans, **question, **SURE)
        assert_covers(sampled, truth, (context, limit))
        assert sampled == scene.answer(
            "pnn_within", place, spans, source=scene.cut(), **question, **SURE
        )
        doubts += count_open(truth)
    return doubts


@pytest.mark.parametrize("quantifier", ["exists", "forall"])
def test_derived_models(derived_fleet, derived_scenes, quantifier):
    doubts, midnight = 0, derived_fleet.midnight
    for number, kind in enumerate(PLACES):
        for seed, scene in derived_scenes[number % 2 :: 2]:
            rng = np.random.default_rng([seed, number, len(quantifier)])
            longest = 70 * SECOND if quantifier == "forall" or kind == "stored" else 200 * SECOND
            spans = random_spans(rng, midnight - HALF, midnight + HALF, longest)
            place = random_place(rng, scene, kind, spans, 100)
            limits = [0, 15, 60] if quantifier == "exists" and kind != "stored" else [0, 60, 160]
            may_refuse = derived_fleet.kind.has_errors
            doubts += check((seed, kind), scene, place, spans, quantifier, limits, None, may_refuse)
    assert doubts >= 4


def test_forecasts(derived_fleet, forecast_scenes):
    doubts, may_refuse = 0, derived_fleet.kind.has_errors
    for (seed, scene), kind in itertools.product(forecast_scenes, PLACES[:4]):
        rng, last = np.random.default_rng([seed, len(kind)]), scene.tracks["o0"][-1].times[0]
        for quantifier, first, end in [("exists", 40, 200), ("forall", -9, 30)]:
            spans = [(last + first * SECOND, last + end * SECOND)]
            place = random_place(rng, scene, kind, spans, 100)
            doubts += check((seed, kind), scene, place, spans, quantifier, [90], None, may_refuse)
    assert doubts >= 4


@pytest.mark.parametrize("quantifier", ["exists", "forall"])
def test_grids_and_roads(map_scenes, quantifier):
    doubts = 0
    for (seed, scene), (number, kind) in itertools.product(map_scenes, enumerate(PLACES)):
        if kind in SHAPES and (seed + number) % 3:
            continue
        rng = np.random.default_rng([seed, number])
        spans = random_spans(rng, 0, HORIZON * MINUTE, 4 * MINUTE)
        if spans[0][0] == spans[-1][1]:
            spans = [(spans[0][0] - spans[0][0] % MINUTE,) * 2]
        place = random_place(rng, scene, kind, spans, 1.3)
        needed = cut_to_ticks(scene, spans)
        doubts += check((seed, kind), scene, place, spans, quantifier, [0, 0.7, 2], needed)
    assert doubts >= len(map_scenes)


@pytest.mark.parametrize("quantifier", ["exists", "forall"])
def test_derived_tracks_and_tracks_on_a_map_together(fleets, map_scenes, quantifier):
    """In one source, with either kind as the place."""
    fleet, doubts = fleets("routes"), 0
    for seed, on_map in map_scenes[: len(map_scenes) // 3]:
        rng = np.random.default_rng(seed)
        fixes = [("free", time * SECOND, rng.uniform(1, 4, 2), None) for time in range(7, 480, 71)]
        scene = read_scene(fleet.db, fleet.store(fixes), fleet.chart)
        scene.db.execute(f"INSERT INTO {scene.table} SELECT * FROM {on_map.table}")
        scene.tracks |= on_map.tracks
        spans = (
            [(2 * MINUTE, 3 * MINUTE)] if quantifier == "forall" else [(100 * SECOND, 200 * SECOND)]
        )
        for place in [scene.point((2.2, 2.1)), scene.stored("free"), scene.stored("o0")]:
            doubts += check(seed, scene, place, spans, quantifier, [1.3, 2.5])
    assert doubts > 0
