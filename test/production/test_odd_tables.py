"""An import works on any table that INSERT works on, or refuses it in plain words."""

import subprocess

import psycopg
import pytest
from psycopg import errors

from support import column, rows, value

PINGS = """CREATE TABLE pings AS
SELECT boat, timestamptz '2024-06-01 12:00Z' + i * interval '1 min' AS at,
       ST_Point(10 + 0.001 * i, 55 + 0.01 * length(boat), 4326) AS geom, i
FROM unnest(ARRAY['Ada', 'Bella']) boat, generate_series(1, 40) i;"""
PLAIN = "CREATE TABLE t (id text, trajectory pnn_trajectory); CREATE TABLE log (LIKE t);"


def trigger(event, body):
    return f"""CREATE FUNCTION act() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {body}; END';
        CREATE TRIGGER act BEFORE {event} ON t FOR EACH ROW EXECUTE FUNCTION act();"""


def load(db, condition, id_sql="boat", rejects=None):
    fixes = f"SELECT {id_sql}, at, geom FROM pings WHERE {condition}"
    call = "SELECT outcome, fixes FROM pnn_import('t', %s, rejects => %s) WHERE fixes > 0"
    return dict(rows(db, call, fixes, rejects))


def stored(db):
    return value(db, "SELECT count(DISTINCT (id::text, at)) FROM t, pnn_fixes(trajectory)")


TABLES = {
    "rule on insert": PLAIN + "CREATE RULE r AS ON INSERT TO t DO INSERT INTO log VALUES (new.*)",
    "rule on update": PLAIN + "CREATE RULE r AS ON UPDATE TO t DO INSERT INTO log VALUES (old.*)",
    "rule that notifies": PLAIN + "CREATE RULE r AS ON UPDATE TO t DO NOTIFY changed",
    "routing trigger": PLAIN
    + "CREATE TABLE child () INHERITS (t);"
    + trigger("INSERT", "INSERT INTO child VALUES (new.*); RETURN NULL"),
    "domains": """CREATE DOMAIN boat AS text NOT NULL CHECK (VALUE <> '');
        CREATE DOMAIN piece AS pnn_trajectory NOT NULL;
        CREATE TABLE t (id boat, trajectory piece)""",
    "whole row as key": """
        CREATE TABLE t (id text, trajectory pnn_trajectory) PARTITION BY HASH ((t));
        CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE t1 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 1)""",
    "expressions as key": """
        CREATE TABLE t (id text, trajectory pnn_trajectory)
            PARTITION BY RANGE (length(id), pnn_end(trajectory));
        CREATE TABLE t0 PARTITION OF t FOR VALUES FROM (3, MINVALUE) TO (3, '2024-06-01 12:10Z');
        CREATE TABLE t1 PARTITION OF t DEFAULT""",
}


@pytest.mark.parametrize("kind", TABLES)
def test_batches_are_stored(db, kind):
    db.execute(PINGS + TABLES[kind])
    assert load(db, "i <= 6") == {"stored": 12}
    assert load(db, "true") == {"stored": 68, "already stored": 12}
    assert stored(db) == 80
    if kind.startswith("rule on"):
        assert set(column(db, "SELECT id FROM log")) == {"Ada", "Bella"}


@pytest.mark.parametrize(
    "obstacle",
    [
        "CREATE RULE r AS ON INSERT TO t DO INSTEAD NOTHING",
        "CREATE RULE r AS ON INSERT TO t DO INSTEAD INSERT INTO log VALUES (new.*)",
        "CREATE RULE r AS ON UPDATE TO t DO INSTEAD NOTHING",
        "INSERT INTO log VALUES ('x'); CREATE RULE r AS ON UPDATE TO t DO INSTEAD"
        " UPDATE log SET id = old.id",
        trigger("INSERT", "RETURN NULL"),
        trigger("UPDATE", "RETURN NULL"),
    ],
    ids=range(6),
)
def test_a_write_that_is_swallowed_fails_the_import_for_good(db, obstacle):
    db.execute(PINGS + PLAIN)
    load(db, "i <= 6")
    db.execute(obstacle)
    with pytest.raises(errors.ObjectNotInPrerequisiteState, match="A rule, a trigger or a policy"):
        load(db, "true")
    assert stored(db) == 12


def test_ids_that_cannot_be_sorted_are_refused_plainly(db):
    db.execute(PINGS + "CREATE TABLE t (id json, trajectory pnn_trajectory)")
    with pytest.raises(errors.UndefinedFunction, match="json"):
        load(db, "true", "to_json(boat)")


@pytest.mark.parametrize("id_sql", ["(NULL, boat)::vessel", "(NULL, nullif(boat, 'Ada'))::vessel"])
def test_a_composite_id_may_have_null_fields(db, id_sql):
    db.execute(PINGS + "CREATE TYPE vessel AS (fleet text, name text)")
    assert load(db, "true", id_sql) == {"stored": 80}
    assert load(db, "true", id_sql) == {"already stored": 80}
    assert value(db, "SELECT pnn_rederive('t')") == 80


def test_a_temporary_type_does_not_take_the_ids_with_it(db):
    db.execute(PINGS + "CREATE TYPE pg_temp.boat AS ENUM ('Ada', 'Bella')")
    load(db, "true", "boat::pg_temp.boat", rejects="r")
    db.execute("DISCARD TEMP")
    assert stored(db) == 80
    assert rows(db, "SELECT id FROM r") == []


def test_all_that_an_import_creates_restores_from_a_dump(db):
    db.execute(
        PINGS
        + TABLES["domains"]
        + """; INSERT INTO pings VALUES
            (NULL, now(), 'POINT(1 1)'), ('Ada', NULL, 'POINT(1 1)'),
            ('Ada', 'infinity', 'POINT(1 1)'), ('Ada', now(), NULL),
            ('Ada', now(), 'POINT EMPTY'), ('Ada', now(), 'LINESTRING(0 0, 1 1)'),
            ('Ada', now(), ST_Point('NaN', 1, 4326)), ('Ada', now(), ST_Point('inf', 1))"""
    )
    assert load(db, "true", rejects="r")["stored"] == 80
    db.execute("SELECT pnn_import('made', 'SELECT boat, at, geom FROM pings', rejects => 'r2')")
    tables = "t", "r", "made", "r2", "pnn_models"
    before = [column(db, f"SELECT x::text FROM {table} x ORDER BY 1") for table in tables]
    assert len(before[1]) == 8

    dump = subprocess.run(["pg_dump", db.info.dbname], check=True, capture_output=True).stdout
    copy = db.info.dbname + "_restored"
    db.execute(f"CREATE DATABASE {copy}")
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", copy], input=dump, check=True)
    with psycopg.connect(dbname=copy) as restored:
        assert before == [column(restored, f"SELECT x::text FROM {t} x ORDER BY 1") for t in tables]
    db.execute(f"DROP DATABASE {copy} WITH (FORCE)")


@pytest.mark.parametrize(
    "obstacle, error",
    [
        ("CREATE UNIQUE INDEX ON pnn_models (hash)", errors.UniqueViolation),
        (
            trigger("INSERT", "RETURN NULL").replace("ON t ", "ON pnn_models "),
            errors.ObjectNotInPrerequisiteState,
        ),
    ],
    ids=["index", "trigger"],
)
def test_a_registration_that_cannot_succeed_ends(db, obstacle, error):
    db.execute("SELECT pnn_register('a', pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 1, '1 s', 2))")
    db.execute(obstacle + "; SET statement_timeout = '20 s'")
    with pytest.raises(error):
        db.execute("SELECT pnn_register('b', pnn_get_model('a'))")
