"""pnn does nothing that its caller could not do in plain SQL."""

import pytest
from psycopg import errors

from support import COARSE_TOWN, answers, rows, value

ROLE = '"Pnn analyst"'
FLEET_OF_ONES = "id LIKE 'bus 1%' OR id = 'bus 7'"


@pytest.fixture
def town(fleet):
    """The fleet, inside a transaction that also takes the role away again."""
    with fleet.transaction(force_rollback=True):
        fleet.execute(f"CREATE ROLE {ROLE}")
        yield fleet


def as_analyst(db, *grants):
    db.execute("RESET ROLE")
    for grant in grants:
        db.execute(f"GRANT {grant} TO {ROLE}")
    db.execute(f"SET ROLE {ROLE}")


def denial(db, statement):
    with pytest.raises(errors.InsufficientPrivilege) as caught, db.transaction():
        db.execute(statement)
    return caught.value.diag


@pytest.mark.parametrize(
    "call",
    [
        "pnn_forall('buses', downtown())",
        "pnn_exists('buses', downtown())",
        "pnn_continuous('buses', downtown(), 0.5)",
        "pnn_timeline('buses', downtown())",
        "pnn_candidates('buses', downtown())",
        "pnn_within('buses', downtown(), 100)",
        "pnn_visits('buses', downtown(), 100)",
        "pnn_closest_approach('buses', downtown(), 100)",
        "pnn_encounters('buses', 9, '[2024-05-01 08:30+00, 2024-05-01 08:31+00]')",
        "pnn_contacts('buses', 9, '[2024-05-01 08:30+00, 2024-05-01 08:31+00]')",
        "pnn_query('buses', 'bus 1', '2024-05-01 08:30+00')",
        "pnn_region('buses', 'bus 1', '2024-05-01 08:30+00', 0.9)",
        "pnn_occupancy('buses', 'bus 1', '[2024-05-01 08:30+00, 2024-05-01 08:31+00]')",
        "pnn_likeliest_path('buses', 'bus 1', '[2024-05-01 08:30+00, 2024-05-01 08:31+00]')",
        "pnn_fit(pnn_get_model('town'), 'buses')",
    ],
)
def test_a_source_needs_select_even_with_a_cached_plan(town, call):
    allowed = rows(town, f"SELECT {call}")
    as_analyst(town, "SELECT ON pnn_models")
    assert "buses" in denial(town, f"SELECT {call}").message_primary

    as_analyst(town, "SELECT (id) ON buses")
    assert "buses" in denial(town, f"SELECT {call}").message_primary

    as_analyst(town, "SELECT (trajectory) ON buses")
    assert rows(town, f"SELECT {call}") == allowed


def test_id_column_does_not_open_another_column(town):
    town.execute("ALTER TABLE buses ADD driver text DEFAULT 'secret'")
    as_analyst(town, "SELECT ON pnn_models", "SELECT (id, trajectory) ON buses")
    denial(town, "SELECT pnn_exists('buses', downtown(), id_column => 'driver')")
    denial(town, "SELECT pnn_query('buses', 'secret', '2024-05-01 08:30+00', 'driver')")


def test_a_source_needs_usage_on_its_schema(town):
    answers(town)
    oid = value(town, "SELECT 'buses'::regclass::oid")
    town.execute("CREATE SCHEMA closed; ALTER TABLE buses SET SCHEMA closed")
    as_analyst(town, "SELECT ON pnn_models, closed.buses")
    assert "closed" in denial(town, f"SELECT pnn_exists({oid}, downtown())").message_primary


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT pnn_get_model('town')::text",
        "SELECT pnn_exists('buses', downtown())",
        "SELECT pnn_sample(trajectory) FROM buses WHERE id = 'bus 1'",
        "SELECT pnn_rebind(trajectory, 'town')::text FROM buses",
    ],
)
def test_a_cached_model_needs_select_and_the_error_gives_the_grant(town, statement):
    allowed = rows(town, statement)
    as_analyst(town, "SELECT ON buses")
    hint = denial(town, statement).message_hint

    town.execute(f"RESET ROLE; {hint[hint.index('GRANT'):].rstrip('.')}; SET ROLE {ROLE}")
    assert rows(town, statement) == allowed


