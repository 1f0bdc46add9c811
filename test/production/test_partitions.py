"""A table partitioned by time answers as a plain one does."""

import pytest

from support import answers, column, rows, value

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
    found = answers(fleet, "by_time")
    assert found == answers(fleet)
    for kind in ("ahead exists", "ahead visits", "object closest", "encounters", "contacts"):
        assert any(answer.startswith(kind) for answer in found), kind


def test_dropping_a_partition_forgets_only_its_time(fleet):
    fleet.execute(LAYOUT)
    fleet.execute("INSERT INTO by_time SELECT id, pnn_split(trajectory, 2) FROM buses")
    count = "SELECT count(*) FROM pnn_exists(%s, pnn_query(ST_Point(-97.74, 30.27, 4326), %s))"
    early, late = "2024-05-01 08:15+00", "2024-05-01 09:05+00"
    assert value(fleet, count, "by_time", early) > 0

    fleet.execute("DROP TABLE early")
    assert value(fleet, count, "by_time", early) == 0
    assert value(fleet, count, "by_time", late) == value(fleet, count, "buses", late) > 0


DAYS = """
SELECT pnn_register('m', pnn_chain_model('SELECT 1 AS id, ST_Point(1, 1) AS geom',
    'SELECT 1 AS source, 1 AS target, 1 AS weight', '{step}'));
CREATE FUNCTION day(n float8) RETURNS timestamptz RETURN to_timestamp(86400 * n);
CREATE FUNCTION stay(since timestamptz, till timestamptz) RETURNS pnn_trajectory
    RETURN pnn_trajectory('m', ARRAY[since, till], ARRAY[1, 1]);
CREATE TABLE days (id text, trajectory pnn_trajectory) PARTITION BY RANGE (pnn_start(trajectory));
DO $$ BEGIN FOR n IN 0..9 LOOP
    EXECUTE format('CREATE TABLE day%s PARTITION OF days FOR VALUES FROM (%L) TO (%L)',
                   n, day(n), day(n + 1));
END LOOP; END $$;
CREATE INDEX ON days USING gist (trajectory);
"""
# One object a day is present in the afternoon; another's only leg lasts from day 2 to day 6.
VISITS = """INSERT INTO days
    SELECT n, stay(day(n + 0.5), day(n + 0.75)) FROM generate_series(0, 9) n
    UNION ALL SELECT 99, stay(day(2.5), day(6.5))"""
LONGEST = "ALTER TABLE days ADD CHECK (pnn_end(trajectory) - pnn_start(trajectory) <= '4 days') {}"
PROBES = """SELECT relname, seq_scan + idx_scan FROM pg_stat_xact_user_tables
    WHERE relname ~ '^day[0-9]' ORDER BY 1"""


def present_and_probed(db, day):
    ask = "SELECT id FROM pnn_candidates('days', pnn_query(ST_Point(0, 0), day(%s))) ORDER BY 1"
    with db.transaction():
        before = dict(rows(db, PROBES))
        present = column(db, ask, day)
        return present, [int(name[3:]) for name, n in rows(db, PROBES) if n > before[name]]


@pytest.mark.parametrize(
    "constraint, first", [("", 0), (LONGEST.format("NOT VALID"), 0), (LONGEST.format(""), 2)]
)
def test_only_partitions_that_can_matter_are_probed(db, constraint, first):
    db.execute(f"{DAYS.format(step='1 min')} {VISITS}; {constraint}")
    assert present_and_probed(db, 6.5) == (["6", "99"], list(range(first, 7)))


def test_the_constraint_is_not_trusted_on_a_foreign_partition(db):
    db.execute(DAYS.format(step="1 min") + "DROP TABLE day0; CREATE TABLE archive (LIKE days)")
    db.execute(
        f"""CREATE EXTENSION postgres_fdw;
        CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{db.info.host}', port '{db.info.port}', dbname '{db.info.dbname}');
        CREATE USER MAPPING FOR CURRENT_USER SERVER s;
        CREATE TABLE old (LIKE days) PARTITION BY HASH (id);
        CREATE FOREIGN TABLE remote PARTITION OF old FOR VALUES WITH (MODULUS 1, REMAINDER 0)
            SERVER s OPTIONS (table_name 'archive');
        ALTER TABLE days ATTACH PARTITION old FOR VALUES FROM (MINVALUE) TO (day(1));
        {LONGEST.format("")}"""
    )
    db.execute("INSERT INTO archive VALUES ('long', stay(day(0), day(9)))")
    db.execute("INSERT INTO days VALUES ('brief', stay(day(7), day(9)))")
    assert present_and_probed(db, 8)[0] == ["brief", "long"]


@pytest.mark.parametrize("has_company", [False, True])
def test_a_piece_that_rounds_into_the_window_is_not_pruned(db, has_company):
    """With six hours a tick, 22:00 and 02:00 both mean midnight."""
    db.execute(DAYS.format(step="6 h") + LONGEST.format(""))
    db.execute(
        """INSERT INTO days VALUES ('after', stay(day(5) + '2 h', day(6))),
            ('before', stay(day(1) - interval '2 h', day(5) - interval '2 h'))"""
    )
    company = ["company"] * has_company
    if has_company:
        db.execute("INSERT INTO days VALUES ('company', stay(day(4), day(6)))")
    for hours in -2, 2:
        assert present_and_probed(db, 5 + hours / 24)[0] == ["after", "before", *company]


def test_pruning_keeps_the_scan_nearest_first(fleet):
    fleet.execute(LAYOUT)
    fleet.execute(
        """INSERT INTO by_time
        SELECT n, pnn_trajectory('town', ST_SetSRID(ST_MakePointM(
            -97.759 + n % 141 * 2.7e-4, 30.251 + n / 141 * 2.7e-4, 1714552200), 4326))
        FROM generate_series(1, 19000) n; ANALYZE by_time"""
    )
    read = """SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables
        WHERE relname = 'early'"""
    ask = """SELECT pnn_exists('by_time',
        pnn_query(ST_Point(-97.74, 30.27, 4326), to_timestamp(1714552200)))"""
    with fleet.transaction():
        before = value(fleet, read)
        assert rows(fleet, ask)
        assert 0 < value(fleet, read) - before < 200
