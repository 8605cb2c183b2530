"""Outcomes in the exact solver, as averages over the histories that lead to each row.

A discounted total differs for almost every history, so following its values would double the rows
at each step. Where nothing depends on it, its mean and spread within a row are all that is needed.
"""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.engine.summary.measures import Tally
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.expansions import CHECKED
from sbmlmicro.expr.tree import ZERO, Call, Expr, Name
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.disease.definition import SpelledModel
from sbmlmicro.model.disease.totals import total_name
from sbmlmicro.model.disease.traversal import expressions
from sbmlmicro.model.disease.weights import WEIGHT


def variance_column(outcome: str) -> str:
    return f"(variance {outcome})"


def reach_column(outcome: str) -> str:
    """The column for the largest distance of any history's total from the row's mean."""
    return f"(reach {outcome})"


def summed(term: Expr) -> str | None:
    """The name that a term adds up as it is, for everyone or for those who meet a condition.

    The name may be multiplied by the person's weight.
    """
    if isinstance(term, Call) and term.op in ("if", CHECKED["if"]) and term.args[2:] == (ZERO,):
        term = term.args[1]
    if isinstance(term, Call) and term.op == "*" and term.args[1:] == (Name(WEIGHT),):
        term = term.args[0]
    return term.id if isinstance(term, Name) else None


def averageable(
    outcomes: Iterable[str], model: SpelledModel, tally: Tally | None = None
) -> list[str]:
    """The outcomes that no rule reads, and that the report only adds up.

    A corrected total goes with its outcome. Its mean is exact, but its spread is not followed.
    """
    read: set[str] = set()
    for node, purpose, _ in expressions(model):
        if not purpose.startswith("report."):
            used = names_used(node, model.formulas)
            read |= {n for n in used if purpose not in (f"after.{n}", f"after.{total_name(n)}")}
    if tally:
        parts = [label.value for grouping in tally.groupings for label in grouping.labels]
        parts += [part for each in tally.observers for part in (each.initial, each.update) if part]
        for term in (each.value for each in tally.terms):
            if summed(term) is None:
                parts.append(term)
            elif isinstance(term, Call) and term.op != "*":  # its condition
                parts.append(term.args[0])
        read.update(names_used(Call("+", tuple(parts)), model.formulas))
    free = [name for name in outcomes if read.isdisjoint((name, total_name(name)))]
    return free + [total for total in map(total_name, free) if total in model.variables]


def averaged_among(columns: Collection[str]) -> dict[str, tuple[str, str]]:
    """Each averaged outcome, with its two further columns."""
    return {
        name: (variance_column(name), reach_column(name))
        for name in columns
        if variance_column(name) in columns
    }


@np.errstate(all="ignore")
def pooled(
    columns: Mapping[str, Floats],
    probability: Floats,
    first: NDArray[np.intp],
    group: NDArray[np.intp],
) -> dict[str, Floats]:
    """Pool the averaged columns within each group of rows. `first` holds one row of each group."""
    found: dict[str, Floats] = {}
    if not (averaged := averaged_among(columns)):
        return found
    whole = np.bincount(group, probability)[group]
    share = np.where(whole > 0, probability / whole, 0)  # a probability may underflow
    for name, (variance, reach) in averaged.items():
        values = columns[name]
        base = np.where(np.isfinite(values[first]), values[first], 0)  # keeps equal values exact
        shift = np.bincount(group, share * (values - base[group])).astype(float)
        found[name] = mean = base + shift
        gap = np.abs(values - mean[group])
        found[variance] = np.bincount(group, share * (columns[variance] + gap**2)).astype(float)
        found[reach] = np.zeros(len(first))
        np.maximum.at(found[reach], group, columns[reach] + gap)
    return found
