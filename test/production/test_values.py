"""Stored values can be compared, and ids of any type are found by index."""

import pytest

from support import COARSE_TOWN, column, rows, value

VALUES = {
    "pnn_trajectory": "SELECT trajectory FROM buses",
    "pnn_model": f"VALUES (pnn_get_model('town')), ({COARSE_TOWN})",
    "pnn_query": "SELECT query FROM questions('buses')",
}
SQUARE = "SELECT pnn_register('m', pnn_grid_model(ST_MakeEnvelope(0, 0, 999, 999), 50, '1 min', 3))"


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize("method", ["enable_sort", "enable_hashagg"])
def test_equal_bytes_are_one_value(fleet, kind, method):
    fleet.execute(
        f"""CREATE TABLE once (v) AS {VALUES[kind]};
        CREATE TABLE twice (v {kind}); ALTER TABLE twice ALTER v SET STORAGE main;
        INSERT INTO twice SELECT v::text::{kind} FROM once, generate_series(1, 2);
        SET {method} = off"""
    )
    count = value(fleet, "SELECT count(DISTINCT v::text) FROM once")
    assert count > 1
    for query in "SELECT DISTINCT * FROM twice", "TABLE once UNION TABLE twice":
        assert value(fleet, f"SELECT count(*) FROM ({query}) q") == count
    assert rows(fleet, "TABLE twice EXCEPT TABLE once") == []
    assert value(fleet, "SELECT count(*) FROM once a JOIN twice b ON a.* = b.*") == 2 * count


@pytest.mark.parametrize("operator", ["=", "<>", "<", "<=", ">", ">="])
def test_comparisons_are_those_of_the_bytes(fleet, operator):
    agrees = f"""SELECT DISTINCT (a.trajectory {operator} b.trajectory) =
        (pnn_trajectory_send(a.trajectory) {operator} pnn_trajectory_send(b.trajectory))
        FROM buses a, buses b"""
    assert column(fleet, agrees) == [True]


def test_a_columns_statistics_target_counts(db):
    db.execute(
        f"""{SQUARE};
        CREATE TABLE t AS SELECT pnn_trajectory('m', ST_MakePointM(5, 5, 600 * n)) AS trajectory
        FROM generate_series(0, 500) n"""
    )
    bounds = "SELECT cardinality(stavalues1) FROM pg_statistic WHERE starelid = 't'::regclass"
    for target, expected in (-1, 101), (300, 301), (1, 2):
        db.execute(f"ALTER TABLE t ALTER trajectory SET STATISTICS {target}; ANALYZE t")
        assert value(db, bounds) == expected


@pytest.mark.parametrize("kind", ["int", "numeric", "varchar(9)", "char(9)", "digits", "named"])
def test_ids_are_found_by_index(db, kind):
    """The place is a namesake from another table, which the question has to look up."""
    labels = ", ".join(f"'{n}'" for n in range(2000))
    db.execute(
        f"""{SQUARE}; CREATE DOMAIN digits AS int; CREATE TYPE label AS ENUM ({labels});
        CREATE DOMAIN named AS label;
        CREATE TABLE buses AS
        SELECT 7 AS id, pnn_trajectory('m', ST_MakePointM(100, 100, 4200)) AS trajectory"""
    )
    load = f"""SELECT pnn_import('taxis', $$SELECT n::text::{kind}, to_timestamp(600 * n + %s),
        ST_Point(500, 500) FROM generate_series(%s, %s) n$$, 'm', max_gap => '5 min')"""
    db.execute(load % (0, 0, 1999))
    read = "SELECT seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = 'taxis'"
    with db.transaction():
        before = value(db, read)
        db.execute(load % (60, 5, 9))
        ask = "SELECT id FROM pnn_exists('taxis', pnn_query('buses', '7', to_timestamp(4200)))"
        assert column(db, ask) == ["7"]
        assert value(db, read) == before
