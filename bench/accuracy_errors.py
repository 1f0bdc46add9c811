"""Fixes with an error: noise of known size is added, and pnn is told that size or not."""

from collections.abc import Iterator, Sequence

import numpy as np

from interpolation import Floats, Track, straight_line
from thinning import leg_lengths
from trial import Comparison, Trial, ask_pnn, draw_questions, import_kept, interpolate, score
from trial import store_fixes

# The stated radii as multiples of the set's mean leg, and the share of the fixes that has each.
SHARES = {0.01: 0.5, 0.1: 0.2, 0.5: 0.2, 3: 0.1}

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

    random = np.random.default_rng([trial.seed, 1])
    count = sum(len(track.times) for track in kept)
    mean_leg = np.concatenate([leg_lengths(track) for track in kept]).mean()
    radii = mean_leg * random.choice(list(SHARES), count, p=list(SHARES.values()))
    gaussian = random.normal(size=(count, 2)) * radii[:, np.newaxis] / RADIUS
    tails = np.sqrt(DEGREES_OF_FREEDOM / random.chisquare(DEGREES_OF_FREEDOM, (count, 1)))

    for variant, offsets in (("Gaussian", gaussian), ("heavy tails", gaussian * tails)):
        noisy = displace(kept, offsets)
        store_fixes(trial, noisy, radii)
        scores = {"straight line": score(interpolate(noisy, questions, straight_line), truth)}
        for method, column in (("pnn, not told", ""), ("pnn", ", radius")):
            import_kept(trial.db, f"id, at, geom{column}")
            scores[method] = score(ask_pnn(trial, questions), truth)
        yield Comparison(scores, "pnn, not told", variant)
