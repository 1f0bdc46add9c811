"""One question through each kind of client. They all have to get the same answer."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from datetime import datetime, timezone
from pathlib import Path

import psycopg
import pyodbc
import pytest
from psycopg.types.range import Range

from support import CHECKOUT, answers, rows, value

PLACE = (-97.735, 30.272)
WINDOW = tuple(datetime(2024, 5, 1, 8, minute, tzinfo=timezone.utc) for minute in (30, 32))
QUESTION = "SELECT id, probability FROM pnn_exists('buses', downtown(), 0.01, 2)"
BOUND = """SELECT id, probability FROM pnn_exists(?::regclass,
    pnn_query(ST_Point(?, ?, 4326), tstzrange(?, ?)), threshold => ?, k => ?)"""
ARGUMENTS = ("buses", *PLACE, *WINDOW, 0.01, 2)


@pytest.fixture
def expected(fleet):
    answer = rows(fleet, QUESTION)
    assert len(answer) > 2
    return answer


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def parse(pairs):
    return [(name, float(number)) for name, number in (pair.split("=") for pair in pairs)]


@contextmanager
def pgbouncer(db, host=""):
    """A pool of two server connections in transaction mode. JDBC needs it on a TCP port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(dir=db.info.host) as directory:
        user = Path(db.info.host).owner()
        shutil.chown(directory, user)
        settings = Path(directory, "pgbouncer.ini")
        settings.write_text(
            f"""[databases]
{db.info.dbname} = host={db.info.host} port={db.info.port} user={db.info.user}
[pgbouncer]
listen_addr = {host}
listen_port = {port}
unix_socket_dir = {directory}
auth_type = any
pool_mode = {"session" if host else "transaction"}
default_pool_size = 2
ignore_startup_parameters = extra_float_digits
"""
        )
        settings.chmod(0o644)
        program = shutil.which("pgbouncer") or "/usr/sbin/pgbouncer"
        demote = ["--user", user] if os.geteuid() == 0 else []
        process = subprocess.Popen([program, "--quiet", *demote, settings])
        try:
            while not Path(directory, f".s.PGSQL.{port}").exists():
                assert process.poll() is None, "PgBouncer did not start"
                time.sleep(0.05)
            yield {"host": host or directory, "port": port, "dbname": db.info.dbname}
        finally:
            process.terminate()
            process.wait()


def test_psql_with_variables(fleet, expected):
    script = """SELECT id, probability
        FROM pnn_exists(:'source', pnn_query(:'place', :'during'), 0.01, 2)"""
    variables = (
        "--set=source=buses",
        "--set=place=SRID=4326;POINT(-97.735 30.272)",
        "--set=during=[2024-05-01 08:30+00,2024-05-01 08:32+00)",
    )
    output = run("psql", "-XAt", "-F=", *variables, fleet.info.dbname, input=script)
    assert parse(output.splitlines()) == expected


def test_procedure_that_commits_between_imports_and_questions(fleet, expected):
    fleet.execute(
        """CREATE TABLE report (id text, probability float8);
        CREATE PROCEDURE hourly(target text) LANGUAGE plpgsql AS $$
        DECLARE
            hour timestamptz;
            neighbour record;
        BEGIN
            FOR hour IN SELECT DISTINCT date_trunc('hour', at) FROM pings LOOP
                PERFORM pnn_import(target, format(
                    'SELECT * FROM pings WHERE date_trunc(''hour'', at) = %L', hour), 'town');
                COMMIT;
            END LOOP;
            BEGIN
                PERFORM pnn_exists(target, downtown(), k => 0);
            EXCEPTION WHEN invalid_parameter_value THEN
                NULL;
            END;
            FOR neighbour IN SELECT * FROM pnn_exists(target, downtown(), 0.01, 2) LOOP
                INSERT INTO report VALUES (neighbour.id, neighbour.probability);
                COMMIT;
            END LOOP;
        END $$"""
    )
    fleet.execute("CALL hourly('by_the_hour')")
    assert rows(fleet, "TABLE report") == expected


