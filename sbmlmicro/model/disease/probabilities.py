"""Checks of transition and starting probabilities, as messages and as expressions."""

import math
import operator
from collections.abc import Sequence
from functools import reduce

from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import Expr, Number, call, joined
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import ROUNDING, Transition


def is_probability(value: float) -> bool:
    return -ROUNDING <= value <= 1 + ROUNDING


def exits_problem(
    exits: Sequence[Transition], values: Sequence[float], must_leave: bool = False
) -> tuple[int, str] | None:
    """The position of the exit at which these probabilities or rates are invalid, and why."""
    for position, (exit_, value) in enumerate(zip(exits, values, strict=True)):
        if not (0 <= value < math.inf if exit_.is_rate else is_probability(value)):
            kind, wrong = ("probability", ", outside [0, 1]")
            if exit_.is_rate:
                kind, wrong = "rate", ", and must be finite and not negative"
            subject = f"the {kind} of `{exit_.source}` to `{exit_.target}`"
            shown = "NaN" if math.isnan(value) else shortest(value) + wrong
            return position, f"{subject} is {shown}"
    total, terms = reduce(operator.add, values, 0.0), " + ".join(f"{v:.15g}" for v in values)
    is_short = must_leave and total < 1 - ROUNDING
    if not exits or exits[0].is_rate or not (is_short or total > 1 + ROUNDING):
        return None
    subject = f"the probabilities of leaving `{exits[0].source}`"
    side = "more than 1" if total > 1 else "less than 1, but nobody can stay in an event state"
    return len(exits) - 1, f"{subject} total {side}: {terms} = {total:.15g}"


def start_problem(shares: Sequence[Definition], values: Sequence[float]) -> tuple[int, str] | None:
    for position, (share, value) in enumerate(zip(shares, values, strict=True)):
        if not is_probability(value):
            subject = f"the probability of starting in `{share.name}`"
            return position, f"{subject} is {shortest(value)}, outside [0, 1]"
    if abs((total := reduce(operator.add, values)) - 1) > ROUNDING:
        return len(shares) - 1, f"the probabilities of starting total {total:.15g}, not 1"
    return None


def sound_exits(shares: Sequence[Expr], must_leave: bool) -> Expr:
    total = joined("+", shares)
    tests = [call(">=", share, -ROUNDING) for share in shares]
    tests += [call(">=", total, 1 - ROUNDING)] * must_leave
    return call("and", *tests, call("<=", total, 1 + ROUNDING))


def sound_start(shares: Sequence[Expr]) -> Expr:
    whole = call("<=", call("abs", call("-", joined("+", shares), 1)), ROUNDING)
    return call("and", whole, *[call(">=", share, -ROUNDING) for share in shares])


def from_rates(
    exits: Sequence[Transition], rates: Sequence[Expr], step_length: float
) -> list[Expr]:
    """The probabilities of competing exits, whose rates `rates` hold.

    NaN for a rate that is negative, and for rates whose sum is infinite.
    """
    if sum(t.probability.value for t in exits if isinstance(t.probability, Number)) == math.inf:
        # A huge number stands for "at once". In a shorter unit of time, their sum is finite.
        rates, step_length = [call("/", r, len(rates)) for r in rates], step_length * len(rates)
    return [call("probability_from_rate", r, joined("+", rates), step_length) for r in rates]
