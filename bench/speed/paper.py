"""The experiments of the paper's section 8: make bench-paper [ARGS=FOLDER].

Prints Markdown tables and draws them into FOLDER, by default build.
"""

import math
import statistics
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import psycopg
from scipy.sparse import csr_matrix, diags

from harness.plots import new_figure, save
from harness.stopwatch import Contender, ask, breakdown, pnn_sql, prepare, print_table
from inputs import workload
from inputs.datasets import Connection
from inputs.workload import Question, Workload

DEFAULT = Workload()
QUESTIONS = workload.questions(300)
SERIES: dict[str, Sequence[int]] = {
    "states": (10_000, 100_000, 500_000),
    "branching": (6, 8, 10),
    "objects": (1_000, 10_000, 20_000),
}
THRESHOLDS = (0.1, 0.5, 0.9)
COSTS = ("scan", "adaptation", "sampling", "exact")
COUNTS = ("candidates", "influence objects")

Results = dict[str, float]


def exact_times(db: Connection, table: str) -> list[float]:
    """Of the exact P∀NN queries that the default budget allows, in ms."""
    prepare(db, "exact", pnn_sql("pnn_forall", table, ", method => 'exact'"))
    times = []
    for question in QUESTIONS:
        try:
            times.append(ask(db, "exact", question))
        except psycopg.errors.ProgramLimitExceeded:
            continue
    db.execute("DEALLOCATE exact")
    return times


def mean_count(db: Connection, call: str, condition: str = "true") -> float:
    sql = f"SELECT count(*) FROM {call} WHERE {condition}"
    counts = [db.execute(sql.format(question.sql)).fetchall()[0][0] for question in QUESTIONS]
    return float(statistics.mean(counts))


def forall_results(db: Connection, table: str) -> Results:
    sampled = breakdown(db, Contender(pnn_sql("pnn_forall", table, ", 0, 1, 'sample'"), QUESTIONS))
    exact = exact_times(db, table)
    candidates = f"pnn_candidates('{table}', {{}})"
    return {
        "candidates": mean_count(db, candidates, "candidate"),
        "influence objects": mean_count(db, candidates),
        "scan": sampled["scan"],
        "adaptation": sampled["adaptation"],
        "sampling": sampled["probabilities"],
        "exact": statistics.median(exact),
        "slowest exact": max(exact),
        "% exact": 100 * len(exact) / len(QUESTIONS),
    }


def continuous_results(db: Connection, table: str, threshold: float) -> Results:
    arguments = f", {threshold}, method => 'sample'"
    means = breakdown(db, Contender(pnn_sql("pnn_continuous", table, arguments), QUESTIONS))
    call = f"pnn_continuous('{table}', {{}}{arguments}"
    return {
        "maximal sets": mean_count(db, f"{call})"),
        "all sets": mean_count(db, f"{call}, sets => 'all')"),
        "adaptation": means["adaptation"],
        "sampling": means["probabilities"],
    }


def print_results(title: str, results: dict[str, Results]) -> None:
    columns = list(next(iter(results.values())))
    rows = [[label, *result.values()] for label, result in results.items()]
    print_table(title, ["", *columns], rows)


def scaling(db: Connection, picture: Path) -> None:
    forall: dict[str, Results] = {}
    continuous = {f"threshold {t}": continuous_results(db, "paper", t) for t in THRESHOLDS}
    for field, values in SERIES.items():
        for value in values:
            workload.load(db, "varied", replace(DEFAULT, **{field: value}))
            forall[f"{field} {value}"] = forall_results(db, "varied")
            if field == "objects":
                continuous[f"{field} {value}"] = continuous_results(db, "varied", 0.5)
    print_results("P∀NN (ms; means, but exact is the whole query's median)", forall)
    print_results("PCNN (ms; means)", continuous)

    figure = new_figure(11, 5)
    panels = figure.subplots(2, len(SERIES) + 1)
    columns = [(forall, field, values, COSTS, COUNTS) for field, values in SERIES.items()]
    by_threshold = (continuous, "threshold", THRESHOLDS, COSTS[1:3], ("maximal sets", "all sets"))
    for column, (results, field, steps, *measures) in enumerate([*columns, by_threshold]):
        for axes, names, unit in zip(panels[:, column], measures, ("ms", "per query")):
            for name in names:
                series = [results[f"{field} {step}"][name] for step in steps]
                axes.plot([f"{step:,}" for step in steps], series, marker="o", label=name)
            axes.set(xlabel=field, ylabel=unit, yscale="log" if "all sets" in names else "linear")
            axes.legend(frameon=False)
    save(figure, picture)


