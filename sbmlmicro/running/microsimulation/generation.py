"""Generate a population from its recipe, and give the warnings that concern generated people."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from sbmlmicro.base.errors import listed, warn, warn_all
from sbmlmicro.expr.show import show
from sbmlmicro.model.disease.advice.unused import without_effect
from sbmlmicro.model.disease.definition import Model, Scenario, Target
from sbmlmicro.model.disease.vocabulary import vocabulary_of

if TYPE_CHECKING:
    from sbmlmicro.engine.generation.fit import Fit, Generated


def generated(model: Model) -> tuple[Model, Generated | None]:
    """The model with its people as a table, and the result of generating them, if it did."""
    if not (recipe := model.population.recipe):
        return model, None
    from sbmlmicro.engine.generation.fit import generate

    outcome = generate(model, recipe)
    for fit in outcome.fits:
        if fit.target.weight and not fit.is_good:
            _warn_of_poor_fit(fit, model)
    return replace(model, population=outcome.population), outcome


def described(target: Target, model: Model) -> str:
    """A target as text, such as `mean(Age) where Male`."""
    spelled = vocabulary_of(model).spelled
    condition = f" where {show(spelled(target.condition))}" if target.condition else ""
    return f"{target.statistic}({show(spelled(target.value))}){condition}"


def _warn_of_poor_fit(fit: Fit, model: Model) -> None:
    target = fit.target
    found = (
        "undefined, since too few people qualify"
        if math.isnan(fit.achieved)
        else f"{fit.achieved:.6g}"
    )
    warn(
        f"the population misses a target: `{described(target, model)}` is {found}, "
        f"not {target.wanted:.6g}",
        target.where,
        "look for targets that conflict, raise its `weight` or `candidates`, or draw the initial "
        "values nearer to it; `within` accepts a gap",
        code="missed-target",
    )


def warn_of_fixed_parameters(model: Model) -> None:
    """Warn of parameters that shape the generated people, whom an export holds as fixed data."""
    if recipe := model.population.recipe:
        from sbmlmicro.engine.generation.screening import plan_screening

        if names := plan_screening(model, recipe).parameters:
            message = f"the people are exported as data, so in the SBML {listed(names)} will not "
            warn(
                message + "change them",
                recipe.where,
                "export again with --set",
                code="generated-people",
            )


def warn_of_settled_people(model: Model, scenario: Scenario) -> None:
    """Warn if a scenario sets a parameter of the generated people, whom all scenarios share."""
    if (recipe := model.population.recipe) and not scenario.since:
        from sbmlmicro.engine.generation.screening import plan_screening

        shaping = plan_screening(model, recipe).parameters
        if names := [each.name for each in scenario.values if each.name in shaping]:
            message = f"all scenarios share the generated people, so {listed(names)} will not "
            warn(
                message + f"change them in `{scenario.name}`",
                scenario.where,
                code="generated-people",
            )


def warn_of_idle_changes(model: Model, written: Model, scenario: Scenario) -> None:
    """Warn of scenario changes with no effect. `model` is `written` with people generated."""
    warn_of_settled_people(written, scenario)
    warn_all(without_effect(model, scenario))


def warn_of_missing_columns(model: Model, with_table: Model) -> None:
    """Warn if a table that replaces a recipe lacks columns that the recipe constrains."""
    if recipe := model.population.recipe:
        from sbmlmicro.engine.generation.screening import plan_screening

        screening, table = plan_screening(model, recipe), with_table.population
        missing = [name for name in screening.variables if name not in table.columns]
        missing += [p.name or "state" for p in screening.processes if p.name not in table.states]
        if missing:
            message = (
                f"{table.file} replaces the generated people and lacks {listed(missing)}, which "
                "each repetition will draw without regard to `where` and `targets`"
            )
            warn(message, recipe.where, code="generated-people")
