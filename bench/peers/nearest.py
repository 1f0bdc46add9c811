"""The straight-line guess as a PostGIS user makes it today, done well.

A row is a leg. Real fleets are searched fastest if time is cut into bins of ten minutes, and a leg
has a row for each bin in which a window that touches it can start. A question then searches one
small tree. The paper's workload lasts less than two bins, so its index is on place and time.
"""

from inputs.datasets import Connection

BIN_SECONDS = 600


def legs_of(fixes: str) -> str:
    return f"""
        SELECT id, ST_MakeLine(geom, next_geom) AS geom, tstzrange(at, next_at) AS during
        FROM (SELECT *, lead(at) OVER track AS next_at, lead(geom) OVER track AS next_geom
              FROM ({fixes}) fixes WINDOW track AS (PARTITION BY id ORDER BY at)) legs
        WHERE next_at > at
        """


def bin_of(seconds: str) -> str:
    return f"floor({seconds} / {BIN_SECONDS})::int"


def store(db: Connection, table: str, rows: str, key: str) -> None:
    db.execute(
        f"""
        DROP TABLE IF EXISTS {table};
        CREATE TABLE {table} AS {rows};
        CREATE INDEX ON {table} USING gist ({key});
        ANALYZE {table};
        """
    )


def build(db: Connection, table: str, fixes: str) -> None:
    """From a query for (id, at, geom)."""
    store(db, table, legs_of(fixes), "geom, during")


def build_in_bins(db: Connection, table: str, fixes: str, window: int) -> None:
    """For windows of up to so many seconds."""
    first = bin_of(f"(date_part('epoch', lower(during)) - {window})")
    last = bin_of("date_part('epoch', upper(during))")
    db.execute("CREATE EXTENSION IF NOT EXISTS btree_gist")
    rows = f"SELECT * FROM ({legs_of(fixes)}) legs, generate_series({first}, {last}) bin"
    store(db, table, rows, "bin, geom")


def nearest_at_each_tick(table: str, step: float, srid: int, legs: int, condition: str) -> str:
    place = f"ST_Point($1, $2, {srid})"
    return f"""
        SELECT DISTINCT ON (tick) tick, id
        FROM (SELECT * FROM {table}
              WHERE {condition} AND during && tstzrange(to_timestamp($3), to_timestamp($4))
              ORDER BY geom <-> {place} LIMIT {legs}) legs
        JOIN generate_series(to_timestamp($3), to_timestamp($4 - {step}),
                             interval '{step} seconds') tick ON during @> tick
        ORDER BY tick, ST_LineInterpolatePoint(
            geom, date_part('epoch', tick - lower(during))
                  / date_part('epoch', upper(during) - lower(during))) <-> {place}
        """


def sql(table: str) -> str:
    """Of the 16 nearest legs in the window, the nearest at each second."""
    return nearest_at_each_tick(table, 1, 0, 16, "true")


def sql_in_bins(table: str, step: float, legs: int) -> str:
    """The same for a table in bins, in longitude and latitude."""
    return nearest_at_each_tick(table, step, 4326, legs, f"bin = {bin_of('$3')}")
