"""Questions and imports on the city of taxis, beside PostGIS's guess. Part of make bench."""

import statistics
from dataclasses import replace

from harness.memory import peak_memory
from harness.section import Run, Section, Target
from harness.stopwatch import Contender, is_present, percentile, print_breakdown, print_table
from harness.stopwatch import query_sql, questions_at_fixes, race, scalar, seconds, step_of
from inputs.city import END, City
from inputs.workload import Question
from peers import nearest

WINDOW = 300
PEER_LEGS = 64
APPENDS = 8
AT_AN_INSTANT = "pnn_query(ST_Point($1, $2, 4326), to_timestamp($3), ahead => '10 min')"
CALLS = {
    "P∃NN": "pnn_exists('{}', {})",
    "P∀NN": "pnn_forall('{}', {})",
    "PCNN": "pnn_continuous('{}', {}, 0.5)",
    "within 200 m": "pnn_within('{}', {}, 200)",
}


def draw_questions(run: Run, city: City, length: int, count: int) -> list[Question]:
    return questions_at_fixes(run.db, city.generate(run.db), count, length, END - length)


def ours(
    table: str, query: str, questions: list[Question], calls: dict[str, str] = CALLS
) -> dict[str, Contender]:
    return {
        label: Contender(f"SELECT * FROM {call.format(table, query)}", questions)
        for label, call in calls.items()
    }


def guess(run: Run, step: float, questions: list[Question]) -> Contender:
    if not is_present(run.db, "city_peer"):
        nearest.build_in_bins(run.db, "city_peer", run.city.generate(run.db), WINDOW)
    return Contender(nearest.sql_in_bins("city_peer", step, PEER_LEGS), questions)


def windows(run: Run) -> None:
    db, table = run.db, run.city.load(run.db)
    step = step_of(db, table)
    questions = draw_questions(run, run.city, WINDOW, run.questions)
    contenders = ours(table, query_sql(4326), questions)
    times = race(db, {**contenders, "peer": guess(run, step, questions)})
    median = {label: statistics.median(values) for label, values in times.items()}
    targets = []
    for label, contender in contenders.items():
        slow, name = percentile(times[label], 99), f"city: {label}"
        # Memory goes with work, so the slowest tenth of the questions is watched.
        by_time = sorted(zip(times[label], questions), key=lambda pair: -pair[0])
        slowest = [question for _, question in by_time[: len(by_time) // 10 + 1]]
        memory = peak_memory(replace(contender, questions=slowest))
        targets += [
            Target(f"{name}, median", median[label], median["peer"], "ms", 10, 3),
            Target(f"{name}, 99th percentile / median", slow, median[label], "ms", 5, 3),
            Target(f"{name}, peak memory", memory, 1, "MB", 300, 100),
        ]
    run.check(*targets)
    phased = ours(table, query_sql(4326), questions[:30])
    del phased["within 200 m"]  # it reports no phases
    print_breakdown(db, f"The city, with a step of {step:g} s", phased)


def instants(run: Run) -> None:
    """The peer cannot forecast, so both kinds of instant are held against its time in the past."""
    table = run.city.load(run.db)
    past = draw_questions(run, run.city, 1, run.questions)
    moments = {"a past instant": past, "now": [replace(question, first=END) for question in past]}
    contenders = {
        f"city: {label}, {moment}, with ahead": contender
        for moment, questions in moments.items()
        for label, contender in ours(table, AT_AN_INSTANT, questions).items()
    }
    times = race(run.db, {**contenders, "peer": guess(run, 1, past)})
    median = {label: statistics.median(values) for label, values in times.items()}
    run.check(*(Target(x, median[x], median["peer"], "ms", 10, 3) for x in contenders))


def first_import(run: Run) -> None:
    db, fixes = run.db, run.city.generate(run.db)
    report: list[tuple[str, int]] = []
    sql = "SELECT outcome, fixes FROM pnn_import('city_timed', %s)"
    theirs = seconds(lambda: nearest.build_in_bins(db, "city_peer", fixes, WINDOW))
    time = seconds(lambda: report.extend(db.execute(sql, [fixes])))
    print_table("The city's import", ["outcome", "fixes"], report)
    count = scalar(db, f"SELECT count(*) FROM ({fixes}) f")
    parts = {
        "table": "pg_table_size('city_timed')",
        "indexes": "pg_indexes_size('city_timed')",
        "peer's table and index": "pg_total_relation_size('city_peer')",
    }
    sizes = {label: scalar(db, f"SELECT {size}") / count for label, size in parts.items()}
    print_table("The city's size", ["part", "bytes a fix"], sizes.items())
    run.check(
        Target("city: import", time, theirs, "s", 3, 1),
        Target("city: table and indexes", sizes["table"] + sizes["indexes"], 1, "B a fix", 80, 48),
    )


def appends(run: Run) -> None:
    """Both tables hold the same taxis until the same time, and take the same batches in turn."""
    db, day = run.db, replace(run.city, hours=24)
    fixes = day.generate(db)
    histories = {"day": fixes, "hour": f"{fixes} WHERE at > to_timestamp({END - 3600})"}
    for name, history in histories.items():
        db.execute(f"SELECT pnn_import('live_{name}', %s)", [history])
        db.execute(f"VACUUM ANALYZE live_{name}")
    times: dict[str, list[float]] = {name: [] for name in histories}
    for number in range(1, APPENDS + 1):
        batch = day.fixes_at(f"unnest(ARRAY[{60 * number}])")
        db.execute(f"DROP TABLE IF EXISTS arrivals; CREATE TABLE arrivals AS {batch}")
        for name in histories:
            sql = f"SELECT pnn_import('live_{name}', 'TABLE arrivals')"
            times[name].append(seconds(lambda: db.execute(sql)))
    long, short = (statistics.median(times[name]) for name in histories)
    run.check(
        Target("city: a fix for every taxi, after a day / an hour", long, short, "s", 1.5, 1.1)
    )


SECTIONS: dict[str, Section] = {
    "city": windows,
    "city-ahead": instants,
    "city-import": first_import,
    "city-append": appends,
}
