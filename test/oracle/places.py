"""Places of every kind, close to where a scene's objects may have been."""

import numpy as np
from paths import SECOND, leg_at

SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
NOTCHED = np.array([(-1, -1), (1, -1), (1, 1), (0.2, 1), (0, 0.1), (-0.2, 1), (-1, 1), (-1, -1)])

# Each is drawn around the origin, with a size of about 1.
SHAPES = {
    "polygon": ("POLYGON", [NOTCHED]),
    "polygon with a hole": ("POLYGON", [1.5 * SQUARE, SQUARE / 6 + 0.4]),
    "polygons": ("MULTIPOLYGON", [SQUARE * (0.6, 1) - (0.3, 0), SQUARE * (0.4, 1) + (0.8, 0)]),
    "line": ("LINESTRING", [np.array([(-0.3, -0.1), (0, 0), (0.1, 0.3)])]),
    "lines": ("MULTILINESTRING", [np.array([(0, 0), (0.2, 0.1)]), np.array([(1, 1), (1, -1)])]),
    "points": ("MULTIPOINT", [np.array([(0, 0)]), np.array([(0.4, 0.1)]), np.array([(-0.2, 0.5)])]),
}
PLACES = ["point", "moving", "stored", *SHAPES]


def near_a_path(rng, scene, time, size):
    legs = [leg for track in scene.tracks.values() if (leg := leg_at(track, time))]
    return (legs[-1].at(time)[0] if legs else 0) + rng.normal(0, size / 10, 2)


def random_place(rng, scene, kind, spans, size):
    first, last = spans[0][0], spans[-1][1]
    centre = near_a_path(rng, scene, (first + last) // 2, size)
    if kind == "point":
        return scene.point(centre)
    if kind == "moving":
        times = list(range(first - first % SECOND, last + 37 * SECOND + 1, 37 * SECOND))
        return scene.line(times, np.array([near_a_path(rng, scene, t, size) for t in times]))
    if kind == "stored":
        there = [name for name, track in scene.tracks.items() if leg_at(track, first)]
        return scene.stored(there[0]) if there else scene.point(centre)
    angle = rng.uniform(0, 7)
    turn = size * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return scene.shape(SHAPES[kind][0], [centre + part @ turn for part in SHAPES[kind][1]])
