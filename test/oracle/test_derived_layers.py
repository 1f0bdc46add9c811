"""Regions, occupancy and whole paths under a derived model, against pnn_position."""

import itertools

import numpy as np
import pytest
from derived import HALF, PATHS
from geometry import length
from paths import SECOND, leg_at
from scenes import MINUTE, moment, window_text
from stored import ORIGIN

# Regions and cells may reach beyond the antimeridian.
COVERED = """
    (SELECT count(*) FROM unnest(%(x)s::float8[], %(y)s::float8[]) AS points (x, y)
     WHERE EXISTS (SELECT FROM unnest(%(turns)s) AS turn
                   WHERE ST_Intersects(geom, ST_Point(x + turn, y, ST_SRID(geom)))))
"""


def covered(chart, points):
    x, y = chart.coordinates(points).T.tolist()
    return {"x": x, "y": y, "turns": [0, -360] if chart.srid == 4326 else [0]}


def lines(scene, call):
    """The times and the points of each line."""
    rows = scene.db.execute(
        "SELECT array_agg(ARRAY[ST_M(geom), ST_X(geom), ST_Y(geom)] ORDER BY path) "
        f"FROM (SELECT line, row_number() OVER () FROM ({call}) AS lines (line)) AS lines, "
        "ST_DumpPoints(line) GROUP BY row_number ORDER BY row_number"
    )
    for (vertices,) in rows:
        vertices = np.array(vertices)
        times = np.round((vertices[:, 0] - ORIGIN.timestamp()) * SECOND).astype(int)
        yield times, scene.chart.points(vertices[:, 1:])


def test_a_region_holds_its_share_of_the_paths(derived_fleet, derived_scenes):
    clouds = 0
    for (seed, scene), share in itertools.product(derived_scenes, [0.5, 0.9, 1]):
        rng = np.random.default_rng([seed, int(10 * share)])
        for name, track in scene.tracks.items():
            time = derived_fleet.midnight + int(rng.integers(-HALF, HALF))
            time = track[-1].times[-1] if name == "o0" else time
            leg = leg_at(track, time)
            is_absent, count = scene.db.execute(
                f"SELECT geom IS NULL, {COVERED} "
                f"FROM pnn_region('{scene.table}', '{name}', '{moment(time)}', {share}) AS geom",
                covered(scene.chart, leg.at(time) if leg else np.zeros((1, 2))),
            ).fetchone()
            assert is_absent == (leg is None), (seed, name)
            if leg:
                is_cloud = np.ptp(leg.at(time)) > 0 and leg.at(time).std(axis=0).min() > 1
                assert share <= count / PATHS <= (share + 0.2 if is_cloud else 1), (seed, name)
                clouds += is_cloud
    assert clouds > 5


def test_occupancy_counts_the_paths_in_each_cell(derived_fleet, derived_scenes):
    spans = [(derived_fleet.midnight - 40 * SECOND - 1, derived_fleet.midnight + 20 * SECOND + 1)]
    cells = 0
    for seed, scene in derived_scenes:
        for name in ["o0", "o1"]:
            track = scene.tracks[name]
            points = [leg.at(t) for t in scene.ticks(spans) if (leg := leg_at(track, t))]
            call = f"pnn_occupancy('{{}}', '{name}', {window_text(spans)})"
            rows = scene.db.execute(f"SELECT * FROM {call.format(scene.table)}").fetchall()
            assert rows == scene.db.execute(f"SELECT * FROM {call.format(scene.cut())}").fetchall()
            total = len(points) * scene.step / SECOND
            assert sum(seconds for _, _, seconds, _ in rows) == pytest.approx(total), (seed, name)
            for _, cell, seconds, share in rows[:3] + rows[-1:]:
                (count,) = scene.db.execute(
                    f"SELECT {COVERED} FROM CAST('{cell}' AS geometry) AS geom",
                    covered(scene.chart, np.concatenate(points)),
                ).fetchone()
                assert share == pytest.approx(count / PATHS / len(points)), (seed, name)
                assert seconds == pytest.approx(share * total), (seed, name)
                cells += 1
    assert cells > 0


def test_occupancy_between_two_ticks(derived_scenes):
    for seed, scene in derived_scenes:
        name, track = max(scene.tracks.items(), key=lambda item: len(item[1]))
        leg = max(track, key=lambda leg: leg.times[-1] - leg.times[0])
        first = scene.ticks([(leg.times[0], leg.times[-1])])[0] + SECOND
        window = window_text([(first, first + 2 * SECOND)])
        call = f"pnn_occupancy('{scene.table}', '{name}', {window})"
        totals = scene.db.execute(f"SELECT sum(seconds), sum(share) FROM {call}").fetchone()
        assert totals == pytest.approx((2, 1)), seed


def stretches(track, first, last):
    """The times without a gap in a window."""
    joined = []
    for leg in track:
        if joined and joined[-1][1] == leg.times[0]:
            joined[-1][1] = leg.times[-1]
        else:
            joined.append([leg.times[0], leg.times[-1]])
    return [(max(a, first), min(b, last)) for a, b in joined if a <= last and b >= first]


def misses(leg, times, points):
    """By path, and then for the mean: how far it gets from the points between the leg's fixes."""
    inner = [(t, point) for t, point in zip(times, points) if leg.times[0] < t < leg.times[-1]]
    away = [length(np.vstack([leg.at(t), leg.at(t).mean(axis=0)]) - point) for t, point in inner]
    return np.max([np.zeros(PATHS + 1), *away], axis=0)


def test_the_likeliest_path_is_the_mean_or_a_path(derived_fleet, derived_scenes):
    first, last = (
        derived_fleet.midnight - 3 * MINUTE - 1234,
        derived_fleet.midnight + 170 * SECOND + 5,
    )
    count = 0
    for seed, scene in derived_scenes:
        for name, track in scene.tracks.items():
            window = window_text([(first, last)])
            call = f"SELECT pnn_likeliest_path('{scene.table}', '{name}', {window})"
            found = list(lines(scene, call))
            assert [(t[0], t[-1]) for t, _ in found] == stretches(track, first, last), (seed, name)
            for (times, points), leg in itertools.product(found, track):
                spread = leg.points.std(axis=1).max()
                assert misses(leg, times, points).min() <= scene.chart.slack + spread / 5, (
                    seed,
                    name,
                )
                count += 1
    assert count > 0


def test_sampled_paths_are_listed_ones_and_share_what_they_must(derived_scenes):
    for seed, scene in derived_scenes:
        name, track = max(scene.tracks.items(), key=lambda item: len(item[1]))
        call = f"SELECT pnn_sample(trajectory, 20, {seed}) FROM {scene.table} WHERE id = '{name}'"
        numbers = {}
        for sample, (times, points) in enumerate(lines(scene, call)):
            for leg in track:
                if ((leg.times[0] < times) & (times < leg.times[-1])).any():
                    away = misses(leg, times, points)[:PATHS]
                    assert away.min() < 1e-3 + scene.chart.slack, seed
                    numbers.setdefault(leg, []).append((sample, away.argmin()))
        assert len(numbers) > 2
        for a, b in itertools.combinations(numbers, 2):
            both = dict(numbers[a]).keys() & dict(numbers[b]).keys()
            same = len(set(numbers[a]) & set(numbers[b]))
            assert same == len(both) if a.choice is b.choice else same <= 4, seed
