"""pnn against PostGIS's straight-line guess, in one run: make bench [ARGS="section ..."].

Prints Markdown tables; docs/performance.md explains them.
"""

import argparse
import os
import statistics
import subprocess
from dataclasses import replace
from pathlib import Path

import psycopg

from accuracy import regions, reports, summaries
from harness.section import Run, Section, Target
from harness.stopwatch import Contender, ask, medians, percentile, pnn_sql, prepare, print_breakdown
from harness.stopwatch import print_table, questions_at_fixes, race, scalar, seconds, step_of
from inputs import workload
from inputs.city import City
from inputs.workload import Question, Workload
from peers import nearest
from speed import city, encounters, growth, growth_city, live_feed, roads, within

ROOT = Path(__file__).resolve().parents[2]
QUESTIONS = workload.questions(2000)
DEFAULT_QUERIES = {
    "P∀NN": pnn_sql("pnn_forall", "paper"),
    "P∃NN": pnn_sql("pnn_exists", "paper"),
    "PCNN": pnn_sql("pnn_continuous", "paper", ", 0.5"),
}


def default_queries(run: Run) -> None:
    db = run.with_paper()
    ours = {label: Contender(sql, QUESTIONS) for label, sql in DEFAULT_QUERIES.items()}
    times = race(db, {**ours, "peer": Contender(nearest.sql("paper_peer"), QUESTIONS)})
    median = {label: statistics.median(values) for label, values in times.items()}
    print_breakdown(db, "The paper's workload", ours)
    size = "SELECT pg_total_relation_size('{}') / 1e6"
    run.check(
        *(Target(f"median {q}", median[q], median["peer"], "ms", 1.5, 0.8) for q in ours),
        *(
            Target(
                f"99th percentile {q} / median", percentile(times[q], 99), median[q], "ms", 10, 5
            )
            for q in ours
        ),
        Target(
            "table and index",
            scalar(db, size.format("paper")),
            scalar(db, size.format("paper_peer")),
            "MB",
            1,
            0.5,
        ),
    )


def sampler(run: Run) -> None:
    program = "build/optimised/sampler"
    subprocess.run(
        ["make", "-s", "-f", "test/core.mk", "VARIANT=optimised", program], cwd=ROOT, check=True
    )
    output = subprocess.run([ROOT / program], check=True, capture_output=True, text=True).stdout
    rows = [(name, float(value)) for name, value in map(str.split, output.splitlines())]
    print_table("Sampler (ns per transition)", ["code", "time"], rows)
    run.check(Target("sampler / scalar search", rows[1][1], rows[0][1], "ns", 1 / 10, 1 / 25))


def first_query(run: Run) -> None:
    run.with_paper()

    def in_new_connection(sql: str, question: Question) -> float:
        with psycopg.connect(autocommit=True) as db:
            return 1e3 * seconds(lambda: prepare(db, "first", sql)) + ask(db, "first", question)

    pair = (DEFAULT_QUERIES["P∃NN"], nearest.sql("paper_peer"))
    times = [[in_new_connection(sql, question) for sql in pair] for question in QUESTIONS[:31]]
    ours, theirs = (percentile(column, 50) for column in zip(*times))
    run.check(Target("first query in a connection", ours, theirs, "ms", 3, 1.5))


def larger_databases(run: Run) -> None:
    db = run.with_paper()
    default = Workload()
    larger = {
        "10x the states": replace(default, states=10 * default.states),
        "10x the objects and horizon": replace(
            default, objects=10 * default.objects, horizon=10 * default.horizon
        ),
    }
    contenders = {"default": Contender(DEFAULT_QUERIES["P∃NN"], QUESTIONS)}
    for number, (label, variant) in enumerate(larger.items()):
        workload.load(db, f"larger_{number}", variant)
        contenders[label] = Contender(
            pnn_sql("pnn_exists", f"larger_{number}"), workload.questions(len(QUESTIONS), variant)
        )
    median = medians(db, contenders)
    run.check(
        *(Target(f"{x} / default", median[x], median["default"], "ms", 1.5, 1.2) for x in larger)
    )


