"""Plot one summary or time course."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.report.figures.panels import (
    chosen,
    grid,
    legend,
    literal,
    measures_of,
    panels_over_time,
    strata,
    style,
)
from sbmlmicro.results.table import Table

_MOST_LABELS = 12


def _band(panel: Axes, time: Floats, mean: Floats, sd: Floats, line: Any) -> None:
    panel.fill_between(time, mean - sd, mean + sd, color=line.get_color(), alpha=0.15, lw=0)


def _add_legend(figure: Figure, lines: dict[str, Any], band: str) -> None:
    """Add the legend. `band` describes the shaded bands, if there are any."""
    entries = {label: line for label, line in lines.items() if label}
    if len(entries) > _MOST_LABELS:
        entries = {f"{len(entries):,} lines, too many to name": Patch(visible=False)}
    if band:
        entries[f"\u00b1 1 sd {band}"] = Patch(color="0.5", alpha=0.3, lw=0)
    if entries:
        legend(figure, entries)
    for handle in figure.legends[0].get_lines() if entries else ():
        handle.set_alpha(1)


def plot_summary(summary: Table, measures: Sequence[str] | None, time_label: str) -> Figure:
    names = chosen(measures, measures_of(summary))
    columns = 2 if len(names) == 4 else min(len(names), 3)
    title, lines = summary.provenance.get("model", ""), {}
    figure, panels = panels_over_time(len(names), columns, title, time_label)
    for panel, name in zip(panels, names, strict=True):
        for position, (label, rows) in enumerate(strata(summary.where(measure=name))):
            time, mean, sd = rows["time"], rows["mean"], rows["sd"]
            (lines[label],) = panel.plot(time, mean, **style(position))
            _band(panel, time, mean, sd, lines[label])
        panel.set_ylabel(literal(name))
    figure.align_ylabels()
    has_bands = np.isfinite(summary["sd"][np.isin(summary["measure"], names)]).any()
    _add_legend(figure, lines, "of one run" if has_bands else "")
    return figure


def plot_time_course(course: Table, columns: Sequence[str] | None) -> Figure:
    known = [t for t in course.columns if t not in ("time", "repetition") and not t.endswith("-sd")]
    figure, ((panel,),) = grid(1, 1, course.provenance.get("model", ""))
    time, lines = course["time"], {}
    runs = len(np.unique(course["repetition"])) if "repetition" in course.columns else 1
    for position, name in enumerate(chosen(columns, known)):
        values, alpha = course[name].reshape(runs, -1).T, max(0.1, runs**-0.5)
        lines[name] = panel.plot(time[: len(values)], values, alpha=alpha, **style(position))[0]
        if name.endswith("-mean"):
            mean, sd = course[name], course[name.removesuffix("mean") + "sd"]
            _band(panel, time, mean, sd, lines[name])
    panel.set_xlabel("time")
    _add_legend(figure, lines, "of one run" if any(n.endswith("-mean") for n in lines) else "")
    return figure
