"""Does a region hold the share that it states, and how large is it for that?

Coverage is cheap to buy with huge regions, so each figure comes with the region's radius and the
miss, and those of real tracks with the Brier score. docs/accuracy.md has the method.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from accuracy.between import compare
from accuracy.trial import Trial, forget_tracks
from harness.section import Run, Section
from harness.stopwatch import print_table
from inputs import datasets, movements
from inputs.datasets import Connection
from inputs.thinning import CASES, Thinned, thin
from peers.interpolation import Floats, Track, along

SRID = 32631  # any in metres
START = 1_600_000_000
CASES_PER_FIGURE = 600
HORIZONS = (1, 5, 14, 50)  # in fixes; the last three lie between those that the model learns
KNOWN = 64  # fixes before a forecast

# For each real set, the fixes before a forecast and the longest horizon that its tracks allow.
REAL = {"athens": (40, 14), "austin": (64, 50), "baboons": (100, 50), "harbour": (24, 5)}


Column = Sequence[Floats] | None  # a value for each fix, track by track


@dataclass(frozen=True)
class Scores:
    held_50: float
    held_90: float
    radius: float  # of a disc as large as the median 90% region
    miss: float  # the median, from the middle of the paths
    misses: Floats


def store(
    db: Connection,
    tracks: Sequence[Track],
    *,
    model: str | None = None,
    step: str | None = None,
    max_speed: float | None = None,
    max_gap: str | None = None,
    accuracy: Column = None,
    speed: Column = None,
    course: Column = None,
) -> None:
    """Imports the tracks, in metres, as the table `tracks`."""
    given = {"accuracy": accuracy, "speed": speed, "course": course}
    columns = {name: values for name, values in given.items() if values is not None}
    ids = np.repeat(np.arange(len(tracks)), [len(track.times) for track in tracks])
    rows = np.column_stack(
        [ids, np.concatenate([t.times for t in tracks]), np.concatenate([t.points for t in tracks])]
        + [np.concatenate(column) for column in columns.values()]
    )
    names = "".join(f", {name}" for name in columns)
    db.execute("DROP TABLE IF EXISTS given")
    db.execute(
        f"CREATE TABLE given ({', '.join(f'{n} float8' for n in ['id', 't', 'x', 'y', *columns])})"
    )
    with db.cursor().copy("COPY given FROM STDIN") as copy:
        for row in rows.tolist():
            copy.write_row(row)
    forget_tracks(db)
    fixes = f"SELECT id::int, to_timestamp({START} + t), ST_Point(x, y, {SRID}){names} FROM given"
    db.execute(
        "SELECT pnn_import('tracks', %s, %s, %s, NULL, %s, %s)",
        [fixes, model, step, max_speed, max_gap],
    )


def score(db: Connection, withheld: Floats, ahead: float = 0) -> Scores:
    """Of rows (id, time, x, y). Those for which the object is absent do not count."""
    rows = np.array(
        db.execute(
            f"""
            SELECT ST_Intersects(half, truth)::int, ST_Intersects(most, truth)::int,
                   sqrt(ST_Area(most) / pi()), ST_Distance(middle, truth)
            FROM unnest(%(id)s::int[], %(t)s::float8[], %(x)s::float8[], %(y)s::float8[])
                     AS w (n, t, x, y),
                 to_timestamp({START} + t) AS at, ST_Point(x, y, {SRID}) AS truth,
                 make_interval(secs => %(ahead)s) AS ahead,
                 pnn_region('tracks', n, at, 0.5, ahead => ahead) AS half,
                 pnn_region('tracks', n, at, 0.9, ahead => ahead) AS most,
                 LATERAL (SELECT ST_Centroid(ST_Collect(geom)) AS middle
                          FROM (SELECT trajectory FROM tracks
                                WHERE id = n AND pnn_start(trajectory) <= at
                                ORDER BY pnn_start(trajectory) DESC LIMIT 1) AS piece,
                               pnn_position(trajectory, at, ahead)) AS paths
            WHERE most IS NOT NULL
            """,
            {**dict(zip(("id", "t", "x", "y"), withheld.T.tolist())), "ahead": ahead},
        ).fetchall()
    )
    medians = np.median(rows[:, 2:], axis=0)
    return Scores(rows[:, 0].mean(), rows[:, 1].mean(), medians[0], medians[1], rows[:, 3])


def some(rows: Floats, count: int) -> Floats:
    chosen: Floats = rows[np.sort(np.random.default_rng(0).permutation(len(rows))[:count])]
    return chosen


def withheld_between(full: Sequence[Track], kept: Sequence[Track]) -> Floats:
    """Rows (id, time, x, y) of the true positions between the kept fixes."""
    parts = []
    for number, (truth, known) in enumerate(zip(full, kept)):
        rows = np.column_stack([np.full(len(truth.times), number), truth.times, truth.points])
        parts.append(rows[known.is_present(truth.times) & ~np.isin(truth.times, known.times)])
    return np.concatenate(parts)


def line_misses(kept: Sequence[Track], withheld: Floats) -> Floats:
    guesses = [along(kept[int(n)].times, kept[int(n)].points, t) for n, t in withheld[:, :2]]
    misses: Floats = np.linalg.norm(guesses - withheld[:, 2:], axis=1)
    return misses


def reckoning_misses(known: Sequence[Track], withheld: Floats) -> Floats:
    guesses = []
    for number, time in withheld[:, :2]:
        times, points = known[int(number)].times, known[int(number)].points
        guesses.append(
            points[-1] + (points[-1] - points[-2]) * (time - times[-1]) / (times[-1] - times[-2])
        )
    misses: Floats = np.linalg.norm(guesses - withheld[:, 2:], axis=1)
    return misses


def cells(scores: Scores, peer_misses: Floats) -> list[object]:
    return [
        scores.held_50,
        scores.held_90,
        scores.radius,
        scores.miss,
        *np.quantile(peer_misses, [0.5, 0.9]).tolist(),
    ]


def between(
    db: Connection,
    full: Sequence[Track],
    kept: Sequence[Track],
    cases: int,
    accuracy: Column = None,
) -> list[object]:
    withheld = some(withheld_between(full, kept), cases)
    store(db, kept, accuracy=accuracy)
    return cells(score(db, withheld), line_misses(kept, withheld))


def ahead(
    db: Connection, stretches: Sequence[movements.Observed], known: int, cases: int
) -> Iterator[tuple[int, Scores, Floats]]:
    """Gives the horizon, the scores, and the misses of dead reckoning.

    Each stretch is an object, and only its first fixes are imported.
    """
    seen = [one.fixes.take(slice(known)) for one in stretches]
    store(db, seen, accuracy=[one.accuracies[:known] for one in stretches])
    for horizon in (h for h in HORIZONS if known + h <= len(stretches[0].fixes.times)):
        times = [one.fixes.times[known - 1 + horizon] for one in stretches]
        truths = [along(one.truth.times, one.truth.points, t) for one, t in zip(stretches, times)]
        withheld = some(np.column_stack([np.arange(len(seen)), times, truths]), cases)
        scores = score(db, withheld, 1 + max(t - one.times[-1] for one, t in zip(seen, times)))
        yield horizon, scores, reckoning_misses(seen, withheld)


def rows_ahead(name: str, results: Iterator[tuple[int, Scores, Floats]]) -> list[list[object]]:
    return [[name, horizon, len(peer), *cells(ours, peer)] for horizon, ours, peer in results]


def stretches_of(tracks: Sequence[Track], length: int) -> list[movements.Observed]:
    parts = [
        t.take(slice(i, i + length))
        for t in tracks
        for i in range(0, len(t.times) - length + 1, length)
    ]
    return [movements.Observed(part, part, np.zeros(length)) for part in parts]


def brier_ratio(db: Connection, thinned: Thinned) -> float:
    (comparison,) = compare(Trial(db, thinned, 400, 0, with_bridge=False))
    return comparison.scores["pnn"].total / comparison.scores["straight line"].total


def regions(run: Run) -> None:
    db = run.db
    between_rows: list[list[object]] = []
    ahead_rows: list[list[object]] = []
    if not datasets.DATA.is_dir():
        print(f"\nRegions on real tracks: skipped, since there is no {datasets.DATA}")
    for name, (known, longest) in REAL.items() if datasets.DATA.is_dir() else ():
        thinned = thin(db, CASES[name], datasets.DATA, 0)
        row = between(db, thinned.full, thinned.kept, CASES_PER_FIGURE)
        between_rows.append([name, *row, brier_ratio(db, thinned)])
        stretches = stretches_of(thinned.full, known + longest)
        ahead_rows += rows_ahead(name, ahead(db, stretches, known, CASES_PER_FIGURE // 2))
    for name, kind in movements.KINDS.items():
        fleet = movements.generate(kind, KNOWN + HORIZONS[-1], 1)
        full, kept = [one.truth for one in fleet], [one.fixes for one in fleet]
        row = between(db, full, kept, CASES_PER_FIGURE, accuracy=[one.accuracies for one in fleet])
        between_rows.append([f"generated {name}", *row, ""])
        ahead_rows += rows_ahead(f"generated {name}", ahead(db, fleet, KNOWN, len(fleet)))
    figures = ["in 50%", "in 90%", "90% radius", "miss"]
    print_table(
        "Regions between fixes",
        ["set", *figures, "line's miss", "90% of its misses", "Brier ratio"],
        between_rows,
    )
    print_table(
        "Regions ahead",
        ["set", "fixes ahead", "cases", *figures, "dead reckoning's miss", "90% of its misses"],
        ahead_rows,
    )


SECTIONS: dict[str, Section] = {"regions": regions}
