"""The artificial data of the paper's section 8, seeded.

States are uniform in the unit square and joined to those within a radius that
gives the branching factor, with weights inverse to the distance. Objects follow
shortest paths, covering `lag` states per tick. A tick is a second since 1970.

    PYTHONPATH=bench python3 -m inputs.workload    # the default workload as table "paper"
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import psycopg
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix
from scipy.spatial import cKDTree

from inputs.datasets import Connection

Integers = NDArray[np.int64]

# Objects head for one of this many random states, then for another.
DESTINATIONS = 64


@dataclass(frozen=True)
class Workload:
    states: int = 100_000
    branching: float = 6
    objects: int = 10_000
    lag: float = 0.5
    lifetime: int = 100
    interval: int = 10
    horizon: int = 1_000
    seed: int = 1


@dataclass(frozen=True)
class Question:
    """A place and the ticks from `first` up to but without `first + ticks`."""

    x: float
    y: float
    first: int
    ticks: int

    @property
    def sql(self) -> str:
        return (
            f"pnn_query(ST_Point({self.x}, {self.y}), "
            f"tstzrange(to_timestamp({self.first}), to_timestamp({self.first + self.ticks})))"
        )


@dataclass(frozen=True)
class Network:
    points: NDArray[np.float64]
    lengths: Any  # a sparse, symmetric matrix


def make_network(workload: Workload) -> Network:
    points = np.random.default_rng([workload.seed, 0]).random((workload.states, 2))
    radius = np.sqrt(workload.branching / (workload.states * np.pi))
    pairs = cKDTree(points).query_pairs(radius, output_type="ndarray")
    lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    upper = csr_matrix((lengths, (pairs[:, 0], pairs[:, 1])), shape=(workload.states,) * 2)
    return Network(points, upper + upper.T)


def walk(network: Network, random: np.random.Generator, count: int, hops: int) -> Integers:
    """Paths of so many hops within the largest connected part, one per row."""
    labels = csgraph.connected_components(network.lengths)[1]
    connected = np.flatnonzero(labels == np.bincount(labels).argmax())
    destinations = random.choice(connected, min(DESTINATIONS, len(connected)), replace=False)
    toward = csgraph.dijkstra(network.lengths, indices=destinations, return_predecessors=True)[1]
    goal = random.integers(len(destinations), size=count)
    paths = np.empty((count, hops + 1), dtype=np.int64)
    paths[:, 0] = random.choice(connected, count)
    for hop in range(hops):
        goal = (goal + (paths[:, hop] == destinations[goal])) % len(destinations)
        paths[:, hop + 1] = toward[goal, paths[:, hop]]
    return paths


def make_fixes(workload: Workload, network: Network) -> tuple[Integers, Integers]:
    """Each object's first tick, and its state at every fix."""
    random = np.random.default_rng([workload.seed, 1])
    legs = workload.lifetime // workload.interval
    hops = max(1, round(workload.interval * workload.lag))
    paths = walk(network, random, 2 * workload.objects + 100, legs * hops)
    if (workload.interval - hops) % 2 == 1:
        # Nobody stands still, so an odd number of spare ticks needs a triangle on the way.
        linked = network.lengths.astype(bool)
        in_triangle = (linked @ linked).multiply(linked).tocsr()
        found = np.asarray(in_triangle[paths[:, :-1].ravel(), paths[:, 1:].ravel()])
        paths = paths[found.reshape(len(paths), legs, hops).any(axis=2).all(axis=1)]
    if len(paths) < workload.objects:
        raise ValueError(f"too few paths can be walked in time in {workload}")
    starts = random.integers(workload.horizon - workload.lifetime + 1, size=workload.objects)
    return starts, paths[: workload.objects, ::hops]


def copy_columns(db: Connection, table: str, columns: str, *values: NDArray[Any]) -> None:
    db.execute(f"DROP TABLE IF EXISTS {table}")
    db.execute(f"CREATE UNLOGGED TABLE {table} ({columns})")
    with db.cursor().copy(f"COPY {table} FROM STDIN") as copy:
        for start in range(0, len(values[0]), 100_000):
            part = slice(start, start + 100_000)
            texts = (map(repr, column[part].tolist()) for column in values)
            copy.write("\n".join(map("\t".join, zip(*texts))) + "\n")
    db.execute(f"ANALYZE {table}")


def load(db: Connection, name: str = "paper", workload: Workload = Workload()) -> str:
    """Creates the model and the indexed table `name`; returns a query for the raw fixes."""
    network = make_network(workload)
    starts, states = make_fixes(workload, network)
    moves = network.lengths.tocoo()
    copy_columns(
        db,
        f"{name}_states",
        "id int, x float8, y float8",
        np.arange(workload.states),
        *network.points.T,
    )
    copy_columns(
        db,
        f"{name}_moves",
        "source int, target int, weight float8",
        moves.row,
        moves.col,
        1 / moves.data,
    )
    copy_columns(
        db,
        f"{name}_fixes",
        "id int, tick int, state bigint",
        np.repeat(np.arange(workload.objects), states.shape[1]),
        (starts[:, None] + workload.interval * np.arange(states.shape[1])).ravel(),
        states.ravel(),
    )
    db.execute(
        f"""
        SELECT pnn_register('{name}', pnn_chain_model(
            'SELECT id, ST_Point(x, y) AS geom FROM {name}_states',
            'SELECT * FROM {name}_moves', '1 second'));
        DROP TABLE IF EXISTS {name};
        CREATE TABLE {name} AS
        SELECT id, pnn_trajectory('{name}', array_agg(to_timestamp(tick) ORDER BY tick),
                                  array_agg(state ORDER BY tick)) AS trajectory
        FROM {name}_fixes GROUP BY id;
        CREATE INDEX ON {name} USING gist (trajectory);
        """
    )
    db.execute(f"VACUUM ANALYZE {name}")
    return (
        "SELECT f.id, to_timestamp(tick) AS at, ST_Point(x, y) AS geom "
        f"FROM {name}_fixes f JOIN {name}_states s ON s.id = f.state"
    )


def questions(count: int, workload: Workload = Workload(), ticks: int = 10) -> list[Question]:
    """Uniform places, as the states are, and windows uniform over the horizon."""
    random = np.random.default_rng([workload.seed, 2])
    return [
        Question(
            random.random(),
            random.random(),
            int(random.integers(workload.horizon - ticks + 1)),
            ticks,
        )
        for _ in range(count)
    ]


if __name__ == "__main__":
    with psycopg.connect(autocommit=True) as connection:
        connection.execute("CREATE EXTENSION IF NOT EXISTS pnn CASCADE")
        load(connection)
