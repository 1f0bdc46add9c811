"""The model that pnn_import chooses for fixes that come without one."""

from datetime import timedelta

import numpy as np
import pytest
from psycopg.rows import namedtuple_row

START = 1_600_000_000


@pytest.fixture
def db(module_db):
    with module_db.transaction(force_rollback=True):
        yield module_db


def fleet(objects=12, fixes=40, interval=120, speed=8.0, centre=(500_000, 4_000_000), seed=0):
    """Rows (id, epoch, x, y) of objects that drive winding tracks at up to `speed`."""
    random = np.random.default_rng(seed)
    rows = []
    for number in range(objects):
        heading = random.uniform(0, 7) + random.normal(0, 0.7, fixes).cumsum()
        length = speed * interval * random.uniform(0.3, 1, fixes)
        x = centre[0] + (length * np.cos(heading)).cumsum()
        y = centre[1] + (length * np.sin(heading)).cumsum()
        rows += [(number, START + 7 * number + i * interval, x[i], y[i]) for i in range(fixes)]
    return rows


def derive(db, rows, point="ST_Point(x, y, 32633)", arguments=""):
    """Imports the rows afresh; returns the model's settings, its hash and the fixes stored."""
    db.execute("DROP TABLE IF EXISTS pings, tracks")
    db.execute("DELETE FROM pnn_models")
    db.execute("CREATE TABLE pings (id int, epoch float8, x float8, y float8)")
    with db.cursor().copy("COPY pings FROM STDIN") as copy:
        for number, *values in rows:
            copy.write_row((number, *map(float, values)))
    report = db.execute(
        f"SELECT outcome, fixes FROM pnn_import('tracks', %s {arguments})",
        (f"SELECT id, to_timestamp(epoch), {point} FROM pings",),
    )
    return (
        db.cursor(row_factory=namedtuple_row)
        .execute(
            "SELECT info.*, hash, %s AS stored FROM pnn_models, pnn_model_info(model) AS info",
            (dict(report.fetchall()).get("stored", 0),),
        )
        .fetchone()
    )


@pytest.mark.parametrize(
    "interval, step", [(0.1, 0.1), (1, 1), (30, 10), (120, 20), (480, 60), (86400, 10800)]
)
def test_settings_follow_the_pace(db, interval, step):
    rows = fleet(interval=interval)
    model = derive(db, rows)
    assert model.fitted and model.stored == len(rows)
    assert model.step == timedelta(seconds=step)
    assert 4 * interval <= model.max_gap.total_seconds() <= 30 * interval
    assert model.max_speed is None
    assert model.spacing <= 8 * step


def test_fixes_that_share_a_step_are_all_kept(db):
    steady = fleet()
    extra = [(number, epoch + 11, x + 1, y) for number, epoch, x, y in steady[::8]]
    model = derive(db, steady + extra)
    assert (model.step, model.stored) == (timedelta(seconds=20), len(steady + extra))


def test_slow_reporters_are_not_cut_at_every_fix(db):
    under_way = fleet(objects=3, fixes=400, interval=10)
    moored = [(n, START + 1.5 * (epoch - START), x, y) for n, epoch, x, y in parked(5, 20, 1)]
    assert derive(db, under_way + moored).max_gap > timedelta(seconds=2 * 180)


def chances_at(db, second):
    """Per object, the probability of being anywhere."""
    query = "SELECT sum(probability) FROM tracks, pnn_position(trajectory, to_timestamp(%s))"
    return [total for (total,) in db.execute(query + " GROUP BY id", (START + second,))]


def test_most_objects_stay_present_beside_a_few_that_report_far_more_often(db):
    often = fleet(objects=2, fixes=3600, interval=1)
    derive(db, often + fleet(objects=10, fixes=13, interval=300)[26:])
    assert chances_at(db, 500) == pytest.approx([1] * 10)


@pytest.mark.parametrize("arguments", ["", ", max_gap => '1 hour'"])
def test_objects_that_report_in_bursts_are_present_between_them(db, arguments):
    bursts = fleet(objects=3, fixes=10, interval=1800, speed=0.2)
    derive(
        db, [(n, e + i, x + i, y) for n, e, x, y in bursts for i in range(5)], arguments=arguments
    )
    assert chances_at(db, 900) == pytest.approx([1] * 3)


