"""A third oracle, in continuous time: a leg is a list of paths that are straight between waypoints.

A world picks one path for each *choice*. A leg has a choice of its own, unless it
shares one with others. A condition is a table of truth values with an axis per
choice, and the probability of several is their product, summed over all choices.
Times are microseconds since stored.ORIGIN.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from geometry import length, part_within, to_segment

SECOND = 10**6


@dataclass(eq=False)
class Choice:
    chances: np.ndarray


@dataclass(eq=False)
class Leg:
    times: list
    points: np.ndarray  # by waypoint, path and axis
    choice: Choice

    def at(self, time):
        i = np.searchsorted(self.times, time)
        if self.times[i] == time:
            return self.points[i]
        share = (time - self.times[i - 1]) / (self.times[i] - self.times[i - 1])
        return self.points[i - 1] + share * (self.points[i] - self.points[i - 1])


def certain(times, points):
    """A track of one leg with one path."""
    return [Leg(times, np.array(points, dtype=float)[:, None], Choice(np.ones(1)))]


def leg_at(track, time):
    """None while the object is absent."""
    return next((leg for leg in track if leg.times[0] <= time <= leg.times[-1]), None)


def covers(track, spans):
    for first, last in spans:
        until = first if leg_at(track, first) else None
        for leg in track:
            if until is not None and leg.times[0] <= until:
                until = max(until, leg.times[-1])
        if until is None or until < last:
            return False
    return True


def table(values, choices, axes):
    """Lays out an array with one axis per choice along `axes`, which hold those and more."""
    values = values.transpose(np.argsort([axes.index(choice) for choice in choices]))
    return values.reshape([len(c.chances) if c in choices else 1 for c in axes])


def probability(conditions):
    """That all of the (choices, truth values) hold. In time order, few choices are open at once."""
    conditions = [(choices, holds) for choices, holds in conditions if not holds.all()]
    if not all(holds.any() for _, holds in conditions):
        return 0.0
    axes, mass, holding = [], np.ones(()), np.ones((), dtype=bool)
    for i, (choices, holds) in enumerate(conditions):
        new = [choice for choice in choices if choice not in axes]
        axes += new
        mass = mass.reshape(mass.shape + (1,) * len(new))
        holding = holding.reshape(holding.shape + (1,) * len(new)) & table(holds, choices, axes)
        for done in [c for c in axes if not any(c in later for later, _ in conditions[i + 1 :])]:
            numbers = list(range(len(axes)))
            rest = [number for number in numbers if axes[number] is not done]
            mass = np.einsum(
                mass, numbers, holding, numbers, done.chances, [axes.index(done)], rest
            )
            axes.remove(done)
            holding = np.ones([1] * len(axes), dtype=bool)
    return float(mass)


def negated(conditions):
    return [(choices, ~holds) for choices, holds in conditions]


def condition(choices, holds):
    """Leaves out the choices that make no difference."""
    kept = []
    for choice in choices:
        first = holds.take([0], axis=len(kept))
        if (holds == first).all():
            holds = first.squeeze(len(kept))
        else:
            kept.append(choice)
    return kept, holds


def wins(tracks, place, name, time, k):
    """The condition that fewer than k others are closer to the place."""
    here, own = leg_at(place, time), leg_at(tracks[name], time)
    if here is None or own is None:
        return [], np.zeros((), dtype=bool)

    def distance(leg):
        return length(leg.at(time)[None] - here.at(time)[:, None])

    rivals = [leg_at(track, time) for other, track in tracks.items() if other != name]
    duels = [
        condition(
            [here.choice, own.choice, rival.choice],
            distance(rival)[:, None] < distance(own)[:, :, None] - 1e-9,
        )
        for rival in rivals
        if rival
    ]
    axes = list(dict.fromkeys(choice for choices, _ in duels for choice in choices))
    closer = sum((table(holds, choices, axes) for choices, holds in duels), np.zeros((), np.int8))
    return condition(axes, np.asarray(closer < k))


def shared_moves(track, other, spans):
    """Each pair of legs that share some of the time, with the (start, end) of their moves."""
    for (first, last), a, b in itertools.product(spans, track, other):
        start, end = max(first, a.times[0], b.times[0]), min(last, a.times[-1], b.times[-1])
        if start <= end:
            times = sorted({start, end} | {t for t in (*a.times, *b.times) if start < t < end})
            yield a, b, list(zip(times, times[1:])) or [(start, end)]


def gaps(a, b, time):
    return a.at(time)[:, None] - b.at(time)[None]


def extremes(track, place, spans, quantifier):
    """(choices, lower bound, upper bound) of the least or the greatest distance, leg by leg."""
    if not isinstance(place, list):
        for leg, _, moves in shared_moves(
            track, certain([-(2**62), 2**62], [[0, 0]] * 2), spans
        ):
            a, b = (np.array([leg.at(time) for time in times]) for times in zip(*moves))
            if quantifier == "exists":
                yield [leg.choice], *[place.nearest(a, b).min(axis=0)] * 2
            else:
                yield [leg.choice], *(bound.max(axis=0) for bound in place.farthest(a, b))
        return
    for a, b, moves in shared_moves(track, place, spans):
        ends = [gaps(a, b, time) for time in [moves[0][0], *(end for _, end in moves)]]
        if quantifier == "exists":
            distance = np.min([to_segment(0, *move) for move in zip(ends, ends[1:])], axis=0)
        else:
            distance = np.max([length(end) for end in ends], axis=0)
        yield [a.choice, b.choice], distance, distance


def within(track, place, spans, quantifier, limits, slack, needed=None):
    """For each limit, bounds on the probability. The place is a track or a shape.

    For `forall`, both must be present during the spans `needed`, which are all by default.
    """
    present = all(covers(one, needed or spans) for one in (track, place) if isinstance(one, list))
    if quantifier == "forall" and not present:
        return [(0, 0)] * len(limits)
    legs = list(extremes(track, place, spans, quantifier))

    def chance(conditions):
        if quantifier == "forall":
            return probability(conditions)
        return 1 - probability(negated(conditions))

    return [
        (
            chance([condition(c, high <= max(limit - slack, 0)) for c, _, high in legs]),
            chance([condition(c, low <= limit + slack) for c, low, _ in legs]),
        )
        for limit in limits
    ]


def draw(tracks, count, rng):
    """{choice: its path in each of so many worlds}"""
    choices = dict.fromkeys(leg.choice for track in tracks for leg in track)
    return {c: rng.choice(len(c.chances), count, p=c.chances) for c in choices}


def drawn_wins(tracks, place, times, k, worlds):
    """{name: whether it wins, by time and world}"""
    count = len(next(iter(worlds.values())))
    distances = np.full((len(tracks), len(times), count), np.inf)
    for (i, track), (j, time) in itertools.product(enumerate(tracks.values()), enumerate(times)):
        if (own := leg_at(track, time)) and (here := leg_at(place, time)):
            gap = own.at(time)[worlds[own.choice]] - here.at(time)[worlds[here.choice]]
            distances[i, j] = length(gap)
    kth = np.sort(distances, axis=0)[min(k, len(tracks)) - 1]
    return dict(zip(tracks, np.isfinite(distances) & (distances <= kth + 1e-9)))


def drawn_contacts(track, other, spans, limit, worlds):
    """Move by move: when contact starts and ends in each world, in seconds, and if there is any."""
    for a, b, moves in shared_moves(track, other, spans):
        for start, end in moves:
            ends = (a.at(t)[worlds[a.choice]] - b.at(t)[worlds[b.choice]] for t in (start, end))
            enter, leave = part_within(*ends, limit)
            seconds = (end - start) / SECOND
            yield start / SECOND + enter * seconds, start / SECOND + leave * seconds, enter <= leave
