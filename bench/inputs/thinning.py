"""Real tracks with most of their fixes withheld, so that the truth in between is known."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from inputs import datasets
from inputs.datasets import Connection
from peers.interpolation import Floats, Track

METRES_PER_DEGREE = 111_195.0
FEWEST_KEPT = 4  # fixes of a track

# A move of more than this many metres, plus so many a second, is a fault of the receiver.
JUMP_METRES, JUMP_SPEED = 100, 50


@dataclass(frozen=True)
class Case:
    dataset: str
    every: int  # seconds between the fixes that are kept
    step: int  # seconds between the instants of a question
    silence: int  # seconds without a fix after which the truth is unknown
    contact: float  # metres within which two objects have met
    where: str = "true"
    roads: bool = False


ON_THE_MAP = f"ST_Intersects(geom, {datasets.ATHENS_MAP})"
CASES = {
    "athens": Case("athens", 240, 30, 120, 50, ON_THE_MAP),
    "austin": Case("austin", 480, 60, 300, 50),
    "baboons": Case("baboons", 300, 30, 30, 3),
    "harbour": Case("harbour", 480, 60, 400, 50),
    "athens-roads": Case("athens", 240, 30, 120, 50, ON_THE_MAP, roads=True),
    "austin-june": Case("austin-2015-06-07", 480, 60, 300, 50),
    "austin-march": Case("austin-2016-03-22", 480, 60, 300, 50),
    "austin-april": Case("austin-2017-04-18", 480, 60, 300, 50),
}


@dataclass(frozen=True)
class Plane:
    """Converts between a set's own coordinates and metres."""

    srid: int
    origin: Floats
    unit: Floats

    def metres(self, coordinates: Floats) -> Floats:
        return (coordinates - self.origin) * self.unit

    def coordinates(self, points: Floats) -> Floats:
        return points / self.unit + self.origin


@dataclass(frozen=True)
class Thinned:
    """Both lists hold the same objects, present at the same times; an id is a place in them."""

    case: Case
    data: Path
    plane: Plane
    full: list[Track]
    kept: list[Track]


def read_objects(db: Connection, case: Case, data: Path) -> tuple[Plane, list[Track]]:
    """Of several fixes at one time, the first in the file counts."""
    rows = np.array(
        db.execute(
            f"""
            SELECT id, extract(epoch FROM at)::float8, ST_X(geom), ST_Y(geom), ST_SRID(geom)
            FROM ({datasets.load(db, case.dataset, data)} ORDER BY ctid) AS fixes
            WHERE geom IS NOT NULL AND {case.where}
            """
        ).fetchall()
    )
    plane = Plane(int(rows[0, 4]), np.zeros(2), np.ones(2))
    if plane.srid == 4326:
        rows = rows[(np.abs(rows[:, 2:4] - np.median(rows[:, 2:4], axis=0)) < 1).all(axis=1)]
        middle = np.median(rows[:, 2:4], axis=0)
        unit = np.array([np.cos(np.radians(middle[1])), 1]) * METRES_PER_DEGREE
        plane = Plane(plane.srid, middle, unit)
    rows = rows[np.unique(rows[:, :2], axis=0, return_index=True)[1]]
    objects = np.split(rows, 1 + np.flatnonzero(np.diff(rows[:, 0])))
    return plane, [Track(own[:, 1], plane.metres(own[:, 2:4])) for own in objects]


def leg_lengths(track: Track) -> Floats:
    lengths: Floats = np.linalg.norm(np.diff(track.points, axis=0), axis=1)
    return lengths


def unbroken_parts(track: Track, silence: float) -> Iterator[Track]:
    durations = np.diff(track.times)
    is_break = (durations > silence) | (leg_lengths(track) > JUMP_METRES + JUMP_SPEED * durations)
    starts = [0, *(1 + np.flatnonzero(is_break)), len(track.times)]
    return (track.take(slice(first, end)) for first, end in zip(starts, starts[1:]))


def thin(db: Connection, case: Case, data: Path, seed: int) -> Thinned:
    """Each unbroken part is an object that reports by a timer of its own, with a random phase."""
    plane, objects = read_objects(db, case, data)
    thinned = Thinned(case, data, plane, [], [])
    random = np.random.default_rng(seed)
    for part in (part for track in objects for part in unbroken_parts(track, case.silence)):
        due = np.arange(part.times[0] + random.uniform(0, case.every), part.times[-1], case.every)
        reported = np.unique(np.searchsorted(part.times, due))
        if len(reported) >= FEWEST_KEPT:
            thinned.full.append(part.take(slice(reported[0], reported[-1] + 1)))
            thinned.kept.append(part.take(reported))
    return thinned
