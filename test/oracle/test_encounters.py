"""pnn_encounters against drawn and listed worlds, and against pnn_within."""

import itertools

import numpy as np
import psycopg
import pytest
from cases import HORIZON, random_scenario
from derived import read_scene
from episodes import ALWAYS, encounters
from geometry import length
from paths import SECOND, draw, drawn_contacts, leg_at
from scenes import MINUTE, Scene, moment, seeds
from stored import SURE, Stored, hoeffding, tick_of
from worlds import Chain, Piece, Scenario

WORLDS = 4000
NOISE = hoeffding(WORLDS, 1 - 1e-6)

# The share of the worlds in which a pair may be in contact outside all its episodes.
REMOTE = 0.03


def meetings(contacts, min_duration, max_break):
    """By world: whether the contacts hold a run that is long enough, and their sum in seconds."""
    start, end = np.full((2, WORLDS), -1e18)
    met, seconds = np.zeros(WORLDS, dtype=bool), np.zeros(WORLDS)
    for enter, leave, touches in contacts:
        start = np.where(touches & (enter - end > max_break + 1e-5), enter, start)
        end = np.where(touches, leave, end)
        met |= touches & (end - start >= min_duration - 1e-5)
        seconds += np.where(touches, leave - enter, 0)
    return met, seconds


def check_pair(context, tracks, episodes, distance, during, rule):
    worlds = draw(tracks, WORLDS, np.random.default_rng(0))
    for episode in episodes:
        assert during[0] <= episode.first <= episode.last <= during[1], context
        contacts = drawn_contacts(*tracks, [episode[:2]], distance, worlds)
        met, seconds = meetings(contacts, **rule)
        assert episode.low - NOISE <= met.mean() <= episode.high + NOISE, (context, episode)
        assert episode.method == "sample" or met.all(), (context, episode)
        error = 0.3 * seconds.std() + 0.01 * seconds.mean() + 0.05
        assert episode.seconds == pytest.approx(seconds.mean(), abs=error), (context, episode)
    for earlier, later in zip(episodes, episodes[1:]):
        assert later.first - earlier.last > rule["max_break"] * SECOND, context
    edges = [during[0] - 1, *(time for episode in episodes for time in episode[:2]), during[1] + 1]
    for after, before in zip(edges[::2], edges[1::2]):
        contacts = drawn_contacts(*tracks, [(after + 1, before - 1)], distance, worlds)
        assert meetings(contacts, **rule)[0].mean() <= REMOTE, (context, after, before)


def check_scene(context, scene, distance, during, rule):
    """Returns how many episodes were in doubt."""
    found = encounters(scene.db, scene.table, distance, during, **rule)
    pairs = list(itertools.combinations(sorted(scene.tracks), 2))
    assert found.keys() <= set(pairs), context
    for pair in pairs:
        tracks = [scene.tracks[name] for name in pair]
        reach = distance + min(scene.chart.slack, 1e-6)
        check_pair((context, pair), tracks, found.get(pair, []), reach, during, rule)
    return sum(0.05 < e.probability < 0.95 for episodes in found.values() for e in episodes)


@pytest.mark.parametrize("min_duration, max_break", [(0, 0), (25, 0), (50, 40)])
def test_derived_models(derived_fleet, derived_scenes, min_duration, max_break):
    doubts, midnight = 0, derived_fleet.midnight
    for seed, scene in derived_scenes:
        during = (midnight - 170 * SECOND - 7, midnight + 100 * SECOND) if seed % 2 else ALWAYS
        rule = {"min_duration": min_duration, "max_break": max_break}
        doubts += check_scene(seed, scene, 50 + min_duration, during, rule)
    assert doubts > 0


@pytest.mark.parametrize("min_duration, max_break", [(0, 0), (70, 0), (130, 45)])
def test_grids_and_roads(map_scenes, min_duration, max_break):
    doubts = 0
    for seed, scene in map_scenes:
        during = (80 * SECOND, 400 * SECOND) if seed % 2 else ALWAYS
        rule = {"min_duration": min_duration, "max_break": max_break}
        doubts += check_scene(seed, scene, 1.3, during, rule)
    assert doubts >= len(map_scenes) / 4


def test_an_instant(derived_fleet, derived_scenes):
    """Also at the very first and last fixes."""
    doubts = 0
    for seed, scene in derived_scenes:
        track = scene.tracks["o1"]
        for time in [derived_fleet.midnight + 1234567, track[0].times[0], track[-1].times[-1]]:
            doubts += check_scene(
                seed, scene, 150, (time, time), {"min_duration": 0, "max_break": 0}
            )
    assert doubts > 0


def longest_run(ticks, most_missed):
    """In steps from its first tick to its last; -1 if there is none."""
    longest = -1
    for i, tick in enumerate(ticks):
        if i == 0 or tick - ticks[i - 1] > 1 + most_missed:
            start = tick
        longest = max(longest, tick - start)
    return longest


