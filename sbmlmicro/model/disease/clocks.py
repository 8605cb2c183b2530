"""Clocks, spelled out as hidden variables and the rules that advance them.

Adding 1/12 twelve times does not give 1. So a clock is not added to: each step computes it anew
from the last value that it was given (its origin) and the number of steps since.
"""

import re
from dataclasses import replace
from fractions import Fraction

from sbmlmicro.expr.tree import TIME, ZERO, Expr, Name, call
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Rule, SpelledModel

_HIDDEN = re.compile(r"(origin|steps_since_origin)\((\w+)\)")
_LARGEST_DENOMINATOR = 100_000


def clock_behind(name: str) -> str | None:
    """The clock that a hidden variable belongs to, or None for any other name."""
    found = _HIDDEN.fullmatch(name)
    return found[2] if found else None


def as_fraction(value: float) -> Fraction | None:
    """The simple fraction that `value` was rounded from, such as 1/12, if there is one."""
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if float(fraction) == value else None


def duration(steps: Expr, step_length: float) -> Expr:
    """The duration of `steps` steps, with a single rounding: n / 12 and not n * (1 / 12)."""
    if not (fraction := as_fraction(step_length)):
        return call("*", steps, step_length)
    top = steps if fraction.numerator == 1 else call("*", steps, fraction.numerator)
    return top if fraction.denominator == 1 else call("/", top, fraction.denominator)


def with_clock_rules(model: SpelledModel) -> SpelledModel:
    """The model with plain variables for its clocks, which the first `after` rules advance."""
    if not model.clocks:
        return model
    assigned = {rule.target for rule in model.rules}
    initial: list[Definition] = []
    rules: list[Rule] = []
    for clock in model.clocks:
        origin, count = Name(f"origin({clock})"), Name(f"steps_since_origin({clock})")
        initial.append(Definition(origin.id, Name(clock)))
        steps = count if clock in assigned else TIME
        reading = call("+", origin, duration(steps, model.step_length))
        if clock in assigned:  # a value other than the last reading is a new origin
            initial.append(Definition(count.id, ZERO))
            is_running, is_new = call("==", Name(clock), reading), call("==", count, 1)
            rules.append(Rule(count.id, call("if", is_running, call("+", count, 1), 1)))
            rules.append(Rule(origin.id, call("if", is_new, Name(clock), origin)))
        rules.append(Rule(clock, reading, where=model.where(clock)))
    return replace(
        model,
        clocks=(),
        tracked=(*model.tracked, *(each.name for each in initial)),
        initial=(*model.initial, *initial),
        after=(*rules, *model.after),
    )


def without_clock_rules(model: SpelledModel) -> SpelledModel:
    """The reverse of `with_clock_rules`, for an import."""
    hidden = {name: clock for name in model.tracked if (clock := clock_behind(name))}
    clocks = tuple(dict.fromkeys(hidden.values()))
    rules = sum(3 if f"steps_since_origin({clock})" in hidden else 1 for clock in clocks)
    return replace(
        model,
        clocks=clocks,
        tracked=tuple(name for name in model.tracked if name not in hidden),
        initial=tuple(each for each in model.initial if each.name not in hidden),
        after=model.after[rules:],
    )
