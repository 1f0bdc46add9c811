"""Who met whom, as PostGIS answers it: pairs of straight legs that come within a distance."""

from inputs.datasets import Connection

LONGEST_LEG = "30 minutes"
BIN_METRES, BIN_SECONDS = 1000, 300


def build(db: Connection, fixes: str, srid: int, during: str) -> None:
    """The table `legs`, in metres. M counts from the first fix."""
    db.execute(
        f"""
        DROP TABLE IF EXISTS legs;
        CREATE TABLE legs AS
        WITH points AS (
            SELECT id, at, ST_Force3DM(ST_Transform(geom, {srid}),
                                       date_part('epoch', at - min(at) OVER ())) AS geom
            FROM ({fixes}) fixes)
        SELECT id, ST_MakeLine(geom, next_geom) AS geom, ST_M(geom) AS since,
               ST_M(next_geom) AS until
        FROM (SELECT *, lead(at) OVER track AS next_at, lead(geom) OVER track AS next_geom
              FROM points WINDOW track AS (PARTITION BY id ORDER BY at)) pairs
        WHERE next_at > at AND next_at <= at + '{LONGEST_LEG}'
          AND tstzrange(at, next_at) && {during};
        ANALYZE legs;
        """
    )


def by_bins(distance: float) -> str:
    """An equijoin on bins of space and time. A self-join through an n-D index is far slower."""

    def bins(low: str, high: str, size: int) -> str:
        return f"generate_series(floor({low} / {size})::int, floor({high} / {size})::int)"

    return f"""
        WITH binned AS MATERIALIZED (
            SELECT id, geom, since, until, box, x, y, t
            FROM (SELECT *, ST_Expand(geom::box2d, {distance / 2}) AS box FROM legs OFFSET 0) boxed,
                 {bins("ST_XMin(box)", "ST_XMax(box)", BIN_METRES)} x,
                 {bins("ST_YMin(box)", "ST_YMax(box)", BIN_METRES)} y,
                 {bins("since", "until", BIN_SECONDS)} t)
        SELECT DISTINCT a.id, b.id FROM binned a JOIN binned b USING (x, y, t)
        WHERE a.id < b.id AND a.since <= b.until AND b.since <= a.until AND a.box && b.box
          AND ST_CPAWithin(a.geom, b.geom, {distance})
        """