def test_row_security_hides_a_cached_model(town):
    answers(town)
    town.execute("ALTER TABLE pnn_models ENABLE ROW LEVEL SECURITY")
    as_analyst(town, "SELECT ON buses, pnn_models")
    with pytest.raises(errors.UndefinedObject, match='"town"'):
        answers(town)


def test_registering_and_importing_need_their_privileges(town):
    register = f"SELECT pnn_register('coarse', {COARSE_TOWN})"
    import_into = "SELECT pnn_import('{}', 'SELECT * FROM pings', 'town')".format
    town.execute("DELETE FROM buses WHERE id = 'bus 1'")

    as_analyst(town, "SELECT ON pnn_models, buses", "CREATE ON SCHEMA public")
    assert "GRANT SELECT, INSERT" in denial(town, register).message_hint
    assert "pings" in denial(town, import_into("mine")).message_primary

    as_analyst(town, "SELECT ON pings", "INSERT ON pnn_models")
    town.execute(register)
    town.execute(import_into("mine"))
    assert "buses" in denial(town, import_into("buses")).message_primary

    as_analyst(town, "INSERT, UPDATE, DELETE ON buses")
    town.execute(import_into("buses"))
    assert answers(town) == answers(town, "mine")


@pytest.mark.parametrize("indexed", [True, False])
def test_rows_that_a_policy_hides_do_not_influence_the_answer(town, indexed):
    everything = answers(town)
    town.execute(f"CREATE TABLE visible AS SELECT * FROM buses WHERE {FLEET_OF_ONES}")
    expected = answers(town, "visible")
    assert expected != everything

    # Any question that sees this row fails, for its SRID and its clock.
    town.execute(
        f"""SELECT pnn_register('odd', pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 1, '1 h', .001));
        INSERT INTO buses VALUES ('spy', pnn_trajectory('odd',
            'LINESTRING M (1 1 1714550400, 2 2 1714557600)'::geometry));
        ALTER TABLE buses ENABLE ROW LEVEL SECURITY;
        CREATE POLICY ones ON buses USING ({FLEET_OF_ONES});
        SET enable_seqscan = {not indexed}; SET enable_sort = {not indexed};
        SET enable_indexscan = {indexed}; SET enable_bitmapscan = off"""
    )
    as_analyst(town, "SELECT ON buses, pnn_models")
    assert answers(town) == expected
    with pytest.raises(errors.NoDataFound), town.transaction():
        town.execute("SELECT pnn_query('buses', 'bus 2', '2024-05-01 08:30+00')")


@pytest.mark.parametrize("options", ["security_barrier = false", "security_barrier"])
def test_a_view_lends_its_owners_rights_for_its_rows_only(town, options):
    town.execute(
        f"""CREATE TABLE visible AS SELECT * FROM buses WHERE {FLEET_OF_ONES};
        CREATE VIEW ones WITH ({options}) AS SELECT * FROM buses WHERE {FLEET_OF_ONES}"""
    )
    expected = answers(town, "visible")
    as_analyst(town, "SELECT ON ones, pnn_models")
    assert answers(town, "ones") == expected


@pytest.mark.parametrize(
    "call",
    [
        "pnn_import('other', %s, 'town')",
        "pnn_chain_model(%s, 'SELECT 1 AS source, 1 AS target, 1 AS weight', '1 min')",
        "pnn_road_model(%s, '1 min', 10)",
    ],
)
@pytest.mark.parametrize(
    "query",
    [
        "WITH gone AS (DELETE FROM pings RETURNING *) SELECT 1 AS id, at, geom FROM gone",
        "SELECT wipe() AS id, at, geom FROM pings",
        "SELECT 1 AS id, at, geom FROM pings; DELETE FROM pings",
    ],
)
def test_a_query_argument_cannot_write(town, call, query):
    town.execute("CREATE FUNCTION wipe() RETURNS int AS 'DELETE FROM pings; SELECT 1' LANGUAGE sql")
    refusals = errors.ReadOnlySqlTransaction, errors.FeatureNotSupported
    with pytest.raises((*refusals, errors.InvalidCursorDefinition)):
        rows(town, f"SELECT {call}", query)
