"""pnn_fit on chains, roads and grids."""

import itertools

import numpy as np
import psycopg
import pytest

PSEUDO_COUNTS = 3


@pytest.fixture
def db(module_db):
    with module_db.transaction(force_rollback=True):
        yield module_db


def register_chain(db, since="0", period=None):
    """Three states, and every move equally likely."""
    db.execute(
        "SELECT pnn_register('m', pnn_chain_model(%s, %s, '1 s', period => %s))",
        (
            "SELECT id, ST_Point(id, 0) AS geom FROM generate_series(0, 2) AS id",
            "SELECT source, target, 1 AS weight, s * interval '1 s' AS since"
            " FROM generate_series(0, 2) AS source, generate_series(0, 2) AS target,"
            f" unnest(ARRAY[{since}]) AS s",
            period,
        ),
    )


def store(db, tracks):
    """Each track is a list of (second, state)."""
    db.execute("CREATE TABLE tracks (trajectory pnn_trajectory)")
    for track in tracks:
        db.execute(
            """
            INSERT INTO tracks SELECT pnn_trajectory('m',
                ARRAY(SELECT to_timestamp(unnest(%s::int[]))), %s::bigint[])
            """,
            [[int(value) for value in column] for column in zip(*track)],
        )


def fit(db, source="tracks"):
    db.execute("SELECT pnn_register('fitted', pnn_fit(pnn_get_model('m'), %s))", (source,))


def matrices(db):
    result = np.zeros((2, 3, 3))
    for source, target, probability, since in db.execute(
        "SELECT * FROM pnn_transitions(pnn_get_model('fitted'))"
    ):
        result[since.seconds if since else 0, source, target] = probability
    return result


def test_seen_moves_are_counted_beside_pseudo_counts(db):
    register_chain(db)
    store(db, [enumerate([0, 1, 0, 1, 0, 0])])
    fit(db)
    expected = [[2 / 6, 3 / 6, 1 / 6], [3 / 5, 1 / 5, 1 / 5], [1 / 3, 1 / 3, 1 / 3]]
    assert matrices(db)[0] == pytest.approx(np.array(expected), abs=1e-12)


def simulate(schedule, fixes, gaps):
    random = np.random.default_rng(0)
    seconds = np.cumsum(random.choice(gaps, fixes))
    states = [0]
    for second in range(seconds[-1]):
        states.append(random.choice(3, p=schedule[second % len(schedule)][states[-1]]))
    return [(second, states[second]) for second in seconds]


CLOCKWISE = np.array([[0.3, 0.6, 0.1], [0.05, 0.7, 0.25], [0.5, 0.1, 0.4]])


def test_the_result_is_a_fixed_point_of_enumerated_expectation_maximisation(db):
    track = simulate([CLOCKWISE], 60, [1, 2, 4])
    register_chain(db)
    store(db, [track])
    fit(db)
    fitted = matrices(db)[0]
    counts = np.full((3, 3), PSEUDO_COUNTS / 3)
    for (start, first), (end, last) in zip(track, track[1:]):
        paths = [(first, *p, last) for p in itertools.product(range(3), repeat=end - start - 1)]
        weights = np.array([fitted[path[:-1], path[1:]].prod() for path in paths])
        for path, weight in zip(paths, weights / weights.sum()):
            np.add.at(counts, (path[:-1], path[1:]), weight)
    assert fitted == pytest.approx(counts / counts.sum(axis=1, keepdims=True), abs=1e-4)


def test_each_matrix_of_a_schedule_is_recovered(db):
    schedule = np.array([CLOCKWISE, CLOCKWISE[::-1]])
    register_chain(db, since="0, 1", period="2 s")
    store(db, [simulate(schedule, 8000, [1, 2, 3])])
    fit(db)
    assert matrices(db) == pytest.approx(schedule, abs=0.05)


# From (0, 0) to (1000, 1000) one can go by either corner, or around a lake between them.
MAPS = {
    "roads": """pnn_road_model($$SELECT unnest(ARRAY[
                    'LINESTRING(-300 0, 0 0)', 'LINESTRING(0 0, 1000 0, 1000 1000)',
                    'LINESTRING(0 0, 0 1000, 1000 1000)']::geometry[]) AS geom$$,
                    '10 s', 20, 50)""",
    "lake": """pnn_grid_model(ST_Difference(ST_MakeEnvelope(-325, -325, 1325, 1325),
                                            ST_MakeEnvelope(175, 175, 825, 825)),
                              50, '10 s', 25)""",
    "field": "pnn_grid_model(ST_MakeEnvelope(-325, -325, 1325, 1325), 50, '10 s', 25)",
}

