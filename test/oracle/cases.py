"""Seeded random scenarios, small enough to enumerate and crowded enough to be hard."""

import functools
import os
import random

from stored import Stored
from worlds import Chain, Piece, Scenario

# PNN_ORACLE_SEEDS=1000:5000 tries others.
SEEDS = range(*map(int, os.environ.get("PNN_ORACLE_SEEDS", "0:300").split(":")))
MAX_WORLDS = 1000
HORIZON = 9


def random_position(rng, space):
    if space == "sphere":  # across the antimeridian, where degrees would mislead
        return ((rng.uniform(179.9, 180.1) + 180) % 360 - 180, rng.uniform(69.95, 70.05))
    # A small lattice makes ties common.
    return tuple(rng.randint(0, 4) for _ in range(3 if space == "volume" else 2))


def random_matrix(rng, states):
    return {
        state: {target: rng.randint(1, 4) for target in rng.sample(states, rng.choice([2, 2, 3]))}
        for state in states
    }


def random_chain(rng, positions):
    states = list(positions)
    starts, period = rng.choice([([0], None), ([0], None), ([0, 3, 5], None), ([0, 1], 3)])
    return Chain(positions, {since: random_matrix(rng, states) for since in starts}, period)


def random_walk(rng, chain, first, last, state):
    fixes = [(first, state)]
    for tick in range(first, last):
        state = rng.choice(list(chain.moves(tick, state)))
        if tick + 1 == last or tick + 1 - fixes[-1][0] == 6 or rng.random() < 0.15:
            fixes.append((tick + 1, state))
    return Piece(chain, fixes)


def random_pieces(rng, chains):
    """A lifetime in pieces that share an end fix or leave a gap, each with any of the chains."""
    first = rng.choice([0, 0, 0, 1, 2, rng.randint(0, HORIZON)])
    last = max(first, rng.choice([HORIZON, HORIZON, HORIZON - 1, rng.randint(0, HORIZON)]))
    state = rng.choice(list(chains[0].positions))
    pieces = []
    while first <= last:
        end = last if rng.random() < 0.7 else rng.randint(first, last)
        pieces.append(random_walk(rng, rng.choice(chains), first, end, state))
        state = pieces[-1].fixes[-1][1]
        first = end + (rng.choice([0, 0, 1, 2]) if first < end < last else 1)
    return pieces


def random_ticks(rng):
    first = rng.randint(0, 5)
    kind = rng.random()
    if kind < 0.1:
        return [first + 1]
    if kind < 0.4:
        return sorted(rng.sample(range(HORIZON + 1), rng.randint(2, 4)))
    return list(range(first, first + rng.randint(2, 5)))


def random_place(rng, space, objects):
    kind = rng.random()
    if kind < 0.3:
        return rng.choice(list(objects))
    if kind < 0.55:
        return {tick: random_position(rng, space) for tick in range(HORIZON + 1)}
    return dict.fromkeys(range(HORIZON + 1), random_position(rng, space))


@functools.cache
def random_scenario(seed):
    rng = random.Random(seed)
    space = rng.choice(["plane", "plane", "plane", "volume", "sphere"])
    object_count = rng.choice([2, 3, 3, 4, 4, 5, 6])
    while True:
        spots = [random_position(rng, space) for _ in range(8)]
        positions = {10 * i + 3: rng.choice(spots) for i in range(rng.randint(4, 8))}
        chains = [random_chain(rng, positions) for _ in range(rng.choice([1, 1, 2]))]
        objects = {f"o{i}": random_pieces(rng, chains) for i in range(object_count)}
        place = random_place(rng, space, objects)
        scenario = Scenario(objects, place, random_ticks(rng), space == "sphere")
        if 8 <= scenario.world_count <= MAX_WORLDS:
            return scenario


def store_cases(db):
    """(seed, scenario, stored) for every seed."""
    return [(seed, random_scenario(seed), Stored(db, random_scenario(seed))) for seed in SEEDS]
