"""Models that go missing, registrations that roll back or race, and read-only sessions."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg import errors

from support import COARSE_TOWN, another_session, answers, column, rows, value

FIXES = "SELECT id, at, geom::text FROM buses, pnn_fixes(trajectory) ORDER BY 1, 2"


def test_a_missing_model_is_named_and_rebinding_repairs_the_rows(fleet):
    before = answers(fleet), rows(fleet, FIXES)
    fleet.execute("CREATE TABLE kept AS SELECT model FROM pnn_models")

    # The model is in this session's cache, and goes missing in another.
    with another_session(fleet) as other:
        other.execute("DELETE FROM pnn_models")
    with pytest.raises(errors.UndefinedObject, match='model "town"') as caught:
        answers(fleet)
    assert "pnn_rebind" in caught.value.diag.message_hint
    assert rows(fleet, FIXES) == before[1]
    fleet.execute("REINDEX TABLE buses")

    fleet.execute(f"SELECT pnn_register('coarse', {COARSE_TOWN})")
    fleet.execute("UPDATE buses SET trajectory = pnn_rebind(trajectory, 'coarse')")
    assert rows(fleet, FIXES) == before[1]
    assert answers(fleet) != before[0]

    fleet.execute("SELECT pnn_register('found again', model) FROM kept")
    fleet.execute("UPDATE buses SET trajectory = pnn_rebind(trajectory, 'found again')")
    assert answers(fleet) == before[0]


def test_a_model_serves_under_any_name(fleet):
    before = answers(fleet)
    fleet.execute("SELECT pnn_register('copy', pnn_get_model('town'))")
    fleet.execute("DELETE FROM pnn_models WHERE name = 'town'")
    assert answers(fleet) == before


@pytest.mark.parametrize("name", ["town", "new"])
@pytest.mark.parametrize("undo", ["ROLLBACK", "ROLLBACK TO start"])
def test_a_rolled_back_registration_leaves_nothing(fleet, name, undo):
    rebound = "SELECT pnn_rebind(trajectory, %s)::text FROM buses ORDER BY ctid LIMIT 1"
    position = "SELECT * FROM pnn_position(%s::pnn_trajectory, '2024-05-01 08:05+00')"
    original = value(fleet, rebound, "town")

    fleet.execute("BEGIN; SAVEPOINT start")
    fleet.execute(f"SELECT pnn_register(%s, {COARSE_TOWN})", [name])
    orphan = value(fleet, rebound, name)
    assert orphan != original and rows(fleet, position, orphan)
    fleet.execute(undo)

    assert value(fleet, rebound, "town") == original
    with pytest.raises(errors.UndefinedObject, match=f'model "{name}"'):
        rows(fleet, position, orphan)


def test_the_extension_can_be_dropped_and_created_in_one_session(fleet):
    question = "SELECT * FROM pnn_exists('buses', pnn_query(ST_Point(-97.74, 30.27, 4326), %s))"
    before = rows(fleet, question, "2024-05-01 08:31+00")
    model = value(fleet, "SELECT pnn_get_model('town')::text")

    fleet.execute("DROP TABLE buses; DROP EXTENSION pnn CASCADE; CREATE EXTENSION pnn")
    fleet.execute("SELECT pnn_register('town', %s::pnn_model)", [model])
    fleet.execute("SELECT pnn_import('buses', 'SELECT * FROM pings', 'town')")
    assert rows(fleet, question, "2024-05-01 08:31+00") == before != []


def test_questions_run_in_a_read_only_transaction(fleet):
    with another_session(fleet) as reader:
        reader.execute("BEGIN ISOLATION LEVEL SERIALIZABLE READ ONLY")
        assert answers(reader) == answers(fleet)
        assert value(reader, "SELECT pg_current_xact_id_if_assigned()") is None
        with pytest.raises(errors.ReadOnlySqlTransaction):
            reader.execute("SELECT pnn_import('buses', 'SELECT * FROM pings')")


def test_questions_keep_to_their_snapshot(fleet):
    before = answers(fleet)
    with another_session(fleet) as reader:
        reader.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        fleet.execute("DELETE FROM buses; DELETE FROM pnn_models")
        assert answers(reader) == before


def race(db, first, second, isolation="READ COMMITTED"):
    """Commits `first` only once `second` has begun and either waits for it or is done."""
    with another_session(db) as one, another_session(db) as two, ThreadPoolExecutor() as pool:
        one.execute(f"BEGIN; {first}")
        two.execute(f"BEGIN ISOLATION LEVEL {isolation}; SELECT 1")
        running = pool.submit(two.execute, f"{second}; COMMIT")
        blockers = "SELECT pg_blocking_pids(%s)"
        while not running.done() and not value(db, blockers, two.info.backend_pid):
            time.sleep(0.01)
        one.execute("COMMIT")
        running.result()


def test_racing_registrations_get_versions_of_their_own(fleet):
    register = f"SELECT pnn_register('town', {COARSE_TOWN})"
    race(fleet, register, register)
    assert column(fleet, "SELECT version FROM pnn_models ORDER BY 1") == [1, 2, 3]


def import_every_third(remainder):
    fixes = f"SELECT * FROM pings WHERE floor(extract(epoch FROM at) / 120) % 3 = {remainder}"
    return f"SELECT pnn_import('raced', '{fixes}', 'town')"


@pytest.mark.parametrize("isolation", ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"])
@pytest.mark.parametrize("table_exists", [False, True])
def test_racing_imports_merge_or_ask_for_a_retry(fleet, isolation, table_exists):
    if table_exists:
        fleet.execute("SELECT pnn_import('raced', 'SELECT * FROM pings LIMIT 1', 'town')")
    try:
        race(fleet, import_every_third(0), import_every_third(1), isolation)
    except errors.SerializationFailure:
        assert isolation != "READ COMMITTED"
        fleet.execute(import_every_third(1))
    fleet.execute(import_every_third(2))
    assert answers(fleet, "raced") == answers(fleet)
