"""Small scenes under grid and road models, with every path of every leg listed."""

import random

import numpy as np
from geometry import Plane
from paths import Choice, Leg
from scenes import MINUTE, Scene
from stored import NUMBERS, STEP, Stored, grid_chain, register_map
from worlds import Piece, Scenario

HORIZON = 8

ROADS = """
    SELECT geom::geometry FROM unnest(ARRAY['LINESTRING(0 0,2 0)', 'LINESTRING(2 0,5 0,5 4)',
        'LINESTRING(2 0,2 2,3 4)', 'LINESTRING(3 4,5 4)', 'LINESTRING(0 0,0 4,3 4)']) AS geom
"""


def listed_leg(chain, first, paths):
    points = np.array([[chain.positions[state] for state in path] for path in paths], dtype=float)
    times = [(first + i) * MINUTE for i in range(points.shape[1])]
    chances = np.array([float(chance) for chance in paths.values()])
    return Leg(times, points.swapaxes(0, 1), Choice(chances))


def listed_track(pieces):
    return [listed_leg(piece.chain, *leg) for piece in pieces for leg in piece.legs]


class Map:
    def __init__(self, db, kind):
        self.db, self.model = db, f"map_{next(NUMBERS)}"
        if kind == "grid":
            self.chain = grid_chain(db, self.model, "POLYGON((0 0,5 0,5 4,0 4,0 0))", 1)
        else:
            builder = "pnn_road_model(%s, %s, %s, 1)"
            self.chain = register_map(db, self.model, builder, [ROADS, STEP, 1.2 / STEP.seconds])

    def walk(self, rng, first, last, state):
        fixes = [(first, state)]
        while fixes[-1][0] < last:
            tick, state = fixes[-1]
            end = min(tick + rng.choice([1, 2, 3, 3]), last)
            for step in range(tick, end):
                state = rng.choice(list(self.chain.moves(step, state)))
            fixes.append((end, state))
        return Piece(self.chain, fixes)

    def pieces(self, rng):
        states = list(self.chain.positions)
        first, last = rng.choice([0, 0, 0, 2]), rng.choice([HORIZON, HORIZON, HORIZON - 2])
        if rng.random() < 0.5:
            return [self.walk(rng, first, last, rng.choice(states))]
        one = self.walk(rng, first, rng.randint(first + 1, 4), rng.choice(states))
        tick, state = one.fixes[-1]
        return [one, self.walk(rng, tick + rng.choice([0, 0, 1, 2]), last, state)]

    def store(self, objects):
        stored = Stored(self.db, Scenario(objects, None, []), {id(self.chain): self.model})
        tracks = {name: listed_track(pieces) for name, pieces in objects.items()}
        return Scene(self.db, stored.table, Plane(), MINUTE, tracks)

    def objects(self, seed, count):
        rng = random.Random(seed)
        return {f"o{i}": self.pieces(rng) for i in range(count)}
