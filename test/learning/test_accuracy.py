"""The default import gives better probabilities than interpolation does."""

import numpy as np
import pytest

from accuracy import CASES, Trial
from interpolation import BrownianBridge, Track, straight_line


def test_the_bridge_recovers_brownian_motion():
    times = 60.0 * np.arange(5000)
    points = np.random.default_rng(0).normal(0, np.sqrt(3 * 60), (5000, 2)).cumsum(axis=0)
    track = Track(times, points, points)
    bridge = BrownianBridge([track], samples=100_000, seed=0)
    assert bridge.variance == pytest.approx(3, rel=0.05)

    asked = np.array([75.0, 90, 120, 150])
    paths = bridge(track, asked)
    # Within one leg of length T, the covariance at s <= t is variance * s * (T - t) / T.
    expected = [[11.25, 7.5, 0, 0], [7.5, 15, 0, 0], [0, 0, 0, 0], [0, 0, 0, 15]]
    assert np.cov(paths[:, 0]) / bridge.variance == pytest.approx(np.array(expected), abs=0.3)
    assert paths.mean(axis=2) == pytest.approx(straight_line(track, asked)[..., 0], abs=0.1)


@pytest.mark.parametrize("name", ["austin", "baboons"])
def test_the_default_import_beats_the_bridge(db, shared_data, name):
    trial = Trial(db, CASES[name], shared_data, questions=100, seed=1)
    line, bridge, pnn = (trial.brier(answers).sum() for _, answers in trial.methods())
    assert pnn < bridge < line
