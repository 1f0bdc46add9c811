"""Cases whose answers follow from a short argument, and the limits of the engines."""

import itertools
import math
import random
from fractions import Fraction

import psycopg
import pytest
from stored import Stored, assert_exact, hoeffding
from worlds import Chain, Piece, Scenario, always, ever

HALF = Fraction(1, 2)


def track(*paths):
    """Takes one of the paths, each as likely: distances from the origin at ticks 1, 2, ..."""
    length = len(paths[0])
    positions = {0: (1000, 0)}
    matrices = {tick: {} for tick in range(length + 1)}
    for path in paths:
        states = list(range(len(positions), len(positions) + length))
        positions |= {state: (distance, 0) for state, distance in zip(states, path)}
        for tick, (source, target) in enumerate(zip([0, *states], [*states, 0])):
            matrices[tick].setdefault(source, {})[target] = 1
    return [Piece(Chain(positions, matrices), [(0, 0), (length + 1, 0)])]


def around_origin(db, objects, length):
    ticks = list(range(1, length + 1))
    return Stored(db, Scenario(objects, dict.fromkeys(ticks, (0, 0)), ticks))


def coin_tosser(near, far, length):
    """Is at either distance at every tick, whatever came before."""
    chain = Chain({1: (near, 0), 2: (far, 0)}, {0: {1: {1: 1, 2: 1}, 2: {1: 1, 2: 1}}})
    return [Piece(chain, [(0, 1), (length + 1, 1)])]


def parked(distance, length):
    return [Piece(Chain({1: (distance, 0)}, {0: {1: {1: 1}}}), [(0, 1), (length + 1, 1)])]


def test_the_product_is_too_low_at_one_tick(module_db):
    stored = around_origin(module_db, {"o": track([1], [3]), "a": track([2]), "b": track([2])}, 1)
    assert_exact(stored.answer("pnn_forall"), {"o": HALF, "a": HALF, "b": HALF})
    assert stored.answer("pnn_forall", method="pairwise")["o"] == (0.25, 0, 0.5, "pairwise")


def test_the_product_is_too_high_at_two_ticks(module_db):
    objects = {"o": track([1, 3], [3, 1]), "a": track([2, 9]), "b": track([9, 2])}
    stored = around_origin(module_db, objects, 2)
    assert stored.answer("pnn_forall", method="exact") == {}
    assert stored.answer("pnn_forall", method="sample") == {}
    assert stored.answer("pnn_forall", method="pairwise") == {"o": (0.25, 0, 0.5, "pairwise")}


def test_the_product_sees_a_rival_that_is_always_nearer_than_the_candidate_can_be(module_db):
    stored = around_origin(module_db, {"o": track([1.5], [99]), "a": coin_tosser(1, 2, 1)}, 1)
    assert stored.answer("pnn_forall", method="pairwise")["o"] == (0.25, 0.25, 0.25, "pairwise")


def test_the_papers_3sat_formula(module_db):
    """A variable is closer than o at tick j if its value satisfies clause j."""
    clauses = [{-1, 2, 3}, {2, -3, 4}, {1, -2}]
    assignments = itertools.product(*([v, -v] for v in range(1, 5)))
    assert sum(all(clause & set(values) for clause in clauses) for values in assignments) == 8

    objects = {"o": parked(2.5, 3)}
    for v in range(1, 5):
        # States 2 and 4 for true, 1 and 3 for false, each as far from the origin as its number.
        true = [2 if v in clause else 4 for clause in clauses]
        false = [1 if -v in clause else 3 for clause in clauses]
        matrices = {0: {5: {true[0]: 1, false[0]: 1}}, 3: {true[2]: {5: 1}, false[2]: {5: 1}}}
        for j in [1, 2]:
            matrices[j] = {true[j - 1]: {true[j]: 1}, false[j - 1]: {false[j]: 1}}
        chain = Chain({state: (state, 0) for state in range(1, 6)}, matrices)
        objects[f"x{v}"] = [Piece(chain, [(0, 5), (4, 5)])]
    answer = around_origin(module_db, objects, 3).answer("pnn_exists", method="exact")
    assert answer["o"] == (0.5, 0.5, 0.5, "exact")


