"""Fixes with a stated error, against a Kalman smoother that knows how the tracks were made."""

import math

import numpy as np
import pytest
from derived import import_fixes, positions, read_scene
from geometry import Plane, Sphere, length
from paths import SECOND
from scenes import MINUTE, microseconds
from stored import NUMBERS, SURE

# A circle of this many deviations holds 68% of a bivariate normal.
RADIUS = np.sqrt(-2 * np.log(1 - 0.68))

SPEED = 1.5
VELOCITY_TIME = 150


def dynamics(seconds):
    """The transition and the noise of position and velocity, an Ornstein-Uhlenbeck process."""
    tau, kept = VELOCITY_TIME, np.exp(-seconds / VELOCITY_TIME)
    position = tau**2 * (2 * seconds / tau - 3 + 4 * kept - kept**2)
    mixed = tau * (1 - kept) ** 2
    noise = SPEED**2 * np.array([[position, mixed], [mixed, 1 - kept**2]])
    return np.array([[1, tau * (1 - kept)], [0, kept]]), noise


def gaussian_track(rng, count):
    """Seconds, true points, radii and measured points."""
    seconds = np.cumsum(rng.integers(20, 41, count))
    states = [np.array([(0, 0), rng.normal(0, SPEED, 2)])]
    for step in np.diff(seconds):
        transition, noise = dynamics(step)
        states.append(transition @ states[-1] + np.linalg.cholesky(noise) @ rng.normal(size=(2, 2)))
    truth, radii = np.array(states)[:, 0], rng.choice([8, 25, 100], count)
    return seconds, truth, radii, truth + rng.normal(size=truth.shape) * radii[:, None] / RADIUS


def smooth(seconds, radii, measured):
    """Rauch, Tung and Striebel's smoother: the means, and the deviations per axis."""
    mean, covariance = np.zeros((2, 2)), np.diag([1e10, SPEED**2])
    filtered, predicted = [], []
    for step, radius, point in zip(np.diff(seconds, prepend=seconds[0]), radii, measured):
        transition, noise = dynamics(step)
        mean, covariance = transition @ mean, transition @ covariance @ transition.T + noise
        predicted.append((mean, covariance, transition))
        gain = covariance[:, 0] / (covariance[0, 0] + (radius / RADIUS) ** 2)
        mean = mean + np.outer(gain, point - mean[0])
        covariance = covariance - np.outer(gain, covariance[0])
        filtered.append((mean, covariance))
    smoothed = [filtered[-1]]
    for (mean, covariance), (ahead, spread, transition) in zip(filtered[-2::-1], predicted[:0:-1]):
        gain = covariance @ transition.T @ np.linalg.inv(spread)
        later_mean, later_covariance = smoothed[-1]
        smoothed.append(
            (
                mean + gain @ (later_mean - ahead),
                covariance + gain @ (later_covariance - spread) @ gain.T,
            )
        )
    means, covariances = map(np.array, zip(*smoothed[::-1]))
    return means[:, 0], np.sqrt(covariances[:, 0, 0])


def clouds_at_fixes(db, table, chart, name):
    clouds = {}
    for piece, times in db.execute(
        f"SELECT trajectory::text, ARRAY(SELECT at FROM pnn_fixes(trajectory)) FROM {table} "
        f"WHERE id = '{name}' ORDER BY 2"
    ).fetchall():
        times = list(map(microseconds, times))
        clouds |= zip(times, positions(db, chart, piece, times))
    return np.array(list(clouds.values()))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("chart", [Plane(), Sphere((20, 55))], ids=["plane", "sphere"])
