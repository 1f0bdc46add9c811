"""A database's owner needs a superuser to create the extension, and for nothing else."""

import os
import subprocess

import psycopg
import pytest
from psycopg import errors

from support import CHECKOUT, answers, value

OWNER, ANALYST, STRANGER = (f"pnn_{role}_{os.getpid()}" for role in ("owner", "analyst", "guest"))
ORIGINAL, RESTORED = (f"{OWNER}_{name}" for name in ("original", "restored"))


def connect(database, user):
    return psycopg.connect(dbname=database, user=user, autocommit=True)


@pytest.fixture
def owned(module_db):
    for role in OWNER, ANALYST, STRANGER:
        module_db.execute(f"CREATE ROLE {role} LOGIN")
    for database in ORIGINAL, RESTORED:
        module_db.execute(f"CREATE DATABASE {database} OWNER {OWNER}")
        with connect(database, module_db.info.user) as superuser:
            superuser.execute("CREATE EXTENSION pnn CASCADE")
    with connect(ORIGINAL, OWNER) as db:
        db.execute((CHECKOUT / "test/fleet.sql").read_text())
        yield db
    for database in ORIGINAL, RESTORED:
        module_db.execute(f"DROP DATABASE {database} WITH (FORCE)")
    module_db.execute(f"DROP ROLE {OWNER}, {ANALYST}, {STRANGER}")


def test_the_owner_dumps_and_restores_with_the_grants(owned):
    owned.execute(f"GRANT SELECT ON buses TO PUBLIC; GRANT SELECT ON pnn_models TO {ANALYST}")
    # Only a superuser may comment on an extension or fill PostGIS's table.
    options = ["--no-comments", "--exclude-table-data=spatial_ref_sys"]
    dump = subprocess.check_output(["pg_dump", "-U", OWNER, *options, ORIGINAL])
    restore = ["psql", "-X", "-U", OWNER, "--set=ON_ERROR_STOP=1", RESTORED]
    subprocess.run(restore, input=dump, check=True, stdout=subprocess.DEVNULL)

    for role in OWNER, ANALYST:
        with connect(RESTORED, role) as db:
            assert answers(db) == answers(owned)
    with connect(RESTORED, STRANGER) as db, pytest.raises(errors.InsufficientPrivilege):
        db.execute("SELECT pnn_get_model('town')")


@pytest.mark.parametrize(
    "change", ["ALTER model TYPE int USING 1", "ALTER model DROP NOT NULL, ALTER model TYPE text"]
)
def test_an_altered_registry_is_an_error_and_no_crash(owned, change):
    owned.execute("ALTER TABLE pnn_models ALTER hash DROP EXPRESSION")
    owned.execute(f"ALTER TABLE pnn_models {change}")
    if "NULL" in change:
        owned.execute("UPDATE pnn_models SET model = NULL")
    with pytest.raises((errors.CannotCoerce, errors.UndefinedObject)):
        value(owned, "SELECT pnn_get_model('town')")
