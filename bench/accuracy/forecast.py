"""Who is nearest right now: pnn with `ahead` against the last position and dead reckoning.

The table is a live one. Its model is derived from the earlier half of the fixes, and the others
arrive as time goes on. Every method is told which objects are still under way, and nothing else
about the future.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from accuracy.trial import Comparison, Trial, forget_tracks, score, store_fixes
from peers.interpolation import Floats, Track, along

PLACES = 10  # asked about at each moment


def true_position(track: Track, now: float) -> Floats:
    return along(track.times, track.points, np.array(now))


def last_position(track: Track, now: float) -> Floats:
    position: Floats = track.points[track.times < now][-1]
    return position


def dead_reckoning(track: Track, now: float) -> Floats:
    """Goes on at the velocity of the last leg."""
    times, points = track.times[track.times < now], track.points[track.times < now]
    velocity = (points[-1] - points[-2]) / (times[-1] - times[-2]) if len(times) > 1 else 0
    position: Floats = points[-1] + velocity * (now - times[-1])
    return position


def under_way(tracks: Sequence[Track], now: float) -> list[int]:
    return [n for n, track in enumerate(tracks) if track.times[0] < now <= track.times[-1]]


def guess(
    tracks: Sequence[Track],
    moments: Floats,
    places: Floats,
    position: Callable[[Track, float], Floats],
) -> Floats:
    """1 for the nearest: [moment, place, track]."""
    answers = np.zeros((len(moments), PLACES, len(tracks)))
    for answer, now, points in zip(answers, moments, places):
        if present := under_way(tracks, now):
            positions = np.array([position(tracks[number], now) for number in present])
            distances = np.linalg.norm(points[:, np.newaxis] - positions, axis=2)
            answer[:, present] = distances == distances.min(axis=1, keepdims=True)
    return answers


def forecast(trial: Trial, moments: Floats, places: Floats) -> Floats:
    db, kept, plane = trial.db, trial.tracks.kept, trial.tracks.plane
    longest_leg = max(float(np.diff(track.times).max()) for track in kept)
    store_fixes(trial, kept)
    forget_tracks(db)
    answers = np.zeros((len(moments), PLACES, len(kept)))
    for answer, before, now, points in zip(answers, [-1, *moments], moments, places):
        arrived = f"at >= to_timestamp({before}) AND at < to_timestamp({now})"
        db.execute(
            "SELECT pnn_import('tracks', %s)", [f"SELECT id, at, geom FROM kept WHERE {arrived}"]
        )
        db.execute(
            "CREATE OR REPLACE VIEW under_way AS "
            f"SELECT * FROM tracks WHERE id = ANY (ARRAY{under_way(kept, now)}::int[])"
        )
        for row, (x, y) in zip(answer, plane.coordinates(points).tolist()):
            for number, probability in db.execute(
                """
                SELECT id::int, probability FROM pnn_exists('under_way', pnn_query(
                    ST_Point(%s, %s, %s), to_timestamp(%s), ahead => %s * interval '1 s'))
                """,
                (x, y, plane.srid, float(now), longest_leg),
            ):
                row[number] = probability
    return answers


def compare(trial: Trial) -> Iterator[Comparison]:
    full, kept = trial.tracks.full, trial.tracks.kept
    times = np.concatenate([track.times for track in full])
    points = np.concatenate([track.points for track in full])
    random = np.random.default_rng(trial.seed)
    drawn = random.choice(times[times > np.median(times)], max(trial.questions // PLACES, 1))
    moments = np.unique(np.floor(drawn))
    places = points[random.integers(len(points), size=(len(moments), PLACES))]

    truth = guess(full, moments, places, true_position)
    scores = {
        "last position": score(guess(kept, moments, places, last_position), truth),
        "dead reckoning": score(guess(kept, moments, places, dead_reckoning), truth),
    }
    yield Comparison({**scores, "pnn": score(forecast(trial, moments, places), truth)}, (*scores,))
