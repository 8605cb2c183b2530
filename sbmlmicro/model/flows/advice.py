"""Warnings about a valid flow model that probably does not say what its author meant."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, SbmlmicroWarning
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, ZERO, Call, Expr, Invoke, Name, Number, call, joined, walk
from sbmlmicro.model.common.advice import expression_warnings, far_from_values, yearly_discount
from sbmlmicro.model.common.joint import shares
from sbmlmicro.model.flows.checks import unfilled
from sbmlmicro.model.flows.definition import Change, FlowModel, FlowScenario, Interaction
from sbmlmicro.model.flows.dependencies import array_of, mentioned, reached, set_by, whole_flow
from sbmlmicro.model.flows.scenarios import in_parameters, known_value

Warnings = Iterator[SbmlmicroWarning]
_SUSCEPTIBLE = re.compile(r"S(_\w+|\d+|[a-z])?|[Ss]usceptible\w*")
_INFECTIOUS = re.compile(r"I(_\w+|\d+|[a-z])?|[Ii]nfect\w*")
_DURATION = re.compile(r"(?i)(?!.*(rate|per_|inv))(\w*_)?(duration|period|life_?(span|expectancy))")
_COUNT = re.compile(r"(?i)(total_|cumulative_)?(deaths|cases|infections)")
_ORDERS = (Number(2), Number(3))  # a larger weight is a yield, and no order of mass action
_CONTINUOUS = ("+", "-", "*", "/", "neg", "modulo", "rem")


def advice(model: FlowModel) -> Warnings:
    """The warnings that `validate` lists, and that running or exporting the model gives."""
    yield from _unused_names(model)
    for scenario in (None, *model.scenarios):
        yield from without_effect(model, scenario)
    for node, where in _expressions(model):
        yield from expression_warnings(node, where)
    yield from _far_from_values(model)
    for each in model.outcomes:
        if (rate := known_value(model, each.discount, each.where, {})) is not None:
            yield from yearly_discount(each.name, rate, model.time_unit, each.where)
    yield from _likely_mistakes(model)


def _far_from_values(model: FlowModel) -> Warnings:
    if model.distributions and not unfilled(model):
        plain = [
            replace(each, value=in_parameters(model, each.value, each.where, "a distribution"))
            for each in model.distributions
        ]
        yield from far_from_values(plain, model.parameters, {})


def loose_ends(model: FlowModel) -> Iterator[SbmlmicroWarning]:
    """Warn of interactions without a source or a target, both of which OFFL requires.

    Many correct models write births and deaths this way, so `advice` leaves these out.
    """
    for name, each in model.interactions.items():
        if not each.sources:
            message = f"`{name}` has no source; OFFL would draw on a pool outside the system"
            yield SbmlmicroWarning(message, each.where, code="loose-end")
        if not each.targets:
            message = f"`{name}` has no target; OFFL would give it a pool, such as the dead"
            yield SbmlmicroWarning(message, each.where, code="loose-end")


def _unused_names(model: FlowModel) -> Warnings:
    """Warn of unused names. Formulas are exempt, since they may exist to be reported."""
    used = {*mentioned(node for node, _ in _expressions(model)), *shares(model.joint)}
    for name in (*model.species, *model.parameters, *model.functions, *model.tables):
        if name not in used:
            message, hint = f"`{name}` is never used", "use it, or remove it"
            yield SbmlmicroWarning(message, model.where(name), hint, code="unused")


def without_effect(model: FlowModel, scenario: FlowScenario | None) -> Warnings:
    """Warn of a scenario's changes that have no effect, or with None of the model's own."""
    yield from _after_the_end(model, scenario, model.end)
    yield from _changes_at_scenario_start(model, scenario) if scenario and scenario.since else ()
    changes = scenario.changes if scenario else model.changes
    later = [(array_of(rule.target), rule.where) for change in changes for rule in change.rules]
    later += [(d.name, d.where) for d in scenario.values if scenario.since] if scenario else []
    initial_only = _initial_only_parameters(model, changes) if later else set()
    for name, where in later:
        if name in initial_only:
            message = f"`{name}` only decides initial amounts, so a later value does nothing"
            yield _no_effect(message, where)


def _changes_at_scenario_start(model: FlowModel, scenario: FlowScenario) -> Warnings:
    """Warn of a change at the scenario's `from`: it runs first, and so reads the old values."""
    for change in model.changes:
        times = [known_value(model, time, change.where, {}) for time in change.at]
        read = reached(model, _of_change(replace(change, at=(), every=None), targets=False))
        read -= {name for rule in change.rules for name in set_by(model, rule)}
        for each in scenario.values if scenario.since in times else ():
            if each.name in read:
                when = f"`{change.name}` at {shortest(scenario.since)}"
                message = f"{when} comes before `{each.name}` gets this value, and uses the old"
                yield _no_effect(message, each.where)


