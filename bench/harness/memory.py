"""The peak private memory of a backend, watched from outside."""

import re
import statistics
import threading
from collections.abc import Callable
from pathlib import Path

import psycopg

from harness.stopwatch import Contender, ask, medians, prepare
from inputs.datasets import Connection


def with_peak_memory(work: Callable[[Connection], float]) -> tuple[float, float]:
    """Runs `work` in a new connection; also returns the most private memory seen, in MB."""
    with psycopg.connect(autocommit=True, prepare_threshold=None) as db:
        status = Path(f"/proc/{db.info.backend_pid}/status")
        done = threading.Event()
        sizes: list[int] = []

        def watch() -> None:
            while not sizes or not done.wait(0.002):
                sizes.append(int(re.findall(r"RssAnon:\s*(\d+)", status.read_text())[0]))

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            result = work(db)
        finally:
            done.set()
            watcher.join()
        return result, max(sizes) / 1e3


def query_cost(contender: Contender) -> tuple[float, float]:
    """The time comes from a run of its own, which the watcher cannot disturb."""
    with psycopg.connect(autocommit=True, prepare_threshold=None) as db:
        time = medians(db, {"": contender})[""]
    return time, peak_memory(contender)


def cost_in_one_pass(contender: Contender) -> tuple[float, float]:
    """The median time and the peak memory, for questions too long to ask twice."""

    def ask_all(db: Connection) -> float:
        prepare(db, "watched", contender.sql)
        return statistics.median(ask(db, "watched", question) for question in contender.questions)

    return with_peak_memory(ask_all)


def peak_memory(contender: Contender) -> float:
    return cost_in_one_pass(contender)[1]
