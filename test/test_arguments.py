"""Ids, places and windows of every ordinary kind, and which overload each call finds."""

import itertools
import struct
import subprocess

import psycopg
import pytest

HOUR = "'[2024-06-01 10:00Z, 2024-06-01 11:00Z]'"
BUOY = "ST_Point(10.035, 50.02, 4326)"


@pytest.fixture(scope="module")
def boats(module_db):
    """Four boats go east side by side, 1.5 km apart, from 10:00 to 11:58."""
    module_db.execute(
        """SET timezone = 'UTC';
        CREATE TABLE pings AS
        SELECT n AS id, timestamptz '2024-06-01 10:00Z' + i * interval '2 min' AS ts,
               ST_Point(10 + i * 0.007, 50 + n * 0.0135 + 0.002 * sin(i / 4.0 + n), 4326) AS geom
        FROM generate_series(1, 4) n, generate_series(0, 59) i;
        SELECT pnn_register('sea', pnn_grid_model(
            ST_MakeEnvelope(9.9, 49.9, 10.5, 50.2, 4326), 200, '1 min', 10));
        SELECT pnn_import('boats', 'TABLE pings', 'sea')"""
    )
    return module_db


@pytest.fixture
def said(boats):
    """Each notice from now on, as its message and detail."""
    texts = []

    def take(notice):
        texts.append(f"{notice.message_primary}|{notice.message_detail}")

    boats.add_notice_handler(take)
    yield texts
    boats.remove_notice_handler(take)


def rows(db, query):
    return db.execute(query).fetchall()


def timeline(db, arguments, source="boats"):
    return rows(db, f"SELECT * FROM pnn_timeline('{source}', pnn_query({arguments})) ORDER BY 2, 1")


@pytest.mark.parametrize(
    "id_of",
    ["id", "id::int8", "id / 2.0", "md5(id::text)::uuid", "id::varchar", "date '2024-01-01' + id"],
)
def test_ids_need_no_cast(boats, id_of):
    with boats.transaction(force_rollback=True):
        boats.execute(f"CREATE VIEW v AS SELECT id AS n, {id_of} AS id, trajectory FROM boats")
        for call in (
            f"pnn_within('v', pnn_query('v', ID, {HOUR}), 2000)",
            "pnn_region('v', ID, '2024-06-01 10:05Z', 0.9)",
            f"pnn_occupancy('v', ID, {HOUR})",
            f"pnn_likeliest_path('v', ID, {HOUR})",
        ):
            ask = f"SELECT r::text FROM (SELECT DISTINCT id FROM v WHERE n = 2) o, {call} r"
            found = rows(boats, ask.replace("ID", "o.id"))
            assert found and found == rows(boats, ask.replace("ID", "o.id::text"))


@pytest.mark.parametrize(
    "place",
    [
        f"{BUOY}::geography",
        f"ST_Transform({BUOY}, 32632)",
        f"ST_Transform({BUOY}, 3857)",
        f"ST_Transform(ST_Force3D({BUOY}), 4978)",
    ],
)
def test_a_place_may_be_in_any_srid(boats, place):
    expected = timeline(boats, f"{BUOY}, {HOUR}")
    assert {row[0] for row in expected} >= {"1", "2"}
    assert timeline(boats, f"{place}, {HOUR}") == expected


def test_areas_and_moving_places_are_transformed(boats):
    for place in (
        f"ST_Buffer({BUOY}, 0.004)",
        "'SRID=4326;LINESTRING M(10 50 1717236000, 10.2 50.06 1717239600)'::geometry",
    ):
        expected = timeline(boats, f"{place}, {HOUR}")
        assert expected and timeline(boats, f"ST_Transform({place}, 32632), {HOUR}") == expected


@pytest.mark.parametrize("parallel", ["off", "on"])
def test_a_connections_first_place_is_transformed(boats, parallel):
    with psycopg.connect(dbname=boats.info.dbname) as fresh:
        fresh.execute(
            f"""SELECT set_config(name, '{parallel}', false) FROM pg_settings
            WHERE name IN ('force_parallel_mode', 'debug_parallel_query')"""
        )
        found = timeline(fresh, f"ST_Transform({BUOY}, 32632), {HOUR}")
    assert found == timeline(boats, f"{BUOY}, {HOUR}")


