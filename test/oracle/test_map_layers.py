"""Regions, occupancy and likeliest paths against enumerated paths."""

import itertools
from collections import Counter
from fractions import Fraction

import pytest
from cases import HORIZON, store_cases
from stored import ORIGIN, STEP, time_of

VERTICES = "ARRAY[ST_X(geom), ST_Y(geom), ST_Z(geom)]"


@pytest.fixture(scope="module")
def cases(module_db):
    return store_cases(module_db)


def position_of(vertex):
    return tuple(round(value, 9) for value in vertex if value is not None)


def distribution(track, tick):
    """{(state, position): probability}; two pieces that share a fix give it once."""
    for piece in track:
        if piece.fixes[0][0] <= tick <= piece.fixes[-1][0]:
            return {
                (visits[tick], position_of(piece.chain.positions[visits[tick]])): chance
                for visits, chance in piece.histories([tick])
            }
    return {}


@pytest.mark.parametrize("share", [Fraction(1, 2), Fraction(9, 10), 1])
def test_a_region_holds_the_likeliest_states_that_reach_the_share(cases, share):
    for (seed, scenario, stored), tick in itertools.product(cases, [1, 4, 5, 8]):
        rows = stored.db.execute(
            f"SELECT {VERTICES} FROM ST_Dump(pnn_region('{stored.table}', 'o1', %s, %s))",
            [time_of(tick), float(share)],
        )
        region = {position_of(vertex) for vertex, in rows}
        truth = distribution(scenario.objects["o1"], tick)
        choices = [set()]
        for size in range(1, len(truth) + 1):
            best = sum(sorted(truth.values())[-size:])
            if best >= share:
                choices = [
                    {position for _, position in states}
                    for states in itertools.combinations(truth, size)
                    if sum(truth[state] for state in states) == best
                ]
                break
        assert region in choices, (seed, tick)


def test_occupancy_is_the_expected_time_in_each_state(cases):
    for seed, scenario, stored in cases:
        first, last = scenario.ticks[0], scenario.ticks[-1]
        truth = Counter()
        for tick in range(first, last + 1):
            truth.update(distribution(scenario.objects["o1"], tick))
        rows = stored.db.execute(
            f"SELECT state, {VERTICES}, seconds, share "
            f"FROM pnn_occupancy('{stored.table}', 'o1', tstzrange(%s, %s, '[]'))",
            [time_of(first), time_of(last)],
        )
        seconds, shares = Counter(), Counter()
        for state, vertex, time, share in rows:
            seconds[state, position_of(vertex)] += time
            shares[state, position_of(vertex)] += share
        expected = {key: float(ticks * STEP.seconds) for key, ticks in truth.items()}
        assert seconds == pytest.approx(expected), seed
        assert shares == pytest.approx(
            {k: float(v / truth.total()) for k, v in truth.items()}
        ), seed


def vertices(db, line):
    """[(tick, position)] of each geometry that the query `line` returns."""
    rows = db.execute(
        f"SELECT n, ST_M(geom), {VERTICES} "
        f"FROM {line} WITH ORDINALITY AS lines (line, n), ST_DumpPoints(line) ORDER BY n, path"
    )
    return [
        [((m - ORIGIN.timestamp()) / STEP.seconds, position_of(vertex)) for _, m, vertex in line]
        for _, line in itertools.groupby(rows, lambda row: row[0])
    ]


def assert_likeliest(path, piece, seed):
    for first, paths in piece.legs:
        best = [states for states, chance in paths.items() if chance == max(paths.values())]
        found = [path[tick] for tick in range(first, first + len(best[0]))]
        assert found in [[position_of(piece.chain.positions[s]) for s in b] for b in best], seed


def test_the_likeliest_path_of_a_piece(cases):
    for seed, scenario, stored in cases:
        for piece in scenario.objects["o1"]:
            (line,) = vertices(stored.db, f"pnn_likeliest_path({stored.trajectory(piece)})")
            assert list(dict(line)) == list(range(piece.fixes[0][0], piece.fixes[-1][0] + 1))
            assert_likeliest(dict(line), piece, seed)


def test_the_likeliest_path_of_an_object_breaks_at_gaps(cases):
    window = f"'[{time_of(0)},{time_of(HORIZON)}]'"
    for seed, scenario, stored in cases:
        track = scenario.objects["o1"]
        lines = vertices(stored.db, f"pnn_likeliest_path('{stored.table}', 'o1', {window})")
        gaps = sum(b.fixes[0][0] > a.fixes[-1][0] + 1 for a, b in zip(track, track[1:]))
        path = dict(itertools.chain(*lines))
        assert len(lines) == gaps + 1, seed
        assert list(path) == [tick for tick in range(HORIZON + 1) if distribution(track, tick)]
        for piece in track:
            assert_likeliest(path, piece, seed)
