"""All pairs within 50 m: pnn_encounters beside PostGIS, on one core. Part of make bench."""

from dataclasses import replace

from psycopg.errors import ProgramLimitExceeded

from harness.memory import with_peak_memory
from harness.section import Run, Section, Target
from harness.stopwatch import is_present, print_table, seconds
from inputs.city import END, UTM
from inputs.datasets import Connection
from peers import meetings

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


def contest(run: Run, name: str, table: str, during: str, required: float, aim: float) -> None:
    """Building the tables is not timed."""
    statements = {
        "pnn_encounters": ours(table, during),
        "pnn_contacts": f"SELECT FROM pnn_contacts('{table}', {DISTANCE}, {during})",
        "the join on bins": meetings.by_bins(DISTANCE),
    }
    costs = {label: cost(sql) for label, sql in statements.items()}
    print_table(f"Encounters: {name}", ["form", *HEADER], [[x, *costs[x]] for x in costs])
    (_, time, memory), (_, contacts, _), (_, by_bins, _) = costs.values()
    run.check(
        Target(f"{name}: encounters / the join on bins", time, by_bins, "s", required, aim),
        Target(f"{name}: encounters, peak memory", memory, 1, "MB", 300, 100),
        Target(f"{name}: contacts / encounters", contacts, time, "s", 2, 1.2),
    )


def austin(run: Run) -> None:
    fixes = run.austin_fixes()
    if not fixes:
        return
    if not is_present(run.db, "austin"):
        run.db.execute("SELECT pnn_import('austin', %s)", [fixes])
    meetings.build(run.db, fixes, AUSTIN_UTM, ALWAYS)
    contest(run, "the Austin day", "austin", ALWAYS, 3, 1)


def city(run: Run) -> None:
    """The peer joins the whole of each leg that reaches into the window, and so finds more."""
    during = last_minutes(10)
    meetings.build(run.db, run.city.generate(run.db), UTM, during)
    contest(run, "ten minutes of the city", run.city.load(run.db), during, 2, 0.5)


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
