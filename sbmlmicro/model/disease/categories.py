"""Text categories, such as `F` and `M`, and the checks that keep them apart from numbers.

Each label has one number in a model, which is all that engines see. Since a category can only be
compared, chosen, looked up and assigned, no result depends on that number.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import InputError, SimulationError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import ZERO, Category, Name, call
from sbmlmicro.model.common.category_types import CategoryTypes
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model, Report
from sbmlmicro.model.disease.traversal import change_rules, expressions


def category_faults(model: Model) -> Iterator[InputError]:
    """Misuses of categories anywhere but in the report, which is checked as it is read."""
    if not model.categories:
        return
    assigned = [(each.name, each.value, each.where) for each in model.initial]
    assigned += [(rule.target, rule.value, rule.where) for rule in model.rules]
    rest = replace(model, initial=(), report=Report())
    rest = change_rules(rest, lambda rule, _: replace(rule, value=ZERO))
    numbers = [(node, where) for node, _, where in expressions(rest)]
    settings = [each for scenario in model.scenarios for each in scenario.values]
    numbers += [(each.value, each.where) for each in (*settings, *model.distributions)]
    if recipe := model.population.recipe:
        numbers += [(recipe.condition or ZERO, recipe.condition_where)]
        numbers += [(e or ZERO, t.where) for t in recipe.targets for e in (t.value, t.condition)]
    kinds = CategoryTypes(model.categories, model.formulas)
    for variable, node, where in [*assigned, *(("", *each) for each in numbers)]:
        try:
            kinds.require_fit(variable, node, where)
        except InputError as error:
            yield error


def shares(model: Model, variable: str) -> list[Definition]:
    """The proportion in each category, which the report gives in place of the variable's mean."""
    return [
        Definition(share_name(variable, label), call("mean", call("==", Name(variable), category)))
        for label in model.categories.get(variable, ())
        for category in [Category(model.category_numbers[label], label)]
    ]


def share_name(variable: str, label: str) -> str:
    return f"{variable} == {label}"


def value_text(model: Model, value: float, is_category: bool) -> str:
    labels = [label for label, number in model.category_numbers.items() if number == value]
    return labels[0] if is_category and labels else shortest(value)


def as_text(model: Model, variable: str, values: NDArray[np.float64]) -> NDArray[Any]:
    """A variable's values as users see them: labels if it has categories."""
    if variable not in model.categories:
        return values
    column = labelled(
        values, {each: model.category_numbers[each] for each in model.categories[variable]}
    )
    if (unknown := values[column == ""]).size:  # only SBML that was edited can do this
        value = unknown[0]
        message = f"`{variable}` is {shortest(value)}, which stands for none of its categories"
        raise SimulationError(message, model.where(variable), code="category")
    return column


def labelled(values: NDArray[np.float64], numbers: Mapping[str, float]) -> NDArray[np.str_]:
    """The label of each value, which is empty for one that has none."""
    distinct, positions = np.unique(values, return_inverse=True)
    labels = {number: label for label, number in numbers.items()}
    return np.array([labels.get(value, "") for value in distinct.tolist()], np.str_)[positions]
