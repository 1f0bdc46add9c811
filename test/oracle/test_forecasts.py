"""`ahead`, on ticks against the listed paths of the a-priori chain.

The paths of derived forecasts are checked with the other derived legs. Here are their layers.
"""

import dataclasses
from collections import Counter
from functools import cached_property

import numpy as np
import pytest
from cases import HORIZON, random_scenario
from derived import PATHS, read_scene
from on_ticks import listed_track
from paths import SECOND, within
from places import random_place
from scenes import MINUTE, assert_agrees, assert_covers, count_open, moment, seeds, window_text
from stored import SURE, Stored, assert_exact, assert_sampled, tick_of, time_of
from worlds import Piece, Scenario, always, ever, subsets, time_sets


@dataclasses.dataclass
class Forecast(Piece):
    """Its one fix is where it starts."""

    ticks: int

    @cached_property
    def legs(self):
        return [(self.fixes[0][0], self.chain.free_paths(self.fixes[0], self.ticks))]


def with_forecasts(pieces, ahead, last=HORIZON):
    """A forecast ends before the next piece starts."""
    result = []
    for piece, start in zip(pieces, [piece.fixes[0][0] for piece in pieces[1:]] + [last + 1]):
        ticks = min(ahead, start - 1 - piece.fixes[-1][0])
        result += [piece] + [Forecast(piece.chain, piece.fixes[-1:], ticks)] * (ticks > 0)
    return result


@pytest.fixture(scope="module")
def chain_cases(module_db):
    """(seed, the scenario with its forecasts, stored, query), where forecasts make a difference."""
    cases = []
    for seed in seeds(150):
        plain, ahead = random_scenario(seed), 1 + seed % 3
        objects = {name: with_forecasts(track, ahead) for name, track in plain.objects.items()}
        scenario = Scenario(objects, plain.place, plain.ticks, plain.on_sphere)
        if plain.world_count < scenario.world_count <= 1500:
            stored = Stored(module_db, plain)
            query = (
                f"{stored.query(stored.table)[:-1]}, ahead => '{60 * ahead + seed % 2} seconds')"
            )
            cases.append((seed, scenario, stored, query))
    assert len(cases) >= len(seeds(150)) / 10
    return cases


@pytest.mark.parametrize("k", [1, 2])
def test_the_nearest_under_written_chains(chain_cases, k):
    for seed, scenario, stored, query in chain_cases:
        wins = scenario.nearest(k)
        for function, truth in [
            ("pnn_exists", {name: ever(wins[name]) for name in wins}),
            ("pnn_forall", {name: always(wins[name], scenario.ticks) for name in wins}),
        ]:
            assert_exact(stored.answer(function, query=query, k=k, method="exact"), truth, 0, seed)
            assert_sampled(stored.answer(function, query=query, k=k, **SURE), truth, seed)
        rows = stored.rows("pnn_timeline", query=query, k=k)
        timeline = {(name, t): always(wins[name], [t]) for name in wins for t in scenario.ticks}
        assert_exact({(n, tick_of(at)): (p, p, p, "exact") for n, at, p in rows}, timeline, 0, seed)
        chances = {n: {t: always(wins[n], t) for t in subsets(scenario.ticks)} for n in wins}
        sets = {(n, t): p for n in wins for t, p in time_sets(chances[n], 0.31, "maximal").items()}
        question = {"query": query, "k": k, "threshold": 0.31, "method": "exact"}
        assert_exact(stored.answer("pnn_continuous", **question), sets, 0.31, seed)


def test_within_under_written_chains(chain_cases):
    for seed, scenario, stored, query in chain_cases:
        limit = 4000 if scenario.on_sphere else 2
        near = scenario.within(limit)
        for quantifier, truth in [
            ("exists", {name: ever(near[name]) for name in near}),
            ("forall", {name: always(near[name], scenario.ticks) for name in near}),
        ]:
            answer = stored.answer("pnn_within", query=query, distance=limit, quantifier=quantifier)
            assert_exact(answer, truth, 0, seed)


def test_occupancy_under_written_chains(chain_cases):
    for seed, scenario, stored, _ in chain_cases:
        states = {}
        for piece in with_forecasts(stored.scenario.objects["o1"], 2):
            for tick in range(HORIZON + 1):
                visits = [(at[tick], p) for at, p in piece.histories([tick]) if tick in at]
                states |= {tick: visits} if visits else {}
        truth, seconds = Counter(), Counter()
        for state, chance in sum(states.values(), []):
            truth[state] += 60 * float(chance)
        window = f"tstzrange('{time_of(0)}', '{time_of(HORIZON)}', '[]')"
        call = f"pnn_occupancy('{stored.table}', 'o1', {window}, ahead => '2 min')"
        for state, time in stored.db.execute(f"SELECT state, seconds FROM {call}"):
            seconds[state] += time
        assert seconds == pytest.approx(truth), seed


