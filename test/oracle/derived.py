"""Generated fleets under derived models, and their paths as pnn_position lists them."""

import struct
from dataclasses import dataclass, replace

import numpy as np
from geometry import Plane, Sphere, length
from paths import SECOND, Choice, Leg
from scenes import MICROSECOND, MINUTE, Scene, microseconds, moment
from stored import NUMBERS

PATHS = 256
MOST_MOVES = 24
USUAL_INTERVAL_OFFSET = 84  # in a derived model, by docs/formats.md
MAX_GAP = 150 * SECOND

# Scenes last from so long before a midnight to so long after it.
HALF = 4 * MINUTE

# PostgreSQL counts time from here, so earlier times are negative.
YEAR_2000 = -7305 * 1440 * MINUTE

LOOP = np.array([(-3, -3), (0, -3), (0, -1), (3, -1), (3, 3), (-1, 3), (-1, 1), (-3, 1), (-3, -3)])


def fix_times(rng, first, last):
    """About a minute apart; some on a tick, some hard on the heels of another."""
    times = [first + int(rng.integers(30 * SECOND))]
    while times[-1] < last:
        time = times[-1] + int(rng.uniform(*([2, 9] if rng.random() < 0.08 else [45, 80])) * SECOND)
        times.append(time + -time % (5 * SECOND) if rng.random() < 0.3 else time)
    return np.array(times)


def roam(rng, times):
    waves = [(rng.uniform(40, 160), rng.uniform(0, 7, 2), rng.uniform(40, 130, 2)) for _ in "abc"]
    seconds = (times[:, None] - times[0]) / SECOND
    return sum(size * np.sin(seconds / period + phase) for period, phase, size in waves)


def wander(rng, times):
    """Its next turn cannot be foreseen, so the paths of its legs spread widely."""
    return roam(rng, times) + rng.normal(0, 25, (len(times), 2))


def drive(rng, times):
    corners = np.r_[0, np.cumsum(length(np.diff(100 * LOOP, axis=0)))]
    gone = np.cumsum(np.r_[0, np.diff(times) / SECOND * rng.uniform(3, 7, len(times) - 1)])
    way = (gone + rng.uniform(0, 500)) % corners[-1]
    points = np.stack([np.interp(way, corners, 100 * axis) for axis in LOOP.T], axis=-1)
    return points + rng.normal(0, 3, points.shape)


@dataclass
class Kind:
    chart: Plane
    move: object
    midnight: int = 0
    has_errors: bool = False
    options: str = ""


KINDS = {
    "bridges": Kind(Plane(32632, (5e5, 6e6)), wander, YEAR_2000),
    "routes": Kind(Plane(), drive),
    "sphere": Kind(Sphere((180, 62)), drive, options=", max_speed => 15"),
    "errors": Kind(Plane(), roam, has_errors=True),
    "errors on routes": Kind(Sphere((20, 55)), drive, has_errors=True),
}


def import_fixes(db, table, chart, fixes, options=""):
    """Fixes are (id, time, point, accuracy). All of them must be stored."""
    # The oracles combine the paths of single objects, which is right only for independent ones.
    db.execute("SET pnn.convoys = off")
    db.execute(
        "CREATE TABLE IF NOT EXISTS raw (id text, at timestamptz, x float8, y float8, r real)"
    )
    db.execute("TRUNCATE raw")
    with db.cursor().copy("COPY raw FROM STDIN") as copy:
        for name, time, point, accuracy in fixes:
            x, y = chart.coordinates(np.asarray(point, dtype=float))
            x = (x + 180) % 360 - 180 if chart.srid == 4326 else x
            copy.write_row([name, moment(time), float(x), float(y), accuracy])
    accuracy = ", r" if any(fix[3] for fix in fixes) else ""
    query = f"SELECT id, at, ST_Point(x, y, {chart.srid}){accuracy} FROM raw"
    report = db.execute(f"SELECT * FROM pnn_import('{table}', '{query}'{options})").fetchall()
    assert sum(count for outcome, count, _ in report if "stored" in outcome) == len(fixes), report


