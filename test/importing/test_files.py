"""The docs' recipes, on files as people save them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from fleet import at

CHECKOUT = Path(__file__).resolve().parents[2]
PAGE = (CHECKOUT / "docs/importing.md").read_text()
LOAD_CSV, LOAD_GPX = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)[:2]
(FROM_PYTHON,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)

FIXES = [
    (boat, at(60 * i), round(10 + i / 400, 5), round(55 + n / 100 + i % 3 / 5000, 5))
    for n, boat in enumerate(["Ada", "Zoë"])
    for i in range(10)
]
ROWS = [["boat", "ts", "lon", "lat"]] + [
    [boat, time.isoformat(), str(lon), str(lat)] for boat, time, lon, lat in FIXES
]


def text(rows=ROWS, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


@pytest.fixture
def run(db, tmp_path):
    (tmp_path / "examples").symlink_to(CHECKOUT / "examples")

    def run(script, interpreter=("bash", "-e")):
        environment = {**os.environ, "PGDATABASE": db.info.dbname}
        subprocess.run([*interpreter, "-c", script], cwd=tmp_path, env=environment, check=True)

    return run


def stored(db):
    return db.execute(
        "SELECT DISTINCT id, at, ST_X(geom), ST_Y(geom) FROM boats, pnn_fixes(trajectory) "
        "ORDER BY 1, 2"
    ).fetchall()


FILES = {
    "plain": text(),
    "semicolons and decimal commas": text(separator=";").replace(".", ","),
    "quoted decimal commas": text([[f'"{c}"' for c in row] for row in ROWS]).replace(".", ","),
    "tabs": text(separator="\t"),
    "spaces": text(
        [["boat", "lon", "lat", "ts"]] + [[f" {b}", x, y, t] for b, t, x, y in ROWS[1:]]
    ),
    "byte-order mark": "\ufeff" + text(end="\r\n"),
    "reordered": text([row[::-1] for row in ROWS]),
    "extra columns": text([ROWS[0] + ["latency"]] + [row + ["7"] for row in ROWS[1:]]),
    "other names": text([["Boat", "TS", "Longitude", "Latitude"]] + ROWS[1:]),
    "blank lines": text(end="\n\n") + ",,,\n",
    "a title": "Boats, June, harbour, north, east\n\n" + text(),
    "padded notes": "sep=;\nExported;2024-06-01;;\n;;;\n" + text(separator=";"),
    "carriage returns": text(end="\r"),
}


@pytest.mark.parametrize("name", FILES)
def test_csv_files(db, run, tmp_path, name):
    (tmp_path / "pings.csv").write_bytes(FILES[name].encode())
    run(LOAD_CSV)
    assert stored(db) == FIXES


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(db, run, tmp_path, capfd, encoding):
    content = "Positions – June\r\n" + text(separator="\t", end="\r\n")
    (tmp_path / "pings.csv").write_bytes(content.encode(encoding))
    run(LOAD_CSV)
    assert stored(db) == FIXES
    assert ("read as cp1252: 'Positions – June'" in capfd.readouterr().err) == (
        encoding == "cp1252"
    )


def test_another_code_page_can_be_named(db, run, tmp_path):
    (tmp_path / "pings.csv").write_bytes(text().replace("Zoë", "Żubr").encode("cp1250"))
    run(LOAD_CSV.replace("tidy-csv", "tidy-csv --encoding cp1250"))
    assert {fix[0] for fix in stored(db)} == {"Ada", "Żubr"}


@pytest.mark.parametrize(
    "content, cause",
    [(text(ROWS[1:]), "no header"), (text(ROWS[:1]), "no fix"), ("PK\x03\x04", "workbook")],
    ids=lambda value: value[:9],
)
def test_a_file_that_cannot_be_read_says_why(run, tmp_path, capfd, content, cause):
    (tmp_path / "pings.csv").write_bytes(content.encode())
    with pytest.raises(subprocess.CalledProcessError):
        run(LOAD_CSV)
    assert cause in capfd.readouterr().err


@pytest.mark.parametrize("cell", ["n/a", "", "#VALUE!", "10 or so"])
@pytest.mark.parametrize("column", [1, 2, 3])
def test_a_bad_cell_costs_one_row(db, run, tmp_path, cell, column):
    rows = [list(row) for row in ROWS]
    rows[1][column] = cell
    (tmp_path / "pings.csv").write_bytes(text(rows).encode())
    run(LOAD_CSV)
    assert stored(db) == FIXES[1:]


def test_gpx_and_geopackage(db, run, tmp_path):
    points = [
        f'<trkpt lon="{lon}" lat="{lat}"><ele>3</ele><time>{time}</time></trkpt>'
        for _, time, lon, lat in ROWS[1:]
    ]
    tracks = "".join(f"<trk><trkseg>{''.join(points[i:][:10])}</trkseg></trk>" for i in (0, 10))
    (tmp_path / "pings.gpx").write_text(f'<gpx version="1.1" creator="test">{tracks}</gpx>')
    run("ogr2ogr pings.gpkg pings.gpx track_points")
    for recipe in LOAD_GPX, LOAD_GPX.replace(".gpx", ".gpkg"):
        run(recipe)
        assert stored(db) == [(i // 10, *fix[1:]) for i, fix in enumerate(FIXES)]
        db.execute("DROP TABLE boats")


def test_the_python_form_commits(db, run, tmp_path):
    (tmp_path / "pings.csv").write_bytes(text().encode())
    run(LOAD_CSV.partition("&&\npsql")[0])
    run(FROM_PYTHON + "assert list(report.fixes) == [20]", [sys.executable])
    assert stored(db) == FIXES