def test_a_given_gap_is_made_affordable(db):
    rows = [
        row for row in fleet(objects=2, fixes=500, interval=10) if not 50 < row[1] - START < 3500
    ]
    derive(db, rows, arguments=", max_gap => '1 hour'")
    assert chances_at(db, 1800) == pytest.approx([1] * 2)


def test_one_daily_reporter_does_not_set_the_step(db):
    rows = fleet() + fleet(objects=13, interval=86400, speed=0.01)[480:]
    assert derive(db, rows).step == timedelta(seconds=20)


@pytest.mark.parametrize("unit", [0.001, 1000])
def test_the_unit_does_not_matter(db, unit):
    rows = fleet()
    metres = derive(db, rows, "ST_Point(x, y)")
    other = derive(db, rows, f"ST_Point(x * {unit}, y * {unit})")
    assert other.spacing == pytest.approx(metres.spacing * unit)
    assert (other.step, other.stored) == (metres.step, len(rows))


def test_order_and_ids_do_not_matter(db):
    rows = fleet()
    renamed = [(-number, *rest) for number, *rest in reversed(rows)]
    assert derive(db, rows).hash == derive(db, renamed).hash


def moved(rows, places, to):
    return [(*row[:2], *to(row)) if i in places else row for i, row in enumerate(rows)]


def far(row):
    return row[2] + 3e6 + 1000 * (row[1] % 977), row[3] - 2e6


DIRT = {
    "first and last fix": lambda rows: moved(rows, {0, 79}, far),
    "one fix in twenty": lambda rows: moved(rows, range(5, len(rows), 20), far),
    "three in a row": lambda rows: moved(rows, {10, 11, 12}, lambda r: (r[2] + 3e6, r[3])),
    "eight in a row": lambda rows: moved(rows, range(10, 18), lambda r: (r[2] + 3e5, r[3])),
    "placeholders": lambda rows: moved(rows, range(50, 75), lambda row: (0, 0)),
    "a dead device": lambda rows: rows + [(99, START + 120 * i, 0, 0) for i in range(200)],
    "after a long silence": lambda rows: rows + [(0, START + 10**7, 9e6, 9e6)],
    "a lone far fix": lambda rows: rows + [(99, START, 9e6, 9e6)],
    "wild dates": lambda rows: rows + [(n, e, 5e5, 4e6) for n in range(9) for e in (0, 4e9)],
}


@pytest.mark.parametrize("kind", DIRT)
def test_bad_fixes_inflate_nothing(db, kind):
    clean = derive(db, fleet())
    dirty = derive(db, DIRT[kind](fleet()))
    assert (dirty.step, dirty.max_gap) == (clean.step, clean.max_gap)
    assert dirty.spacing == pytest.approx(clean.spacing, rel=0.15)
    assert dirty.states == pytest.approx(clean.states, rel=0.15)


@pytest.mark.parametrize("bad", [0, 2, 4])
def test_a_teleport_among_five_fixes_costs_that_fix(db, bad):
    model = derive(db, moved(fleet(objects=1, fixes=5), {bad}, far))
    assert model.stored == 4
    assert db.execute("SELECT max(ST_X(geom)) < 6e5 FROM tracks, pnn_fixes(trajectory)").fetchone()[
        0
    ]


@pytest.mark.parametrize("run", [3, 4, 6])
def test_scattered_teleports_in_a_row_excuse_no_other_teleport(db, run):
    random = np.random.default_rng(run)
    in_a_row = {first + i for first in range(15, 480, 80) for i in range(run)}
    lone = range(50, 480, 80)
    rows = moved(fleet(), {*in_a_row, *lone}, lambda row: row[2:] + random.normal(0, 1e6, 2))
    derive(db, rows)
    stored = set(db.execute("SELECT id, extract(epoch FROM at) FROM tracks, pnn_fixes(trajectory)"))
    lost = {i for i, row in enumerate(rows) if row[:2] not in stored}
    assert lost - in_a_row == set(lone)