# Objects pass the corner (1000, 0) at 10 m/s, and are seen every 80 s, each at its own times.
BY_THE_CORNER = """
    SELECT id, to_timestamp(t), ST_Point(least(10 * t, 1000), greatest(10 * t - 1000, 0))
    FROM generate_series(1, {}) AS id, generate_series(id * 13 % 80, 200, 80) AS t
"""


def import_by_the_corner(db, kind, objects):
    db.execute(f"SELECT pnn_register('m', {MAPS[kind]})")
    db.execute("SELECT pnn_import('tracks', %s, 'm')", (BY_THE_CORNER.format(objects),))


def chance_near(db, model, track, second, place, distance):
    return db.execute(
        """
        SELECT coalesce(sum(probability), 0)
        FROM pnn_position(pnn_trajectory(%s, %s::geometry), to_timestamp(%s))
        WHERE ST_DWithin(geom, ST_Point(%s, %s), %s)
        """,
        (model, f"LINESTRING M ({track})", second, *place, distance),
    ).fetchone()[0]


@pytest.mark.parametrize("kind", MAPS)
def test_the_route_is_learned(db, kind):
    import_by_the_corner(db, kind, 160)
    fit(db)
    question = ("0 0 0, 1000 1000 200", 100, (1000, 0), 400)
    assert chance_near(db, "m", *question) < 0.5
    assert chance_near(db, "fitted", *question) > 0.8


def test_the_default_import_learns_the_route(db):
    db.execute("SELECT pnn_import('tracks', %s)", (BY_THE_CORNER.format(160),))
    # The straight line passes the corner at 283.
    assert chance_near(db, "tracks", "600 0 60, 1000 400 140", 100, (1000, 0), 200) > 0.6


@pytest.mark.parametrize("objects", [1, 160])
@pytest.mark.parametrize("kind", ["roads", "lake"])
def test_states_and_possible_moves_stay(db, kind, objects):
    import_by_the_corner(db, kind, objects)
    fit(db)
    db.execute("SELECT pnn_register('refitted', pnn_fit(pnn_get_model('fitted'), 'tracks'))")
    for query in (
        "SELECT id, geom::text FROM pnn_states(pnn_get_model(%s)) ORDER BY 1",
        "SELECT source, target FROM pnn_transitions(pnn_get_model(%s))"
        " WHERE probability > 0 ORDER BY 1, 2",
    ):
        before, *after = (db.execute(query, (m,)).fetchall() for m in ("m", "fitted", "refitted"))
        assert before and after == [before, before]


@pytest.mark.parametrize("kind", ["roads", "lake"])
def test_one_track_does_not_rule_out_the_other_way(db, kind):
    import_by_the_corner(db, kind, 1)
    fit(db)
    assert chance_near(db, "fitted", "0 0 0, 1000 1000 200", 100, (0, 1000), 700) > 0.1


@pytest.mark.parametrize("kind", ["roads", "field"])
def test_row_order_and_pieces_do_not_matter(db, kind):
    import_by_the_corner(db, kind, 20)
    db.execute(
        """
        CREATE VIEW cut AS SELECT pnn_split(trajectory, 1) FROM (TABLE tracks ORDER BY id DESC) AS t
        UNION ALL SELECT NULL
        """
    )
    hashes = db.execute(
        """
        SELECT pnn_model_hash(pnn_fit(pnn_get_model('m'), source))
        FROM unnest('{tracks, cut}'::regclass[]) AS source
        """
    ).fetchall()
    assert hashes[0] == hashes[1]


def test_trajectories_of_another_model_teach_by_their_positions(db):
    db.execute("SELECT pnn_import('tracks', %s)", (BY_THE_CORNER.format(160),))
    db.execute(f"SELECT pnn_register('m', {MAPS['roads']})")
    fit(db)
    assert chance_near(db, "fitted", "0 0 0, 1000 1000 200", 100, (1000, 0), 400) > 0.8


@pytest.mark.parametrize("tracks", [[], [[(0, 1)]]])
def test_a_source_without_legs_is_refused(db, tracks):
    register_chain(db)
    store(db, tracks)
    with pytest.raises(psycopg.DataError, match="public.tracks has no leg to learn from"):
        fit(db)


def test_another_srid_is_refused(db):
    register_chain(db)
    db.execute("SELECT pnn_import('tracks', 'SELECT 1, now(), ST_Point(1, 2, 4326)')")
    with pytest.raises(psycopg.DataError, match="SRID 4326, but the model has SRID 0"):
        fit(db)
