"""The default import gives better probabilities than interpolation does."""

import numpy as np
import pytest

from accuracy import between, encounters, errors, forecast
from accuracy.trial import Trial
from inputs.thinning import CASES, thin
from peers.interpolation import BrownianBridge, Track, straight_line


def test_the_bridge_recovers_brownian_motion():
    times = 60.0 * np.arange(5000)
    points = np.random.default_rng(0).normal(0, np.sqrt(3 * 60), (5000, 2)).cumsum(axis=0)
    track = Track(times, points)
    bridge = BrownianBridge([track], samples=100_000, seed=0)
    assert bridge.variance == pytest.approx(3, rel=0.05)

    asked = np.array([75.0, 90, 120, 150])
    paths = bridge(track, asked)
    # Within one leg of length T, the covariance at s <= t is variance * s * (T - t) / T.
    expected = [[11.25, 7.5, 0, 0], [7.5, 15, 0, 0], [0, 0, 0, 0], [0, 0, 0, 15]]
    assert np.cov(paths[:, 0]) / bridge.variance == pytest.approx(np.array(expected), abs=0.3)
    assert paths.mean(axis=2) == pytest.approx(straight_line(track, asked)[..., 0], abs=0.1)


def test_the_closest_approach_may_lie_between_fixes():
    east = Track(np.array([0.0, 10]), np.array([[-5.0, 0], [5, 0]]))
    west = Track(np.array([0.0, 4, 10]), np.array([[5.0, 2], [1, 2], [-5, 2]]))
    assert encounters.closest_approach(east, west) == pytest.approx(2)
    assert encounters.closest_approach(east, Track(west.times + 11, west.points)) == np.inf


def totals(part, db, data, name, questions=100):
    """The squared error of each method, for each of the part's comparisons."""
    trial = Trial(db, thin(db, CASES[name], data, seed=1), questions, seed=1)
    return [{method: s.total for method, s in c.scores.items()} for c in part.compare(trial)]


@pytest.mark.parametrize("name, questions", [("austin", 100), ("baboons", 400)])
def test_the_default_import_beats_the_bridge(db, shared_data, name, questions):
    """The lead on the baboons is small, and lost in the noise of 100 questions."""
    (error,) = totals(between, db, shared_data, name, questions)
    assert error["pnn"] < error["Brownian bridge"] < error["straight line"]


def test_a_forecast_beats_both_guesses(db, shared_data):
    (error,) = totals(forecast, db, shared_data, "athens")
    assert error["pnn"] < min(error["last position"], error["dead reckoning"])


def test_stated_accuracies_help(db, shared_data):
    noises = totals(errors, db, shared_data, "baboons")
    assert len(noises) == 4
    for error in noises:
        assert error["pnn, without noise"] < error["pnn"] < 0.8 * error["straight line"]
    for devices in noises[:2]:
        assert devices["pnn"] < 0.8 * devices["pnn, not told"]


def test_encounters_beat_the_straight_line(db, shared_data):
    (error,) = totals(encounters, db, shared_data, "baboons")
    assert error["pnn"] < 0.8 * error["straight line"]
