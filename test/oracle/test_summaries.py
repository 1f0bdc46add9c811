"""pnn_visits, pnn_contacts and pnn_closest_approach against drawn worlds and each other."""

import itertools
from collections import defaultdict, namedtuple

import numpy as np
import psycopg
import pytest
from derived import HALF
from episodes import ALWAYS, SAMPLING, encounters
from geometry import to_segment
from paths import SECOND, certain, draw, drawn_contacts, shared_moves, within
from places import PLACES, random_place
from scenes import assert_agrees, microseconds
from stored import SURE, hoeffding

WORLDS = 2000
NOISE = hoeffding(WORLDS, 1 - 1e-6)

# A shape's contacts are found from so many points of each move.
POINTS = 24

STANDING = certain([-(2**62), 2**62], [[0, 0]] * 2)

Drawn = namedtuple("Drawn", "met seconds meetings arrival departure")


def summarise(contacts, min_duration=0, max_break=0):
    """By world. The arrival starts the first meeting, and the departure ends the last."""
    start, end, departure = np.full((3, WORLDS), -1e18)
    arrival, seconds, meetings = np.full(WORLDS, 1e18), np.zeros(WORLDS), np.zeros(WORLDS)
    for enter, leave, touches in contacts:
        start = np.where(touches & (enter - end > max_break + 1e-4), enter, start)
        end = np.where(touches, leave, end)
        meets = touches & (end - start >= min_duration - 1e-5)
        meetings += meets & (departure < start)
        arrival = np.where(meets, np.minimum(arrival, start), arrival)
        departure = np.where(meets, end, departure)
        seconds += np.where(touches, leave - enter, 0)
    return Drawn(meetings > 0, seconds, meetings, arrival, departure)


def shape_contacts(track, shape, spans, limit, worlds):
    for leg, _, moves in shared_moves(track, STANDING, spans):
        for start, end in moves:
            edges = np.linspace(start, end, POINTS + 1) / SECOND
            shares = (np.arange(POINTS)[:, None, None] + 0.5) / POINTS
            points = leg.at(start) + shares * (leg.at(end) - leg.at(start))
            for i, touches in enumerate(shape.signed_distance(points) <= limit):
                yield edges[i], edges[i + 1], touches[worlds[leg.choice]]


def draw_with(track, place):
    tracks = [track, place.truth] if isinstance(place.truth, list) else [track]
    return draw(tracks, WORLDS, np.random.default_rng(0))


def contacts_with(track, place, spans, limit):
    find = drawn_contacts if isinstance(place.truth, list) else shape_contacts
    return find(track, place.truth, spans, limit, draw_with(track, place))


def assert_mean(stated, values, context, slack=0.05):
    error = 0.3 * values.std() + 0.01 * values.mean() + slack
    assert stated == pytest.approx(values.mean(), abs=error), context


def assert_quantile(stated, values, share, context, slack, noise):
    low, high = np.quantile(values, np.clip([share - noise, share + noise], 0, 1))
    assert low - slack <= stated <= high + slack, (context, stated, low, high)


