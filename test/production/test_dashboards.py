"""The recipes of docs/dashboards.md do what the page says, under the roles that it makes."""

import json
import re

import psycopg
import pytest

from support import CHECKOUT, another_session, column, rows, value

PAGE = (CHECKOUT / "docs/dashboards.md").read_text()
TABLE, CHART, MAP = re.search(r"```jinja\n(.*?)```", PAGE, re.DOTALL)[1].split("\n\n")
ROLES = "dashboard, visitor"


@pytest.fixture(scope="module")
def owner(module_db):
    module_db.execute(f"DROP ROLE IF EXISTS {ROLES}")
    for example in re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL):
        module_db.execute(example)
    module_db.execute("ALTER ROLE visitor LOGIN")
    yield module_db
    module_db.execute(f"DROP OWNED BY {ROLES}; DROP ROLE {ROLES}")


@pytest.fixture
def tool(owner):
    with another_session(owner, user="dashboard") as connection:
        yield connection


@pytest.fixture
def visitor(owner):
    with another_session(owner, user="visitor") as connection:
        yield connection


def dataset(db, template, since="", until=""):
    """Fills in the time range as Superset does."""
    for name, time in ("from_dttm", since), ("to_dttm", until):
        template = template.replace(f'{{{{ {name} or "" }}}}', time and f"2024-06-01T{time}")
    cursor = db.execute(template)
    types = {db.adapters.types[c.type_code].name for c in cursor.description}
    assert types <= {"text", "float8", "timestamptz"}
    return cursor.fetchall()


def test_the_table_has_its_doubts_beside_it(tool):
    assert dataset(tool, TABLE, "14:38", "14:42") == [("Bella", 1, None)]
    for _, _, doubts in dataset(tool, TABLE, "14:15", "14:25"):
        assert '"Cora" counts as absent' in doubts
    ((boat, _, doubts),) = dataset(tool, TABLE, "20:00", "21:00")
    assert boat is None and "nobody" in doubts
    assert {row[0] for row in dataset(tool, TABLE)} == {"Ada", "Bella", "Cora"}


@pytest.mark.parametrize(
    "since, until, first, last",
    [("14:10", "14:30", 10, 29), ("", "14:30", 0, 29), ("14:50", "", 50, 65), ("", "", 0, 65)],
)
def test_the_chart_follows_the_time_range(tool, since, until, first, last):
    totals = {}
    for at, _, probability in dataset(tool, CHART, since, until):
        totals[at] = totals.get(at, 0) + probability
    assert [60 * (at.hour - 14) + at.minute for at in (min(totals), max(totals))] == [first, last]
    assert min(totals.values()) > 0.999


@pytest.mark.parametrize("until, boats", [("14:10:30", 3), ("14:30:30", 2), ("", 2), ("13:00", 0)])
def test_the_map_has_a_shape_for_each_boat_that_is_present(tool, until, boats):
    shapes = [json.loads(geojson) for _, geojson in dataset(tool, MAP, until=until)]
    assert len(shapes) == boats and all(shape["coordinates"] for shape in shapes)


def test_the_map_is_empty_after_the_latest_fix(tool):
    assert dataset(tool, MAP, "20:00", "21:00") == []


def test_the_procedure_logs_the_doubt_and_stores_nothing(owner):
    assert rows(owner, "SELECT level, code FROM import_log") == [("error", "ambiguous_dates")]
    assert value(owner, "SELECT count(*) FROM boats WHERE id = 'Dory'") == 0


@pytest.mark.parametrize("since", ["2024-06-01 14:19Z", "2030-01-01"])
def test_a_visitor_gets_the_answer_and_no_message(owner, visitor, since):
    ask = "SELECT boat FROM boats_at_buoy(%s, NULL)"
    expected = column(owner, ask, since)
    assert expected == (["Cora"] if since < "2030" else [])
    assert column(owner, "SELECT code FROM pnn_messages()"), "there is something to hide"

    heard = []
    visitor.add_notice_handler(lambda notice: heard.append(notice.message_primary))
    visitor.execute("SET client_min_messages = debug1; SET pnn.extra_errors = 'all'")
    assert column(visitor, ask, since) == expected
    assert heard == rows(visitor, "SELECT * FROM pnn_messages()") == []


@pytest.mark.parametrize(
    "statement",
    [
        "TABLE boats",
        "TABLE pnn_models",
        "SELECT pnn_get_model('boats')",
        "SELECT pnn_exists('boats', pnn_query(buoy(), '(,)'))",
        "SELECT pnn_query('boats', 'Ada', '(,)')",
        "SELECT nearest_boats(NULL, NULL)",
        "SELECT boat_regions(NULL, NULL)",
    ],
)
def test_a_visitor_gets_nothing_else(visitor, statement):
    assert column(visitor, "SELECT boat FROM boats_at_buoy(NULL, NULL)") == ["Cora"]
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        visitor.execute(statement)


def test_a_visitors_own_table_does_not_change_the_answer(visitor):
    visitor.execute("CREATE TEMP TABLE boats (id text, trajectory pnn_trajectory)")
    visitor.execute("CREATE TEMP TABLE pnn_models (hash uuid)")
    assert column(visitor, "SELECT boat FROM boats_at_buoy(NULL, NULL)") == ["Cora"]


def test_only_those_with_the_grant_get_the_answer(tool):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        tool.execute("SELECT boats_at_buoy(NULL, NULL)")


def test_answers_can_be_materialized(owner, visitor):
    assert ("Ada", "Cora") in rows(visitor, "SELECT id, other_id FROM meetings")
    for call in (
        "nearest_boats(NULL, NULL)",
        "nearest_over_time(NULL, NULL)",
        "boat_regions(NULL, NULL)",
    ):
        with owner.transaction(force_rollback=True):
            owner.execute(f"CREATE MATERIALIZED VIEW kept AS SELECT * FROM {call}")
            owner.execute("SET LOCAL search_path = pg_catalog")
            owner.execute("REFRESH MATERIALIZED VIEW public.kept")
            assert value(owner, "SELECT count(*) FROM public.kept") > 0