def _initial_only_parameters(model: FlowModel, changes: Sequence[Change]) -> set[str]:
    """The parameters that only initial amounts use."""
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


def _after_the_end(model: FlowModel, scenario: FlowScenario | None, end: float) -> Warnings:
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


def _likely_mistakes(model: FlowModel) -> Warnings:
    """Warn of common mistakes in interactions, changes and outcomes."""
    for each in model.interactions.values():
        yield from _sources_in_the_rate(each, model)
        yield from _lost_infector(each)
        yield from _duration_as_rate(each)
    yield from _rates_as_flows(model)
    yield from _instants(model)
    yield from _integrated_totals(model)
    for change in (*model.changes, *(c for each in model.scenarios for c in each.changes)):
        yield from _too_often(change, model)
        yield from _rule_order(change, model)
        yield from _tested_once(change, model)


def _sources_in_the_rate(each: Interaction, model: FlowModel) -> Warnings:
    """Warn if `rate` overlooks that each source multiplies it once, whatever its weight."""
    if each.is_flow:
        return
    rate, as_it_is = show(each.rate), show(whole_flow(each, None))
    keep = f"`flow: {as_it_is}` keeps this meaning"
    for edge in each.sources:
        source = show(edge.species)
        if edge.weight == ONE and edge.species in _factors(each.rate, model):
            message = f"`{source}` is a source of `{each.name}` and a factor of its `rate`"
            hint = f"if that is the whole flow, write `flow: {rate}`; {keep}"
            message += ", so the flow has it twice"
            yield SbmlmicroWarning(message, each.where, hint, code="source-in-rate")
            return
        uses = reached(model, filter(None, [each.rate, each.guard]))
        if edge.weight in _ORDERS and array_of(edge.species) not in uses:
            powers = [
                e.species if e.weight == ONE else call("^", e.species, e.weight)
                for e in each.sources
            ]
            message = f"`{each.name}` takes {show(edge.weight)} of `{source}`, but its `rate` is"
            message += f" multiplied by `{source}` only once"
            hint = (
                f"for mass action, write `flow: {show(joined('*', [each.rate, *powers]))}`; {keep}"
            )
            yield SbmlmicroWarning(message, each.where, hint, code="mass-action")
            return


def _factors(node: Expr, model: FlowModel) -> Iterator[Expr]:
    """Yield the factors of the numerator, looking through formulas that are not arrays."""
    waiting, seen = [node], set[str]()
    while waiting:
        match part := waiting.pop():
            case Call("*", args):
                waiting += args
            case Call("/", (numerator, _)):
                waiting.append(numerator)
            case Name(name) if name in model.formulas:
                waiting += () if name in seen else model.formulas[name].values[:1]
                seen.add(name)
            case _:
                yield part


def _lost_infector(each: Interaction) -> Warnings:
    """Warn of `S + I -> E`. Only the names distinguish it from two molecules that bind."""
    if [edge.weight for edge in (*each.sources, *each.targets)] != [ONE] * 3 or not each.targets:
        return
    susceptible, infectious = (
        [edge.species for edge in each.sources if kind.fullmatch(array_of(edge.species))]
        for kind in (_SUSCEPTIBLE, _INFECTIOUS)
    )
    if susceptible and infectious:
        infector, target = infectious[0], each.targets[0].species
        both = f"2 {show(target)}" if target == infector else f"{show(target)} + {show(infector)}"
        message = f"`{each.name}` takes two individuals and gives back one"
        hint = f"every source is used up; for an infection, write `to: {both}`"
        yield SbmlmicroWarning(message, each.where, hint, code="lost-individual")


def _duration_as_rate(each: Interaction) -> Warnings:
    if isinstance(each.rate, Name) and not each.is_flow and _DURATION.fullmatch(each.rate.id):
        message = f"the `rate` of `{each.name}` is `{each.rate.id}`, which sounds like a time"
        hint = f"for a mean duration, write `rate: 1 / {each.rate.id}`"
        yield SbmlmicroWarning(message, each.where, hint, code="duration-as-rate")


def _rates_as_flows(model: FlowModel) -> Warnings:
    """Warn of `to: S, rate: mu` beside `from: S, rate: mu`, which suits only proportions."""
    interactions = model.interactions.values()
    per_head = {
        each.rate: each for each in interactions if len(each.sources) == 1 and not each.is_flow
    }
    for each in interactions:
        if each.sources or each.is_flow or not isinstance(each.rate, Name):
            continue
        if (other := per_head.get(each.rate)) and _counts_individuals(model):
            message = f"`{each.name}` has no source, so `{each.rate.id}` is its whole flow, while"
            message += f" in `{other.name}` it is a rate for each individual"
            hint = f"write `flow: {each.rate.id} * N`, with N the number who give rise to it"
            yield SbmlmicroWarning(message, each.where, hint, code="rate-without-source")


