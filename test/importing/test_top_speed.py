"""What max_speed promises on grids and roads, and what it rules out."""

import math
import random

import pytest
from fleet import at, import_rows, in_plane, tracks, value, warnings, whole

SPEED, STEP = 10, 60
GRID = f"pnn_grid_model(ST_MakeEnvelope(-9e3, -9e3, 9e3, 9e3), %s, '{STEP} s', {SPEED})"
ROAD = f"""pnn_road_model($$SELECT 'LINESTRING(-9e3 0, -1234 0, 777 0, 9e3 0)'::geometry geom$$,
                          '{STEP} s', {SPEED}, %s)"""
SPACINGS = [600, 430, 300, 173, 100]


def straight_runs(model, speed, interval):
    """Sixty objects, each with its own heading, start and delay."""
    rng = random.Random(1)
    rows = []
    for name in range(60):
        heading = math.radians(name * 6 + name % 2) if model == GRID else name * math.pi
        x, y = rng.uniform(-600, 600), rng.uniform(-600, 600) if model == GRID else 0
        delay = rng.randrange(STEP)
        for seconds in range(0, 12 * STEP + 1, interval):
            way = speed * seconds
            position = (x + way * math.cos(heading), y + way * math.sin(heading))
            rows.append((str(name), at(delay + seconds), *position))
    return rows


def check_all_are_stored(db, model, spacing, rows):
    db.execute(f"SELECT pnn_register('m', {model})", (spacing,))
    assert import_rows(db, in_plane(rows), model="m", max_gap="1 h") == {"stored": len(rows)}
    assert tracks(db) == whole(rows)
    db.execute("DROP TABLE t")


@pytest.mark.parametrize("model", [GRID, ROAD], ids=["grid", "road"])
@pytest.mark.parametrize("interval", [60, 120, 720, 71, 119, 170, 350])
def test_tracks_within_the_stated_allowance_are_stored(db, model, interval):
    steps = interval // STEP
    speed = SPEED if interval % STEP == 0 else SPEED * steps / (steps + 1)
    for spacing in SPACINGS:
        check_all_are_stored(db, model, spacing, straight_runs(model, speed, interval))


@pytest.mark.parametrize("spacing", [181, 285, 302, 320])
def test_close_junctions_need_one_more_spacing_per_step(db, spacing):
    db.execute(
        """CREATE TABLE roads AS
           WITH corners AS (SELECT ST_Point(410 * k + 100 * sin(k), 0) p
                            FROM generate_series(-22, 22) k)
           SELECT ST_MakeLine(p ORDER BY ST_X(p)) geom FROM corners
           UNION ALL SELECT ST_MakeLine(p, ST_Translate(p, 0, 900)) FROM corners"""
    )
    model = f"pnn_road_model('TABLE roads', '{STEP} s', {SPEED + spacing / STEP}, %s)"
    check_all_are_stored(db, model, spacing, straight_runs(ROAD, SPEED, STEP))


@pytest.mark.parametrize("model", [GRID, ROAD], ids=["grid", "road"])
@pytest.mark.parametrize("spacing", SPACINGS)
def test_moves_exceed_a_step_by_one_spacing_at_most(db, model, spacing):
    said = warnings(db)
    db.execute(f"CREATE TABLE m AS SELECT {model.replace('9e3', '2e3')} model", (spacing,))
    longest = value(
        db,
        """SELECT max(ST_Distance(s.geom, t.geom))
           FROM m, pnn_transitions(model) p, pnn_states(model) s, pnn_states(model) t
           WHERE (s.id, t.id) = (p.source, p.target)""",
    )
    assert SPEED * STEP <= longest <= (SPEED * STEP + spacing) * (1 + 1e-6)
    assert ["is coarse" in text for text in said] == [True] * (spacing > 300)
