"""Fixes with an error: noise of known size is added, and pnn is told that size or not."""

from collections.abc import Iterator, Sequence

import numpy as np

from accuracy.trial import Comparison, Score, Trial, ask_pnn, draw_questions, import_kept
from accuracy.trial import interpolate, score, store_fixes
from inputs.thinning import leg_lengths
from peers.interpolation import Floats, Track, straight_line

# The share of the fixes that has each stated radius.
SHARES = (0.5, 0.2, 0.2, 0.1)

# In metres: a satellite receiver, Wi-Fi, a cell tower and an animal's satellite tag.
DEVICES = np.array([5, 50, 500, 10_000])

# In mean legs of the set. Only the worst of these errors is plain to see in a track.
SUBTLE = np.array([0.01, 0.1, 0.5, 3])

# The radius that holds 68% of a round Gaussian, in standard deviations.
RADIUS = np.sqrt(-2 * np.log(1 - 0.68))

# Student's t of the Gaussian's scale, so that the stated radius is too small: it holds 57%.
DEGREES_OF_FREEDOM = 3


def displace(tracks: Sequence[Track], offsets: Floats) -> list[Track]:
    parts = np.split(offsets, np.cumsum([len(track.times) for track in tracks])[:-1])
    return [Track(track.times, track.points + part) for track, part in zip(tracks, parts)]


def compare(trial: Trial) -> Iterator[Comparison]:
    kept = trial.tracks.kept
    questions = draw_questions(trial)
    truth = interpolate(trial.tracks.full, questions, straight_line)

    def score_import(columns: str) -> Score:
        import_kept(trial.db, columns)
        return score(ask_pnn(trial, questions), truth)

    store_fixes(trial, kept)
    without_noise = score_import("id, at, geom")

    random = np.random.default_rng([trial.seed, 1])
    count = sum(len(track.times) for track in kept)
    mean_leg = np.concatenate([leg_lengths(track) for track in kept]).mean()
    classes = random.choice(len(SHARES), count, p=SHARES)
    gaussian = random.normal(size=(count, 2)) / RADIUS
    tails = np.sqrt(DEGREES_OF_FREEDOM / random.chisquare(DEGREES_OF_FREEDOM, (count, 1)))

    for mix, radii in (("devices", DEVICES[classes]), ("subtle", mean_leg * SUBTLE[classes])):
        for shape, offsets in (("Gaussian", gaussian), ("heavy tails", gaussian * tails)):
            noisy = displace(kept, offsets * radii[:, np.newaxis])
            store_fixes(trial, noisy, radii)
            scores = {
                "straight line": score(interpolate(noisy, questions, straight_line), truth),
                "pnn, not told": score_import("id, at, geom"),
                "pnn": score_import("id, at, geom, radius"),
                "pnn, without noise": without_noise,
            }
            yield Comparison(scores, ("pnn, not told",), f"{mix}, {shape}")
