"""Road-like chains and grids, where the engines really drop, trim and merge states."""

import random

import numpy as np
import pytest
from dense import Joint, Walker
from geometry import to_segment
from stored import (
    SURE,
    Stored,
    assert_close,
    assert_sampled,
    grid_chain,
    instants_text,
    tick_of,
    time_of,
)
from worlds import Chain, Piece, Scenario, always, ever, subsets, time_sets

HORIZON = 12


def random_track(rng, chain, state, longest_leg):
    fixes, next_fix = [(0, state)], rng.randint(1, longest_leg)
    for tick in range(1, HORIZON + 1):
        moves = chain.moves(tick - 1, state)
        (state,) = rng.choices(list(moves), list(moves.values()))
        if tick in (next_fix, HORIZON):
            fixes.append((tick, state))
            next_fix = tick + rng.randint(longest_leg - 2, longest_leg)
    return [Piece(chain, fixes)]


def random_scenario(rng, chain, starts, count, longest_leg):
    objects = {
        f"o{i}": random_track(rng, chain, rng.choice(starts), longest_leg) for i in range(count)
    }
    ticks = rng.choice([list(range(2, 10)), list(range(1, 7)), [1, 2, 5, 6, 7, 10]])
    point = chain.positions[rng.choice(starts)]
    place = rng.choice(["o0", dict.fromkeys(ticks, point), dict.fromkeys(ticks, point)])
    return Scenario(objects, place, ticks)


def road_case(db, seed):
    rng = random.Random(seed)
    positions = {i: (i, rng.randint(0, 3)) for i in range(40)}
    matrix = {
        i: {j: rng.randint(1, 5) for j in range(i - 2, i + 3) if j in positions} for i in positions
    }
    chain = Chain(positions, {0: matrix})
    return Stored(db, random_scenario(rng, chain, range(13, 27), rng.choice([3, 4, 4]), 8))


def grid_case(db, seed):
    rng = random.Random(seed)
    side, count = rng.choice([(24, 2), (24, 2), (7, 3)])
    hole = rng.choice(["", ",(3 2,5 2,5 4,3 4,3 2)"])
    area = f"POLYGON((0 0,{side} 0,{side} {side},0 {side},0 0){hole})"
    chain = grid_chain(db, f"grid_{seed}", area, 2.3)
    starts = [state for state, (x, y) in chain.positions.items() if 2 < x < 12 and 2 < y < 12]
    scenario = random_scenario(rng, chain, starts, count, 12)
    return Stored(db, scenario, {id(chain): f"grid_{seed}"})


@pytest.fixture(scope="module", params=[(road_case, 40), (grid_case, 12)], ids=["road", "grid"])
def cases(module_db, request):
    make, count = request.param
    stored = [make(module_db, seed) for seed in range(count)]
    return [(seed, Joint(case.scenario), case) for seed, case in enumerate(stored)]


@pytest.mark.parametrize("quantifier", ["forall", "exists"])
def test_nearest(cases, quantifier):
    open_answers = 0
    for seed, joint, stored in cases:
        ids = stored.scenario.ids
        for k in range(1, min(len(ids), 3)):
            truth = {name: joint.probability(quantifier, joint.is_nearest(name, k)) for name in ids}
            assert_close(stored.answer(f"pnn_{quantifier}", k=k, method="exact"), truth, (seed, k))
            rounded = {name: round(p, 12) for name, p in truth.items()}
            assert_sampled(stored.answer(f"pnn_{quantifier}", k=k, **SURE), rounded, (seed, k))
            open_answers += sum(0.001 < p < 0.999 for p in truth.values())
    assert open_answers >= len(cases) / 2


@pytest.mark.parametrize("quantifier", ["forall", "exists"])
def test_within_at_ticks(cases, quantifier):
    """On a grid, a range would count the moves too."""
    for seed, joint, stored in cases:
        limit = [2, 4.5, 7][seed % 3]
        truth = {
            name: joint.probability(quantifier, joint.is_within(name, limit))
            for name in stored.scenario.ids
        }
        query = stored.query(stored.table, instants_text(stored.scenario.ticks))
        question = {"query": query, "distance": limit, "quantifier": quantifier}
        rounded = {name: round(p, 12) for name, p in truth.items()}
        assert_sampled(stored.answer("pnn_within", **question, **SURE), rounded, seed)
        # The pairs of two objects' moves on a grid can be too many for an exact answer.
        if not (stored.scenario.place == "o0" and stored.scenario.objects["o0"][0].chain.spacing):
            assert_close(stored.answer("pnn_within", **question), truth, seed)


