"""Plot arbitrary curves, such as those that a SED-ML file describes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from sbmlmicro.report.figures.panels import literal, style

_MOST_LABELS = 20


@dataclass(frozen=True)
class FigureLine:
    label: str
    x: NDArray[np.float64]  # these two as [run, point]
    y: NDArray[np.float64]


@dataclass(frozen=True)
class Scale:
    name: str
    logarithmic: bool
    least: float | None
    most: float | None
    reverse: bool


def plot_curves(title: str, lines: Sequence[FigureLine], across: Scale, up: Scale) -> Figure:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    panel, keys = figure.subplots(), []
    for position, line in enumerate(lines):
        runs, points = line.y.shape
        # One artist draws all the runs, with a gap after each.
        x, y = (np.pad(v, ((0, 0), (0, 1)), constant_values=np.nan) for v in (line.x, line.y))
        look: dict[str, Any] = {"linewidth": 0.8, "alpha": 0.7} if runs > 1 else {}
        marker = "o" if points == 1 else ""
        panel.plot(x.ravel(), y.ravel(), marker=marker, **style(position), **look)
        keys.append(Line2D([], [], **style(position)))
    panel.set_title(literal(title), fontweight="bold")
    panel.spines[["top", "right"]].set_visible(False)
    for axis, scale in (("x", across), ("y", up)):
        panel.set(**{f"{axis}label": literal(scale.name)})
        panel.set(**{f"{axis}scale": "log" if scale.logarithmic else "linear"})
        if (scale.least, scale.most) != (None, None):
            panel.set(**{f"{axis}lim": (scale.least, scale.most)})
        getattr(panel, f"{axis}axis").set_inverted(scale.reverse)
    if len(lines) <= _MOST_LABELS:
        labels = [literal(line.label) for line in lines]
        figure.legend(keys, labels, loc="outside right center", frameon=False, fontsize="small")
    return figure
