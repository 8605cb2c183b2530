"""Figures of a sensitivity analysis: tornado diagrams, PRCC over time, and Sobol indices."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbmlmicro.base.numbers import shortest
from sbmlmicro.report.figures.panels import chosen, literal, measures_of, strata, style
from sbmlmicro.report.html.blocks import image, notice, switch
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.html.results import by_columns, line_count
from sbmlmicro.report.markup import Markup, markup
from sbmlmicro.results.table import Table
from sbmlmicro.results.text import readable

_MOST_BARS = 25
_MOST_PANELS = 24
_COLOURS = [style(at)["color"] for at in range(2)]


def _results(table: Table, measures: Sequence[str]) -> Iterator[tuple[str, Table]]:
    for measure in measures:
        for label, rows in strata(table.where(measure=measure)):
            yield f"{measure} ({label})" if label else measure, rows


def _is_over_time(table: Table) -> bool:
    return bool(table["time"][0] != table["time"][-1])


def plot_influence(table: Table, measures: Sequence[str] | None, time_label: str) -> Figure:
    given = measures if isinstance(measures, str) else measures or None
    wanted = chosen(given, measures_of(table))
    figure = _figure(list(_results(table, wanted)), time_label)
    figure.suptitle(literal(table.provenance.get("model", "")), fontweight="bold")
    return figure


def _figure(results: Sequence[tuple[str, Table]], time_label: str) -> Figure:
    first, columns = results[0][1], min(len(results), 2)
    rows, bars = -(-len(results) // columns), min(len(first), _MOST_BARS)
    height = 2.8 if _is_over_time(first) else 1 + 0.3 * bars
    size = 3 + 4.5 * columns, 0.6 + rows * height
    figure = Figure(figsize=size, dpi=150, layout="constrained")
    for position, (title, table) in enumerate(results):
        panel = figure.add_subplot(rows, columns, position + 1)
        panel.spines[["top", "right"]].set_visible(False)
        panel.ticklabel_format(useOffset=False)
        if _is_over_time(table):
            _courses(panel, table)
            panel.set(xlabel=literal(time_label), ylabel=literal(f"PRCC with {title}"))
        else:
            title += f" at {time_label} {shortest(table['time'][0])}"
            panel.set_xlabel(literal(_bars(panel, table, title)))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if labels:
        names = [label.strip() for label in labels]
        figure.legend(handles, names, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _courses(panel: Axes, table: Table) -> None:
    panel.axhline(0, color="0.8", linewidth=0.8)
    for position, name in enumerate(dict.fromkeys(table["parameter"].tolist())):
        rows = table.where(parameter=name)
        # Matplotlib hides a label that begins with an underscore.
        panel.plot(rows["time"], rows["prcc"], label=f" {name}", **style(position))
    panel.set_ylim(-1.05, 1.05)


def _bars(panel: Axes, table: Table, title: str) -> str:
    """Draw the bars, largest effect first, and return the axis label."""
    method = table.provenance["method"]
    sizes = np.abs(table[{"one-way": "swing", "prcc": "prcc", "sobol": "total"}[method]])
    order = np.argsort(-sizes, kind="stable")[:_MOST_BARS]
    rows: dict[str, Any] = {name: column[order] for name, column in table.columns.items()}
    at, names, zero = np.arange(len(order)), rows["parameter"].tolist(), 0.0
    if method == "one-way":
        zero = rows["base"][0] if np.isfinite(rows["base"][0]) else np.nan
        ends = zip(names, rows["low"], rows["high"], strict=True)
        names = [f"{name} ({readable(low)} to {readable(high)})" for name, low, high in ends]
        # Side by side, since both ends may move the result the same way.
        for shift, end, colour in zip((-0.18, 0.18), ("low", "high"), _COLOURS, strict=True):
            change = np.ma.masked_invalid(rows[f"at_{end}"]).filled(np.nan) - zero
            panel.barh(at + shift, change, 0.36, zero, color=colour, label=f"parameter {end}")
    elif method == "sobol":
        title = f"share of the variance of {title}"
        for shift, kind, colour in zip((-0.18, 0.18), ("first", "total"), _COLOURS, strict=True):
            error, label = rows[f"{kind}_se"], f"{kind} \u00b1 1 se"
            panel.barh(at + shift, rows[kind], 0.36, xerr=error, color=colour, label=label)
    else:
        title = f"PRCC with {title}"
        panel.barh(at, rows["prcc"], 0.6, color=_COLOURS[0])
        panel.set_xlim(-1, 1)
    panel.use_sticky_edges = False
    panel.axvline(zero, color="0.25", linewidth=0.8)
    panel.set_yticks(at, names)
    panel.set_ylim(len(order) - 0.4, -0.6)
    return title + f" (the largest {len(order)} of {len(table)})" * (len(order) < len(table))


def influence_view(table: Table, time_label: str) -> Markup:
    if _is_over_time(table):
        keys, count = ["measure", *by_columns(table), "parameter"], line_count(table)
        lines = (
            ChartLine(
                tuple(str(table[key][at]) for key in keys),
                table["time"][at::count],
                table["prcc"][at::count],
            )
            for at in range(count)
        )
        facets = [Facet("Measure"), *map(Facet, keys[1:-1]), Facet("Parameter")]
        return chart(facets, lines, count, time_label, y_label="PRCC")
    results = list(_results(table, measures_of(table)))
    figures = {
        title: image(_svg(_figure([(title, rows)], time_label)), "sensitivity.svg")
        for title, rows in results[:_MOST_PANELS]
    }
    cut = (
        f"These are the first {_MOST_PANELS} of {len(results):,} results: `--select` picks others."
    )
    return markup(notice(cut) if len(results) > _MOST_PANELS else None, switch("Result", figures))


def _svg(figure: Figure) -> Markup:
    """Render as reproducible SVG, with selectable text and no style that would affect the page."""
    stream, metadata = io.StringIO(), dict.fromkeys(["Creator", "Date", "Format", "Type"])
    with matplotlib.rc_context({"svg.hashsalt": "sbmlmicro", "svg.fonttype": "none"}):
        figure.savefig(stream, format="svg", metadata=metadata)
    text = stream.getvalue()
    return Markup(re.sub(r"<style.*?</style>", "", text[text.index("<svg") :], count=1))
