"""A table under a model that pnn 0.1.0 derived: it goes on as it was, or moves to a new one."""

import psycopg
import pytest

from support import CHECKOUT, column, load_samples, rows, value

# The model has cells of 1 m, a step of a minute and a top speed of 3 cm a second.
FIXES = """
    SELECT id, timestamptz '2024-05-02 08:00Z' + minute * interval '1 min',
           ST_Point(10 + {speed} * minute / 64000 + id * 0.00002, 55 + id * 0.00003, 4326)
    FROM generate_series({first}, {first} + 2) id, generate_series({start}, {start} + 120, 3) minute
"""
STORED = "SELECT DISTINCT id, at, geom FROM old, pnn_fixes(trajectory) ORDER BY id, at"
NEAREST = """SELECT id, probability FROM pnn_exists('old',
    pnn_query(ST_Point(10.0005, 55, 4326), '[2024-05-02 08:30Z, 2024-05-02 08:40Z]'))"""
CROSSED = """SELECT id FROM pnn_within('old', pnn_query(
    'SRID=4326;LINESTRING(10.000503 54, 10.000503 56)'::geometry, '[2024-05-02,)'), 0, 0.99)"""


def run_import(db, speed=0.5, first=1, start=0, model=None):
    fixes = FIXES.format(speed=speed, first=first, start=start)
    return dict(rows(db, "SELECT outcome, fixes FROM pnn_import('old', %s, %s)", fixes, model))


@pytest.fixture
def old(db):
    load_samples(db, CHECKOUT / "test/formats/0.1.0.tsv")
    db.execute(
        """SELECT pnn_register('old', hex::pnn_model) FROM samples
           WHERE type = 'pnn_model' AND family = 'derived'"""
    )
    assert run_import(db, model="old") == {"stored": 123}
    db.execute("ALTER TABLE old ADD note text; UPDATE old SET note = 'kept'")
    return db


def versions(db):
    return column(db, "SELECT DISTINCT left(trajectory::text, 2) FROM old")


def test_it_takes_further_imports_in_its_own_format(old):
    before = rows(old, NEAREST)
    assert run_import(old, start=123) == {"stored": 123}
    assert versions(old) == ["01"]
    assert before and rows(old, NEAREST) == before


def test_within_says_that_it_misses_moves(old):
    said = []
    old.add_notice_handler(lambda notice: said.append(notice.message_hint))
    assert rows(old, CROSSED) == []
    assert any("pnn_rederive" in hint for hint in said)


def test_rederiving_keeps_all_fixes_and_lifts_the_limits(old):
    before = rows(old, STORED)
    assert value(old, "SELECT pnn_rederive('old')") == len(before) == 123
    assert rows(old, STORED) == before
    assert versions(old) == ["03"]
    assert column(old, "SELECT DISTINCT note FROM old") == ["kept"]
    assert column(old, CROSSED) == ["1", "2", "3"]
    assert run_import(old, speed=600, first=4) == {"stored": 123}


def test_an_index_with_keys_of_both_versions_answers_as_a_scan_does(old):
    for first in range(4, 300, 30):
        run_import(old, first=first % 20, start=200 * first)
    old.execute("SELECT pnn_rederive('old')")
    old.execute("SET enable_seqscan = off")
    by_index = rows(old, NEAREST)
    old.execute("RESET enable_seqscan; SET enable_indexscan = off; SET enable_bitmapscan = off")
    assert by_index and rows(old, NEAREST) == by_index


def test_rederiving_refuses_to_lose_heights(old):
    old.execute(
        """CREATE TABLE high AS SELECT hex AS id, hex::pnn_trajectory FROM samples
           WHERE type = 'pnn_trajectory' AND family = 'chain 3d'"""
    )
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="heights"):
        old.execute("SELECT pnn_rederive('high')")