def rejection() -> list[tuple[int, float, float]]:
    """By the number of fixes: the median a-priori paths drawn for one that meets them all."""
    network = workload.make_network(DEFAULT)
    weights = network.lengths.power(-1)
    matrix = diags(1 / np.maximum(weights.sum(axis=1).A1, 1e-300)) @ weights
    states = workload.make_fixes(DEFAULT, network)[1][:200]
    legs = np.arange(states[:, 1:].size)
    reached = csr_matrix(
        (np.ones(len(legs)), (legs, states[:, :-1].ravel())), shape=(len(legs), DEFAULT.states)
    )
    for _ in range(DEFAULT.interval):
        reached = reached @ matrix
    attempts = 1 / np.asarray(reached[legs, states[:, 1:].ravel()]).reshape(len(states), -1)
    whole = np.median(attempts.cumprod(axis=1), axis=0)
    by_leg = np.median(attempts.cumsum(axis=1), axis=0)
    return [(leg + 2, float(whole[leg]), float(by_leg[leg])) for leg in (0, 1, 2, 4, 9)]


def estimates_for(db: Connection, question: Question) -> list[Results]:
    """Each likely candidate's exact P∀NN beside three estimates of it."""

    def by(method: str) -> dict[str, float]:
        sql = f"SELECT id, probability FROM pnn_forall('paper', {question.sql}, method => %s)"
        return dict(db.execute(sql, [method]).fetchall())

    try:
        exact = by("exact")
    except psycopg.errors.ProgramLimitExceeded:
        return []
    sampled, pairwise = by("sample"), by("pairwise")
    ticks = db.execute(f"SELECT id, probability FROM pnn_timeline('paper', {question.sql})")
    snapshots = ticks.fetchall()
    return [
        {
            "exact": truth,
            "sample": sampled.get(name, 0),
            "pairwise product": pairwise.get(name, 0),
            "snapshot product": math.prod(p for other, p in snapshots if other == name),
        }
        for name, truth in exact.items()
        if 0.01 <= truth < 1
    ]


def precision(db: Connection, picture: Path) -> None:
    attempts = rejection()
    print_table(
        "Paths drawn per usable sample",
        ["fixes", "a priori, whole track", "a priori, leg by leg", "a posteriori"],
        [[fixes, f"{whole:.1e}", by_leg, 1] for fixes, whole, by_leg in attempts],
    )
    figure = new_figure(11, 2.8)
    first, *panels = figure.subplots(1, 4)
    fixes, whole, by_leg = zip(*attempts)
    for label, series in (("whole track", whole), ("by leg", by_leg), ("a posteriori", [1] * 5)):
        first.plot(fixes, series, marker="o", label=label)
    first.set(xlabel="fixes", ylabel="paths per usable sample", yscale="log")
    first.legend(frameon=False)

    points = [point for question in QUESTIONS for point in estimates_for(db, question)]
    truth = np.array([point["exact"] for point in points])
    rows = []
    for axes, name in zip(panels, ("sample", "pairwise product", "snapshot product")):
        error = np.array([point[name] for point in points]) - truth
        rows.append([name, error.mean(), abs(error).max(), int((abs(error) > 0.01).sum())])
        axes.plot([0, 1], [0, 1], color="grey", linewidth=0.8)
        axes.scatter(truth, truth + error, s=6)
        axes.set(xlabel="exact P∀NN", ylabel=name)
    header = ["estimate", "mean error", "largest error", "off by over 0.01"]
    print_table(f"Errors for {len(points)} candidates with 0.01 ≤ P∀NN < 1", header, rows)
    save(figure, picture)


def main(folder: Path) -> None:
    with psycopg.connect(autocommit=True, prepare_threshold=None) as db:
        db.execute("CREATE EXTENSION pnn CASCADE")
        workload.load(db)
        precision(db, folder / "precision.svg")
        scaling(db, folder / "scaling.svg")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "build"))
