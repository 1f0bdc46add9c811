"""Shorthands for the tests in this directory."""

from pathlib import Path

import psycopg

CHECKOUT = Path(__file__).resolve().parents[2]

# Another model of the fleet's town, on the same clock.
COARSE_TOWN = "pnn_grid_model(ST_MakeEnvelope(-97.76, 30.25, -97.72, 30.29, 4326), 150, '30 s', 10)"


def rows(db, statement, *parameters):
    return db.execute(statement, parameters or None).fetchall()


def column(db, statement, *parameters):
    return [row[0] for row in rows(db, statement, *parameters)]


def value(db, statement, *parameters):
    (only,) = column(db, statement, *parameters)
    return only


def answers(db, source="buses"):
    """The answers to all the questions of fleet.sql."""
    found = column(db, "SELECT public.answers(%s::pg_catalog.regclass)", source)
    assert len(found) > 50
    return found


def another_session(db, **options):
    return psycopg.connect(dbname=db.info.dbname, autocommit=True, **options)
