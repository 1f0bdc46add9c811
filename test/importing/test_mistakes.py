"""Columns as people have them, and ordinary mistakes that the import must name."""

import psycopg
import pytest
from fleet import contents, notices, run_import, value, warnings


@pytest.fixture
def db(db):
    """Four boats, a fix a minute for two hours."""
    db.execute(
        """SET timezone = 'UTC';
        CREATE TABLE pings AS
        SELECT n AS id, timestamptz '2024-06-01 10:00Z' + i * interval '1 min' AS ts, i,
               ST_Point(10 + i * 0.0035, 50 + n * 0.0135 + 0.002 * sin(i / 9.0 + n), 4326) AS geom
        FROM generate_series(1, 4) n, generate_series(0, 119) i"""
    )
    return db


def import_columns(db, columns, **options):
    return run_import(db, f"SELECT {columns} FROM pings", **options)


def stored_times(db):
    return value(db, "SELECT array_agg(DISTINCT at) FROM t, pnn_fixes(trajectory)")


@pytest.mark.parametrize(
    "text, has_zone",
    [
        ("""to_char(ts, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')""", True),
        ("to_char(ts + '2 h', 'YYYY/MM/DD HH24:MI:SS+02:00')::varchar", True),
        ("to_char(ts, ' DD Mon YYYY HH12:MI AM ')::char(30)", False),
        ("to_char(ts, 'YYYY-MM-DD HH24:MI')", False),
        ("(1000 * extract(epoch FROM ts))::text", True),
    ],
)
def test_times_may_be_text(db, text, has_zone):
    said, warned = notices(db), warnings(db)
    assert import_columns(db, f"id, {text}, geom") == {"stored": 480}
    assert stored_times(db) == value(db, "SELECT array_agg(DISTINCT ts) FROM pings")
    assert any("no time zone" in message for message in said) != has_zone
    assert not warned


def test_an_unreadable_time_costs_one_row(db):
    cells = "'n/a', 'now', '2024-02-30 10:00', '2024-06-01 10:00 Mars/Base', '1 2', ' ', 'NaN'"
    time = f"coalesce((ARRAY[{cells}])[CASE id WHEN 1 THEN i END], ts::text)"
    report = import_columns(db, f"id, {time}, geom", rejects="r")
    assert report == {"stored": 473, "unreadable time": 5, "no time": 2}
    assert value(db, "SELECT count(*) FROM r WHERE at IS NULL AND geom IS NOT NULL") == 7
    example = "SELECT example FROM pnn_import('t', %s) WHERE fixes > 0"
    assert '"n/a"' in value(db, example, "SELECT 1, 'n/a', ST_Point(1, 1, 4326)")


@pytest.mark.parametrize(
    "style, later_days, stored, detail",
    [
        ("MDY", 0, 480, "either way: 480. Only the other way: 0"),
        ("DMY", 0, 480, "either way: 480. Only the other way: 0"),
        ("MDY", 20, 360, "either way: 360. Only the other way: 120"),
        ("DMY", 20, 480, None),
    ],
)
def test_day_and_month_that_could_be_swapped(db, style, later_days, stored, detail):
    db.execute(f"SET datestyle = {style}")
    warned = warnings(db)
    time = f"to_char(ts + (id = 1)::int * interval '{later_days} days', 'DD.MM.YYYY HH24:MI')"
    assert import_columns(db, f"id, {time}, geom")["stored"] == stored
    assert stored_times(db)[0].month == {"MDY": 1, "DMY": 6}[style]
    assert [detail in text for text in warned] == [True] * bool(detail)


@pytest.mark.parametrize(
    "behind, rollovers, count",
    [("id = 1", 1, 120), ("id > 1", 1, 360), ("id = 1", 2, 120), ("id = 2 AND i < 4", 1, 4)],
)
def test_dates_whole_rollovers_behind_are_set_aside(db, behind, rollovers, count):
    warned = warnings(db)
    days = 7168 * rollovers
    report = import_columns(db, f"id, ts - ({behind})::int * interval '{days} days', geom")
    assert report == {"stored": 480 - count, "implausible date": count}
    assert {time.year for time in stored_times(db)} == {2024}
    assert len(warned) == 1 and f"behind: {count}|" in warned[0] and f"'{days} days'" in warned[0]


def test_a_whole_batch_a_rollover_behind_the_table_is_warned_of(db):
    warned = warnings(db)
    import_columns(db, "id, ts, geom")
    import_columns(db, "id + 4, ts - interval '7168 days', geom")
    assert len(warned) == 1 and "rollovers behind: 480|" in warned[0]


def test_other_old_dates_are_stored(db):
    warned = warnings(db)
    report = import_columns(db, "id, ts - (id = 1)::int * interval '20 years', geom")
    assert report == {"stored": 480} and not warned


