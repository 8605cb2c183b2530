"""The figure of a calibration."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbmlmicro.report.figures.panels import legend, literal, panels_over_time, style
from sbmlmicro.report.html.fit import FitSeries

_MOST_LABELS = 10


def plot_fit(series: Sequence[FitSeries], title: str, time_label: str) -> Figure:
    measures = list(dict.fromkeys(each.measure for each in series))
    groups = list(dict.fromkeys(each.group for each in series))
    columns = min(len(measures), 3)
    figure, panels = panels_over_time(len(measures), columns, title, time_label)
    for each in series:
        panel, look = panels[measures.index(each.measure)], style(groups.index(each.group))
        panel.plot(each.times, each.fitted, **look)
        panel.plot(each.target_times, each.observed, "o", color=look["color"], fillstyle="none")
        panel.set_ylabel(literal(each.measure))
    entries = {
        "fitted model": Line2D([], [], color="0.25"),
        "target": Line2D([], [], color="0.25", marker="o", linestyle="", fillstyle="none"),
    }
    if 1 < len(groups) <= _MOST_LABELS:
        for position, group in enumerate(groups):
            entries[f"{group or 'everyone'} "] = Line2D([], [], linewidth=6, **style(position))
    legend(figure, entries)
    return figure