def test_a_place_that_cannot_be_transformed(boats):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=r"\(1, 2\).*SRID 998000"):
        timeline(boats, f"ST_Point(1, 2, 998000), {HOUR}")


def test_a_table_may_change_its_srid(db):
    for srid in 4326, 32632:
        db.execute(
            f"""SELECT pnn_import('in_{srid}', $$SELECT 1, 1.7e9 + 60 * i,
                ST_Transform(ST_Point(10 + i / 1e3, 50, 4326), {srid})
                FROM generate_series(0, 9) i$$);
            CREATE OR REPLACE VIEW v AS TABLE in_{srid}"""
        )
        assert timeline(db, f"{BUOY}, to_timestamp(1.7e9 + 120)", "v")[0][::2] == ("1", 1)


@pytest.mark.parametrize(
    "longitude, latitude, area",
    [
        (180, 0, "'POLYGON((179 -1, -179 -1, -179 1, 179 1, 179 -1))'::geography"),
        (180, 0, "ST_Transform(ST_MakeEnvelope(179, -1, 181, 1, 4326), 32660)"),
        # The great circle from (-20, 60) to (20, 60) rises to 61.5.
        (0, 61, "'POLYGON((-20 50, 20 50, 20 60, -20 60, -20 50))'::geography"),
    ],
)
def test_areas_keep_their_inside(db, longitude, latitude, area):
    db.execute(
        f"""SELECT pnn_import('t', $$SELECT 1, 1.7e9 + 60 * i,
            ST_Point({longitude} - i / 1e3, {latitude}, 4326) FROM generate_series(1, 9) i$$)"""
    )
    inside = f"SELECT probability FROM pnn_within('t', pnn_query({area}, '(,)'), 0)"
    assert rows(db, inside) == [(pytest.approx(1),)]


@pytest.mark.parametrize("place", [BUOY, "'boats', 2"])
@pytest.mark.parametrize(
    "window, closed",
    [
        ("'[2024-06-01 11:30Z,)'", "[2024-06-01 11:30Z, 2024-06-01 11:58Z]"),
        ("'[2024-06-01 11:30Z, infinity]'", "[2024-06-01 11:30Z, 2024-06-01 11:58Z]"),
        ("tstzrange(NULL, '2024-06-01 10:10Z')", "[2024-06-01 10:00Z, 2024-06-01 10:10Z)"),
        ("'{(, 2024-06-01 10:05Z], [2025-01-01,)}'", "[2024-06-01 10:00Z, 2024-06-01 10:05Z]"),
    ],
)
def test_open_ends_stop_at_the_first_and_last_fix(boats, place, window, closed):
    assert timeline(boats, f"{place}, {window}") == timeline(boats, f"{place}, '{closed}'")
    always = "SELECT id, probability FROM pnn_forall('boats', pnn_query({}, {}), k => 4)"
    found = rows(boats, always.format(place, window))
    assert len(found) >= 3 and found == rows(boats, always.format(place, f"'{closed}'"))


def test_a_moving_place_closes_open_ends_itself(boats):
    line = "'SRID=4326;LINESTRING M(10 50 1717236000, 10.2 50.06 1717239600)'::geometry"
    assert timeline(boats, f"{line}, '(,)'") == timeline(boats, f"{line}, {HOUR}")


@pytest.mark.parametrize("scan", ["enable_seqscan", "enable_indexscan"])
def test_operators_and_layers_take_open_ends(boats, scan):
    with boats.transaction(force_rollback=True):
        boats.execute(f"SET LOCAL {scan} = off")
        for ask in (
            f"""SELECT id, trajectory <-> pnn_query({BUOY}, W) FROM boats
                WHERE trajectory && pnn_query({BUOY}, W) ORDER BY 2, 1""",
            "SELECT * FROM pnn_occupancy('boats', 1, W)",
            "SELECT * FROM pnn_likeliest_path('boats', 1, W)",
        ):
            found = rows(boats, ask.replace(" W)", " '[2024-06-01 11:00Z,)')"))
            closed = ask.replace(" W)", " '[2024-06-01 11:00Z, 2024-06-01 13:00Z]')")
            assert found and found == rows(boats, closed)