@pytest.mark.parametrize(
    "columns, words",
    [
        ("to_char(ts, 'YYYYMMDDHH24MISS')::bigint, geom", "implausible: they run from 2611"),
        ("to_char(ts, 'YYMMDDHH24MISS'), geom", "implausible: they run from 1977"),
        ("extract(epoch FROM ts) / 1000, geom", "implausible: they run from 1970"),
        ("date '2024-03-01' + i / 4, geom", "at midnight: 360|"),
        ("ts - i % 2 * interval '1 min', geom", "but not a position: 240|"),
        ("ts, ST_SetSRID(geom, 3857)", "look like longitudes and latitudes"),
        ("ts, ST_SetSRID(geom, 32632)", "look like longitudes and latitudes"),
        # cos 50° is 0.64, a foot 0.30 m, and a grad 0.9 degrees.
        ("ts, ST_Transform(geom, 3857)", "not a metre on the ground here|A distance of 1 is 0.64"),
        ("ts, ST_Transform(ST_Translate(geom, -84, -9), 2263)", "A distance of 1 is 0.30 m"),
        ("ts, ST_SetSRID(geom, 4807)", "not in degrees"),
        ("ts, ST_Point(37, -122, 4326)", "nothing was stored"),
        ("'n/a', geom", "nothing was stored"),
    ],
)
def test_a_mistake_draws_one_warning(db, columns, words):
    warned = warnings(db)
    import_columns(db, f"id, {columns}")
    assert len(warned) == 1 and words in warned[0]


@pytest.mark.parametrize("srid", [4258, 32632, 3035, 25832])
def test_true_metres_and_degrees_draw_none(db, srid):
    warned = warnings(db)
    assert import_columns(db, f"id, ts, ST_Transform(geom, {srid})") == {"stored": 480}
    assert not warned


def test_the_repeated_hour_is_named(db):
    db.execute("SET timezone = 'Europe/Berlin'")
    warned = warnings(db)
    time = "(timestamptz '2024-10-26 23:00Z' + i * interval '20 min')::timestamp"
    assert import_columns(db, f"id, {time}, geom")["stored"] == 480 - 4 * 3
    assert len(warned) == 1 and "when clocks go back: 12|" in warned[0]


@pytest.mark.parametrize(
    "other, is_alike",
    [
        ("Ada ", True),
        ("ADA", True),
        ("A da", True),
        ("Ada\u00a0", True),
        ("\uff21da", True),
        ("Adam", False),
    ],
)
def test_ids_that_differ_only_in_spaces_or_case(db, other, is_alike):
    said = notices(db)
    import_columns(db, f"(ARRAY['Ada', '{other}', 'Bella', 'Cleo'])[id], ts, geom")
    assert any("only in spaces, case or Unicode form: 1" in text for text in said) == is_alike


def test_heights_are_transformed(db):
    db.execute(
        """CREATE TABLE way AS
        SELECT i, ST_PointZ(10, 50 + i * 0.001, 1000, 4979) AS g FROM generate_series(0, 9) i;
        SELECT pnn_register('air', pnn_chain_model(
            'SELECT i AS id, ST_Transform(g, 4978) AS geom FROM way',
            'SELECT a.i source, b.i target, 1 weight FROM way a, way b WHERE abs(a.i - b.i) <= 1',
            '1 min'))"""
    )
    for target, point in ("t", "g"), ("u", "ST_Transform(g, 4978)"):
        fixes = f"SELECT 1, 1.7e9 + 60 * i, {point} FROM way WHERE i IN (2, 5, 8)"
        assert run_import(db, fixes, target, model="air", max_gap="1 h") == {"stored": 3}
    assert contents(db) == contents(db, "u")

    # At its second fix the drone is 30 m below this place.
    above = "pnn_query(ST_PointZ(10, 50.005, 1030, 4979), to_timestamp(1.7e9 + 300))"
    within = f"SELECT count(*) FROM pnn_within('t', {above}, %s)"
    assert [value(db, within, metres) for metres in (29.9, 30.1)] == [0, 1]


@pytest.mark.parametrize("kind", ["float4", "float8", "numeric"])
def test_an_invalid_accuracy_costs_one_row(db, kind):
    radii = f"('{{-1, NaN, Infinity, -Infinity, 1000001, 0, -0, NULL}}'::{kind}[])"
    report = import_columns(db, f"id, ts, geom, {radii}[CASE id WHEN 1 THEN i END]")
    assert report == {"stored": 475, "invalid accuracy": 5}


def test_accuracy_orders_rows_of_one_instant(db):
    example = "SELECT example FROM pnn_import('t', %s) WHERE fixes > 0"
    for radii in "(-1), (-2)", "(-2), (-1)":
        fixes = f"SELECT 1, now(), ST_Point(-r, 1, 4326), r::int2 FROM (VALUES {radii}) v (r)"
        assert value(db, example, fixes).endswith("(2, 1) with accuracy -2")


@pytest.mark.parametrize(
    "columns, words",
    [("point(1, 2)", "must be a PostGIS geometry"), ("geom, geom", "column 4 .* a number")],
)
def test_columns_of_the_wrong_type(db, columns, words):
    with pytest.raises(psycopg.errors.DatatypeMismatch, match=words):
        import_columns(db, f"id, ts, {columns}")
