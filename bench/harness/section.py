"""What a section of make bench is given, and how it states its results."""

from collections.abc import Callable
from dataclasses import dataclass

from harness.stopwatch import is_present, print_table
from inputs import datasets, workload
from inputs.city import City
from inputs.datasets import Connection
from peers import nearest


@dataclass(frozen=True)
class Target:
    """`ours` over `theirs` should be at most `required`, and better at most `aim`."""

    measure: str
    ours: float
    theirs: float
    unit: str
    required: float
    aim: float | None

    def row(self) -> list[object]:
        ratio = self.ours / self.theirs
        verdict = "MISSED" if ratio > self.required else "required"
        verdict = "aim" if self.aim and ratio <= self.aim else verdict
        goals = f"{self.required:g}" + (f", {self.aim:g}" if self.aim else "")
        return [self.measure, self.ours, self.theirs, self.unit, ratio, goals, verdict]


@dataclass(frozen=True)
class Run:
    db: Connection
    city: City
    questions: int  # on the city and on Austin

    def check(self, *targets: Target) -> None:
        header = ["measure", "pnn", "against", "unit", "ratio", "required, aim", "reached"]
        print_table("Targets", header, [target.row() for target in targets])

    def with_paper(self) -> Connection:
        """The connection, once the tables `paper` and `paper_peer` exist."""
        if not is_present(self.db, "paper_peer"):
            nearest.build(self.db, "paper_peer", workload.load(self.db))
        return self.db

    def austin_fixes(self) -> str:
        """A query for them, or an empty string if the real data is missing."""
        if not datasets.DATA.is_dir():
            print(f"\nAustin: skipped, since there is no {datasets.DATA}")
            return ""
        return datasets.load(self.db, "austin")


Section = Callable[[Run], None]
