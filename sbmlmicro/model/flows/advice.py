"""The warnings about a flow model that need no run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat

from sbmlmicro.base.errors import Location, SbmlmicroWarning
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import Expr, Number
from sbmlmicro.model.common.advice import far_from_values, miswritten, yearly_discount
from sbmlmicro.model.flows.checks import unfilled
from sbmlmicro.model.flows.definition import Change, FlowModel, FlowScenario
from sbmlmicro.model.flows.dependencies import array_of, mentioned, reached, set_by
from sbmlmicro.model.flows.scenarios import in_parameters, known_value
from sbmlmicro.model.flows.slips import Warnings, slips


def advice(model: FlowModel) -> Warnings:
    """What `validate` lists, and what every command that runs or exports the model warns of."""
    yield from _unused_names(model)
    for scenario in (None, *model.scenarios):
        yield from without_effect(model, scenario)
    for node, where in _expressions(model):
        yield from miswritten(node, where)
    yield from _far_from_values(model)
    for each in model.outcomes:
        if (rate := known_value(model, each.discount, each.where, {})) is not None:
            yield from yearly_discount(each.name, rate, model.time_unit, each.where)
    yield from slips(model)


def _far_from_values(model: FlowModel) -> Warnings:
    if model.distributions and not unfilled(model):
        plain = [
            replace(each, value=in_parameters(model, each.value, each.where, "a distribution"))
            for each in model.distributions
        ]
        yield from far_from_values(plain, model.parameters, {})


def loose_ends(model: FlowModel) -> Iterator[SbmlmicroWarning]:
    """In OFFL every interaction has a source and a target, so that no arrow ends in the air.

    Births and deaths are written so in many right models, so this is no part of `advice`.
    """
    for name, each in model.interactions.items():
        if not each.sources:
            message = f"`{name}` has no source; OFFL would draw on a pool outside the system"
            yield SbmlmicroWarning(message, each.where, code="loose-end")
        if not each.targets:
            message = f"`{name}` has no target; OFFL would give it a pool, such as the dead"
            yield SbmlmicroWarning(message, each.where, code="loose-end")


def _unused_names(model: FlowModel) -> Warnings:
    """A formula is not listed, since it may be there to be shown."""
    used = mentioned(node for node, _ in _expressions(model))
    for name in (*model.species, *model.parameters, *model.functions, *model.tables):
        if name not in used:
            message, hint = f"`{name}` is never used", "use it, or remove it"
            yield SbmlmicroWarning(message, model.where(name), hint, code="unused")


def without_effect(model: FlowModel, scenario: FlowScenario | None) -> Warnings:
    """Of a scenario's changes, or else of the model's own."""
    yield from _too_late(model, scenario, model.end)
    yield from _just_missed(model, scenario) if scenario and scenario.since else ()
    changes = scenario.changes if scenario else model.changes
    later = [(array_of(rule.target), rule.where) for change in changes for rule in change.rules]
    later += [(d.name, d.where) for d in scenario.values if scenario.since] if scenario else []
    spent = _spent_at_the_start(model, changes) if later else set()
    for name, where in later:
        if name in spent:
            message = f"`{name}` only decides initial amounts, so a later value does nothing"
            yield _no_effect(message, where)


def _just_missed(model: FlowModel, scenario: FlowScenario) -> Warnings:
    """The model's own changes go first, so one at the scenario's `from` reads the old values."""
    for change in model.changes:
        times = [known_value(model, time, change.where, {}) for time in change.at]
        read = reached(model, _of_change(replace(change, at=(), every=None), targets=False))
        read -= {name for rule in change.rules for name in set_by(model, rule)}
        for each in scenario.values if scenario.since in times else ():
            if each.name in read:
                when = f"`{change.name}` at {shortest(scenario.since)}"
                message = f"{when} comes before `{each.name}` gets this value, and uses the old"
                yield _no_effect(message, each.where)


def _spent_at_the_start(model: FlowModel, changes: Sequence[Change]) -> set[str]:
    first = [value for species in model.species.values() for value in species.values]
    running = _expressions(
        replace(
            model,
            species={},
            formulas={},
            functions={},
            tables={},
            distributions=(),
            scenarios=(),
            changes=(),
        )
    )
    acting = [part for c in (*model.changes, *changes) for part in _of_change(c, targets=False)]
    later = [*(node for node, _ in running), *acting]
    return (reached(model, first) - reached(model, later)) & model.parameters.keys()


def _too_late(model: FlowModel, scenario: FlowScenario | None, end: float) -> Warnings:
    after = f"after the end at {shortest(end)}"
    if scenario and scenario.values and scenario.since > end:
        yield _no_effect(f"the scenario `{scenario.name}` begins {after}", scenario.where)
    for change in scenario.changes if scenario else model.changes:
        if all(isinstance(time, Number) and time.value > end for time in change.at):
            yield _no_effect(f"the change `{change.name}` comes {after}", change.where)


def _no_effect(message: str, where: Location) -> SbmlmicroWarning:
    return SbmlmicroWarning(message, where, code="no-effect")


def _expressions(model: FlowModel) -> Iterator[tuple[Expr, Location]]:
    for array in (*model.species.values(), *model.formulas.values()):
        yield from ((value, array.where) for value in array.values)
    yield from ((each.body, each.where) for each in model.functions.values() if each.body)
    for name, table in model.tables.items():
        yield from zip(table.lookup.values, repeat(model.where(name)))
    for each in model.interactions.values():
        edges = (part for e in (*each.sources, *each.targets) for part in (e.species, e.weight))
        yield from ((part, each.where) for part in (each.rate, each.guard, *edges) if part)
    yield from ((part, o.where) for o in model.outcomes for part in (o.value, o.discount))
    for value in (*model.distributions, *(v for s in model.scenarios for v in s.values)):
        yield value.value, value.where
    for change in (*model.changes, *(c for s in model.scenarios for c in s.changes)):
        yield from ((part, change.where) for part in _of_change(change))


def _of_change(change: Change, targets: bool = True) -> Iterator[Expr]:
    yield from filter(None, (*change.at, change.every, change.guard))
    yield from (rule.target for rule in change.rules if targets)
    yield from (rule.value for rule in change.rules)
    yield from (each.value for each in change.once)
