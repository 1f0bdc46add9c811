"""Generated movement of many kinds, on which the truth is known at every moment.

Each kind is a caricature of what makes its namesake hard to predict. Positions are in metres.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from peers.interpolation import Floats, Track

Random = np.random.Generator

BETWEEN = 8  # true positions from one fix to the next


def drift(random: Random, count: int, memory: float, axes: int = 1) -> Floats:
    """An Ornstein-Uhlenbeck process of variance 1, which forgets in so many steps."""
    keep = np.exp(-1 / memory)
    shocks = random.normal(0, np.sqrt(1 - keep**2), (count, axes))
    shocks[0] = random.normal(0, 1, axes)
    values: Floats = lfilter([1], [1, -keep], shocks, axis=0)
    return values


def spells(random: Random, count: int, off: float, on: float) -> Floats:
    """Zeros and ones, in runs of these mean lengths."""
    lengths = 1 + random.exponential([off, on], (count, 2)).astype(int).ravel()
    ends = np.cumsum(lengths) - lengths[0] * (random.random() < on / (off + on))
    values: Floats = (np.searchsorted(ends, np.arange(count), "right") % 2.0)[:, np.newaxis]
    return values


def steer(random: Random, speeds: Floats, turns: Floats) -> Floats:
    heading = random.uniform(0, 2 * np.pi) + np.cumsum(turns, axis=0)
    points: Floats = np.cumsum(speeds * np.hstack([np.cos(heading), np.sin(heading)]), axis=0)
    return points


def aircraft(random: Random, count: int, step: float) -> Floats:
    """Long straight stretches at a steady speed, with a standard turn now and then."""
    rate = np.sign(drift(random, count, 600 / step)) * spells(random, count, 600 / step, 30 / step)
    speeds = random.uniform(120, 250) * (1 + 0.05 * drift(random, count, 600 / step))
    return steer(random, speeds * step, np.radians(1.5) * step * rate)


def people(random: Random, count: int, step: float) -> Floats:
    """Smooth changes of pace and direction within a few seconds."""
    velocity = 1.5 * drift(random, count, 3 / step, 2)
    points: Floats = np.cumsum(lfilter([step / 0.5], [1, step / 0.5 - 1], velocity, axis=0), axis=0)
    return step * points


def storms(random: Random, count: int, step: float) -> Floats:
    turns = (0.3 + drift(random, count, 1e5 / step)) * step / 2e5
    return steer(random, 5 * step * np.exp(0.4 * drift(random, count, 2e5 / step)), turns)


def cattle(random: Random, count: int, step: float) -> Floats:
    """Resting and grazing by turns, and drawn back to the middle of a pasture."""
    moves = spells(random, count, 5000 / step, 7000 / step) * drift(random, count, 400 / step, 2)
    points: Floats = lfilter([0.08 * step], [1, step / 30000 - 1], moves, axis=0)
    return points


def seals(random: Random, count: int, step: float) -> Floats:
    points: Floats = np.cumsum(0.6 * step * drift(random, count, 15000 / step, 2), axis=0)
    return points


def ships(random: Random, count: int, step: float) -> Floats:
    """Half of the time moored, and otherwise under way in wide curves."""
    under_way = lfilter([0.1], [1, -0.9], spells(random, count, 8000 / step, 8000 / step), axis=0)
    turns = drift(random, count, 300 / step) * step / 1000
    return steer(random, random.uniform(3, 9) * step * under_way, turns)


def shuttles(random: Random, count: int, step: float) -> Floats:
    """All on one loop, with a stop every few minutes."""
    corners = 300.0 * np.array(
        [(0, 0), (4, 0), (4, 2), (6, 2), (6, 5), (1, 5), (1, 3), (0, 3), (0, 0)]
    )
    along = np.r_[0, np.cumsum(np.abs(np.diff(corners, axis=0)).sum(axis=1))]
    speeds = spells(random, count, 30 / step, 120 / step) * (8 + drift(random, count, 30 / step))
    gone = (random.uniform(0, along[-1]) + step * np.cumsum(speeds)) % along[-1]
    return np.stack([np.interp(gone, along, axis) for axis in corners.T], axis=1)


def taxis(random: Random, count: int, step: float) -> Floats:
    """Trips through a grid of streets, with red lights and long waits at ranks."""
    moving = spells(random, count, 900 / step, 1500 / step) * spells(
        random, count, 30 / step, 90 / step
    )
    turns = (
        np.pi / 2 * random.choice([-1, 1], (count, 1)) * (random.random((count, 1)) < step / 150)
    )
    return steer(random, 10 * step * moving, turns)


@dataclass(frozen=True)
class Kind:
    move: Callable[[Random, int, float], Floats]
    interval: float  # seconds between fixes
    noise: float  # of an ordinary fix, per axis
    objects: int = 150
    errors: tuple[float, ...] = ()  # the accuracies that fixes may state


KINDS = {
    "aircraft": Kind(aircraft, 10, 10),
    "people": Kind(people, 0.04, 0.005),
    "storms": Kind(storms, 6 * 3600, 4000),
    "cattle": Kind(cattle, 600, 5),
    "seals": Kind(seals, 3600, 0, errors=(250, 500, 1500, 5000)),
    "ships": Kind(ships, 60, 3),
    "shuttles": Kind(shuttles, 60, 4, 40),
    "taxis": Kind(taxis, 180, 8),
}

DEVIATIONS_PER_ACCURACY = 1.51


@dataclass(frozen=True)
class Observed:
    """An object's true track, and its fixes. Accuracies are 0 where none is stated."""

    truth: Track
    fixes: Track
    accuracies: Floats


def generate(kind: Kind, fixes: int, seed: int) -> list[Observed]:
    """The truth is what an ordinary receiver would have reported, so it has that noise too."""
    random, step, count = np.random.default_rng(seed), kind.interval / BETWEEN, fixes * BETWEEN
    fleet = []
    for _ in range(kind.objects):
        points = kind.move(random, count, step) + random.normal(0, kind.noise, (count, 2))
        if kind.move is not shuttles:
            points += random.normal(0, np.ptp(points), 2)
        truth = Track(step * (np.arange(count) + random.integers(BETWEEN)), points)
        seen = truth.take(slice(None, None, BETWEEN))
        accuracies = random.choice(kind.errors or (0.0,), fixes)
        errors = (
            random.standard_t(5, (fixes, 2)) * accuracies[:, np.newaxis] / DEVIATIONS_PER_ACCURACY
        )
        fleet.append(Observed(truth, Track(seen.times, seen.points + errors), accuracies))
    return fleet
