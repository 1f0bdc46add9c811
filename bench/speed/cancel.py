"""How long each function goes on after statement_timeout, on very large inputs.

Each statement is cut off again and again, each time half as late again, until it
completes or the timeout passes --longest. The worst delay is reported.
"""

import argparse
import time
from contextlib import suppress
from typing import Any, Iterator, Optional

import psycopg

Connection = psycopg.Connection[Any]

TARGET_MS = 100
SIDE = 1000

# The inputs grow with the square of {side}.
SETUP = """
CREATE FUNCTION at(second float8) RETURNS timestamptz IMMUTABLE RETURN to_timestamp(second);
CREATE FUNCTION near(x float8, until float8) RETURNS pnn_query IMMUTABLE
RETURN pnn_query(ST_Point(x, x), tstzrange(at(1), at(until)));

CREATE TABLE states AS SELECT n AS id, ST_Point(n % {side}, n / {side}) AS geom
FROM generate_series(0, {side} * {side} - 1) n;
CREATE TABLE moves AS SELECT id AS source, id + hop AS target, 1 AS weight
FROM states, unnest(ARRAY[0, 1, -1, {side}, -{side}]) hop
WHERE id + hop BETWEEN 0 AND {side} * {side} - 1;
CREATE TABLE roads AS SELECT ST_MakeLine(geom, ST_Translate(geom, dx, 2 - dx)) AS geom
FROM states, unnest(ARRAY[0, 2]) dx WHERE id % 2 = 0 AND id / {side} % 2 = 0;
CREATE TABLE coast AS SELECT ST_Buffer(ST_Point(0, 0), {side}, {side}) AS area;

SELECT pnn_register('chain', pnn_chain_model('TABLE states', 'TABLE moves', '1 s'));
SELECT pnn_register('grid',
    pnn_grid_model(ST_MakeEnvelope(-50, -50, {side} + 50, {side} + 50), 1, '1 s', 4));
-- PostgreSQL cannot interrupt its own decompression.
CREATE TABLE texts (model text);
ALTER TABLE texts ALTER model SET STORAGE external;
INSERT INTO texts SELECT pnn_get_model('chain');

CREATE TABLE pings AS
SELECT n % 10 AS id, at(n / 10 * 4), ST_Point(n % 10 + 20 * cos(n / 40.0), 20 * sin(n / 40.0))
FROM generate_series(0, {side} * {side} - 1) n;
CREATE TABLE lines AS
SELECT ST_MakeLine(ST_MakePointM(id % 2, 0, 3 * id) ORDER BY id) AS line,
       array_agg(at(3 * id) ORDER BY id) AS times, array_agg(id % 2 ORDER BY id) AS states,
       tstzrange(at(0), at(max(id))) AS during
FROM states;
CREATE TABLE many_fixes AS SELECT 1 AS id, pnn_trajectory('chain', times, states) FROM lines;
CREATE TABLE long_legs AS
SELECT id, pnn_trajectory(CASE WHEN id > 1 THEN 'chain' ELSE 'grid' END, ST_MakeLine(
    ST_MakePointM({side} / 2 + id, {side} / 2, 0),
    ST_MakePointM({side} / 2, {side} / 2 + id, {side} / CASE WHEN id > 1 THEN 4 ELSE 8 END)))
    AS trajectory
FROM generate_series(1, 2) id;
CREATE TABLE crowd AS
SELECT id, pnn_trajectory('chain', ARRAY[at(0), at(4), at(8)], ARRAY[id, id, id]) AS trajectory
FROM states WHERE id < {side} * {side} / 4;
CREATE TABLE pair AS
SELECT id, pnn_trajectory('chain', array_agg(at(4 * n)), array_agg({side} * 5 + 5 + id))
    AS trajectory
FROM generate_series(0, 1) id, generate_series(0, {side} * {side} / 10) n GROUP BY id;
CREATE TABLE trio AS
SELECT id, pnn_trajectory('chain', ARRAY[at(0), at({side} / 40 + 4)], ARRAY[state, state])
    AS trajectory
FROM generate_series(-1, 1) id, LATERAL (SELECT ({side} + 1) * {side} / 2 + id AS state) middle;

CREATE VIEW rough_pings AS
SELECT *, (ARRAY[NULL, 0.5, 5, 500])[1 + extract(epoch FROM at)::int / 4 % 4] AS accuracy
FROM pings;
SELECT pnn_import('herd', 'TABLE pings');
CREATE TABLE throng_pings AS
SELECT id, at(300 * n), ST_Point({side} * sin(id + n / 3.0), {side} * sin(id * 0.7 + n / 4.0))
FROM generate_series(1, 5 * {side}) id, generate_series(0, 12) n;
SELECT pnn_import('throng', 'TABLE throng_pings');
ANALYZE;
"""

