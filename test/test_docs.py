"""The docs' examples give the results shown, their links work, and the reference is complete."""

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
CREATE = "CREATE EXTENSION pnn CASCADE;"
END_OF_EXAMPLE = "-- end of example --"

# Estimates move a little whenever the model is tuned. Text and whole numbers must match exactly.
PROBABILITY_TOLERANCE = 0.05
RELATIVE_TOLERANCE = 0.1
SECONDS_TOLERANCE = 30


def examples_with_results(page):
    """Each SQL block with the table shown below it, if any. The one that installs pnn is first."""
    found = re.findall(
        r"^```sql\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", page.read_text(), re.M | re.S
    )
    return sorted(found, key=lambda example: CREATE not in example[0])


def examples(page):
    return [sql for sql, _ in examples_with_results(page)]


def last_table(output):
    """The header and the rows of the last table that psql printed, as lists of cells."""
    header, rows = re.findall(r"^( .*)\n-[-+]*\n((?: .*\n)*)", output, re.MULTILINE)[-1]
    return [[cell.strip() for cell in line.split("|")] for line in [header, *rows.splitlines()]]


def seconds(clock):
    return sum(int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1)))


def cells_agree(column, shown, actual):
    def both_match(pattern):
        return re.fullmatch(pattern, shown) and re.fullmatch(pattern, actual)

    if both_match(r"\d\d:\d\d:\d\d"):
        return abs(seconds(shown) - seconds(actual)) <= SECONDS_TOLERANCE
    if both_match(r"\d+\.\d+"):
        allowed = RELATIVE_TOLERANCE * float(shown) if "miss" in column else PROBABILITY_TOLERANCE
        return round(abs(float(shown) - float(actual)), 9) <= allowed
    return shown == actual


def tables_agree(shown, actual):
    (header, *rows), (actual_header, *actual_rows) = last_table(shown), last_table(actual)
    return (header, len(rows)) == (actual_header, len(actual_rows)) and all(
        cells_agree(*cells) for pair in zip(rows, actual_rows) for cells in zip(header, *pair)
    )


def run(db, *command, script=""):
    result = subprocess.run(
        ["env", f"PGDATABASE={db.info.dbname}", "PGTZ=UTC", *command],
        input=script,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("page", filter(examples, PAGES), ids=lambda page: page.name)
def test_every_example_runs_and_gives_the_result_shown(db, page):
    script = "".join(f"{sql}\\echo {END_OF_EXAMPLE}\n" for sql in examples(page))
    db.execute("DROP EXTENSION postgis CASCADE")
    script = script if CREATE in script else CREATE + script
    if page.name in PAGES_WITH_BUSES:
        script = script.replace(CREATE, CREATE + BUSES)
    output = run(db, "psql", "-X", "--set=ON_ERROR_STOP=1", script=script)
    assert "(0 rows)" not in output
    outdated = [
        f"{sql}\nnow gives\n\n{actual}"
        for (sql, shown), actual in zip(examples_with_results(page), output.split(END_OF_EXAMPLE))
        if shown and not tables_agree(shown, actual)
    ]
    assert not outdated, "\n".join(outdated)


@pytest.mark.parametrize(
    "old, new, agrees",
    [
        ("0.60", "0.65", True),
        ("0.60", "0.66", False),
        ("80.0", "87.0", True),
        ("80.0", "89.0", False),
        ("14:00:50", "14:01:10", True),
        ("14:00:50", "14:01:30", False),
        ("Ada", "Bella", False),
        ("12", "13", False),
        ("cases", "fixes", False),
        ("12\n", "12\n Bella | 0.10 | 80.0 | 14:00:50 | 12\n", False),
    ],
)
def test_only_estimates_may_differ_from_the_result_shown(old, new, agrees):
    shown = " id | probability | miss | at | cases\n---+---\n Ada | 0.60 | 80.0 | 14:00:50 | 12\n"
    assert tables_agree(shown, shown.replace(old, new)) == agrees


def test_the_readme_shows_a_result_for_every_example():
    assert all(shown for _, shown in examples_with_results(ROOT / "README.md"))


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
    "page, table, srid, objects", [("guide.md", "deer", 4326, 3), ("chains.md", "buses", 32633, 4)]
)
def test_the_guides_views_are_map_layers(db, page, table, srid, objects):
    (views,) = [sql for sql in examples(ROOT / "docs/guide.md") if "CREATE VIEW heat" in sql]
    db.execute(examples(ROOT / "docs" / page)[0])
    db.execute(views.replace("deer", table).replace("4326", str(srid)))
    # One more object is seen just once, and one is parked.
    db.execute(
        f"""SELECT pnn_import('{table}', $$
            SELECT id, timestamptz '2024-05-01 08:09Z' + i * interval '30 s',
                   (SELECT geom FROM {table}, pnn_fixes(trajectory) ORDER BY at, id LIMIT 1)
            FROM (VALUES (5, 0), (6, 0), (6, 1), (6, 2)) v (id, i)$$)"""
    )
    for view, kind, ids in [
        ("heat", "Polygon", objects + 2),
        ("regions", "Multi Polygon", objects + 2),
        ("paths", "Measured Line String", objects),
    ]:
        count, *facts = db.execute(
            f"""SELECT count(*), count(DISTINCT key), count(DISTINCT id), bool_and(ST_IsValid(geom))
            FROM {view}"""
        ).fetchone()
        assert facts == [count, ids, True]
        layer = run(db, "ogrinfo", "-so", "PG:", view)
        assert f"Geometry: {kind}\nFeature Count: {count}\n" in layer and f'"EPSG",{srid}' in layer


def test_the_demo_answers_and_draws(db, tmp_path):
    output = run(db, "examples/demo/run", tmp_path / "demo.svg")
    assert all(word in output for word in ("stored", "EVER", "ALWAYS", "WHEN", "MET"))
    assert re.search(r"Bella +\| Dory +\| 1[34]:", output)
    # Ada is seen at 14:00, when the others are all but surely farther away.
    assert re.search(r"Ada +\| +1\.000", output)
    picture = ElementTree.parse(tmp_path / "demo.svg")
    assert len(picture.findall(".//{*}polyline")) == 4
    assert len(picture.findall(".//{*}circle")) >= 12
