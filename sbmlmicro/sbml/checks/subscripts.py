"""Prove that a subscript is an integer in range in every cell, without visiting them all.

Interval arithmetic decides a whole box of cells at once. A box that it cannot decide is halved, and
small boxes are evaluated, so an error is always reported at a real cell.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.expr.expansions import EXPANSIONS
from sbmlmicro.expr.operators import is_condition
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Expr, Invoke, Name, names
from sbmlmicro.sbml.read.static import Constants, Definitions, coordinates

_SMALL_BOX = 2**16


class InvalidCell(NamedTuple):
    """A cell in which the subscript is wrong."""

    cell: dict[str, int]
    value: float


class _Span(NamedTuple):
    low: float
    high: float
    whole: bool


_Box = dict[str, range]
_EITHER = _Span(0, 1, True)


def first_invalid_cell(
    subscript: Expr, size: int, axes: Mapping[str, int], constants: Constants, model: Definitions
) -> InvalidCell | None:
    """The first cell with an invalid subscript, if any. `axes` gives each dimension id's size."""
    used = set(names(subscript))
    boxes = [{name: range(count) for name, count in axes.items() if name in used}]
    visited = 0
    while boxes:
        box = boxes.pop()
        if (count := math.prod(map(len, box.values()))) <= _SMALL_BOX:
            if invalid := _search(subscript, size, box, count, constants):
                return invalid
            if (visited := visited + count) > limits.CHECKED_CELLS:
                raise LimitError(
                    f"the subscript `{show(subscript)}` would have to be checked cell by cell, "
                    f"in more than {limits.CHECKED_CELLS:,} cells"
                )
            continue
        bound = {name: _Span(cells[0], cells[-1], True) for name, cells in box.items()}
        span = _span(subscript, bound, constants, model)
        if not (span and span.whole and span.low >= 0 and span.high < size):
            name = max(box, key=lambda name: len(box[name]))
            half = len(box[name]) // 2
            boxes += [box | {name: box[name][half:]}, box | {name: box[name][:half]}]
    return None


def _search(
    subscript: Expr, size: int, box: _Box, count: int, constants: Constants
) -> InvalidCell | None:
    offsets = coordinates([len(cells) for cells in box.values()], np.arange(count))
    cells = {name: box[name].start + offset for name, offset in zip(box, offsets, strict=True)}
    values = constants.evaluate(subscript, cells).ravel()
    wrong = np.flatnonzero(~((values >= 0) & (values < size) & (values == np.floor(values))))
    if not len(wrong):
        return None
    return InvalidCell(
        {name: int(at[wrong[0]]) for name, at in cells.items()}, float(values[wrong[0]])
    )


def _span(
    node: Expr, bound: Mapping[str, _Span], constants: Constants, model: Definitions
) -> _Span | None:
    """Finite bounds on the value, or None where none are known."""
    if isinstance(node, Name) and node.id in bound:
        return bound[node.id]
    if bound.keys().isdisjoint(names(node)):
        value = float(constants.evaluate(node, {}))
        return _Span(value, value, value.is_integer()) if math.isfinite(value) else None
    if not isinstance(node, Call | Invoke):
        return None
    args = [span for arg in node.args if (span := _span(arg, bound, constants, model))]
    if len(args) < len(node.args):
        return _EITHER if is_condition(node) else None
    if isinstance(node, Invoke):
        function = model.function(node.function)
        if function is None or function.body is None or len(function.parameters) != len(args):
            return None
        inner = dict(zip(function.parameters, args, strict=True))
        return _span(function.body, inner, constants, model)
    if node.op in EXPANSIONS and node.op != "quotient":
        parameters, body = EXPANSIONS[node.op]
        return _span(body, dict(zip(parameters, args, strict=True)), constants, model)
    span = _operation(node.op, args) or (_EITHER if is_condition(node) else None)
    return span if span and math.isfinite(span.low) and math.isfinite(span.high) else None


def _operation(op: str, args: list[_Span]) -> _Span | None:
    if op in _MONOTONIC:
        return reduce(lambda a, b: _corners(_MONOTONIC[op], a, b), args)
    if op == "if":
        return _branches(args)
    if op in ("and", "or", "not"):
        surely = [arg.low > 0 or arg.high < 0 for arg in args]
        maybe = [not arg.low == arg.high == 0 for arg in args]
        if op == "not":
            return _Span(not maybe[0], not surely[0], True)
        combine = all if op == "and" else any
        return _Span(combine(surely), combine(maybe), True)
    return _unary(op, *args) if len(args) == 1 else _binary(op, *args) if len(args) == 2 else None


def _unary(op: str, a: _Span) -> _Span | None:
    if op == "neg":
        return _Span(-a.high, -a.low, a.whole)
    if op == "abs":
        return _Span(max(a.low, -a.high, 0), max(-a.low, a.high), a.whole)
    if op in ("floor", "ceil"):
        rounded = math.floor if op == "floor" else math.ceil
        return _Span(float(rounded(a.low)), float(rounded(a.high)), True)
    return None


def _binary(op: str, a: _Span, b: _Span) -> _Span | None:
    if op in (">", ">="):
        op, a, b = op.replace(">", "<"), b, a
    if op == "<":
        return _Span(a.high < b.low, a.low < b.high, True)
    if op == "<=":
        return _Span(a.high <= b.low, a.low <= b.high, True)
    if op in ("==", "!=") and (a.high < b.low or b.high < a.low):
        return _Span(op == "!=", op == "!=", True)
    if op == "/" and (b.low > 0 or b.high < 0):
        return _corners(lambda x, y: x / y, a, b)._replace(whole=False)
    if a.low >= 0 and b.low > 0 and a.whole and b.whole and a.high < limits.ARRAY_CELLS:
        if op == "rem":
            return _Span(0, min(a.high, b.high - 1), True)
        if op == "quotient":
            return _Span(a.low // b.high, a.high // b.low, True)
    return None


def _branches(args: list[_Span]) -> _Span:
    possible = []
    for condition, value in zip(args[:-1:2], args[1::2], strict=True):
        if not condition.low == condition.high == 0:
            possible.append(value)
        if condition.low > 0 or condition.high < 0:
            break
    else:
        possible.append(args[-1])
    lows, highs, wholes = zip(*possible, strict=True)
    return _Span(min(lows), max(highs), all(wholes))


def _corners(operate: Callable[[float, float], float], a: _Span, b: _Span) -> _Span:
    values = [operate(float(x), float(y)) for x in (a.low, a.high) for y in (b.low, b.high)]
    return _Span(min(values), max(values), a.whole and b.whole)


# Rounding is monotonic, so the extremes of each of these lie at the corners in floats too.
_MONOTONIC: dict[str, Callable[[float, float], float]] = {
    "+": lambda x, y: x + y,
    "-": lambda x, y: x - y,
    "*": lambda x, y: x * y,
    "min": min,
    "max": max,
}
