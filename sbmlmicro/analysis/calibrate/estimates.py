"""The table of estimates, and a warning for each reason not to trust it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import chdtrc

from sbmlmicro.analysis.calibrate.objective import Score
from sbmlmicro.analysis.calibrate.search import SearchResult, Space
from sbmlmicro.analysis.calibrate.uncertainty import Uncertainty, Z, interval
from sbmlmicro.base.errors import listed, warn
from sbmlmicro.base.numbers import counted
from sbmlmicro.model.common.parts import Bounds
from sbmlmicro.results.columns import Columns

FITTED, NOT_CONVERGED, NOT_IDENTIFIED = "fitted", "not converged", "not identified"
LOWER, UPPER, EDGE = "at lower bound", "at upper bound", "at the model's limit"

_WIDEN = "widen its range if that is plausible, since the other estimates depend on this bound"
_WARNINGS = {
    NOT_CONVERGED: (
        "the search ran out of evaluations before it converged on {}",
        "raise --evaluations, or start from these estimates",
    ),
    NOT_IDENTIFIED: (
        "the targets do not identify {}: other values fit about as well",
        "add targets, vary fewer parameters, or raise --population or --repetitions to cut noise",
    ),
    LOWER: ("the fit is at the lower bound of {}", _WIDEN),
    UPPER: ("the fit is at the upper bound of {}", _WIDEN),
    EDGE: (
        "the fit is next to values of {} with which the model cannot be run",
        "look for probabilities that total 1 there, or for a rate or an amount that reaches 0",
    ),
}
_POOR_FIT = 0.001


def estimates(
    names: Sequence[str],
    bounds: Mapping[str, Bounds],
    space: Space,
    score: Score,
    found: SearchResult,
    spread: Uncertainty,
) -> Columns:
    """Return the table of estimates, with each parameter's interval and status."""
    se = np.hypot(spread.se, spread.simulation_se)
    is_too_wide = score.is_likelihood & (spread.se * Z > space.high - space.low)
    status = np.select(
        [
            np.full(len(names), not found.converged),
            spread.is_unidentified | is_too_wide,
            space.is_at(space.low, found.point),
            space.is_at(space.high, found.point),
            spread.is_at_edge,
        ],
        [NOT_CONVERGED, NOT_IDENTIFIED, LOWER, UPPER, EDGE],
        FITTED,
    )
    se = np.where((status == FITTED) & score.is_likelihood, se, np.nan)
    ends = [
        interval(value, error, bounds.get(name, Bounds())) if error == error else [math.nan] * 2
        for name, value, error in zip(names, found.point.tolist(), se.tolist(), strict=True)
    ]
    low, high = np.array(ends).T
    columns = {"parameter": np.array(names), "start": space.start, "estimate": found.point}
    columns |= {"se": se, "low": low, "high": high}
    monte_carlo = np.where((status == FITTED) & space.is_stochastic, spread.simulation_se, np.nan)
    return columns | {"simulation_se": monte_carlo, "status": status}


def warn_of_unreliable_fit(
    columns: Columns, score: Score, found: SearchResult, deviance: float
) -> None:
    for status, (message, hint) in _WARNINGS.items():
        if names := columns["parameter"][columns["status"] == status].tolist():
            warn(message.format(listed(names)), hint=hint, code="uncertain-estimate")
    freedom = len(score.targets) - int(np.sum(columns["status"] == FITTED))
    is_testable = score.is_likelihood and found.converged and freedom > 0
    if is_testable and chdtrc(freedom, deviance) < _POOR_FIT:
        warn(
            f"the fit is poorer than chance explains: the deviance is {found.loss:.4g} on "
            f"{counted(freedom, 'degree')} of freedom, so the intervals are likely too narrow",
            hint="see which targets are missed; --method annealing may find a better fit",
            code="poor-fit",
        )


def notes_on(space: Space, score: Score, found: SearchResult) -> tuple[str, ...]:
    """Return the notes that are printed with the estimates."""
    loss = "deviance" if score.is_likelihood else "loss"
    ending = "converged" if found.converged else "DID NOT CONVERGE"
    notes = [
        f"The search {ending} in {counted(found.evaluations, 'evaluation')}. The {loss} is "
        f"{found.loss:.6g}, over {counted(len(score.targets), 'target')}."
    ]
    if found.failures:
        notes.append(
            f"It stepped back from {counted(found.failures, 'point')} at which the model could "
            "not be run or could not give a target."
        )
    if score.is_likelihood:
        notes.append("`low` and `high` are 95% intervals, which take the targets as independent.")
    else:
        notes.append("There are no intervals, since the loss is not an unweighted likelihood.")
    if space.is_stochastic:
        also = " `se` and the intervals include it." * score.is_likelihood
        notes.append(f"`simulation_se` is about how far another seed moves an estimate.{also}")
    return tuple(notes)
