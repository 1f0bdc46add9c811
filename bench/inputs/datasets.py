"""Loads the real movement data into tables, as it is: nothing is cleaned.

The files are not part of the repository. They are looked for in the folder that
PNN_DATA names, by default ../shared/data.

    PYTHONPATH=bench python3 -m inputs.datasets austin baboons    # into the database PG* points to
"""

import gzip
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

Connection = psycopg.Connection[Any]

DATA = Path(os.environ.get("PNN_DATA", Path(__file__).resolve().parents[3] / "shared/data"))


@dataclass(frozen=True)
class Dataset:
    """A CSV file, the table it goes into and how to read fixes from that."""

    table: str
    file: str
    columns: str
    id_time_point: str

    @property
    def fixes(self) -> str:
        """The query for pnn_import; its columns are called id, at and geom."""
        return f"SELECT {self.id_time_point} FROM {self.table}"


def austin_day(day: str) -> Dataset:
    return Dataset(
        "austin_" + day.replace("-", "_") + "_pings",
        f"austin_buses/{day}.csv.gz",
        "vehicle_id int, ts timestamptz, speed float8, route_id text, trip_id text,"
        " lat float8, lon float8, headsign text",
        "vehicle_id AS id, ts AS at, ST_Point(lon, lat, 4326) AS geom",
    )


AUSTIN_DAYS = ("2015-06-07", "2015-09-06", "2016-03-22", "2017-04-18")

DATASETS = {
    "athens": Dataset(
        "athens_pings",
        "athens_buses/tracks.csv.gz",
        "trip_id int, x float8, y float8, t float8",
        "trip_id AS id, to_timestamp(t) AS at, ST_Point(x, y, 2100) AS geom",
    ),
    "austin": austin_day("2015-09-06"),
    **{f"austin-{day}": austin_day(day) for day in AUSTIN_DAYS},
    "harbour": Dataset(
        "harbour_pings",
        "nyharbor_ais/2020-06-30_first_hour.csv",
        "ts timestamp, lon float8, lat float8, mmsi bigint, sog float8, cog float8,"
        " heading float8, name text, imo text, call_sign text, vessel_type float8,"
        " status float8, length float8, width float8, draft float8, cargo float8,"
        " class text, eta text",
        "mmsi AS id, ts AT TIME ZONE 'UTC' AS at, ST_Point(lon, lat, 4326) AS geom",
    ),
    "baboons": Dataset(
        "baboons_pings",
        "baboons/baboons.csv.gz",
        "ts timestamp, lon float8, lat float8, animal int, whole_second timestamp",
        "animal AS id, ts AT TIME ZONE 'UTC' AS at, ST_Point(lon, lat, 4326) AS geom",
    ),
}

# The extent of the Athens road map; half of the fixes lie outside.
ATHENS_MAP = "ST_MakeEnvelope(480000, 4206000, 492000, 4220000, 2100)"

# The query for pnn_road_model. The file's one-way flags are unreliable and left out.
ATHENS_ROADS = "SELECT geom, source, target FROM athens_roads"


def copy_csv(db: Connection, table: str, columns: str, file: Path) -> None:
    db.execute(f"DROP TABLE IF EXISTS {table}")
    db.execute(f"CREATE TABLE {table} ({columns})")
    content = file.read_bytes()
    with db.cursor().copy(f"COPY {table} FROM STDIN (FORMAT csv, HEADER)") as copy:
        copy.write(gzip.decompress(content) if file.suffix == ".gz" else content)
    db.execute(f"ANALYZE {table}")


def load(db: Connection, name: str, data: Path = DATA) -> str:
    """Loads one of DATASETS and returns its `fixes` query."""
    dataset = DATASETS[name]
    copy_csv(db, dataset.table, dataset.columns, data / dataset.file)
    return dataset.fixes


def load_athens_roads(db: Connection, data: Path = DATA) -> str:
    """Creates athens_roads(id, source, target, two_way, geom); returns ATHENS_ROADS."""
    folder = data / "athens_buses"
    copy_csv(
        db,
        "athens_vertices",
        "id bigint, x float8, y float8",
        folder / "vertices.csv.gz",
    )
    copy_csv(
        db,
        "athens_edges",
        "id bigint, source bigint, target bigint, two_way boolean",
        folder / "edges.csv.gz",
    )
    db.execute("DROP TABLE IF EXISTS athens_roads")
    db.execute(
        """
        CREATE TABLE athens_roads AS
        SELECT e.*, ST_MakeLine(ST_Point(s.x, s.y, 2100), ST_Point(t.x, t.y, 2100)) AS geom
        FROM athens_edges e
        JOIN athens_vertices s ON s.id = e.source
        JOIN athens_vertices t ON t.id = e.target
        """
    )
    return ATHENS_ROADS


if __name__ == "__main__":
    with psycopg.connect(autocommit=True) as connection:
        for argument in sys.argv[1:]:
            print(load(connection, argument))