EXPRESSIONS = {
    "pnn_chain_model": "pnn_model_hash(pnn_chain_model('TABLE states', 'TABLE moves', '1 s'))",
    "pnn_grid_model": "pnn_model_hash(pnn_grid_model(area, 1, '1 s', 4)) FROM coast",
    "pnn_road_model": "pnn_model_hash(pnn_road_model('TABLE roads', '1 s', 2, 1))",
    "pnn_fit, chain": "pnn_model_hash(pnn_fit(pnn_get_model('chain'), 'crowd'))",
    "pnn_fit, grid": "pnn_model_hash(pnn_fit(pnn_get_model('grid'), 'long_legs'))",
    "pnn_register": "pnn_register('copy', pnn_get_model('chain'))",
    "model input": "pnn_model_info(model::pnn_model) FROM texts",
    "model output": "octet_length(pnn_get_model('chain')::text)",
    "pnn_states": "count(*) FROM pnn_states(pnn_get_model('chain'))",
    "pnn_transitions, model": "count(*) FROM pnn_transitions(pnn_get_model('chain'))",
    "pnn_trajectory, states": "pnn_end(pnn_trajectory('chain', times, states)) FROM lines",
    "pnn_trajectory, track": "pnn_end(pnn_trajectory('chain', line)) FROM lines",
    "pnn_rebind": "pnn_end(pnn_rebind(pnn_trajectory, 'grid')) FROM many_fixes",
    "pnn_split": "count(*) FROM many_fixes, pnn_split(pnn_trajectory, 1)",
    "pnn_fixes": "count(*) FROM many_fixes, pnn_fixes(pnn_trajectory)",
    "pnn_position": "max(probability) FROM long_legs, pnn_position(trajectory, at(2))",
    "pnn_transitions, leg": "count(*) FROM long_legs, pnn_transitions(trajectory, at({side} / 16))",
    "pnn_sample": "count(*) FROM pair, pnn_sample(trajectory, 20)",
    "pnn_region": "ST_Area(pnn_region(trajectory, at({side} / 16), 1)) FROM long_legs",
    "pnn_occupancy": "count(*) FROM long_legs, pnn_occupancy(trajectory, '[1970-1-1, 1970-1-2]')",
    "pnn_likeliest_path": "ST_NPoints(pnn_likeliest_path(trajectory)) FROM long_legs",
    "pnn_import": "pnn_import('given', 'TABLE pings', 'grid')",
    "pnn_import, no model": "pnn_import('derived', 'TABLE pings')",
    "pnn_import, accuracies": "pnn_import('rough', 'TABLE rough_pings')",
    "pnn_rederive": "pnn_rederive('herd')",
    "pnn_set_map, roads": "pnn_set_map('throng', 'TABLE roads')",
    "pnn_set_map, area": (
        "pnn_set_map('throng', area => ST_Difference(ST_Expand(area, {side}), "
        "ST_Scale(area, 0.2, 0.2))) FROM coast"
    ),
    "operators": "trajectory <-> pnn_query(line, during) FROM pair, lines",
    "pnn_query, object": "pnn_exists('pair', pnn_query('pair', '0', tstzrange(at(0), at(4e5))))",
    "pnn_forall, exact": "pnn_forall('trio', near({side} / 2, {side} / 40 + 3), method => 'exact')",
    "pnn_forall, pairwise": "pnn_forall('pair', near(5.3, 4e5), method => 'pairwise')",
    "pnn_exists, sample": "pnn_exists('crowd', near(5, 8), 0, 9, 'sample', 10 * {side} * {side})",
    "pnn_exists, long legs": "pnn_exists('long_legs', near({side} / 2, {side}))",
    "pnn_continuous": "count(*) FROM pnn_continuous('pair', near(5.3, {side} / 4), 0.3)",
    "pnn_timeline": "count(*) FROM pnn_timeline('crowd', near(5, 8), k => 10 * {side})",
    "pnn_candidates": "count(*) FROM pnn_candidates('crowd', near(5, 8), {side} * {side})",
    "pnn_within": "count(*) FROM pnn_within('crowd', near(5, 8), {side})",
    "pnn_exists, long window": "pnn_exists('herd', near(5, {side} * {side} / 2))",
    "pnn_forall, long window": "pnn_forall('herd', near(5, {side} * {side} / 3), k => 9)",
    "pnn_continuous, long window": (
        "count(*) FROM pnn_continuous('herd', near(5, {side} * {side} / 3), 0.5, "
        "sets => 'intervals')"
    ),
    "pnn_timeline, long window": "count(*) FROM pnn_timeline('herd', near(5, {side} * {side} / 2))",
    "pnn_within, long window": (
        "pnn_within('herd', pnn_query('herd', '0', tstzrange(at(0), at({side} * {side}))), 0.9)"
    ),
    "pnn_exists, ahead": (
        "pnn_exists('throng', pnn_query(ST_Point(0, 0), tstzrange(at(3600), at(3600 + {side})), "
        "ahead => '1 h'))"
    ),
    "pnn_exists, crowd near an object": (
        "pnn_exists('throng', pnn_query('throng', '1', tstzrange(at(0), at(3600))), k => {side})"
    ),
    "pnn_visits": "count(*) FROM pnn_visits('herd', near(5, {side} * {side}), 1)",
    "pnn_closest_approach": "pnn_closest_approach('herd', near(5, {side} * {side}), 9)",
    "pnn_contacts": "count(*) FROM pnn_contacts('herd', 1)",
    "pnn_backtest": "count(*) FROM pnn_backtest('herd', max_cases => {side})",
    "pnn_encounters, long": "count(*) FROM pnn_encounters('herd', 1)",
    "pnn_encounters, crowded": (
        "count(*) FROM pnn_encounters('throng', 2, tstzrange(at(0), at({side} / 2)))"
    ),
}
STATEMENTS = {name: f"SELECT {expression}" for name, expression in EXPRESSIONS.items()}
STATEMENTS["CREATE INDEX"] = "CREATE INDEX ON crowd USING gist (trajectory)"


