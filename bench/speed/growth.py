"""How time and memory grow with the job, and how both cores are used. Part of make bench."""

import re
import subprocess
import tempfile
from dataclasses import replace

from harness.memory import query_cost, with_peak_memory
from harness.section import Run, Section
from harness.stopwatch import Contender, pnn_sql, print_table, seconds
from inputs import workload
from inputs.datasets import Connection
from inputs.workload import Workload
from peers import nearest


def queries(run: Run) -> None:
    db = run.with_paper()
    million = replace(Workload(), objects=1_000_000, horizon=100_000)
    workload.load(db, "million", million)
    usual = workload.questions(300)
    sample = ", method => 'sample'"
    variants = {
        "the default": Contender(pnn_sql("pnn_exists", "paper", sample), usual),
        "100 ticks": Contender(
            pnn_sql("pnn_exists", "paper", sample), workload.questions(300, ticks=100)
        ),
        "100,000 samples": Contender(
            pnn_sql("pnn_exists", "paper", f"{sample}, samples => 100000"), usual
        ),
        "k = 10": Contender(pnn_sql("pnn_exists", "paper", f"{sample}, k => 10"), usual),
        "1M objects, 100x the horizon": Contender(
            pnn_sql("pnn_exists", "million", sample), workload.questions(300, million)
        ),
    }
    costs = {label: query_cost(contender) for label, contender in variants.items()}
    base = costs["the default"][0]
    rows = [[label, time, time / base, memory] for label, (time, memory) in costs.items()]
    print_table("Growth of a sampled P∃NN", ["with", "median ms", "ratio", "peak MB"], rows)


def imports(run: Run) -> None:
    """Walkers on wavy courses, 500 fixes each."""
    rows = []
    for count in (50_000, 500_000, 5_000_000):
        run.db.execute(
            f"""
            CREATE UNLOGGED TABLE pings_{count} AS
            SELECT id, to_timestamp(60 * n + id) AS at,
                   ST_Point(3000 * sin(id + n / 17.0) + 40 * sin(n * n),
                            3000 * sin(2 * id + n / 23.0) + 40 * cos(n * n)) AS geom
            FROM generate_series(1, {count // 500}) id, generate_series(1, 500) n
            """
        )
        sql = f"SELECT * FROM pnn_import('tracks_{count}', 'TABLE pings_{count}')"
        time, memory = with_peak_memory(lambda other: seconds(lambda: other.execute(sql)))
        rows.append([f"{count:,}", time, memory])
    print_table("Growth of a default import", ["fixes", "seconds", "peak MB"], rows)


def make_batch(db: Connection, count: int) -> str:
    """Only a function that vouches for the source lets the plan be parallel."""
    db.execute(
        f"""
        DROP TABLE IF EXISTS batch;
        SELECT setseed(0);
        CREATE TABLE batch WITH (parallel_workers = 1) AS
        SELECT pnn_query(ST_Point(random(), random()),
                         tstzrange(to_timestamp(n % 990), to_timestamp(n % 990 + 10))) AS query
        FROM generate_series(1, {count}) n;
        ANALYZE batch;
        CREATE OR REPLACE FUNCTION nearest_objects(query pnn_query) RETURNS SETOF text
            LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
            AS $$SELECT id FROM pnn_exists('paper', query)$$;
        """
    )
    return "SELECT count(*) FROM batch, nearest_objects(query)"


def lateral(run: Run) -> None:
    db = run.with_paper()
    rows = []
    for count, workers in ((1_000, 0), (100_000, 0), (100_000, 1)):
        sql = f"SET max_parallel_workers_per_gather = {workers}; {make_batch(db, count)}"
        time, memory = with_peak_memory(lambda other: seconds(lambda: other.execute(sql)))
        rows.append([f"{count:,}", workers + 1, time, memory])
    print_table("P∃NN in one LATERAL join", ["queries", "processes", "seconds", "peak MB"], rows)


def transactions_per_second(sql: str, clients: int) -> float:
    values = (":x::float8 / 1e6", ":y::float8 / 1e6", ":t::float8", "(:t::float8 + 10)")
    for number, value in enumerate(values, 1):
        sql = sql.replace(f"${number}", value)
    with tempfile.NamedTemporaryFile("w") as script:
        script.write("\\set x random(0, 1000000)\n\\set y random(0, 1000000)\n")
        script.write(f"\\set t random(0, 990)\n{sql};\n")
        script.flush()
        options = (
            f"--no-vacuum --protocol=prepared --time=5 --client={clients} --file={script.name}"
        )
        output = subprocess.check_output(["pgbench", *options.split()], text=True)
    return float(re.findall(r"tps = ([\d.]+)", output)[0])


def throughput(run: Run) -> None:
    run.with_paper()
    statements = {"P∃NN": pnn_sql("pnn_exists", "paper"), "peer": nearest.sql("paper_peer")}
    rows = [
        [label, *(transactions_per_second(sql, clients) for clients in (1, 2))]
        for label, sql in statements.items()
    ]
    print_table("pgbench (queries per second)", ["query", "one client", "two clients"], rows)


SECTIONS: dict[str, Section] = {
    "throughput": throughput,
    "lateral": lateral,
    "growth": queries,
    "imports": imports,
}
