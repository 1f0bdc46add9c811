"""A second oracle, for scenarios with too many worlds to list.

It carries the joint distribution of all objects through their a-priori
matrices, from the first fixes to the last, and conditions on a fix by striking
out every other state. All objects have one piece, with the same lifetime.
"""

import numpy as np


def matrix(chain, tick, states):
    index = {state: i for i, state in enumerate(states)}
    result = np.zeros((len(states), len(states)))
    for state in states:
        for target, chance in chain.moves(tick, state).items():
            result[index[state], index[target]] = chance
    return result


class Walker:
    """One object's matrices, without the states that lie on no path through its fixes."""

    def __init__(self, piece):
        chain, fixes = piece.chain, dict(piece.fixes)
        for start, end in zip(piece.fixes, piece.fixes[1:]):
            if chain.stands(start, end):
                fixes |= enumerate(*chain.paths(start, end), start[0])
        states = list(chain.positions)
        ticks = range(min(fixes), max(fixes))
        steps = [matrix(chain, ticks[0], states)] * len(ticks)
        assert len(chain.matrices) == 1
        possible = [
            np.array([fixes.get(tick, state) == state for state in states])
            for tick in [*ticks, max(fixes)]
        ]
        for i, step in enumerate(steps):
            possible[i + 1] &= possible[i] @ step > 0
        for i, step in reversed(list(enumerate(steps))):
            possible[i] &= step @ possible[i + 1] > 0
        positions = np.array([chain.positions[state] for state in states], dtype=float)
        self.positions = [positions[kept] for kept in possible]
        self.steps = [step[np.ix_(a, b)] for step, a, b in zip(steps, possible, possible[1:])]


class Joint:
    def __init__(self, scenario):
        self.scenario = scenario
        self.walkers = {name: Walker(piece) for name, (piece,) in scenario.objects.items()}
        self.total = self.mass([], None)

    def positions(self, name, tick):
        shape = [-1 if other == name else 1 for other in self.walkers]
        return self.walkers[name].positions[tick].reshape(*shape, 2)

    def distance(self, name, tick):
        place = self.scenario.place
        place = self.positions(place, tick) if isinstance(place, str) else np.array(place[tick])
        return np.sqrt(((self.positions(name, tick) - place) ** 2).sum(axis=-1))

    def mass(self, ticks, holds):
        joint = np.ones([1] * len(self.walkers))
        for tick, steps in enumerate(zip(*(walker.steps for walker in self.walkers.values())), 1):
            for step in steps:
                joint = np.tensordot(joint, step, axes=(0, 0))
            if tick in ticks:
                joint = joint * holds(tick)
        return joint.sum()

    def always(self, ticks, holds):
        return self.mass(ticks, holds) / self.total

    def probability(self, quantifier, holds):
        if quantifier == "forall":
            return self.always(self.scenario.ticks, holds)
        return 1 - self.always(self.scenario.ticks, lambda tick: ~holds(tick))

    def is_nearest(self, name, k):
        def holds(tick):
            own = self.distance(name, tick)
            return sum(self.distance(other, tick) < own for other in self.scenario.ids) < k

        return holds

    def is_within(self, name, limit):
        return lambda tick: self.distance(name, tick) <= limit