def set_up(connection: Connection, side: int) -> None:
    connection.execute(SETUP.format(side=side))


def attempt(connection: Connection, statement: str, timeout_ms: int) -> Optional[list[Any]]:
    """The statement's rows, or None if it was cut off. Either way it is rolled back."""
    connection.execute("BEGIN")
    try:
        connection.execute(f"SET LOCAL statement_timeout = {timeout_ms}")
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []
    except psycopg.errors.QueryCanceled:
        return None
    finally:
        # A timeout that fires just as its statement ends hits the next one.
        with suppress(psycopg.errors.QueryCanceled):
            connection.rollback()
        connection.rollback()


def timeouts(first_ms: int, longest_ms: float) -> Iterator[int]:
    while first_ms <= longest_ms:
        yield first_ms
        first_ms += (first_ms + 1) // 2


def measure(connection: Connection, statement: str, longest_ms: float) -> tuple[float, int, str]:
    """The worst delay, the timeout that met it, and how the last attempt ended."""
    worst = (0.0, 0)
    for timeout in timeouts(10, longest_ms):
        start = time.perf_counter()
        try:
            ending = "cut off" if attempt(connection, statement, timeout) is None else "completed"
        except psycopg.errors.ProgramLimitExceeded:
            ending = "refused"
        worst = max(worst, ((time.perf_counter() - start) * 1000 - timeout, timeout))
        if ending != "cut off":
            break
    return (*worst, ending)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--longest", type=float, default=2, help="timeout, in seconds")
    parser.add_argument("only", nargs="*", help="parts of the statements' names")
    arguments = parser.parse_args()

    worst = 0.0
    with psycopg.connect(autocommit=True, prepare_threshold=None) as connection:
        connection.execute("CREATE EXTENSION pnn CASCADE; SET pnn.exact_budget = 1e11")
        set_up(connection, SIDE)
        print(f"{'statement':28} {'worst delay':>11} {'at timeout':>11}  last attempt")
        for name, statement in STATEMENTS.items():
            if arguments.only and not any(part in name for part in arguments.only):
                continue
            delay, timeout, ending = measure(
                connection, statement.format(side=SIDE), arguments.longest * 1000
            )
            print(f"{name:28} {delay:8.0f} ms {timeout:8} ms  {ending}", flush=True)
            worst = max(worst, delay)
    print(f"worst delay {worst:.0f} ms, against a target of {TARGET_MS} ms")


if __name__ == "__main__":
    main()
