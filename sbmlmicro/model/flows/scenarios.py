"""A flow model with other values of its parameters, or under one of its scenarios."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from sbmlmicro.base.errors import InputError, Location, listed
from sbmlmicro.base.graphs import in_order
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.tree import Draw, Expr, Invoke, Name, Number, draws, walk
from sbmlmicro.model.common.nan import exposing_nan
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.scenarios import check_setting
from sbmlmicro.model.flows.definition import Change, FlowModel, FlowScenario, Setting
from sbmlmicro.model.flows.dependencies import names_in
from sbmlmicro.model.flows.resolve import ExpressionResolver, Scope


def in_parameters(model: FlowModel, node: Expr, where: Location, what: str) -> Expr:
    """Inline an expression's formulas, and raise if it uses anything but parameters."""
    plain = ExpressionResolver(model, where, written_out=True).of(node)
    if others := names_in(plain) - model.parameters.keys():
        name = min(others)
        shown = f"`{name}`" if name in model.declared else name
        raise InputError(
            f"{what} may use parameters, but not {shown}", where, code="not-allowed-here"
        )
    return plain


def refuse_draws(plain: Expr, place: str, where: Location) -> None:
    if draws(plain):
        hint = "draw into a species' initial amount, or into a parameter in a change"
        raise InputError(f"{place} cannot hold a random draw", where, hint, code="not-allowed-here")


def known_value(model: FlowModel, node: Expr, where: Location, scope: Scope) -> float | None:
    """The value at time 0 if the parameters alone decide it, or else None."""
    if isinstance(node, Number):
        return node.value
    plain = ExpressionResolver(model, where).of(node, scope)
    if names_in(plain) - model.parameters.keys() or not _is_arithmetic(plain):
        return None
    return value_at(plain, model.parameters)


def _is_arithmetic(node: Expr) -> bool:
    return not any(
        isinstance(part, Draw | Invoke) or getattr(part, "op", "") == "index" for part in walk(node)
    )


def value_at(plain: Expr, parameters: Mapping[str, float]) -> float:
    return float(
        evaluate(
            plain, lambda part: parameters[part.id] if isinstance(part, Name) else float("nan")
        )
    )


def values_under(
    scenario: FlowScenario,
    model: FlowModel,
    parameters: Mapping[str, float],
    kept: Collection[str] = (),
) -> dict[str, float]:
    """The values that the scenario sets, computed from `parameters`, except those in `kept`."""
    values = {}
    for each in [each for each in scenario.values if each.name not in kept]:
        plain = in_parameters(model, each.value, each.where, "a scenario's value")
        refuse_draws(plain, "a scenario's value", each.where)
        values[each.name] = value = value_at(exposing_nan(plain), parameters)
        check_setting(scenario.name, each, value, model.bounds)
    return values


def with_scenario(
    model: FlowModel, scenario: FlowScenario, kept: Collection[str] = ()
) -> FlowModel:
    """Apply a scenario. Its changes follow the model's; with a `from`, its values come first."""
    values = values_under(scenario, model, model.parameters, kept)
    changes = scenario.changes
    if not scenario.since:
        model = replace(model, parameters={**model.parameters, **values})
    elif values:
        rules = _simultaneous(model, [each for each in scenario.values if each.name in values])
        name = "scenario"
        while name in model.declared or name in [change.name for change in changes]:
            name += "_"
        changes = (Change(name, (Number(scenario.since),), rules, where=scenario.where), *changes)
    if taken := next((change for change in changes if change.name in model.declared), None):
        raise InputError(f"`{taken.name}` is declared twice", taken.where, code="duplicate")
    declared = {**model.declared, **{change.name: change.where for change in changes}}
    return replace(model, changes=(*model.changes, *changes), scenarios=(), declared=declared)


def _simultaneous(model: FlowModel, values: list[Definition]) -> tuple[Setting, ...]:
    """Order the assignments so that each reads the values from before any was set."""
    reads = {d.name: names_in(in_parameters(model, d.value, d.where, "it")) for d in values}
    readers = {name: [r for r in reads if name in reads[r] and r != name] for name in reads}

    def circular(cycle: list[str]) -> InputError:
        message = f"with a `from`, {listed(sorted(set(cycle)))} cannot be set from each other"
        return InputError(message, values[0].where, "give one of them a number", code="cycle")

    order = in_order(readers, circular)
    ordered = sorted(values, key=lambda each: order.index(each.name))
    return tuple(Setting(Name(each.name), each.value, each.where) for each in ordered)
