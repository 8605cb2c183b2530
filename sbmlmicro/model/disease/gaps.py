"""Gaps in a population's column, where a person takes the variable's initial value.

A gap is NaN in the model's table. Engines and SBML take no NaN as data, so `spell_out` makes two
hidden variables of the column, and the initial value chooses by them.
"""

import re
from dataclasses import replace

import numpy as np

from sbmlmicro.expr.tree import Expr, Name, call
from sbmlmicro.model.disease.definition import SpelledModel

_HIDDEN = re.compile(r"(?:missing|given)\((\w+)\)")  # no user's name has brackets


def gap_names(variable: str) -> tuple[str, str]:
    """The hidden variables: 1 where the cell is missing, and the cell's value or else 0."""
    return f"missing({variable})", f"given({variable})"


def column_behind(name: str) -> str | None:
    """The variable that a hidden variable belongs to, or None for any other name."""
    found = _HIDDEN.fullmatch(name)
    return found[1] if found else None


def unless_given(variable: str, initial: Expr) -> Expr:
    missing, given = gap_names(variable)
    return call("if", call("==", Name(missing), 1), initial, Name(given))


def with_gap_variables(model: SpelledModel) -> SpelledModel:
    if not (incomplete := model.population.incomplete):
        return model
    columns, tracked = dict(model.population.columns), model.tracked
    for variable in incomplete:
        cells, (missing, given) = columns.pop(variable), gap_names(variable)
        columns[missing] = np.isnan(cells).astype(np.float64)
        columns[given] = np.where(np.isnan(cells), 0.0, cells)
        tracked += (missing, given)
    initial = tuple(
        replace(each, value=unless_given(each.name, each.value))
        if each.name in incomplete
        else each
        for each in model.initial
    )
    population = replace(model.population, columns=columns, with_gaps=())
    return replace(model, population=population, tracked=tracked, initial=initial)