def uncertain_place(run: Run) -> None:
    """The same questions about an object, and about a point where that object was seen."""
    db = run.with_paper()
    rows = db.execute(
        "SELECT f.id, f.tick, x, y FROM paper_fixes f JOIN paper_states s ON s.id = f.state "
        "JOIN paper p ON p.id = f.id AND to_timestamp(tick - 50) = pnn_start(trajectory) "
        "ORDER BY f.id LIMIT 1000"
    ).fetchall()
    db.execute("CREATE INDEX paper_id ON paper (id)")
    place = "pnn_query('paper', $1::text, tstzrange(to_timestamp($3), to_timestamp($4)))"
    db.execute("CREATE VIEW paper_others AS SELECT * FROM paper WHERE id >= 1000")
    sample = ", method => 'sample'"
    median = medians(
        db,
        {
            "uncertain": Contender(
                f"SELECT * FROM pnn_exists('paper_others', {place}{sample})",
                [Question(id, 0, tick - 5, 10) for id, tick, _, _ in rows],
            ),
            "fixed": Contender(
                pnn_sql("pnn_exists", "paper_others", sample),
                [Question(x, y, tick - 5, 10) for _, tick, x, y in rows],
            ),
        },
    )
    db.execute("DROP INDEX paper_id; DROP VIEW paper_others")
    run.check(
        Target("uncertain / fixed place", median["uncertain"], median["fixed"], "ms", 3, None)
    )


def exact_answers(run: Run) -> None:
    db, questions = run.with_paper(), QUESTIONS[:300]
    refused = 0
    for question in questions:
        try:
            db.execute(f"SELECT pnn_forall('paper', {question.sql}, method => 'exact')")
        except psycopg.errors.ProgramLimitExceeded:
            refused += 1
    run.check(Target("exact P∀NN refused / asked", refused, len(questions), "", 0.05, 0.01))


def austin(run: Run) -> None:
    db, fixes = run.db, run.austin_fixes()
    if not fixes:
        return
    peer_build = min(
        seconds(lambda: nearest.build_in_bins(db, "austin_peer", fixes, 600)) for _ in range(3)
    )
    our_build = seconds(lambda: db.execute("SELECT * FROM pnn_import('austin', %s)", [fixes]))
    step = step_of(db, "austin")
    questions = questions_at_fixes(db, fixes, 2 * run.questions, 600)
    ours = Contender(pnn_sql("pnn_exists", "austin", srid=4326), questions)
    median = medians(
        db,
        {"ours": ours, "peer": Contender(nearest.sql_in_bins("austin_peer", step, 16), questions)},
    )
    print_breakdown(db, f"Austin, with a step of {step:g} s", {"P∃NN": ours})
    run.check(
        Target("Austin: 10-minute P∃NN", median["ours"], median["peer"], "ms", 8, 3),
        Target("Austin: import", our_build, peer_build, "s", 100, 20),
    )


SECTIONS: dict[str, Section] = {
    "default": default_queries,
    "exact": exact_answers,
    "sampler": sampler,
    "first": first_query,
    "uncertain": uncertain_place,
    "austin": austin,
    "larger": larger_databases,
    **growth.SECTIONS,
    **city.SECTIONS,
    **growth_city.SECTIONS,
    **within.SECTIONS,
    **encounters.SECTIONS,
    **summaries.SECTIONS,
    **roads.SECTIONS,
    **live_feed.SECTIONS,
    **regions.SECTIONS,
    **reports.SECTIONS,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Times pnn beside PostGIS.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--taxis", type=int, default=City.taxis, help="the size of the city")
    parser.add_argument("--questions", type=int, default=200, help="on the city; Austin gets twice")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}; there are {', '.join(SECTIONS)}")

    # Left to itself, PostgreSQL would plan the peer's statement anew each time.
    os.environ["PGOPTIONS"] = "-c plan_cache_mode=force_generic_plan"
    with psycopg.connect(autocommit=True, prepare_threshold=None) as db:
        db.execute("CREATE EXTENSION IF NOT EXISTS pnn CASCADE")
        run = Run(db, City(options.taxis), options.questions)
        for name, section in SECTIONS.items():
            if name in options.sections or not options.sections:
                section(run)


if __name__ == "__main__":
    main()
