"""Asks pnn_encounters."""

from collections import defaultdict, namedtuple

from scenes import microseconds, moment
from stored import SURE

SAMPLING = {"samples": SURE["samples"], "confidence": SURE["confidence"]}
ALWAYS = (-(2**61), 2**61)

Episode = namedtuple("Episode", "first last probability low high method seconds x y")


def encounters(db, source, distance, during=ALWAYS, **arguments):
    """{(id, other id): its episodes in time order}"""
    arguments = {"threshold": 0} | SAMPLING | arguments
    for name in arguments.keys() & {"min_duration", "max_break"}:
        arguments[name] = f"{arguments[name]} seconds"
    if during != ALWAYS:
        arguments["during"] = f"[{moment(during[0])},{moment(during[1])}]"
    named = "".join(f", {name} => %({name})s" for name in arguments)
    found = defaultdict(list)
    for one, other, first, last, *rest in db.execute(
        "SELECT id, other_id, lower(during), upper(during), probability, low, high, method, "
        "seconds, ST_X(geom), ST_Y(geom) "
        f"FROM pnn_encounters('{source}', {distance}{named}) ORDER BY 3",
        arguments,
        prepare=False,
    ):
        found[one, other].append(Episode(microseconds(first), microseconds(last), *rest))
    return dict(found)