def positions(db, chart, piece, times, ahead=0):
    """By time, path and axis."""
    rows = db.execute(
        "SELECT array_agg(ST_X(geom) ORDER BY state DESC), "
        "array_agg(ST_Y(geom) ORDER BY state DESC) "
        "FROM unnest(%s) AS at, pnn_position(%s::pnn_trajectory, at, %s) "
        "GROUP BY at ORDER BY at",
        [[moment(time) for time in times], piece, ahead * MICROSECOND],
        binary=True,
    ).fetchall()
    assert len(rows) == len(times)
    return chart.points(np.array([np.broadcast_to(np.transpose(row), (PATHS, 2)) for row in rows]))


def waypoint_times(start, end):
    """Every way to cut a leg: a bridge's waypoints crowd towards its ends, and a route's do not."""
    for moves in (16, 8, 4, 2):
        shares = [(i / moves) ** 2 * (3 - 2 * i / moves) for i in range(moves + 1)]
        yield [start + int(share * (end - start)) for share in shares]
    for moves in range(1, MOST_MOVES + 1):
        yield [start + (end - start) * i // moves for i in range(moves + 1)]


def read_leg(db, chart, piece, start, end, choice):
    """The first bend tells where the waypoints are."""
    if start == end:
        return Leg([start], positions(db, chart, piece, [start]), choice)
    cuts = sorted(waypoint_times(start, end), key=lambda times: times[1])
    origin, early = positions(db, chart, piece, cuts[0][:2])
    velocity = (early - origin) / (cuts[0][1] - start)
    low, high = 0, len(cuts) - 1
    while low < high:
        middle = (low + high + 1) // 2
        (there,) = positions(db, chart, piece, cuts[middle][1:2])
        is_straight = np.abs(origin + (cuts[middle][1] - start) * velocity - there).max() < 1e-3
        low, high = (middle, high) if is_straight else (low, middle - 1)
    leg = Leg(cuts[low], positions(db, chart, piece, cuts[low]), choice)
    probes = [start + int(share * (end - start)) for share in (0.37, 0.81)]
    for time, there in zip(probes, positions(db, chart, piece, probes)):
        assert np.abs(leg.at(time) - there).max() < chart.slack
    return leg


def new_choice():
    return Choice(np.full(PATHS, 1 / PATHS))


def read_moments(db, chart, piece, start, end, choice, times):
    """A leg that is right only at these times, and far quicker to read."""
    times = sorted({start, end} | {time for time in times if start < time < end})
    return Leg(times, positions(db, chart, piece, times), choice)


def read_scene(db, table, chart, read=read_leg):
    tracks, shared = {}, {}
    for name, piece, times, has_error in db.execute(
        "SELECT id, trajectory::text, times, has_error FROM " + table + ", LATERAL ("
        "SELECT array_agg(at), array_agg(coalesce(pnn_accuracy(trajectory, at), 0) > 0) "
        "FROM pnn_fixes(trajectory)) AS fixes (times, has_error) ORDER BY id, times"
    ).fetchall():
        fixes = list(zip(map(microseconds, times), has_error))
        for (start, one), (end, other) in list(zip(fixes, fixes[1:])) or [fixes * 2]:
            choice = shared.setdefault(name, new_choice()) if one or other else new_choice()
            tracks.setdefault(name, []).append(read(db, chart, piece, start, end, choice))
    return Scene(db, table, chart, read_step(db, table), tracks)


def read_forecast(scene, name, leg, ahead, end):
    """From the end of a leg on. Its waypoints are at the horizons, which docs/method.md lists."""
    start = leg.times[-1]
    piece, accuracy, model = scene.db.execute(
        f"SELECT trajectory::text, pnn_accuracy(trajectory, at), left(model::text, 200) "
        f"FROM {scene.table}, pnn_end(trajectory) AS at, pnn_models "
        f"WHERE id = %s AND at = %s AND hash = pnn_model_hash(trajectory)",
        [name, moment(start)],
    ).fetchone()
    (interval,) = struct.unpack_from("<q", bytes.fromhex(model), USUAL_INTERVAL_OFFSET)
    eighths = sorted([2**i for i in range(20)] + [24 * 2**i for i in range(6)])
    ages = [-(-interval * n // 8) for n in eighths]
    # A move that follows a curve is split into two or four.
    bends = sorted(
        {
            start + age + (later - age) // parts * part
            for age, later in zip(ages, ages[1:])
            for parts in (2, 4)
            for part in range(parts)
        }
    )
    times = [start, *(time for time in bends if time < end), end]
    points = positions(scene.db, scene.chart, piece, times, ahead)
    forecast = Leg(times, points, leg.choice if accuracy else new_choice())
    probe = start + (end - start) * 3 // 7
    (there,) = positions(scene.db, scene.chart, piece, [probe], ahead)
    assert np.abs(forecast.at(probe) - there).max() < scene.chart.slack
    return forecast


def looking_ahead(scene, ahead):
    """The scene with a forecast wherever a track falls silent, up to its next fix."""
    tracks = {name: [] for name in scene.tracks}
    for name, track in scene.tracks.items():
        for leg, next_fix in zip(track, [leg.times[0] for leg in track[1:]] + [2**62]):
            tracks[name].append(leg)
            if leg.times[-1] < next_fix:
                end = min(leg.times[-1] + ahead, next_fix - 1)
                tracks[name].append(read_forecast(scene, name, leg, ahead, end))
    return replace(scene, tracks=tracks, ahead=ahead)


def read_step(db, table):
    (step,) = db.execute(
        "SELECT (pnn_model_info(model)).step FROM pnn_models "
        f"WHERE hash IN (SELECT pnn_model_hash(trajectory) FROM {table})"
    ).fetchone()
    return step // MICROSECOND


class Fleet:
    """A model that is derived from some hours of one kind of movement."""

    def __init__(self, db, name):
        self.db, self.kind, self.model = db, KINDS[name], f"fleet_{next(NUMBERS)}"
        self.chart, self.midnight = self.kind.chart, self.kind.midnight
        rng = np.random.default_rng(0)
        fixes = [fix for i in range(6) for fix in self.fixes(rng, f"o{i}", 0, 120 * MINUTE)]
        import_fixes(db, self.model, self.chart, fixes, self.kind.options)

    def fixes(self, rng, name, first, last, move=None):
        times = fix_times(rng, self.midnight + first, self.midnight + last)
        points = (move or self.kind.move)(rng, times)
        share = rng.choice([0.2, 0.5, 1]) if self.kind.has_errors else 0
        radii = rng.choice([5, 15, 40], len(times)) * (rng.random(len(times)) < share)
        points += rng.normal(0, 1, points.shape) * radii[:, None] / 1.51
        return [(name, int(t), p, float(r) or None) for t, p, r in zip(times, points, radii)]

    def varied_fixes(self, rng, name, half):
        """Some come late, leave early, fall silent for a while, or leave the routes."""
        fixes = self.fixes(rng, name, -half - MINUTE, half, roam if rng.random() < 0.2 else None)
        cut = int(rng.integers(1, max(len(fixes) - 1, 2)))
        return [fixes[cut:], fixes[:cut], fixes[:cut] + fixes[cut + 3 :], *[fixes] * 6][
            rng.integers(9)
        ]

    def store(self, fixes, table=None, max_gap=MAX_GAP):
        table = table or f"scene_{next(NUMBERS)}"
        options = f", model => '{self.model}'"
        options += f", max_gap => '{max_gap} microseconds'" if max_gap else ""
        import_fixes(self.db, table, self.chart, fixes, options)
        return table

    def scene(self, rng, count, half=HALF):
        fixes = [fix for i in range(count) for fix in self.varied_fixes(rng, f"o{i}", half)]
        return read_scene(self.db, self.store(fixes), self.chart)