def test_a_second_order_chain(module_db):
    """A walker on a line keeps its direction three times in four. A state is (x, direction)."""
    states = {(x, d): 2 * x + (d > 0) for x in range(11) for d in [-1, 1]}
    matrix = {
        state: {states[x + e, e]: 3 if e == d else 1 for e in [-1, 1] if (x + e, e) in states}
        for (x, d), state in states.items()
    }
    chain = Chain({state: (x, 0) for (x, _), state in states.items()}, {0: matrix})
    walker = [Piece(chain, [(0, states[5, 1]), (6, states[5, 1])])]
    stored = around_origin(module_db, {"walker": walker, "post": parked(4.5, 5)}, 5)

    weights = {
        tuple(itertools.accumulate(steps, initial=5))[1:6]: math.prod(
            3 if a == b else 1 for a, b in zip((1, *steps), steps)
        )
        for steps in itertools.product([-1, 1], repeat=6)
        if sum(steps) == 0 and steps[-1] == 1
    }
    beyond = sum(weight for path, weight in weights.items() if min(path) > 4.5)
    assert beyond == 0  # the last step goes up, from 4
    early = sum(weight for path, weight in weights.items() if min(path[:3]) < 4.5)
    stored.scenario.ticks = [1, 2, 3]
    answer = stored.answer("pnn_exists", method="exact")
    assert answer["walker"][0] == pytest.approx(early / sum(weights.values()), abs=1e-10)
    assert 0.1 < answer["walker"][0] < 0.9


def test_a_tiny_probability_is_a_row_and_keeps_its_digits(module_db):
    stored = around_origin(module_db, {"o": coin_tosser(1, 3, 100), "a": parked(2, 100)}, 100)
    assert stored.answer("pnn_forall", method="exact")["o"][0] == pytest.approx(
        2.0**-100, 1e-9, 0
    )
    assert stored.answer("pnn_exists", method="exact")["o"][0] == 1


def test_one_tick_among_many_is_polynomial(module_db):
    """o is at 2; of 60 rivals, each closer with probability 1/2, fewer than 30 may be."""
    objects = {f"r{i}": coin_tosser(1, 3, 1) for i in range(60)} | {"o": parked(2, 1)}
    answer = around_origin(module_db, objects, 1).answer("pnn_forall", k=30, method="exact")
    assert answer["o"][0] == pytest.approx(
        sum(math.comb(60, n) for n in range(30)) / 2**60, 1e-10
    )


@pytest.mark.parametrize("confidence, samples", [(0.8, 50), (0.95, 1000)])
def test_intervals_cover_at_their_rate(module_db, confidence, samples):
    objects = {"o": coin_tosser(1, 3, 3), "a": coin_tosser(2, 4, 3), "b": track([2, 5, 2], [4] * 3)}
    stored = around_origin(module_db, objects, 3)
    wins = stored.scenario.nearest(1)
    questions = [
        ("pnn_forall", "o", always(wins["o"], [1, 2, 3]), {}),
        ("pnn_exists", "a", ever(wins["a"]), {}),
        ("pnn_continuous", ("o", (1, 3)), always(wins["o"], [1, 3]), {"sets": "all"}),
    ]
    runs = 500
    for function, key, truth, arguments in questions:
        arguments |= {"method": "sample", "samples": samples, "confidence": confidence}
        rows = [stored.answer(function, threshold=0, seed=s, **arguments)[key] for s in range(runs)]
        misses = sum(not low <= truth <= high for _, low, high, _ in rows)
        expected = runs * (1 - confidence)
        assert expected / 4 < misses < expected + 3 * math.sqrt(expected)
        radius = hoeffding(samples, confidence)
        assert all(p - radius <= low and high <= p + radius for p, low, high, _ in rows)


@pytest.mark.parametrize("method", ["auto", "exact", "sample", "pairwise"])
@pytest.mark.parametrize("sets", ["maximal", "intervals"])
def test_a_thousand_certain_ticks_are_one_row(module_db, method, sets):
    objects = {"o": coin_tosser(1, 2, 1000), "a": coin_tosser(2, 3, 1000)}
    stored = around_origin(module_db, objects, 1000)
    answer = stored.answer("pnn_continuous", threshold=0.5, method=method, sets=sets)
    assert {key: row[0] for key, row in answer.items()} == {("o", tuple(range(1, 1001))): 1}


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_too_many_time_sets_are_refused_not_cut(db, method):
    """Either object wins any two of the 12 ticks with probability 1/4, and any three with 1/8."""
    stored = around_origin(db, {"o": coin_tosser(1, 3, 12), "a": parked(2, 12)}, 12)
    for sets, count in {"maximal": 2 * 66, "all": 2 * (66 + 12), "intervals": 2 * 11}.items():
        question = {"threshold": 0.2, "method": method, "sets": sets}
        db.execute(f"SET pnn.max_results = {count}")
        assert len(stored.answer("pnn_continuous", **question)) == count
        db.execute(f"SET pnn.max_results = {count - 1}")
        with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="pnn.max_results"):
            stored.answer("pnn_continuous", **question)


