"""What a released version stored still reads, and means what it meant."""

import pytest

from support import CHECKOUT, SAMPLE_FILES, copy_binary, load_samples, rows, value

pytestmark = pytest.mark.parametrize("path", SAMPLE_FILES, ids=lambda path: path.stem)


# These models give other probabilities than they did, since the old ones were too sure.
RECALIBRATED = {("0.2.0", family) for family in ("derived", "routes", "errors")}


def timeline(meaning):
    entries = (entry.rsplit(" ", 1) for entry in (meaning or "").split(", ") if entry)
    return {who_and_when: float(probability) for who_and_when, probability in entries}


def assert_similar(now, then):
    """Somebody is present at the same times, and the odds are much the same."""
    assert {key.split(" ", 1)[1] for key in now} == {key.split(" ", 1)[1] for key in then}
    assert all(abs(now.get(key, 0) - then.get(key, 0)) < 0.25 for key in now.keys() | then.keys())


def describe(db, path):
    samples = load_samples(db, path)
    db.execute((CHECKOUT / "test/formats/describe.sql").read_text())
    return samples


def test_stored_values_keep_their_meaning(db, path):
    samples = {sample for sample in describe(db, path) if sample.type != "pnn_key"}
    assert {"pnn_model", "pnn_trajectory", "pnn_query"} <= {sample.type for sample in samples}
    now = {row[:3]: row[3] for row in rows(db, "SELECT * FROM described WHERE type <> 'pnn_key'")}
    assert now.keys() == {sample[:3] for sample in samples}
    for sample in samples:
        if sample.type == "pnn_query" and (path.stem, sample.family) in RECALIBRATED:
            assert_similar(timeline(now[sample[:3]]), timeline(sample.meaning))
        else:
            assert now[sample[:3]] == sample.meaning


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
