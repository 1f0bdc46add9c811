"""The docs' examples run, their links lead somewhere, and the reference is complete."""

import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# These pages speak of a table `buses` that is already there.
PAGES_WITH_BUSES = ("operations.md", "accuracy.md")
BUSES = """
    SELECT FROM pnn_import('buses', $$SELECT 1, to_timestamp(60 * i), ST_Point(i * i, i)
                                      FROM generate_series(1, 9) i$$);
    SELECT pnn_register('another model', pnn_fit(pnn_get_model('buses'), 'buses'));
"""


def examples(page):
    return re.findall(r"^```sql\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run(db, *command, script=""):
    result = subprocess.run(
        ["env", f"PGDATABASE={db.info.dbname}", *command],
        input=script,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("page", filter(examples, PAGES), ids=lambda page: page.name)
def test_every_example_runs_and_finds_something(db, page):
    psql = ("psql", "-X", "--set=ON_ERROR_STOP=1")
    script = "".join(examples(page))
    created = "CREATE EXTENSION pnn CASCADE;"
    db.execute("DROP EXTENSION postgis CASCADE")
    script = script if created in script else created + script
    if page.name in PAGES_WITH_BUSES:
        script = script.replace(created, created + BUSES)
    output = run(db, *psql, script=script)
    assert "(0 rows)" not in output
    for shown in re.findall(r"^```text\n( +\w+ +\|.*?)^```", page.read_text(), re.M | re.S):
        assert " ".join(shown.split()) in " ".join(output.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_names_every_function_argument_and_setting(db):
    reference = (ROOT / "docs/reference.md").read_text()
    db.execute("SELECT pnn_simd_in_use()")  # loads the settings
    names = db.execute(
        """
        SELECT unnest(proname::text || proargnames) FROM pg_proc
        WHERE proname ~ '^pnn_' AND proargnames IS NOT NULL
        UNION SELECT name FROM pg_settings WHERE name ~ '^pnn[.]'
        """
    ).fetchall()
    assert len(names) > 60
    assert [name for (name,) in names if not re.search(rf"\b{name}\b", reference)] == []


def test_the_readme_refuses_a_file_with_swapped_columns(db, tmp_path):
    swapped = tmp_path / "swapped.csv"
    swapped.write_text("boat,ts,lat,lon\nAda,2024-06-01T13:00:00Z,55,10\n")
    script = examples(ROOT / "README.md")[0].replace("examples/pings.csv", str(swapped))
    db.execute("DROP EXTENSION pnn")
    with pytest.raises(AssertionError, match='got "lat", expected "lon"'):
        run(db, "psql", "-X", "--set=ON_ERROR_STOP=1", script=script)


@pytest.mark.parametrize(
    "view, kind, ids",
    [
        ("bus_heat", "Polygon", 6),
        ("bus_regions", "Multi Polygon", 6),
        ("bus_paths", "Measured Line String", 4),
    ],
)
def test_the_guides_views_are_map_layers(db, view, kind, ids):
    for example in examples(ROOT / "docs/guide.md"):
        db.execute(example)
    # One bus is seen just once, and one is parked.
    db.execute(
        """SELECT pnn_import('buses', $$
            SELECT id, timestamptz '2024-05-01 08:09Z' + i * interval '30 s',
                   ST_Point(500300, 5300000, 32633)
            FROM (VALUES (5, 0), (6, 0), (6, 1), (6, 2)) v (id, i)$$)"""
    )
    count, *facts = db.execute(
        f"""SELECT count(*), count(DISTINCT key), count(DISTINCT id), bool_and(ST_IsValid(geom))
        FROM {view}"""
    ).fetchone()
    assert facts == [count, ids, True]
    layer = run(db, "ogrinfo", "-so", "PG:", view)
    assert f"Geometry: {kind}\nFeature Count: {count}\n" in layer and '"EPSG",32633' in layer


def test_the_demo_answers_and_draws(db, tmp_path):
    output = run(db, "examples/demo/run", tmp_path / "demo.svg")
    assert all(word in output for word in ("stored", "EVER", "ALWAYS", "WHEN", "MET"))
    assert re.search(r"Bella +\| Dory +\| 1[34]:", output)
    # Ada is seen at 14:00, nearer than anyone else can be.
    assert re.search(r"Ada +\| +1\.000", output)
    picture = ElementTree.parse(tmp_path / "demo.svg")
    assert len(picture.findall(".//{*}polyline")) == 4
    assert len(picture.findall(".//{*}circle")) >= 12
