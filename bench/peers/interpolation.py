"""Tracks as arrays, and the two ways to fill their gaps that pnn is compared with."""

from dataclasses import dataclass
from typing import Sequence

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float64]


@dataclass(frozen=True)
class Track:
    """An object that is present from its first fix to its last."""

    times: Floats  # epoch seconds, ascending
    points: Floats  # metres, one row per fix

    def take(self, rows: slice | npt.NDArray[np.intp]) -> "Track":
        return Track(self.times[rows], self.points[rows])

    def overlaps(self, first: float, last: float) -> bool:
        return bool(self.times[0] <= last and first <= self.times[-1])

    def is_present(self, times: Floats) -> npt.NDArray[np.bool_]:
        return np.array((self.times[0] <= times) & (times <= self.times[-1]), dtype=bool)


def along(knots: Floats, points: Floats, times: Floats) -> Floats:
    return np.stack([np.interp(times, knots, points[:, axis]) for axis in (0, 1)], axis=-1)


def straight_line(track: Track, times: Floats) -> Floats:
    """The one path at constant speed between the fixes: [time, axis, 1]."""
    return along(track.times, track.points, times)[..., np.newaxis]


class BrownianBridge:
    """Brownian motion pinned at the fixes, with the variance that best predicts
    each fix from its two neighbours (leave-one-out likelihood)."""

    def __init__(self, tracks: Sequence[Track], samples: int, seed: int):
        self.samples = samples
        self.random = np.random.default_rng(seed)
        self.noise = self.random.normal(size=1 << 23)  # drawn once; paths take random slices
        self.variance = float(np.concatenate([self.residuals(t) for t in tracks]).mean())

    @staticmethod
    def residuals(track: Track) -> Floats:
        """Each inner fix's own estimate of the variance per second and axis."""
        before, after = np.diff(track.times)[:-1], np.diff(track.times)[1:]
        share = (before / (before + after))[:, np.newaxis]
        expected = (1 - share) * track.points[:-2] + share * track.points[2:]
        squared = ((track.points[1:-1] - expected) ** 2).sum(axis=1)
        estimates: Floats = squared / (2 * before * after / (before + after))
        return estimates

    def __call__(self, track: Track, times: Floats) -> Floats:
        """Random paths: [time, axis, sample]."""
        first = max(int(np.searchsorted(track.times, times[0], "right")) - 1, 0)
        fixes = track.times[first : np.searchsorted(track.times, times[-1]) + 1]
        knots = np.union1d(fixes, times)
        spread = np.sqrt(self.variance * np.diff(knots, prepend=knots[0]))
        walk = np.tril(np.broadcast_to(spread, (len(knots), len(knots))))  # [knot, increment]
        # Taking away its own straight lines pins a free walk at the fixes.
        weights = np.stack([np.interp(times, fixes, row) for row in np.eye(len(fixes))], axis=1)
        pinned = walk[np.isin(knots, times)] - weights @ walk[np.isin(knots, fixes)]
        size = len(knots) * 2 * self.samples
        noise = self.noise[self.random.integers(len(self.noise) - size) :][:size]
        offsets = (pinned @ noise.reshape(len(knots), -1)).reshape(len(times), 2, self.samples)
        paths: Floats = straight_line(track, times) + offsets
        return paths
