"""Fixtures for every Python test. Run them inside scripts/with-cluster."""

import itertools
import os
from pathlib import Path

import psycopg
import pytest

CHECKOUT = Path(__file__).resolve().parent.parent
NUMBERS = itertools.count()


def administer(statement):
    with psycopg.connect(autocommit=True) as connection:
        connection.execute(statement)


@pytest.fixture(scope="session")
def template():
    """The name of a database with pnn: copying one is faster than installing PostGIS."""
    name = f"pnn_template_{os.getpid()}"
    administer(f"CREATE DATABASE {name}")
    with psycopg.connect(dbname=name, autocommit=True) as connection:
        connection.execute("CREATE EXTENSION pnn CASCADE")
    yield name
    administer(f"DROP DATABASE {name}")


def fresh_database(template):
    name = f"pnn_test_{os.getpid()}_{next(NUMBERS)}"
    administer(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
    with psycopg.connect(dbname=name, autocommit=True) as connection:
        yield connection
    administer(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def db(template):
    """An autocommit connection to a fresh database with pnn."""
    yield from fresh_database(template)


@pytest.fixture(scope="module")
def module_db(template):
    """The same, shared by the tests of one file."""
    yield from fresh_database(template)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real tracks, which is not part of the repository."""
    path = Path(os.environ.get("PNN_DATA", CHECKOUT.parent / "shared" / "data"))
    if not path.is_dir():
        pytest.skip(f"the real tracks are not in {path}")
    return path


@pytest.fixture(scope="session")
def fleet_template(template):
    for connection in fresh_database(template):
        name = connection.info.dbname
        connection.execute((CHECKOUT / "test" / "fleet.sql").read_text())
        connection.close()
        yield name


@pytest.fixture
def fleet(fleet_template):
    """Like db, with the tables and functions of fleet.sql."""
    yield from fresh_database(fleet_template)
