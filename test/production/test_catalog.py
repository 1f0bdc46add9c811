"""Comments and labels of pnn's objects, and the plans that follow from them."""

import pytest

from support import answers, column, rows, value

MEMBERS = """pg_depend d JOIN pg_extension e ON e.oid = refobjid AND extname = 'pnn'
    AND refclassid = 'pg_extension'::regclass AND deptype = 'e'"""
FUNCTIONS = f"{MEMBERS} JOIN pg_proc p ON classid = 'pg_proc'::regclass AND p.oid = objid"

WRITERS = {"pnn_import", "pnn_rederive", "pnn_set_map", "pnn_register", "pnn_guard_shard"}
RUN_QUERY_TEXT = {"pnn_import", "pnn_chain_model", "pnn_road_model"}


def functions(db, condition):
    return set(column(db, f"SELECT proname FROM {FUNCTIONS} WHERE {condition}"))


def test_every_object_has_a_comment(module_db):
    objects = rows(
        module_db,
        f"""SELECT pg_describe_object(classid, objid, 0), obj_description(objid, relname)
        FROM {MEMBERS} JOIN pg_class c ON c.oid = classid
        -- Array and row types come with their elements and tables.
        WHERE NOT EXISTS (SELECT FROM pg_type t WHERE relname = 'pg_type' AND t.oid = objid
                          AND (typcategory = 'A' OR typtype = 'c'))""",
    )
    assert len(objects) > 50
    assert [name for name, comment in objects if not comment] == []


def test_only_writers_are_volatile(module_db):
    # What pnn_messages returns changes with each question of a statement.
    assert functions(module_db, "provolatile = 'v'") == WRITERS | {"pnn_messages"}


def test_what_reads_a_table_is_not_immutable(module_db):
    reads = "proargnames[:pronargs] && '{source}' OR proargnames[:pronargs] && '{model,name}' "
    reads += "AND 'text'::regtype = ANY (proargtypes)"
    assert len(functions(module_db, reads)) > 10
    assert functions(module_db, f"({reads}) AND provolatile = 'i'") == set()


def test_what_is_immutable_needs_no_registry(fleet):
    immutable = column(
        fleet,
        f"""SELECT proname FROM {FUNCTIONS}
        WHERE provolatile = 'i' AND oidvectortypes(proargtypes) = 'pnn_trajectory'""",
    )
    fleet.execute("DROP TABLE pings; DELETE FROM pnn_models")
    assert len(immutable) > 3
    for name in immutable:
        assert rows(fleet, f"SELECT {name}(trajectory) IS NULL FROM buses LIMIT 1") == [(False,)]


def test_parallel_labels(module_db):
    assert WRITERS | RUN_QUERY_TEXT <= functions(module_db, "proparallel = 'u'")
    assert (
        functions(module_db, "proparallel <> 'u' AND 'regclass'::regtype = ANY (proargtypes)")
        == set()
    )
    assert functions(module_db, "proparallel <> 's' AND provolatile = 'i'") == set()


def test_heavy_functions_state_their_cost(module_db):
    assert functions(module_db, "(proretset OR provolatile = 'v') AND procost < 100") == set()


def test_nothing_runs_with_its_owners_rights_or_claims_to_be_leakproof(module_db):
    assert functions(module_db, "prosecdef OR proleakproof") == set()


def test_the_operator_classes_are_valid(module_db):
    valid = column(module_db, "SELECT amvalidate(oid) FROM pg_opclass WHERE opcname ~ '^pnn'")
    assert valid == [True] * 7


EAGER = """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
    SET min_parallel_table_scan_size = 0"""


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT (SELECT count(*) FROM pings), (SELECT count(*) FROM {})",
        "SELECT (SELECT count(*) FROM {}), (SELECT count(*) FROM pings)",
        "WITH busy AS MATERIALIZED (SELECT count(*) FROM pings) SELECT * FROM busy, {}",
    ],
)
def test_a_source_may_be_parallel_unsafe_wherever_the_question_stands(fleet, statement):
    fleet.execute(
        """CREATE FUNCTION risky() RETURNS boolean LANGUAGE plpgsql STABLE
            AS 'BEGIN RETURN true; EXCEPTION WHEN others THEN RETURN false; END';
        CREATE VIEW source AS SELECT * FROM buses WHERE risky();
        ALTER FUNCTION downtown PARALLEL SAFE"""
    )
    expected = rows(fleet, statement.format("pnn_exists('buses', downtown())"))
    fleet.execute(EAGER)
    assert "Gather" in value(fleet, "EXPLAIN (FORMAT yaml) " + statement.format("buses"))
    assert rows(fleet, statement.format("pnn_exists('source', downtown())")) == expected


def test_a_function_that_vouches_for_its_source_runs_in_parallel(fleet):
    fleet.execute(
        """CREATE FUNCTION nearest(query pnn_query) RETURNS TABLE (id text, probability float8)
            LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
            AS $$SELECT id, probability FROM pnn_exists('buses', query)$$;
        CREATE TABLE batch AS SELECT * FROM questions('buses')"""
    )
    ask = "SELECT name, n.* FROM batch, nearest(query) n"
    serial = sorted(rows(fleet, ask))
    fleet.execute(f"{EAGER}; SET parallel_leader_participation = off")
    assert "Gather" in value(fleet, f"EXPLAIN (FORMAT yaml) {ask}")
    assert sorted(rows(fleet, ask)) == serial != []


@pytest.mark.parametrize("analyzed", [False, True])
def test_the_planner_takes_the_index_unaided(fleet, analyzed):
    fleet.execute(
        """ALTER TABLE buses RENAME TO one_day;
        CREATE TABLE buses (LIKE one_day INCLUDING INDEXES) WITH (autovacuum_enabled = off);
        INSERT INTO buses SELECT id, pnn_trajectory('town', ST_SetSRID(
            ST_MakeLine(ST_MakePointM(ST_X(geom), ST_Y(geom), extract(epoch FROM at) + 86400 * day)
                        ORDER BY at), 4326))
        FROM one_day, pnn_fixes(trajectory), generate_series(0, 40) day
        GROUP BY day, id, one_day.ctid"""
    )
    if analyzed:
        fleet.execute("ANALYZE buses")

    for statement in (
        "SELECT id FROM buses WHERE trajectory && downtown()",
        "SELECT id FROM buses WHERE downtown() && trajectory",
        "SELECT id FROM buses ORDER BY trajectory <-> downtown() LIMIT 5",
        "SELECT id FROM buses WHERE trajectory && downtown() ORDER BY downtown() <-> trajectory",
        "SELECT id FROM questions('buses') JOIN buses ON trajectory && query",
    ):
        assert "Seq Scan" not in value(fleet, f"EXPLAIN (FORMAT yaml) {statement}"), statement

    scans = "SELECT seq_scan, idx_scan FROM pg_stat_xact_user_tables WHERE relname = 'buses'"
    with fleet.transaction():
        ((sequential, indexed),) = rows(fleet, scans)
        answers(fleet)
        assert rows(fleet, scans)[0][0] == sequential
        assert rows(fleet, scans)[0][1] > indexed
