"""Damaged values through SQL: they may be refused, but only with a proper error.

This covers the code that test/fuzz cannot reach: input functions, the index and the registry.
"""

import random
import struct
from collections import Counter
from contextlib import suppress

import psycopg
import pytest

from support import CHECKOUT, SAMPLE_FILES, column, copy_binary, load_samples, rows

ROUNDS = 400
FIELDS = [struct.pack("<i", number) for number in (0, 1, -1, 2, 2**31 - 1, -(2**31))] + [
    struct.pack(kind, number)
    for kind in ("<f", "<d")
    for number in (0.5, -1, 1e15, float("inf"), float("nan"))
]
REFUSALS = (
    psycopg.DataError,
    psycopg.errors.ProgramLimitExceeded,
    psycopg.errors.UndefinedObject,
    psycopg.errors.QueryCanceled,
)
ASK = [
    "SELECT * FROM pnn_exists(%(source)s, %(query)s::pnn_query, samples => 100)",
    "SELECT * FROM pnn_continuous(%(source)s, %(query)s::pnn_query, 0.2, samples => 100)",
    "SELECT * FROM pnn_within(%(source)s, %(query)s::pnn_query, 2)",
    "SELECT * FROM pnn_visits(%(source)s, %(query)s::pnn_query, 2, samples => 100)",
    "SELECT * FROM pnn_closest_approach(%(source)s, %(query)s::pnn_query, 2, samples => 100)",
    "SELECT * FROM pnn_timeline(%(source)s, %(query)s::pnn_query)",
]
USES = {
    "pnn_model": [
        "SELECT pnn_register('damaged', value) FROM damaged",
        "SELECT pnn_states(value) FROM damaged LIMIT 1",
        "SELECT pnn_transitions(value) FROM damaged LIMIT 1",
        "SELECT pnn_fit(value, %(source)s) FROM damaged",
        "UPDATE {source} SET trajectory = pnn_rebind(trajectory, 'damaged')",
        *ASK,
    ],
    "pnn_trajectory": [
        "SELECT pnn_fixes(value), pnn_split(value, 1) FROM damaged",
        "SELECT pnn_sample(value), pnn_position(value, '2024-05-01 08:02+00') FROM damaged",
        "SELECT pnn_transitions(value, '2024-05-01 08:04+00') FROM damaged",
        "SELECT pnn_region(value, '2024-05-01 08:02+00', 0.9) FROM damaged",
        "SELECT pnn_likeliest_path(value) FROM damaged",
        "SELECT pnn_occupancy(value, '[2024-05-01, 2024-05-02]') FROM damaged",
        "SELECT pnn_rebind(value, %(family)s) FROM damaged",
        "INSERT INTO mixed SELECT value FROM damaged, generate_series(1, 20)",
        "INSERT INTO {source} SELECT 'damaged', value FROM damaged",
        "ANALYZE {source}",
        "SELECT pnn_fit(pnn_get_model(%(family)s), %(source)s)",
        "SELECT pnn_exists(%(source)s, pnn_query(%(source)s, 'damaged', '2024-05-01 08:02+00'))",
        *ASK,
    ],
    "pnn_query": [
        "SELECT trajectory <-> value, trajectory && value FROM {source}, damaged",
        "SELECT id FROM {source} ORDER BY trajectory <-> %(query)s::pnn_query",
        *ASK,
    ],
}


def mutate(chance, data):
    data = bytearray(data)
    for _ in range(chance.choice((1, 1, 2, 5))):
        at = chance.randrange(len(data))
        if chance.random() < 0.5:
            data[at] ^= 1 << chance.randrange(8)
        else:
            field = chance.choice(FIELDS)
            # Fields are aligned in the stored value, which starts four bytes earlier.
            at = max((at + 4) // len(field) * len(field) - 4, 0)
            data[at : at + len(field)] = field
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.05 else data)


def succeeds(db, action, *arguments):
    with suppress(*REFUSALS), db.transaction():
        action(*arguments)
        return True
    return False


@pytest.mark.parametrize("kind", USES)
def test_damaged_values_are_refused_or_harmless(db, kind):
    samples = load_samples(db, SAMPLE_FILES[-1])
    db.execute((CHECKOUT / "test/formats/describe.sql").read_text())
    db.execute(
        f"""CREATE TABLE damaged (value {kind});
        CREATE TABLE mixed (trajectory pnn_trajectory);
        CREATE INDEX ON mixed USING gist (trajectory);
        SET enable_seqscan = off; SET jit = off; SET client_min_messages = error;
        SET pnn.memory_limit = '32MB'; SET statement_timeout = '2s'"""
    )
    chance = random.Random(kind)
    outcomes = Counter()

    for _ in range(ROUNDS):
        sample = chance.choice([each for each in samples if each.type == kind])
        data = mutate(chance, bytes.fromhex(sample.hex))
        queries = [each.hex for each in samples if each[:2] == ("pnn_query", sample.family)]
        query = data.hex() if kind == "pnn_query" else chance.choice(queries)
        names = {"family": sample.family, "source": f'"{sample.family}"', "query": query}

        with db.transaction(force_rollback=True):
            is_valid = succeeds(db, copy_binary, db, "damaged", data)
            assert succeeds(db, db.execute, f"SELECT %s::{kind}", [data.hex()]) == is_valid
            outcomes["valid" if is_valid else "invalid"] += 1
            for use in USES[kind] if is_valid else []:
                outcomes[use] += succeeds(db, db.execute, use.format(**names), names)

    assert min(outcomes[each] for each in ("valid", "invalid", *USES[kind])) > 0, outcomes


@pytest.mark.parametrize("kind", USES)
@pytest.mark.parametrize(
    "text",
    ["", "0", "01", "zz", "01 ", "é" * 100, "\\x01", "01" * 100000],
    ids=lambda text: text[:4],
)
def test_text_that_is_no_value(module_db, kind, text):
    with pytest.raises(psycopg.errors.InvalidTextRepresentation, match=kind):
        rows(module_db, f"SELECT %s::{kind}", text)


@pytest.mark.parametrize("kind", USES)
def test_a_later_format_version_is_named(db, kind):
    load_samples(db, SAMPLE_FILES[-1])
    stored = column(db, "SELECT hex FROM samples WHERE type = %s", kind)[0]
    with pytest.raises(psycopg.DataError, match="format version 99"):
        rows(db, f"SELECT %s::{kind}", "63" + stored[2:])
