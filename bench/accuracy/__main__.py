"""How good are the probabilities? See docs/accuracy.md for the method and the figures.

    make bench-accuracy ARGS="[PART ...] [CASE ...] [--questions N] [--seeds N] [--plot FILE.svg]"
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import psycopg

from accuracy import between, calibration, encounters, errors, forecast, roads
from accuracy.trial import Comparison, Score, Trial, pool
from inputs import datasets
from inputs.thinning import CASES, thin

PARTS: dict[str, Callable[[Trial], Iterator[Comparison]]] = {
    "between": between.compare,
    "forecast": forecast.compare,
    "errors": errors.compare,
    "encounters": encounters.compare,
    "roads": roads.compare,
}
USUAL_CASES = ("athens", "austin", "baboons", "harbour")


def ratio_text(score: Score, reference: Score) -> str:
    return "{:.3f} ± {:.3f}".format(*score.ratio_to(reference)) if reference.total else "-"


def range_text(comparisons: Sequence[Comparison], method: str) -> str:
    """The least and the greatest ratio of a single seed."""
    ratios = [c.scores[method].total / (c.scores[c.reference].total or 1) for c in comparisons]
    return f"{min(ratios):.2f} to {max(ratios):.2f}"


def run(part: str, trials: dict[str, list[Trial]]) -> calibration.Results:
    print(f"\n## {part.capitalize()}\n")
    print("| set | method | squared error | Brier ratio | by seed | worst tenth |")
    print("| --- | --- | --- | --- | --- | --- |")
    results: calibration.Results = {}
    notes = []
    for name, seeded in trials.items():
        for comparisons in zip(*map(PARTS[part], seeded)):
            comparison = pool(comparisons)
            label = ", ".join(filter(None, (name, comparison.variant)))
            reference = comparison.scores[comparison.reference]
            results[label] = {method: s.calibration for method, s in comparison.scores.items()}
            for method, score in comparison.scores.items():
                ratio = "1" if score is reference else ratio_text(score, reference)
                spread = range_text(comparisons, method)
                cells = (label, method, f"{score.total:.1f}", ratio, spread, str(score.calibration))
                print("| " + " | ".join(cells) + " |", flush=True)
            for method, share in comparison.held.items():
                notes.append(f"\n{label}, {method}: 90% regions hold {share:.3f}")
    print(*notes, sep="")
    calibration.print_table(results)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description="Scores pnn against its peers on real tracks.")
    parser.add_argument("names", nargs="*", metavar="PART|CASE", help=", ".join([*PARTS, *CASES]))
    parser.add_argument("--questions", type=int, default=400, help="for each seed")
    parser.add_argument("--seeds", type=int, default=4, help="thinnings, whose scores add up")
    parser.add_argument("--no-bridge", action="store_true", help="leave out the slowest peer")
    parser.add_argument("--data", type=Path, default=datasets.DATA)
    parser.add_argument("--plot", type=Path, help="an SVG file for the first part's calibration")
    options = parser.parse_args()
    if unknown := set(options.names) - {*PARTS, *CASES}:
        parser.error(f"unknown part or case {unknown.pop()}")
    if not options.data.is_dir():
        print(f"skipped, since there is no {options.data}; PNN_DATA names the folder of tracks")
        return

    with psycopg.connect(autocommit=True) as db:
        db.execute("CREATE EXTENSION IF NOT EXISTS pnn CASCADE")
        trials = {
            name: [
                Trial(
                    db,
                    thin(db, CASES[name], options.data, seed),
                    options.questions,
                    seed,
                    not options.no_bridge,
                )
                for seed in range(options.seeds)
            ]
            for name in [name for name in options.names if name in CASES] or USUAL_CASES
        }
        parts = [name for name in options.names if name in PARTS] or list(PARTS)
        results = [run(part, trials) for part in parts]
    if options.plot:
        calibration.plot(results[0], options.plot)


if __name__ == "__main__":
    main()
