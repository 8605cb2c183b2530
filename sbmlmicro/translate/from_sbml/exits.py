"""Recover a state's transitions from the events that compare a uniform draw with thresholds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sbmlmicro.expr.tree import ONE, ZERO, Call, Expr, Name, call, joined, substitute
from sbmlmicro.model.common.constants import constant_value, is_literal
from sbmlmicro.model.disease.definition import Model, Transition
from sbmlmicro.model.disease.processes import outermost_left
from sbmlmicro.translate.from_sbml.person_program import PersonEvent
from sbmlmicro.translate.ids import RANDOM, numbered


@dataclass(frozen=True)
class Branch:
    """An event, less the test and the assignment of `InstructionNumber`."""

    source: PersonEvent
    conditions: tuple[Expr, ...]
    values: dict[str, Expr]
    following: float


def addends(total: Expr, bare: bool = False) -> tuple[Expr, ...]:
    """The terms of a sum. The leading 0 of published files is left out, unless `bare`."""
    terms = total.args if isinstance(total, Call) and total.op == "+" else (total,)
    return terms[1:] if terms[:1] == (ZERO,) and not bare else terms


def interval(conditions: Sequence[Expr], draw: str) -> tuple[Expr, Expr] | None:
    """The interval of [0, 1) to which the conditions confine `draw`, or None if they do more."""
    ends = {">=": ZERO, "<": ONE}
    found: dict[str, Expr] = {}
    for condition in conditions:
        match condition:
            case Call(op, (Name(name), end)) if name == draw and op in ends and op not in found:
                found[op] = end
            case _:
                return None
    return found.get(">=", ZERO), found.get("<", ONE)


def read_exits(
    state: str, options: Sequence[Branch], scratch: Mapping[str, Expr], skeleton: Model
) -> list[tuple[Transition, Branch]]:
    """The transitions and their events. The events' intervals of `Random` must be contiguous."""
    intervals = []
    for option in options:
        if not (ends := interval(option.conditions, RANDOM)):
            option.source.refuse(f"does not test `{RANDOM}` with `>=` and `<` alone")
        intervals.append((addends(ends[0]), ends[1], option))
    exits: list[tuple[Transition, Branch]] = []
    reached: tuple[Expr, ...] = ()
    for below, upper, option in sorted(intervals, key=lambda item: len(item[0])):
        above = addends(upper)
        if below != reached or (upper != ONE and above[: len(below)] != below):
            option.source.refuse(f"leaves a gap or an overlap among the exits of `{state}`")
        if upper == ONE and not option.values:
            reached = (ONE,)
            continue
        rest: Expr = call("-", 1, joined("+", below)) if below else ONE
        if state in skeleton.events and numbered("Probability", len(exits)) in scratch:
            rest = Name(numbered("Probability", len(exits)))  # a constraint holds it to the rest
        share = rest if upper == ONE else joined("+", above[len(below) :] or [ZERO])
        target = _target(state, option, skeleton)
        if any(earlier.target == target for earlier, _ in exits):
            option.source.refuse(f"is a second way from `{state}` to `{target}`")
        share = substitute(share, scratch)
        exits.append((Transition(state, target, share, option.source.event.where), option))
        reached = above
    total = joined("+", [transition.probability for transition, _ in exits] or [ZERO])
    if reached != (ONE,) and not (is_literal(total) and constant_value(total, {}) >= 1):
        options[-1].source.refuse(f"is the last exit of `{state}`, and no event lets people stay")
    return exits


def _target(state: str, option: Branch, skeleton: Model) -> str:
    """The state that an event moves to. What else it sets in subprocesses is checked later."""
    for target in [each for each, value in option.values.items() if value == ONE]:
        if target == state or target not in skeleton.states:
            continue
        if skeleton.subprocesses and outermost_left(skeleton, Transition(state, target, ONE)):
            return target
        if option.values == {state: ZERO, target: ONE}:
            return target
    option.source.refuse(f"should set `{state}` to 0 and one other state to 1, and no more")
