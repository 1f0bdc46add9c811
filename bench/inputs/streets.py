"""A generated city of about 70,000 road segments, and taxis that drive on them.

The streets form a bent grid with gaps, some are one-way, and every sixth is an avenue. Each taxi
heads for one goal after another, by the quickest way under that goal's own view of the traffic.
"""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from inputs.city import END, UTM
from inputs.datasets import Connection
from peers.interpolation import Floats, Track

Integers = npt.NDArray[np.int64]

SIDE, BLOCK = 200, 130  # junctions, and metres between them
CORNER = np.array([400_000, 4_400_000])
GOALS = 150
NOISE = 8  # metres
ROADS = "SELECT geom, reverse_cost FROM streets"


@dataclass(frozen=True)
class Streets:
    junctions: Floats
    ends: Integers  # two for each segment
    is_one_way: npt.NDArray[np.bool_]
    seconds: Floats

    def store(self, db: Connection) -> str:
        """Makes the table `streets`, and returns the query of its roads."""
        db.execute("DROP TABLE IF EXISTS streets")
        db.execute("CREATE TABLE streets (geom geometry, reverse_cost float8)")
        with db.cursor().copy("COPY streets FROM STDIN") as copy:
            for (a, b), is_one_way in zip(self.junctions[self.ends].tolist(), self.is_one_way):
                line = f"SRID={UTM};LINESTRING({a[0]} {a[1]}, {b[0]} {b[1]})"
                copy.write_row((line, -1 if is_one_way else 1))
        return ROADS


def generate() -> Streets:
    random = np.random.default_rng(0)
    numbers = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    cells = np.stack(np.divmod(numbers.ravel(), SIDE), axis=1)
    bends = 2 * np.sin(cells[:, ::-1] / 9) + random.normal(0, 0.12, cells.shape)
    pairs = [(numbers[:-1], numbers[1:]), (numbers[:, :-1], numbers[:, 1:])]
    ends = np.concatenate([np.stack([a.ravel(), b.ravel()], axis=1) for a, b in pairs])
    is_avenue = (cells[ends] % 6 == 0).all(axis=1).any(axis=1)
    kept = is_avenue | (random.random(len(ends)) > 0.14)
    ends, is_avenue = random.permuted(ends[kept], axis=1), is_avenue[kept]
    junctions = CORNER + BLOCK * (cells + bends)
    lengths = np.hypot(*np.diff(junctions[ends], axis=1)[:, 0].T)
    is_one_way = ~is_avenue & (random.random(len(ends)) < 0.15)
    return Streets(junctions, ends, is_one_way, lengths / np.where(is_avenue, 10, 5))


def drive(streets: Streets, taxis: int, seconds: int, every: int) -> list[Track]:
    """A fix for each taxi so often, from `seconds` before END. Most keep near the centre."""
    random = np.random.default_rng(1)
    count, two_way = len(streets.junctions), ~streets.is_one_way
    tails, heads = np.concatenate([streets.ends, streets.ends[two_way, ::-1]]).T
    usual = np.concatenate([streets.seconds, streets.seconds[two_way]])
    durations = csr_matrix((usual, (tails, heads)), shape=(count, count))

    def on_avenues(size: int) -> Integers:
        cells = 6 * (random.normal(SIDE / 2, SIDE / 5, (2, size)) % SIDE // 6).astype(np.int64)
        return np.array(cells[0] * SIDE + cells[1])

    def ways_to(goal: int) -> Integers:
        view = usual * random.lognormal(0, 0.25, len(usual))
        backwards = csr_matrix((view, (heads, tails)), shape=(count, count))
        return np.array(dijkstra(backwards, indices=goal, return_predecessors=True)[1])

    onward = np.stack([ways_to(goal) for goal in on_avenues(GOALS)])
    places, times = [on_avenues(taxis)], [np.full(taxis, float(END - seconds))]
    goals = random.integers(GOALS, size=taxis)
    while times[-1].min() < END:
        following = onward[goals, places[-1]]
        has_arrived = following < 0
        following = np.where(has_arrived, places[-1], following)
        driving = np.asarray(durations[places[-1], following])[0] * random.lognormal(0, 0.3, taxis)
        waiting = random.exponential(np.where(has_arrived, 300, 30 * (random.random(taxis) < 0.1)))
        goals = np.where(has_arrived, random.integers(GOALS, size=taxis), goals)
        times += [times[-1] + waiting + 1e-3, times[-1] + waiting + driving + 2e-3]
        places += [places[-1], following]

    tracks = []
    for knots, junctions in zip(np.array(times).T, np.array(places).T):
        moments = np.arange(END - seconds + random.integers(every), END, every, dtype=float)
        points = [np.interp(moments, knots, streets.junctions[junctions, i]) for i in (0, 1)]
        noise = random.normal(0, NOISE, (len(moments), 2))
        tracks.append(Track(moments, np.stack(points, axis=1) + noise))
    return tracks