@pytest.mark.parametrize("steps, most_missed", [(0, 0), (1, 0), (2, 1)])
def test_written_chains_meet_at_ticks(module_db, steps, most_missed):
    doubts = 0
    for seed in seeds(40):
        given = random_scenario(seed)
        ticks = list(range(given.ticks[0], min(given.ticks[0] + 4, HORIZON + 1)))
        objects = {name: given.objects[name] for name in ["o0", "o1"]}
        scenario = Scenario(objects, "o0", ticks, given.on_sphere)
        distance = 4000 if given.on_sphere else 2
        patterns = scenario.within(distance)["o1"]
        rule = {"min_duration": 60 * steps, "max_break": 60 * most_missed}
        during = (ticks[0] * MINUTE - SECOND, ticks[-1] * MINUTE)
        found = encounters(module_db, Stored(module_db, scenario).table, distance, during, **rule)
        rest = set(ticks)
        for episode in found.get(("o0", "o1"), []):
            own = set(range(tick_of(moment(episode.first)), tick_of(moment(episode.last)) + 1))
            truth = sum(
                p
                for met, p in patterns.items()
                if longest_run(sorted(met & own), most_missed) >= steps
            )
            seconds = 60 * sum(p * len(met & own) for met, p in patterns.items())
            assert episode.low <= truth <= episode.high, (seed, episode)
            assert episode.seconds == pytest.approx(float(seconds), abs=5 * len(own)), seed
            assert own <= rest
            rest -= own
            doubts += 0 < truth < 1
        missed = [
            p
            for met, p in patterns.items()
            if longest_run(sorted(met & rest), most_missed) >= steps
        ]
        assert sum(missed) <= REMOTE, seed
    assert doubts >= len(seeds(40)) / 10


def test_two_that_meet_only_if_each_takes_the_way_towards_the_other(module_db):
    def forking(x):
        matrix = {0: {1: 1, 2: 1}, 1: {0: 1}, 2: {0: 1}}
        chain = Chain({0: (x, 0), 1: (x - 10, 0), 2: (x + 10, 0)}, {0: matrix})
        return [Piece(chain, [(0, 0), (2, 0)])]

    stored = Stored(module_db, Scenario({"a": forking(0), "b": forking(20)}, None, []))
    ((episode,),) = encounters(module_db, stored.table, 1).values()
    assert episode[:2] == (MINUTE, MINUTE) and episode.low < 0.25 < episode.high


def test_the_same_as_pnn_within(derived_scenes):
    doubts = 0
    for seed, scene in derived_scenes:
        for (one, other), episodes in encounters(scene.db, scene.table, 50, threshold=0.1).items():
            for episode in episodes:
                answer = scene.answer(
                    "pnn_within", scene.stored(one), [episode[:2]], distance=50, **SURE
                )
                _, low, high, _ = answer[other]
                assert low <= episode.high and episode.low <= high, (seed, one, other)
                doubts += episode.probability < 1
    assert doubts > 0


def test_the_point_is_where_both_can_be(derived_scenes):
    count = 0
    for seed, scene in derived_scenes:
        for pair, episodes in encounters(scene.db, scene.table, 50, threshold=0.3).items():
            for episode, name in itertools.product(episodes, pair):
                point = scene.chart.points(np.array([episode.x, episode.y]))
                times = np.linspace(episode.first, episode.last, 30).astype(int)
                legs = [(time, leg_at(scene.tracks[name], time)) for time in times]
                assert min(length(leg.at(t) - point).min() for t, leg in legs) < 50, (seed, pair)
                count += 1
    assert count > 0


def reaching(found, threshold):
    kept = {pair: [e for e in found[pair] if e.probability >= threshold] for pair in found}
    return {pair: episodes for pair, episodes in kept.items() if episodes}


def check_independence(seed, scene, distance, rule):
    """Returns how many pairs met."""
    db, table = scene.db, scene.table
    found = encounters(db, table, distance, **rule)
    for threshold in [0.2, 0.7, 1]:
        chosen = encounters(db, table, distance, threshold=threshold, **rule)
        assert chosen == reaching(found, threshold), (seed, threshold)
    db.execute(
        f"""CREATE TABLE IF NOT EXISTS {table}_days (id text, trajectory pnn_trajectory)
                PARTITION BY HASH (pnn_start(trajectory));
            CREATE TABLE IF NOT EXISTS {table}_0 PARTITION OF {table}_days
                FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE IF NOT EXISTS {table}_1 PARTITION OF {table}_days
                FOR VALUES WITH (MODULUS 2, REMAINDER 1);
            CREATE INDEX IF NOT EXISTS {table}_key ON {table}_days USING gist (trajectory);
            TRUNCATE {table}_days;
            INSERT INTO {table}_days SELECT * FROM {scene.cut(3)}"""
    )
    for source in [scene.cut(), f"{table}_days"]:
        assert encounters(db, source, distance, **rule) == found, (seed, source)
    return len(found)


@pytest.mark.parametrize("rule", [{}, {"min_duration": 30, "max_break": 20}], ids=["any", "long"])
def test_thresholds_pieces_and_partitions_change_no_derived_episode(derived_scenes, rule):
    assert sum(check_independence(*case, 80, rule) for case in derived_scenes) > 0


