"""Times prepared statements side by side, through libpq with next to nothing in between."""

import itertools
import re
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from psycopg import errors, pq

from inputs.datasets import Connection
from inputs.workload import Question

# Contenders take turns of this many questions, so that all meet the same noise.
TURN = 20

PHASES = ("scan", "adaptation", "probabilities", "output")


@dataclass(frozen=True)
class Contender:
    """A statement with $1, $2 for the place and $3, $4 for the window in epoch seconds."""

    sql: str
    questions: Sequence[Question]


def query_sql(srid: int = 0) -> str:
    return f"pnn_query(ST_Point($1, $2, {srid}), tstzrange(to_timestamp($3), to_timestamp($4)))"


def pnn_sql(function: str, table: str, arguments: str = "", srid: int = 0) -> str:
    return f"SELECT * FROM {function}('{table}', {query_sql(srid)}{arguments})"


def questions_at_fixes(
    db: Connection, fixes: str, count: int, length: int, latest: float = 1e11
) -> list[Question]:
    """The place of one random fix, for `length` seconds from the time of another."""
    rows = f"FROM ({fixes}) f"
    shuffled = f"ORDER BY hashtextextended(id || ' ' || date_part('epoch', at), %d) LIMIT {count}"
    places = db.execute(f"SELECT ST_X(geom), ST_Y(geom) {rows} {shuffled % 1}").fetchall()
    times = db.execute(
        f"SELECT extract(epoch FROM at)::bigint {rows} "
        f"WHERE at <= to_timestamp({latest}) {shuffled % 2}"
    ).fetchall()
    return [Question(x, y, first, length) for (x, y), (first,) in zip(places, times)]


def prepare(db: Connection, name: str, sql: str) -> None:
    db.execute(f"PREPARE {name} (float8, float8, float8, float8) AS {sql}")


def ask(db: Connection, name: str, question: Question) -> float:
    """One round trip, in milliseconds."""
    values = (question.x, question.y, question.first, question.first + question.ticks)
    parameters = [repr(value).encode() for value in values]
    started = time.perf_counter()
    result = db.pgconn.exec_prepared(name.encode(), parameters)
    elapsed = time.perf_counter() - started
    if result.status != pq.ExecStatus.TUPLES_OK:
        raise errors.error_from_result(result)
    return 1e3 * elapsed


def race(db: Connection, contenders: dict[str, Contender]) -> dict[str, list[float]]:
    """Every contender's times, after a first turn to warm up."""
    times: dict[str, list[float]] = {label: [] for label in contenders}
    for number, contender in enumerate(contenders.values()):
        prepare(db, f"race_{number}", contender.sql)
        for question in contender.questions[:TURN]:
            ask(db, f"race_{number}", question)
    for start in range(0, max(len(c.questions) for c in contenders.values()), TURN):
        for number, (label, contender) in enumerate(contenders.items()):
            turn = contender.questions[start : start + TURN]
            times[label] += [ask(db, f"race_{number}", question) for question in turn]
    db.execute("DEALLOCATE ALL")
    return times


def medians(db: Connection, contenders: dict[str, Contender]) -> dict[str, float]:
    return {label: statistics.median(times) for label, times in race(db, contenders).items()}


def percentile(times: Sequence[float], rank: float) -> float:
    return float(np.percentile(times, rank))


def breakdown(db: Connection, contender: Contender) -> dict[str, float]:
    """Means of what pnn reports at DEBUG1: rows, legs, the share exact, and PHASES in ms."""
    reports: list[str] = []

    def collect(notice: object) -> None:
        reports.append(str(getattr(notice, "message_primary")))

    db.add_notice_handler(collect)
    db.execute("SET client_min_messages = debug1")
    race(db, {"traced": contender})
    db.execute("RESET client_min_messages")
    db.remove_notice_handler(collect)
    reports = [report for report in reports if report.startswith("pnn: ")][TURN:]
    numbers = np.array([re.findall(r"\d+(?:\.\d+)?", report) for report in reports], dtype=float)
    means = dict(zip(("rows", "legs", *PHASES), numbers.mean(axis=0).tolist()))
    return {**means, "exact": statistics.mean("method exact" in report for report in reports)}


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def scalar(db: Connection, sql: str) -> float:
    return float(db.execute(sql).fetchall()[0][0])


def is_present(db: Connection, table: str) -> bool:
    return bool(scalar(db, f"SELECT to_regclass('{table}') IS NOT NULL"))


def step_of(db: Connection, model: str) -> float:
    return scalar(
        db, f"SELECT extract(epoch FROM step) FROM pnn_model_info(pnn_get_model('{model}'))"
    )


def print_breakdown(db: Connection, title: str, contenders: dict[str, Contender]) -> None:
    columns = ("rows", "legs", "exact", *PHASES)
    means = {label: breakdown(db, contender) for label, contender in contenders.items()}
    rows = [[label, *(mean[column] for column in columns)] for label, mean in means.items()]
    print_table(f"{title}: where the time goes (means, ms)", ["query", *columns], rows)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, with floats to three significant digits."""

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
        return str(cell)

    print(f"\n## {title}\n")
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(text, row)) + " |", flush=True)
