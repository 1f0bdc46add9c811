"""pnn against PostGIS's straight-line guess, in one run: make bench [ARGS="section ..."].

Prints Markdown tables; docs/performance.md explains them.
"""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import psycopg

import datasets
import growth
import peer
import workload
from datasets import Connection
from stopwatch import PHASES, Contender, ask, breakdown, medians, percentile, pnn_sql
from stopwatch import prepare, print_table, race, scalar, seconds
from workload import Question, Workload

ROOT = Path(__file__).resolve().parents[1]
QUESTIONS = workload.questions(2000)
DEFAULT_QUERIES = {
    "P∀NN": pnn_sql("pnn_forall", "paper"),
    "P∃NN": pnn_sql("pnn_exists", "paper"),
    "PCNN": pnn_sql("pnn_continuous", "paper", ", 0.5"),
}


@dataclass(frozen=True)
class Target:
    """`ours` over `theirs` should be at most `required`, and better at most `aim`."""

    measure: str
    ours: float
    theirs: float
    unit: str
    required: float
    aim: float | None

    def row(self) -> list[object]:
        ratio = self.ours / self.theirs
        verdict = "MISSED" if ratio > self.required else "required"
        verdict = "aim" if self.aim and ratio <= self.aim else verdict
        goals = f"{self.required:g}" + (f", {self.aim:g}" if self.aim else "")
        return [self.measure, self.ours, self.theirs, self.unit, ratio, goals, verdict]


def print_breakdown(db: Connection, title: str, contenders: dict[str, Contender]) -> None:
    columns = ("rows", "legs", "exact", *PHASES)
    means = {label: breakdown(db, contender) for label, contender in contenders.items()}
    rows = [[label, *(mean[column] for column in columns)] for label, mean in means.items()]
    print_table(f"{title}: where the time goes (means, ms)", ["query", *columns], rows)


def default_queries(db: Connection) -> list[Target]:
    ours = {label: Contender(sql, QUESTIONS) for label, sql in DEFAULT_QUERIES.items()}
    times = race(db, {**ours, "peer": Contender(peer.sql("paper_peer"), QUESTIONS)})
    median = {label: statistics.median(values) for label, values in times.items()}
    print_breakdown(db, "The paper's workload", ours)
    size = "SELECT pg_total_relation_size('{}') / 1e6"
    return [
        *(Target(f"median {q}", median[q], median["peer"], "ms", 3, 1) for q in ours),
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
    ]


def sampler(_: Connection) -> list[Target]:
    program = "build/optimised/sampler"
    subprocess.run(
        ["make", "-s", "-f", "test/core.mk", "VARIANT=optimised", program], cwd=ROOT, check=True
    )
    output = subprocess.run([ROOT / program], check=True, capture_output=True, text=True).stdout
    rows = [(name, float(value)) for name, value in map(str.split, output.splitlines())]
    print_table("Sampler (ns per transition)", ["code", "time"], rows)
    return [Target("sampler / scalar search", rows[1][1], rows[0][1], "ns", 1 / 10, 1 / 25)]


def first_query(_: Connection) -> list[Target]:
    def in_new_connection(sql: str, question: Question) -> float:
        with psycopg.connect(autocommit=True) as db:
            return 1e3 * seconds(lambda: prepare(db, "first", sql)) + ask(db, "first", question)

    pair = (DEFAULT_QUERIES["P∃NN"], peer.sql("paper_peer"))
    times = [[in_new_connection(sql, question) for sql in pair] for question in QUESTIONS[:31]]
    ours, theirs = (percentile(column, 50) for column in zip(*times))
    return [Target("first query in a connection", ours, theirs, "ms", 3, 1.5)]


def larger_databases(db: Connection) -> list[Target]:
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
    return [Target(f"{x} / default", median[x], median["default"], "ms", 1.5, 1.2) for x in larger]


def uncertain_place(db: Connection) -> list[Target]:
    """The same questions about an object, and about a point where that object was seen."""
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
    return [Target("uncertain / fixed place", median["uncertain"], median["fixed"], "ms", 3, None)]


def austin(db: Connection) -> list[Target]:
    if not datasets.DATA.is_dir():
        print(f"\nAustin: skipped, since there is no {datasets.DATA}")
        return []
    fixes = datasets.load(db, "austin")
    peer_build = min(seconds(lambda: peer.build(db, "austin_peer", fixes)) for _ in range(3))
    our_build = seconds(lambda: db.execute("SELECT * FROM pnn_import('austin', %s)", [fixes]))
    step = scalar(
        db, "SELECT extract(epoch FROM step) FROM pnn_model_info(pnn_get_model('austin'))"
    )
    # The place of one random fix, at the time of another.
    shuffled = f"FROM ({fixes}) f ORDER BY md5(f::text || '%s') LIMIT 400"
    places = db.execute(f"SELECT ST_X(geom), ST_Y(geom) {shuffled % 'place'}").fetchall()
    times = db.execute(f"SELECT extract(epoch FROM at)::bigint {shuffled % 'time'}").fetchall()
    questions = [Question(x, y, time, 600) for (x, y), (time,) in zip(places, times)]
    ours = Contender(pnn_sql("pnn_exists", "austin", srid=4326), questions)
    median = medians(
        db, {"ours": ours, "peer": Contender(peer.sql("austin_peer", step, 4326), questions)}
    )
    print_breakdown(db, f"Austin, with a step of {step:g} s", {"P∃NN": ours})
    return [
        Target("Austin: 10-minute P∃NN", median["ours"], median["peer"], "ms", 50, 10),
        Target("Austin: import", our_build, peer_build, "s", 100, 20),
    ]


TARGETS: dict[str, Callable[[Connection], list[Target]]] = {
    "default": default_queries,
    "sampler": sampler,
    "first": first_query,
    "uncertain": uncertain_place,
    "austin": austin,
    "larger": larger_databases,
}


def main(sections: list[str]) -> None:
    known = [*TARGETS, *growth.SECTIONS]
    if not set(sections) <= set(known):
        sys.exit(f"the sections are: {' '.join(known)}")
    chosen = [name for name in known if name in sections or not sections]
    # Left to itself, PostgreSQL would plan the peer's statement anew each time.
    os.environ["PGOPTIONS"] = "-c plan_cache_mode=force_generic_plan"
    with psycopg.connect(autocommit=True, prepare_threshold=None) as db:
        db.execute("CREATE EXTENSION pnn CASCADE")
        peer.build(db, "paper_peer", workload.load(db))
        targets = [target for name in chosen if name in TARGETS for target in TARGETS[name](db)]
        header = ["measure", "pnn", "against", "unit", "ratio", "required, aim", "reached"]
        print_table("Targets", header, [target.row() for target in targets])
        for name in chosen:
            if name in growth.SECTIONS:
                growth.SECTIONS[name](db)


if __name__ == "__main__":
    main(sys.argv[1:])
