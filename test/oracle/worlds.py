"""The meaning of every query, by listing possible worlds. Slow on purpose.

Nothing here prunes, adapts a chain or merges states: a leg is the list of all
its paths, and a world is one path for every leg. Probabilities are fractions.
"""

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

EARTH_RADIUS = 6371008.7714


@dataclass
class Chain:
    """`matrices` maps the tick from which a matrix applies to {source: {target: weight}}."""

    positions: dict
    matrices: dict
    period: int | None = None
    spacing: float = 0  # of a model from pnn_grid_model or pnn_road_model

    def stands(self, start, end):
        """On a map, an object that is seen again within one spacing has stayed."""
        return math.dist(self.positions[start[1]], self.positions[end[1]]) < 0.99 * self.spacing

    def moves(self, tick, state):
        phase = tick % self.period if self.period else tick
        row = self.matrices[max(since for since in self.matrices if since <= phase)].get(state, {})
        total = sum(row.values())
        return {target: Fraction(weight) / total for target, weight in row.items()}

    def free_paths(self, start, ticks):
        """Every way on from a (tick, state), with its probability."""
        paths = {(start[1],): Fraction(1)}
        for tick in range(start[0], start[0] + ticks):
            paths = {
                path + (target,): chance * step
                for path, chance in paths.items()
                for target, step in self.moves(tick, path[-1]).items()
            }
        return paths

    def paths(self, start, end):
        """Every way from one (tick, state) to another, with its probability given both."""
        if self.stands(start, end):
            ticks = range(start[0], end[0] + 1)
            return {tuple((end if 2 * t > start[0] + end[0] else start)[1] for t in ticks): 1}
        paths = self.free_paths(start, end[0] - start[0])
        paths = {path: chance for path, chance in paths.items() if path[-1] == end[1]}
        total = sum(paths.values())
        return {path: chance / total for path, chance in paths.items()}


@dataclass
class Piece:
    chain: Chain
    fixes: list  # (tick, state)

    @cached_property
    def legs(self):
        ends = list(zip(self.fixes, self.fixes[1:])) or [(self.fixes[0], self.fixes[0])]
        return [(start[0], self.chain.paths(start, end)) for start, end in ends]

    def histories(self, ticks):
        """The distribution of the states at those of `ticks` that the piece covers."""
        histories = {(): Fraction(1)}
        for first, paths in self.legs:
            seen = Counter()
            for path, chance in paths.items():
                seen[
                    tuple(visit for visit in enumerate(path, first) if visit[0] in ticks)
                ] += chance
            histories = {a + b: p * q for a, p in histories.items() for b, q in seen.items()}
        return [(dict(visits), chance) for visits, chance in histories.items()]


def whereabouts(pieces, ticks):
    """An object's possible {tick: position} with their probabilities; absent ticks are left out."""
    options = [({}, Fraction(1))]
    for piece in pieces:
        positions = piece.chain.positions
        options = [
            (before | {tick: positions[state] for tick, state in visits.items()}, p * q)
            for before, p in options
            for visits, q in piece.histories(ticks)
        ]
    return options


def squared_distance(a, b):
    return sum((x - y) ** 2 for x, y in zip(a, b))


def great_circle(a, b):
    lon1, lat1, lon2, lat2 = map(math.radians, (*a, *b))
    east = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + east))


@dataclass
class Scenario:
    """The place is {tick: position} or the id of one of the objects."""

    objects: dict  # id: pieces
    place: object
    ticks: list
    on_sphere: bool = False
    _patterns: dict = field(default_factory=dict)

    @property
    def ids(self):
        return [name for name in self.objects if name != self.place]

    def distance(self, a, b):
        return great_circle(a, b) if self.on_sphere else math.sqrt(squared_distance(a, b))

    @cached_property
    def options(self):
        """The whereabouts of the place, then of each object."""
        tracks = {name: whereabouts(pieces, self.ticks) for name, pieces in self.objects.items()}
        place = tracks[self.place] if isinstance(self.place, str) else [(self.place, 1)]
        return [place] + [tracks[name] for name in self.ids]

    @property
    def world_count(self):
        return math.prod(len(options) for options in self.options)

    @cached_property
    def worlds(self):
        """Each world as a row per tick of distances per object (None: absent), with its chance."""
        worlds = Counter()
        for world in itertools.product(*self.options):
            place, *tracks = (track for track, _ in world)
            distances = tuple(
                tuple(
                    self.distance(place[tick], track[tick])
                    if tick in place and tick in track
                    else None
                    for track in tracks
                )
                for tick in self.ticks
            )
            worlds[distances] += math.prod(chance for _, chance in world)
        return worlds

    def wins(self, name, rule):
        """The distribution of the set of ticks at which rule(own distance, all distances) holds."""
        column = self.ids.index(name)
        patterns = Counter()
        for rows, chance in self.worlds.items():
            ticks = (
                tick
                for tick, row in zip(self.ticks, rows)
                if row[column] is not None and rule(row[column], row)
            )
            patterns[frozenset(ticks)] += chance
        return patterns

    def nearest(self, k):
        def rule(own, row):
            return sum(other is not None and other < own for other in row) < k

        if k not in self._patterns:
            self._patterns[k] = {name: self.wins(name, rule) for name in self.ids}
        return self._patterns[k]

    def within(self, limit):
        return {name: self.wins(name, lambda own, _: own <= limit) for name in self.ids}

    @cached_property
    def duels(self):
        """For each object and each other one, the ticks at which the other is not closer."""
        duels = defaultdict(list)
        for name, (column, rival) in itertools.product(self.ids, enumerate(self.ids)):
            if rival != name:
                duels[name].append(
                    self.wins(name, lambda own, row, i=column: row[i] is None or row[i] >= own)
                )
        return duels


def always(patterns, ticks):
    return sum(chance for won, chance in patterns.items() if won >= frozenset(ticks))


def ever(patterns):
    return sum(chance for won, chance in patterns.items() if won)


def subsets(ticks):
    for size in range(1, len(ticks) + 1):
        yield from itertools.combinations(ticks, size)


def time_sets(chances, threshold, sets):
    """Picks PCNN's answer from {ticks: probability}, which holds every subset of the window."""
    chosen = {ticks: p for ticks, p in chances.items() if p >= threshold and p > 0}
    if sets == "intervals":
        chosen = {ticks: p for ticks, p in chosen.items() if ticks[-1] - ticks[0] < len(ticks)}
    if sets == "all":
        return chosen
    return {a: p for a, p in chosen.items() if not any(set(a) < set(b) for b in chosen)}
