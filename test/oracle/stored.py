"""Puts a scenario into the database and asks questions about it."""

import itertools
import math
from datetime import datetime, timedelta, timezone

from worlds import Chain

ORIGIN = datetime(2020, 1, 1, tzinfo=timezone.utc)
STEP = timedelta(minutes=1)
NUMBERS = itertools.count()

# Sampled answers are checked one by one at a confidence that no seed will fail.
SURE = {"method": "sample", "samples": 3000, "confidence": 1 - 1e-9}


def time_of(tick):
    return ORIGIN + tick * STEP


def tick_of(time):
    tick, rest = divmod(time - ORIGIN, STEP)
    assert not rest
    return tick


def point_text(position, srid):
    return f"SRID={srid};POINT({' '.join(map(repr, position))})"


def window_text(ticks):
    """One range per run of ticks, with either kind of upper bound."""
    runs = [
        [tick for _, tick in run]
        for _, run in itertools.groupby(enumerate(ticks), lambda item: item[1] - item[0])
    ]
    ranges = [
        f"[{time_of(run[0])},{time_of(run[-1] + 1)})"
        if run[0] % 2
        else f"[{time_of(run[0])},{time_of(run[-1])}]"
        for run in runs
    ]
    if len(ticks) == 1:
        return f"'{time_of(ticks[0])}'::timestamptz"
    if len(runs) == 1:
        return f"'{ranges[0]}'::tstzrange"
    return f"'{{{','.join(ranges)}}}'::tstzmultirange"


def instants_text(ticks):
    """The ticks without the time between them."""
    ranges = ",".join(f"[{time_of(tick)},{time_of(tick)}]" for tick in ticks)
    return f"'{{{ranges}}}'::tstzmultirange"


def register_chain(db, chain, srid=0):
    name = f"chain_{next(NUMBERS)}"
    states = ",".join(
        f"({state}::bigint, '{point_text(position, srid)}'::geometry)"
        for state, position in chain.positions.items()
    )
    moves = ",".join(
        f"({source}::bigint, {target}::bigint, {weight}::float8, interval '{since} min')"
        for since, matrix in chain.matrices.items()
        for source, row in matrix.items()
        for target, weight in row.items()
    )
    db.execute(
        "SELECT pnn_register(%s, pnn_chain_model(%s, %s, %s, %s, %s::interval))",
        [
            name,
            f"SELECT * FROM (VALUES {states}) AS s (id, geom)",
            f"SELECT * FROM (VALUES {moves}) AS m (source, target, weight, since)",
            STEP,
            ORIGIN,
            chain.period and chain.period * STEP,
        ],
    )
    return name


def register_map(db, name, builder, parameters):
    """Registers the model of an SQL expression, with a spacing of 1, and reads its chain."""
    db.execute(f"SELECT pnn_register('{name}', {builder})", parameters)
    model = f"pnn_get_model('{name}')"
    states = db.execute(f"SELECT id, ST_X(geom), ST_Y(geom) FROM pnn_states({model})")
    chain = Chain({state: (x, y) for state, x, y in states}, {0: {}}, spacing=1)
    for source, target, probability, _ in db.execute(f"SELECT * FROM pnn_transitions({model})"):
        chain.matrices[0].setdefault(source, {})[target] = probability
    return chain


def grid_chain(db, name, area, cells_per_step):
    builder = "pnn_grid_model(%s::geometry, 1, %s, %s)"
    return register_map(db, name, builder, [area, STEP, cells_per_step / STEP.seconds])