@pytest.mark.parametrize("share", [0, 0.5, 0.99, 1])
def test_occupancy_keeps_the_fewest_cells_that_hold_a_share(boats, share):
    every = rows(boats, f"SELECT * FROM pnn_occupancy('boats', 1, {HOUR})")
    kept = rows(boats, f"SELECT * FROM pnn_occupancy('boats', 1, {HOUR}, share => {share})")
    shares = [row[3] for row in kept]
    assert kept == every[: len(kept)] and (kept == every) == (share == 1)
    assert sum(shares) >= share - 1e-9
    assert share in (0, 1) or sum(shares[:-1]) < share


@pytest.mark.parametrize(
    "arguments, words",
    [
        (f"ST_FlipCoordinates({BUOY}), {HOUR}", "far outside the data"),
        (f"{BUOY}, '2024-01-06 10:09Z'", "from 2024-06-01 10:00:00+00 to 2024-06-01 11:58:00+00"),
        (f"{BUOY}, '[2025-01-01 0:00,)'", "nobody in public.boats is present"),
        (f"{BUOY}, '2024-06-01'", "midnight"),
        (f"{BUOY}, date '2024-06-01' + 0 * i", "midnight"),
        (f"{BUOY}::geography, date '2024-06-01'", "midnight"),
        ("'boats', 1, '[2024-06-01, 2024-06-01]'", "midnight"),
    ],
)
def test_a_question_that_misses_says_so_once_per_statement(boats, said, arguments, words):
    for count in 1, 2:
        boats.execute(
            f"""SELECT * FROM generate_series(1, 5) i,
                pnn_within('boats', pnn_query({arguments}), 1000 + i)"""
        )
        assert sum(words in text for text in said) == count


@pytest.mark.parametrize("place", [BUOY, "ST_Point(10, 50.5, 4326)"])
def test_an_ordinary_question_is_quiet_and_scans_twice(boats, said, place):
    """The second scan looks for objects that have fallen silent."""
    arguments = f"{place}, '[2024-06-01 10:10Z, 2024-06-01 10:30Z]'"
    scans = "SELECT seq_scan + idx_scan FROM pg_stat_xact_user_tables WHERE relname = 'boats'"
    with psycopg.connect(dbname=boats.info.dbname) as fresh:
        fresh.add_notice_handler(said.append)
        for count in 2, 4:
            assert timeline(fresh, arguments)
            assert rows(fresh, scans) == [(count,)]
    assert said == []


PLACES = [BUOY, f"{BUOY}::geography", "'SRID=4326;POINT(10 50)'", "'boats', 1", "'boats', '1'"]
WINDOWS = [HOUR, f"{HOUR}::tstzrange", f"tstzmultirange({HOUR}::tstzrange)", "now()"]
PIECE = "(SELECT trajectory FROM boats LIMIT 1)"


@pytest.mark.parametrize("place, window", itertools.product(PLACES, WINDOWS))
def test_ahead_is_stored_in_the_query(boats, place, window):
    for ahead in "'10 min'", "interval '10 min'":
        ((stored,),) = rows(
            boats, f"SELECT pnn_query_send(pnn_query({place}, {window}, ahead => {ahead}))"
        )
        assert struct.pack("<q", 600_000_000) in stored


@pytest.mark.parametrize(
    "call",
    [f"pnn_query({place}, {HOUR}" for place in PLACES]
    + [f"pnn_region({who}, '2024-06-01 10:05Z', 0.9" for who in (PIECE, "'boats', '1'")]
    + [f"pnn_occupancy({who}, {HOUR}" for who in (PIECE, "'boats', '1'")]
    + [f"pnn_likeliest_path({who}" for who in (PIECE, f"'boats', '1', {HOUR}")],
)
def test_ahead_is_checked_in_every_form(boats, call):
    plain = rows(boats, f"SELECT {call})::text")
    assert plain and rows(boats, f"SELECT {call}, ahead => '0')::text") == plain
    for ahead, words in ("-1 min", "negative"), ("1 month", "no fixed length"):
        with pytest.raises(psycopg.errors.InvalidParameterValue, match=words):
            boats.execute(f"SELECT {call}, ahead => '{ahead}')")