def test_a_short_trip_on_another_continent_does_not_coarsen_the_cells(db):
    rows = fleet(objects=30)
    stray = [(99, *rest) for _, *rest in fleet(objects=1, fixes=8, centre=(2e7, 0))]
    assert derive(db, rows + stray).spacing == derive(db, rows).spacing


def test_a_second_town_counts_despite_its_teleports(db):
    town = moved(fleet(objects=1, centre=(900_000, 4_500_000)), range(7, 40, 9), far)
    assert derive(db, fleet(objects=40)[40:] + town).stored == 1600 - 4


def parked(objects, fixes, jitter):
    random = np.random.default_rng(1)
    return [
        (100 + n, START + 120 * i, *(place + random.normal(0, jitter, 2)))
        for n, place in enumerate(random.uniform(0, 9000, (objects, 2)) + (500_000, 4_000_000))
        for i in range(fixes)
    ]


KEEPS_EVERYTHING = {
    "one fix": fleet(objects=1, fixes=1),
    "two fixes": fleet(objects=1, fixes=2),
    "three fixes": fleet(objects=1, fixes=3),
    "one fix each": fleet(objects=30, fixes=1),
    "two fixes each": fleet(objects=30, fixes=2),
    "one object": fleet(objects=1),
    "one parked object": parked(1, 20, 0),
    "all parked": parked(10, 20, 0),
    "all parked, with jitter": parked(10, 50, 3),
    "one mover among many parked": parked(100, 40, 3) + fleet(objects=1, fixes=20, speed=30),
    "a short trip among many parked": parked(30, 20, 3) + fleet(objects=1, fixes=4),
    "a single hop each": [
        (n, e, x + 500 * (e > START + 1000), y) for n, e, x, y in parked(10, 20, 2)
    ],
    "one fast among many slow": fleet(objects=40, speed=1)[40:] + fleet(objects=1, speed=30),
    "hourly shuttles beside a fix a second": fleet(objects=1, fixes=1800, interval=1)
    + [(n, START + 3600 * i, 5e5 + 900 * (i % 2), 4e6 + n) for n in (1, 2, 3) for i in range(48)],
    "a second town": fleet(objects=40)[40:] + fleet(objects=1, centre=(900_000, 4_500_000)),
    "far from the origin": fleet(centre=(1e13, -1e13)),
}


@pytest.mark.parametrize("kind", KEEPS_EVERYTHING)
def test_odd_but_good_fixes_are_kept(db, kind):
    rows = KEEPS_EVERYTHING[kind]
    assert derive(db, rows).stored == len(rows)
    ((total,),) = db.execute(
        """
        SELECT sum(probability) FROM (SELECT * FROM tracks LIMIT 1) AS piece,
             pnn_position(trajectory, pnn_start(trajectory)
                                      + (pnn_end(trajectory) - pnn_start(trajectory)) / 3)
        """
    )
    assert total == pytest.approx(1)


def test_home_ranges_among_many_parked_are_no_jumps(db):
    roaming = [(number + 100, *rest) for number, *rest in parked(5, 100, 300)]
    rows = parked(40, 100, 3) + roaming
    assert len(rows) - derive(db, rows).stored <= 0.01 * len(roaming)


def test_four_fixes_show_how_fast_a_few_travel_among_many_parked(db):
    def spacing(fixes):
        trips = [(n, START + 120 * i, 5e5 + 960 * i, 4e6) for n in range(3) for i in range(fixes)]
        return derive(db, parked(30, fixes, 3) + trips).spacing

    assert spacing(4) == spacing(40) > 10


def test_height_is_ignored(db):
    rows = fleet()
    assert derive(db, rows, "ST_PointZ(x, y, epoch, 32633)").hash == derive(db, rows).hash


def around(longitude, latitude):
    """x and y as metres east and north of a place."""
    return (
        f"ST_Project(ST_Point({longitude}, {latitude}, 4326)::geography,"
        " sqrt(x * x + y * y), atan2(x, y))::geometry"
    )


@pytest.mark.parametrize("place", [(180, -17), (30, 89.99), (0, -89.99), (10, 70)])
def test_any_place_on_earth_is_like_the_plane(db, place):
    rows = fleet(centre=(0, 0))
    flat = derive(db, rows, "ST_Point(x, y)")
    model = derive(db, rows, around(*place))
    assert model.stored == len(rows)
    assert model.spacing == pytest.approx(flat.spacing, rel=0.1)
    assert model.states == pytest.approx(flat.states, rel=0.3)


