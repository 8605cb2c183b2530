"""The rules of phases 1 and 3, and the transitions."""

from collections.abc import Iterator

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import ONE, ZERO, Draw, Expr, Name, call
from sbmlmicro.importers.mist.builder import ModelNames, located
from sbmlmicro.importers.mist.expressions import Scene
from sbmlmicro.importers.mist.intervals import FLAG, Span
from sbmlmicro.importers.mist.plan import ImportPlan
from sbmlmicro.importers.mist.records import BEFORE, Kind, MistRule
from sbmlmicro.importers.mist.state_graph import ENTERED
from sbmlmicro.importers.mist.symbols import MOVING, Meanings
from sbmlmicro.model.common.nodes import Node

FIRED = "fired"


def firing(rule: MistRule, scene: Scene, plan: ImportPlan) -> tuple[Expr | None, Expr | None]:
    """A rule's `when` and its `probability`, of which it has at most one."""
    if not rule.probability.text:
        return None, None
    chance, span = scene.value(rule.probability, rule.target), scene.span(rule.probability)
    if span.fits(FLAG):
        return None if chance == ONE else chance, None
    if not (plan.checking or span.fits(Span(0, 1))):
        chance = call("min", call("max", chance, 0), 1)
    return None, chance


def watched(meanings: Meanings) -> dict[str, str]:
    """Ours checks bounds at the start too, and MIST does not. So a variable that may start outside
    them has none, and each value that a rule gives it is copied to one that has."""
    plan, glossary = meanings.plan, meanings.glossary
    return {
        name: glossary.coin(
            ("watched", name),
            f"{name}_checked",
            f"Holds the bounds of `{glossary.name(name)}`, which may start outside them.",
        )
        for name in plan.breakable
        if plan.bounded[name] != plan.allowed[name]
    }


def fired(glossary: ModelNames) -> str:
    return glossary.coin(FIRED, "rule_applies", "Whether the rule at hand applies.")


def write_phase(meanings: Meanings, phase: int) -> Iterator[Node]:
    plan, glossary, scene = meanings.plan, meanings.glossary, meanings.scene(phase)
    copies = watched(meanings)
    for rule in plan.project.rules_of(phase):
        target, where = glossary.name(rule.target), rule.formula.where
        value = scene.value(rule.formula, rule.target)
        when, probability = firing(rule, scene, plan)
        test = when or (probability and Draw("bernoulli", (probability,)))
        if test and rule.target in copies:
            yield _rule(glossary, fired(glossary), test, rule.probability.where)
            when, probability = Name(fired(glossary)), None
        parts = {"when": when, "probability": probability}
        given = {k: glossary.written(v, rule.probability.where) for k, v in parts.items() if v}
        yield _rule(glossary, target, value, where, **given, note=rule.notes)
        if rule.target in copies:
            yield _rule(glossary, copies[rule.target], Name(target), where, **given)
    if phase == BEFORE:
        flags = dict.fromkeys(meanings.flags.values())
        for name in dict.fromkeys([*plan.allowed, *flags]):
            if ENTERED in name:
                note = "" if name in flags else f"MIST empties whatever has {ENTERED} in its name."
                yield _rule(glossary, glossary.name(name), ZERO, plan.project.where, note=note)


def _rule(glossary: ModelNames, target: str, value: Expr, where: Location, **rest: object) -> Node:
    return located({"do": f"{target} = {glossary.text(value, where)}", **rest}, where)


def write_transitions(meanings: Meanings) -> Iterator[tuple[str, Node]]:
    diagram, glossary = meanings.plan.diagram, meanings.glossary
    whole = meanings.plan.project.where

    def marks(entered: list[str], where: Location) -> list[Node]:
        flags = [glossary.name(meanings.flags[name]) for name in entered if name in meanings.flags]
        return [_rule(glossary, flag, ONE, where) for flag in flags]

    for splitter, waiting in meanings.waiting.items():
        parts = {"probability": 1, "do": marks([*diagram.opened_by(splitter)], whole)}
        yield waiting, located({glossary.name(splitter): parts}, whole)
    for source, exits in diagram.exits.items():
        if not exits or source in meanings.dummies or diagram.kind(source) is Kind.SPLITTER:
            continue
        scene, written = meanings.scene(MOVING, source), {}
        for target, transition in exits.items():
            where = transition.probability.where
            probability = scene.value(transition.probability, f"{source}_to_{target}")
            parts = {
                "probability": glossary.written(probability, where),
                "do": marks([target, *diagram.opened_by(target)], where),
                "note": transition.notes,
            }
            written[glossary.name(target)] = located(parts, where)
        yield glossary.name(source), Node(written, whole)
