"""Every query and method against the enumerated worlds of random scenarios."""

import math
from collections import Counter
from fractions import Fraction

import pytest
from cases import store_cases
from stored import SURE, assert_exact, assert_sampled, tick_of
from worlds import always, ever, subsets, time_sets

KS = [1, 2, 3]
SETS = ["maximal", "all", "intervals"]
THRESHOLDS = [Fraction(0), Fraction(1, 10), Fraction(1, 3), Fraction(1, 2), Fraction(1)]


@pytest.fixture(scope="module")
def cases(module_db):
    return store_cases(module_db)


def threshold_for(seed):
    return THRESHOLDS[seed % len(THRESHOLDS)]


def truth_of(scenario, quantifier, wins):
    return {
        name: ever(patterns) if quantifier == "exists" else always(patterns, scenario.ticks)
        for name, patterns in wins.items()
    }


def set_chances(scenario, k):
    return {
        name: {ticks: always(patterns, ticks) for ticks in subsets(scenario.ticks)}
        for name, patterns in scenario.nearest(k).items()
    }


def pick_sets(chances, threshold, sets):
    return {
        (name, ticks): p
        for name in chances
        for ticks, p in time_sets(chances[name], threshold, sets).items()
    }


def test_the_cases_are_varied_and_hard(cases):
    seen = Counter()
    for _, scenario, _ in cases:
        tracks = scenario.objects.values()
        joins = [b.fixes[0][0] - a.fixes[-1][0] for t in tracks for a, b in zip(t, t[1:])]
        chains = {id(piece.chain): piece.chain for track in tracks for piece in track}.values()
        rows = [[d for d in row if d is not None] for world in scenario.worlds for row in world]
        uncertain = isinstance(scenario.place, str)
        features = {
            "ties": any(row.count(min(row)) > 1 for row in rows if row),
            "absence": any(len(row) < len(scenario.ids) for row in rows),
            "shared fix": 0 in joins,
            "gap": any(join > 1 for join in joins),
            "later fix": any(t[-1].fixes[-1][0] > scenario.ticks[-1] for t in tracks),
            "disjoint times": scenario.ticks[-1] - scenario.ticks[0] >= len(scenario.ticks),
            "one tick": len(scenario.ticks) == 1,
            "uncertain place": uncertain,
            "moving place": not uncertain and len(set(scenario.place.values())) > 1,
            "two models": len(chains) > 1,
            "time-varying": any(len(chain.matrices) > 1 for chain in chains),
            "3D": any(len(chain.positions[3]) == 3 for chain in chains),
            "sphere": scenario.on_sphere,
        }
        for k in KS:
            for quantifier in ["forall", "exists"]:
                truth = truth_of(scenario, quantifier, scenario.nearest(k))
                features[quantifier, k] = any(0 < p < 1 for p in truth.values())
        seen.update(features)
    assert min(seen.values()) >= len(cases) / 20, seen


@pytest.mark.parametrize("method", ["exact", "auto"])
@pytest.mark.parametrize("k", KS)
@pytest.mark.parametrize("quantifier", ["forall", "exists"])
def test_exact(cases, quantifier, k, method):
    for seed, scenario, stored in cases:
        truth = truth_of(scenario, quantifier, scenario.nearest(k))
        for threshold in {0, threshold_for(seed)}:
            answer = stored.answer(
                f"pnn_{quantifier}", k=k, method=method, threshold=float(threshold)
            )
            assert_exact(answer, truth, threshold, seed)


@pytest.mark.parametrize("quantifier", ["forall", "exists"])
def test_a_probability_passes_itself_as_the_threshold(cases, quantifier):
    for seed, scenario, stored in cases:
        truth = truth_of(scenario, quantifier, scenario.nearest(1))
        for threshold in set(truth.values()):
            answer = stored.answer(f"pnn_{quantifier}", method="exact", threshold=float(threshold))
            assert_exact(answer, truth, threshold, seed)


@pytest.mark.parametrize("k", KS)
@pytest.mark.parametrize("quantifier", ["forall", "exists"])
def test_sampled(cases, quantifier, k):
    for seed, scenario, stored in cases:
        answer = stored.answer(f"pnn_{quantifier}", k=k, seed=seed, **SURE)
        assert_sampled(answer, truth_of(scenario, quantifier, scenario.nearest(k)), seed)


@pytest.mark.parametrize("k, method", [(1, "exact"), (2, "exact"), (3, "exact"), (1, "auto")])
def test_exact_time_sets(cases, k, method):
    for seed, scenario, stored in cases:
        chances = set_chances(scenario, k)
        threshold = threshold_for(seed + k)
        for sets in SETS:
            answer = stored.answer(
                "pnn_continuous", threshold=float(threshold), k=k, sets=sets, method=method
            )
            assert_exact(answer, pick_sets(chances, threshold, sets), threshold, (seed, sets))


