"""Each kind of dirt costs the dirty rows and no others."""

import random

import pytest
from fleet import (
    STEP,
    at,
    contents,
    import_rows,
    in_plane,
    notices,
    on_earth,
    point,
    put,
    run_import,
    three_walkers,
    tracks,
    value,
    walk,
    whole,
)

BETWEEN = at(21 * STEP)
DIRT = {
    "null id": ((None, BETWEEN, point(-97.7, 30.3, 4326)), "no id"),
    "null time": (("a", None, point(-97.7, 30.3, 4326)), "no time"),
    "infinite time": (("a", "infinity", point(-97.7, 30.3, 4326)), "implausible date"),
    "year 1970": (("a", "1970-01-01 00:00Z", point(-97.7, 30.3, 4326)), "implausible date"),
    "year 2099": (("b", "2099-01-01 00:00Z", point(-97.7, 30.3, 4326)), "implausible date"),
    "year 2004": (("b", "2004-09-15 00:00Z", point(-97.7, 30.3, 4326)), "implausible date"),
    "year 9999": (("c", "9999-12-31 00:00Z", point(-97.7, 30.3, 4326)), "implausible date"),
    "null point": (("a", BETWEEN, None), "no position"),
    "empty point": (("a", BETWEEN, "SRID=4326;POINT EMPTY"), "no position"),
    "line": (("a", BETWEEN, "SRID=4326;LINESTRING(1 1, 2 2)"), "not a point"),
    "nan": (("a", BETWEEN, "SRID=4326;POINT(NaN 30.3)"), "invalid coordinates"),
    "latitude 91": (("a", BETWEEN, point(181, 91, 4326)), "invalid coordinates"),
    "swapped": (("a", BETWEEN, point(30.3, -97.7, 4326)), "invalid coordinates"),
    "zero": (("a", BETWEEN, point(0, 0, 4326)), "placeholder position (0, 0)"),
    "only zero": (("z", BETWEEN, point(0, 0, 4326)), "placeholder position (0, 0)"),
    "lost sign": (("a", BETWEEN, point(97.7, 30.3, 4326)), "impossible jump"),
}


def moved(row, east):
    return (row[0], row[1], row[2] + east, row[3])


def test_dirt_changes_neither_the_model_nor_the_tracks(db):
    clean = on_earth(three_walkers())
    assert import_rows(db, clean) == {"stored": 180}
    expected = contents(db)
    for name, (row, outcome) in DIRT.items():
        db.execute("DROP TABLE t")
        assert import_rows(db, clean + [row]) == {"stored": 180, outcome: 1}, name
        if outcome != "impossible jump":
            assert contents(db) == expected, name
        assert tracks(db) == whole(clean), name


def test_row_order_changes_nothing(db):
    rows = on_earth(three_walkers())
    rows += rows[:7] + [row for row, _ in DIRT.values()]
    rows += on_earth([moved(row, 20) for row in walk("a")[30:40]])
    results = []
    for seed in range(3):
        random.Random(seed).shuffle(rows)
        put(db, rows)
        report = db.execute("SELECT * FROM pnn_import('t', 'TABLE pings', rejects => 'r')")
        results.append(
            (report.fetchall(), contents(db), db.execute("SELECT r::text FROM r").fetchall())
        )
        db.execute("DROP TABLE t, r")
    assert results[0] == results[1] == results[2]


def test_rejects_holds_each_dropped_row(db):
    clean = on_earth(three_walkers())
    dirt = [DIRT[name] for name in DIRT if "year" not in name] + [(clean[3], "repeated row")]
    import_rows(db, clean + [row for row, _ in dirt], rejects="r")
    for row, reason in dirt:
        same = "(id, at, geom::text) IS NOT DISTINCT FROM (%s, %s::timestamptz, %s::geometry::text)"
        assert value(db, f"SELECT array_agg(reason) FROM r WHERE {same}", *row) == [reason]
    assert value(db, "SELECT count(*) FROM r") == len(dirt)


@pytest.mark.parametrize("bad", [[0], [1], [30], [58], [59], [0, 1], [30, 31, 32], [10, 12, 14]])
def test_a_teleport_costs_itself_alone(field, bad):
    rows = walk("a")
    dirty = [moved(row, 3500) if i in bad else row for i, row in enumerate(rows)]
    report = import_rows(field, in_plane(dirty), model="field")
    assert report == {"stored": 60 - len(bad), "impossible jump": len(bad)}
    assert tracks(field) == whole([row for i, row in enumerate(rows) if i not in bad])


@pytest.mark.parametrize("silence", [20, 400])
def test_a_bad_fix_after_a_silence_is_the_one_dropped(field, silence):
    """It is in reach of the fix before it, and of all but the first after it."""
    before = [("a", at(60 * i), 5000 + 10 * i, 5000) for i in range(5)]
    after = [("a", at(60 * (silence + i)), 5100 + 10 * i, 5000) for i in range(1, 6)]
    bad = ("a", at(60 * silence), 6100, 5000)
    report = import_rows(field, in_plane(before + [bad] + after), model="field", max_gap="1 hour")
    assert report == {"stored": 10, "impossible jump": 1}
    assert bad[1] not in sum(tracks(field)["a"], [])


