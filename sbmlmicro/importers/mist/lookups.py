"""MIST's two functions that take lists, each brought to one form.

A table becomes `Table(keys, cuts, cells)`: three vectors, with the cells in row-major order.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, MistError, UnsupportedError
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.tree import (
    NAN,
    ZERO,
    Call,
    Expr,
    Invoke,
    Number,
    Vector,
    call,
    children,
    depth,
    number,
    walk,
)

_MOST_DIMENSIONS = 30


class MistDimension(NamedTuple):
    key: Expr
    cuts: tuple[float, ...]  # the categories, or the edges of the bands
    is_banded: bool

    @property
    def size(self) -> int:
        return len(self.cuts) - self.is_banded


def dimensions(node: Invoke) -> list[MistDimension]:
    keys, cuts, _ = map(children, node.args)
    return [
        MistDimension(key, tuple(n.value for n in row if isinstance(n, Number)), row[0] != NAN)
        for key, row in zip(keys, map(children, cuts), strict=True)
    ]


def table(args: tuple[Expr, ...], where: Location) -> Expr:
    is_nested = isinstance(args[0], Vector)
    pairs, cells = _nested(args, where) if is_nested else _flat(args, where)
    if not 0 < len(pairs) <= _MOST_DIMENSIONS:
        raise MistError(f"a table has from 1 to {_MOST_DIMENSIONS} dimensions", where)
    keys = Vector(tuple(key for key, _ in pairs))
    cuts = Vector(tuple(_cuts(row, where) for _, row in pairs))
    for _, row in pairs if is_nested else ():
        if not all(isinstance(c, Vector) and len(c.items) == len(row) - 1 for c in cells):
            raise MistError("the table's values do not have the shape of its dimensions", where)
        cells = [item for cell in cells for item in children(cell)]
    return Invoke("Table", (keys, cuts, Vector(tuple(cells))))


_Parts = tuple[list[tuple[Expr, Sequence[Expr]]], Sequence[Expr]]


def _nested(args: tuple[Expr, ...], where: Location) -> _Parts:
    pairs: list[tuple[Expr, Sequence[Expr]]] = []
    for item in children(args[0]):
        match item:
            case Vector((key, Vector(cuts))) if len(args) == 2:
                pairs.append((key, cuts))
            case _:
                raise MistError("a table is written Table([[key, cuts], ...], values)", where)
    return pairs, args[1:]


def _flat(args: tuple[Expr, ...], where: Location) -> _Parts:
    """`Table(D, n1..nD, the values, then each dimension's key and its n + 1 cuts)`."""

    def count(node: Expr) -> int:
        value = constant(node, "a table's size", where)
        if not (1 <= value < len(args) and value.is_integer()):
            raise MistError("the table's sizes do not fit its arguments", where)
        return int(value)

    sizes = [count(arg) for arg in args[1 : 1 + min(count(args[0]), _MOST_DIMENSIONS + 1)]]
    first = 1 + len(sizes)
    last = at = first + math.prod(sizes)
    if len(args) != last + sum(size + 2 for size in sizes):
        raise MistError("the table's sizes do not fit its arguments", where)
    pairs: list[tuple[Expr, Sequence[Expr]]] = []
    for size in sizes:
        pairs.append((args[at], args[at + 1 : at + size + 2]))
        at += size + 2
    return pairs, args[first:last]


def _cuts(row: Sequence[Expr], where: Location) -> Vector:
    values = [constant(node, "a table's cut", where) for node in row]
    if len(values) < 2 or any(map(math.isnan, values[1:])):
        raise MistError("a table needs two or more cuts, and only the first may be NaN", where)
    if math.isnan(values[0]) and len(set(values)) < len(values):
        raise MistError("the table has a category twice", where)
    if not (math.isnan(values[0]) or all(low < high for low, high in pairwise(values))):
        raise MistError("the table's cuts do not rise", where)
    return Vector(tuple(number(value + 0.0) for value in values))


def constant(node: Expr, what: str, where: Location) -> float:
    """The value of plain arithmetic on numbers."""
    if isinstance(node, Number):
        return node.value
    is_plain = all(isinstance(part, Number | Call) for part in walk(node))
    if not is_plain or depth(node) > limits.EXPRESSION_DEPTH:
        raise UnsupportedError(f"{what} must be a plain number", where)
    return float(evaluate(node, lambda _: math.nan))


def cost_wizard(args: tuple[Expr, ...], where: Location) -> Expr:
    kind, base, values, weights = args
    if not (isinstance(values, Vector) and isinstance(weights, Vector)):
        raise MistError("this is written CostWizard(kind, base, [values], [coefficients])", where)
    if len(values.items) != len(weights.items):
        raise MistError("`CostWizard` needs one coefficient for each value", where)
    if (form := constant(kind, "the kind of a `CostWizard`", where)) not in (0, 1):
        raise MistError("the kind of a `CostWizard` is 0 or 1", where)
    terms = [Call("*", pair) for pair in zip(values.items, weights.items, strict=True)]
    total = Call("+", tuple(terms)) if len(terms) > 1 else terms[0] if terms else ZERO
    return Call("+", (base, total)) if form else Call("*", (base, call("^", 10, total)))
