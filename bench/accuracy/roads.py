"""Did it pass within 50 m of this spot? pnn with and without a road map, against the line."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from accuracy.trial import Comparison, Trial, import_kept, score, store_fixes
from inputs import datasets
from inputs.datasets import Connection
from inputs.thinning import Thinned
from peers.interpolation import Floats

DISTANCE = 50
SHORTEST_LEG = 300  # metres


@dataclass(frozen=True)
class Passing:
    """A question about one leg, and one of the fixes that were withheld from it."""

    number: int
    first: float
    last: float
    spot: Floats
    truth: bool
    by_line: bool
    withheld: Floats  # time, x, y


def passes(points: Floats, spot: Floats) -> bool:
    starts, ways = points[:-1] - spot, np.diff(points, axis=0)
    feet = np.clip(-(starts * ways).sum(axis=1) / ((ways**2).sum(axis=1) + 1e-9), 0, 1)
    return bool(np.hypot(*(starts + feet[:, np.newaxis] * ways).T).min() <= DISTANCE)


def draw_passings(trial: Trial, streets: Floats) -> list[Passing]:
    """Half of the spots are on the true way, and half on any street around the leg."""
    random = np.random.default_rng(trial.seed)
    legs = [
        (number, kept.take(slice(leg, leg + 2)))
        for number, kept in enumerate(trial.tracks.kept)
        for leg in np.flatnonzero(np.hypot(*np.diff(kept.points, axis=0).T) > SHORTEST_LEG)
    ]
    passings = []
    for number, leg in (legs[n] for n in random.integers(len(legs), size=trial.questions)):
        full, (first, last) = trial.tracks.full[number], leg.times
        way = full.take(np.flatnonzero((first <= full.times) & (full.times <= last)))
        radius = np.hypot(*(leg.points[1] - leg.points[0])) / 2
        around = streets[np.hypot(*(streets - leg.points.mean(axis=0)).T) <= radius]
        spot = random.choice(way.points if random.random() < 0.5 or not len(around) else around)
        inner = random.integers(1, max(len(way.times) - 1, 2))
        withheld = np.array([way.times[inner], *way.points[inner]])
        truths = passes(way.points, spot), passes(leg.points, spot)
        passings.append(Passing(number, first, last, spot, *truths, withheld))
    return passings


def ask_pnn(trial: Trial, passings: Sequence[Passing]) -> Floats:
    plane = trial.tracks.plane
    sql = """
        SELECT coalesce(max(probability), 0) FROM pnn_within('tracks',
            pnn_query(ST_Point(%s, %s, %s), tstzrange(to_timestamp(%s), to_timestamp(%s), '[]')),
            %s)
        WHERE id::int = %s
        """
    answers: list[tuple[float]] = []
    for one in passings:
        place = (*plane.coordinates(one.spot).tolist(), plane.srid)
        answers += trial.db.execute(sql, (*place, one.first, one.last, DISTANCE, one.number))
    return np.array(answers)[:, 0]


def held_by_regions(trial: Trial, passings: Sequence[Passing]) -> float:
    """The share of the withheld fixes that lie in their 90% regions."""
    plane = trial.tracks.plane
    sql = """
        SELECT ST_Intersects(pnn_region('tracks', %s, to_timestamp(%s), 0.9), ST_Point(%s, %s, %s))
        """
    held: list[tuple[bool]] = []
    for one in passings:
        place = (*plane.coordinates(one.withheld[1:]).tolist(), plane.srid)
        held += trial.db.execute(sql, (str(one.number), one.withheld[0], *place))
    return float(np.mean(held))


def street_points(db: Connection, roads: str, tracks: Thinned) -> Floats:
    sql = f"""
        SELECT DISTINCT ST_X(point), ST_Y(point)
        FROM (SELECT (ST_DumpPoints(ST_Segmentize(geom, {DISTANCE}))).geom AS point
              FROM ({roads}) r) p ORDER BY 1, 2
        """
    return tracks.plane.metres(np.array(db.execute(sql).fetchall()))


def compare_on(trial: Trial, roads: str, variant: str) -> Comparison:
    passings = draw_passings(trial, street_points(trial.db, roads, trial.tracks))
    truth = np.array([one.truth for one in passings], dtype=float)
    answers = {"straight line": np.array([one.by_line for one in passings], dtype=float)}
    store_fixes(trial, trial.tracks.kept)
    import_kept(trial.db)
    answers["pnn"], without = ask_pnn(trial, passings), held_by_regions(trial, passings)
    trial.db.execute("SELECT pnn_set_map('tracks', %s)", [roads])
    answers["pnn, map"], with_map = ask_pnn(trial, passings), held_by_regions(trial, passings)
    scores = {method: score(given, truth) for method, given in answers.items()}
    return Comparison(
        scores, ("straight line",), variant, held={"pnn": without, "pnn, map": with_map}
    )


def compare(trial: Trial) -> Iterator[Comparison]:
    """Only Athens comes with its roads."""
    tracks = trial.tracks
    if tracks.case.dataset == "athens":
        roads = datasets.load_athens_roads(trial.db, tracks.data)
        tenth = slice(trial.seed % 10, None, 10)
        few = replace(tracks, full=tracks.full[tenth], kept=tracks.kept[tenth])
        yield compare_on(replace(trial, tracks=few), roads, "a tenth")
        yield compare_on(trial, roads, "all")
