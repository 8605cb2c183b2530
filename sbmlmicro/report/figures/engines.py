"""The paper's two kinds of figure: engines side by side, and convergence with repetitions.

Both take the summaries of several engines in one table, under `engine` and `repetitions`.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbmlmicro.report.figures.panels import grid, legend, literal, measures_of, strata, style
from sbmlmicro.results.table import Table

_ENGINES: dict[str, dict[str, Any]] = {
    "exact": {"linestyle": "-", "linewidth": 1.2},
    "native": {"linestyle": "", "marker": "o", "markersize": 6.5, "fillstyle": "none"},
    "arrayed": {"linestyle": "", "marker": "+", "markersize": 5},
}
_ENGINE_LABELS = {"exact": "exact", "native": "native engine", "arrayed": "SBML Arrays"}
_STATISTICS: dict[str, dict[str, Any]] = {
    "mean": {"linestyle": "-", "marker": "o", "markersize": 4, "linewidth": 1},
    "sd": {"linestyle": ":", "marker": "s", "markersize": 4, "linewidth": 1, "fillstyle": "none"},
}


def _counts(summaries: Table) -> list[int]:
    return [int(count) for count in np.unique(summaries.where(engine="native")["repetitions"])]


def _add_legend(figure: Figure, summaries: Table, marks: dict[str, dict[str, Any]]) -> None:
    entries = {label: Line2D([], [], color="0.25", **mark) for label, mark in marks.items()}
    for position, (label, _) in enumerate(strata(summaries)):
        if label:
            entries[label] = Line2D([], [], linewidth=6, **style(position))
    legend(figure, entries)


def plot_engines(summaries: Table, title: str, time_label: str) -> Figure:
    """A row for each measure, and a column for each number of repetitions."""
    measures, counts = measures_of(summaries), _counts(summaries)
    figure, panels = grid(len(measures), len(counts), title, share_rows=True)
    for row, measure in zip(panels, measures, strict=True):
        row[0].set_ylabel(literal(measure))
        for position, (_, rows) in enumerate(strata(summaries.where(measure=measure))):
            for panel, count in zip(row, counts, strict=True):
                for engine, mark in _ENGINES.items():
                    line = rows.where(engine=engine)
                    line = line if engine == "exact" else line.where(repetitions=count)
                    panel.plot(line["time"], line["mean"], **style(position) | mark)
    for top, bottom, count in zip(panels[0], panels[-1], counts, strict=True):
        top.set_title("1 run" if count == 1 else f"mean of {count} runs", fontsize="medium")
        bottom.set_xlabel(literal(time_label))
    _add_legend(figure, summaries, {_ENGINE_LABELS[name]: mark for name, mark in _ENGINES.items()})
    return figure


def plot_convergence(summaries: Table, title: str, time_label: str) -> Figure:
    """Plot the error from the exact value: over time, and averaged against repetitions."""
    measures, counts = measures_of(summaries), _counts(summaries)
    figure, panels = grid(len(measures), 2, title)
    for (by_time, by_count), measure in zip(panels, measures, strict=True):
        for position, (_, rows) in enumerate(strata(summaries.where(measure=measure))):
            exact = rows.where(engine="exact")
            for statistic, mark in _STATISTICS.items():
                runs = [rows.where(engine="arrayed", repetitions=n)[statistic] for n in counts]
                errors = np.ma.masked_invalid(np.abs(runs - exact[statistic]))
                by_time.plot(exact["time"], errors[-1], **style(position) | mark)
                by_count.plot(np.log10(counts), errors.mean(axis=1), **style(position) | mark)
        by_time.set_ylabel(literal(measure))
        by_count.set_xticks(np.log10(counts), map(str, counts))
        for panel in (by_time, by_count):
            panel.set_ylim(bottom=0)
    panels[0][0].set_title(f"|SBML \u2212 exact|, {counts[-1]} runs", fontsize="medium")
    panels[0][1].set_title("the same, averaged over time", fontsize="medium")
    panels[-1][0].set_xlabel(literal(time_label))
    panels[-1][1].set_xlabel("repetitions")
    figure.align_ylabels()
    _add_legend(figure, summaries, _STATISTICS)
    return figure