def _counts_individuals(model: FlowModel) -> bool:
    firsts = [(v, each) for each in model.species.values() for v in each.values]
    amounts = (
        known_value(model, value, each.where, {})
        for value, each in firsts
        if isinstance(value, Number) or not each.indices
    )
    return any(amount is not None and amount > 1 for amount in amounts)


def _instants(model: FlowModel) -> Warnings:
    """Warn of `time == 50`, which holds for no length of time, so nothing flows or accrues."""
    places: list[tuple[Expr, Location]] = [(each.value, each.where) for each in model.outcomes]
    for each in model.interactions.values():
        places += [(part, each.where) for part in (each.rate, each.guard) if part]
    behind = reached(model, (node for node, _ in places))
    places += [(v, f.where) for f in model.formulas.values() if f.name in behind for v in f.values]
    places += [(f.body, f.where) for f in model.functions.values() if f.name in behind and f.body]
    for node, where in places:
        for part in walk(node):
            match part:
                case Call("==", sides) | Invoke("in", sides) if any(
                    _runs_with_time(side, model) for side in sides
                ):
                    message = f"`{show(part)}` holds only for an instant, in which nothing flows"
                    hint = "for one moment, use `changes` with `at`; for a span, `<=` and `<`"
                    yield SbmlmicroWarning(message, where, hint, code="instant-in-rate")
                    break


def _runs_with_time(node: Expr, model: FlowModel) -> bool:
    if isinstance(node, Name):
        return node.id in ("time", "elapsed") and node.id not in model.declared
    if isinstance(node, Call) and node.op in _CONTINUOUS:
        return any(_runs_with_time(arg, model) for arg in node.args)
    return isinstance(node, Call) and node.op == "time"


def _integrated_totals(model: FlowModel) -> Warnings:
    """Warn of an outcome such as `deaths: D`, which gives time spent dead and not a count."""
    for outcome in model.outcomes:
        value = outcome.value
        is_sum = isinstance(value, Invoke) and value.function == "sum" and len(value.args) == 1
        name = array_of(value.args[0] if isinstance(value, Invoke) and is_sum else value)
        inflows = [
            each
            for each in model.interactions.values()
            if any(array_of(edge.species) == name for edge in each.targets)
        ]
        if inflows and _COUNT.fullmatch(outcome.name):
            flows = " + ".join(f"sum({e.name})" if e.indices else e.name for e in inflows)
            message = f"`{outcome.name}` is the time that is spent in `{name}`, and not a count"
            hint = f"an outcome is an integral: to count those who arrive, write `{flows}`"
            yield SbmlmicroWarning(message, outcome.where, hint, code="integrated-count")


def _too_often(change: Change, model: FlowModel) -> Warnings:
    if not (change.every and (every := known_value(model, change.every, change.where, {}))):
        return
    firsts = (known_value(model, time, change.where, {}) or 0 for time in change.at)
    count = sum(max(0, model.end - first) / every for first in firsts)
    if count > limits.REPEATS_OF_A_CHANGE:
        message = f"`{change.name}` happens {count:.3g} times, so a run will be very slow"
        hint = (
            "`every` is the time between two of them; what goes on all the time is an interaction"
        )
        yield SbmlmicroWarning(message, change.where, hint, code="too-many-firings")


def _rule_order(change: Change, model: FlowModel) -> Warnings:
    """Warn of `S = S - c * S` followed by `V = V + c * S`, which reads the reduced S."""
    changed = set[Expr]()
    for rule in change.rules:
        if array_of(rule.target) not in model.species:
            continue
        match rule.value:
            case Call("+", (own, moved)) if own == rule.target:
                if read := [part for part in _factors(moved, model) if part in changed]:
                    message = f"`{show(moved)}` uses what an earlier rule has left of"
                    message += f" `{show(read[0])}`"
                    hint = (
                        "rules go in order: to move individuals, add them before taking them away"
                    )
                    yield SbmlmicroWarning(message, rule.where, hint, code="rule-order")
            case Call("-" | "*" | "/") | Number(0):
                changed.add(rule.target)


def _tested_once(change: Change, model: FlowModel) -> Warnings:
    """Warn of a `when` that is used as a trigger, but is tested only at time 0."""
    if change.at != (ZERO,) or change.every or not change.guard:
        return
    if not reached(model, [change.guard]).isdisjoint(model.species):
        message = f"the `when` of `{change.name}` is tested only at time 0"
        hint = "add `every` to test it again, or put it in the `when` of an interaction"
        yield SbmlmicroWarning(message, change.where, hint, code="tested-once")