@pytest.mark.parametrize("rule", [{}, {"min_duration": 70, "max_break": 20}], ids=["any", "long"])
def test_thresholds_pieces_and_partitions_change_no_episode_on_a_map(map_scenes, rule):
    assert sum(check_independence(*case, 1.3, rule) for case in map_scenes) > 0


def test_two_sources_give_the_pairs_between_them(derived_scenes):
    pairs = 0
    for seed, scene in derived_scenes:
        for side, test in [("late", ">"), ("early", "<=")]:
            scene.db.execute(
                f"CREATE VIEW {scene.table}_{side} AS "
                f"SELECT * FROM {scene.table} WHERE id {test} 'o1'"
            )
        other = f"{scene.table}_early"
        found = encounters(scene.db, f"{scene.table}_late", 60, other=other)
        between = list(itertools.product(["o2", "o3", "o4"], ["o0", "o1"]))
        assert found.keys() <= set(between)
        for pair in between:
            tracks, rule = [scene.tracks[name] for name in pair], {
                "min_duration": 0,
                "max_break": 0,
            }
            check_pair((seed, pair), tracks, found.get(pair, []), 60, ALWAYS, rule)
        pairs += len(found)
    assert pairs > 0


def test_a_derived_track_meets_one_on_a_map(fleets, map_model, map_scenes):
    """Their clocks differ, and need not agree."""
    fleet, doubts = fleets("routes"), 0
    for seed, on_map in map_scenes[:4]:
        rng = np.random.default_rng(seed)
        fixes = [("free", time * SECOND, rng.uniform(0, 4, 2), None) for time in range(7, 480, 71)]
        free = read_scene(fleet.db, fleet.store(fixes), fleet.chart)
        found = encounters(fleet.db, free.table, 2, other=on_map.table)
        for name, track in on_map.tracks.items():
            episodes, rule = found.get(("free", name), []), {"min_duration": 0, "max_break": 0}
            check_pair((seed, name), [free.tracks["free"], track], episodes, 2, ALWAYS, rule)
            doubts += sum(episode.probability < 1 for episode in episodes)
    assert doubts > 0


@pytest.mark.parametrize("apart", [10, 50])
def test_a_pair_moored_for_a_month_is_one_row(fleets, apart):
    """Surely within the distance, or at its very edge."""
    fleet, rng = fleets("bridges"), np.random.default_rng(0)
    times = range(0, 30 * 1440 * MINUTE + 1, 20 * MINUTE)
    fixes = [
        (name, time, rng.normal(0, 0.3, 2) + (x, 0), None)
        for name, x in [("a", 0), ("b", apart)]
        for time in times
    ]
    table = fleet.store(fixes, max_gap=60 * MINUTE)
    found = encounters(fleet.db, table, 50, min_duration=7200, max_break=7200, samples=500)
    ((episode,),) = found.values()
    assert episode.probability == 1
    assert episode[:2] == pytest.approx((times[0], times[-1]), abs=120 * MINUTE)
    share = episode.seconds * SECOND / times[-1]
    assert share == pytest.approx(1 if apart == 10 else 0.5, abs=0.2 * (apart == 50) + 1e-3)


def test_remote_chances_add_up_in_the_breaks_of_a_long_episode(fleets):
    """Two sway side by side for hours, in more short pieces than an episode holds on to."""
    fleet, count, doubts = fleets("bridges"), 300, 0
    fixes = [("a", i * MINUTE, (15 * (i % 2), 0), None) for i in range(count)]
    for i in range(count):
        apart = 295 if i in (1, 2, count - 3, count - 2) else 300
        fixes.append(("b", i * MINUTE, (apart + 15 * (i % 2), 0), None))
    scene = Scene(fleet.db, fleet.store(fixes), fleet.chart, 0, {"a": []})
    for distance in range(174, 200, 3):
        found = encounters(fleet.db, scene.table, distance, max_break=60 * count)
        assert found == encounters(fleet.db, scene.cut(), distance, max_break=60 * count)
        for episode in found.get(("a", "b"), []):
            question = {"distance": distance, **SURE}
            answer = scene.answer("pnn_within", scene.stored("a"), [episode[:2]], **question)
            assert episode.probability == pytest.approx(answer.get("b", [0])[0], abs=0.06), distance
            doubts += episode.probability < 0.95 and episode.last - episode.first > 280 * MINUTE
    assert doubts > 0


def test_too_many_pairs_are_refused(fleets):
    fleet = fleets("bridges")
    table = fleet.store([(f"o{i}", t * MINUTE, (i, t), None) for i in range(6) for t in range(3)])
    with fleet.db.transaction(force_rollback=True):
        fleet.db.execute("SET pnn.max_pairs = 15")
        assert len(encounters(fleet.db, table, 1000)) == 15
        fleet.db.execute("SET pnn.max_pairs = 14")
        with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="pnn.max_pairs"):
            encounters(fleet.db, table, 1000)