def test_view_and_materialized_view(fleet, expected):
    fleet.execute(f"CREATE VIEW live AS {QUESTION}; CREATE MATERIALIZED VIEW kept AS {QUESTION}")
    assert rows(fleet, "TABLE live") == rows(fleet, "TABLE kept") == expected

    fleet.execute("DELETE FROM buses WHERE id = %s", [expected[0][0]])
    assert rows(fleet, "TABLE live") != expected
    fleet.execute("REFRESH MATERIALIZED VIEW kept")
    assert rows(fleet, "TABLE kept") == rows(fleet, "TABLE live")


@pytest.mark.parametrize("binary", [False, True])
def test_psycopg_with_prepared_statements(fleet, expected, binary):
    for _ in range(8):
        cursor = fleet.execute(BOUND.replace("?", "%s"), ARGUMENTS, prepare=True, binary=binary)
        assert cursor.fetchall() == expected


def test_psycopg_with_a_range_and_a_server_side_cursor(fleet, expected):
    with fleet.transaction(), fleet.cursor("neighbours") as cursor:
        cursor.itersize = 1
        cursor.execute(
            """SELECT id, probability
            FROM pnn_exists(%s, pnn_query(ST_Point(%s, %s, 4326), %s), 0.01, 2)""",
            ("buses", *PLACE, Range(*WINDOW)),
        )
        assert list(cursor) == expected


def test_odbc(fleet, expected):
    info = fleet.info
    connection = pyodbc.connect(
        f"Driver={{PostgreSQL Unicode}};Server={info.host};Port={info.port};"
        f"Database={info.dbname};Uid={info.user};CommLog=0"
    )
    try:
        for _ in range(8):
            assert [tuple(row) for row in connection.execute(BOUND, ARGUMENTS)] == expected

        # What a BI tool does to preview a table.
        preview = connection.execute("SELECT * FROM buses ORDER BY ctid LIMIT 1").fetchone()
        stored = value(fleet, "SELECT trajectory FROM buses ORDER BY ctid LIMIT 1")
        assert preview.trajectory == stored
    finally:
        connection.close()


def test_jdbc(fleet, expected):
    with pgbouncer(fleet, "127.0.0.1") as pool:
        url = "jdbc:postgresql://{host}:{port}/{dbname}?user=postgres".format(**pool)
        source = CHECKOUT / "test/production/clients/Nearest.java"
        output = run("java", "-cp", "/usr/share/java/postgresql.jar", source, url)
    assert [parse(line.split(";")[:-1]) for line in output.splitlines()] == [expected] * 12


def test_pgbouncer_in_transaction_mode(fleet):
    direct = answers(fleet)
    with pgbouncer(fleet) as pool:
        asker, other = (psycopg.connect(**pool, prepare_threshold=None) for _ in range(2))
        with asker, other:
            backends = set()
            for _ in range(2):
                backends.add(value(asker, "SELECT pg_backend_pid()"))
                assert answers(asker) == direct
                asker.execute("SELECT pnn_import('pooled', 'SELECT * FROM pings', 'town')")
                asker.commit()
                # An open transaction takes that backend away from the asker.
                other.execute("SELECT 1")
            assert len(backends) == 2
            assert answers(other, "pooled") == direct


def test_the_main_job_with_default_arguments(fleet):
    fleet.execute((CHECKOUT / "test/main_job.sql").read_text())
    assert value(fleet, "SELECT count(DISTINCT id) FROM fleet") == 24


def test_the_sharding_example_runs(db):
    environment = {**os.environ, "PGDATABASE": db.info.dbname}
    output = run(CHECKOUT / "examples/sharding/run", env=environment)
    assert "boat 500" in output
    assert output.count("Remote SQL") == output.count("ORDER BY") == 2
