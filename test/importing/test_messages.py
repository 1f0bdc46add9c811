"""What an import says beside its report: gaps, misfits, legs too large, progress."""

import re
from pathlib import Path

import pytest
from fleet import (
    at,
    import_rows,
    in_plane,
    notices,
    on_earth,
    run_import,
    three_walkers,
    tracks,
    value,
    walk,
    warnings,
    whole,
)

DOCS = Path(__file__).resolve().parents[2] / "docs"
GUIDES = ["guide.md", "importing.md", "live-feeds.md", "chains.md"]


def resting(name, seconds):
    return [(name, at(second), 5000, 5000) for second in seconds]


def test_each_gap_is_counted_once(field):
    rows = in_plane(resting("a", [0, 60, 120, 900, 960, 1020, 2400, 2460]))
    said, warned = notices(field), warnings(field)
    for batch in rows[:6], rows, rows:
        import_rows(field, batch, model="field", max_gap="5 min")
    assert [text for text in said if "gaps" in text] == ["gaps longer than 00:05:00: 1"] * 2
    assert not warned


def test_objects_that_are_mostly_absent_are_warned_of(field):
    bursts = [1800 * burst + 30 * i for burst in range(4) for i in range(5)]
    rows = in_plane(walk("a") + resting("bursts", bursts) + resting("slow", range(0, 1500, 300)))
    said, warned = notices(field), warnings(field)
    import_rows(field, rows, model="field", max_gap="1 min")
    assert "gaps longer than 00:01:00: 7" in said
    assert len(warned) == 1
    assert re.search("absent .*: 2 of 3.*bursts has 3 gaps of up to 00:28:00.*max_gap", warned[0])
    import_rows(field, rows, target="u", model="field", max_gap="30 min")
    assert len(warned) == 1


@pytest.mark.parametrize(
    "model, fits, too_long",
    [
        ("pnn_grid_model(ST_MakeEnvelope(4500, 4500, 5500, 5500), 5, '1 s', 10)", 100, 5000),
        (
            """pnn_road_model($$SELECT 'LINESTRING(0 5000, 10000 5000)'::geometry geom$$,
                              '1 s', 10, 5)""",
            1000,
            40000,
        ),
    ],
    ids=["grid", "road"],
)
def test_a_leg_that_queries_would_refuse_is_cut(db, model, fits, too_long):
    db.execute(f"SELECT pnn_register('m', {model})")
    seconds = [0, fits, fits + too_long, fits + too_long + 1]
    warned = warnings(db)
    rows = in_plane(resting("a", seconds))
    assert import_rows(db, rows, model="m", max_gap="1 day") == {"stored": 4}
    assert tracks(db)["a"] == [[at(s) for s in seconds[:2]], [at(s) for s in seconds[2:]]]
    assert len(warned) == 1 and "too long for the model: 1" in warned[0]
    present = "SELECT count(*) FROM pnn_exists('t', pnn_query(ST_Point(0, 0), %s::timestamptz))"
    assert [value(db, present, at(s)) for s in (fits // 2, fits + 9)] == [1, 0]


@pytest.mark.parametrize(
    "start, end, y", [(400, 900, 400), (690, 710, 700)], ids=["unlikely", "round land"]
)
def test_a_leg_too_large_to_take_move_by_move_is_cut(db, start, end, y):
    db.execute(
        """SELECT pnn_register('m', pnn_grid_model(ST_Difference(
               ST_MakeEnvelope(0, 0, 1000, 1000), ST_MakeEnvelope(699, 650, 701, 750)),
               1, '1 s', 2))"""
    )
    warned = warnings(db)
    rows = in_plane([("a", at(0), start, y), ("a", at(290), end, y)])
    assert import_rows(db, rows, model="m", max_gap="1 h") == {"stored": 2}
    assert tracks(db)["a"] == [[at(0)], [at(290)]]
    assert len(warned) == 1 and "too long for the model: 1" in warned[0]


@pytest.mark.parametrize(
    "strays, x, hint", [(2, 20000, None), (9, 20000, "SRID"), (9, 9900, "(n + 1) / n")]
)
def test_many_misfits_are_warned_of(field, strays, x, hint):
    rows = resting("a", range(0, 3000, 30))
    for i in range(strays):
        rows[5 + 10 * i] = (*rows[5 + 10 * i][:2], x, 5000)
    warned = warnings(field)
    import_rows(field, in_plane(rows), model="field")
    assert ["9 of 100 fixes" in text and hint in text for text in warned] == [True] * bool(hint)


def guide_examples():
    text = "".join((DOCS / page).read_text() for page in GUIDES)
    return re.findall(r"```sql\n(.*?)```", text, re.DOTALL)


def test_the_guide_runs_without_a_warning_and_loses_no_fix(db):
    warned = warnings(db)
    for example in guide_examples():
        db.execute(example)
    assert warned == []
    stored = tracks(db, "deer")
    assert stored == whole(db.execute("SELECT name, seen FROM collars").fetchall())

    later = """SELECT name, seen + interval '10 min', ST_Point(lon, lat, 4326)
               FROM collars ORDER BY seen DESC LIMIT 1"""
    assert run_import(db, later, target="deer") == {"stored": 1}


def test_a_clean_import_warns_of_nothing(db):
    warned = warnings(db)
    import_rows(db, on_earth(three_walkers()))
    assert not warned


def test_a_long_import_tells_its_progress(field):
    """The sleep outlasts the pause between notices, however fast the machine is."""
    said = notices(field)
    fixes = """SELECT 1, 1e9 + 30 * i, ST_Point(5000, 5000)
               FROM pg_sleep(10.1), generate_series(1, 300) i"""
    field.execute("SELECT pnn_import('t', %s, 'field')", (fixes,))
    assert said[0] == "reading rows: 256 so far"
