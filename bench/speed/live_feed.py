"""A table that is fed each minute from empty, against one import of the same rows."""

from dataclasses import replace

from harness.section import Run, Section, Target
from harness.stopwatch import percentile, print_table, questions_at_fixes, scalar, seconds
from inputs.datasets import Connection

WINDOW = 300
QUESTIONS = 200
MEETING_METRES = 50

# Autovacuum would come about as often, if the minutes were real.
VACUUM_MINUTES = 8

# Several hundred taxis for six hours, as a small fleet's feed would be.
CITY_TAXIS, CITY_HOURS = 500, 6


def feed(db: Connection, table: str) -> list[float]:
    """Imports the table `arrivals` minute by minute, and returns the seconds of each call."""
    times = []
    minutes = db.execute("SELECT DISTINCT minute FROM arrivals ORDER BY 1").fetchall()
    for count, (minute,) in enumerate(minutes, 1):
        batch = f"SELECT id, at, geom FROM arrivals WHERE minute = {minute}"
        times.append(seconds(lambda: db.execute(f"SELECT pnn_import('{table}', '{batch}')")))
        if count % VACUUM_MINUTES == 0:
            db.execute(f"VACUUM {table}")
    return times


def fixes_of(table: str) -> str:
    return f"SELECT DISTINCT id, at, geom FROM {table}, pnn_fixes(trajectory)"


def answer_differences(db: Connection, live: str, once: str) -> list[float]:
    """For each question, the largest difference in any object's probability."""
    srid = int(scalar(db, "SELECT ST_SRID(geom) FROM arrivals LIMIT 1"))
    differences = []
    for question in questions_at_fixes(db, "TABLE arrivals", QUESTIONS, WINDOW):
        during = f"to_timestamp({question.first}), to_timestamp({question.first + WINDOW})"
        query = f"pnn_query(ST_Point({question.x}, {question.y}, {srid}), tstzrange({during}))"
        largest = f"""
            SELECT coalesce(max(abs(coalesce(a.probability, 0) - coalesce(b.probability, 0))), 0)
            FROM pnn_exists('{live}', {query}) a
                 FULL JOIN pnn_exists('{once}', {query}) b USING (id)
            """
        differences.append(scalar(db, largest))
    return differences


def encounters(db: Connection, table: str) -> float:
    """In the hour around the median fix."""
    middle = "(SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY at) FROM arrivals)"
    hour = f"tstzrange({middle} - interval '30 min', {middle} + interval '30 min')"
    return scalar(db, f"SELECT count(*) FROM pnn_encounters('{table}', {MEETING_METRES}, {hour})")


def compare(run: Run, name: str, fixes: str) -> None:
    db, live, once = run.db, f"fed_{name}", f"whole_{name}"
    db.execute(
        f"""
        DROP TABLE IF EXISTS arrivals, {live}, {once};
        CREATE TABLE arrivals AS
        SELECT *, floor(extract(epoch FROM at) / 60)::int AS minute FROM ({fixes}) f ORDER BY at;
        CREATE INDEX ON arrivals (minute);
        ANALYZE arrivals
        """
    )
    whole = f"SELECT pnn_import('{once}', 'SELECT id, at, geom FROM arrivals')"
    import_time = seconds(lambda: db.execute(whole))
    db.execute(f"VACUUM {once}")
    times = feed(db, live)

    kept = scalar(db, f"SELECT count(*) FROM ({fixes_of(once)}) f")
    lost = scalar(db, f"SELECT count(*) FROM ({fixes_of(once)} EXCEPT {fixes_of(live)}) f")
    sizes = [scalar(db, f"SELECT pg_total_relation_size('{t}') / 1e6") for t in (live, once)]
    difference = percentile(answer_differences(db, live, once), 90)
    meetings = [encounters(db, table) for table in (live, once)]
    print_table(
        f"{name}, fed each minute",
        ["fixes", "calls", "median call, ms", "encounters", "after one import"],
        [[kept, len(times), 1e3 * percentile(times, 50), *meetings]],
    )
    run.check(
        Target(f"{name}: fixes lost, in percent", 100 * lost, kept, "fixes", 0.05, None),
        Target(f"{name}: table and indexes", sizes[0], sizes[1], "MB", 1.5, 1.15),
        Target(f"{name}: largest difference in P∃NN, 9 in 10", difference, 1, "", 0.15, 0.05),
        Target(
            f"{name}: difference in encounters",
            abs(meetings[0] - meetings[1]),
            meetings[1],
            "",
            0.1,
            0.03,
        ),
        Target(f"{name}: slowest call / one import", max(times), import_time, "s", 1, 0.2),
    )


def austin(run: Run) -> None:
    if fixes := run.austin_fixes():
        compare(run, "austin", fixes)


def city(run: Run) -> None:
    compare(run, "city", replace(run.city, taxis=CITY_TAXIS, hours=CITY_HOURS).generate(run.db))


SECTIONS: dict[str, Section] = {"feed-austin": austin, "feed-city": city}
