"""The immutable expression tree.

A tree is never simplified or reordered: it stands for one exact sequence of floating-point
operations. An operator with more than two arguments folds from the left.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True, slots=True)
class Number:
    """Never NaN or -0, which `==` cannot tell apart properly: `number` builds those."""

    value: float


@dataclass(frozen=True, slots=True)
class Category(Number):
    """The number that stands for a label, such as `F`. It computes as any other number."""

    label: str


@dataclass(frozen=True, slots=True)
class Name:
    id: str


@dataclass(frozen=True, slots=True)
class Call:
    """A built-in operator, function or symbol, as listed in `operators`."""

    op: str
    args: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class Invoke:
    """A call of a function that the user defined."""

    function: str
    args: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class Draw:
    """A random draw. Its name keys it, so two draws of one name are the same draw."""

    distribution: str
    args: tuple[Expr, ...]
    name: str = ""


@dataclass(frozen=True, slots=True)
class Vector:
    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Select:
    """One cell of an array or a vector. The subscript of the highest axis comes first."""

    array: Expr
    subscripts: tuple[Expr, ...]


Expr: TypeAlias = Number | Name | Call | Invoke | Draw | Vector | Select

ZERO = Number(0.0)
ONE = Number(1.0)
TRUE = Call("true")
FALSE = Call("false")
NAN = Call("nan")
TIME = Call("time")

_FOLDING = frozenset({"+", "*", "and", "or"})


def number(value: float) -> Expr:
    if math.isnan(value):
        return NAN
    if value == 0 and math.copysign(1, value) < 0:
        return Call("neg", (ZERO,))
    return Number(float(value))


def quoted(label: str) -> Name:
    """An unresolved string literal. Its quotes keep it distinct from every declared name."""
    return Name(f'"{label}"')


def call(op: str, *args: Expr | float) -> Call:
    """A call in canonical form: `(a + b) + c` is one sum, which means the same."""
    nodes = tuple(number(arg) if isinstance(arg, int | float) else arg for arg in args)
    if op in _FOLDING and nodes and isinstance(first := nodes[0], Call) and first.op == op:
        return Call(op, first.args + nodes[1:])
    return Call(op, nodes)


def joined(op: str, terms: Sequence[Expr]) -> Expr:
    """The terms joined by an n-ary operator, or the term itself if there is only one."""
    return terms[0] if len(terms) == 1 else call(op, *terms)


def children(node: Expr) -> tuple[Expr, ...]:
    if isinstance(node, (Name, Number)):  # the commonest case first: this is called very often
        return ()
    if isinstance(node, Select):
        return (node.array, *node.subscripts)
    return node.items if isinstance(node, Vector) else node.args


def with_children(node: Expr, new: tuple[Expr, ...]) -> Expr:
    match node:
        case Call():
            return Call(node.op, new)
        case Invoke():
            return Invoke(node.function, new)
        case Draw():
            return Draw(node.distribution, new, node.name)
        case Vector():
            return Vector(new)
        case Select():
            return Select(new[0], new[1:])
    return node


def map_children(node: Expr, change: Callable[[Expr], Expr]) -> Expr:
    return with_children(node, tuple([change(child) for child in children(node)]))


def rewrite(node: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Apply `change` to every node, children first and from left to right."""
    return change(with_children(node, tuple([rewrite(c, change) for c in children(node)])))


def substitute(node: Expr, values: Mapping[str, Expr]) -> Expr:
    return rewrite(node, lambda n: values.get(n.id, n) if isinstance(n, Name) else n)


def walk(node: Expr) -> Iterator[Expr]:
    """Every node, parents first and from left to right."""
    stack = [node]
    while stack:
        node = stack.pop()
        yield node
        if not isinstance(node, (Name, Number)):
            stack += children(node)[::-1]


def names(node: Expr) -> list[str]:
    """The names that occur, each once, in order of appearance."""
    return list(dict.fromkeys(n.id for n in walk(node) if isinstance(n, Name)))


def draws(node: Expr) -> list[Draw]:
    return [n for n in walk(node) if isinstance(n, Draw)]


def depth(node: Expr) -> int:
    level, count = [node], 0
    while level:
        level = list({id(c): c for parent in level for c in children(parent)}.values())
        count += 1
    return count


def size(node: Expr) -> int:
    """The number of nodes. One that stands in several places counts each time."""
    known: dict[int, int] = {}

    def count(part: Expr) -> int:
        if id(part) not in known:
            known[id(part)] = 1 + sum([count(child) for child in children(part)])
        return known[id(part)]

    return count(node)


def conjuncts(condition: Expr) -> list[Expr]:
    """The operands of a nested `and`, or else the condition itself."""
    if isinstance(condition, Call) and condition.op == "and":
        return [part for arg in condition.args for part in conjuncts(arg)]
    return [condition]
