"""Under one derived model, what is stored does not depend on how the fixes came."""

import numpy as np
import pytest
from derived import MAX_GAP
from episodes import encounters
from scenes import MINUTE, Scene, seeds


def long_fixes(fleet, rng):
    """Several pieces each, with silences that are legs and silences that are gaps."""
    fixes = []
    for name in ["o0", "o1"]:
        track = fleet.fixes(rng, name, -60 * MINUTE, 60 * MINUTE)
        for missed in [2, 4, 9, 25]:
            cut = rng.integers(1, len(track) - missed)
            del track[cut : cut + missed]
        fixes += track
    return fixes


def batches(rng, fixes, order):
    by_time = sorted(fixes, key=lambda fix: fix[1])
    if order == "shuffled":
        shuffled = [fixes[i] for i in rng.permutation(len(fixes))]
        return [shuffled[i::4] for i in range(4)]
    cuts = [0, 1, 2, *sorted(rng.choice(range(3, len(fixes)), 6, replace=False)), len(fixes)]
    parts = [by_time[a:b] for a, b in zip(cuts, cuts[1:])]
    return {"forward": parts, "backward": parts[::-1], "gaps first": parts[::2] + parts[1::2]}[
        order
    ]


def legs(fleet, table):
    return fleet.db.execute(
        f"SELECT id, pnn_start(leg), md5(leg::text) "
        f"FROM {table}, pnn_split(trajectory, 1) AS leg ORDER BY 1, 2"
    ).fetchall()


@pytest.mark.parametrize("max_gap", [MAX_GAP, None])
@pytest.mark.parametrize("kind", ["bridges", "sphere", "errors"])
def test_order_and_size_of_batches(fleets, kind, max_gap):
    fleet = fleets(kind)
    for seed in seeds(1):
        rng = np.random.default_rng(seed)
        fixes = long_fixes(fleet, rng)
        whole = Scene(fleet.db, fleet.store(fixes, max_gap=max_gap), fleet.chart, 0, {})
        spans = [(fleet.midnight - 15 * MINUTE, fleet.midnight + 15 * MINUTE)]
        question = ("pnn_timeline", whole.point((0, 0)), spans)
        stored, timeline = legs(fleet, whole.table), whole.rows(*question, ahead=MINUTE)
        assert len(stored) > 100 and timeline
        # Without a max_gap, the holes of a batch can pass for the object's rhythm, and a leg stays.
        for order in ["forward", "backward"] + (["gaps first", "shuffled"] if max_gap else []):
            table = None
            for batch in batches(rng, fixes, order):
                table = fleet.store(batch, table, max_gap)
            assert legs(fleet, table) == stored, (seed, order)
            assert whole.rows(*question, table, ahead=MINUTE) == timeline, (seed, order)
        met = encounters(fleet.db, whole.table, 150, samples=200)
        assert met and encounters(fleet.db, table, 150, samples=200) == met, seed
