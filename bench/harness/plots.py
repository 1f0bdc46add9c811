"""Figures as small SVG files that come out the same on every run."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure


def new_figure(width: float, height: float) -> Any:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pnn", "font.size": 9})
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
