"""How good are the probabilities? See docs/accuracy.md for the method and the figures.

    make bench-accuracy ARGS="[CASE ...] [--questions N] [--plot FILE.svg]"
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, Optional, Sequence

import numpy as np
import psycopg

import datasets
from datasets import Connection
from calibration import Calibration, calibrate, plot, print_table
from interpolation import BrownianBridge, Floats, Track, straight_line

TICKS = 5
SAMPLES = 1000
METRES_PER_DEGREE = 111195.08
ROAD_MAX_SPEED = 20


@dataclass(frozen=True)
class Case:
    dataset: str
    keep_one_in: int
    step: int  # seconds between the ticks of a question
    silence: int  # seconds without a fix after which the truth is unknown
    where: str = "true"
    roads: bool = False


ON_THE_MAP = f"geom && {datasets.ATHENS_MAP}"
CASES = {
    "athens": Case("athens", 8, 30, 120, ON_THE_MAP),
    "athens-roads": Case("athens", 8, 30, 120, ON_THE_MAP, roads=True),
    "austin": Case("austin", 4, 60, 300),
    "baboons": Case("baboons", 300, 30, 30),
    "harbour": Case("harbour", 4, 60, 600),
    "austin-june": Case("austin-2015-06-07", 4, 60, 300),
    "austin-march": Case("austin-2016-03-22", 4, 60, 300),
    "austin-april": Case("austin-2017-04-18", 4, 60, 300),
}


@dataclass(frozen=True)
class Question:
    point: Floats
    coordinates: Floats
    times: Floats


def read_tracks(db: Connection, case: Case, data: Path) -> tuple[list[Track], int]:
    """The full tracks, cut at silences and ending on a fix that thinning keeps; their SRID."""
    rows = np.array(
        db.execute(
            f"""
            SELECT DISTINCT ON (id, at)
                   id, extract(epoch FROM at)::float8, ST_X(geom), ST_Y(geom), ST_SRID(geom)
            FROM ({datasets.load(db, case.dataset, data)}) AS fixes
            WHERE ST_X(geom) <> 0 AND {case.where} ORDER BY id, at, 3, 4
            """
        ).fetchall()
    )
    srid = int(rows[0, 4])
    points = coordinates = rows[:, 2:4]
    if srid == 4326:
        points = coordinates * [np.cos(np.radians(np.median(rows[:, 3]))), 1] * METRES_PER_DEGREE
    everything = Track(rows[:, 1], points, coordinates)
    cuts = 1 + np.flatnonzero((np.diff(rows[:, 0]) != 0) | (np.diff(rows[:, 1]) > case.silence))
    n = case.keep_one_in
    return [
        everything.take(slice(first, end - (end - first - 1) % n))
        for first, end in zip([0, *cuts], [*cuts, len(rows)])
        if end - first > n
    ], srid


def draw_questions(tracks: Sequence[Track], step: int, count: int, seed: int) -> list[Question]:
    """The place of one random fix at the time of another."""
    times = np.concatenate([track.times for track in tracks])
    points = np.concatenate([track.points for track in tracks])
    coordinates = np.concatenate([track.coordinates for track in tracks])
    return [
        Question(points[i], coordinates[i], (np.round(times[j] / step) + np.arange(TICKS)) * step)
        for i, j in np.random.default_rng(seed).integers(len(times), size=(count, 2))
    ]


def answer_from_paths(
    tracks: Sequence[Track], question: Question, paths: Callable[[Track, Floats], Floats]
) -> Floats:
    """P∀NN and P∃NN of every track: [quantifier, track]."""
    answer = np.zeros((2, len(tracks)))
    distances = {}
    for number, track in enumerate(tracks):
        if track.times[0] <= question.times[-1] and question.times[0] <= track.times[-1]:
            offsets = paths(track, question.times) - question.point[:, np.newaxis]
            distances[number] = offsets[:, 0] ** 2 + offsets[:, 1] ** 2
            distances[number][~track.is_present(question.times)] = np.inf
    if distances:
        stacked = np.stack(list(distances.values()))
        nearest = (stacked == stacked.min(axis=0)) & np.isfinite(stacked)
        answer[0, list(distances)] = nearest.all(axis=1).mean(axis=1)
        answer[1, list(distances)] = nearest.any(axis=1).mean(axis=1)
    return answer


class Trial:
    """One case: its thinned tracks in the table `kept`, its questions and their truth."""

    def __init__(self, db: Connection, case: Case, data: Path, questions: int, seed: int):
        self.db, self.case, self.data, self.seed = db, case, data, seed
        full, self.srid = read_tracks(db, case, data)
        self.kept = [track.take(slice(None, None, case.keep_one_in)) for track in full]
        self.questions = draw_questions(full, case.step, questions, seed)
        self.truth = np.array([answer_from_paths(full, q, straight_line) for q in self.questions])
        db.execute("DROP TABLE IF EXISTS kept")
        db.execute("CREATE TABLE kept (id int, epoch float8, x float8, y float8)")
        with db.cursor().copy("COPY kept FROM STDIN") as copy:
            for number, track in enumerate(self.kept):
                for epoch, (x, y) in zip(track.times.tolist(), track.coordinates.tolist()):
                    copy.write_row((number, epoch, x, y))

    def brier(self, answers: Floats) -> Floats:
        """Per question, summed over objects and both quantifiers."""
        scores: Floats = ((answers - self.truth) ** 2).sum(axis=(1, 2))
        return scores

    def interpolate(self, paths: Callable[[Track, Floats], Floats]) -> Floats:
        return np.array([answer_from_paths(self.kept, q, paths) for q in self.questions])

    def import_kept(self, model: Optional[str] = None, step: Optional[int] = None) -> None:
        self.db.execute("DROP TABLE IF EXISTS tracks")
        self.db.execute("DELETE FROM pnn_models WHERE name = 'tracks'")
        self.db.execute(
            "SELECT pnn_import('tracks', %s, model => %s, step => %s::int * interval '1 s')",
            (f"SELECT id, to_timestamp(epoch), ST_Point(x, y, {self.srid}) FROM kept", model, step),
        )

    def ask_pnn(self) -> Floats:
        """Asks about the question's instants, which must be ticks of the model."""
        answers = np.zeros_like(self.truth)
        for answer, question in zip(answers, self.questions):
            for quantifier, number, probability in self.db.execute(
                """
                WITH asked AS (
                    SELECT pnn_query(ST_Point(%s, %s, %s), range_agg(tstzrange(t, t, '[]'))) AS q
                    FROM unnest(%s::float8[]) AS epoch, to_timestamp(epoch) AS t)
                SELECT 0, id::int, probability FROM asked, pnn_forall('tracks', q) UNION ALL
                SELECT 1, id::int, probability FROM asked, pnn_exists('tracks', q)
                """,
                (*question.coordinates.tolist(), self.srid, question.times.tolist()),
            ):
                answer[quantifier, number] = probability
        return answers

    def on_grid(self) -> Iterator[tuple[str, Floats]]:
        self.import_kept()
        info = self.db.execute(
            "SELECT extract(epoch FROM step) FROM pnn_model_info(pnn_get_model('tracks'))"
        )
        ((step,),) = info.fetchall()
        if self.case.step % step == 0:
            yield "pnn", self.ask_pnn()
        if step != self.case.step:
            self.import_kept(step=self.case.step)
            yield f"pnn, step {self.case.step} s", self.ask_pnn()

    def on_roads(self) -> Iterator[tuple[str, Floats]]:
        roads = datasets.load_athens_roads(self.db, self.data)
        self.db.execute(
            "SELECT pnn_register('roads', pnn_road_model(%s, %s * interval '1 s', %s))",
            (roads, self.case.step, ROAD_MAX_SPEED),
        )
        self.import_kept(model="roads")
        yield "pnn, roads", self.ask_pnn()
        self.db.execute("SELECT pnn_register('roads', pnn_fit(pnn_get_model('roads'), 'tracks'))")
        self.db.execute("UPDATE tracks SET trajectory = pnn_rebind(trajectory, 'roads')")
        yield "pnn, fitted roads", self.ask_pnn()

    def methods(self) -> Iterator[tuple[str, Floats]]:
        yield "straight line", self.interpolate(straight_line)
        yield "Brownian bridge", self.interpolate(BrownianBridge(self.kept, SAMPLES, self.seed))
        yield from self.on_roads() if self.case.roads else self.on_grid()


