"""Each stated limit lets the value at it pass, or refuses the one past it by name."""

import pytest
from psycopg import errors

from support import answers, rows, value

CACHED_MODELS = "SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'pnn model'"
STILL = """pnn_trajectory('point', ARRAY[to_timestamp(0), to_timestamp({})], ARRAY[1, 1])"""
WINDOW = "pnn_query(ST_Point(0, 0), tstzrange(to_timestamp(0), to_timestamp({})))"
GRID = "pnn_grid_model(ST_MakeEnvelope(0, 0, {0}, {0}), 1, '1 s', {1})"


@pytest.fixture(scope="module")
def point(module_db):
    """An object that stands on the only state of its model."""
    module_db.execute(
        f"""SELECT pnn_register('point', pnn_chain_model('SELECT 1 AS id, ST_Point(1, 1) AS geom',
            'SELECT 1 AS source, 1 AS target, 1 AS weight', '1 s'));
        CREATE TABLE still AS SELECT 1 AS id, {STILL.format(10)} AS trajectory"""
    )
    return module_db


@pytest.mark.parametrize(
    "call, allowed, refused, limit",
    [
        (STILL, 1000000, 1000001, "1000000 ticks"),
        (f"pnn_exists('still', {WINDOW})", 1000000, 1000001, "1000000 ticks"),
        (f"pnn_exists('still', {WINDOW})", 5, 1e11, "1000000 ticks"),
        (
            f"pnn_exists('still', {WINDOW.format(5)}, samples => {{}})",
            10**8,
            10**8 + 1,
            "100000000",
        ),
        (GRID.format("{0}", 2), 1000, 4500, "20000000 cells"),
        (GRID.format(100, "{}"), 60, 70, "limit of 63"),
        ("pnn_register(repeat('n', {}), pnn_get_model('point'))", 255, 256, "255 bytes"),
    ],
)
def test_fixed_limits(point, call, allowed, refused, limit):
    assert rows(point, f"SELECT ({call.format(allowed)})::text")
    with pytest.raises(
        (errors.ProgramLimitExceeded, errors.DataError, errors.InvalidName)
    ) as caught:
        point.execute(f"SELECT {call.format(refused)}")
    assert limit in str(caught.value)
    assert caught.value.diag.message_hint


@pytest.mark.parametrize(
    "setting, low, call",
    [
        ("pnn.memory_limit", "1MB", "pnn_exists('buses', downtown(), k => 20)"),
        ("pnn.max_results", "3", "pnn_continuous('buses', downtown(), 0.01, sets => 'all')"),
        ("pnn.exact_budget", "10", "pnn_within('buses', downtown(), 300, method => 'exact')"),
    ],
)
def test_limits_that_can_be_set(fleet, setting, low, call):
    expected = rows(fleet, f"SELECT {call}")
    fleet.execute(f"SET {setting} = '{low}'")
    with pytest.raises(errors.ProgramLimitExceeded, match=setting):
        fleet.execute(f"SELECT {call}")
    fleet.execute(f"RESET {setting}")
    assert rows(fleet, f"SELECT {call}") == expected != []


def test_the_model_cache_keeps_to_its_size(fleet):
    expected = answers(fleet)
    assert value(fleet, CACHED_MODELS) == 1
    fleet.execute("SET pnn.model_cache_size = 0")
    assert answers(fleet) == expected
    assert value(fleet, CACHED_MODELS) == 0


def test_failed_calls_let_go_of_their_models(fleet):
    fleet.execute("SET pnn.model_cache_size = 0; SET pnn.max_results = 1")
    with pytest.raises(errors.ProgramLimitExceeded):
        fleet.execute("SELECT pnn_continuous('buses', downtown(), 0.01, sets => 'all')")
    assert value(fleet, CACHED_MODELS) == 0


@pytest.mark.parametrize("call", ["pnn_trajectory('m', line)", "pnn_rebind(trajectory, 'm')"])
def test_the_memory_limit_bounds_snapping(db, call):
    db.execute(
        """SELECT pnn_register('m',
            pnn_grid_model(ST_MakeEnvelope(0, 0, 999, 999), 50, '1 min', 3));
        CREATE TABLE long AS SELECT line, pnn_trajectory('m', line) AS trajectory
        FROM (SELECT ST_MakeLine(ST_MakePointM(500 + 300 * sin(i / 9.0), 500, 120 * i) ORDER BY i)
              FROM generate_series(0, 20000) i) made (line);
        SET pnn.memory_limit = '2MB'"""
    )
    with pytest.raises(errors.ProgramLimitExceeded, match="pnn.memory_limit"):
        db.execute(f"SELECT {call} FROM long")


def test_the_memory_limit_bounds_a_place(db):
    """No one allocation for this line reaches the limit."""
    db.execute("SET pnn.memory_limit = '1MB'")
    with pytest.raises(errors.ProgramLimitExceeded, match="pnn.memory_limit"):
        db.execute(
            """SELECT pnn_query(ST_MakeLine(ST_MakePointM(i, i, i) ORDER BY i), to_timestamp(5))
            FROM generate_series(0, 25000) i"""
        )


def test_the_text_of_a_model_may_be_twice_the_limit_on_its_bytes(db):
    """The cast reads no structure, so plain bytes stand in for a model that is slow to build."""
    db.execute(
        """CREATE FUNCTION as_text(bytea) RETURNS text
           LANGUAGE c STRICT AS '$libdir/pnn', 'pnn_model_to_text'"""
    )
    assert value(db, "SELECT octet_length(as_text(repeat('0123456789', 27000000)::bytea))") == 54e7
