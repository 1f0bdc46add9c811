"""Imports through postgres_fdw and under several names leave whole tracks, and no others'."""

import pytest
from psycopg import errors

from support import another_session, column, rows, value

# Two objects, each with ten fixes around the midnight that starts June; b is a day later.
SETUP = """
CREATE EXTENSION postgres_fdw;
SELECT pnn_register('m', pnn_grid_model(ST_MakeEnvelope(0, 0, 1000, 1000), 50, '1 min', 3));
CREATE TABLE pings AS
SELECT id, timestamptz '2024-05-31 23:50Z' + i * interval '2 min' + later AS at,
       ST_Point(100 + 20 * i, y) AS geom, i
FROM generate_series(0, 9) i,
     (VALUES ('a', 100, interval '0'), ('b', 800, '1 day')) o (id, y, later);
CREATE SCHEMA shard;
DO $$ BEGIN
    EXECUTE format('CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw
                    OPTIONS (host %L, port %L, dbname %L, extensions ''pnn'')',
                   current_setting('unix_socket_directories'), current_setting('port'),
                   current_database());
END $$;
CREATE USER MAPPING FOR CURRENT_USER SERVER s;
"""
COLUMNS = "(id text, trajectory pnn_trajectory, note text)"
MAY, JUNE = "FROM (MINVALUE) TO ('2024-06-01Z')", "FROM ('2024-06-01Z') TO (MAXVALUE)"


@pytest.fixture
def hub(db):
    """A coordinator whose shard is a schema of its own database."""
    db.execute(SETUP)
    return db


def by_time(name):
    return f"""CREATE TABLE {name} {COLUMNS} PARTITION BY RANGE (pnn_start(trajectory));
        CREATE TABLE {name}_may PARTITION OF {name} FOR VALUES {MAY};
        CREATE TABLE {name}_june PARTITION OF {name} FOR VALUES {JUNE};"""


def in_front_of_shard(name):
    return f"""CREATE TABLE {name} {COLUMNS} PARTITION BY HASH (id);
        CREATE FOREIGN TABLE {name}_0 PARTITION OF {name} FOR VALUES WITH (MODULUS 1, REMAINDER 0)
            SERVER s OPTIONS (schema_name 'shard', table_name 'tracks');"""


def load(db, condition, target="tracks"):
    fixes = f"SELECT id, at, geom FROM pings WHERE {condition}"
    db.execute("SELECT pnn_import(%s, %s, 'm', max_gap => '1 h')", [target, fixes])


def assert_holds(db, condition, table="tracks"):
    """Just these fixes are stored, in pieces that share no more than an end."""
    stored = f"SELECT DISTINCT id, at, geom FROM {table}, pnn_fixes(trajectory) ORDER BY 1, 2"
    given = f"SELECT id, at, geom FROM pings WHERE {condition} ORDER BY 1, 2"
    assert rows(db, stored) == rows(db, given) != []
    overlaps = f"""SELECT pnn_start(trajectory) < lag(pnn_end(trajectory))
        OVER (PARTITION BY id ORDER BY pnn_start(trajectory)) FROM {table}"""
    assert not any(column(db, overlaps))


def test_a_partitioned_shard_keeps_the_other_tracks(hub):
    hub.execute(by_time("shard.tracks") + in_front_of_shard("tracks"))
    load(hub, "i < 2")
    assert value(hub, "SELECT count(DISTINCT ctid) FROM tracks") == 1
    load(hub, "id = 'b'")
    assert_holds(hub, "i < 2 OR id = 'b'")


@pytest.mark.parametrize(
    "obstacle",
    [
        "ALTER SERVER s OPTIONS (DROP extensions)",
        """CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
        CREATE TRIGGER pass BEFORE UPDATE ON tracks_0 FOR EACH ROW EXECUTE FUNCTION pass()""",
    ],
)
def test_a_change_by_ctid_is_made_only_where_that_is_unique(hub, obstacle):
    hub.execute(by_time("shard.tracks") + in_front_of_shard("tracks") + obstacle)
    load(hub, "id = 'a' AND i < 2")
    load(hub, "id = 'a' AND i < 4")
    load(hub, "id = 'b' AND i < 2")
    hub.execute("VACUUM FULL shard.tracks")
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="extensions option"):
        load(hub, "id = 'b'")
    assert_holds(hub, "i < 2 OR id = 'a' AND i < 4")


RULES = [
    "CREATE TABLE log (id text); CREATE RULE r AS ON UPDATE TO tracks"
    " DO ALSO INSERT INTO log VALUES (old.id)",
    "CREATE RULE r AS ON UPDATE TO tracks DO ALSO NOTIFY changed",
]


