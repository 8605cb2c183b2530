"""Apply a scenario to a model. The model's own draws keep their names."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from sbmlmicro.base.errors import InputError
from sbmlmicro.expr.tree import TIME, Draw, Expr, Name, call, joined, rewrite, substitute
from sbmlmicro.model.common.constants import constant_value
from sbmlmicro.model.common.formulas import (
    change_formulas,
    inlined_without_copying_draws,
    names_used,
    plain_functions,
    with_parameters,
    written_out,
)
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.scenarios import check_setting
from sbmlmicro.model.disease.definition import Model, Rule, Scenario
from sbmlmicro.model.disease.traversal import change_expressions, change_rules


def values_under(
    scenario: Scenario, model: Model, parameters: Mapping[str, float], kept: Collection[str] = ()
) -> dict[str, float]:
    """The parameter values that the scenario sets once it starts, except those in `kept`."""
    values = {}
    for each in [each for each in scenario.values if each.name not in kept]:
        values[each.name] = value = constant_value(each.value, parameters, model.formulas)
        check_setting(scenario.name, each, value, model.bounds)
    return values


def with_scenario(model: Model, scenario: Scenario, kept: Collection[str] = ()) -> Model:
    """Apply the scenario. Generate the population first, so that all scenarios share it."""
    values = values_under(scenario, model, model.parameters, kept)
    model = _with_forced(_with_rules(model, scenario), scenario)
    if scenario.since:
        model = _switching(model, [d for d in scenario.values if d.name in values], scenario.since)
    else:
        model = replace(model, parameters={**model.parameters, **values})
    return replace(model, scenarios=())


def _only_when(rule: Rule, condition: Expr) -> Rule:
    return replace(rule, when=joined("and", [condition, *filter(None, [rule.when])]))


def _with_rules(model: Model, scenario: Scenario) -> Model:
    added = replace(model, before=scenario.before, transitions=(), after=scenario.after)
    if scenario.since > 1:
        added = change_rules(
            added, lambda rule, _: _only_when(rule, call(">=", TIME, scenario.since))
        )
    return replace(model, before=model.before + added.before, after=model.after + added.after)


def _with_forced(model: Model, scenario: Scenario) -> Model:
    """Set each forced variable as each step begins, and switch off the rules that assign it."""
    forced = {each.name: each for each in scenario.forced}
    for name in model.clocks:
        if name in forced:
            hint = "set it by a rule under `before`, or take its initial value from a parameter"
            message = f"the clock `{name}` rises with time, so `force` cannot hold it at a value"
            raise InputError(message, forced[name].where, hint, code="forced-clock")
    earlier = call("<", TIME, scenario.since)
    model = change_rules(model, lambda r, _: _only_when(r, earlier) if r.target in forced else r)
    since = call(">=", TIME, scenario.since) if scenario.since > 1 else None
    rules = [
        Rule(d.name, _own_draws(d, model, "force"), since, where=d.where) for d in forced.values()
    ]
    model = replace(model, before=(*rules, *model.before))
    if scenario.since or not forced:
        return model
    _check_correlated(model, forced)
    first = [replace(d, value=_own_draws(d, model, "force.initial")) for d in forced.values()]
    columns = {
        name: cells for name, cells in model.population.columns.items() if name not in forced
    }
    return replace(
        model,
        initial=(*(each for each in model.initial if each.name not in forced), *first),
        population=replace(model.population, columns=columns),
    )


def _check_correlated(model: Model, forced: Mapping[str, Definition]) -> None:
    """Refuse to force a variable on which a correlated one is conditioned: it is not a cause."""
    settled = {*forced, *model.population.columns}
    for block in () if model.population.recipe else model.normals:
        for each in [d for d in model.initial if d.name in set(block.variables) - settled]:
            for name in names_used(each.value, model.formulas):
                if name in forced and name in block.variables:
                    message = f"forcing `{name}` at time 0 would move `{each.name}`, its correlate"
                    hint = "add `from: 1`, or fix the people with `population: {generate: N}`"
                    raise InputError(message, forced[name].where, hint, code="scenario")


def _own_draws(forced: Definition, model: Model, phase: str) -> Expr:
    """Give a forced value's draws their own names, so the model's later draws keep theirs."""
    ordinals: Counter[str] = Counter()

    def name(node: Expr) -> Expr:
        if not isinstance(node, Draw):
            return node
        ordinals[phase] += 1
        return replace(node, name=f"{phase}.{forced.name}.{ordinals[phase] - 1}")

    plain = plain_functions(model.formulas)
    placed = {key: formula for key, formula in model.formulas.items() if key not in plain}
    return rewrite(inlined_without_copying_draws(forced.value, placed, forced.where), name)


def _switching(model: Model, values: list[Definition], since: int) -> Model:
    """Make each use of a parameter switch from its old value to its new one at time `since`."""
    if not values:
        return model
    for outcome in model.outcomes:  # a new rate for all the time elapsed would make weights jump
        used = names_used(outcome.discount, model.formulas)
        if each := next((d for d in values if d.name in used), None):
            message = f"`{each.name}` cannot change midway, since it discounts `{outcome.name}`"
            raise InputError(
                message, each.where, "leave out `from`, or discount within `value`", code="scenario"
            )
    # Written out, a new value is not caught by the switching of the formulas that it uses.
    switches = {
        each.name: call(
            "if",
            call(">=", TIME, since),
            written_out(each.value, model.formulas, each.where),
            Name(each.name),
        )
        for each in values
    }
    formulas = {
        name: with_parameters(formula, tuple(_unused_name(p, model) for p in formula.parameters))
        for name, formula in model.formulas.items()
    }
    model = change_expressions(model, lambda node, *_: substitute(node, switches))
    return replace(model, formulas=change_formulas(formulas, lambda e, _: substitute(e, switches)))


def _unused_name(argument: str, model: Model) -> str:
    """A name for an argument that no parameter has, and no other argument is given."""
    stem = argument.rstrip("_")
    clashes = [name for name in model.parameters if name.rstrip("_") == stem]
    return argument + "_" * (max(map(len, clashes)) - len(stem) + 1) if clashes else argument