def test_all_subsets_of_certain_ticks_are_refused(module_db):
    stored = around_origin(module_db, {"o": parked(1, 1000)}, 1000)
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="intervals"):
        stored.answer("pnn_continuous", threshold=0.5, sets="all")


def crowd(db):
    """Sixteen objects whose ten states interleave: no shrinking helps."""
    rng = random.Random(1)
    matrix = {a: {b: rng.randint(1, 9) for b in range(10)} for a in range(10)}
    chain = Chain({state: (state, 0) for state in range(10)}, {0: matrix})
    return around_origin(db, {f"o{i}": [Piece(chain, [(0, 0), (6, 0)])] for i in range(16)}, 5)


@pytest.mark.parametrize("function", ["pnn_forall", "pnn_exists", "pnn_continuous"])
def test_past_the_budget_exact_refuses_and_auto_samples(module_db, function):
    stored = crowd(module_db)
    question = {"threshold": 0.05, "k": 8}
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="pnn.exact_budget") as refusal:
        stored.answer(function, method="exact", **question)
    assert "method => 'sample'" in refusal.value.diag.message_hint
    answer = stored.answer(function, **question)
    assert answer and answer == stored.answer(function, method="sample", **question)


def test_the_budget_binds_everything_but_the_timeline(db):
    stored = around_origin(db, {"o": coin_tosser(1, 3, 4), "a": coin_tosser(2, 4, 4)}, 4)
    assert stored.answer("pnn_within", distance=1)["o"] == (15 / 16, 15 / 16, 15 / 16, "exact")
    db.execute("SET pnn.exact_budget = 1")
    assert stored.answer("pnn_within", distance=1)["o"][3] == "sample"
    assert stored.answer("pnn_forall")["o"][3] == "sample"
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="pnn.exact_budget"):
        stored.answer("pnn_within", distance=1, method="exact")
    assert [row[2] for row in stored.rows("pnn_timeline")] == [0.75] * 4 + [0.25] * 4


@pytest.mark.parametrize(
    "function, arguments",
    [("pnn_exists", {}), ("pnn_forall", {"k": 2}), ("pnn_within", {"distance": 1})],
)
def test_pairwise_is_only_what_the_paper_defines(module_db, function, arguments):
    stored = around_origin(module_db, {"o": parked(1, 2)}, 2)
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="pairwise"):
        stored.answer(function, method="pairwise", **arguments)


def test_two_walkers_who_never_report_together(db):
    """They walk east 5 m apart at 1 m/s and report every 5 minutes, 2 minutes apart."""
    db.execute(
        """
        CREATE TABLE pings AS
        SELECT id, timestamptz '2020-01-01' + minute * interval '1 min' AS at,
               ST_Point(60 * minute, y) AS geom
        FROM (VALUES ('ann', 0, 0), ('bob', 2, 5), ('cy', 0, 350)) AS walkers (id, start, y),
             generate_series(start, 40, 5) AS minute;
        SELECT pnn_import('walkers', 'TABLE pings',
                          step => '1 min', cell_size => 25, max_speed => 2)
        """
    )
    (closest,) = db.execute(
        "SELECT min(a.geom <-> b.geom) FROM pings a, pings b WHERE a.id <> b.id"
    ).fetchone()
    assert closest > 120
    for name, other in [("ann", "bob"), ("bob", "ann")]:
        query = f"pnn_query('walkers', '{name}', '[2020-01-01 00:10, 2020-01-01 00:25]')"
        always_nearest = db.execute(f"SELECT * FROM pnn_forall('walkers', {query})").fetchall()
        assert always_nearest[0][0] == other and always_nearest[0][1] > 0.9
        met = db.execute(f"SELECT * FROM pnn_within('walkers', {query}, 50)").fetchall()
        assert met[0][0] == other and met[0][1] > 0.9 and met[0][4] == "exact"
        assert all(row[0] == "cy" and row[1] < 0.01 for row in always_nearest[1:] + met[1:])
