"""The straight-line guess as a PostGIS user makes it today, done well."""

from datasets import Connection


def build(db: Connection, table: str, fixes: str) -> None:
    """One row per leg, from a query for (id, at, geom), with a GiST index on place and time."""
    db.execute(
        f"""
        DROP TABLE IF EXISTS {table};
        CREATE TABLE {table} AS
        SELECT id, ST_MakeLine(geom, next_geom) AS geom, tstzrange(at, next_at) AS during
        FROM (SELECT *, lead(at) OVER track AS next_at, lead(geom) OVER track AS next_geom
              FROM ({fixes}) fixes WINDOW track AS (PARTITION BY id ORDER BY at)) legs
        WHERE next_at > at;
        CREATE INDEX ON {table} USING gist (geom, during);
        ANALYZE {table};
        """
    )


def sql(table: str, step: float = 1, srid: int = 0, legs: int = 16) -> str:
    """Of so many nearest legs in the window, the nearest at each tick."""
    place = f"ST_Point($1, $2, {srid})"
    return f"""
        SELECT DISTINCT ON (tick) tick, id
        FROM (SELECT * FROM {table}
              WHERE during && tstzrange(to_timestamp($3), to_timestamp($4))
              ORDER BY geom <-> {place} LIMIT {legs}) legs
        JOIN generate_series(to_timestamp($3), to_timestamp($4 - {step}),
                             interval '{step} seconds') tick ON during @> tick
        ORDER BY tick, ST_LineInterpolatePoint(
            geom, date_part('epoch', tick - lower(during))
                  / date_part('epoch', upper(during) - lower(during))) <-> {place}
        """
