"""Conditions and calls that are valid, but do not say what they seem to."""

from collections.abc import Iterator

import numpy as np

from sbmlmicro.base.errors import Location, SbmlmicroWarning
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.operators import is_condition
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Draw, Expr, Name, conjuncts, walk
from sbmlmicro.model.disease.advice.facts import Facts
from sbmlmicro.model.disease.checks import is_constant
from sbmlmicro.model.disease.definition import NO_STATE, Model
from sbmlmicro.model.disease.processes import starting_shares

_WITH_A_CONDITION = ("sum", "mean", "cumulative")  # as their second argument
_OF_A_CONDITION = ("count", "affected", "person_time")
_ASKING_OF_A_STATE = ("entered", "incidence", "time_in_state", "interrupted")


def numbers_as_conditions(facts: Facts) -> Iterator[SbmlmicroWarning]:
    """Warn of a weight, group or probability used as a condition, where all but 0 is true."""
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
                    yield from _not_zero_or_one(test, f"`{op}`", facts, where, hint)
                case Call(op, (test,)) if op in _OF_A_CONDITION:
                    hint = f"write `{op}({show(test)} > 0)`, or `sum({show(test)})` for the total"
                    yield from _not_zero_or_one(test, f"`{op}`", facts, where, hint)
                case Call("if", args):
                    for test in args[:-1:2]:
                        yield from _probabilities_as_conditions(
                            test, facts, where, "write `bernoulli({})`"
                        )
    for rule in facts.with_all_rules.rules:
        if rule.when:
            yield from _probabilities_as_conditions(
                rule.when, facts, rule.where, "write `probability: {}`"
            )


def _not_zero_or_one(
    test: Expr, of: str, facts: Facts, where: Location, hint: str
) -> Iterator[SbmlmicroWarning]:
    if is_condition(test) or (values := facts.start.values(test)) is None:
        return
    if (others := values[(values != 0) & (values != 1) & ~np.isnan(values)]).size:
        message = (
            f"{of} takes `{show(test)}` as a condition, so that {others[0]:.6g} just means true"
        )
        yield SbmlmicroWarning(message, where, hint, code="number-as-condition")


def _probabilities_as_conditions(
    test: Expr, facts: Facts, where: Location, hint: str
) -> Iterator[SbmlmicroWarning]:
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


def drawn_probabilities(model: Model) -> Iterator[SbmlmicroWarning]:
    """A probability that is drawn anew for each person and step acts just as its mean does."""
    for each in model.transitions:
        draw = each.probability
        is_beta = isinstance(draw, Draw) and draw.distribution == "beta" and not each.is_rate
        if is_beta and isinstance(draw, Draw) and all(is_constant(a, model) for a in draw.args):
            message = f"`{show(draw)}` is drawn anew for each person and step, so it averages out"
            hint = "for parameter uncertainty, make it the `distribution` of a parameter"
            yield SbmlmicroWarning(message, each.where, hint, code="drawn-probability")