def test_against_a_kalman_smoother(module_db, chart):
    """pnn has to learn the movement, and allows for outliers, so it can only come close."""
    rng, table = np.random.default_rng(0), f"gaussian_{next(NUMBERS)}"
    tracks = {f"o{i}": gaussian_track(rng, 200) for i in range(6)}
    fixes = [
        (name, int(time) * SECOND, point, float(radius))
        for name, (seconds, _, radii, measured) in tracks.items()
        for time, radius, point in zip(seconds, radii, measured)
    ]
    import_fixes(module_db, table, chart, fixes)
    for name in ["o0", "o1"]:
        seconds, truth, radii, measured = tracks[name]
        means, deviations = smooth(seconds, radii, measured)
        clouds = clouds_at_fixes(module_db, table, chart, name)
        centres = clouds.mean(axis=1)
        reaches = np.quantile(length(clouds - centres[:, None]), 0.68, axis=1)
        assert rms((centres - means) / deviations[:, None]) < 0.35
        assert rms(centres - truth) < 1.1 * rms(means - truth) < 0.6 * rms(measured - truth)
        assert np.median(reaches / RADIUS / deviations) == pytest.approx(1, abs=0.25)
        assert np.mean(length(centres - truth) <= reaches) > 0.58


def straight_fixes(middle_offset, middle_radius, radius):
    fixes = [("o0", i * MINUTE, np.array([100.0 * i, 0]), radius) for i in range(11)]
    fixes[5] = ("o0", 5 * MINUTE, np.array([500.0, middle_offset]), middle_radius)
    return fixes


@pytest.mark.parametrize("radius", [5, None])
@pytest.mark.parametrize("offset, stated", [(800, 1000), (9000, 10000), (1200, 200)])
def test_a_coarse_fix_does_not_drag_the_track(fleets, offset, stated, radius):
    """The last one is far worse than it says."""
    fleet = fleets("errors")
    table = fleet.store(straight_fixes(offset, stated, radius))
    (track,) = read_scene(fleet.db, table, fleet.chart).tracks.values()
    assert len(track) == 10
    for leg in track:
        assert np.abs(leg.points[..., 1].mean(axis=1)).max() < 20
        assert np.quantile(np.abs(leg.points[..., 1]), 0.9, axis=1).max() < 200
    stored = fleet.db.execute(
        f"SELECT ST_Y(geom), pnn_accuracy(trajectory, at) FROM {table}, pnn_fixes(trajectory)"
    )
    assert stored.fetchall() == [(0, radius)] * 5 + [(offset, stated)] + [(0, radius)] * 5


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_both_legs_agree_on_where_a_fix_was(fleets, method):
    """Were they independent, being near just before and just after would have p²."""
    fleet = fleets("errors")
    scene = read_scene(fleet.db, fleet.store(straight_fixes(0, 60, None)), fleet.chart)
    before, after = scene.tracks["o0"][4:6]
    assert np.abs(before.points[-1] - after.points[0]).max() < 1e-9
    distances = np.sort(length(before.points[-1] - (520, 0)))
    question = SURE | {"method": method, "distance": distances[127:129].mean()}
    spans = [(5 * MINUTE - 1,) * 2, (5 * MINUTE + 1,) * 2]
    for source in [scene.table, scene.cut()]:
        for quantifier in ["exists", "forall"]:
            answer = scene.answer(
                "pnn_within",
                scene.point((520, 0)),
                spans,
                source=source,
                quantifier=quantifier,
                **question,
            )
            assert answer["o0"][1] <= 0.5 <= answer["o0"][2]


def test_a_coarse_fix_is_drawn_to_the_routes(fleets):
    """It lies off the loop's long northern side, and the fixes around it are around the corners."""
    fleet = fleets("routes")
    points = [(300, 100), (100, 380), (-100, 150)]
    fixes = [("o0", i * MINUTE, np.array(points[i], float), [None, 150, None][i]) for i in range(3)]
    before, after = read_scene(fleet.db, fleet.store(fixes), fleet.chart).tracks["o0"]
    assert np.abs(before.points[-1] - after.points[0]).max() < 1e-9
    on_the_side = np.abs(before.points[-1][:, 1] - 300) < 30

    # The likeliest strip of that width holds this much of a Gaussian of the fix's accuracy.
    assert on_the_side.mean() > 2 * math.erf(30 / (150 / RADIUS) / np.sqrt(2))