@pytest.mark.parametrize("seed", range(3))
def test_moves_along_long_legs(module_db, seed):
    """Most moves of such a leg are too far off to be looked at."""
    rng = random.Random(seed)
    chain = grid_chain(module_db, f"moves_{seed}", "POLYGON((0 0,16 0,16 16,0 16,0 0))", 1.5)
    track = random_track(rng, chain, rng.choice(list(chain.positions)), 12)
    walker = Walker(track[0])
    point = walker.positions[4].mean(axis=0) + (0.8, 0.3)
    ticks = list(range(1, HORIZON))
    scenario = Scenario({"o0": track}, dict.fromkeys(ticks, tuple(point)), ticks)
    stored = Stored(module_db, scenario, {id(chain): f"moves_{seed}"})
    spans = [(1, 2), (4, 5), (8, 11)]
    window = ",".join(f"[{time_of(first)},{time_of(last)}]" for first, last in spans)
    query = stored.query(stored.table, f"'{{{window}}}'::tstzmultirange")
    total = clear = np.ones(1)
    for tick, step in enumerate(walker.steps):
        misses = (
            to_segment(point, walker.positions[tick][:, None], walker.positions[tick + 1]) > 0.6
        )
        counts = any(first <= tick < last for first, last in spans)
        total, clear = total @ step, clear @ (step * (misses | (not counts)))
    truth = {"o0": 1 - clear.sum() / total.sum()}
    assert 0 < truth["o0"] < 1
    assert_close(stored.answer("pnn_within", query=query, distance=0.6), truth)
    assert_sampled(stored.answer("pnn_within", query=query, distance=0.6, **SURE), truth)


def test_timeline(cases):
    for seed, joint, stored in cases[::2]:
        k = 1 + seed // 2 % 2
        truth = {
            (name, tick): joint.always([tick], joint.is_nearest(name, k))
            for name in stored.scenario.ids
            for tick in stored.scenario.ticks
        }
        rows = stored.rows("pnn_timeline", k=k)
        assert_close({(n, tick_of(at)): (p, p, p, "exact") for n, at, p in rows}, truth, seed)


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_time_sets_are_chosen_from_all_that_qualify(cases, method):
    for seed, joint, stored in cases[::2]:
        question = {"threshold": 0.3, "method": method}
        stored.db.execute("SET pnn.exact_budget = 1e11")
        everything = stored.answer("pnn_continuous", sets="all", **question)
        for sets in ["maximal", "intervals"]:
            answer = stored.answer("pnn_continuous", sets=sets, **question)
            for name in stored.scenario.ids:
                chances = {ticks: row[0] for (n, ticks), row in everything.items() if n == name}
                found = {ticks: row[0] for (n, ticks), row in answer.items() if n == name}
                assert found == pytest.approx(time_sets(chances, 0.3, sets), abs=1e-10), seed
        stored.db.execute("RESET pnn.exact_budget")
        if method == "exact":
            truth = {key: joint.always(key[1], joint.is_nearest(key[0], 1)) for key in answer}
            assert_close(answer, truth, seed)


@pytest.mark.parametrize("seed", range(10))
def test_a_small_grid_against_its_listed_worlds(module_db, seed):
    rng = random.Random(seed)
    chain = grid_chain(module_db, f"small_{seed}", "POLYGON((0 0,4 0,4 3,0 3,0 0))", 1.5)
    objects = {}
    for name, first, last in zip("abc", [0, 0, 1], [3, 2, 3]):
        start = rng.choice(list(chain.positions))
        end = rng.choice(list(chain.moves(first, start)))
        objects[name] = [Piece(chain, [(first, start), (last, end)])]
    place = "a" if seed % 2 else dict.fromkeys([1, 2], (2, 1.5))
    scenario = Scenario(objects, place, [1, 2])
    stored = Stored(module_db, scenario, {id(chain): f"small_{seed}"})
    wins = scenario.nearest(1)
    sets = {(name, t): always(wins[name], t) for name in wins for t in subsets(scenario.ticks)}

    assert_close(stored.answer("pnn_exists", method="exact"), {n: ever(wins[n]) for n in wins})
    assert_close(stored.answer("pnn_continuous", threshold=0, sets="all", method="exact"), sets)