def test_a_long_burst_of_noise_is_bridged(field):
    rows = [("a", at(STEP * i), 5000 + i, 5000) for i in range(40)]
    corners = [(100, 100), (9900, 9900), (100, 9900), (9900, 100)]
    noise = [("a", rows[i][1], *corners[i % 4]) for i in range(10, 22)]
    kept = rows[:10] + rows[22:]
    report = import_rows(field, in_plane(kept + noise), model="field", max_gap="1 hour")
    assert report == {"stored": 28, "impossible jump": 12}
    assert tracks(field) == whole(kept)


def test_a_sustained_jump_starts_a_new_piece(field):
    rows = walk("a")
    dirty = rows[:30] + [moved(row, 3500) for row in rows[30:]]
    assert import_rows(field, in_plane(dirty), model="field") == {"stored": 60}
    assert tracks(field) == {"a": whole(rows[:30])["a"] + whole(rows[30:])["a"]}


def test_teleports_are_found_all_along_a_long_track(field):
    rows = [("a", at(STEP * i), 5000 + i % 50, 5000) for i in range(3000)]
    dirty = [moved(row, 3000) if i % 7 == 0 else row for i, row in enumerate(rows)]
    import_rows(field, in_plane(dirty), model="field")
    assert tracks(field) == whole([row for i, row in enumerate(rows) if i % 7 != 0])


def test_the_fix_nearest_to_the_tick_is_kept_unless_it_is_bad(field):
    rows = [("a", at(second), 5000 + second, 5000) for second in range(0, 301)]
    rows[150] = moved(rows[150], 3000)
    report = import_rows(field, in_plane(rows), model="field")
    assert report == {"stored": 11, "another fix in the same step": 290}
    seconds = [0, 30, 60, 90, 120, 149, 180, 210, 240, 270, 300]
    assert tracks(field) == {"a": [[at(second) for second in seconds]]}


def test_of_conflicting_fixes_the_one_on_the_track_is_kept(field):
    rows = [("a", at(60 * i), 5025 + 100 * i, 5025) for i in range(5)]
    import_rows(field, in_plane(rows + [("a", at(120), 5025, 4725)]), model="field")
    ys = value(field, "SELECT array_agg(DISTINCT ST_Y(geom)) FROM t, pnn_fixes(trajectory)")
    assert ys == [5025]


def test_tracks_are_cut_at_long_silences_and_lone_fixes_kept(field):
    rows = [("a", at(60 * minute), 5000, 5000) for minute in (0, 1, 11, 22, 23, 100)]
    rows.append(("b", at(0), 100, 100))
    assert import_rows(field, in_plane(rows), model="field", max_gap="10 min") == {"stored": 7}
    assert [len(run) for run in tracks(field)["a"]] == [3, 2, 1]
    assert tracks(field)["b"] == [[at(0)]]


def test_an_object_that_leaves_the_map_is_absent_meanwhile(field):
    xs = [9700, 9900, 10200, 10400, 10300, 10200, 9900, 9700]
    rows = [("a", at(STEP * i), x, 5000) for i, x in enumerate(xs)]
    rows += [("b", at(STEP * i), x, 5000) for i, x in enumerate([9700, 9900, 10200, 9900])]
    assert import_rows(field, in_plane(rows), model="field") == {"stored": 7, "off the map": 5}
    assert [len(run) for run in tracks(field)["a"]] == [2, 2]
    assert [len(run) for run in tracks(field)["b"]] == [3]


def test_parked_objects_with_jitter_lose_nothing(db):
    rng = random.Random(1)
    rows = [
        (name, at(60 * i), 5000 + 100 * k + rng.gauss(0, 4), 5000 + rng.gauss(0, 4))
        for k, name in enumerate("abc")
        for i in range(200)
    ]
    assert import_rows(db, on_earth(rows)) == {"stored": 600}


@pytest.mark.parametrize("count", [1, 2])
def test_a_handful_of_fixes_is_enough(db, count):
    assert import_rows(db, on_earth(walk("a", count))) == {"stored": count}


def test_no_usable_row_gives_an_empty_table_and_no_model(db):
    assert import_rows(db, [DIRT["null point"][0]]) == {"no position": 1}
    assert contents(db) == []
    assert value(db, "SELECT count(*) FROM pnn_models") == 0
    assert import_rows(db, on_earth(walk("a"))) == {"stored": 60}