@pytest.mark.parametrize("quantifier", ["exists", "forall"])
def test_the_moves_of_a_forecast_on_a_map(map_model, quantifier):
    doubts = 0
    for seed in seeds(6):
        rng = np.random.default_rng(seed)
        objects = {name: track[:1] for name, track in map_model.objects(seed, 2).items()}
        scene = map_model.store(objects)
        scene.tracks = {n: listed_track(with_forecasts(objects[n], 2, 20)) for n in objects}
        last = objects["o0"][0].fixes[-1][0] * MINUTE
        spans = [(last - MINUTE, last + (2 * MINUTE if quantifier == "forall" else 100 * SECOND))]
        for kind in ["point", "stored", "polygon"]:
            place = random_place(rng, scene, kind, spans, 1.3)
            truth = {
                name: within(track, place.truth, spans, quantifier, [1.7], 1e-6)[0]
                for name, track in scene.others(place).items()
            }
            question = {"distance": 1.7, "quantifier": quantifier, "ahead": 2 * MINUTE}
            assert_agrees(scene.answer("pnn_within", place, spans, **question), truth, (seed, kind))
            assert_covers(scene.answer("pnn_within", place, spans, **question, **SURE), truth, seed)
            doubts += count_open(truth)
    assert doubts > 0


@pytest.fixture(scope="module")
def silent(derived_fleet):
    """A scene, and the time and place of the last fix of `o0`, who is alone in it."""
    fixes = derived_fleet.fixes(np.random.default_rng(3), "o0", -5 * MINUTE, -MINUTE)
    scene = read_scene(derived_fleet.db, derived_fleet.store(fixes), derived_fleet.chart)
    return scene, *fixes[-1][1:3]


def chance(scene, function, place, spans, name="o0", **arguments):
    return scene.answer(function, place, spans, **arguments).get(name, [0])[0]


def test_a_forecast_lasts_as_long_as_asked_and_does_not_depend_on_that(silent):
    scene, last, point = silent
    place, time = scene.point(point), last + 70 * SECOND

    def within_at(time, ahead, distance):
        return chance(scene, "pnn_within", place, [(time, time)], ahead=ahead, distance=distance)

    assert [within_at(time + i, 70 * SECOND, 1e6) for i in (0, 1)] == [1, 0]
    assert within_at(last + 1, 0, 1e6) == 0
    shares = [within_at(time, 70 * SECOND, distance) for distance in range(25, 600, 50)]
    assert shares == [within_at(time, 60 * MINUTE, distance) for distance in range(25, 600, 50)]
    assert shares == sorted(shares) and len(set(shares)) > 3
    assert all(share * PATHS == pytest.approx(round(share * PATHS)) for share in shares)


def test_the_layers_show_the_same_forecast(silent):
    scene, last, _ = silent
    (tick,) = scene.ticks([(last + MINUTE + 1, last + MINUTE + scene.step)])
    whose = f"'{scene.table}', 'o0'"

    def share_in(area):
        place = dataclasses.replace(scene.point((0, 0)), text=f"'{area}'::geometry")
        return chance(scene, "pnn_within", place, [(tick, tick)], distance=0, ahead=5 * MINUTE)

    call = f"pnn_region({whose}, '{moment(tick)}', 0.7, ahead => '5 min')"
    assert 0.7 <= share_in(scene.db.execute(f"SELECT {call}").fetchone()[0]) < 0.9
    call = f"pnn_occupancy({whose}, {window_text([(tick, tick + 1)])}, ahead => '5 min')"
    # The layers do no pruning, so the outermost cells also show that its bounds hold all paths.
    for order in ["share", "ST_XMax(geom)", "-ST_XMin(geom)", "ST_YMax(geom)", "-ST_YMin(geom)"]:
        cells = scene.db.execute(f"SELECT geom, share FROM {call} ORDER BY {order} DESC LIMIT 1")
        ((cell, share),) = cells.fetchall()
        assert share_in(cell) == pytest.approx(share), order
    call = f"pnn_likeliest_path({whose}, '(,)'::tstzrange, ahead => '61 s')"
    (end,) = scene.db.execute(f"SELECT ST_M(ST_EndPoint(path)) FROM {call} AS path").fetchone()
    assert end == pytest.approx(moment(last).timestamp() + 61, abs=1e-5, rel=0)


def test_forecasts_through_the_index_and_across_cuts(forecast_scenes):
    changed = 0
    for seed, scene in forecast_scenes:
        for name, track in scene.tracks.items():
            last = track[-1].times[0]
            spans = [(last - 20 * SECOND, last + 100 * SECOND)]
            place = scene.point(track[-1].points[-1, 0]) if name != "o1" else scene.stored(name)
            for function, k in [("pnn_exists", 1), ("pnn_forall", 2)]:
                question = (function, place, spans)
                rows = scene.rows(*question, k=k, samples=500)
                assert rows == scene.rows(*question, scene.cut(), k=k, samples=500), seed
                changed += rows != dataclasses.replace(scene, ahead=0).rows(
                    *question, k=k, samples=500
                )
    assert changed > 0


def test_a_notice_names_ahead_only_when_it_would_matter(silent):
    scene, last, point = silent

    def hints(time, ahead):
        heard = []

        def hear(notice):
            heard.append(notice.message_hint or "")

        scene.db.add_notice_handler(hear)
        scene.rows("pnn_exists", scene.point(point), [(last - MINUTE, time)], ahead=ahead)
        scene.db.remove_notice_handler(hear)
        return sum("ahead" in hint for hint in heard)

    assert [hints(last, 0), hints(last + MINUTE, 0), hints(last + MINUTE, MINUTE)] == [0, 1, 0]