def questions(fleet, scenes):
    """Each kind of place, in one of the scenes."""
    spans = [(fleet.midnight - HALF // 2, fleet.midnight + HALF // 3)]
    for number, kind in enumerate(PLACES):
        seed, scene = scenes[number % len(scenes)]
        place = random_place(np.random.default_rng([seed, number]), scene, kind, spans, 100)
        yield (seed, kind), scene, place, spans


def check_visits(context, scene, place, spans, distance, rule):
    """Returns how many visits were in doubt."""
    intervals = {name: f"{seconds} seconds" for name, seconds in rule.items()}
    rows = scene.rows(
        "pnn_visits", place, spans, distance=distance, threshold=0, **intervals, **SAMPLING
    )
    is_shape = not isinstance(place.truth, list)
    coarse = 2 * 20 / POINTS if is_shape else 0.01  # the seconds that the oracle can be off
    for name, during, probability, low, high, _, seconds, *times in rows:
        episode = [(microseconds(during.lower), microseconds(during.upper))]
        drawn = summarise(contacts_with(scene.tracks[name], place, episode, distance), **rule)
        here = (context, name, episode, probability)
        assert drawn.met.mean() <= high + NOISE, here
        assert is_shape or low - NOISE <= drawn.met.mean(), here
        assert_mean(seconds, drawn.seconds, here, coarse)
        if drawn.met.mean() > 0.4:
            for time, truth in zip(times, (drawn.arrival, drawn.departure)):
                assert_quantile(
                    microseconds(time) / SECOND, truth[drawn.met], 0.5, here, coarse, 0.2
                )
    if not rule:
        missed = defaultdict(lambda: 1.0)
        for name, _, probability, *_ in rows:
            missed[name] *= 1 - probability
        for name, (_, low, *_) in scene.answer(
            "pnn_within", place, spans, distance=distance
        ).items():
            assert low < 0.05 or missed[name] < 1, (context, name)
    return sum(0.05 < row[2] < 0.95 for row in rows)


@pytest.mark.parametrize("rule", [{}, {"min_duration": 15, "max_break": 5}], ids=["any", "long"])
def test_visits(derived_fleet, derived_scenes, rule):
    doubts = 0
    for context, scene, place, spans in questions(derived_fleet, derived_scenes):
        distance = 0 if "polygon" in context[1] else 40
        doubts += check_visits(context, scene, place, spans, distance, rule)
    assert doubts > 0


def test_forecasts(derived_fleet, forecast_scenes):
    doubts = 0
    for (seed, scene), kind in itertools.product(forecast_scenes, ["point", "stored"]):
        last = scene.tracks["o0"][-1].times[0]
        spans = [(last - 20 * SECOND, last + 150 * SECOND)]
        place = random_place(np.random.default_rng(seed), scene, kind, spans, 100)
        doubts += check_visits((seed, kind), scene, place, spans, 90, {})
        check_approaches((seed, kind), scene, place, spans, 300)
    assert doubts > 0


def test_visits_on_grids_and_roads(map_scenes):
    doubts = 0
    for (seed, scene), kind in itertools.product(map_scenes[:4], ["point", "stored"]):
        spans = [(80 * SECOND, 400 * SECOND)]
        place = random_place(np.random.default_rng(seed), scene, kind, spans, 1.3)
        doubts += check_visits((seed, kind), scene, place, spans, 1.1, {})
    assert doubts > 0


def test_a_visit_to_a_certain_place_is_exact(derived_fleet, derived_scenes):
    count = 0
    for context, scene, place, spans in questions(derived_fleet, derived_scenes):
        if context[1] not in ("point", "polygon"):
            continue
        for name, during, p, *rest in scene.rows(
            "pnn_visits", place, spans, distance=30, threshold=0
        ):
            episode = [(microseconds(during.lower), microseconds(during.upper))]
            (truth,) = within(
                scene.tracks[name], place.truth, episode, "exists", [30], scene.chart.slack
            )
            assert rest[:3] == [p, p, "exact"]
            assert_agrees({name: (p, p, p, "exact")}, {name: truth}, context)
            count += 1
    assert count > 0


def least_distances(track, place, spans):
    """By world: the least distance, and the start and the end of the move that has it."""
    worlds = draw_with(track, place)
    least, times = np.full(WORLDS, np.inf), np.zeros((2, WORLDS))
    is_shape = not isinstance(place.truth, list)
    for a, b, moves in shared_moves(track, STANDING if is_shape else place.truth, spans):
        for move in moves:
            if is_shape:
                distance = place.truth.nearest(*map(a.at, move))[worlds[a.choice]]
            else:
                gaps = (a.at(t)[worlds[a.choice]] - b.at(t)[worlds[b.choice]] for t in move)
                distance = to_segment(0, *gaps)
            times = np.where(distance < least - 1e-9, np.array(move)[:, None], times)
            least = np.minimum(least, distance)
    return least, times


def check_approaches(context, scene, place, spans, limit):
    """Returns how many ranges reach beyond the limit."""
    rows = scene.rows("pnn_closest_approach", place, spans, max_distance=limit)
    found, slack = {row[0]: row[1:] for row in rows}, 5 * scene.chart.slack
    assert [row[1] for row in rows] == sorted(row[1] for row in rows)
    assert rows == scene.rows("pnn_closest_approach", place, spans, scene.cut(), max_distance=limit)
    for name, track in scene.others(place).items():
        least, times = least_distances(track, place, spans)
        if name not in found:
            assert np.mean(least <= limit) < 0.5 + NOISE, (context, name)
            continue
        assert found[name][0] <= limit + slack
        for stated, share, noise in zip(found[name], (0.5, 0.05, 0.95), (0.08, 0.035, 0.035)):
            assert_quantile(stated, least, share, (context, name, share), slack, noise)
        at = microseconds(found[name][3])
        assert np.quantile(times[0], 0.4) <= at <= np.quantile(times[1], 0.6), (context, name)
    return sum(high > limit for _, _, high, _ in found.values())


def test_closest_approaches(derived_fleet, derived_scenes):
    for context, scene, place, spans in questions(derived_fleet, derived_scenes):
        check_approaches(context, scene, place, spans, 150)


def test_closest_approaches_on_grids_and_roads(map_scenes):
    for (seed, scene), kind in itertools.product(map_scenes[:3], ["point", "stored", "line"]):
        spans = [(80 * SECOND, 400 * SECOND)]
        place = random_place(np.random.default_rng(seed), scene, kind, spans, 1.3)
        check_approaches((seed, kind), scene, place, spans, 2.1)


def test_a_range_may_reach_beyond_max_distance(derived_fleet, derived_scenes):
    """There it depends on rows that are too far away for the first scan."""
    beyond = 0
    for context, scene, place, spans in itertools.islice(
        questions(derived_fleet, derived_scenes), 3
    ):
        for _, distance, *_ in scene.rows("pnn_closest_approach", place, spans, max_distance=1e4)[
            :2
        ]:
            beyond += check_approaches(context, scene, place, spans, 1.1 * distance + 1)
    assert beyond > 0


def test_an_approach_is_within_a_distance_as_often_as_pnn_within_says(
    derived_fleet, derived_scenes
):
    count = 0
    for context, scene, place, spans in questions(derived_fleet, derived_scenes):
        for name, *distances, _ in scene.rows(
            "pnn_closest_approach", place, spans, max_distance=200
        )[:2]:
            for distance, share in zip(distances, (0.5, 0.05, 0.95)):
                just_under, just_over = (
                    scene.answer("pnn_within", place, spans, distance=d).get(name, [0])[0]
                    for d in (max(distance - 0.05, 0), distance + 0.05)
                )
                assert just_over >= share - 0.05, (context, name, share)
                assert distance < 0.05 or just_under <= share + 0.05, (context, name, share)
                count += 1
    assert count > 0


def contacts(db, source, distance, **arguments):
    """{(id, other id): (probability, low, high, method, seconds, meetings)}"""
    arguments = {"threshold": 0} | SAMPLING | arguments
    named = "".join(f", {name} => %({name})s" for name in arguments)
    rows = db.execute(f"SELECT * FROM pnn_contacts('{source}', {distance}{named})", arguments)
    return {row[:2]: row[2:] for row in rows}


def check_contacts(seed, scene, distance):
    """Returns how many pairs were in doubt."""
    found, episodes = (ask(scene.db, scene.table, distance) for ask in (contacts, encounters))
    assert found == contacts(scene.db, scene.cut(), distance)
    likely = {pair: row for pair, row in found.items() if row[0] >= 0.5}
    assert likely == contacts(scene.db, scene.table, distance, threshold=0.5)
    for pair in itertools.combinations(sorted(scene.tracks), 2):
        one, other = scene.stored(pair[0]), scene.tracks[pair[1]]
        drawn = summarise(contacts_with(other, one, [ALWAYS], distance))
        _, low, high, _, seconds, meetings = found.get(pair, (0, 0, 0, None, 0, 0))
        assert low - NOISE <= drawn.met.mean() <= high + NOISE, (seed, pair)
        assert_mean(seconds, drawn.seconds, (seed, pair))
        assert_mean(meetings, drawn.meetings, (seed, pair), 0.02)
        assert_mean(
            sum(e.seconds for e in episodes.get(pair, [])) - seconds + drawn.seconds.mean(),
            drawn.seconds,
            (seed, pair),
            0.3,
        )
        if pair in found:
            always = [(one.truth[0].times[0], one.truth[-1].times[-1])]
            answer = scene.answer("pnn_within", one, always, distance=distance, **SURE)
            _, least, most, _ = answer.get(pair[1], (0, 0, NOISE, None))
            assert low <= most and least <= high, (seed, pair)
    return sum(0.05 < row[0] < 0.95 for row in found.values())


def test_contacts(derived_fleet, derived_scenes):
    doubts = sum(check_contacts(*case, 45) for case in derived_scenes)
    assert doubts > 0


def test_contacts_on_grids_and_roads(map_scenes):
    assert sum(check_contacts(*case, 0.9) for case in map_scenes[:5]) > 0


def test_a_pair_that_only_its_episodes_together_make_likely(db):
    """Two wander side by side, and each leg gives them a small chance to meet."""
    db.execute(
        """
        SELECT setseed(0.8);
        CREATE TABLE walk AS
        SELECT i, sum(170 * random() - 85) OVER (ORDER BY i) AS x,
               sum(170 * random() - 85) OVER (ORDER BY i) AS y
        FROM generate_series(0, 144) i;
        SELECT FROM pnn_import('deer', 'SELECT n, to_timestamp(600 * i), ST_Point(x + 80 * n, y)
                                        FROM walk, generate_series(1, 2) n');
        SET pnn.convoys = off;
        """
    )
    said = []
    db.add_notice_handler(lambda notice: said.append(notice.message_hint))
    assert contacts(db, "deer", 20, threshold=0.5)["1", "2"][0] > 0.9 and not said
    assert encounters(db, "deer", 20, threshold=0.5) == {}
    assert len(said) == 1 and "pnn_contacts" in said[0]
    assert encounters(db, "deer", 200, threshold=0.5) and len(said) == 1


AT_A_POINT = "pnn_query(ST_Point(0, 0), '(,)')"


@pytest.mark.parametrize(
    "call, words",
    [
        (f"pnn_visits('T', {AT_A_POINT}, -1)", "distance -1 is out of range"),
        (f"pnn_visits('T', {AT_A_POINT}, min_duration => '-1 s')", "min_duration .* is negative"),
        (f"pnn_visits('T', {AT_A_POINT}, max_break => '-1 s')", "max_break .* is negative"),
        (f"pnn_visits('T', {AT_A_POINT}, threshold => 2)", "threshold"),
        (f"pnn_visits('T', {AT_A_POINT}, confidence => 1)", "confidence"),
        (f"pnn_closest_approach('T', {AT_A_POINT}, 'NaN')", "distance NaN is out of range"),
        (f"pnn_closest_approach('T', {AT_A_POINT}, 1, samples => 0)", "samples"),
        ("pnn_contacts('T', 'Infinity')", "is out of range"),
        ("pnn_contacts('T', 1, threshold => -1)", "threshold"),
    ],
)
def test_bad_arguments(fleets, call, words):
    fleet = fleets("routes")
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=f"(?i){words}"):
        fleet.db.execute(f"SELECT FROM {call}".replace("'T'", f"'{fleet.model}'"))
