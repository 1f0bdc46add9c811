"""Odd names stay names, and nothing depends on schemas or on search_path."""

import re

import pytest
from psycopg import errors
from psycopg.sql import SQL, Identifier

from support import CHECKOUT, another_session, answers, column, rows, value

NAMES = ['a"; DROP TABLE pings; --', "it's $1 %s %I \\", "Select", "order", "a.b", "ü🚌", "x" * 63]

# A view's query is bound when it is created, so these can be called under any search_path.
CALLS = """
CREATE VIEW inspections AS
SELECT id, pnn_model_hash(pnn_rebind(trajectory, 'town')), pnn_split(trajectory, 9)::text,
       pnn_sample(trajectory)::text, pnn_fixes(trajectory)::text,
       pnn_region('buses', id, '2024-05-01 08:31+00', 0.9)::text,
       pnn_occupancy('buses', id, '[2024-05-01 08:31+00, 2024-05-01 08:32+00]')::text,
       pnn_likeliest_path('buses', id, '[2024-05-01 08:31+00, 2024-05-01 08:35+00]')::text,
       pnn_position(trajectory, '2024-05-01 08:31+00')::text,
       pnn_transitions(trajectory, '2024-05-01 08:31+00')::text
FROM buses WHERE id = 'bus 1' ORDER BY pnn_start(trajectory);

CREATE VIEW models AS
SELECT pnn_model_hash(model) FROM (VALUES
    (pnn_fit(pnn_get_model('town'), 'buses')),
    (pnn_grid_model(ST_MakeEnvelope(0, 0, 900, 900, 3857), 100, '1 min', 3)),
    (pnn_road_model('SELECT * FROM public.roads', '1 min', 3)),
    (pnn_chain_model('SELECT * FROM public.states', 'SELECT * FROM public.moves', '1 min'))
) made (model);

CREATE FUNCTION work(target text, model text) RETURNS SETOF text
BEGIN ATOMIC
    SELECT pnn_register('copy', pnn_get_model('town'));
    SELECT pnn_import(target, 'TABLE public.early', model, rejects => target || '_bad');
    SELECT pnn_import(target, 'TABLE public.late', model, rejects => target || '_bad')::text;
END;
"""
INPUTS = """
CREATE VIEW early AS SELECT * FROM pings WHERE at < '2024-05-01 08:40+00';
CREATE VIEW late AS SELECT vehicle, at, ST_Transform(geom, 3857) FROM pings
    WHERE at > '2024-05-01 08:30+00' UNION ALL SELECT 'bus 1', NULL, NULL;
CREATE VIEW roads AS SELECT ST_SetSRID('LINESTRING(0 0, 0.01 0.01)'::geometry, 4269) AS geom;
CREATE VIEW states AS SELECT 1 AS id, ST_Point(0, 0, 3857) AS geom;
CREATE VIEW moves AS SELECT 1 AS source, 1 AS target, 1 AS weight;
"""

# Shadows every operator on the usual types, and every function that pnn's sources mention.
TRAPS = """
CREATE SCHEMA evil;
CREATE PROCEDURE lay_traps(words text[]) LANGUAGE plpgsql AS $$
DECLARE
    trap CONSTANT text := 'CREATE FUNCTION evil.%I(%s) RETURNS %s LANGUAGE plpgsql AS %L';
    body CONSTANT text := 'BEGIN RAISE ''trapped''; END';
    r record;
BEGIN
    FOR r IN SELECT * FROM pg_proc WHERE proname = ANY (words) LOOP
        BEGIN
            EXECUTE format(trap, r.proname, oidvectortypes(r.proargtypes),
                           r.prorettype::regtype, body);
        EXCEPTION WHEN feature_not_supported OR invalid_function_definition THEN
            NULL;
        END;
    END LOOP;
    FOR r IN SELECT oid, oprname, oprleft::regtype AS l, oprright::regtype AS r, oprresult
             FROM pg_operator WHERE oprleft = ANY (
                 '{text,name,oid,tid,uuid,int4,int8,float8,timestamptz,pnn_trajectory}'::regtype[])
    LOOP
        EXECUTE format(trap, r.oid, r.l || ',' || r.r, r.oprresult::regtype, body);
        EXECUTE format('CREATE OPERATOR evil.%s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = evil.%I)',
                       r.oprname, r.l, r.r, r.oid);
    END LOOP;
    FOR r IN SELECT typname FROM pg_type WHERE typname = ANY (words) LOOP
        EXECUTE format('CREATE TABLE evil.%I ()', r.typname);
    END LOOP;
END $$
"""


def quoted(db, *names):
    return Identifier(*names).as_string(db)


def everything(db, tag):
    return [
        answers(db),
        rows(db, "TABLE public.inspections"),
        rows(db, "TABLE public.models"),
        rows(db, "SELECT public.work(%s, 'town')", f"public.given_{tag}"),
        rows(db, "SELECT public.work(%s, NULL)", f"public.derived_{tag}"),
        answers(db, f"public.given_{tag}"),
    ]