class Stored:
    """`models` names the chains that are registered already, by their id()."""

    def __init__(self, db, scenario, models=None):
        self.db = db
        self.scenario = scenario
        self.srid = 4326 if scenario.on_sphere else 0
        self.models = dict(models or {})
        self.table = f"objects_{next(NUMBERS)}"
        db.execute(f"CREATE TABLE {self.table} (id text, trajectory pnn_trajectory)")
        db.execute(f"CREATE INDEX ON {self.table} USING gist (trajectory)")
        for name, pieces in scenario.objects.items():
            for piece in pieces:
                db.execute(f"INSERT INTO {self.table} SELECT %s, {self.trajectory(piece)}", [name])

    def trajectory(self, piece):
        """Fixes are a little off their ticks, as real ones are."""
        if id(piece.chain) not in self.models:
            self.models[id(piece.chain)] = register_chain(self.db, piece.chain, self.srid)
        times = ",".join(
            f'"{time_of(tick) + timedelta(seconds=(tick * 7 + state) % 41 - 20)}"'
            for tick, state in piece.fixes
        )
        states = ",".join(str(state) for _, state in piece.fixes)
        model = self.models[id(piece.chain)]
        return f"pnn_trajectory('{model}', '{{{times}}}'::timestamptz[], '{{{states}}}'::bigint[])"

    def query(self, source, window=None):
        place, window = self.scenario.place, window or window_text(self.scenario.ticks)
        if isinstance(place, str):
            return f"pnn_query('{source}'::regclass, '{place}', {window})"
        if len(set(place.values())) == 1:
            geometry = point_text(next(iter(place.values())), self.srid)
        else:
            vertices = ",".join(
                " ".join(map(repr, (*position, time_of(tick).timestamp())))
                for tick, position in place.items()
            )
            kind = "ZM" if len(next(iter(place.values()))) == 3 else "M"
            geometry = f"SRID={self.srid};LINESTRING {kind} ({vertices})"
        return f"pnn_query('{geometry}'::geometry, {window})"

    def rows(self, function, source=None, query=None, **arguments):
        source = source or self.table
        named = "".join(f", {name} => %({name})s" for name in arguments)
        statement = f"SELECT * FROM {function}('{source}', {query or self.query(source)}{named})"
        return self.db.execute(statement, arguments, prepare=False).fetchall()

    def answer(self, function, **arguments):
        """{id or (id, ticks): (probability, low, high, method)}"""
        rows = self.rows(function, **arguments)
        answer = {
            row[0] if len(row) == 5 else (row[0], tuple(map(tick_of, row[1]))): row[-4:]
            for row in rows
        }
        probabilities = [row[-4] for row in rows]
        assert len(answer) == len(rows)
        assert probabilities == sorted(probabilities, reverse=True)
        assert all(0 < p <= 1 and p >= arguments.get("threshold", 0) for p in probabilities)
        assert all(0 <= low <= p <= high <= 1 for p, low, high, _ in answer.values())
        return answer


def hoeffding(samples, confidence):
    return math.sqrt(math.log(2 / (1 - confidence)) / (2 * samples))


def assert_sampled(answer, truth, context=None):
    """For answers asked with SURE."""
    radius = hoeffding(SURE["samples"], SURE["confidence"])
    assert answer.keys() <= {key for key, p in truth.items() if p > 0}, context
    assert answer.keys() >= {key for key, p in truth.items() if p > 0.01}, context
    for key, (probability, low, high, method) in answer.items():
        assert probability - radius <= low <= truth[key] <= high <= probability + radius, context
        assert method == "sample"


def assert_exact(answer, truth, threshold=0, context=None):
    """The same rows as `truth`, which may hold those that do not qualify."""
    expected = {key: p for key, p in truth.items() if p > 0 and p >= threshold}
    assert answer.keys() == expected.keys(), context
    for key, (probability, low, high, method) in answer.items():
        assert abs(probability - expected[key]) < 1e-10, (context, key)
        assert (low, high, method) == (probability, probability, "exact"), context


def assert_close(answer, truth, context=None):
    """For a truth in floating point, where tiny probabilities may be missing on either side."""
    for key in answer.keys() | truth.keys():
        assert abs(answer.get(key, [0])[0] - truth.get(key, 0)) < 1e-10, (context, key)
    assert all(row[3] == "exact" for row in answer.values())
