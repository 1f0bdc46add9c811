"""Of the answers given a probability near p, about that share should come true."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.plots import new_figure, save
from peers.interpolation import Floats

WELL_FILLED = 100  # answers in a tenth
NEGLIGIBLE = 0.001  # the many objects that are far away would swamp the lowest tenth


@dataclass(frozen=True)
class Calibration:
    """Per tenth of the probability scale."""

    count: Floats
    stated: Floats
    observed: Floats

    def __str__(self) -> str:
        """The largest miss in a well-filled tenth."""
        misses = np.abs(self.observed - self.stated)[self.count >= WELL_FILLED]
        return f"{misses.max():.2f}" if len(misses) else "-"


Results = dict[str, dict[str, Calibration]]  # by set and method


def calibrate(answers: Floats, truth: Floats) -> Calibration:
    stated, happened = answers[answers >= NEGLIGIBLE], truth[answers >= NEGLIGIBLE]
    tenth = np.minimum(10 * stated, 9).astype(int)
    count = np.bincount(tenth, minlength=10).astype(float)
    divisor = np.maximum(count, 1)
    return Calibration(
        count, np.bincount(tenth, stated, 10) / divisor, np.bincount(tenth, happened, 10) / divisor
    )


def combine(parts: list[Calibration]) -> Calibration:
    counts = np.array([part.count for part in parts])
    weights = counts / np.maximum(counts.sum(axis=0), 1)
    return Calibration(
        counts.sum(axis=0),
        (weights * [part.stated for part in parts]).sum(axis=0),
        (weights * [part.observed for part in parts]).sum(axis=0),
    )


def print_table(results: Results) -> None:
    columns = {
        f"{name}: {method}": calibration
        for name, methods in results.items()
        for method, calibration in methods.items()
        if method.startswith("pnn")
    }
    print("\nStated / observed (answers)\n")
    print("| tenth | " + " | ".join(columns) + " |")
    print("| --- " * (len(columns) + 1) + "|")
    for i in range(10):
        cells = [
            f"{c.stated[i]:.2f} / {c.observed[i]:.2f} ({c.count[i]:.0f})" for c in columns.values()
        ]
        print(f"| {i / 10:.1f}-{(i + 1) / 10:.1f} | " + " | ".join(cells) + " |")


def plot(results: Results, file: Path) -> None:
    figure = new_figure(3 * len(results), 3.3)
    panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    for panel, (name, methods) in zip(panels, results.items()):
        panel.fill_between([0, 1], [-0.05, 0.95], [0.05, 1.05], color="0.9", linewidth=0)
        for method, c in methods.items():
            if method != "straight line":
                shown = c.count > 0
                panel.plot(c.stated[shown], c.observed[shown], ".-", linewidth=1.2, label=method)
        panel.set(title=name, xlabel="stated probability", xlim=(0, 1), ylim=(0, 1), aspect=1)
        panel.legend(loc="upper left", frameon=False)
    panels[0].set_ylabel("share that came true")
    save(figure, file)
