"""Tracks in a table beside their paths, and questions about them at any time."""

import os
from dataclasses import dataclass

import numpy as np
from geometry import Plane, Shape
from paths import SECOND, certain
from stored import ORIGIN, STEP, SURE

MICROSECOND = STEP / STEP.seconds / SECOND
MINUTE = 60 * SECOND


def seeds(count):
    """These cases are dear, so there are few unless PNN_ORACLE_SEEDS asks for more."""
    return range(*map(int, os.environ.get("PNN_ORACLE_SEEDS", f"0:{count}").split(":")))


def moment(time):
    return ORIGIN + int(time) * MICROSECOND


def microseconds(at):
    return (at - ORIGIN) // MICROSECOND


def window_text(spans):
    if len(spans) == 1 and spans[0][0] == spans[0][1]:
        return f"'{moment(spans[0][0])}'::timestamptz"
    ranges = ",".join(f"[{moment(first)},{moment(last)}]" for first, last in spans)
    return f"'{ranges}'::tstzrange" if len(spans) == 1 else f"'{{{ranges}}}'::tstzmultirange"


@dataclass
class Place:
    """`truth` is a track or a shape. `text` is SQL, or None for the stored object `name`."""

    truth: object
    text: str | None
    name: str | None = None


@dataclass
class Scene:
    db: object
    table: str
    chart: Plane
    step: int
    tracks: dict
    ahead: int = 0  # how far the tracks are forecast

    def point(self, point):
        text = f"'SRID={self.chart.srid};POINT({self.chart.vertices(np.array([point]))})'::geometry"
        return Place(certain([-(2**62), 2**62], [point] * 2), text)

    def line(self, times, points):
        vertices = ",".join(
            f"{self.chart.vertices(point[None])} {moment(time).timestamp()}"
            for time, point in zip(times, points)
        )
        text = f"'SRID={self.chart.srid};LINESTRING M ({vertices})'::geometry"
        return Place(certain(times, points), text)

    def shape(self, kind, parts):
        shape = Shape(kind, [np.array(part, dtype=float) for part in parts])
        return Place(shape, shape.text(self.chart))

    def stored(self, name):
        return Place(self.tracks[name], None, name)

    def others(self, place):
        return {name: track for name, track in self.tracks.items() if name != place.name}

    def ticks(self, spans):
        """A span without a tick has its own ends instead."""
        return [
            time
            for first, last in spans
            for time in range(first + -first % self.step, last + 1, self.step)
            or sorted({first, last})
        ]

    def rows(self, function, place, spans, source=None, ahead=0, **arguments):
        source, ahead = source or self.table, ahead or self.ahead
        where = place.text or f"'{source}'::regclass, '{place.name}'::text"
        forecast = f", ahead => interval '{ahead} microseconds'" if ahead else ""
        query = f"pnn_query({where}, {window_text(spans)}{forecast})"
        named = "".join(f", {name} => %({name})s" for name in arguments)
        statement = f"SELECT * FROM {function}('{source}', {query}{named})"
        return self.db.execute(statement, arguments, prepare=False).fetchall()

    def answer(self, function, place, spans, **arguments):
        """{id, (id, time) or (id, times): (probability, low, high, method)}"""
        rows = self.rows(function, place, spans, **arguments)
        if function == "pnn_timeline":
            answer = {(name, microseconds(at)): (p, p, p, "exact") for name, at, p in rows}
        elif function == "pnn_continuous":
            answer = {(row[0], tuple(map(microseconds, row[1]))): row[2:] for row in rows}
        else:
            answer = {row[0]: row[1:] for row in rows}
        assert len(answer) == len(rows)
        return answer

    def cut(self, legs=1):
        """A copy in short pieces, in another order and without an index."""
        copy = f"{self.table}_cut_{legs}"
        self.db.execute(
            f"CREATE TABLE IF NOT EXISTS {copy} AS SELECT id, piece AS trajectory "
            f"FROM {self.table}, pnn_split(trajectory, {legs}) AS piece ORDER BY md5(piece::text)"
        )
        return copy


def assert_agrees(answer, truth, context=None, tolerance=1e-9):
    """The truth is a probability or two bounds on it. Sampled answers were asked with SURE."""
    assert answer.keys() <= truth.keys(), context
    for key, bounds in truth.items():
        least, most = bounds if isinstance(bounds, tuple) else (bounds, bounds)
        _, low, high, _ = answer.get(key, (0, 0, 0, None))
        assert low - tolerance <= most and least <= high + tolerance, (context, key, bounds, answer)


def assert_covers(answer, truth, context=None, tolerance=1e-9):
    """The same for sampled answers, which may lack an object that is rare."""
    rare = dict.fromkeys(truth, (0, 0, 25 / SURE["samples"], "sample"))
    assert_agrees(rare | answer, truth, context, tolerance)


def count_open(truth):
    """How many of the probabilities are surely neither 0 nor 1."""
    return sum(0.01 < np.min(bounds) and np.max(bounds) < 0.99 for bounds in truth.values())


def random_spans(rng, first, last, longest):
    """Ranges on and off whole minutes, several of them, a few seconds, or an instant."""
    start = int(rng.integers(first, last - longest))
    end = start + int(rng.integers(longest // 2, longest))
    third = (end - start) // 3
    return [
        [(start, end)],
        [(start, end)],
        [(start - start % MINUTE, end - end % MINUTE + MINUTE)],
        [(start, start + third), (end - third, end)],
        [(start, start + 3 * SECOND), (end, end)],
        [(start, start)],
    ][rng.integers(6)]
