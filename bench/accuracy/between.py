"""Who was nearest between fixes: pnn against the straight line and a Brownian bridge."""

from collections.abc import Iterator, Sequence

from accuracy.trial import Comparison, Question, Trial, ask_pnn, draw_questions, import_kept
from accuracy.trial import interpolate, score, store_fixes
from inputs import datasets
from peers.interpolation import BrownianBridge, Floats, straight_line

SAMPLES = 1000
ROAD_MAX_SPEED = 20


def on_roads(trial: Trial, questions: Sequence[Question]) -> Iterator[tuple[str, Floats]]:
    """A road model needs a step, and takes that of the questions."""
    db = trial.db
    db.execute(
        "SELECT pnn_register('roads', pnn_road_model(%s, %s * interval '1 s', %s))",
        (datasets.load_athens_roads(db, trial.tracks.data), trial.tracks.case.step, ROAD_MAX_SPEED),
    )
    import_kept(db, model="roads")
    yield "pnn, roads", ask_pnn(trial, questions)
    db.execute("SELECT pnn_register('roads', pnn_fit(pnn_get_model('roads'), 'tracks'))")
    db.execute("UPDATE tracks SET trajectory = pnn_rebind(trajectory, 'roads')")
    yield "pnn, fitted roads", ask_pnn(trial, questions)


def methods(trial: Trial, questions: Sequence[Question]) -> Iterator[tuple[str, Floats]]:
    kept = trial.tracks.kept
    yield "straight line", interpolate(kept, questions, straight_line)
    if trial.with_bridge:
        bridge = BrownianBridge(kept, SAMPLES, trial.seed)
        yield "Brownian bridge", interpolate(kept, questions, bridge)
    store_fixes(trial, kept)
    if trial.tracks.case.roads:
        yield from on_roads(trial, questions)
    else:
        import_kept(trial.db)
        yield "pnn", ask_pnn(trial, questions)


def compare(trial: Trial) -> Iterator[Comparison]:
    questions = draw_questions(trial)
    truth = interpolate(trial.tracks.full, questions, straight_line)
    scores = {method: score(answers, truth) for method, answers in methods(trial, questions)}
    yield Comparison(scores, ("straight line",))
