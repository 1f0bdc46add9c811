"""pnn_messages() and pnn.extra_errors."""

import re

import psycopg
import pytest

from support import CHECKOUT, another_session, column, rows, value

# The near boat falls silent half a minute before the instant of SILENT.
BOATS = """SELECT pnn_import('boats', $$
    SELECT id, timestamptz '2024-05-01 00:00Z' + i * interval '1 min',
           ST_Point(10 + dx + 0.00001 * sin(i), 55, 4326)
    FROM (VALUES ('near', 0.00016, 10), ('far', 0.08, 11)) b (id, dx, n), generate_series(0, n) i$$)
"""
ASK = "SELECT * FROM pnn_exists('boats', pnn_query(ST_Point({}, {}, 4326), '2024-05-01{}'))"
SOUND = ASK.format(10, 55, " 00:05Z")
SILENT = ASK.format(10, 55, " 00:10:30Z")
DOUBTFUL = {
    "silent_object": SILENT,
    "far_place": ASK.format(55, 10, " 00:05Z"),
    "bare_date": ASK.format(10, 55, ""),
    "nobody_present": ASK.format(10, 55, " 12:00Z"),
}
DIRTY_IMPORT = """SELECT * FROM pnn_import('dirty', $f$
    SELECT 'a', '01/06/2024 10:' || (10 + i), ST_Point(10.1 + 0.001 * i, 55.1)
    FROM generate_series(1, 20) i$f$)"""


@pytest.fixture(scope="module")
def boats(module_db):
    module_db.execute(BOATS)
    return module_db


@pytest.fixture
def session(boats):
    with another_session(boats) as connection:
        yield connection


def codes(db):
    return column(db, "SELECT code FROM pnn_messages()")


def failure(db, statement):
    with pytest.raises(psycopg.Error) as raised:
        db.execute(statement)
    return raised.value.diag


@pytest.mark.parametrize("code", DOUBTFUL)
def test_a_doubt_is_kept_whatever_the_client_hears(session, code):
    assert codes(session) == []
    session.execute("SET client_min_messages = error; SET default_transaction_read_only = on")
    session.execute(DOUBTFUL[code])
    assert codes(session) == codes(session) == [code]
    session.execute(SOUND)
    assert codes(session) == []


@pytest.mark.parametrize("code", DOUBTFUL)
def test_a_doubt_becomes_an_error_only_if_it_is_named(session, code):
    session.execute(f"SET pnn.extra_errors = '{', '.join(set(DOUBTFUL) - {code})}'")
    session.execute(DOUBTFUL[code])
    for setting in "'all'", f"'gaps, {code.upper()}'":
        session.execute(f"SET pnn.extra_errors = {setting}")
        session.execute(SOUND)
        error = failure(session, DOUBTFUL[code])
        assert error.sqlstate == "22PN0" and code in error.context
        assert rows(session, "SELECT * FROM pnn_messages()") == [
            ("error", code, error.message_primary, error.message_detail, error.message_hint)
        ]


def test_a_silent_object_that_could_hardly_have_come_near_is_no_doubt(db):
    """Boats stop and go, so one that stands may leave. Boat 1 falls silent 3,189 m off."""
    db.execute(
        """SELECT pnn_import('boats', $$
        SELECT id, timestamptz '2024-05-01 00:00Z' + i * interval '1 min',
               ST_Point(10 + id * 0.05 + 0.00001 * sin(i * id)
                           + (id > 1)::int * 0.01 * (i / 12 * 6 + least(i % 12, 6)), 55, 4326)
        FROM generate_series(0, 20) id,
             generate_series(0, CASE id WHEN 1 THEN 30 ELSE 120 END) i$$)"""
    )
    query = "pnn_query(ST_Point(10, 55, 4326), '2024-05-01 00:30:30Z', ahead => '{} min')"
    bound = value(db, f"SELECT min(trajectory <-> {query.format(1)}) FROM boats WHERE id = 1")
    for distance, expected in (bound + 10, []), (3200, ["silent_object"]):
        db.execute(f"SELECT pnn_within('boats', {query.format(0)}, {distance})")
        assert codes(db) == expected


def test_the_rows_are_what_the_client_hears(db):
    heard = []
    db.add_notice_handler(
        lambda n: heard.append(
            (n.severity.lower(), n.message_primary, n.message_detail, n.message_hint)
        )
    )
    db.execute(DIRTY_IMPORT)
    assert rows(db, "SELECT level, message, detail, hint FROM pnn_messages()") == heard
    assert {"ambiguous_dates", "missing_srid", "model_derived"} <= set(codes(db))


