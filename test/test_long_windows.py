"""Windows whose legs do not all fit in memory at once."""

import pytest

SETUP = """
    SELECT pnn_register('lake', pnn_grid_model(ST_MakeEnvelope(0, 0, 200, 200), 1, '1 s', 7));
    CREATE TABLE boats AS
    SELECT id, pnn_split(pnn_trajectory('lake', ST_MakeLine(
               ST_PointM(100 + 9 * sin(id + n), 100 + 9 * cos(id * n), 8 * n) ORDER BY n)), 16)
    FROM generate_series(1, 2) id, generate_series(0, 400) n GROUP BY id;
"""


def query(place, first, last):
    return f"pnn_query({place}, tstzrange(to_timestamp({first}), to_timestamp({last})))"


@pytest.fixture(scope="module")
def db(module_db):
    module_db.execute(SETUP)
    return module_db


def test_legs_that_were_let_go_come_back_the_same(db):
    """800 legs of half a megabyte each; the first of them are long gone when sampling starts."""
    db.execute("SET pnn.memory_limit = '320MB'")
    sql = """SELECT id, times, probability FROM pnn_continuous(
                 'boats', {}, 0.6, sets => 'intervals', method => 'sample', samples => 500)
             WHERE times[cardinality(times)] < to_timestamp(70) ORDER BY 1, 2"""
    short = db.execute(sql.format(query("ST_Point(90, 90)", 0, 80))).fetchall()
    assert len(short) > 5
    assert db.execute(sql.format(query("ST_Point(90, 90)", 0, 3200))).fetchall() == short


@pytest.mark.parametrize(
    "place, distance", [("ST_MakeEnvelope(9, 9, 190, 190)", 0), ("ST_Point(99, 99)", 60)]
)
@pytest.mark.parametrize("method", ["exact", "sample"])
def test_legs_that_stay_within_are_not_adapted(db, place, distance, method):
    db.execute("SET pnn.memory_limit = '16MB'")
    rows = db.execute(
        f"""SELECT id, probability FROM pnn_within('boats', {query(place, 0, 3200)}, {distance},
                                                   quantifier => 'forall', method => '{method}')"""
    ).fetchall()
    assert rows == [("1", 1), ("2", 1)]


def test_a_contact_is_followed_through_all_parts_of_the_window(db):
    """pnn_encounters takes the same worlds one episode at a time."""
    db.execute("RESET pnn.memory_limit")
    asked = "'boats', 2, tstzrange(to_timestamp(0), to_timestamp(1000)), samples => 500"
    ((probability, seconds),) = db.execute(
        f"SELECT probability, seconds FROM pnn_contacts({asked})"
    )
    episodes = db.execute(f"SELECT seconds FROM pnn_encounters({asked}, threshold => 0)").fetchall()
    assert probability > 0.99 and seconds > 5
    assert seconds == pytest.approx(sum(row[0] for row in episodes), rel=0.05)
