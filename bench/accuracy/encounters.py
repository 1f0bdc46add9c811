"""Did this pair meet in these ten minutes? pnn_encounters against the straight line."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from accuracy.trial import Comparison, Trial, import_kept, score, store_fixes
from peers.interpolation import Track, along

WINDOW = 600
QUESTIONS_PER_WINDOW = 10  # a window asks about every pair, so fewer are needed
THRESHOLD = 0.01  # a meeting that is less likely counts as ruled out

Meetings = dict[tuple[int, int], float]  # probabilities by pair, the lower id first


def closest_approach(a: Track, b: Track) -> float:
    """In continuous time; infinite if they are never present together."""
    knots = np.union1d(a.times, b.times)
    knots = knots[a.is_present(knots) & b.is_present(knots)]
    if len(knots) == 0:
        return np.inf
    offsets = along(a.times, a.points, knots) - along(b.times, b.points, knots)
    moves = np.diff(offsets, axis=0, append=offsets[-1:])
    shares = -(offsets * moves).sum(axis=1) / np.maximum((moves**2).sum(axis=1), 1e-12)
    closest = offsets + np.clip(shares, 0, 1)[:, np.newaxis] * moves
    return float(np.linalg.norm(closest, axis=1).min())


def cut_to(track: Track, first: float, last: float) -> Track:
    times = np.unique(np.clip(track.times, first, last))
    return Track(times, along(track.times, track.points, times))


def on_lines(tracks: Sequence[Track], start: float, distance: float) -> Meetings:
    end = start + WINDOW
    ids = [number for number, track in enumerate(tracks) if track.overlaps(start, end)]
    parts = [cut_to(tracks[number], start, end) for number in ids]
    low = np.array([part.points.min(axis=0) for part in parts])
    high = np.array([part.points.max(axis=0) for part in parts])
    reaches = (low[:, np.newaxis] <= high + distance).all(axis=2)
    return {
        (ids[i], ids[j]): 1.0
        for i, j in np.argwhere(np.triu(reaches & reaches.T, 1))
        if closest_approach(parts[i], parts[j]) <= distance
    }


def ask_pnn(trial: Trial, start: float) -> Meetings:
    """Several episodes of a pair are taken to be independent."""
    meetings: Meetings = defaultdict(float)
    for one, other, probability in trial.db.execute(
        """
        SELECT id::int, other_id::int, probability FROM pnn_encounters(
            'tracks', %s, tstzrange(to_timestamp(%s), to_timestamp(%s), '[]'), threshold => %s)
        """,
        (trial.tracks.case.contact, start, start + WINDOW, THRESHOLD),
    ):
        pair = (min(one, other), max(one, other))
        meetings[pair] += (1 - meetings[pair]) * probability
    return meetings


def compare(trial: Trial) -> Iterator[Comparison]:
    full, kept, distance = trial.tracks.full, trial.tracks.kept, trial.tracks.case.contact
    busy = np.unique(np.concatenate([track.times for track in kept]) // WINDOW) * WINDOW
    count = max(trial.questions // QUESTIONS_PER_WINDOW, 1)
    starts = np.random.default_rng(trial.seed).permutation(busy)[:count].tolist()
    store_fixes(trial, kept)
    import_kept(trial.db)
    found = [
        [on_lines(full, start, distance) for start in starts],
        [on_lines(kept, start, distance) for start in starts],
        [ask_pnn(trial, start) for start in starts],
    ]
    pairs = sorted({pair for windows in found for meetings in windows for pair in meetings})
    truth, line, ours = (
        np.array([[meetings.get(pair, 0.0) for meetings in windows] for pair in pairs])
        for windows in found
    )
    scores = {"straight line": score(line, truth), "pnn": score(ours, truth)}
    yield Comparison(scores, ("straight line",), f"{distance:g} m")
