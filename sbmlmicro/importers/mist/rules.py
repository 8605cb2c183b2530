"""Translate MIST's transitions, and its rules of phases 1 and 3."""

from collections.abc import Iterator

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import ONE, ZERO, Draw, Expr, Name, call
from sbmlmicro.importers.mist.builder import MistModelBuilder, located
from sbmlmicro.importers.mist.expressions import ScopedTranslator
from sbmlmicro.importers.mist.intervals import FLAG, Interval
from sbmlmicro.importers.mist.plan import ImportPlan
from sbmlmicro.importers.mist.records import BEFORE, Kind, MistRule
from sbmlmicro.importers.mist.state_graph import ENTERED
from sbmlmicro.importers.mist.symbols import TRANSITIONS, MistSymbols
from sbmlmicro.model.common.nodes import Node

FIRED = "fired"


def firing(
    rule: MistRule, translator: ScopedTranslator, plan: ImportPlan
) -> tuple[Expr | None, Expr | None]:
    """A rule's `when` and its `probability`, of which it has at most one."""
    if not rule.probability.text:
        return None, None
    chance, interval = (
        translator.value(rule.probability, rule.target),
        translator.interval(rule.probability),
    )
    if interval.fits(FLAG):
        return None if chance == ONE else chance, None
    if not (plan.checking or interval.fits(Interval(0, 1))):
        chance = call("min", call("max", chance, 0), 1)
    return None, chance


def bounds_copies(symbols: MistSymbols) -> dict[str, str]:
    """Map each variable that may start outside its bounds to a copy that holds the bounds.

    Imported bounds are also checked at the start, and MIST's are not. So such a variable has none,
    and each value that a rule assigns to it is copied to one that has.
    """
    plan, builder = symbols.plan, symbols.builder
    return {
        name: builder.fresh_name(
            ("watched", name),
            f"{name}_checked",
            f"Holds the bounds of `{builder.name(name)}`, which may start outside them.",
        )
        for name in plan.violable
        if plan.bounded[name] != plan.allowed[name]
    }


def fired(builder: MistModelBuilder) -> str:
    return builder.fresh_name(FIRED, "rule_applies", "Whether the rule at hand applies.")


def write_phase(symbols: MistSymbols, phase: int) -> Iterator[Node]:
    plan, builder, translator = symbols.plan, symbols.builder, symbols.translator(phase)
    copies = bounds_copies(symbols)
    for rule in plan.project.rules_of(phase):
        target, where = builder.name(rule.target), rule.formula.where
        value = translator.value(rule.formula, rule.target)
        when, probability = firing(rule, translator, plan)
        test = when or (probability and Draw("bernoulli", (probability,)))
        if test and rule.target in copies:
            yield _rule(builder, fired(builder), test, rule.probability.where)
            when, probability = Name(fired(builder)), None
        parts = {"when": when, "probability": probability}
        given = {k: builder.written(v, rule.probability.where) for k, v in parts.items() if v}
        yield _rule(builder, target, value, where, **given, note=rule.notes)
        if rule.target in copies:
            yield _rule(builder, copies[rule.target], Name(target), where, **given)
    if phase == BEFORE:
        flags = dict.fromkeys(symbols.flags.values())
        for name in dict.fromkeys([*plan.allowed, *flags]):
            if ENTERED in name:
                note = "" if name in flags else f"MIST empties whatever has {ENTERED} in its name."
                yield _rule(builder, builder.name(name), ZERO, plan.project.where, note=note)


def _rule(
    builder: MistModelBuilder, target: str, value: Expr, where: Location, **rest: object
) -> Node:
    return located({"do": f"{target} = {builder.text(value, where)}", **rest}, where)


def write_transitions(symbols: MistSymbols) -> Iterator[tuple[str, Node]]:
    graph, builder = symbols.plan.graph, symbols.builder
    whole = symbols.plan.project.where

    def marks(entered: list[str], where: Location) -> list[Node]:
        flags = [builder.name(symbols.flags[name]) for name in entered if name in symbols.flags]
        return [_rule(builder, flag, ONE, where) for flag in flags]

    for splitter, waiting in symbols.waiting.items():
        parts = {"probability": 1, "do": marks([*graph.opened_by(splitter)], whole)}
        yield waiting, located({builder.name(splitter): parts}, whole)
    for source, exits in graph.exits.items():
        if not exits or source in symbols.dummies or graph.kind(source) is Kind.SPLITTER:
            continue
        translator, written = symbols.translator(TRANSITIONS, source), {}
        for target, transition in exits.items():
            where = transition.probability.where
            probability = translator.value(transition.probability, f"{source}_to_{target}")
            parts = {
                "probability": builder.written(probability, where),
                "do": marks([target, *graph.opened_by(target)], where),
                "note": transition.notes,
            }
            written[builder.name(target)] = located(parts, where)
        yield builder.name(source), Node(written, whole)
