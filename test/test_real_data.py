"""The main job, encounters and maps on the real sets, with default arguments."""

import psycopg
import pytest

from inputs import datasets

SETS = ["austin-2017-04-18", "athens", "harbour", "baboons"]


def value(db, sql, *parameters):
    return db.execute(sql, parameters or None).fetchone()[0]


@pytest.fixture(scope="module", params=SETS)
def imported(request, module_db, shared_data):
    """The table `tracks`, and `seen`: stored fixes from the middle of their pieces."""
    db = module_db
    db.execute("DROP TABLE IF EXISTS tracks, seen")
    db.execute("DELETE FROM pnn_models")
    fixes = datasets.load(db, request.param, shared_data)
    report = dict(db.execute("SELECT outcome, fixes FROM pnn_import('tracks', %s)", [fixes]))
    db.execute(
        """
        CREATE TABLE seen AS
        SELECT id::text, at, geom, tstzrange(at - 2 * step, at + 2 * step, '[]') AS during, spacing
        FROM tracks, pnn_model_info(pnn_get_model('tracks')),
             LATERAL (SELECT * FROM pnn_fixes(trajectory) OFFSET 5 LIMIT 1) fix
        WHERE pnn_end(trajectory) > at + 3 * step
        ORDER BY md5(id || ' ' || extract(epoch FROM at)) LIMIT 6
        """
    )
    assert sum(report.values()) == value(db, f"SELECT count(*) FROM ({fixes}) f")
    assert value(db, "SELECT count(*) FROM seen") == 6
    return db, request.param, report


def test_the_main_job(imported):
    db, name, report = imported
    if name.startswith("austin"):
        assert report["stored"] > 0.9 * sum(report.values())
    for identity, geom, during in db.execute("SELECT id, geom, during FROM seen").fetchall():
        query = value(db, "SELECT pnn_query(%s::geometry, %s)", geom, during)
        ever = dict(db.execute("SELECT id, high FROM pnn_exists('tracks', %s)", [query]))
        always = db.execute("SELECT id, low FROM pnn_forall('tracks', %s)", [query]).fetchall()
        when = db.execute("SELECT id FROM pnn_continuous('tracks', %s, 0.3)", [query]).fetchall()
        # The object was at the place itself, and somebody is nearest in every world.
        assert identity in ever
        assert sum(ever.values()) >= 1 - 1e-9
        assert all(low <= ever[other] for other, low in always)
        assert when and all(ever[other] >= 0.3 for (other,) in when)


def test_the_index_and_the_instructions_change_no_bit(imported):
    db, _, _ = imported
    sql = """SELECT array_agg(e::text) FROM seen,
             pnn_exists('%s', pnn_query(geom, during), method => 'sample', k => 2) e"""
    with db.transaction(force_rollback=True):
        scans = "SELECT pg_stat_get_xact_numscans(indexrelid) FROM pg_index "
        scans += "WHERE indrelid = 'tracks'::regclass AND pg_get_indexdef(indexrelid) ~ 'gist'"
        before = value(db, scans)
        wanted = value(db, sql % "tracks")
        assert value(db, scans) > before
        db.execute("CREATE TABLE pieces AS SELECT id, pnn_split(trajectory, 3) FROM tracks")
        assert value(db, sql % "pieces") == wanted
        for simd in ("off", "avx2", "avx512"):
            try:
                with db.transaction():
                    db.execute(f"SET pnn.simd = {simd}")
            except psycopg.errors.InvalidParameterValue:
                continue
            assert value(db, "SELECT pnn_simd_in_use()") == simd
            assert value(db, sql % "tracks") == wanted


def test_sampling_agrees_with_the_exact_timeline(imported):
    db, _, _ = imported
    rows = db.execute(
        """
        SELECT t.probability, coalesce(low, 0), coalesce(high, 0.002)
        FROM (SELECT geom, lower(during) AS at FROM seen) s,
        LATERAL (SELECT * FROM pnn_timeline('tracks', pnn_query(geom, s.at))) t
        LEFT JOIN LATERAL pnn_exists('tracks', pnn_query(geom, s.at), method => 'sample',
                                     confidence => 0.999999) e ON e.id = t.id
        """
    ).fetchall()
    assert rows and all(low <= exact <= high for exact, low, high in rows)


def test_pruning_keeps_all_that_positions_put_within_a_distance(imported):
    db, _, _ = imported
    rows = db.execute(
        """
        SELECT coalesce(asked, 0), coalesce(summed, 0)
        FROM (SELECT geom AS place, upper(during) AS moment, 7.3 * spacing AS radius FROM seen) s,
        LATERAL (
            SELECT * FROM (SELECT id, probability AS asked
                           FROM pnn_within('tracks', pnn_query(place, moment), radius)) a
            FULL JOIN (
                SELECT DISTINCT ON (id) id::text, summed FROM tracks, LATERAL (
                    SELECT sum(probability) AS summed FROM pnn_position(trajectory, moment)
                    WHERE radius >= CASE ST_SRID(geom) WHEN 4326 THEN ST_DistanceSphere(geom, place)
                                    ELSE ST_Distance(geom, place) END) inside
                WHERE trajectory && pnn_query(place, moment)) b USING (id)) both_ways
        """
    ).fetchall()
    assert any(summed > 0 for _, summed in rows)
    assert all(asked == pytest.approx(summed, abs=1e-9) for asked, summed in rows)


def test_encounters(imported):
    db, _, _ = imported
    compared = 0
    for identity, during, spacing in db.execute("SELECT id, during, spacing FROM seen LIMIT 2"):
        query = value(db, "SELECT pnn_query('tracks', %s, %s)", identity, during)
        nearest = dict(db.execute("SELECT id, high FROM pnn_exists('tracks', %s)", [query]))
        assert identity not in nearest and sum(nearest.values()) >= 1 - 1e-9
        within = "SELECT id, low, high FROM pnn_within('tracks', %s, %s, 0.01, method => %s)"
        sampled = db.execute(within, [query, 20 * spacing, "sample"]).fetchall()
        chosen = {i: p for i, p, _ in db.execute(within, [query, 20 * spacing, "auto"])}
        compared += len(sampled)
        assert all(low - 0.02 <= chosen.get(i, 0) <= high + 0.02 for i, low, high in sampled)
    assert compared > 0


def test_map_layers(imported):
    db, _, _ = imported
    rows = db.execute(
        """
        SELECT ST_IsValid(region) AND ST_Covers(wider, ST_PointOnSurface(region)),
               (SELECT sum(probability) FROM tracks t, pnn_position(trajectory, lower(during)) p
                WHERE t.id::text = seen.id AND ST_Intersects(region, p.geom)),
               (SELECT sum(share) FROM pnn_occupancy('tracks', id, during)),
               (SELECT bool_and(ST_IsValidTrajectory(path) AND ST_Intersects(
                                    ST_Points(path), pnn_region('tracks', id, at, 1)))
                FROM pnn_likeliest_path('tracks', id, during) path)
        FROM seen, pnn_region('tracks', id, lower(during), 0.8) region,
             pnn_region('tracks', id, lower(during), 0.99) wider
        """
    ).fetchall()
    assert len(rows) == 6
    for is_nested, held, total, passes_the_fix in rows:
        assert is_nested and passes_the_fix
        assert 0.8 - 1e-9 <= held <= 1 + 1e-9
        assert total == pytest.approx(1)