@pytest.mark.parametrize("k", KS)
def test_sampled_time_sets(cases, k):
    """All sets lie in their intervals, and every other answer is a choice among those."""
    for seed, scenario, stored in cases:
        everything = stored.answer("pnn_continuous", threshold=0, k=k, sets="all", **SURE)
        assert_sampled(everything, pick_sets(set_chances(scenario, k), 0, "all"), seed)
        shares = {name: {} for name in scenario.ids}
        for (name, ticks), row in everything.items():
            shares[name][ticks] = row[0]
        threshold = float(threshold_for(seed + k))
        for sets in SETS:
            answer = stored.answer("pnn_continuous", threshold=threshold, k=k, sets=sets, **SURE)
            expected = {key: everything[key] for key in pick_sets(shares, threshold, sets)}
            assert answer == expected, (seed, sets)


def test_pairwise_is_the_product_between_true_bounds(cases):
    wrong_products = 0
    for seed, scenario, stored in cases:
        truth = set_chances(scenario, 1)
        factors = {
            (name, ticks): [always(duel, ticks) for duel in scenario.duels[name]] or [p]
            for name in truth
            for ticks, p in truth[name].items()
        }
        products = {name: {t: math.prod(factors[name, t]) for t in truth[name]} for name in truth}
        everything = stored.answer("pnn_continuous", threshold=0, sets="all", method="pairwise")
        assert everything.keys() == pick_sets(products, 0, "all").keys(), seed
        for (name, ticks), (probability, low, high, method) in everything.items():
            duels = factors[name, ticks]
            bounds = max(0, 1 - sum(1 - p for p in duels)), min(duels)
            expected = tuple(map(float, (math.prod(duels), *bounds)))
            assert (probability, low, high) == pytest.approx(expected, abs=1e-10), seed
            assert low - 1e-10 <= truth[name][ticks] <= high + 1e-10
            assert method == "pairwise"
            wrong_products += abs(probability - truth[name][ticks]) > 0.01

        whole = tuple(scenario.ticks)
        expected = {name: row for (name, ticks), row in everything.items() if ticks == whole}
        assert stored.answer("pnn_forall", method="pairwise") == expected, seed
        threshold = threshold_for(seed)
        for sets in SETS:
            answer = stored.answer(
                "pnn_continuous", threshold=float(threshold), sets=sets, method="pairwise"
            )
            assert answer.keys() == pick_sets(products, threshold, sets).keys(), (seed, sets)
    assert wrong_products > 0


@pytest.mark.parametrize("k", KS)
def test_timeline(cases, k):
    for seed, scenario, stored in cases:
        threshold = threshold_for(seed + k)
        truth = {
            (name, tick): always(patterns, [tick])
            for name, patterns in scenario.nearest(k).items()
            for tick in scenario.ticks
        }
        rows = stored.rows("pnn_timeline", k=k, threshold=float(threshold))
        answer = {(name, tick_of(at)): (p, p, p, "exact") for name, at, p in rows}
        assert len(answer) == len(rows)
        assert_exact(answer, truth, threshold, seed)


@pytest.mark.parametrize("k", KS)
def test_pruning_keeps_whoever_can_win(cases, k):
    pruned = 0
    for seed, scenario, stored in cases:
        candidates = dict(stored.rows("pnn_candidates", k=k))
        assert candidates.keys() <= set(scenario.ids), seed
        for name, patterns in scenario.nearest(k).items():
            assert name in candidates or ever(patterns) == 0, seed
            assert candidates.get(name) or always(patterns, scenario.ticks) == 0, seed
        pruned += len(scenario.ids) - len(candidates)
    assert pruned > 0


@pytest.mark.parametrize("quantifier", ["forall", "exists"])
def test_within(cases, quantifier):
    """On the lattice, whole distances are met exactly."""
    for seed, scenario, stored in cases:
        for limit in [0, 3000, 6000] if scenario.on_sphere else [0, 1, 2, 2.5, 3]:
            truth = truth_of(scenario, quantifier, scenario.within(limit))
            question = {"distance": limit, "quantifier": quantifier}
            assert_exact(stored.answer("pnn_within", **question), truth, 0, (seed, limit))
            assert_sampled(stored.answer("pnn_within", **question, **SURE), truth, seed)


def test_answers_do_not_depend_on_index_order_or_cuts(cases):
    questions = [
        (function, {"method": method, "k": k, "threshold": 0.1, "samples": 700, "seed": 5})
        for function, k in [("pnn_forall", 2), ("pnn_exists", 1), ("pnn_continuous", 1)]
        for method in ["sample", "exact", "auto"]
    ]
    for seed, _, stored in cases:
        copy = f"{stored.table}_cut"
        stored.db.execute(
            f"CREATE TABLE {copy} AS SELECT id, piece AS trajectory "
            f"FROM {stored.table}, pnn_split(trajectory, 1) AS piece ORDER BY md5(piece::text)"
        )
        stored.db.execute("SET enable_seqscan = off")
        indexed = [stored.rows(function, **arguments) for function, arguments in questions]
        stored.db.execute("RESET enable_seqscan")
        cut = [stored.rows(function, copy, **arguments) for function, arguments in questions]
        assert indexed == cut, seed