@pytest.mark.parametrize("rule", RULES, ids=["log", "notify"])
def test_a_rule_does_not_hide_a_change_by_ctid(hub, rule):
    hub.execute(by_time("shard.tracks") + in_front_of_shard("tracks") + rule)
    load(hub, "i < 2")
    load(hub, "id = 'a' AND i < 3")
    hub.execute("VACUUM FULL shard.tracks")
    hub.execute("ALTER SERVER s OPTIONS (DROP extensions)")
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="harming another"):
        load(hub, "id = 'b'")
    assert_holds(hub, "i < 2 OR id = 'a' AND i < 3")


@pytest.mark.parametrize(
    "key, first, then, partition",
    [("pnn_start", "i = 6", "i IN (0, 4)", "may"), ("pnn_end", "i < 2", "i = 6", "june")],
)
def test_a_row_moves_between_foreign_partitions(hub, key, first, then, partition):
    hub.execute(f"CREATE TABLE tracks {COLUMNS} PARTITION BY RANGE ({key}(trajectory))")
    for name, bounds in ("may", MAY), ("june", JUNE):
        hub.execute(
            f"""CREATE TABLE shard.{name} {COLUMNS};
            CREATE FOREIGN TABLE {name} PARTITION OF tracks FOR VALUES {bounds}
                SERVER s OPTIONS (schema_name 'shard')"""
        )
    hub.execute("CREATE RULE r AS ON DELETE TO tracks DO ALSO NOTIFY changed")
    load(hub, f"id = 'a' AND {first}")
    hub.execute("UPDATE tracks SET note = 'mine'")
    load(hub, f"id = 'a' AND {then}")
    assert rows(hub, "SELECT tableoid::regclass::text, note FROM tracks") == [(partition, "mine")]
    load(hub, "id = 'a'")
    assert_holds(hub, "id = 'a'")


@pytest.mark.parametrize(
    "read", ["TABLE tracks", "SAVEPOINT s; TABLE tracks; ROLLBACK TO s; RELEASE s"]
)
def test_an_old_snapshot_on_a_shard_is_refused(hub, read):
    hub.execute(f"CREATE TABLE shard.tracks {COLUMNS};" + in_front_of_shard("tracks"))
    with pytest.raises(errors.SerializationFailure), hub.transaction():
        hub.execute(read)
        with another_session(hub) as other:
            load(other, "i <= 6")
        load(hub, "i >= 4")
    with hub.transaction():
        hub.execute(read)
        load(hub, "i >= 4")
    assert_holds(hub, "true")


def test_an_older_transaction_that_has_read_no_shard_merges(hub):
    hub.execute(f"CREATE TABLE shard.tracks {COLUMNS};" + in_front_of_shard("tracks"))
    with hub.transaction():
        hub.execute("TABLE pings")
        with another_session(hub) as other:
            load(other, "i <= 6")
        load(hub, "i IN (4, 7)")
        load(hub, "i > 7")
    assert_holds(hub, "true")


INHERITANCE = f"""CREATE TABLE mother {COLUMNS}; CREATE TABLE father {COLUMNS};
    CREATE TABLE child () INHERITS (mother, father);"""
TWO_FRONTS = f"CREATE TABLE shard.tracks {COLUMNS};" + "".join(map(in_front_of_shard, "xy"))


@pytest.mark.parametrize(
    "layout, one, another",
    [
        (by_time("tracks"), "tracks", "tracks_may"),
        (by_time("tracks"), "tracks_may", "tracks_june"),
        (INHERITANCE, "mother", "child"),
        (INHERITANCE, "mother", "father"),
        (TWO_FRONTS, "x", "y"),
        (TWO_FRONTS, "x", "shard.tracks"),
    ],
    ids=lambda text: text if len(text) < 20 else "",
)
def test_imports_take_turns_under_any_name(hub, layout, one, another):
    hub.execute(layout)
    for first, second in (one, another), (another, one):
        with hub.transaction(force_rollback=True), another_session(hub) as other:
            load(hub, "i >= 4", first)
            other.execute("SET lock_timeout = '50ms'")
            with pytest.raises(errors.LockNotAvailable):
                load(other, "i <= 6", second)


def test_partitions_by_id_are_filled_side_by_side(hub):
    hub.execute(
        f"""CREATE TABLE tracks {COLUMNS} PARTITION BY LIST (id);
        CREATE TABLE a PARTITION OF tracks FOR VALUES IN ('a');
        CREATE TABLE b PARTITION OF tracks FOR VALUES IN ('b')"""
    )
    with hub.transaction(), another_session(hub, options="-c lock_timeout=5s") as other:
        load(hub, "id = 'a'", "a")
        load(other, "id = 'b'", "b")
        other.execute("SET lock_timeout = '50ms'")
        with pytest.raises(errors.LockNotAvailable):
            load(other, "true")
    assert_holds(hub, "true")


