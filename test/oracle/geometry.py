"""Distances in the plane, for arrays of points, and a small map of the sphere."""

from dataclasses import dataclass

import numpy as np
from worlds import EARTH_RADIUS


def dot(a, b):
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def length(a):
    return np.sqrt(dot(a, a))


def to_segment(point, a, b):
    way = b - a
    along = np.clip(dot(point - a, way) / np.maximum(dot(way, way), 1e-300), 0, 1)
    return length(a + along[..., None] * way - point)


def between_segments(a, b, c, d):
    crosses = (cross(b - a, c - a) * cross(b - a, d - a) < 0) & (
        cross(d - c, a - c) * cross(d - c, b - c) < 0
    )
    ends = [to_segment(a, c, d), to_segment(b, c, d), to_segment(c, a, b), to_segment(d, a, b)]
    return np.where(crosses, 0, np.min(ends, axis=0))


def part_within(a, b, limit):
    """The fractions of the way from a to b between which it is within `limit` of the origin."""
    square, half, rest = dot(b - a, b - a), dot(a, b - a), dot(a, a) - limit**2
    moves = square > 1e-18
    square = np.where(moves, square, 1)
    room = half**2 - square * rest
    root = np.sqrt(np.maximum(room, 0))
    enter = np.where(moves, np.maximum((-half - root) / square, 0), 0)
    leave = np.where(moves, np.minimum((-half + root) / square, 1), 1)
    return enter, np.where(np.where(moves, room >= 0, rest <= 0), leave, -1)


@dataclass
class Shape:
    """`parts` are arrays of vertices: closed rings, lines, or one point each."""

    kind: str
    parts: list

    @property
    def edges(self):
        return [edge for p in self.parts for edge in zip(p, p[1:] if len(p) > 1 else p)]

    def contains(self, point):
        inside = np.zeros(point.shape[:-1], dtype=bool)
        for a, b in self.edges if "POLYGON" in self.kind else []:
            spans = (a[1] > point[..., 1]) != (b[1] > point[..., 1])
            inside ^= spans & (cross(b - a, point - a) * (b[1] - a[1]) > 0)
        return inside

    def signed_distance(self, point):
        distance = np.min([to_segment(point, a, b) for a, b in self.edges], axis=0)
        return np.where(self.contains(point), -distance, distance)

    def nearest(self, a, b):
        distance = np.min([between_segments(a, b, c, d) for c, d in self.edges], axis=0)
        return np.where(self.contains(a), 0, distance)

    def farthest(self, a, b, parts=32):
        """A lower and an upper bound: the distance changes no faster than the point moves."""
        points = a + np.linspace(0, 1, parts + 1).reshape(-1, *[1] * a.ndim) * (b - a)
        seen = self.signed_distance(points)
        between = (seen[1:] + seen[:-1] + length(b - a) / parts) / 2
        return seen.max(axis=0), between.max(axis=0)

    def text(self, chart):
        parts = [f"({chart.vertices(part)})" for part in self.parts]
        if self.kind == "MULTIPOLYGON":
            parts = [f"({part})" for part in parts]
        body = parts[0] if self.kind == "LINESTRING" else f"({','.join(parts)})"
        return f"'SRID={chart.srid};{self.kind}{body}'::geometry"


class Plane:
    """`slack` is how far pnn's distances may be from those on the chart."""

    slack = 1e-6

    def __init__(self, srid=0, origin=(0, 0)):
        self.srid, self.origin = srid, np.array(origin, dtype=float)

    def coordinates(self, points):
        return points + self.origin

    def points(self, coordinates):
        return coordinates - self.origin

    def vertices(self, points):
        return ",".join(" ".join(map(str, vertex)) for vertex in self.coordinates(points))


class Sphere(Plane):
    """Seen from far above the origin, which is true to a millimetre within some kilometres."""

    slack = 0.02

    def __init__(self, origin):
        super().__init__(4326, origin)
        self.sine, self.cosine = np.sin(np.radians(origin[1])), np.cos(np.radians(origin[1]))

    def coordinates(self, points):
        x, y = np.moveaxis(points / EARTH_RADIUS, -1, 0)
        up = np.sqrt(1 - x * x - y * y)
        east = np.degrees(np.arctan2(x, up * self.cosine - y * self.sine))
        north = np.degrees(np.arcsin(up * self.sine + y * self.cosine))
        return np.stack([self.origin[0] + east, north], axis=-1)

    def points(self, coordinates):
        east, north = np.moveaxis(np.radians(coordinates - [self.origin[0], 0]), -1, 0)
        y = self.cosine * np.sin(north) - self.sine * np.cos(north) * np.cos(east)
        return EARTH_RADIUS * np.stack([np.cos(north) * np.sin(east), y], axis=-1)
