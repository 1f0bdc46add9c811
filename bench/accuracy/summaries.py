"""Visits, closest approaches and contacts on thinned real tracks. Part of make bench."""

import itertools
from collections.abc import Sequence

import numpy as np

from accuracy.encounters import closest_approach, cut_to
from accuracy.trial import Trial, import_kept, store_fixes
from harness.section import Run, Section
from harness.stopwatch import print_table
from inputs import datasets
from inputs.thinning import CASES, thin
from peers.interpolation import Floats, Track, along

SETS = ("athens", "baboons", "harbour", "austin")
QUESTIONS, CONTACT_WINDOWS = 120, 8
LEGS_PER_WINDOW = 4

# In units of the distance at which a set's objects have met.
ZONE_HALF_SIDE, MAX_DISTANCE = 4, 10

GOALS: list[list[object]] = [
    ["required", 0.7, 0.8, "0.75 to 1.33"],
    ["aim", 0.5, "0.88 to 0.92", "0.9 to 1.1"],
]

DURING = "tstzrange(to_timestamp(%(first)s), to_timestamp(%(last)s))"


def draw_windows(trial: Trial, count: int) -> list[tuple[Floats, float, float]]:
    """A place near one random fix, and a window around the time of another."""
    tracks, case = trial.tracks.full, trial.tracks.case
    times = np.concatenate([track.times for track in tracks])
    points = np.concatenate([track.points for track in tracks])
    random, half = np.random.default_rng(trial.seed), LEGS_PER_WINDOW * case.every / 2
    places = random.choice(points, count) + random.normal(0, 2 * case.contact, (count, 2))
    return [(p, t - half, t + half) for p, t in zip(places, random.choice(times, count).tolist())]


def each_second(tracks: Sequence[Track], first: float, last: float) -> dict[int, Floats]:
    """By track, its positions in the middle of each second. They are NaN while it is absent."""
    times = np.arange(first, last) + 0.5
    return {
        number: np.where(
            track.is_present(times)[:, None], along(track.times, track.points, times), np.nan
        )
        for number, track in enumerate(tracks)
        if track.overlaps(first, last)
    }


def zone_error(trial: Trial) -> float:
    """The squared error of the seconds in a square, against that of the straight line."""
    tracks, half = trial.tracks, ZONE_HALF_SIDE * trial.tracks.case.contact
    errors = np.zeros(2)
    for place, first, last in draw_windows(trial, QUESTIONS):
        corners = tracks.plane.coordinates(np.array([place - half, place + half])).ravel()
        zone = f"ST_MakeEnvelope({', '.join(map(str, corners.tolist()))}, {tracks.plane.srid})"
        sql = f"""SELECT id::int, sum(seconds)
                  FROM pnn_visits('tracks', pnn_query({zone}, {DURING}), threshold => 0)
                  GROUP BY 1"""
        ours = dict(trial.db.execute(sql, {"first": first, "last": last}).fetchall())
        full, kept = (each_second(given, first, last) for given in (tracks.full, tracks.kept))
        for number in full:
            truth, line = (
                (np.abs(path[number] - place) <= half).all(axis=1).sum() for path in (full, kept)
            )
            errors += (np.array([ours.get(number, 0), line]) - truth) ** 2
    return float(errors[0] / errors[1])


def approach_coverage(trial: Trial) -> float:
    """The share of the rows whose range holds the true least distance."""
    tracks, holds, limit = trial.tracks, [], MAX_DISTANCE * trial.tracks.case.contact
    for place, first, last in draw_windows(trial, QUESTIONS):
        x, y = tracks.plane.coordinates(place).tolist()
        query = f"pnn_query(ST_Point({x}, {y}, {tracks.plane.srid}), {DURING})"
        standing = Track(np.array([first, last]), np.array([place, place]))
        for number, low, high in trial.db.execute(
            f"""SELECT id::int, distance_low, distance_high
                FROM pnn_closest_approach('tracks', {query}, {limit})""",
            {"first": first, "last": last},
        ):
            truth = closest_approach(cut_to(tracks.full[number], first, last), standing)
            slack = 0.002 * truth  # the truth is measured on a flat map
            holds.append(low - slack <= truth <= high + slack)
    return float(np.mean(holds))


def contact_ratio(trial: Trial) -> float:
    """The stated seconds of contact of all pairs, against the true ones."""
    distance, stated, true = trial.tracks.case.contact, 0.0, 0
    for _, first, last in draw_windows(trial, CONTACT_WINDOWS):
        sql = (
            f"SELECT coalesce(sum(seconds), 0) FROM pnn_contacts('tracks', {distance}, {DURING}, 0)"
        )
        stated += trial.db.execute(sql, {"first": first, "last": last}).fetchall()[0][0]
        for a, b in itertools.combinations(each_second(trial.tracks.full, first, last).values(), 2):
            true += int((np.linalg.norm(a - b, axis=1) <= distance).sum())
    return stated / true


def measure(run: Run, name: str) -> list[object]:
    trial = Trial(run.db, thin(run.db, CASES[name], datasets.DATA, 0), QUESTIONS, 0)
    store_fixes(trial, trial.tracks.kept)
    import_kept(run.db)
    return [name, zone_error(trial), approach_coverage(trial), contact_ratio(trial)]


def summaries(run: Run) -> None:
    if not datasets.DATA.is_dir():
        print(f"\nVisits and contacts: skipped, since there is no {datasets.DATA}")
        return
    header = ["set", "seconds in a zone / line", "range holds", "contact stated / true"]
    rows = itertools.chain(GOALS, (measure(run, name) for name in SETS))
    print_table("Visits, closest approaches and contacts on thinned tracks", header, rows)


SECTIONS: dict[str, Section] = {"summaries": summaries}