@pytest.mark.parametrize("setting", ["all", "missing_srid", "model_derived"])
def test_an_import_that_fails_stores_nothing(db, setting):
    db.execute(f"SET pnn.extra_errors = '{setting}'")
    assert failure(db, DIRTY_IMPORT).sqlstate == "22PN0"
    assert rows(db, "SELECT to_regclass('dirty'), count(*) FROM pnn_models") == [(None, 0)]


def test_all_leaves_out_plain_information(db):
    db.execute("SET pnn.extra_errors = 'all'")
    db.execute(BOATS)
    assert "model_derived" in codes(db)


def test_each_question_of_a_procedure_has_its_own_messages(session):
    def expect(statement, expected):
        return f"""PERFORM FROM ({statement}) s;
            ASSERT ARRAY(SELECT code FROM pnn_messages()) = '{{{expected}}}', '{expected}';"""

    steps = [expect(question, code) * 2 + expect(SOUND, "") for code, question in DOUBTFUL.items()]
    session.execute(f"DO $$ BEGIN {''.join(steps)} END $$")


def test_a_procedure_can_catch_a_doubt_that_it_has_heard_before(session):
    session.execute(
        f"""DO $$ BEGIN
            PERFORM FROM ({SILENT}) s;
            SET pnn.extra_errors = 'all';
            FOR attempt IN 1..2 LOOP
                BEGIN
                    PERFORM FROM ({SILENT}) s;
                    RAISE 'the doubt went unheard';
                EXCEPTION WHEN SQLSTATE '22PN0' THEN
                    ASSERT (SELECT level FROM pnn_messages()) = 'error';
                END;
            END LOOP;
        END $$"""
    )
    session.execute(SOUND)
    assert codes(session) == []


def test_a_join_keeps_each_doubt_of_its_questions_once(session):
    heard = []
    session.add_notice_handler(heard.append)
    session.execute(
        """SELECT FROM unnest('{00:10:30, 00:10:40, 12:00, 00:05}'::time[]) t, pnn_exists('boats',
            pnn_query(ST_Point(10, 55, 4326), (date '2024-05-01' + t)::timestamptz))"""
    )
    assert codes(session) == ["silent_object", "nobody_present"] and len(heard) == 2


def test_a_question_within_an_import_does_not_wipe_its_messages(db):
    db.execute(BOATS)
    db.execute(DIRTY_IMPORT.replace("20) i", f"20) i, ({SILENT}) s"))
    assert {"silent_object", "missing_srid"} <= set(codes(db))


def test_the_setting_holds_in_a_parallel_worker(session):
    force = (
        "force_parallel_mode" if session.info.server_version < 160000 else "debug_parallel_query"
    )
    session.execute(
        f"""CREATE FUNCTION vouched() RETURNS bigint STABLE PARALLEL SAFE
            RETURN (SELECT count(*) FROM ({SILENT}) s);
        SET {force} = on; SET pnn.extra_errors = 'all'"""
    )
    error = failure(session, "SELECT vouched()")
    assert error.sqlstate == "22PN0" and "parallel worker" in error.context


@pytest.mark.parametrize("setting", ["far_plaice", "all, far_plaice", "gaps breaks"])
def test_an_unknown_code_is_an_error_even_if_it_was_set_before_pnn_was_loaded(boats, setting):
    with another_session(boats) as fresh:
        fresh.execute(f"SET pnn.extra_errors = '{setting}'")
        errors = [failure(fresh, SOUND), failure(fresh, f"SET pnn.extra_errors = '{setting}'")]
        for error in errors:
            assert error.sqlstate == "22023" and "far_place" in error.message_hint
        fresh.execute("SET pnn.extra_errors = 'none'")
        assert value(fresh, f"SELECT id FROM ({SOUND}) s") == "near"


def test_the_reference_lists_the_codes():
    listed = re.findall(
        r'^PNN_MESSAGE\(\w+,\s+"(\w+)",\s+(\w+),\s+(\w+)\)',
        (CHECKOUT / "src/pg/common/message_codes.h").read_text(),
        re.MULTILINE,
    )
    documented = re.findall(
        r"^\| `(\w+)` \| (notice|warning) \| (yes|no) \|",
        (CHECKOUT / "docs/reference.md").read_text(),
        re.MULTILINE,
    )
    assert len(listed) > 30
    assert sorted(documented) == sorted(
        (code, level.lower(), "no" if kind == "FACT" else "yes") for code, level, kind in listed
    )


def test_no_message_takes_another_way():
    sources = [path for path in CHECKOUT.glob("src/**/*.[ch]") if path.name != "messages.c"]
    sends = re.compile(r"\b(ereport|elog)\(\s*(INFO|NOTICE|WARNING)")
    assert len(sources) > 100
    assert [path.name for path in sources if sends.search(path.read_text())] == []
