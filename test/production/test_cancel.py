"""A statement that is cut off, wherever, leaves the session as good as new.

How soon it stops is measured by bench/speed/cancel.py, whose statements these are.
"""

from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg import errors

from speed import cancel
from support import another_session, value

SIDE = 40
WORK_CONTEXTS = "SELECT count(*) FROM pg_backend_memory_contexts WHERE name ~ '^pnn (work|row)'"


@pytest.fixture(scope="module")
def loaded(module_db):
    cancel.set_up(module_db, SIDE)
    return module_db


@pytest.mark.parametrize("name", cancel.STATEMENTS)
def test_a_cancelled_statement_leaves_nothing_behind(loaded, name):
    statement = cancel.STATEMENTS[name].format(side=SIDE)
    expected = cancel.attempt(loaded, statement, 0)

    # A new session, so that the timeouts also strike while its caches fill.
    with another_session(loaded, prepare_threshold=None) as session:
        attempts = (cancel.attempt(session, statement, ms) for ms in cancel.timeouts(1, 1e6))
        assert next(found for found in attempts if found is not None) == expected
        assert value(session, WORK_CONTEXTS) == 0


@pytest.mark.parametrize(
    "call",
    [
        "pnn_exists('pair', near(5.3, 1000), method => 'sample', samples => 100000000)",
        "pnn_sample(trajectory, 100000000) FROM pair",
        "pnn_transitions(pnn_grid_model(ST_MakeEnvelope(0, 0, 1e3, 1e3), 1, '1 s', 50))",
    ],
)
def test_hours_of_work_end_on_request(loaded, call):
    with another_session(loaded) as session, ThreadPoolExecutor() as pool:
        running = pool.submit(session.execute, f"SELECT {call}")
        at_work = """SELECT state = 'active' AND query_start < now() - interval '0.1 s'
            FROM pg_stat_activity WHERE pid = %s"""
        while not running.done() and not value(loaded, at_work, session.info.backend_pid):
            loaded.execute("SELECT pg_sleep(0.02)")
        session.cancel()
        assert isinstance(running.exception(), errors.QueryCanceled)
