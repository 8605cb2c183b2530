"""Checking a value against its bounds and type."""

import math
from collections.abc import Callable, Mapping

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import Expr, call, joined
from sbmlmicro.model.common.parts import Bounds


def bounds_problem(name: str, value: float, bounds: Bounds) -> str | None:
    """Say how the value violates its bounds, or return None."""
    if not bounds.low <= value <= bounds.high:
        ends = f"[{shortest(bounds.low)}, {shortest(bounds.high)}]"
        return f"`{name}` is {shortest(value)}, outside its bounds {ends}"
    if bounds.whole and math.isfinite(value) and not value.is_integer():
        return f"`{name}` is {shortest(value)}, and must be a whole number"
    return None


def bounds_sentence(name: str, bounds: Bounds) -> str:
    """State the bounds as a sentence."""
    kind = "be a whole number in" if bounds.whole else "lie in"
    return f"{name} must {kind} [{shortest(bounds.low)}, {shortest(bounds.high)}]."


def within(value: Expr, bounds: Bounds) -> Expr:
    """The condition that a value satisfies its bounds."""
    tests = [call(">=", value, bounds.low)] * (bounds.low > -math.inf)
    tests += [call("<=", value, bounds.high)] * (bounds.high < math.inf)
    tests += [call("==", value, call("floor", value))] * bounds.whole
    return joined("and", tests)


def check_values(
    values: Mapping[str, float], bounds: Mapping[str, Bounds], where: Callable[[str], Location]
) -> None:
    for name, value in values.items():
        if math.isnan(value):
            raise InputError(f"`{name}` is NaN", where(name), code="out-of-bounds")
        if name in bounds and (problem := bounds_problem(name, value, bounds[name])):
            raise InputError(problem, bounds[name].where, code="out-of-bounds")
