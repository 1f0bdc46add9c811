"""Every released version, once updated, is the same as a fresh install."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from support import CHECKOUT, value

RELEASED = sorted(CHECKOUT.glob("sql/released/pnn--*.sql"))
CURRENT = re.search(r"default_version = '(.*)'", (CHECKOUT / "pnn.control").read_text())[1]


def definitions(db):
    """Unlike an ordinary dump, this one spells out the members of extensions."""
    command = ["pg_dump", "--binary-upgrade", "--schema-only", "--quote-all-identifiers"]
    dump = subprocess.run([*command, db.info.dbname], check=True, capture_output=True, text=True)
    return [
        re.sub(r"\b\d{3,}\b", "N", line)
        if re.search("binary_upgrade|frozenxid|^WHERE oid =", line)
        else line
        for line in dump.stdout.splitlines()
        if not re.match(r"\\(un)?restrict|SELECT pg_catalog.binary_upgrade_set_next_", line)
    ]


def update_from(db, version, script):
    """Installs the script under an alias, which an empty update turns into its version."""
    assert "PNN_SERVER_LOG" in os.environ, "this writes to the installation: use with-cluster"
    directory = Path(value(db, "SELECT setting FROM pg_config WHERE name = 'SHAREDIR'"))
    files = {
        directory / "extension/pnn--released.sql": script,
        directory / f"extension/pnn--released--{version}.sql": "",
    }
    try:
        for path, text in files.items():
            path.write_text(text)
            path.chmod(0o644)
        db.execute("DROP EXTENSION pnn")
        db.execute("CREATE EXTENSION pnn VERSION 'released'")
        db.execute("ALTER EXTENSION pnn UPDATE")
    finally:
        for path in files:
            path.unlink()


@pytest.mark.parametrize("script", RELEASED, ids=lambda path: path.stem)
def test_an_updated_install_equals_a_fresh_one(db, script):
    fresh = definitions(db)
    update_from(db, script.stem.removeprefix("pnn--"), script.read_text())
    assert definitions(db) == fresh, "sql/install has changed without a script in sql/updates"


@pytest.mark.parametrize(
    "drift",
    [
        "",
        "ALTER FUNCTION pnn_get_model COST 12345",
        "COMMENT ON TYPE pnn_query IS 'something else'",
        "DROP FUNCTION pnn_split",
        "ALTER TABLE pnn_models ADD COLUMN extra int",
        "GRANT TRIGGER ON pnn_models TO PUBLIC",
    ],
)
def test_the_comparison_notices_drift(db, drift):
    fresh = definitions(db)
    script = (CHECKOUT / f"build/pnn--{CURRENT}.sql").read_text()
    update_from(db, CURRENT, f"{script}\n{drift};")
    assert (definitions(db) != fresh) == bool(drift)


def test_there_is_a_released_version():
    assert RELEASED


def test_all_files_name_the_same_version():
    meta = json.loads((CHECKOUT / "META.json").read_text())
    assert meta["version"] == meta["provides"]["pnn"]["version"] == CURRENT
    assert (CHECKOUT / "debian/changelog").read_text().startswith(f"pnn ({CURRENT})")
