"""All pairs within 50 m: pnn_encounters beside PostGIS, on one core. Part of make bench."""

from dataclasses import replace

from psycopg.errors import ProgramLimitExceeded

import peer_encounters
from city import END, UTM
from datasets import Connection
from memory import with_peak_memory
from section import Run, Section, Target
from stopwatch import is_present, print_table, seconds

DISTANCE = 50
AUSTIN_UTM = 32614
ALWAYS = "'(,)'::tstzrange"
MORE_PAIRS = "SET pnn.max_pairs = 10000000"
HEADER = ["pairs", "seconds", "peak MB"]


def cost(pairs: str, settings: str = "") -> tuple[int, float, float]:
    """The rows of a query, its seconds and its peak memory."""
    counts: list[tuple[int]] = []

    def work(db: Connection) -> float:
        db.execute(f"SET max_parallel_workers_per_gather = 0; SET jit = off; {settings}")
        return seconds(lambda: counts.extend(db.execute(f"SELECT count(*) FROM ({pairs}) p")))

    try:
        time, memory = with_peak_memory(work)
    except ProgramLimitExceeded as refusal:
        if settings:
            raise
        print(f"\nRefused, and asked again after {MORE_PAIRS}: {refusal.diag.message_primary}")
        return cost(pairs, MORE_PAIRS)
    return counts[0][0], time, memory


def ours(table: str, during: str) -> str:
    return f"SELECT DISTINCT id, other_id FROM pnn_encounters('{table}', {DISTANCE}, {during})"


def last_minutes(minutes: int) -> str:
    """Ends ten minutes early, while every taxi is still present."""
    return f"tstzrange(to_timestamp({END - 600 - 60 * minutes}), to_timestamp({END - 600}))"


def contest(title: str, table: str, during: str) -> tuple[float, float]:
    """The seconds of pnn and of the usual form. Building the tables is not timed."""
    statements = {
        "pnn_encounters": ours(table, during),
        "n-D index": peer_encounters.by_index(DISTANCE),
        "bins": peer_encounters.by_bins(DISTANCE),
    }
    costs = {label: cost(sql) for label, sql in statements.items()}
    time = costs["pnn_encounters"][1]
    rows = [[label, *row, time / row[1]] for label, row in costs.items()]
    print_table(title, ["form", *HEADER, "pnn's time / this"], rows)
    return time, costs["n-D index"][1]


def austin(run: Run) -> None:
    fixes = run.austin_fixes()
    if not fixes:
        return
    if not is_present(run.db, "austin"):
        run.db.execute("SELECT pnn_import('austin', %s)", [fixes])
    peer_encounters.build(run.db, fixes, AUSTIN_UTM, ALWAYS)
    time, by_index = contest("Encounters on the Austin day", "austin", ALWAYS)
    run.check(Target("Austin: encounters / n-D index", time, by_index, "s", 1, 0.1))


def city(run: Run) -> None:
    """The peer joins the whole of each leg that reaches into the window, and so finds more."""
    during = last_minutes(10)
    peer_encounters.build(run.db, run.city.generate(run.db), UTM, during)
    contest("Encounters in ten minutes of the city", run.city.load(run.db), during)


def growth(run: Run) -> None:
    """Ten times the taxis in the same streets make a hundred times the meetings."""
    small = replace(run.city, taxis=run.city.taxis // 10)
    variants = {
        f"{small.taxis} taxis, 10 minutes": (small, 10),
        "10x the time": (small, 100),
        "10x the taxis": (run.city, 10),
    }
    rows = [
        [label, *cost(ours(fleet.load(run.db), last_minutes(minutes)))]
        for label, (fleet, minutes) in variants.items()
    ]
    print_table("Growth of pnn_encounters", ["with", *HEADER], rows)


SECTIONS: dict[str, Section] = {
    "encounters": austin,
    "encounters-city": city,
    "encounters-growth": growth,
}
