"""Costs and effects that are counted too often, too seldom, or at the wrong discount."""

from collections.abc import Iterator

from sbmlmicro.base.errors import SbmlmicroWarning
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ZERO, Call, Expr, Name, names, walk
from sbmlmicro.model.common.advice import yearly_discount
from sbmlmicro.model.common.built_ins import ALIVE, ELAPSED, OF_A_STATE
from sbmlmicro.model.common.parts import Outcome
from sbmlmicro.model.disease.advice.facts import Facts, factors, terms
from sbmlmicro.model.disease.vocabulary import vocabulary_of

_NAMES_FOR_DEATH = frozenset({"dead", "death", "died", "deceased"})


def outcome_mistakes(facts: Facts) -> Iterator[SbmlmicroWarning]:
    model = facts.model
    accruing = [outcome for outcome in model.outcomes if outcome.value != ZERO]
    if accruing and model.correction is None:
        message = (
            f"no `correction` is named, so `{accruing[0].name}` is counted "
            f"{counted(model.steps + 1, 'time')} in {counted(model.steps, 'step')}"
        )
        hint = "write `correction: half-cycle`, `start` or `end`; `none` keeps this meaning"
        yield SbmlmicroWarning(message, accruing[0].where, hint, code="no-correction")
    for outcome in model.outcomes:
        yield from _one_off_values(outcome, facts)
        yield from _repeated_once(outcome, facts)
        if (rate := facts.constant(outcome.discount)) is not None:
            yield from yearly_discount(outcome.name, rate, model.time_unit, outcome.where)


def _one_off_values(outcome: Outcome, facts: Facts) -> Iterator[SbmlmicroWarning]:
    """`value` is 0 in a terminal state, and is multiplied by the length of a step."""
    model = facts.model
    for term in terms(facts.expand(outcome.value, outcome.where)):
        for factor in factors(term):
            state = _entered(factor) or (factor.id if isinstance(factor, Name) else None)
            hint = f"write it under `once`, with `entered({state})`"
            if state in model.terminal:
                message = f"`{_shown(term, facts)}` adds nothing to `{outcome.name}`, since "
                message += "`value` is 0 in a terminal state"
                yield SbmlmicroWarning(message, outcome.where, hint, code="value-at-death")
            elif _entered(factor) and model.step_length != 1 and not _is_per_step(term, facts):
                message = f"`{_shown(term, facts)}` is a one-off amount, but `value` is "
                message += f"multiplied by the step's length, {model.step_length:.6g}"
                yield SbmlmicroWarning(message, outcome.where, hint, code="one-off-in-value")


def _entered(node: Expr) -> str | None:
    match node:
        case Call("entered", (Name(state),)):
            return state
    return None


def _is_per_step(term: Expr, facts: Facts) -> bool:
    """Whether the user has divided by the length of a step, to undo the multiplication."""
    divisors = [p.args[1] for p in walk(term) if isinstance(p, Call) and p.op == "/"]
    return any(facts.constant(each) == facts.model.step_length for each in divisors)


def _repeated_once(outcome: Outcome, facts: Facts) -> Iterator[SbmlmicroWarning]:
    """A term of `once` counts at every time, unless something in it picks out a moment."""
    model = facts.model
    lasting = facts.fixed | (set(model.states) - {*model.terminal, *model.events})
    for term in terms(facts.expand(outcome.once, outcome.where)) if model.steps else ():
        has_moment = any(
            isinstance(part, Call) and part.op in ("time", ELAPSED.op, *OF_A_STATE)
            for part in walk(term)
        )
        if term == ZERO or has_moment or not lasting.issuperset(names(term)):
            continue
        states = [name for name in names(term) if name in model.states]
        if any(model.exits(s) and _always_leaves(s, facts) for s in states):
            continue  # a tunnel state, which lasts one step
        text = _shown(term, facts)
        message = f"`{text}` is added to `{outcome.name}` at every time, and not once"
        hint = f"multiply it by `(time == 0)` or by `entered({(states or ['State'])[0]})`"
        yield SbmlmicroWarning(message, outcome.where, hint, code="once-every-step")


def _always_leaves(state: str, facts: Facts) -> bool:
    exits = facts.model.exits(state)
    total = facts.start.values(Call("+", tuple(each.probability for each in exits)))
    return not exits[0].is_rate and (total is None or bool((total > 1 - 1e-9).all()))


def dead_but_not_terminal(facts: Facts) -> Iterator[SbmlmicroWarning]:
    """Warn of a non-terminal death state, if `alive` is used or an outcome accrues in it."""
    model = facts.model
    dead = [s for s in model.states if s.casefold() in _NAMES_FOR_DEATH and not model.exits(s)]
    dead = [state for state in dead if state not in model.terminal]
    if not dead:
        return
    uses_alive = any(ALIVE in walk(node) for node, _ in facts.as_written)
    accrues = any(
        term != ZERO and facts.fixed.issuperset(names(term))
        for outcome in model.outcomes
        for term in terms(facts.expand(outcome.value, outcome.where))
    )
    for state in dead if uses_alive or accrues else ():
        message = f"`{state}` is not terminal, so people in it are `alive` and accrue outcomes"
        hint = f"write `terminal: [{state}]`"
        yield SbmlmicroWarning(message, model.where(state), hint, code="not-terminal")


def _shown(node: Expr, facts: Facts) -> str:
    return show(vocabulary_of(facts.model).spelled(node))
