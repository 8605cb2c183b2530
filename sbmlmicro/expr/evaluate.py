"""Evaluate an expression over NumPy arrays.

It is for values that are computed once, not simulated: subscripts, sizes, measures over totals
and the exact solver's probability mass.
"""

import math
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sbmlmicro.expr.expansions import EXPANSIONS
from sbmlmicro.expr.operators import CONSTANTS
from sbmlmicro.expr.tree import Call, Expr, Name, Number

Floats: TypeAlias = NDArray[np.float64]
Resolver: TypeAlias = Callable[[Expr], ArrayLike]


def evaluate(node: Expr, resolve: Resolver) -> Floats:
    """The value of `node`. `resolve` evaluates names, draws and other non-arithmetic nodes."""
    with np.errstate(all="ignore"):
        return _value(node, resolve)


def _value(node: Expr, resolve: Resolver) -> Floats:
    result: ArrayLike
    if isinstance(node, Number):
        result = node.value
    elif isinstance(node, Call) and node.op in CONSTANTS:
        result = CONSTANTS[node.op]
    elif isinstance(node, Call) and node.op in EXPANSIONS:
        parameters, body = EXPANSIONS[node.op]
        bound: dict[Expr, Floats] = {
            Name(name): _value(arg, resolve)
            for name, arg in zip(parameters, node.args, strict=True)
        }
        result = _value(body, bound.__getitem__)
    elif isinstance(node, Call) and node.op in _OPERATORS:
        result = _OPERATORS[node.op](*[_value(arg, resolve) for arg in node.args])
    else:
        result = resolve(node)
    return np.asarray(result, dtype=np.float64)


def _fold(step: Callable[[Any, Any], Any], empty: float) -> Callable[..., Any]:
    return lambda *args: reduce(step, args) if args else empty


def _logic(step: np.ufunc, empty: bool) -> Callable[..., Any]:
    return lambda *args: reduce(step, [arg != 0 for arg in args], np.bool_(empty))


def _chain(compare: np.ufunc) -> Callable[..., Any]:
    return lambda *args: reduce(np.logical_and, [compare(a, b) for a, b in pairwise(args)])


def _piecewise(*args: Floats) -> Floats:
    result = args[-1]
    for position in range(len(args) - 3, -1, -2):
        result = np.where(args[position] != 0, args[position + 1], result)
    return result


def _factorial(value: float) -> float:
    if not value >= 0:
        return math.nan
    return math.inf if value > 170 else math.gamma(value + 1)


def _log_to_base(value: Floats, base: Floats) -> Floats:
    ratio = np.log(value) / np.log(base)
    whole = np.round(ratio)
    return np.where(np.power(base, whole) == value, whole, ratio)  # so that log(125, 5) is 3


_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": _fold(np.add, 0),
    "*": _fold(np.multiply, 1),
    "min": _fold(np.minimum, math.nan),
    "max": _fold(np.maximum, math.nan),
    "-": np.subtract,
    "/": np.divide,
    "^": lambda base, power: np.where(power == 2, base * base, np.power(base, power)),
    "neg": np.negative,
    "rem": np.fmod,
    "<": _chain(np.less),
    "<=": _chain(np.less_equal),
    ">": _chain(np.greater),
    ">=": _chain(np.greater_equal),
    "==": _chain(np.equal),
    "!=": np.not_equal,
    "and": _logic(np.logical_and, True),
    "or": _logic(np.logical_or, False),
    "xor": _logic(np.logical_xor, False),
    "not": lambda value: value == 0,
    "if": _piecewise,
    "factorial": np.vectorize(_factorial, otypes=[float]),
    "logbase": _log_to_base,
    **{name: getattr(np, name) for name in ("abs", "floor", "ceil", "exp", "log", "log10", "sqrt")},
    **{
        f"{inverse}{name}": getattr(np, f"{inverse}{name}")
        for inverse in ("", "arc")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
}
