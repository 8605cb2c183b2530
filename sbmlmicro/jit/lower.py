"""An expression tree to generated code. Both engines compute through this one module."""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise
from typing import Protocol

from sbmlmicro.expr.expansions import EXPANSIONS
from sbmlmicro.expr.operators import COMPARISONS, CONSTANTS
from sbmlmicro.expr.tree import Call, Draw, Expr, Name, Number
from sbmlmicro.jit import maths
from sbmlmicro.jit.code import Function, Value, choose, intrinsic, is_nan, least, most
from sbmlmicro.jit.samplers import sample


class Scope(Protocol):
    """Supplies the values of names and other non-arithmetic nodes, and the bits of draws."""

    @property
    def fn(self) -> Function: ...
    def resolve(self, node: Expr) -> Value: ...
    def random_bits(self, draw: Draw) -> Value: ...


def real(node: Expr, scope: Scope) -> Value:
    return _lower(node, scope).to_real()


def truth(node: Expr, scope: Scope) -> Value:
    return _lower(node, scope).to_bool()


def applied(body: Expr, arguments: Mapping[str, Value], fn: Function) -> Value:
    """Generate a function's body, given the computed values of its arguments."""
    return _lower(body, _Arguments(fn, arguments))


def _lower(node: Expr, scope: Scope) -> Value:
    """A real, or a boolean where the node is a condition. Both arms of an `if` are computed."""
    if isinstance(node, Number):
        return scope.fn.of(float(node.value))
    if isinstance(node, Draw):
        return sample(node.distribution, scope.random_bits(node), _reals(node.args, scope))
    if not isinstance(node, Call):
        return scope.resolve(node)
    op, args = node.op, node.args
    if op in CONSTANTS:
        return scope.fn.of(CONSTANTS[op])
    if op in EXPANSIONS:
        parameters, body = EXPANSIONS[op]
        bound = dict(zip(parameters, _reals(args, scope), strict=True))
        return applied(body, bound, scope.fn)
    if op in COMPARISONS:
        return reduce(operator.and_, [a.compare(op, b) for a, b in pairwise(_reals(args, scope))])
    if op in _FOLDS:
        convert, step, empty = _FOLDS[op]
        return reduce(step, [convert(arg, scope) for arg in args]) if args else scope.fn.of(empty)
    if op == "not":
        return ~truth(args[0], scope)
    if op == "if":
        return _piecewise(args, scope)
    if op == "^" and args[1] == Number(2):
        base = real(args[0], scope)
        return base * base
    if op in _FUNCTIONS:
        return _FUNCTIONS[op](*_reals(args, scope))
    return scope.resolve(node)


def _reals(nodes: tuple[Expr, ...], scope: Scope) -> list[Value]:
    return [_lower(node, scope).to_real() for node in nodes]


def _piecewise(args: tuple[Expr, ...], scope: Scope) -> Value:
    result = real(args[-1], scope)
    for position in range(len(args) - 3, -1, -2):
        result = choose(truth(args[position], scope), real(args[position + 1], scope), result)
    return result


@dataclass(frozen=True)
class _Arguments:
    """The scope of a function's body."""

    fn: Function
    bound: Mapping[str, Value]

    def resolve(self, node: Expr) -> Value:
        assert isinstance(node, Name)
        return self.bound[node.id]

    def random_bits(self, draw: Draw) -> Value:
        raise AssertionError("such a function makes no draws")


def _keeping_nan(pick: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    return lambda first, second: choose(is_nan(first), first, pick(second, first))


def _factorial(value: Value) -> Value:
    return choose(value >= 0, maths.from_c_library("tgamma", value + 1), math.nan)


_Step = Callable[[Value, Value], Value]
_FOLDS: dict[str, tuple[Callable[[Expr, Scope], Value], _Step, float]] = {
    "+": (real, operator.add, 0.0),
    "*": (real, operator.mul, 1.0),
    "min": (real, _keeping_nan(least), math.nan),
    "max": (real, _keeping_nan(most), math.nan),
    "and": (truth, operator.and_, True),
    "or": (truth, operator.or_, False),
    "xor": (truth, operator.xor, False),
}

_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "-": operator.sub,
    "/": operator.truediv,
    "neg": operator.neg,
    "rem": operator.mod,
    "^": maths.power,
    "exp": maths.exp,
    "log": maths.log,
    "log10": maths.log10,
    "logbase": maths.log_to_base,
    "factorial": _factorial,
    "abs": abs,
    **{name: partial(intrinsic, name) for name in ("sqrt", "floor", "ceil")},
    **{
        f"{inverse}{name}": partial(maths.from_c_library, f"{inverse[:1]}{name}")
        for inverse in ("", "arc")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
}
