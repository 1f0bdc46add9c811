"""Shorthands for the tests in this directory."""

from pathlib import Path
from typing import NamedTuple

import psycopg

CHECKOUT = Path(__file__).resolve().parents[2]
SAMPLE_FILES = sorted(CHECKOUT.glob("test/formats/*.tsv"))

# Another model of the fleet's town, on the same clock.
COARSE_TOWN = "pnn_grid_model(ST_MakeEnvelope(-97.76, 30.25, -97.72, 30.29, 4326), 150, '30 s', 10)"


def rows(db, statement, *parameters):
    return db.execute(statement, parameters or None).fetchall()


def column(db, statement, *parameters):
    return [row[0] for row in rows(db, statement, *parameters)]


def value(db, statement, *parameters):
    (only,) = column(db, statement, *parameters)
    return only


def answers(db, source="public.buses"):
    """The answers to all the questions of fleet.sql."""
    found = column(db, "SELECT public.answers(%s::pg_catalog.regclass)", source)
    assert len(found) > 50
    return found


def another_session(db, **options):
    return psycopg.connect(dbname=db.info.dbname, autocommit=True, **options)


class Sample(NamedTuple):
    type: str
    family: str
    hex: str
    meaning: str


def load_samples(db, path):
    """Makes the table samples from a file that scripts/freeze wrote."""
    db.execute("CREATE TABLE samples (type text, family text, hex text, meaning text)")
    with db.cursor().copy("COPY samples FROM STDIN") as copy:
        copy.write(path.read_bytes())
    return [Sample(*row) for row in rows(db, "TABLE samples")]


def copy_binary(db, table, data):
    """Hands bytes to the binary input function of a table's only column."""
    with db.cursor().copy(f"COPY {table} FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["bytea"])
        copy.write_row([data])