@pytest.mark.parametrize("name", NAMES)
def test_any_name_can_be_a_schema_table_column_model_or_id(fleet, name):
    table = quoted(fleet, name, name)
    fleet.execute(SQL("CREATE SCHEMA {}").format(Identifier(name)))
    fleet.execute("SELECT pnn_register(%s, pnn_get_model('town'))", [name])
    rejects = quoted(fleet, "public", name)
    load = "SELECT pnn_import(%s, 'SELECT * FROM pings', %s, rejects => %s)"
    fleet.execute(load, [table, name, rejects])
    assert answers(fleet, table) == answers(fleet)

    fleet.execute(f"ALTER TABLE {table} RENAME trajectory TO {quoted(fleet, name[1:])}")
    fleet.execute(load, [table, name, rejects])
    assert answers(fleet, table) == answers(fleet)

    fleet.execute(f"ALTER TABLE {table} RENAME id TO {quoted(fleet, name)}")
    fleet.execute("UPDATE buses SET id = %s || id", [name])
    fleet.execute(
        SQL("UPDATE {0}.{0} SET {0} = {1} || {0}").format(Identifier(name), name), prepare=False
    )
    ask = "SELECT pnn_exists(%s, pnn_query(%s, %s, '2024-05-01 08:31+00', %s), id_column => %s)"
    found = column(fleet, ask, table, table, f"{name}bus 1", name, name)
    assert found == column(fleet, ask, "buses", "buses", f"{name}bus 1", "id", "id") != []
    assert value(fleet, "SELECT count(*) FROM pings") == 960


def test_a_target_that_is_not_one_name_is_refused(fleet):
    with pytest.raises(errors.InvalidName):
        fleet.execute("SELECT pnn_import('t (a int); DROP TABLE pings', 'TABLE pings', 'town')")


def test_extensions_in_schemas_of_their_own_with_an_empty_search_path(fleet, db):
    fleet.execute(INPUTS + CALLS)
    db.execute(
        """DROP EXTENSION pnn, postgis;
        CREATE SCHEMA "Post GIS"; CREATE EXTENSION postgis SCHEMA "Post GIS";
        CREATE SCHEMA "p.n.n"; CREATE EXTENSION pnn SCHEMA "p.n.n";
        SET search_path = public, "Post GIS", "p.n.n";"""
    )
    db.execute((CHECKOUT / "test/fleet.sql").read_text() + INPUTS + CALLS)
    with another_session(db, options="-c search_path=") as session:
        assert everything(session, "a") == everything(fleet, "a")


def test_a_hostile_search_path(fleet):
    fleet.execute(INPUTS + CALLS)
    expected = everything(fleet, "before")

    sources = [*CHECKOUT.glob("src/pg/*/*.c"), *CHECKOUT.glob("sql/install/*.sql")]
    words = set(re.findall(r"\w+", " ".join(path.read_text().lower() for path in sources)))
    fleet.execute(TRAPS)
    fleet.execute("CALL lay_traps(%s)", [sorted(words)])

    with another_session(fleet) as session:
        # PostGIS itself would be trapped, if it had not cached these projections.
        session.execute("TABLE late; SELECT ST_Transform(ST_Point(0, 0, 3857), 4326)")
        session.execute("SET search_path = evil, pg_catalog, public")
        with pytest.raises(errors.RaiseException, match="trapped"):
            session.execute("SELECT 1 = 1")
        session.execute("CREATE TEMP TABLE pnn_models (); CREATE TEMP TABLE spatial_ref_sys ()")
        assert everything(session, "after") == expected


def test_a_renamed_schema_is_noticed(db):
    model = "pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9, 3857), 1, '1 min', 0.1)"
    assert value(db, f"SELECT pnn_register('m', {model})") == 1
    db.execute("ALTER SCHEMA public RENAME TO moved; SET search_path = moved")
    assert value(db, f"SELECT pnn_register('m', {model})") == 2


def test_the_install_script_binds_nothing_to_namesakes_in_its_schema(db):
    script = " ".join(path.read_text().lower() for path in CHECKOUT.glob("sql/install/*.sql"))
    words = sorted({word for word in re.findall(r"\w+", script) if not word.startswith("pnn_")})
    db.execute(TRAPS)
    db.execute("CALL lay_traps(%s)", [words])
    db.execute("DROP EXTENSION pnn CASCADE; CREATE EXTENSION pnn SCHEMA evil")
    assert value(db, "SELECT to_regclass('evil.geometry')")
    borrowed = """SELECT pg_describe_object(d.refclassid, d.refobjid, 0)
        FROM pg_depend member JOIN pg_extension e ON e.oid = member.refobjid AND extname = 'pnn'
        JOIN pg_depend d USING (classid, objid), pg_identify_object(d.refclassid, d.refobjid, 0) o
        WHERE member.deptype = 'e' AND o.schema = 'evil' AND o.identity !~ 'pnn_'"""
    assert column(db, borrowed) == []
    assert value(db, "SELECT evil.pnn_query(ST_Point(0, 0), now()) IS NOT NULL")
