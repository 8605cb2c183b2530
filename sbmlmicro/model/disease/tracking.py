"""`entered`, `time_in_state` and `interrupted`, spelled out as variables and rules for them.

Only what a model mentions is tracked. No user's name has brackets, so these cannot clash.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import ONE, ZERO, Call, Expr, Name, call, rewrite, walk
from sbmlmicro.model.common.built_ins import ACTIVE, OF_A_STATE
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Rule, SpelledModel, Transition
from sbmlmicro.model.disease.processes import entered_with
from sbmlmicro.model.disease.traversal import change_expressions, expressions, is_over_everyone

# `entering` gathers a step's entries. `held` is the state as it would be if nothing interrupted it.
_ENTERING, _HELD = "entering", "held"
_NEEDS = {
    "entered": (_ENTERING, "entered"),
    "time_in_state": (_ENTERING, "time_in_state"),
    "interrupted": (_HELD,),
}
_TRACKED = re.compile(r"(entering|entered|time_in_state|held)\((\w+)\)")


def _name(kind: str, state: str) -> str:
    return f"{kind}({state})"


def tracked_state(name: str) -> str | None:
    """The state that a variable tracks, or None for any other name."""
    found = _TRACKED.fullmatch(name)
    return found[2] if found else None


def _state_query(node: Expr) -> tuple[str, str] | None:
    match node:
        case Call(kind, (Name(state),)) if kind in OF_A_STATE:
            return kind, state
    return None


def _query_value(kind: str, state: str, over_everyone: bool) -> Expr:
    value: Expr = Name(_name(kind, state))
    if kind == "interrupted":
        value = call(">", Name(_name(_HELD, state)), Name(state))
    return call("if", ACTIVE, value, 0) if over_everyone and kind != "time_in_state" else value


def track(model: SpelledModel) -> SpelledModel:
    queries = [_state_query(part) for node, _, _ in expressions(model) for part in walk(node)]
    needed = {_name(each, q[1]) for q in queries if q for each in _NEEDS[q[0]]}
    if not needed:
        return model

    def replaced(node: Expr, purpose: str, _: Location) -> Expr:
        everyone = is_over_everyone(purpose)
        return rewrite(node, lambda n: _query_value(*q, everyone) if (q := _state_query(n)) else n)

    return with_tracking(change_expressions(model, replaced), needed | set(model.tracked))


def with_tracking(model: SpelledModel, names: Iterable[str]) -> SpelledModel:
    """`model` with these variables, and the rules that keep them up to date."""
    wanted = set(names)

    def rules(kind: str, values: Iterable[tuple[str, Expr]]) -> list[Rule]:
        return [Rule(_name(kind, s), value) for s, value in values if _name(kind, s) in wanted]

    def on(transition: Transition) -> Transition:
        entered = [(state, ONE) for state in entered_with(model, transition.target)]
        left = rules(_HELD, [(transition.source, ZERO)])
        ours = [*left, *rules(_HELD, entered), *rules(_ENTERING, entered)]
        return replace(transition, rules=(*ours, *transition.rules))

    def entering(state: str) -> Expr:
        return Name(_name(_ENTERING, state))

    def longer(state: str) -> Expr:
        stayed = call(">", Name(state), entering(state))
        return call("if", stayed, call("+", Name(_name("time_in_state", state)), 1), 0)

    occupied = [(state, Name(state)) for state in model.states]
    cleared = [(state, ZERO) for state in model.states]
    first = [*rules("entered", occupied), *rules("time_in_state", cleared)]
    first += [*rules(_ENTERING, cleared), *rules(_HELD, occupied)]
    closing = rules("entered", [(state, entering(state)) for state in model.states])
    closing += rules("time_in_state", [(state, longer(state)) for state in model.states])
    return replace(
        model,
        tracked=tuple(rule.target for rule in first),
        initial=(*model.initial, *(Definition(rule.target, rule.value) for rule in first)),
        before=(*model.before, *rules(_HELD, occupied)),
        transitions=tuple(map(on, model.transitions)),
        after=(*closing, *rules(_ENTERING, cleared), *model.after),
    )


def without_tracking(model: SpelledModel) -> SpelledModel:
    """The reverse of `with_tracking`."""

    def is_ours(item: object) -> bool:
        return isinstance(item, Rule) and item.target in model.tracked

    return replace(
        model,
        tracked=(),
        initial=tuple(each for each in model.initial if each.name not in model.tracked),
        before=tuple(item for item in model.before if not is_ours(item)),
        transitions=tuple(
            replace(t, rules=tuple(rule for rule in t.rules if not is_ours(rule)))
            for t in model.transitions
        ),
        after=tuple(item for item in model.after if not is_ours(item)),
    )


def with_questions(node: Expr, model: SpelledModel, purpose: str) -> Expr:
    """`node` with `entered`, `time_in_state` and `interrupted` in place of their variables."""
    states = {state for name in model.tracked if (state := tracked_state(name))}
    queries = {
        _query_value(kind, state, is_over_everyone(purpose)): call(kind, Name(state))
        for state in states
        for kind in OF_A_STATE
    }
    return rewrite(node, lambda part: queries.get(part, part)) if queries else node
