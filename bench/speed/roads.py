"""Questions in a city whose roads pnn knows, beside the same without them. Part of make bench."""

import statistics

import numpy as np

from harness.section import Run, Section, Target
from harness.stopwatch import is_present, print_breakdown, print_table, query_sql
from harness.stopwatch import questions_at_fixes, race, scalar, seconds
from inputs import streets
from inputs.city import END, UTM
from speed.city import WINDOW, ours

HISTORY, INTERVAL = 1500, 180  # seconds
FIXES = "SELECT id, at, geom FROM street_pings"


def load(run: Run) -> None:
    db, city = run.db, streets.generate()
    roads, tracks = city.store(db), streets.drive(city, run.city.taxis, HISTORY, INTERVAL)
    ids = np.repeat(np.arange(len(tracks)), [len(track.times) for track in tracks])
    times = np.concatenate([track.times for track in tracks])
    points = np.concatenate([track.points for track in tracks])
    db.execute(
        f"""CREATE TABLE street_pings AS
            SELECT id, to_timestamp(epoch) AS at, ST_Point(x, y, {UTM}) AS geom
            FROM unnest(%s::int[], %s::float8[], %s::float8[], %s::float8[]) f (id, epoch, x, y)""",
        (ids.tolist(), times.tolist(), *points.T.tolist()),
    )
    db.execute("SELECT pnn_import('mapped', %s)", [FIXES])
    importing = seconds(lambda: db.execute("SELECT pnn_import('unmapped', %s)", [FIXES]))
    mapping = seconds(lambda: db.execute("SELECT pnn_set_map('mapped', %s)", [roads]))
    db.execute("VACUUM FULL ANALYZE mapped, unmapped")
    size = scalar(db, "SELECT length(pnn_get_model('mapped')::text) / 2e6")
    print_table(
        "The city with streets",
        ["road segments", "fixes", "pnn_import, s", "pnn_set_map, s", "model, MB"],
        [[len(city.ends), len(ids), importing, mapping, size]],
    )


def with_roads(run: Run) -> None:
    if not is_present(run.db, "mapped"):
        load(run)
    questions = questions_at_fixes(run.db, FIXES, run.questions, WINDOW, END - WINDOW)
    contenders = {
        f"{label}, {table}": contender
        for table in ("mapped", "unmapped")
        for label, contender in ours(table, query_sql(UTM), questions).items()
    }
    median = {label: statistics.median(ms) for label, ms in race(run.db, contenders).items()}
    labels = [label.removesuffix(", mapped") for label in contenders if label.endswith(", mapped")]
    run.check(
        *(
            Target(f"roads: {x}", median[f"{x}, mapped"], median[f"{x}, unmapped"], "ms", 5, 2)
            for x in labels
        )
    )
    nearest = {label: one for label, one in contenders.items() if label.startswith("P∃NN")}
    print_breakdown(run.db, "The city with streets", nearest)


SECTIONS: dict[str, Section] = {"roads": with_roads}
