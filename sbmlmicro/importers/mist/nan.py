"""The conditions under which a MIST expression is NaN."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sbmlmicro.expr.tree import ONE, TRUE, ZERO, Expr, call, joined
from sbmlmicro.importers.mist.ranges import Span

_LARGEST_EXPONENT = math.log(sys.float_info.max)
_SMALL_POWER = 8  # of which no quantity of a model overflows


class Term(NamedTuple):
    value: Expr
    nan: tuple[Expr, ...] = ()  # none holds a draw, and each is safe once those before it fail


def either(conditions: Sequence[Expr]) -> Expr:
    if any(condition is TRUE for condition in conditions):
        return ONE
    return joined("or", conditions) if conditions else ZERO


def is_nan(terms: Iterable[Term]) -> Expr:
    return either(_distinct(condition for term in terms for condition in term.nan))


def unless_nan(terms: Sequence[Term], test: Expr) -> Expr:
    if not any(term.nan for term in terms):
        return test
    nan = is_nan(terms)
    return ZERO if nan is ONE else call("and", call("not", nan), test)


def _distinct(conditions: Iterable[Expr]) -> tuple[Expr, ...]:
    return tuple({id(condition): condition for condition in conditions}.values())


def domain_errors(
    name: str, value: Expr, args: Sequence[Term], spans: Sequence[Span]
) -> tuple[Expr, ...]:
    """Those of the arguments, and then the function's own."""
    inherited = [condition for arg in args for condition in arg.nan]
    if name in ("^", "Pow") and (spans[0].holds(1) or spans[1].holds(0)):  # 1 even beside a NaN
        base, power = args
        inherited = [] if spans[1].drawn else _with(base, call("!=", power.value, 0), spans[1], 0)
        inherited += [] if spans[0].drawn else _with(power, call("!=", base.value, 1), spans[0], 1)
    if any(span.drawn for span in spans):  # a second mention would be a second draw
        return _distinct(inherited)
    own = _own_errors(name, value, [arg.value for arg in args], spans)
    return _distinct([*inherited, *own])


def _with(term: Term, differs: Expr, other: Span, neutral: float) -> list[Expr]:
    if term.nan and other.holds(neutral):
        return [call("and", is_nan([term]), differs)]
    return list(term.nan)


def _own_errors(
    name: str, value: Expr, args: Sequence[Expr], spans: Sequence[Span]
) -> Iterator[Expr]:
    x, y, first, last = args[0], args[-1], spans[0], spans[-1]
    if name in ("Ln", "Log10", "Log", "Geometric") and first.low <= 0:
        yield call("<=", x, 0)
    if name in ("Sqrt", "Bernoulli", "Binomial") and first.low < 0:
        yield call("<", x, 0)
    if name in ("Gaussian", "Binomial") and last.low < 0:
        yield call("<", y, 0)
    if name in ("Bernoulli", "Binomial", "Geometric") and last.high > 1:
        yield call(">", y, 1)
    if name == "Log" and last.low <= 1:
        yield call("or", call("<=", y, 0), call("==", y, 1))
    if name == "Mod" and last.holds(0):
        yield call("==", y, 0)
    if name == "Exp" and first.high > _LARGEST_EXPONENT:
        yield _overflows(value, args)
    if name == "Pow":
        if first.low < 0 and not last.whole:
            yield call("and", call("<", x, 0), call("!=", y, call("floor", y)))
        if first.holds(0) and last.low < 0:
            yield call("and", call("==", x, 0), call("<", y, 0))
        if max(-last.low, last.high) > _SMALL_POWER:
            yield _overflows(value, args)


def _overflows(value: Expr, args: Sequence[Expr]) -> Expr:
    finite = (call("<", call("abs", arg), math.inf) for arg in args)
    return call("and", call("==", call("abs", value), math.inf), *finite)
