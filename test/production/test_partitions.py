"""A table partitioned by time answers as a plain one does."""

from support import answers, column, value

LAYOUT = """
CREATE TABLE by_time (id text, trajectory pnn_trajectory)
    PARTITION BY RANGE (pnn_start(trajectory));
CREATE TABLE early PARTITION OF by_time FOR VALUES FROM (MINVALUE) TO ('2024-05-01 08:31+00');
CREATE TABLE middle PARTITION OF by_time
    FOR VALUES FROM ('2024-05-01 08:31+00') TO ('2024-05-01 09:00+00');
CREATE TABLE late PARTITION OF by_time DEFAULT;
CREATE INDEX ON by_time USING gist (trajectory);
"""


def test_imports_go_into_partitions_by_time(fleet):
    fleet.execute(LAYOUT)
    # Earlier fixes come later, so that pieces move between partitions.
    for half in (">=", "<"):
        fixes = f"SELECT * FROM pings WHERE at {half} '2024-05-01 08:45+00'"
        fleet.execute("SELECT pnn_import('by_time', %s, 'town')", [fixes])

    assert len(column(fleet, "SELECT DISTINCT tableoid FROM by_time")) == 3
    assert answers(fleet, "by_time") == answers(fleet)


def test_dropping_a_partition_forgets_only_its_time(fleet):
    fleet.execute(LAYOUT)
    fleet.execute("INSERT INTO by_time SELECT id, pnn_split(trajectory, 2) FROM buses")
    count = "SELECT count(*) FROM pnn_exists(%s, pnn_query(ST_Point(-97.74, 30.27, 4326), %s))"
    early, late = "2024-05-01 08:15+00", "2024-05-01 09:05+00"
    assert value(fleet, count, "by_time", early) > 0

    fleet.execute("DROP TABLE early")
    assert value(fleet, count, "by_time", early) == 0
    assert value(fleet, count, "by_time", late) == value(fleet, count, "buses", late) > 0
