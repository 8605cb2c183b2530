"""Conditions and calls that are valid, but do not say what they seem to."""

from collections.abc import Iterator

import numpy as np

from sbmlmicro.base.errors import Location, SbmlmicroWarning
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.operators import COMPARISONS, is_condition
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Expr, Name, Number, conjuncts, draws, walk
from sbmlmicro.model.disease.advice.facts import Facts
from sbmlmicro.model.disease.definition import NO_STATE, Model
from sbmlmicro.model.disease.processes import starting_shares

_WITH_A_CONDITION = ("sum", "mean", "cumulative")  # as their second argument
_OF_A_CONDITION = ("count", "affected", "person_time")
_ASKING_OF_A_STATE = ("entered", "incidence", "time_in_state", "interrupted")


def miswritten(node: Expr, where: Location) -> Iterator[SbmlmicroWarning]:
    """Slips that show in the expression itself, in a model of either kind."""
    for part in walk(node):
        match part:
            case Call("or" | "and", args):
                yield from _bare_numbers(part.op, args, where)
            case Call(op, (Name() as left, right)) if op in COMPARISONS and left == right:
                hint = (
                    "inside an aggregate, both mean the person who is counted; "
                    "an aggregate cannot yet be limited to one's own group"
                )
                message = f"`{show(part)}` compares `{left.id}` with itself"
                yield SbmlmicroWarning(message, where, hint, code="self-comparison")
            case Call("min" | "max" as op, (only,)):
                message = f"`{show(part)}` is just `{show(only)}`: `{op}` does not run over people"
                hint = f"give `{op}` two or more values"
                yield SbmlmicroWarning(message, where, hint, code="extreme-of-one")


def _bare_numbers(op: str, args: tuple[Expr, ...], where: Location) -> Iterator[SbmlmicroWarning]:
    """`Stage == 1 or 2`, in which 2 is a condition of its own."""
    compared = None
    for arg in args:
        if isinstance(arg, Call) and arg.op in COMPARISONS:
            compared = arg
        elif isinstance(arg, Number) and compared and not draws(compared):
            subject, first = (show(each) for each in compared.args[:2])
            truth = "true" if arg.value else "false"
            message = f"after `{op}`, `{show(arg)}` is a condition of its own, and always {truth}"
            hint = f"repeat `{subject}` in a second comparison"
            if compared.op in ("==", "!="):
                negation = "not " * (compared.op == "!=")
                hint = f"write `{subject} {negation}in {{{first}, {show(arg)}}}`"
            yield SbmlmicroWarning(message, where, hint, code="constant-condition")


def numbers_as_conditions(facts: Facts) -> Iterator[SbmlmicroWarning]:
    """A weight, a group or a probability where a condition belongs. All but 0 count as true."""
    for node, _, where in facts.expanded:
        for part in walk(node):
            match part:
                case Call(op, (value, test)) if op in _WITH_A_CONDITION:
                    weighted = f"sum({show(Call('*', (value, test)))})"
                    weighted += f" / sum({show(test)})" * (op == "mean")
                    hint = (
                        f"for a weight, write `{weighted}`; for one group, `{show(test)} == 1`; "
                        f"to add two values, use `+`"
                    )
                    yield from _not_yes_or_no(test, f"`{op}`", facts, where, hint)
                case Call(op, (test,)) if op in _OF_A_CONDITION:
                    hint = f"write `{op}({show(test)} > 0)`, or `sum({show(test)})` for the total"
                    yield from _not_yes_or_no(test, f"`{op}`", facts, where, hint)
                case Call("if", args):
                    for test in args[:-1:2]:
                        yield from _chances(test, facts, where, "write `bernoulli({})`")
    for rule in facts.with_all_rules.rules:
        if rule.when:
            yield from _chances(rule.when, facts, rule.where, "write `probability: {}`")


def _not_yes_or_no(
    test: Expr, of: str, facts: Facts, where: Location, hint: str
) -> Iterator[SbmlmicroWarning]:
    if is_condition(test) or (values := facts.start.values(test)) is None:
        return
    if (others := values[(values != 0) & (values != 1) & ~np.isnan(values)]).size:
        message = (
            f"{of} takes `{show(test)}` as a condition, so that {others[0]:.6g} just means true"
        )
        yield SbmlmicroWarning(message, where, hint, code="number-as-condition")


def _chances(test: Expr, facts: Facts, where: Location, hint: str) -> Iterator[SbmlmicroWarning]:
    for part in conjuncts(test):
        values = None if is_condition(part) else facts.start.values(part)
        if values is not None and np.all((values > 0) & (values < 1)):
            value = shortest(float(f"{values.flat[0]:.6g}"))
            message = f"`{show(part)}` is a condition here, so that {value} means always"
            fix = f"for a chance, {hint.format(show(part))}"
            yield SbmlmicroWarning(message, where, fix, code="number-as-condition")


def event_states_as_conditions(facts: Facts) -> Iterator[SbmlmicroWarning]:
    """Outside the transitions, nobody is in an event state, unless they start in it."""
    passing = set(facts.model.events) - _possible_starts(facts.model)
    for node, purpose, where in facts.expanded if passing else ():
        if purpose.startswith(("before.", "after.", "outcome.", "report.")):
            for state in _states_tested(node, passing):
                message = f"`{state}` is always 0 here, since nobody stays in an event state"
                hint = f"write `entered({state})`"
                yield SbmlmicroWarning(message, where, hint, code="event-state-is-empty")


def _possible_starts(model: Model) -> set[str]:
    given = {at for cells in model.population.states.values() for at in np.unique(cells).tolist()}
    listed = {share.name for each in model.processes for share in starting_shares(model, each)}
    return listed | {model.states[int(at)] for at in given - {NO_STATE}}


def _states_tested(node: Expr, states: set[str]) -> Iterator[str]:
    if isinstance(node, Name) and node.id in states:
        yield node.id
    elif isinstance(node, Call) and node.op not in _ASKING_OF_A_STATE:
        yield from (state for arg in node.args for state in _states_tested(arg, states))
