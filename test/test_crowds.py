"""The filters that serve only in a crowd, against answers that do without them."""

import math

import pytest

START = "2024-06-03 00:10Z"
WINDOW = f"tstzrange('{START}', '2024-06-03 00:11Z')"


@pytest.fixture(scope="module")
def crowd(module_db):
    """900 taxis that roam the same few square kilometres, and ten that stand at one spot."""
    module_db.execute(
        """
        SELECT setseed(0);
        SET pnn.convoys = off;
        SELECT FROM pnn_import('taxis', $$
            SELECT id, timestamptz '2024-06-03 00:00Z' + (240 * i + id % 240) * interval '1 s',
                   CASE WHEN id <= 10 THEN ST_Point(1000, 1000)
                        ELSE ST_Point(2000 * random(), 2000 * random()) END
            FROM generate_series(1, 910) id, generate_series(0, 5) i$$)
        """
    )
    return module_db


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("place", ["ST_Point(700, 1200)", "ST_Point(1000, 1010)"])
def test_circles_change_no_winner(crowd, k, place):
    """The timeline is exact, and keeps every path. Those that stand crowd the second place."""
    query = f"'taxis', pnn_query({place}, {WINDOW}), k => {k}"
    rows = crowd.execute(
        f"""
        SELECT exact.probability, sampled.low, sampled.high
        FROM pnn_timeline({query}) exact
        LEFT JOIN pnn_continuous({query}, threshold => 0.0001, sets => 'intervals') sampled
             ON sampled.id = exact.id AND sampled.times = ARRAY[exact.at]
        WHERE sampled.id IS NOT NULL AND exact.probability > 0.002
        """
    ).fetchall()
    assert len(rows) > 25
    assert sum(not low <= p <= high for p, low, high in rows) <= 0.03 * len(rows)


@pytest.mark.parametrize("k", [1, 3, 8, 100])
@pytest.mark.parametrize("place", ["ST_Point(700, 1200)", "ST_Point(1000, 1010)"])
def test_circles_give_the_worlds_of_the_plain_sampler(crowd, k, place):
    """Two points in one spot are a shape, which is judged without circles."""
    query = f"pnn_query({{}}, {WINDOW})"
    asked = f"SELECT id, probability FROM pnn_exists('taxis', {query}, k => {k}, samples => 2000)"
    ranked = dict(crowd.execute(asked.format(place)))
    plain = dict(crowd.execute(asked.format(f"ST_Collect({place}, {place})")))
    assert len(plain) > 25
    assert max(abs(ranked.get(id, 0) - plain.get(id, 0)) for id in ranked | plain) <= 0.001


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("point", ["ST_Point(x, y)", "ST_Point(20 + x / 8e4, 40 + y / 1e5, 4326)"])
def test_the_vicinity_of_an_object_gives_the_worlds_of_the_plain_sampler(db, point, k):
    """A single instant is judged by measuring every distance.

    Taxi 1 rides with the place, which is taxi 0. Some taxis have a fix at each tick, and one of
    those is the place's.
    """
    db.execute(
        f"""
        SELECT setseed(0);
        CREATE TABLE fixes AS
        SELECT id, 240 * i + 30 * (id % 8) AS second, 2000 * random() AS x, 2000 * random() AS y
        FROM generate_series(0, 600, 2) id, generate_series(0, 19) i;
        INSERT INTO fixes SELECT 1, second, x + 40, y + 20 * random() FROM fixes WHERE id = 0;
        SELECT FROM pnn_import('taxis', $$
            SELECT id, timestamptz '2024-06-03 00:00Z' + second * interval '1 s', {point}
            FROM fixes$$, step => '30 s')
        """
    )
    asked = f"'taxis', pnn_query('taxis', 0, {{}}), k => {k}, samples => 2000, method => 'sample'"
    window = asked.format("tstzrange('2024-06-03 00:39Z', '2024-06-03 00:41Z')")
    timeline = window.split(", samples")[0]
    searched = db.execute(
        f"""SELECT times[1], id, probability
            FROM pnn_continuous({window}, threshold => 0.0001, sets => 'all')
            WHERE cardinality(times) = 1"""
    ).fetchall()
    ticks = sorted({row[0] for row in searched})
    assert len(ticks) == 4 and len(searched) > 100
    for tick in ticks:
        instant = asked.format("%s::timestamptz")
        plain = dict(db.execute(f"SELECT id, probability FROM pnn_exists({instant})", [tick]))
        found = {id: probability for at, id, probability in searched if at == tick}
        assert max(abs(found.get(id, 0) - plain.get(id, 0)) for id in found | plain) <= 0.001
        assert found["1"] > 0.3

    # The timeline is exact, so it sums to k but for ties, and the worlds estimate it.
    exact = db.execute(f"SELECT at, id, probability FROM pnn_timeline({timeline})").fetchall()
    sampled = {(at, id): probability for at, id, probability in searched}
    assert sum(probability for *_, probability in exact) == pytest.approx(4 * k, abs=1e-6)
    assert max(abs(p - sampled.get((at, id), 0)) for at, id, p in exact) < 0.04


def test_the_join_loses_no_pair(crowd):
    """The crowd is dense enough for the join. Each pair is then asked about on its own."""
    contacts = f"SELECT id, other_id, probability FROM pnn_contacts('taxis', 110, {WINDOW}, 0.3)"
    found = {frozenset(row[:2]): row[2] for row in crowd.execute(contacts)}
    near = crowd.execute(
        f"""
        SELECT one::text, id, probability
        FROM generate_series(5, 905, 15) one,
             pnn_within('taxis', pnn_query('taxis', one, {WINDOW}), 110, 0.25, method => 'sample')
        """
    ).fetchall()
    assert sum(p > 0.35 for *_, p in near) > 20
    for *pair, probability in near:
        stated = found.get(frozenset(pair), min(probability, 0.3))
        assert math.isclose(stated, probability, abs_tol=0.04), pair