@pytest.mark.parametrize("longitude, latitude", [(180, -17), (15, 79), (-179.99, 89.9)])
def test_the_antimeridian_and_high_latitudes(db, longitude, latitude):
    rows = on_earth(three_walkers(), longitude, latitude)
    assert import_rows(db, rows) == {"stored": 180}
    assert tracks(db) == whole(rows)
    farthest = """SELECT max(ST_DistanceSphere(p.geom, s.geom))
                  FROM t JOIN pings p USING (id), pnn_position(trajectory, p.at) s"""
    assert value(db, farthest) < 100


@pytest.mark.parametrize(
    "columns, notice",
    [
        ("at, geom::geography", None),
        ("at, ST_Multi(geom)", None),
        ("at, ST_Force3DM(geom, 5)", None),
        ("at, ST_Force4D(geom, 'NaN', 5)", "Z was left out"),
        ("at AT TIME ZONE 'Asia/Tokyo', geom", "the session's, Asia/Tokyo"),
        ("extract(epoch FROM at), geom", "seconds since 1970"),
        ("extract(epoch FROM at)::int, geom", "seconds since 1970"),
        ("extract(epoch FROM at)::bigint * 1000, geom", "milli-"),
        ("extract(epoch FROM at)::bigint * 1000000000, geom", "nanoseconds"),
        ("at, CASE id WHEN 'a' THEN ST_SetSRID(geom, 0) ELSE geom END", "taken to have SRID 4326"),
    ],
)
def test_other_spellings_give_the_same_tracks(db, columns, notice):
    db.execute("SET timezone = 'Asia/Tokyo'")
    import_rows(db, on_earth(three_walkers()))
    expected = contents(db)
    db.execute("DROP TABLE t")
    messages = notices(db)
    assert run_import(db, f"SELECT id, {columns} FROM pings") == {"stored": 180}
    assert contents(db) == expected
    said = [message for message in messages if not message.startswith("derived model")]
    assert [notice in message for message in said] == ([True] if notice else [])


def test_numbers_that_are_no_times(field):
    fixes = "SELECT 1, t, ST_Point(1, 1) FROM unnest('{NaN,Infinity,-1e300,60}'::float8[]) t"
    report = run_import(field, fixes, model="field")
    assert report == {"stored": 1, "no time": 1, "implausible date": 2}


def test_degrees_without_an_srid_draw_a_warning(db):
    put(db, on_earth(three_walkers()))
    messages = notices(db)
    assert run_import(db, "SELECT id, at, ST_SetSRID(geom, 0) FROM pings") == {"stored": 180}
    assert any("look like longitudes and latitudes" in message for message in messages)
    messages.clear()
    import_rows(db, in_plane(three_walkers()), target="metres")
    assert not any("look like" in message for message in messages)


def test_fixes_are_transformed_to_the_models_srid(db):
    put(db, on_earth(three_walkers()) + [("a", BETWEEN, point(-9, 0.5, 4326))])
    db.execute(
        """SELECT pnn_register('utm', pnn_grid_model(
               ST_Buffer(ST_Transform(ST_Point(-97.7, 30.3, 4326), 32614), 5000),
               50, '30 s', 10))"""
    )
    assert run_import(db, model="utm") == {"stored": 180, "cannot be transformed": 1}
    farthest = """SELECT max(ST_Distance(ST_Transform(p.geom, 32614), f.geom))
                  FROM t, pnn_fixes(trajectory) f, pings p WHERE (p.id, p.at) = (t.id, f.at)"""
    assert value(db, farthest) < 36


def test_mixed_srids_go_to_the_commonest(db):
    put(db, on_earth(three_walkers()))
    fixes = "SELECT id, at, CASE id WHEN 'a' THEN ST_Transform(geom, 3857) ELSE geom END FROM pings"
    assert run_import(db, fixes) == {"stored": 180}
    srids = "SELECT array_agg(DISTINCT ST_SRID(geom)) FROM t, pnn_fixes(trajectory)"
    assert value(db, srids) == [4326]


@pytest.mark.parametrize(
    "expression, stored_type",
    [
        ("ascii(id)::smallint", "smallint"),
        ("ascii(id) + 0.5", "numeric"),
        ("md5(id)::uuid", "uuid"),
        ("id::char(4)", "character"),
        ("id::bytea", "bytea"),
        ("ARRAY[id, 'x']", "text[]"),
        ("id || E'\\n''; --\"\\\\ é船'", "text"),
        ("ROW(id, 7)", "text"),
        ("to_json(id)", "text"),
    ],
)
def test_ids_of_any_type(field, expression, stored_type):
    put(field, in_plane(three_walkers()))
    for half in "<", ">=":
        fixes = f"SELECT {expression}, at, geom FROM pings WHERE at {half} '{at(1800)}'"
        assert run_import(field, fixes, model="field") == {"stored": 90}
    assert value(field, "SELECT DISTINCT pg_typeof(id)::text FROM t") == stored_type
    field.execute("CREATE VIEW named AS SELECT id::text, trajectory FROM t")
    given = field.execute(f"SELECT ({expression})::text, at FROM pings").fetchall()
    assert tracks(field, "named") == whole(given)
