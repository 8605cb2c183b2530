"""The language's operators and functions, from Python's `math`. Each propagates NaN."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import TypeAlias

import numpy as np

Function: TypeAlias = Callable[..., float]


def _with_ieee_results(function: Function, fallback: Callable[..., np.float64]) -> Function:
    """Use `fallback` where Python raises an exception and IEEE arithmetic gives inf or NaN."""

    def compute(*args: float) -> float:
        try:
            return function(*args)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(fallback(*args))

    return compute


divide = _with_ieee_results(operator.truediv, np.divide)
exp = _with_ieee_results(math.exp, np.exp)
log = _with_ieee_results(math.log, np.log)
power = _with_ieee_results(math.pow, np.power)
remainder = _with_ieee_results(math.fmod, np.fmod)
floor = _with_ieee_results(lambda x: math.copysign(math.floor(x), x), np.floor)


def _factorial(x: float) -> float:
    try:
        return math.gamma(x + 1) if x >= 0 else math.nan
    except OverflowError:
        return math.inf


def _propagating_nan(function: Callable[..., float | bool]) -> Function:
    return lambda *args: math.nan if any(map(math.isnan, args)) else float(function(*args))


def _comparison(holds: Callable[[float, float], bool]) -> Function:
    def compare(a: float, b: float, *more: float) -> float:
        if more:
            return _propagating_nan(min)(*(compare(x, y) for x, y in pairwise((a, b, *more))))
        return math.nan if a != a or b != b else 1.0 if holds(a, b) else 0.0

    return compare


# IEEE arithmetic fixes every bit of these.
EXACT: dict[str, Function] = {
    "+": lambda *args: reduce(operator.add, args) if args else 0.0,
    "*": lambda *args: reduce(operator.mul, args) if args else 1.0,
    "-": operator.sub,
    "/": divide,
    "neg": operator.neg,
    "abs": abs,
    "floor": floor,
    "ceil": lambda x: -floor(-x),
    "sqrt": _with_ieee_results(math.sqrt, np.sqrt),
    "min": _propagating_nan(lambda *args: min(args)),
    "max": _propagating_nan(lambda *args: max(args)),
    "rem": remainder,
    "modulo": lambda a, b: a - b * floor(divide(a, b)),
    "quotient": lambda a, b: divide(a - remainder(a, b), b),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "not": _propagating_nan(operator.not_),
    "xor": _propagating_nan(lambda *args: sum(map(bool, args)) % 2),
    "implies": lambda a, b: _propagating_nan(lambda _, then: bool(then))(a, b) if a else 1.0,
    "true": lambda: 1.0,
    "false": lambda: 0.0,
    "nan": lambda: math.nan,
    "pi": lambda: math.pi,
    "exponentiale": lambda: math.e,
    "avogadro": lambda: 6.02214179e23,
}

_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")

# Two correct implementations of these may differ in the last bits.
ROUNDED: dict[str, Function] = {
    "exp": exp,
    "log": log,
    "^": power,
    "log10": _with_ieee_results(math.log10, np.log10),
    "logbase": lambda x, base: divide(log(x), log(base)),
    "factorial": _factorial,
    **{name: _with_ieee_results(getattr(math, name), getattr(np, name)) for name in _CIRCULAR},
    **{
        f"arc{n}": _with_ieee_results(getattr(math, f"a{n}"), getattr(np, f"arc{n}"))
        for n in _CIRCULAR
    },
}

_RECIPROCAL_OF = {"sec": "cos", "csc": "sin", "cot": "tan"}
_RECIPROCAL_OF |= {"sech": "cosh", "csch": "sinh", "coth": "tanh"}


def composed(name: str, rounded: Callable[[str], Function]) -> Function | None:
    """The function of this name, if it is defined by one of `ROUNDED`."""
    if name == "expit":
        exponential = rounded("exp")
        return lambda x: 1 / (1 + exponential(-x))
    if name == "logit":
        logarithm = rounded("log")
        return lambda p: logarithm(divide(p, 1 - p))
    if name == "root":
        raised = rounded("^")
        return lambda x, n: -raised(-x, 1 / n) if x < 0 and n % 2 == 1 else raised(x, divide(1, n))
    if name in _RECIPROCAL_OF:
        other = rounded(_RECIPROCAL_OF[name])
        return lambda x: divide(1, other(x))
    if name.removeprefix("arc") in _RECIPROCAL_OF:
        inverse = rounded(f"arc{_RECIPROCAL_OF[name.removeprefix('arc')]}")
        return lambda x: inverse(divide(1, x))
    return None


def has(name: str) -> bool:
    """Whether this module has its own implementation of the function."""
    return name in EXACT or name in ROUNDED or composed(name, ROUNDED.__getitem__) is not None


def probability_from_rate(rate: float, total: float, step_length: float) -> float:
    """The probability of leaving by one of several competing rates, which add up to `total`."""
    if not rate > 0:
        return 0.0 if rate == 0 else math.nan
    return rate / total * -math.expm1(-total * step_length) if 0 < total < math.inf else math.nan
