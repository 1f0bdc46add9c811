"""What do reported speeds and courses gain? Ships under way are scored with and without."""

from collections.abc import Sequence

import numpy as np

from accuracy.regions import Scores, score, some, store, withheld_between
from harness.section import Run, Section, Target
from harness.stopwatch import print_table
from inputs import datasets
from inputs.datasets import Connection
from inputs.thinning import CASES, Thinned, thin
from peers.interpolation import Floats, Track

UNDER_WAY = 2  # knots
AHEAD = 240  # seconds
SEEDS = 3
CASES_PER_SEED = 300


def reports_of(db: Connection, thinned: Thinned, tracks: Sequence[Track]) -> list[Floats]:
    """The speed and the course of each fix, as the file has them."""
    rows = db.execute(
        "SELECT extract(epoch FROM ts)::float8, lon, lat, sog, cog FROM harbour_pings"
    )
    found = {(t, *thinned.plane.metres(np.array([x, y]))): rest for t, x, y, *rest in rows}
    return [
        np.array([found[(t, *p)] for t, p in zip(one.times, one.points)], float) for one in tracks
    ]


def compare(db: Connection, seed: int) -> dict[tuple[str, str], Scores]:
    """Ahead, each track ends at a random fix of its later half."""
    thinned = thin(db, CASES["harbour"], datasets.DATA, seed)
    full, kept, random = thinned.full, thinned.kept, np.random.default_rng(seed)
    speeds = [dict(zip(t.times, r[:, 0])) for t, r in zip(full, reports_of(db, thinned, full))]
    moving = np.array(
        [row for row in withheld_between(full, kept) if speeds[int(row[0])][row[1]] > UNDER_WAY]
    )
    early = [
        one.take(slice(random.integers(len(one.times) // 2 + 1, len(one.times)))) for one in kept
    ]
    ages = moving[:, 1] - np.array([one.times[-1] for one in early])[moving[:, 0].astype(int)]
    questions = {
        "between": (kept, some(moving, CASES_PER_SEED), 0),
        "ahead": (early, moving[(ages > 0) & (ages <= AHEAD)], AHEAD),
    }
    scores = {}
    for question, (tracks, withheld, ahead) in questions.items():
        given = reports_of(db, thinned, tracks)
        speed, course = ([one[:, column] for one in given] for column in (0, 1))
        shuffled = [random.permutation(np.concatenate(course))]
        variants = {"without": (None, None), "with": (speed, course), "shuffled": (speed, shuffled)}
        for variant, columns in variants.items():
            store(db, tracks, speed=columns[0], course=columns[1])
            scores[question, variant] = score(db, withheld, ahead)
    return scores


def reports(run: Run) -> None:
    if not datasets.DATA.is_dir():
        print(f"\nSpeed and course: skipped, since there is no {datasets.DATA}")
        return
    runs = [compare(run.db, seed) for seed in range(SEEDS)]
    misses = {
        key: float(np.median(np.concatenate([r[key].misses for r in runs]))) for key in runs[0]
    }
    rows = [
        [*key, miss, float(np.mean([r[key].held_90 for r in runs]))] for key, miss in misses.items()
    ]
    print_table("Speed and course", ["question", "reports", "median miss", "in 90%"], rows)
    run.check(
        *(
            Target(f"miss {q}, {v}", misses[q, v], misses[q, "without"], "m", required, aim)
            for q, v, required, aim in [
                ("between", "with", 0.65, 0.5),
                ("ahead", "with", 0.65, 0.35),
                ("between", "shuffled", 1.1, 1),
                ("ahead", "shuffled", 1.1, 1),
            ]
        )
    )


SECTIONS: dict[str, Section] = {"reports": reports}
