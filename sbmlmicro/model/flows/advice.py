"""The warnings about a flow model that need no run."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sbmlmicro.base.errors import Location, SbmlmicroWarning
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import Expr, Invoke, Name, Number, walk
from sbmlmicro.model.flows.definition import Change, FlowModel, FlowScenario
from sbmlmicro.model.flows.dependencies import array_of, set_by
from sbmlmicro.model.flows.settings import known_value

Advice = Iterator[tuple[str, Location]]


def advice(model: FlowModel) -> Iterator[SbmlmicroWarning]:
    """What `validate` lists, and what every command that runs or exports the model warns of."""
    for message, where in unused_names(model):
        yield SbmlmicroWarning(message, where, "use it, or remove it", code="unused")
    for scenario in (None, *model.scenarios):
        yield from too_late(model, scenario)


def too_late(model: FlowModel, scenario: FlowScenario | None) -> Iterator[SbmlmicroWarning]:
    for message, where in without_effect(model, scenario):
        yield SbmlmicroWarning(message, where, code="no-effect")


def loose_ends(model: FlowModel) -> Advice:
    """In OFFL every interaction has a source and a target, so that no arrow ends in the air."""
    for name, each in model.interactions.items():
        if not each.sources:
            yield (
                f"`{name}` has no source; OFFL would draw on a pool outside the system",
                each.where,
            )
        if not each.targets:
            yield f"`{name}` has no target; OFFL would give it a pool, such as the dead", each.where


def unused_names(model: FlowModel) -> Advice:
    """A formula is not listed, since it may be there to be shown."""
    mentioned = _mentioned(_expressions(model))
    for name in (*model.species, *model.parameters, *model.functions, *model.tables):
        if name not in mentioned:
            yield f"`{name}` is never used", model.where(name)


def without_effect(model: FlowModel, scenario: FlowScenario | None) -> Advice:
    """Of a scenario's changes, or else of the model's own."""
    yield from _too_late(model, scenario, model.end)
    yield from _just_missed(model, scenario) if scenario and scenario.since else ()
    changes = scenario.changes if scenario else model.changes
    later = [(array_of(rule.target), rule.where) for change in changes for rule in change.rules]
    later += [(d.name, d.where) for d in scenario.values if scenario.since] if scenario else []
    spent = _spent_at_the_start(model, changes) if later else set()
    for name, where in later:
        if name in spent:
            yield f"`{name}` only decides initial amounts, so a later value does nothing", where


def _just_missed(model: FlowModel, scenario: FlowScenario) -> Advice:
    """The model's own changes go first, so one at the scenario's `from` reads the old values."""
    for change in model.changes:
        times = [known_value(model, time, change.where, {}) for time in change.at]
        read = _reached(model, _of_change(replace(change, at=(), every=None), targets=False))
        read -= {name for rule in change.rules for name in set_by(model, rule)}
        for each in scenario.values if scenario.since in times else ():
            if each.name in read:
                when = f"`{change.name}` at {shortest(scenario.since)}"
                yield (
                    f"{when} comes before `{each.name}` gets this value, and uses the old",
                    each.where,
                )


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
    return (_reached(model, first) - _reached(model, [*running, *acting])) & model.parameters.keys()


def _reached(model: FlowModel, roots: Iterable[Expr]) -> set[str]:
    """The names in these expressions, and in the formulas and tables behind them."""
    behind = {name: each.values for name, each in model.formulas.items()}
    behind |= {name: (each.body,) for name, each in model.functions.items() if each.body}
    behind |= {name: each.lookup.values for name, each in model.tables.items()}
    found: set[str] = set()
    waiting = list(roots)
    while waiting:
        for name in _mentioned([waiting.pop()]) - found:
            found.add(name)
            waiting += behind.get(name, ())
    return found


def _mentioned(nodes: Iterable[Expr]) -> set[str]:
    parts = [part for node in nodes for part in walk(node) if isinstance(part, Name | Invoke)]
    return {part.id if isinstance(part, Name) else part.function for part in parts}


def _too_late(model: FlowModel, scenario: FlowScenario | None, end: float) -> Advice:
    after = f"after the end at {shortest(end)}"
    if scenario and scenario.values and scenario.since > end:
        yield f"the scenario `{scenario.name}` begins {after}", scenario.where
    for change in scenario.changes if scenario else model.changes:
        if all(isinstance(time, Number) and time.value > end for time in change.at):
            yield f"the change `{change.name}` comes {after}", change.where


def _expressions(model: FlowModel) -> Iterator[Expr]:
    for array in (*model.species.values(), *model.formulas.values()):
        yield from array.values
    yield from (each.body for each in model.functions.values() if each.body)
    yield from (value for table in model.tables.values() for value in table.lookup.values)
    for each in model.interactions.values():
        yield from filter(None, (each.rate, each.guard))
        for edge in (*each.sources, *each.targets):
            yield from (edge.species, edge.weight)
    yield from (part for each in model.outcomes for part in (each.value, each.discount))
    yield from (each.value for each in model.distributions)
    for scenario in model.scenarios:
        yield from (each.value for each in scenario.values)
        yield from (part for change in scenario.changes for part in _of_change(change))
    yield from (part for change in model.changes for part in _of_change(change))


def _of_change(change: Change, targets: bool = True) -> Iterator[Expr]:
    yield from filter(None, (*change.at, change.every, change.guard))
    yield from (rule.target for rule in change.rules if targets)
    yield from (rule.value for rule in change.rules)
    yield from (each.value for each in change.once)