@pytest.mark.parametrize("span, interval", [(120, 3600), (360, 3600), (360, 60)])
def test_ships_across_the_oceans(db, span, interval):
    rows = fleet(objects=24, interval=interval, centre=(0, 0))
    model = derive(db, rows, around(f"id * {span} / 24.0 - 180", "(id % 5 - 2) * 25"))
    assert model.stored >= 0.98 * len(rows)


def test_a_whole_track_in_tokyo_is_kept_among_many_in_new_york(db):
    rows = fleet(objects=120, centre=(0, 0))
    point = f"CASE id WHEN 0 THEN {around(139.7, 35.7)} ELSE {around(-74, 40.7)} END"
    model = derive(db, rows, point)
    assert model.stored == len(rows) and model.spacing < 200


def test_wishes_are_honoured(db):
    model = derive(
        db,
        fleet(),
        arguments=", step => '1 min', cell_size => 123, max_speed => 9, max_gap => '1 h'",
    )
    assert (model.step, model.max_gap) == (timedelta(minutes=1), timedelta(hours=1))
    assert (model.spacing, model.max_speed, model.stored) == (123, 9, 480)


def test_cells_too_fine_for_the_step_cost_no_fix(db):
    model = derive(db, fleet(), arguments=", step => '1 min', cell_size => 0.5")
    assert (model.spacing, model.stored) == (0.5, 480)
    assert chances_at(db, 500) == pytest.approx([1] * 12)


def test_later_fixes_fit_beside_the_first(db):
    derive(db, fleet())
    report = db.execute(
        """
        SELECT outcome, fixes FROM pnn_import('tracks',
            'SELECT id + 50, to_timestamp(epoch), ST_Point(x + 15000, y, 32633) FROM pings')
        """
    )
    assert report.fetchall() == [("stored", 480)]


def test_wiggles_that_vanish_from_every_second_fix_do_not_widen_the_legs(db):
    """The track swings 100 m to either side, and crosses its course halfway between fixes."""
    swing = [
        (n, START + 300 * i, 500 * i, 9000 * n + 100 * (-1) ** i + 10 * np.sin(i))
        for n in range(4)
        for i in range(30)
    ]
    derive(db, swing)
    spread = "SELECT stddev(ST_Y(geom)) FROM tracks, pnn_position(trajectory, to_timestamp(%s))"
    assert db.execute(spread + " WHERE id = 0", (START + 1650,)).fetchone()[0] < 300


def test_a_parked_object_is_forecast_between_its_last_two_fixes(db):
    """Each is the true place plus white noise, so their mean is nearer to it than either."""
    derive(db, parked(30, 30, 5))
    ((last, forecast),) = db.execute(
        """
        SELECT avg(ST_Distance(last, home)), avg(ST_Distance(forecast, home))
        FROM tracks, pnn_end(trajectory) AS finish,
             LATERAL (SELECT ST_Point(avg(x), avg(y), 32633) AS home FROM pings
                      WHERE pings.id = tracks.id) AS truth,
             LATERAL (SELECT geom AS last FROM pnn_fixes(trajectory) WHERE at = finish) AS fix,
             LATERAL (SELECT ST_Centroid(ST_Collect(geom)) AS forecast
                      FROM pnn_position(trajectory, finish + '2 min', '5 min')) AS paths
        WHERE finish = (SELECT max(pnn_end(trajectory)) FROM tracks)
        """
    )
    assert forecast < 0.85 * last


def test_a_slow_walker_who_reports_often_is_not_forecast_behind_its_track(db):
    """Among these vehicles its speed passes for noise, which is no longer than its last fixes."""
    walker = [(99, START + i, 500_000 + 0.1 * i, 4_000_000) for i in range(20)]
    derive(db, fleet() + parked(12, 40, 30) + walker)
    ((east,),) = db.execute(
        """
        SELECT avg(ST_X(geom)) - 500000
        FROM tracks, pnn_position(trajectory, to_timestamp(%s), '5 min') WHERE id = 99
        """,
        (START + 140,),
    )
    assert east > 0
