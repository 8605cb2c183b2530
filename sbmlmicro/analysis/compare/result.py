"""The result of `compare`, with its notes and its printed tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sbmlmicro.analysis.compare.findings import NET_BENEFIT, ComparisonFindings, titles_of
from sbmlmicro.analysis.compare.frontier import without_rounding
from sbmlmicro.analysis.compare.scenarios import Basis
from sbmlmicro.base.errors import listed
from sbmlmicro.base.numbers import counted
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table
from sbmlmicro.results.text import as_text, readable
from sbmlmicro.running.provenance import setting

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Table):
    """The comparison table: a row for each scenario."""

    differences: Table  # between each pair of scenarios
    per_draw: Table | None  # with draws: a row for each draw and scenario
    curves: Table | None  # with draws: a row for each willingness to pay and scenario
    notes: tuple[str, ...]  # what a reader of the table should know
    _findings: ComparisonFindings

    def __repr__(self) -> str:
        parts = [f"{self.provenance['model']}\n{setting_of(self.provenance)}".lstrip()]
        parts.append(as_text(totals_table(self._findings)))
        if differences := differences_table(self._findings, self.columns):
            parts.append(f"Differences\n{as_text(differences)}")
        return "\n\n".join([*parts, "\n".join(self.notes)])

    def plot(self) -> Figure:
        """The cost-effectiveness plane and, with draws, the acceptability curves and EVPI.

        Without a cost and an effect, a panel for each outcome.
        """
        from sbmlmicro.analysis.compare.figure import figure_of

        return figure_of(self._findings, self.provenance["model"])


_ERRORS = {
    Basis.PEOPLE: "Standard errors (`se`) are the Monte Carlo error. Differences are paired.",
    Basis.FIXED_PEOPLE: (
        "Standard errors (`se`) treat the people as a random sample, though they are fixed, and so "
        "overstate what another seed would change. With `--repetitions` they cover that alone."
    ),
    Basis.EACH_PERSON: (
        "Standard errors (`se`) are the Monte Carlo error for these people, from how each one's "
        "repetitions vary. They say nothing of other people."
    ),
    Basis.REPETITIONS: (
        "People affect each other, so standard errors (`se`) come from how whole repetitions vary."
    ),
    Basis.PATHS: (
        "Outcomes are means of the repetitions, and standard errors (`se`) come from how those "
        "vary. Differences are paired."
    ),
    Basis.DRAWS: (
        "Standard errors (`se`) are the Monte Carlo error of each mean. They are not the "
        "uncertainty of the outcome, which more draws would leave as it is."
    ),
}


def setting_of(record: Mapping[str, Any]) -> str:
    """Describe the run in one line, from its provenance."""
    if not record["draws"]:
        return setting(record)
    seed = f", seed {record['seed']}" if record["repetitions"] is None else ""
    return (
        f"{counted(record['draws'], 'draw')} of the parameters, each with {setting(record)}{seed}"
    )


def notes(findings: ComparisonFindings, record: Mapping[str, Any]) -> Iterator[str]:
    over = " and means over the draws" if findings.draws else ""
    if findings.of_people:
        correction = record["correction"]
        yield f"Outcomes are totals for one person{over}, with the correction `{correction}`."
        if record.get("weighted"):
            yield "Means and standard errors use the population's weights."
    else:
        span = f"up to time {readable(record['end'])}{over and ','}{over}"
        yield f"Outcomes are totals for the whole population, not for one person, {span}."
    if axes := findings.axes:
        cost, effect = findings.outcomes[axes.cost], findings.outcomes[axes.effect]
        change = "gained" if axes.sign > 0 else "averted"
        yield f"An ICER is the extra `{cost}` for each unit of `{effect}` {change}."
    if errors := _ERRORS.get(Basis(record["standard_errors"])):
        yield errors
    if fixed := record.get("not_drawn"):
        yield f"These are set, and so not drawn: {listed(fixed)}."
    if findings.wtp is not None:
        level = without_rounding(findings.quantities[NET_BENEFIT][0].tolist(), findings.precision)
        best = [name for name, x in zip(findings.scenarios, level, strict=True) if x == max(level)]
        price = readable(findings.wtp)
        yield f"At a willingness to pay of {price}, net benefit is highest with {listed(best)}."
    if acceptabilities := findings.acceptabilities:
        one = findings.at_wtp or max(acceptabilities, key=lambda each: each.evpi)
        peak = "" if findings.at_wtp else ", where it is highest"
        if findings.at_wtp or one.evpi:
            yield (
                f"The expected value of perfect information (EVPI) is {readable(one.evpi)} "
                f"{findings.scope} (se {_three_digits(one.evpi_se)}), at a willingness to pay of "
                f"{readable(one.price)}{peak}."
            )


def _three_digits(value: float) -> str:
    return readable(float(f"{value:.3g}"))


def _for_reading(columns: Columns, titles: list[str], suffix: str = "") -> Columns:
    """Pick these columns, each with its standard error to three digits. Omit empty ones."""
    shown = {}
    for position, title in enumerate(titles):
        name = title + suffix if title + suffix in columns else title
        if (cells := columns.get(name)) is None:
            continue
        if (cells == "").all() if cells.dtype.kind == "U" else np.isnan(cells).all():
            continue
        shown[title] = cells
        errors = columns.get(f"{name}_se")
        if errors is not None and (errors > 0).any():
            rounded = [float(f"{error:.3g}") for error in errors.tolist()]
            shown["se" + " " * (position + 1)] = np.array(rounded)  # titles must differ
    return shown


def totals_table(findings: ComparisonFindings) -> Columns:
    titles = ["scenario", *titles_of(findings.outcomes), "icer", "status"]
    return _for_reading(findings.comparison(), [*titles, NET_BENEFIT, "probability"])


def differences_table(findings: ComparisonFindings, columns: Columns) -> Columns:
    rows = {title: cells[columns["versus"] != ""] for title, cells in columns.items()}
    return _for_reading(rows, ["scenario", "versus", *findings.quantities], "_diff")
