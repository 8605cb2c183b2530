"""The figure of a comparison."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbmlmicro.analysis.compare.findings import ComparisonFindings, Plane, plane_of
from sbmlmicro.report.figures.panels import grid, legend, literal, style

_WTP = "willingness to pay"


def figure_of(findings: ComparisonFindings, title: str) -> Figure:
    if not findings.axes:
        return _outcomes(findings, title)
    figure, (panels,) = grid(1, 3 if findings.acceptabilities else 1, title)
    entries = _plane(panels[0], plane_of(findings, findings.axes), findings)
    if findings.acceptabilities:
        _curves(panels[1], panels[2], findings)
    legend(figure, entries)
    return figure


def _plane(panel: Axes, plane: Plane, findings: ComparisonFindings) -> dict[str, Any]:
    entries = {}
    for at, name in enumerate(findings.scenarios):
        colour = style(at)["color"]
        if plane.clouds is not None and at:
            panel.plot(*plane.clouds[:, at].T, ".", color=colour, alpha=0.3, ms=3, mew=0)
        marker = "osD^"[at // 7 % 4]  # there are seven colours
        (entries[name],) = panel.plot(*plane.means[at], marker, color=colour, mec="k", zorder=3)
    (entries["frontier "],) = panel.plot(*plane.frontier.T, color="0.2", lw=1)
    panel.set(xlabel=literal(plane.x_label), ylabel=literal(plane.y_label))
    return entries


def _curves(acceptability: Axes, value: Axes, findings: ComparisonFindings) -> None:
    acceptabilities = findings.acceptabilities
    prices = [each.price for each in acceptabilities]
    optimal = [each.probability[each.optimal] for each in acceptabilities]
    acceptability.plot(prices, optimal, color="0.85", lw=6, label="highest mean net benefit")
    for at in range(len(findings.scenarios)):
        acceptability.plot(prices, [each.probability[at] for each in acceptabilities], **style(at))
    acceptability.set(xlabel=_WTP, ylabel="probability of being best", ylim=(-0.03, 1.03))
    acceptability.legend(
        frameon=False, fontsize="x-small", loc="lower right", bbox_to_anchor=(1, 1)
    )
    value.plot(prices, [each.evpi for each in acceptabilities], color="0.2")
    value.set(xlabel=_WTP, ylabel=f"EVPI {findings.scope}")
    for panel in (acceptability, value):
        panel.locator_params(axis="x", nbins=4)


def _outcomes(findings: ComparisonFindings, title: str) -> Figure:
    """Draw a bar chart of each outcome, with error bars of two standard errors."""
    count = len(findings.outcomes)
    figure, rows = grid(-(-count // 3), min(count, 3), title)
    panels, places = [panel for row in rows for panel in row], np.arange(len(findings.scenarios))
    colours = [style(at)["color"] for at in range(len(places))]
    for panel, name, (means, errors) in zip(
        panels, findings.outcomes, findings.quantities.values(), strict=False
    ):
        bars = panel.bar(places, means, color=colours)
        whiskers = panel.errorbar(places, means, 2 * errors.diagonal(), fmt="none", color="0.2")
        panel.set(ylabel=literal(name), xticks=[])
    for panel in panels[count:]:
        panel.remove()
    legend(figure, {**dict(zip(findings.scenarios, bars, strict=True)), "\u00b1 2 se": whiskers})
    return figure
