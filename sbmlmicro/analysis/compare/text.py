"""What a reader of a comparison should know, and its tables for people to read."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sbmlmicro.analysis.compare.acceptability import Verdict
from sbmlmicro.analysis.compare.draws import Basis
from sbmlmicro.analysis.compare.findings import NET_BENEFIT, ComparisonFindings, titles_of
from sbmlmicro.analysis.compare.frontier import levelled
from sbmlmicro.base.errors import listed, warn
from sbmlmicro.base.numbers import counted
from sbmlmicro.model.disease.definition import ROUNDING
from sbmlmicro.results.table import Columns
from sbmlmicro.results.text import readable
from sbmlmicro.running.provenance import setting

_TOLERATED_NOISE = 0.05  # as a share of EVPI
_WELL_APART = 10  # times the precision, from which a difference has about two good digits
_ERRORS = {
    Basis.PEOPLE: "Standard errors (`se`) cover the people's luck. Differences are paired.",
    Basis.FIXED_PEOPLE: (
        "Standard errors (`se`) treat the people as a random sample, though they are fixed, and so "
        "overstate what another seed would change. With `--repetitions` they cover that alone."
    ),
    Basis.EACH_PERSON: (
        "Standard errors (`se`) cover the luck of these very people, from how each one's "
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
        "Standard errors (`se`) say how well the draws settle each mean. They are not the "
        "uncertainty of the outcome, which more draws would leave as it is."
    ),
}


def setting_of(record: Mapping[str, Any]) -> str:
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
        level = levelled(findings.quantities[NET_BENEFIT][0].tolist(), findings.precision)
        best = [name for name, x in zip(findings.scenarios, level, strict=True) if x == max(level)]
        price = readable(findings.wtp)
        yield f"At a willingness to pay of {price}, net benefit is highest with {listed(best)}."
    if verdicts := findings.verdicts:
        one = findings.at_wtp or max(verdicts, key=lambda each: each.evpi)
        peak = "" if findings.at_wtp else ", where it is highest"
        if findings.at_wtp or one.evpi:
            yield (
                f"The expected value of perfect information (EVPI) is {readable(one.evpi)} "
                f"{findings.whose} (se {_rough(one.evpi_se)}), at a willingness to pay of "
                f"{readable(one.price)}{peak}."
            )


def warn_of_chance(findings: ComparisonFindings, basis: Basis) -> None:
    """`basis` is that of one draw's errors."""
    if np.isnan(findings.estimate.variances).any():
        cause = {
            Basis.REPETITIONS: "people affect each other, and there is one repetition",
            Basis.PATHS: "there is one repetition",
        }.get(basis, "there is one life")
        warn(
            f"there are no standard errors, since {cause}",
            hint="raise --repetitions",
            code="monte-carlo-error",
        )
    _warn_of_close_calls(findings)
    if not findings.of_people:
        _warn_of_solver_error(findings)
    if not findings.verdicts:
        return
    # In the tails a little noise is a large share of next to nothing.
    least = max(each.evpi for each in findings.verdicts) / 4
    notable = [v for v in findings.verdicts if v.evpi >= least or v.price == findings.wtp]
    one = max(notable, key=lambda each: each.evpi and each.evpi_noise / each.evpi)
    one = findings.at_wtp if findings.at_wtp and _is_inflated(findings.at_wtp) else one
    more = "--repetitions" if basis is not Basis.PEOPLE else "--population"
    if math.isnan(one.evpi_noise):
        message = "with one repetition in a draw, there is no telling how far luck inflates EVPI"
        warn(message, hint="raise --repetitions", code="monte-carlo-error")
    elif _is_inflated(one):
        few, exactly = (
            ("people", ", or use --engine exact") if findings.of_people else ("repetitions", "")
        )
        warn(
            f"each draw has too few {few}: their luck makes up "
            f"{'up to' if basis is Basis.FIXED_PEOPLE else 'about'} "
            f"{min(1, one.evpi_noise / one.evpi):.0%} of EVPI at a willingness to pay of "
            f"{readable(one.price)}, and flattens the acceptability curves",
            hint=f"raise {more}{exactly}. More draws do not help",
            code="monte-carlo-error",
        )


def _is_inflated(verdict: Verdict) -> bool:
    return verdict.evpi_noise > _TOLERATED_NOISE * verdict.evpi > 0


def _warn_of_close_calls(findings: ComparisonFindings) -> None:
    if not (axes := findings.axes):
        return
    more = "--population or --repetitions" if findings.of_people else "--repetitions"
    means, errors = findings.estimate.means, np.sqrt(findings.estimate.variances[..., :-1])
    for at, standing in enumerate(findings.standings):
        if (other := standing.versus) is None:
            continue
        close = np.abs(means[at] - means[other]) < 2 * errors[at, other]
        close &= errors[at, other] > findings.precision * np.abs(means[at])
        if names := [findings.outcomes[o] for o in (axes.cost, axes.effect) if close[o]]:
            warn(
                f"`{findings.scenarios[at]}` and `{findings.scenarios[other]}` are within two "
                f"standard errors in {listed(names)}, so status and ICER may be down to chance",
                hint=f"raise {'--draws' if findings.draws else more}",
                code="monte-carlo-error",
            )


def _warn_of_solver_error(findings: ComparisonFindings) -> None:
    """A small difference between large totals has few digits, or counts as none."""
    means = findings.estimate.means
    near = _WELL_APART * findings.precision * np.abs(means).max(axis=0)
    for one, other in itertools.combinations(range(len(means)), 2):
        gaps = np.abs(means[one] - means[other])
        is_close = (gaps > ROUNDING * np.abs(means[one])) & (gaps <= near)
        if names := list(itertools.compress(findings.outcomes, is_close)):
            warn(
                f"`{findings.scenarios[one]}` and `{findings.scenarios[other]}` differ in "
                f"{listed(names)} by about the solver's error. Values within "
                f"{findings.precision:.1g} of the largest count as equal",
                hint="if the difference is real, lower --rtol, or make the outcome what is lost",
                code="solver-error",
            )


def _rough(value: float) -> str:
    return readable(float(f"{value:.3g}"))


def for_reading(columns: Columns, titles: list[str], suffix: str = "") -> Columns:
    """These columns, each with its error to three digits. What says nothing is left out."""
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
    return for_reading(findings.comparison(), [*titles, NET_BENEFIT, "probability"])


def differences_table(findings: ComparisonFindings, columns: Columns) -> Columns:
    rows = {title: cells[columns["versus"] != ""] for title, cells in columns.items()}
    return for_reading(rows, ["scenario", "versus", *findings.quantities], "_diff")
