"""A multivariate normal as initial values: each is normal, given the ones before it.

The arithmetic is plain Python's, in a fixed order, so every machine finds the same coefficients.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from sbmlmicro.base.errors import InputError, Location, TableError, listed
from sbmlmicro.expr.tree import ZERO, Draw, Expr, Name, call, joined, number

ROUNDING = 1e-12  # in a correlation, or in a share of a variance


@dataclass(frozen=True)
class MultivariateNormal:
    variables: tuple[str, ...]
    means: tuple[Expr, ...]
    sds: tuple[float, ...]
    correlations: tuple[tuple[float, ...], ...]
    where: Location


def initial_values(block: MultivariateNormal, given: Collection[str] = ()) -> dict[str, Expr]:
    """The variables that a table has `given` come first, so that they condition all the others."""
    names = block.variables
    order = sorted(range(len(names)), key=lambda at: names[at] not in given)
    values: dict[str, Expr] = {}
    for at, slopes, unexplained in _regressions(block, order):
        if not unexplained and names[at] in given and names[order[-1]] not in given:
            message = f"the table gives `{names[at]}`, which its other columns already decide"
            raise TableError(message, block.where, "leave that column out")
        mean = _conditional_mean(block, at, slopes)
        sd = number(block.sds[at] * math.sqrt(unexplained))
        values[names[at]] = Draw("normal", (mean, sd)) if unexplained else mean
    return values


def _regressions(
    block: MultivariateNormal, order: Sequence[int]
) -> Iterator[tuple[int, dict[int, float], float]]:
    """Each standardised variable's slopes on those before it, and its residual variance."""
    left = [list(row) for row in block.correlations]
    slopes: list[dict[int, float]] = [{} for _ in order]
    for step, pivot in enumerate(order):
        later, variance = order[step + 1 :], left[pivot][pivot]
        if variance < -ROUNDING:
            raise _impossible(block, order[: step + 1])
        if variance <= ROUNDING:  # determined by earlier ones, so it explains no more of the rest
            for row in later:
                if left[row][pivot] * left[row][pivot] > ROUNDING:
                    raise _impossible(block, [*order[: step + 1], row])
            yield pivot, slopes[pivot], 0.0
            continue
        yield pivot, slopes[pivot], variance
        for row in later:
            slope = left[row][pivot] / variance
            slopes[row] = {at: old - slope * slopes[pivot][at] for at, old in slopes[row].items()}
            slopes[row][pivot] = slope
            for column in later:
                left[row][column] -= slope * left[pivot][column]


def _impossible(block: MultivariateNormal, positions: Sequence[int]) -> InputError:
    names = listed(block.variables[at] for at in positions)
    return InputError(
        f"the matrix is not positive semidefinite: {names} cannot all have these correlations",
        block.where,
        "look for a wrong sign, or for figures that were rounded or come from different studies",
    )


def _conditional_mean(block: MultivariateNormal, at: int, slopes: dict[int, float]) -> Expr:
    terms = [] if block.means[at] == ZERO else [block.means[at]]
    for other, slope in slopes.items():
        name, mean = Name(block.variables[other]), block.means[other]
        if slope:
            deviation = name if mean == ZERO else call("-", name, mean)
            terms.append(call("*", slope * block.sds[at] / block.sds[other], deviation))
    return joined("+", terms or [ZERO])
