"""Routine maintenance may begin before or during an import, and both finish."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import another_session, value

# The query of an import waits at the gate for as long as the test holds its lock.
SETUP = """
CREATE TABLE pings AS
SELECT boat, timestamptz '2024-06-01 12:00Z' + i * interval '1 min' AS at,
       ST_Point(10 + 0.001 * i, 55 + 0.01 * length(boat), 4326) AS geom, i
FROM unnest(ARRAY['Ada', 'Bella']) boat, generate_series(1, 60) i;
CREATE FUNCTION gate() RETURNS bool LANGUAGE sql
    AS 'SELECT pg_advisory_xact_lock_shared(1); SELECT true';
CREATE TABLE parted (id text, trajectory pnn_trajectory) PARTITION BY RANGE (pnn_start(trajectory));
CREATE TABLE may PARTITION OF parted FOR VALUES FROM ('2024-05-01Z') TO ('2024-06-01Z');
CREATE TABLE june PARTITION OF parted FOR VALUES FROM ('2024-06-01Z') TO ('2024-07-01Z');
CREATE INDEX ON parted USING gist (trajectory);
"""
IMPORT = "SELECT pnn_import('{}', 'SELECT boat, at, geom FROM pings WHERE {}')"
COMMANDS = [
    ("plain", "CREATE INDEX CONCURRENTLY ON plain (id)"),
    ("plain", "REINDEX TABLE CONCURRENTLY plain"),
    ("plain", "DROP INDEX CONCURRENTLY plain_trajectory_idx"),
    ("plain", "CREATE INDEX ON plain (id)"),
    ("plain", "VACUUM (ANALYZE) plain"),
    ("plain", "VACUUM FULL plain"),
    ("plain", "ANALYZE plain"),
    ("plain", "REINDEX TABLE CONCURRENTLY pnn_models"),
    ("parted", "CREATE INDEX CONCURRENTLY ON june (id)"),
    ("parted", "REINDEX TABLE CONCURRENTLY parted"),
    ("parted", "VACUUM (ANALYZE) parted"),
    ("parted", "ALTER TABLE parted DETACH PARTITION may CONCURRENTLY"),
    ("june", "ALTER TABLE parted DETACH PARTITION may CONCURRENTLY"),
    ("parted", "DROP TABLE may"),
]


def start(db, pool, statement):
    """Runs a statement in a new session, and returns once it is done or waits for a lock."""
    session = another_session(db, options="-c statement_timeout=60s -c deadlock_timeout=100ms")
    pid = session.info.backend_pid

    def run():
        with session:
            session.execute(statement)

    running = pool.submit(run)
    while not running.done() and not value(db, "SELECT pg_blocking_pids(%s)", pid):
        time.sleep(0.01)
    return running


@pytest.mark.parametrize("imports_first", [True, False])
@pytest.mark.parametrize("target, command", COMMANDS)
def test_neither_is_lost_to_a_deadlock(db, target, command, imports_first):
    db.execute(SETUP)
    db.execute(IMPORT.format(target, "i <= 6"))
    gated = IMPORT.format(target, "(SELECT gate())")

    # A reader with an old snapshot holds up the maintenance, so that the import begins during it.
    reader = f"SELECT gate() FROM {'plain' if target == 'plain' else 'parted'}"
    statements = [gated, command, gated] if imports_first else [reader, command, gated]
    with ThreadPoolExecutor(len(statements)) as pool:
        with db.transaction():
            db.execute("SELECT pg_advisory_xact_lock(1)")
            running = [start(db, pool, statement) for statement in statements]
        for statement in running:
            statement.result()
    fixes = f"SELECT count(DISTINCT (id, at)) FROM {target}, pnn_fixes(trajectory)"
    assert value(db, fixes) == 120
    assert value(db, "SELECT bool_and(indisvalid) FROM pg_index")
