"""What the benchmarks of accuracy share: questions, the answers of paths and of pnn, and scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from accuracy.calibration import Calibration, calibrate, combine
from inputs.datasets import Connection
from inputs.thinning import Thinned
from peers.interpolation import Floats, Track

INSTANTS = 5  # of a question

Paths = Callable[[Track, Floats], Floats]  # [time, axis, sample]


@dataclass(frozen=True)
class Question:
    point: Floats
    times: Floats


@dataclass(frozen=True)
class Trial:
    db: Connection
    tracks: Thinned
    questions: int
    seed: int
    with_bridge: bool = True


@dataclass(frozen=True)
class Score:
    """Squared errors, summed within groups that are taken to be independent."""

    errors: Floats
    calibration: Calibration

    @property
    def total(self) -> float:
        return float(self.errors.sum())

    def ratio_to(self, reference: "Score") -> tuple[float, float]:
        """The ratio of the totals, and its standard error."""
        ratio = self.total / reference.total
        residuals = self.errors - ratio * reference.errors
        return ratio, float(np.linalg.norm(residuals)) / reference.total


@dataclass(frozen=True)
class Comparison:
    """The scores of several methods, and the one that the others are measured against."""

    scores: dict[str, Score]
    references: tuple[str, ...]  # the best of these counts
    variant: str = ""
    held: dict[str, float] = field(default_factory=dict)  # by the 90% regions of some methods

    @property
    def reference(self) -> str:
        return min(self.references, key=lambda method: self.scores[method].total)


def pool(comparisons: Sequence[Comparison]) -> Comparison:
    """The same comparison for several seeds, as one."""
    first = comparisons[0]
    scores = {
        method: Score(
            np.concatenate([c.scores[method].errors for c in comparisons]),
            combine([c.scores[method].calibration for c in comparisons]),
        )
        for method in first.scores
    }
    held = {method: float(np.mean([c.held[method] for c in comparisons])) for method in first.held}
    return Comparison(scores, first.references, first.variant, held)


def score(answers: Floats, truth: Floats) -> Score:
    """The first axis runs over the groups."""
    errors = ((answers - truth) ** 2).reshape(len(truth), -1).sum(axis=1)
    return Score(errors, calibrate(answers, truth))


def draw_questions(trial: Trial) -> list[Question]:
    """The place of one random fix, from the time of another on."""
    tracks, step = trial.tracks.full, trial.tracks.case.step
    times = np.concatenate([track.times for track in tracks])
    points = np.concatenate([track.points for track in tracks])
    random = np.random.default_rng(trial.seed)
    questions: list[Question] = []
    while len(questions) < trial.questions:
        point = points[random.integers(len(points))]
        instants = step * (times[random.integers(len(times))] // step + np.arange(INSTANTS))
        if any(track.overlaps(instants[0], instants[-1]) for track in tracks):
            questions.append(Question(point, instants))
    return questions


def answer_from_paths(tracks: Sequence[Track], question: Question, paths: Paths) -> Floats:
    """P∀NN and P∃NN of every track: [quantifier, track]."""
    answer = np.zeros((2, len(tracks)))
    distances = {}
    for number, track in enumerate(tracks):
        if track.overlaps(question.times[0], question.times[-1]):
            offsets = paths(track, question.times) - question.point[:, np.newaxis]
            distances[number] = offsets[:, 0] ** 2 + offsets[:, 1] ** 2
            distances[number][~track.is_present(question.times)] = np.inf
    if distances:
        stacked = np.stack(list(distances.values()))
        nearest = (stacked == stacked.min(axis=0)) & np.isfinite(stacked)
        answer[0, list(distances)] = nearest.all(axis=1).mean(axis=1)
        answer[1, list(distances)] = nearest.any(axis=1).mean(axis=1)
    return answer


def interpolate(tracks: Sequence[Track], questions: Sequence[Question], paths: Paths) -> Floats:
    return np.array([answer_from_paths(tracks, question, paths) for question in questions])


def store_fixes(trial: Trial, tracks: Sequence[Track], radii: Floats | None = None) -> None:
    """Creates the table kept (id, at, geom, radius), in the set's own coordinates."""
    db, plane = trial.db, trial.tracks.plane
    ids = np.repeat(np.arange(len(tracks)), [len(track.times) for track in tracks])
    times = np.concatenate([track.times for track in tracks])
    x, y = plane.coordinates(np.concatenate([track.points for track in tracks])).T
    stated = None if radii is None else radii.tolist()
    db.execute("DROP TABLE IF EXISTS kept")
    db.execute("CREATE TABLE kept (id int, at timestamptz, geom geometry, radius float8)")
    db.execute(
        f"""
        INSERT INTO kept SELECT id, to_timestamp(epoch), ST_Point(x, y, {plane.srid}), radius
        FROM unnest(%s::int[], %s::float8[], %s::float8[], %s::float8[], %s::float8[])
             AS fixes (id, epoch, x, y, radius)
        """,
        (ids.tolist(), times.tolist(), x.tolist(), y.tolist(), stated),
    )


def forget_tracks(db: Connection) -> None:
    db.execute("DROP TABLE IF EXISTS tracks CASCADE")
    db.execute("DELETE FROM pnn_models WHERE name = 'tracks'")


def import_kept(db: Connection, columns: str = "id, at, geom", model: str | None = None) -> None:
    """Makes the table `tracks` anew."""
    forget_tracks(db)
    db.execute("SELECT pnn_import('tracks', %s, %s)", (f"SELECT {columns} FROM kept", model))


def ask_pnn(trial: Trial, questions: Sequence[Question]) -> Floats:
    """The window is the question's instants, so a derived model may have any step."""
    plane = trial.tracks.plane
    answers = np.zeros((len(questions), 2, len(trial.tracks.kept)))
    for answer, question in zip(answers, questions):
        for quantifier, number, probability in trial.db.execute(
            """
            WITH asked AS (
                SELECT pnn_query(ST_Point(%s, %s, %s), range_agg(tstzrange(t, t, '[]'))) AS q
                FROM unnest(%s::float8[]) AS epoch, to_timestamp(epoch) AS t)
            SELECT 0, id::int, probability FROM asked, pnn_forall('tracks', q) UNION ALL
            SELECT 1, id::int, probability FROM asked, pnn_exists('tracks', q)
            """,
            (*plane.coordinates(question.point).tolist(), plane.srid, question.times.tolist()),
        ):
            answer[quantifier, number] = probability
    return answers
