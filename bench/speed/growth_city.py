"""How a question on the city grows with the taxis, the history and the window."""

from dataclasses import replace

from harness.memory import cost_in_one_pass, query_cost, with_peak_memory
from harness.section import Run, Section
from harness.stopwatch import print_table, query_sql, seconds
from inputs.city import City
from speed.city import CALLS, WINDOW, draw_questions, ours

HOUR = 3600

# The maximal sets of times in a long window are too many to list.
LONG_CALLS = {**CALLS, "PCNN": "pnn_continuous('{}', {}, 0.5, sets => 'intervals')"}


def larger_cities(run: Run) -> None:
    """More taxis share the same streets, so each question has ten times the rivals."""
    cities = {
        "the city": run.city,
        "10x the taxis": replace(run.city, taxis=10 * run.city.taxis),
        "10x the history": replace(run.city, hours=10 * run.city.hours),
    }
    rows: list[list[object]] = []
    for number, (label, city) in enumerate(cities.items()):
        table, fixes = f"grown_{number}", city.generate(run.db)
        sql = f"SELECT pnn_import('{table}', '{fixes}')"
        importing = with_peak_memory(lambda db: seconds(lambda: db.execute(sql)))
        run.db.execute(f"VACUUM ANALYZE {table}")
        questions = draw_questions(run, city, WINDOW, run.questions // 4 + 1)
        asking = query_cost(ours(table, query_sql(4326), questions)["P∃NN"])
        rows.append([label, *asking, *importing])
    header = ["with", "median P∃NN, ms", "peak MB", "import, s", "peak MB"]
    print_table("Growth with the city", header, rows)


def longer_windows(run: Run) -> None:
    """A week of the whole city would be 30 million fixes, so a tenth of the taxis serve."""
    city = City(run.city.taxis // 10, 7 * 24 + 1)
    table = city.load(run.db)
    windows = {
        "5 minutes": (WINDOW, 21),
        "50 minutes": (10 * WINDOW, 5),
        "a day": (24 * HOUR, 1),
        "a week": (7 * 24 * HOUR, 1),
    }

    def row(label: str, length: int, count: int) -> list[object]:
        questions = draw_questions(run, city, length, count)
        contenders = ours(table, query_sql(4326), questions, LONG_CALLS)
        costs = map(cost_in_one_pass, contenders.values())
        return [label, *(f"{time:,.1f} ms, {memory:.0f} MB" for time, memory in costs)]

    rows = (row(label, *window) for label, window in windows.items())
    print_table(f"Growth with the window, among {city.taxis} taxis", ["window", *CALLS], rows)


SECTIONS: dict[str, Section] = {"city-growth": larger_cities, "city-windows": longer_windows}
