"""Later imports: nothing stored is lost, whatever comes and whoever else is importing."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from fleet import (
    FIXES,
    STEP,
    at,
    contents,
    import_rows,
    in_plane,
    notices,
    on_earth,
    pieces,
    put,
    register_field,
    run_import,
    three_walkers,
    tracks,
    value,
    walk,
    warnings,
    whole,
)


def row_versions(db):
    return sorted(db.execute("SELECT ctid::text, xmin::text FROM t"))


def test_the_same_rows_twice_touch_no_row(db):
    rows = on_earth(three_walkers() + [("a", at(630), 9000, 9000), ("b", at(61), 5000, 5000)])
    first = import_rows(db, rows + rows[:5])
    versions = row_versions(db)
    first["already stored"] = first.pop("stored")
    assert run_import(db) == first
    assert row_versions(db) == versions
    assert value(db, "SELECT count(*) FROM pnn_models") == 1


def test_one_fix_at_a_time_gives_the_pieces_of_one_import(field):
    rows = in_plane(walk("a", 40))
    import_rows(field, rows, target="at_once", model="field")
    for row in rows:
        assert import_rows(field, [row], model="field") == {"stored": 1}
    assert contents(field) == contents(field, "at_once")


@pytest.mark.parametrize("seed", range(8))
def test_batches_in_any_order_give_whole_tracks(field, seed):
    rng = random.Random(seed)
    rows = three_walkers()
    runs = [rows[i : i + 1 + seed * 3] for i in range(0, len(rows), 1 + seed * 3)]
    rng.shuffle(runs)
    for batch in range(6):
        some = sum(runs[batch::6], [])
        report = import_rows(field, in_plane(some), model="field", max_gap="3 min")
        assert report == {"stored": len(some)}
    assert tracks(field) == whole(rows)


def test_a_late_row_rewrites_only_its_piece(field):
    rows = walk("a", 100)
    import_rows(field, in_plane(rows[:40] + rows[41:]), model="field")
    versions = row_versions(field)
    assert import_rows(field, in_plane([rows[40]])) == {"stored": 1}
    assert len(set(versions) - set(row_versions(field))) == 1
    assert tracks(field) == whole(rows)


def test_late_rows_that_contradict_stored_ones_are_dropped(field):
    rows = [("a", at(3600 * i), 5000, 5000) for i in range(3)]
    import_rows(field, in_plane(rows), model="field", max_gap="2 hours")
    before = contents(field)
    late = [("a", at(3600 - STEP * i), 100, 100) for i in range(12)]
    report = import_rows(field, in_plane(late))
    assert report == {"another fix in the same step": 1, "impossible jump": 11}
    assert contents(field) == before


def test_many_late_rows_fit_into_one_stored_leg(field):
    rows = [("a", at(STEP * i), 5000 + i, 5000) for i in range(1200)]
    import_rows(field, in_plane([rows[0], rows[-1]]), model="field", max_gap="1 day")
    assert import_rows(field, in_plane(rows[1:-1])) == {"stored": 1198}
    assert tracks(field) == whole(rows)


def test_each_object_goes_on_with_its_own_model(field):
    register_field(field, "coarse", cell=100)
    a, b = walk("a"), walk("b")
    import_rows(field, in_plane(a[:30]), model="field")
    import_rows(field, in_plane(b[:30]), model="coarse")
    assert import_rows(field, in_plane(a[30:] + b[30:])) == {"stored": 60}
    for name, rows in ("field", a), ("coarse", b):
        import_rows(field, in_plane(rows), target="expected", model=name)
    assert contents(field) == contents(field, "expected")


def test_another_model_may_take_over_only_if_it_fits(field):
    rows = walk("a")
    import_rows(field, in_plane(rows[:30]), model="field")
    register_field(field, "coarse", cell=100)
    with pytest.raises(psycopg.Error, match='continues a track of model "field"'):
        import_rows(field, in_plane(rows[30:]), model="coarse")
    next_day = [("a", at(86400), 5000, 5000)]
    assert import_rows(field, in_plane(next_day), model="coarse", max_gap="1 h") == {"stored": 1}

    field.execute(
        """SELECT pnn_register('faster',
               pnn_grid_model(ST_MakeEnvelope(0, 0, 10000, 10000), 50, '30 s', 12))"""
    )
    assert import_rows(field, in_plane(rows[30:]), model="faster") == {"stored": 30}
    assert tracks(field)["a"] == whole(rows)["a"] + [[at(86400)]]


def test_a_partitioned_target_with_other_columns(field):
    field.execute(
        """CREATE TABLE t (note text DEFAULT 'new', path pnn_trajectory, id varchar(5))
               PARTITION BY LIST (id);
           CREATE TABLE t_a PARTITION OF t FOR VALUES IN ('a');
           CREATE TABLE t_rest PARTITION OF t DEFAULT;
           CREATE VIEW v AS SELECT id, path AS trajectory FROM t"""
    )
    rows = three_walkers()
    import_rows(field, in_plane(rows[:5] + rows[60:65]), model="field")
    import_rows(field, in_plane(rows[5:60]))
    assert tracks(field, "v") == whole(rows[:65])


def noted_rows(db):
    return db.execute(
        """SELECT key, note, (SELECT count(*) FROM pnn_fixes(trajectory))
           FROM t ORDER BY pnn_start(trajectory)"""
    ).fetchall()


@pytest.mark.parametrize(
    "first, then, expected, warns",
    [
        (range(5), range(5, 20), [(1, "mine", 17), (2, None, 4)], False),
        ([0, 1, 3], [2], [(1, "mine", 4)], False),
        ([1], [0, 2], [(1, "mine", 3)], False),
        (range(17), [17], [(1, "mine", 17), (2, None, 2)], False),
        ([0, *range(2, 18)], [1], [(1, "mine", 17), (2, None, 2)], True),
        ([0, 4], [2], [(1, "mine", 3)], True),
    ],
)
def test_further_columns_are_kept_or_warned_of(field, first, then, expected, warns):
    field.execute(
        "CREATE TABLE t (key serial PRIMARY KEY, id text, trajectory pnn_trajectory, note text)"
    )
    rows = in_plane(walk("a"))
    import_rows(field, [rows[i] for i in first], model="field", max_gap="2 min")
    field.execute("UPDATE t SET note = 'mine'")
    said = warnings(field)
    import_rows(field, [rows[i] for i in then], max_gap="2 min")
    assert noted_rows(field) == expected
    assert ["split or joined: 1" in text for text in said] == [True] * warns


@pytest.mark.parametrize(
    "kind, spellings",
    [("numeric", ["1.0", "1", "1.00"]), ("text COLLATE any_case", ["Bus", "BUS", "bus"])],
)
def test_equal_ids_keep_their_first_spelling(field, kind, spellings):
    if not field.execute("SELECT 1 FROM pg_collation WHERE collname = 'und-x-icu'").fetchall():
        pytest.skip("this server was built without ICU")
    field.execute(
        """CREATE COLLATION any_case
               (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"""
    )
    fixes = f"SELECT id::{kind}, at, geom FROM pings"
    rows = [(spellings[i % 3], *row[1:]) for i, row in enumerate(in_plane(walk("a")))]
    for batch in rows[3:20], rows[20:], rows[1:3]:
        put(field, batch)
        run_import(field, fixes, model="field")
    assert {name for name, _ in contents(field)} == {spellings[0]}
    query = "pnn_query(ST_Point(0, 0), tstzrange(%s, %s))"
    answer = field.execute(
        f"SELECT id, probability FROM pnn_forall('t', {query})", (at(60), at(3000))
    )
    assert answer.fetchall() == [(spellings[0], 1)]


def test_a_failed_import_leaves_nothing(db):
    put(db, on_earth(three_walkers()) + [("a", None, None)])
    db.execute("CREATE TABLE r (id text, at timestamptz NOT NULL, geom geometry, reason text)")
    with pytest.raises(psycopg.errors.NotNullViolation):
        run_import(db, rejects="r")
    assert value(db, "SELECT to_regclass('t')") is None
    assert value(db, "SELECT count(*) FROM pnn_models") == 0


def test_the_query_runs_once_and_cannot_write(field):
    put(field, in_plane(walk("a")))
    field.execute(
        "CREATE FUNCTION say() RETURNS bool LANGUAGE plpgsql"
        " AS $$ BEGIN RAISE NOTICE 'called'; RETURN true; END $$"
    )
    messages = notices(field)
    field.execute("SELECT pnn_import('t', %s)", (FIXES + " WHERE say()",))
    assert messages.count("called") == 60
    with pytest.raises(psycopg.Error):
        field.execute("SELECT pnn_import('t', 'DELETE FROM pings RETURNING *')")
    assert value(field, "SELECT count(*) FROM pings") == 60


def test_spilling_to_disk_changes_nothing(field):
    fixes = """SELECT i % 2, 1e9 + i * 15, ST_Point(5000 + i % 97, 5000 + i % 89)
               FROM generate_series(1, 60000) i"""
    run_import(field, fixes, target="roomy", model="field")
    field.execute("SET maintenance_work_mem = '1MB'; SET work_mem = '64kB'")
    assert run_import(field, fixes, model="field") == {"stored": 60000}
    assert contents(field) == contents(field, "roomy")


def race(db, isolation):
    """Imports the odd minutes while an import of the even ones has not committed."""
    minutes = FIXES + " WHERE mod(extract(minute FROM at)::int, 2) = "
    with (
        psycopg.connect(dbname=db.info.dbname) as first,
        psycopg.connect(dbname=db.info.dbname) as second,
        ThreadPoolExecutor() as pool,
    ):
        second.isolation_level = isolation
        run_import(first, minutes + "0", step="1 min", max_speed=10)
        waiting = pool.submit(run_import, second, minutes + "1")
        while not waiting.done() and not value(db, "SELECT bool_or(NOT granted) FROM pg_locks"):
            time.sleep(0.01)
        first.commit()
        return waiting.result()


@pytest.mark.parametrize("target_exists", [False, True])
def test_concurrent_imports_lose_no_row(db, target_exists):
    rows = on_earth(three_walkers())
    if target_exists:
        import_rows(db, rows[:20], step="1 min", max_speed=10)
    put(db, rows)
    report = race(db, psycopg.IsolationLevel.READ_COMMITTED)
    assert report["stored"] == (80 if target_exists else 90)
    assert tracks(db) == whole(rows)
    assert value(db, "SELECT count(DISTINCT pnn_model_hash(trajectory)) FROM t") == 1


def test_an_outdated_snapshot_is_refused(db):
    put(db, on_earth(three_walkers()))
    with pytest.raises(psycopg.errors.SerializationFailure):
        race(db, psycopg.IsolationLevel.REPEATABLE_READ)
    assert [len(parts) for parts in pieces(db).values()] == [2, 2, 2]


def test_the_callers_rights_apply(field):
    put(field, in_plane(walk("a")))
    with field.transaction(force_rollback=True):
        field.execute(
            """CREATE ROLE pnn_importer; CREATE SCHEMA own AUTHORIZATION pnn_importer;
               GRANT SELECT ON pnn_models TO pnn_importer; SET ROLE pnn_importer"""
        )
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="pings"):
            with field.transaction():
                run_import(field, target="own.t", model="field")
        field.execute("RESET ROLE; GRANT SELECT ON pings TO pnn_importer; SET ROLE pnn_importer")
        assert run_import(field, target="own.t", model="field") == {"stored": 60}


def test_odd_names_and_an_empty_search_path(db):
    rows = on_earth(walk("a"))
    put(db, rows)
    db.execute("""CREATE SCHEMA "My ""Fleet"; SET search_path = ''""")
    target = '"My ""Fleet"."a.b; --%s"'
    for half in "<", ">=":
        fixes = f"SELECT * FROM public.pings WHERE at {half} '{at(1800)}'"
        db.execute(
            "SELECT public.pnn_import(%s, %s, rejects => %s)", (target, fixes, 'pg_temp."sp ool"')
        )
    db.execute("RESET search_path")
    assert tracks(db, target) == whole(rows)
    assert value(db, "SELECT name FROM pnn_models") == 'My "Fleet.a.b; --%s'
