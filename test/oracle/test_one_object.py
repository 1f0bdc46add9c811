"""What is said about a single object, against its enumerated paths."""

import math
from collections import Counter

import pytest
from cases import store_cases
from stored import assert_exact, time_of, window_text
from worlds import whereabouts


@pytest.fixture(scope="module")
def cases(module_db):
    return store_cases(module_db)


@pytest.fixture(scope="module")
def pieces(cases):
    """(seed, piece, its SQL)"""
    return [
        (seed, piece, stored.trajectory(piece))
        for seed, scenario, stored in cases
        for piece in scenario.objects["o0"]
    ]


def lifetime(piece):
    return range(piece.fixes[0][0], piece.fixes[-1][0] + 1)


def joint_states(piece, *ticks):
    chances = Counter()
    for visits, chance in piece.histories(ticks):
        chances[tuple(visits[tick] for tick in ticks)] += chance
    return chances


def close_to(chances):
    return pytest.approx({key: float(chance) for key, chance in chances.items()}, abs=1e-12)


def test_position(module_db, pieces):
    for seed, piece, sql in pieces:
        for tick in range(-1, 11):
            rows = module_db.execute(
                f"SELECT state, probability FROM pnn_position({sql}, %s)", [time_of(tick)]
            )
            truth = joint_states(piece, tick) if tick in lifetime(piece) else {}
            assert {(state,): p for state, p in rows} == close_to(truth), (seed, tick)


def test_a_posteriori_transitions(module_db, pieces):
    for seed, piece, sql in pieces:
        for tick in lifetime(piece)[:-1]:
            rows = module_db.execute(f"SELECT * FROM pnn_transitions({sql}, %s)", [time_of(tick)])
            here = joint_states(piece, tick)
            truth = {
                move: p / here[move[:1]] for move, p in joint_states(piece, tick, tick + 1).items()
            }
            assert {(a, b): p for a, b, p in rows} == close_to(truth), (seed, tick)


def distance_to_frame(position):
    """To the square from (1, 0) to (4, 3) with a hole from (1.5, 0.5) to (2.5, 2.5)."""
    x, y = position
    if 1.5 < x < 2.5 and 0.5 < y < 2.5:
        return min(x - 1.5, 2.5 - x, y - 0.5, 2.5 - y)
    return math.hypot(max(1 - x, x - 4, 0), max(-y, y - 3, 0))


@pytest.mark.parametrize("quantifier", ["forall", "exists"])
@pytest.mark.parametrize("limit", [0, 0.5, 1.2])
def test_within_a_polygon(cases, quantifier, limit):
    frame = "POLYGON((1 0,4 0,4 3,1 3,1 0),(1.5 0.5,2.5 0.5,2.5 2.5,1.5 2.5,1.5 0.5))"
    combine = all if quantifier == "forall" else any
    for seed, scenario, stored in cases:
        if scenario.on_sphere or len(scenario.objects["o0"][0].chain.positions[3]) == 3:
            continue
        truth = {
            name: sum(
                chance
                for at, chance in whereabouts(track, scenario.ticks)
                if combine(t in at and distance_to_frame(at[t]) <= limit for t in scenario.ticks)
            )
            for name, track in scenario.objects.items()
        }
        query = f"pnn_query('{frame}'::geometry, {window_text(scenario.ticks)})"
        answer = stored.answer("pnn_within", query=query, distance=limit, quantifier=quantifier)
        assert_exact(answer, truth, 0, seed)
