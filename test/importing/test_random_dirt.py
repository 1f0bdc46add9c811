"""Random tracks on a ring of one-way states, against trying every way to keep them."""

import itertools
import math
import random

import pytest
from fleet import STEP, at, contents, import_rows, in_plane, tracks

SIZE = 12
STATES = f"""SELECT id, ST_Rotate(ST_Point(100, 0), id * 2 * pi() / {SIZE}) AS geom
             FROM generate_series(0, {SIZE - 1}) id"""
MOVES = f"""SELECT source, mod(source + hop, {SIZE}) AS target, 1 AS weight
            FROM generate_series(0, {SIZE - 1}) source, generate_series(0, 2) hop"""
BREAK_COST = 2.25


@pytest.fixture
def ring(db):
    db.execute("SELECT pnn_register('ring', pnn_chain_model(%s, %s, '30 s'))", (STATES, MOVES))
    return db


def random_fixes(rng, count):
    """(tick, state) pairs that mostly move forward."""
    state = rng.randrange(SIZE)
    for tick in sorted(rng.sample(range(count + count // 3), count)):
        state = (state + (rng.randrange(SIZE) if rng.random() < 0.1 else rng.randrange(3))) % SIZE
        yield tick, rng.randrange(SIZE) if rng.random() < 0.25 else state


def rows_of(name, fixes):
    angles = [(tick, state * math.tau / SIZE) for tick, state in fixes]
    return in_plane([(name, at(STEP * t), 100 * math.cos(a), 100 * math.sin(a)) for t, a in angles])


def worth(fixes):
    breaks = sum((b - a) % SIZE > 2 * (u - t) for (t, a), (u, b) in itertools.pairwise(fixes))
    return len(fixes) - BREAK_COST * breaks


def test_no_other_choice_keeps_more(ring):
    rng = random.Random(1)
    given = {str(name): list(random_fixes(rng, 9)) for name in range(300)}
    rows = [row for name, fixes in given.items() for row in rows_of(name, fixes)]
    assert import_rows(ring, rows, model="ring", max_gap="1 day")["impossible jump"] > 100
    for name, runs in tracks(ring).items():
        fixes = given[name]
        kept = [fix for fix in fixes if at(STEP * fix[0]) in sum(runs, [])]
        best = max(worth(some) for n in range(1, 10) for some in itertools.combinations(fixes, n))
        assert worth(kept) == len(kept) - BREAK_COST * (len(runs) - 1)
        # Calmness breaks ties, and can outweigh the quarter of a fix by which a break differs.
        assert worth(kept) >= best - 0.25


@pytest.mark.parametrize("seed", range(3))
def test_dirty_batches_lose_nothing_stored_and_repeat_to_no_effect(ring, seed):
    rng = random.Random(seed)
    rows = [row for name in range(30) for row in rows_of(str(name), random_fixes(rng, 90))]
    stored = set()
    for _ in range(5):
        batch = rng.sample(rows, len(rows) // 3)
        report = import_rows(ring, batch, model="ring", max_gap="3 min")
        now = set(ring.execute("SELECT id, at, state FROM t, pnn_fixes(trajectory)"))
        assert stored <= now and len(now - stored) == report["stored"]
        assert len(tracks(ring)) == 30
        stored, before = now, contents(ring)
        assert "stored" not in import_rows(ring, batch, max_gap="3 min")
        assert contents(ring) == before
