"""Warnings that Monte Carlo error or the ODE solver's error may decide a comparison."""

import itertools
import math

import numpy as np

from sbmlmicro.analysis.compare.acceptability import Acceptability
from sbmlmicro.analysis.compare.findings import ComparisonFindings
from sbmlmicro.analysis.compare.scenarios import Basis
from sbmlmicro.base.errors import listed, warn
from sbmlmicro.model.disease.definition import ROUNDING
from sbmlmicro.results.text import readable

_TOLERATED_NOISE = 0.05  # as a share of EVPI
_WELL_APART = 10  # times the precision, from which a difference has about two good digits


def warn_of_errors(findings: ComparisonFindings, basis: Basis) -> None:
    """Give all these warnings. `basis` is that of one draw's standard errors."""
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
    if not findings.acceptabilities:
        return
    # Where EVPI is near 0, a negligible error would be a large share of it.
    least = max(each.evpi for each in findings.acceptabilities) / 4
    notable = [v for v in findings.acceptabilities if v.evpi >= least or v.price == findings.wtp]
    one = max(notable, key=lambda each: each.evpi and each.evpi_noise / each.evpi)
    one = findings.at_wtp if findings.at_wtp and _is_inflated(findings.at_wtp) else one
    more = "--repetitions" if basis is not Basis.PEOPLE else "--population"
    if math.isnan(one.evpi_noise):
        message = "with one repetition in a draw, the Monte Carlo error in EVPI cannot be estimated"
        warn(message, hint="raise --repetitions", code="monte-carlo-error")
    elif _is_inflated(one):
        few, exactly = (
            ("people", ", or use --engine exact") if findings.of_people else ("repetitions", "")
        )
        warn(
            f"each draw has too few {few}: Monte Carlo error makes up "
            f"{'up to' if basis is Basis.FIXED_PEOPLE else 'about'} "
            f"{min(1, one.evpi_noise / one.evpi):.0%} of EVPI at a willingness to pay of "
            f"{readable(one.price)}, and flattens the acceptability curves",
            hint=f"raise {more}{exactly}. More draws do not help",
            code="monte-carlo-error",
        )


def _is_inflated(found: Acceptability) -> bool:
    return found.evpi_noise > _TOLERATED_NOISE * found.evpi > 0


def _warn_of_close_calls(findings: ComparisonFindings) -> None:
    if not (axes := findings.axes):
        return
    more = "--population or --repetitions" if findings.of_people else "--repetitions"
    means, errors = findings.estimate.means, np.sqrt(findings.estimate.variances[..., :-1])
    for at, status in enumerate(findings.frontier_statuses):
        if (other := status.versus) is None:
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
    """Warn of a difference so small beside the totals that it has few correct digits."""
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