def released_calls():
    """Calls of the overloaded functions, with every kind of argument in every position."""

    def of(*types):
        return ["NULL", "$", *(f"NULL::{name}" for name in types)]

    source, id_ = ("source", of("regclass", "text")), ("id", of("text", "varchar"))
    during = "during", of("tstzrange", "tstzmultirange", "timestamptz", "date", "text", "varchar")
    window, at = ("during", of("tstzrange")), ("at", of("timestamptz", "date"))
    piece, share = ("trajectory", of("pnn_trajectory")), ("share", of("float8", "numeric"))
    column = "id_column", of("text")
    for name, *arguments in [
        ("pnn_query", ("place", of("geometry", "text", "bytea", "box2d")), during),
        ("pnn_query", source, id_, during),
        ("pnn_query", source, id_, during, column),
        ("pnn_region", piece, at, share),
        ("pnn_region", source, id_, at, share),
        ("pnn_region", source, id_, at, share, column),
        ("pnn_occupancy", piece, window),
        ("pnn_occupancy", source, id_, window),
        ("pnn_occupancy", source, id_, window, column),
        ("pnn_likeliest_path", piece),
        ("pnn_likeliest_path", source, id_, window),
        ("pnn_likeliest_path", source, id_, window, column),
    ]:
        for values in itertools.product(*(choices for _, choices in arguments)):
            for positional in {0, len(values) - 1, len(values)}:
                numbers = itertools.count(1)
                listed = [
                    ("" if i < positional else f"{arguments[i][0]} => ")
                    + (f"${next(numbers)}" if value == "$" else value)
                    for i, value in enumerate(values)
                ]
                yield f"{name}({', '.join(listed)})"


def resolve(db, calls):
    """The types that each call gives to its untyped parameters, or None if it finds no function."""
    for call in calls:
        prepared = db.pgconn.prepare(b"", f"SELECT {call}".encode())
        if prepared.error_message:
            yield None
        else:
            described = db.pgconn.describe_prepared(b"")
            yield [described.param_type(i) for i in range(described.nparams)]


def test_every_call_of_the_first_release_still_resolves(db):
    """The first release is played by the signatures that it did not have being dropped."""
    calls = list(released_calls())
    now = list(resolve(db, calls))
    ((piece, trajectory),) = rows(
        db, "SELECT 'pnn_piece'::regtype::oid, 'pnn_trajectory'::regtype::oid"
    )
    for (function,) in rows(
        db, "SELECT oid::regprocedure FROM pg_proc WHERE 'ahead' = ANY (proargnames)"
    ):
        db.execute(f"ALTER EXTENSION pnn DROP FUNCTION {function}; DROP FUNCTION {function}")
    before = list(resolve(db, calls))
    assert sum(types is not None for types in before) > 5000
    assert [
        call
        for call, old, new in zip(calls, before, now)
        if old is not None
        and (new is None or old != [trajectory if t == piece else t for t in new])
    ] == []


def test_views_over_every_form_survive_a_dump(boats, db):
    calls = [f"pnn_query({place}, {HOUR}, ahead => '1 min')" for place in PLACES] + [
        f"pnn_query({BUOY}::geography, {HOUR})",
        f"pnn_occupancy({PIECE}, {HOUR}, share => 0.9)",
        "pnn_region('boats', 1, '2024-06-01 10:05Z', 0.9)",
    ]
    for i, call in enumerate(calls):
        boats.execute(f"CREATE VIEW form_{i} AS SELECT {call}::text")
    dump = subprocess.check_output(["pg_dump", boats.info.dbname])
    subprocess.run(["psql", "-Xq", "-vON_ERROR_STOP=1", db.info.dbname], input=dump, check=True)
    for i in range(len(calls)):
        assert rows(db, f"TABLE form_{i}") == rows(boats, f"TABLE form_{i}")