def ratio_and_error(scores: Floats, reference: Floats) -> tuple[float, float]:
    """The ratio of two sums over the same questions, and its standard error."""
    ratio = scores.sum() / reference.sum()
    return ratio, np.sqrt(((scores - ratio * reference) ** 2).sum()) / reference.sum()


def run(name: str, trial: Trial) -> dict[str, Calibration]:
    calibrations: dict[str, Calibration] = {}
    line: Optional[Floats] = None
    for method, answers in trial.methods():
        scores = trial.brier(answers)
        line = scores if line is None else line
        calibrations[method] = calibrate(answers, trial.truth)
        ratio, error = ratio_and_error(scores, line)
        print(
            f"| {name} | {method} | {scores.mean():.3f} | {ratio:.2f} ± {error:.2f} "
            f"| {calibrations[method]} |",
            flush=True,
        )
    return calibrations


def main() -> None:
    parser = argparse.ArgumentParser(description="Scores pnn against interpolation on real tracks.")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--questions", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--data", type=Path, default=datasets.DATA)
    parser.add_argument("--plot", type=Path, help="write the calibration plot to this SVG file")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}")

    print("| set | method | Brier score | ratio to the line | worst tenth |")
    print("| --- | --- | --- | --- | --- |")
    with psycopg.connect(autocommit=True) as db:
        db.execute("CREATE EXTENSION IF NOT EXISTS pnn CASCADE")
        results = {
            name: run(name, Trial(db, CASES[name], options.data, options.questions, options.seed))
            for name in options.cases or ("athens", "austin", "baboons")
        }
    print_table(results)
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
