"""pnn_backtest, against the same test done by hand with pnn_import and pnn_region."""

from datetime import timedelta

import numpy as np
import psycopg
import pytest
from psycopg.rows import namedtuple_row

from accuracy import regions
from inputs import movements
from peers.interpolation import Track

FIXES = 30
SEEN = 20  # the first two thirds


def backtest(db, arguments="", source="tracks"):
    rows = db.cursor(row_factory=namedtuple_row).execute(
        f"SELECT * FROM pnn_backtest('{source}'{arguments})"
    )
    return {(row.question, row.span // timedelta(minutes=1)): row for row in rows}


def messages(db):
    return [code for (code,) in db.execute("SELECT code FROM pnn_messages()")]


@pytest.fixture(scope="module")
def ships():
    kind = movements.Kind(movements.ships, 60, 3, objects=14)
    return [one.fixes for one in movements.generate(kind, FIXES, 0)]


@pytest.fixture(scope="module")
def result(module_db, ships):
    regions.store(module_db, ships)
    return backtest(module_db)


def assert_agrees(row, scores, peer_misses):
    """pnn_region draws a polygon around each ellipse, so it holds a little more."""
    assert row.cases == len(scores.misses) == len(peer_misses)
    assert 0 <= scores.held_50 - row.held_50 < 0.04
    assert 0 <= scores.held_90 - row.held_90 < 0.04
    for ours, theirs in [(row.miss, scores.misses), (row.line_miss, peer_misses)]:
        low, high = (np.quantile(theirs, 0.5, method=end) for end in ("lower", "higher"))
        assert low * 0.999 <= ours <= high * 1.001


def test_there_is_a_row_for_each_span_that_the_tracks_allow(result):
    spans = [("between", n) for n in (2, 4, 8)] + [("ahead", n) for n in (1, 2, 4, 8)]
    assert list(result) == spans


@pytest.mark.parametrize("thinning", [2, 8])
def test_between_is_an_import_of_the_thinned_tracks(db, ships, result, thinning):
    kept = [track.take(slice(None, None, thinning)) for track in ships]
    withheld = regions.withheld_between(ships, kept)
    regions.store(db, kept)
    scores = regions.score(db, withheld)
    assert_agrees(result["between", thinning], scores, regions.line_misses(kept, withheld))


def test_ahead_is_a_live_table_under_a_model_of_the_first_fixes(db, ships, result):
    regions.store(db, [track.take(slice(SEEN)) for track in ships])
    db.execute("SELECT pnn_register('early', pnn_get_model('tracks'))")
    lasts = [(track, last) for track in ships for last in range(SEEN - 1, FIXES - 4)]
    known = [track.take(slice(last + 1)) for track, last in lasts]
    withheld = np.array([[n, t.times[i + 4], *t.points[i + 4]] for n, (t, i) in enumerate(lasts)])
    regions.store(db, known, model="early")
    scores = regions.score(db, withheld, 300)
    assert_agrees(result["ahead", 4], scores, regions.reckoning_misses(known, withheld))


def test_the_model_has_not_seen_what_it_is_tested_on(db):
    """Only the withheld fixes are noisy, so a model that had seen them would hold most."""
    random, times = np.random.default_rng(0), 60.0 * np.arange(FIXES)
    for question, is_noisy in [("between", times % 120 == 60), ("ahead", times >= 60 * SEEN)]:
        noise = random.normal(0, 1, (20, FIXES, 2)) * np.where(is_noisy, 60, 1)[:, None]
        regions.store(db, [Track(times, np.c_[5 * times, 0 * times] + one) for one in noise])
        assert backtest(db)[question, 2].held_90 < (0.1 if question == "between" else 0.7)


def test_a_window_a_limit_and_a_view(db, ships):
    regions.store(db, ships)
    db.execute("CREATE VIEW renamed AS SELECT id AS ship, trajectory FROM tracks WHERE id < 5")
    rows = backtest(db, ", id_column => 'ship', max_cases => 60", "renamed")
    assert [rows["between", 2].cases, rows["ahead", 1].cases] == [60, 5 * (FIXES - SEEN)]
    during = f"tstzrange(NULL, to_timestamp({regions.START + 9 * 60}))"
    assert backtest(db, f", {during}")["between", 2].cases == 4 * len(ships)


def test_with_nothing_to_withhold_it_says_so(db, ships):
    regions.store(db, [track.take(slice(2)) for track in ships])
    assert backtest(db) == {} and messages(db) == ["nothing_to_test"]
    db.execute("TRUNCATE tracks")
    assert backtest(db) == {} and messages(db) == ["nothing_to_test"]


@pytest.mark.parametrize(
    "arguments, error",
    [
        (", 'empty'", psycopg.errors.InvalidParameterValue),
        (", max_cases => 0", psycopg.errors.InvalidParameterValue),
        (", id_column => 'nobody'", psycopg.errors.UndefinedColumn),
    ],
)
def test_bad_arguments(module_db, result, arguments, error):
    with pytest.raises(error):
        backtest(module_db, arguments)


def test_a_model_that_cannot_be_learned_again_is_refused(db):
    db.execute(
        """SELECT pnn_register('pond', pnn_grid_model(ST_MakeEnvelope(0, 0, 9, 9), 1, '1 s', 1));
           CREATE TABLE tracks AS
           SELECT 1 AS id, pnn_trajectory('pond', 'LINESTRINGM(1 1 0, 2 2 9)'::geometry)"""
    )
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="grid model"):
        backtest(db)


def test_it_can_be_cancelled(db, ships):
    regions.store(db, ships * 20)
    db.execute("SET statement_timeout = 200")
    with pytest.raises(psycopg.errors.QueryCanceled):
        backtest(db, ", max_cases => 100000")
