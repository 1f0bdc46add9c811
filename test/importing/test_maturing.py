"""A young table's model learns again as the table grows."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from fleet import at, contents, import_rows, notices, on_earth, pieces, run_import, tracks, value
from fleet import walk

PAGE = Path(__file__).resolve().parents[2] / "docs/live-feeds.md"
MODELS_IN_USE = "SELECT count(DISTINCT pnn_model_hash(trajectory)) FROM t"


def info(db, name="t"):
    columns = "step::text, spacing, max_speed"
    return db.execute(f"SELECT {columns} FROM pnn_model_info(pnn_get_model(%s))", [name]).fetchone()


def versions(db):
    return value(db, "SELECT count(*) FROM pnn_models WHERE name = 't'")


def night_and_day():
    """Hourly heartbeats from the depot, and then a fix every ten seconds."""
    night = [(n, at(-3600 * i), 5000.0 + i, 5000.0) for n in "ab" for i in range(1, 5)]
    return night, walk("a", 100, every=10) + walk("b", 100, every=10)


def waves(objects, first, last):
    return f"""SELECT id, to_timestamp(1.7e9 + 60 * i + id),
                      ST_Point(9000 * cos(id * 1.7) + 4000 * sin(i / 17.0 + id),
                               9000 * sin(id * 0.3) + 4000 * sin(i / 21.0 + 3 * id), 32632)
               FROM generate_series(1, {objects}) id, generate_series({first}, {last}) i"""


def test_a_first_batch_leaves_no_trace(db):
    night, day = night_and_day()
    night += [("gone", at(-7200), 100.0, 100.0)]
    import_rows(db, on_earth(night))
    db.execute("ALTER TABLE t ADD note text; UPDATE t SET note = id")
    assert info(db)[0] == "00:10:00"
    assert import_rows(db, on_earth(day)) == {"stored": 200}
    import_rows(db, on_earth(night + day), target="once")
    assert (
        value(db, "SELECT count(DISTINCT hash) FROM pnn_models WHERE version = 2 OR name <> 't'")
        == 1
    )
    assert pieces(db) == pieces(db, "once")
    assert value(db, MODELS_IN_USE) == 1
    assert value(db, "SELECT count(*) FROM t WHERE note = id") == 3


def test_it_learns_at_each_doubling_and_not_from_repeats(db):
    rows = on_earth(walk("a", 70))
    learned_at = []
    for count in range(1, 71):
        before = versions(db)
        import_rows(db, rows[:count])
        learned_at += [count - 1] * (versions(db) - before)
    assert learned_at == [0, 1, 2, 4, 8, 16, 32, 64]


def test_what_the_user_gave_stays(db):
    night, day = night_and_day()
    import_rows(db, on_earth(night), step="2 min", cell_size=77, max_speed=30, max_gap="10 min")
    import_rows(db, on_earth(day[:50]))
    import_rows(db, on_earth(day[50:]))
    assert versions(db) == 3
    assert info(db) == ("00:02:00", 77, 30)
    assert [len(run) for run in tracks(db)["a"]] == [1, 1, 1, 1, 100]


def test_a_model_that_the_user_chose_stays(db):
    night, day = night_and_day()
    import_rows(db, on_earth(night), target="other")
    import_rows(db, on_earth(night), model="other")
    import_rows(db, on_earth(day))
    import_rows(db, on_earth(day), target="other", model="other")
    assert value(db, "SELECT count(*) FROM pnn_models") == 1


def test_a_small_fleet_is_told_when_its_model_no_longer_fits(db):
    night, day = night_and_day()
    import_rows(db, on_earth(night))
    said = notices(db)
    for row in on_earth(day[:15]):
        import_rows(db, [row], model="t")
    assert any("unlike those that model" in text for text in said)


def test_a_partition_keeps_the_step_of_its_siblings(db):
    db.execute(
        """CREATE TABLE whole (id text, trajectory pnn_trajectory) PARTITION BY LIST (id);
           CREATE TABLE t PARTITION OF whole DEFAULT"""
    )
    for rows in night_and_day():
        import_rows(db, on_earth(rows))
    assert versions(db) == 2
    assert info(db)[0] == "00:10:00"


def test_a_role_that_cannot_register_models_imports_and_is_told(db):
    night, day = night_and_day()
    import_rows(db, on_earth(night))
    said = notices(db)
    with db.transaction(force_rollback=True):
        db.execute(
            """CREATE ROLE pnn_feeder; GRANT SELECT ON pnn_models TO pnn_feeder;
               GRANT ALL ON SCHEMA public TO pnn_feeder; GRANT ALL ON t TO pnn_feeder;
               DROP TABLE pings; SET ROLE pnn_feeder"""
        )
        for rows in day[:100], day[100:]:
            assert import_rows(db, on_earth(rows)) == {"stored": 100}
        assert versions(db) == 1
    assert any("too few of the table's fixes" in text for text in said)


def test_an_old_snapshot_keeps_its_answers_and_cannot_add_to_the_old_model(db):
    night, day = night_and_day()
    import_rows(db, on_earth(night))
    with psycopg.connect(dbname=db.info.dbname) as other:
        other.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        region = "SELECT pnn_region('t', 'a', %s, 0.9)"
        before = value(other, region, at(-5400))
        import_rows(db, on_earth(day))
        assert value(other, region, at(-5400)) == before != value(db, region, at(-5400))
        with pytest.raises(psycopg.errors.SerializationFailure):
            run_import(other, "SELECT 'new', now(), ST_Point(-97.7, 30.3, 4326)")


def test_the_rows_of_a_sound_model_stay_and_learning_ends(db):
    run_import(db, waves(300, 0, 199))
    before = set(contents(db))
    run_import(db, waves(299, 200, 409))
    assert versions(db) == 2
    assert len(before - set(contents(db))) == 300
    run_import(db, waves(300, 410, 899))
    assert versions(db) == 2
    newest = "SELECT hash FROM pnn_models WHERE version = 2"
    assert not value(
        db,
        f"""SELECT count(*) FROM t WHERE pnn_end(trajectory) > to_timestamp(1.7e9 + 60 * 205)
            AND pnn_model_hash(trajectory) <> ({newest})""",
    )


def test_rows_that_would_answer_otherwise_are_renewed_little_by_little(db):
    """The reports slow down, which changes what counts as a gap."""
    fixes = """SELECT id, to_timestamp(1.7e9 + 30 * least(i, 29) + 120 * greatest(i - 29, 0)),
                      ST_Point(900 * id + 99 * sin(i / 3.0), 200 * i + 99 * cos(i * id), 32632)
               FROM generate_series(1, 300) id, generate_series({}, {}) i"""
    old = """SELECT count(DISTINCT id) FROM t
             WHERE pnn_model_hash(trajectory) = (SELECT hash FROM pnn_models WHERE version = 1)"""
    run_import(db, fixes.format(0, 29), step="10 s")
    run_import(db, fixes.format(30, 69))
    left = [value(db, old)]
    for i in range(70, 82):
        assert run_import(db, fixes.format(i, i)) == {"stored": 300}
        left.append(value(db, old))
    assert left[0] == 300 > left[1] > 250 and left[-1] == 0
    assert {sum(map(len, runs)) for runs in tracks(db).values()} == {82}


def test_an_old_fix_comes_back_once_the_fleet_has_shown_such_speed(db):
    """One walker darts off at 25 m/s and back. Later on, half of the fleet drives that fast."""
    fixes = """SELECT id, to_timestamp(1.7e9 + 60 * i),
                      ST_Point(60 * i + 1500 * greatest(i - 99, 0) * (id % 2),
                               999 * id + 1500 * (id = 2 AND i = 9)::int, 32632)
               FROM generate_series(1, 90) id, generate_series({}, {}) i"""
    assert run_import(db, fixes.format(0, 99))["impossible jump"] == 1
    before = set(contents(db))
    run_import(db, fixes.format(100, 199))
    assert {sum(map(len, runs)) for runs in tracks(db).values()} == {200}
    assert len(before & set(contents(db))) > len(before) / 2


def test_steady_appends_do_not_bloat_the_index(db):
    run_import(db, waves(30, 0, 479), target="once")
    run_import(db, waves(30, 0, 0), model="once")
    for i in range(1, 480):
        db.execute("SELECT pnn_import('t', %s, 'once')", [waves(30, i, i)])
        if i % 8 == 0:
            db.execute("VACUUM t")
    sizes = [value(db, f"SELECT pg_relation_size('{t}_trajectory_idx')") for t in ("t", "once")]
    assert sizes[0] < 2 * sizes[1]


def test_the_documented_recipe_runs_while_readers_ask(db):
    examples = re.findall(r"^```sql\n(.*?)^```", PAGE.read_text(), re.M | re.S)
    setup, call, question, forget = examples[:4]
    db.execute(setup + "TRUNCATE inbox")
    arrive = """INSERT INTO inbox SELECT 'taxi ' || n, now() - %(age)s * interval '1 s',
                ST_Point(500000 + 5 * %(age)s, 5500000 + 500 * n, 32632)
                FROM generate_series(1, 3) n"""
    done = threading.Event()

    def repeat(*statements):
        answers = []
        with psycopg.connect(dbname=db.info.dbname, autocommit=True) as other:
            while not done.wait(0.01):
                answers += [other.execute(statement).rowcount for statement in statements]
        return answers

    # The step changes on the way, and the first fixes are old enough to be dropped.
    ages = [40 * 86400, 40 * 86400 - 3600, 7200, 3600, *range(600, 0, -10)]
    db.execute(arrive, {"age": ages[0]})
    db.execute(call)
    with ThreadPoolExecutor() as pool:
        jobs = [pool.submit(repeat, question), pool.submit(repeat, call)]
        try:
            for age in ages[1:]:
                db.execute(arrive, {"age": age})
                db.execute(call)
        finally:
            done.set()
        assert all(job.result() for job in jobs)
    db.execute(forget)
    assert value(db, "SELECT count(*) FROM inbox") == 0
    stored = "SELECT count(DISTINCT (id, at)) FROM taxis, pnn_fixes(trajectory)"
    assert value(db, stored) == 3 * (len(ages) - 2)
    assert db.execute(question).fetchall()[0][0] == "taxi 1"
