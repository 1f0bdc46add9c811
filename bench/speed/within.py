"""pnn_within, pnn_visits and pnn_closest_approach on the city. Part of make bench."""

import statistics
from dataclasses import replace

from harness.memory import peak_memory
from harness.section import Run, Section, Target
from harness.stopwatch import Contender, print_table, query_sql, race
from inputs.city import END
from inputs.workload import Question
from speed.city import draw_questions

HOUR = 3600
FEW, TAXIS = 2, 9
DURING = "tstzrange(to_timestamp($3), to_timestamp($4))"


def mean_times(run: Run, contenders: dict[str, Contender]) -> dict[str, float]:
    return {label: statistics.mean(times) for label, times in race(run.db, contenders).items()}


def memory_target(label: str, contender: Contender) -> Target:
    return Target(f"{label}, peak memory", peak_memory(contender), 1, "MB", 300, 100)


def address(run: Run) -> None:
    """Who passed within 100 m? The hour is the mean of the day's 24."""
    city = replace(run.city, hours=24)
    sql = f"SELECT * FROM pnn_within('{city.load(run.db)}', {query_sql(4326)}, 100)"
    places = draw_questions(run, city, HOUR, FEW)
    days = [replace(place, first=END - 24 * HOUR, ticks=24 * HOUR) for place in places]
    hours = [
        replace(day, first=day.first + i * HOUR, ticks=HOUR) for day in days for i in range(24)
    ]
    time = mean_times(run, {"day": Contender(sql, days), "hour": Contender(sql, hours)})
    run.check(
        Target("within 100 m: a day / an hour", time["day"], time["hour"], "ms", 25, 20),
        memory_target("within 100 m for a day", Contender(sql, days)),
    )


def near_a_taxi(run: Run) -> tuple[str, list[Question]]:
    """A query for an hour beside the taxi numbered $1, and questions for it."""
    query = f"pnn_query('{run.city.load(run.db)}', $1::text, {DURING})"
    numbers = range(17, run.city.taxis, run.city.taxis // TAXIS + 1)
    return query, [Question(number, 0, END - 3 * HOUR // 2, HOUR) for number in numbers]


def taxi(run: Run) -> None:
    table, (query, questions) = run.city.load(run.db), near_a_taxi(run)
    within = Contender(f"SELECT * FROM pnn_within('{table}', {query}, 50)", questions)
    nearest = Contender(f"SELECT * FROM pnn_exists('{table}', {query})", questions)
    time = mean_times(run, {"within": within, "nearest": nearest})
    run.check(
        Target("within 50 m of a taxi / P∃NN", time["within"], time["nearest"], "ms", 5, 1),
        memory_target("within 50 m of a taxi", within),
    )


def places(run: Run) -> dict[str, tuple[str, list[Question]]]:
    """A query of each kind, and questions of an hour for it."""
    questions = draw_questions(run, run.city, HOUR, TAXIS)
    shapes = {
        "a point": "ST_Point($1, $2, 4326)",
        "a polygon": "ST_MakeEnvelope($1, $2, $1 + 0.004, $2 + 0.003, 4326)",
        "a line": "ST_MakeLine(ST_Point($1, $2, 4326), ST_Point($1 + 0.004, $2 + 0.003, 4326))",
    }
    certain = {x: (f"pnn_query({shape}, {DURING})", questions) for x, shape in shapes.items()}
    return {**certain, "a taxi": near_a_taxi(run)}


def summaries(run: Run) -> None:
    table, targets = run.city.load(run.db), []
    for place, (query, questions) in places(run).items():
        contenders = {
            name: Contender(f"SELECT * FROM {name}('{table}', {query}, 100)", questions[:FEW])
            for name in ("pnn_within", "pnn_visits", "pnn_closest_approach")
        }
        time = mean_times(run, contenders)
        base = time.pop("pnn_within")
        targets += [Target(f"{x} / pnn_within, {place}", time[x], base, "ms", 2, 1.2) for x in time]
    run.check(*targets)


def growth(run: Run) -> None:
    """Each question about each kind of place, with ten times of one thing after another."""
    table, rows = run.city.load(run.db), []
    calls = {
        "P∃NN": ("pnn_exists('{}', {}, k => {})", 1),
        "pnn_within": ("pnn_within('{}', {}, {})", 50),
        "pnn_visits": ("pnn_visits('{}', {}, {})", 50),
        "pnn_closest_approach": ("pnn_closest_approach('{}', {}, {})", 50),
    }
    for place, (query, hours) in places(run).items():
        short, long = ([replace(q, ticks=ticks) for q in hours[:FEW]] for ticks in (300, 3000))
        for label, (call, usual) in calls.items():
            variants = {
                "usual": (usual, short),
                "window": (usual, long),
                "more": (10 * usual, short),
            }
            contenders = {
                name: Contender(f"SELECT * FROM {call.format(table, query, value)}", questions)
                for name, (value, questions) in variants.items()
            }
            rows.append([place, label, *mean_times(run, contenders).values()])
    header = ["place", "question", "five minutes", "10x the window", "10x k or the distance"]
    print_table("Growth in the city (means, ms)", header, rows)


SECTIONS: dict[str, Section] = {
    "within-address": address,
    "within-taxi": taxi,
    "within-summaries": summaries,
    "places": growth,
}
