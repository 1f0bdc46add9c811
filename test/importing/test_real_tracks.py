"""The real data sets import as they are."""

from inputs import datasets
import pytest
from fleet import contents, pieces, run_import, value

STORED = "SELECT count(DISTINCT (id, at)) FROM t, pnn_fixes(trajectory)"


@pytest.mark.parametrize(
    "name, least_stored, known_dirt",
    [
        ("austin-2017-04-18", 0.9, {"placeholder position (0, 0)": 22}),
        ("austin-2016-03-22", 0.6, {"repeated row": 12244}),
        ("athens", 0.9, {}),
        ("harbour", 0.9, {"repeated row": 2}),
        ("baboons", 0.9, {"no position": 51}),
    ],
)
def test_default_import(db, shared_data, name, least_stored, known_dirt):
    fixes = datasets.load(db, name, shared_data)
    report = run_import(db, fixes, rejects="r")
    total = sum(report.values())
    assert report["stored"] == value(db, STORED) > least_stored * total
    assert report.get("impossible jump", 0) + report.get("off the map", 0) < 0.005 * total
    assert known_dirt.items() <= report.items()
    assert value(db, "SELECT count(*) FROM r") == total - report["stored"]
    assert len(pieces(db)) >= 19

    before = contents(db)
    assert run_import(db, fixes)["already stored"] == report["stored"]
    assert contents(db) == before


def test_athens_on_its_roads(db, shared_data):
    fixes = datasets.load(db, "athens", shared_data)
    roads = datasets.load_athens_roads(db, shared_data)
    db.execute("SELECT pnn_register('roads', pnn_road_model(%s, '30 s', 25))", (roads,))
    report = run_import(db, fixes, model="roads", rejects="r")
    assert report["off the map"] > 35000 and report["impossible jump"] < 200

    db.execute("CREATE INDEX ON athens_roads USING gist (geom)")
    near = "EXISTS (SELECT FROM athens_roads a WHERE ST_DWithin(a.geom, f.geom, %s))"
    dragged = f"SELECT count(*) FROM t, pnn_fixes(trajectory) f WHERE NOT {near}"
    missed = f"SELECT count(*) FROM r f WHERE reason = 'off the map' AND {near}"
    assert value(db, dragged, 135) == 0
    assert value(db, missed, 20) == 0

    before = contents(db)
    assert "stored" not in run_import(db, fixes)
    assert contents(db) == before
