"""What a released version stored still reads, and means what it meant."""

import pytest

from support import CHECKOUT, SAMPLE_FILES, copy_binary, load_samples, rows, value

pytestmark = pytest.mark.parametrize("path", SAMPLE_FILES, ids=lambda path: path.stem)


def describe(db, path):
    samples = load_samples(db, path)
    db.execute((CHECKOUT / "test/formats/describe.sql").read_text())
    return samples


def test_stored_values_keep_their_meaning(db, path):
    samples = {sample for sample in describe(db, path) if sample.type != "pnn_key"}
    assert {"pnn_model", "pnn_trajectory", "pnn_query"} <= {sample.type for sample in samples}
    assert set(rows(db, "SELECT * FROM described WHERE type <> 'pnn_key'")) == samples


def test_binary_input_reads_them_too(db, path):
    for sample in load_samples(db, path):
        if sample.type in ("pnn_model", "pnn_trajectory", "pnn_query"):
            db.execute(f"CREATE TABLE received (value {sample.type})")
            copy_binary(db, "received", bytes.fromhex(sample.hex))
            assert value(db, "SELECT value::text FROM received") == sample.hex
            db.execute("DROP TABLE received")


def test_index_keys_change_only_with_their_version(db, path):
    then = {sample.hex for sample in describe(db, path) if sample.type == "pnn_key"}
    now = {key for (key,) in rows(db, "SELECT hex FROM described WHERE type = 'pnn_key'")}
    assert then and now
    assert now == then or min(now)[:2] > max(then)[:2]
