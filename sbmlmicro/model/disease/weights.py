"""Weights, by which a row of the population stands for several people.

`spell_out` makes them a hidden variable, and each person's term of a sum is multiplied by it.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

from sbmlmicro.expr.tree import ONE, ZERO, Call, Expr, Name, joined
from sbmlmicro.model.disease.definition import Model, Population, SpelledModel

WEIGHT = "(weight)"  # no user's name has brackets


def is_weighted(model: Model) -> bool:
    """A model read from SBML, to be run as it is, has the hidden variable and no table."""
    has_variable = isinstance(model, SpelledModel) and WEIGHT in model.tracked
    return has_variable or model.population.weights is not None


def head_count(population: Population) -> float:
    """How many people the population stands for."""
    return population.size if population.weights is None else math.fsum(population.weights)


def with_weight_variable(model: SpelledModel) -> SpelledModel:
    population = model.population
    if population.weights is not None:
        population = replace(population, columns={**population.columns, WEIGHT: population.weights})
    tracked = tuple(dict.fromkeys((*model.tracked, WEIGHT)))
    return replace(model, population=population, tracked=tracked)


def weighted(term: Expr) -> Expr:
    """One person's term of a sum, times their weight. A condition stays outermost."""
    match term:
        case Call("if", (test, value, otherwise)) if otherwise == ZERO:
            return Call("if", (test, weighted(value), ZERO))
    return Name(WEIGHT) if term == ONE else Call("*", (term, Name(WEIGHT)))


def unweighted(term: Expr) -> Expr | None:
    """The reverse of `weighted`, or None if the term does not have that form."""
    match term:
        case Call("if", (test, value, otherwise)) if otherwise == ZERO:
            inner = unweighted(value)
            return None if inner is None else Call("if", (test, inner, ZERO))
        case Call("*", (*factors, last)) if last == Name(WEIGHT):
            return joined("*", factors)
    return ONE if term == Name(WEIGHT) else None


def weight_title(taken: Iterable[str]) -> str:
    """The title of a table's column of weights. The model's own names keep theirs."""
    title, used = "weight", {name.casefold() for name in taken}
    while title in used:
        title = f"row_{title}"
    return title