def test_an_import_into_a_time_partition_sees_its_neighbours(hub):
    hub.execute(by_time("tracks"))
    load(hub, "id = 'a' AND i IN (0, 9)", "tracks_may")
    load(hub, "id = 'a' AND i IN (6, 7)", "tracks_june")
    assert_holds(hub, "id = 'a' AND i IN (0, 6, 7, 9)")


def test_an_old_snapshot_is_refused_only_for_the_objects_that_changed(hub):
    load(hub, "i = 0")
    for condition, is_refused in ("id = 'a' AND i < 9", True), ("id = 'b'", False):
        hub.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; TABLE tracks")
        with another_session(hub) as other:
            load(other, f"id = 'a' AND i = {5 if is_refused else 9}")
        if is_refused:
            with pytest.raises(errors.SerializationFailure):
                load(hub, condition)
        else:
            load(hub, condition)
        hub.execute("COMMIT")
    assert_holds(hub, "id = 'b' OR i IN (0, 5, 9)")


def test_a_row_that_changes_during_an_import_is_not_overwritten(hub):
    load(hub, "id = 'a' AND i < 2")
    hub.execute(
        """CREATE EXTENSION dblink;
        CREATE FUNCTION meddle() RETURNS text LANGUAGE sql AS $f$
            SELECT dblink_exec('s', $$UPDATE public.tracks
                SET trajectory = (SELECT pnn_trajectory('m', ST_MakePointM(500, 500,
                                      extract(epoch FROM pnn_start(trajectory)))))$$) $f$;
        ALTER SERVER s OPTIONS (DROP extensions)"""
    )
    with pytest.raises(errors.SerializationFailure):
        load(hub, "id = 'a' AND (SELECT meddle()) = 'UPDATE 1'")
    assert column(hub, "SELECT ST_X(geom) FROM tracks, pnn_fixes(trajectory)") == [500]


def test_a_feed_through_a_shard_is_revised_and_matures(hub):
    hub.execute(by_time("shard.tracks") + in_front_of_shard("tracks"))
    hub.execute("UPDATE pings SET geom = ST_Point(9e5, 0) WHERE i = 0")
    for i in range(10):
        hub.execute(f"SELECT pnn_import('tracks', 'SELECT id, at, geom FROM pings WHERE i = {i}')")
    assert_holds(hub, "i > 0")
    assert value(hub, "SELECT count(*) FROM pnn_models WHERE name = 'tracks'") > 3


def test_a_map_reaches_the_rows_on_a_shard(hub):
    hub.execute(by_time("shard.tracks") + in_front_of_shard("tracks"))
    hub.execute("SELECT pnn_import('tracks', 'SELECT id, at, geom FROM pings WHERE i < 3')")
    wall = "ST_MakeEnvelope(205, 50, 215, 105)"
    query = f"pnn_query(ST_Buffer({wall}, -0.1), '[2024-5-1, 2024-7-1]')"
    met = f"SELECT coalesce(max(probability), 0) FROM pnn_within('tracks', {query}, 0)"
    area = f"ST_Difference(ST_MakeEnvelope(0, 0, 999, 999), {wall})"
    assert value(hub, f"SELECT pnn_set_map('tracks', area => {area})") == 6
    hub.execute("SELECT pnn_import('tracks', 'SELECT id, at, geom FROM pings WHERE i >= 3')")
    assert_holds(hub, "true")
    assert value(hub, met) == 0
    hub.execute("SELECT pnn_set_map('tracks')")
    assert value(hub, met) > 0.5


def test_twin_rows_are_named(hub):
    load(hub, "id = 'a' AND i = 1")
    hub.execute("INSERT INTO tracks TABLE tracks")
    with pytest.raises(errors.DataException, match="id a at 2024-05-31 23:52.* twice"):
        load(hub, "id = 'a'")


@pytest.mark.parametrize("when", ["AFTER INSERT ON pings", "BEFORE INSERT ON pings FOR EACH ROW"])
def test_the_guard_must_come_before_each_statement(hub, when):
    hub.execute(f"CREATE TRIGGER guard {when} EXECUTE FUNCTION pnn_guard_shard()")
    with pytest.raises(errors.TriggerProtocolViolated):
        hub.execute("INSERT INTO pings DEFAULT VALUES")


def test_a_guard_does_not_wait_for_the_import_that_fires_it(hub):
    hub.execute(
        f"""CREATE TABLE shard.tracks {COLUMNS}; {in_front_of_shard("tracks")}
        CREATE TRIGGER guard BEFORE INSERT OR UPDATE OR DELETE ON shard.tracks
            EXECUTE FUNCTION pnn_guard_shard();
        SET statement_timeout = '20s'"""
    )
    load(hub, "i < 5")
    load(hub, "true")
    assert_holds(hub, "true")
