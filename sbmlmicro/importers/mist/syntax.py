"""Parse MIST's expressions. A function becomes an `Invoke` of its MIST name, and a list a `Vector`.

The text is Python 2 arithmetic, which MIST passes to `eval`. It is never evaluated here.

The two functions that take lists are normalised. `CostWizard` becomes arithmetic, and a table
becomes `Table(keys, cuts, cells)`: three vectors, with the cells in row-major order.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, NoReturn

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, MistError, UnsupportedError, did_you_mean
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.operators import ANY, Arity
from sbmlmicro.expr.tree import (
    NAN,
    ZERO,
    Call,
    Expr,
    Invoke,
    Name,
    Number,
    Vector,
    call,
    children,
    depth,
    number,
    walk,
)

FUNCTIONS = {
    **dict.fromkeys(["Eq", "Ne", "Gr", "Ge", "Ls", "Le", "Log", "Pow", "Mod"], Arity(2, 2)),
    **dict.fromkeys(["And", "Or", "Min", "Max", "Table"], Arity(2, ANY)),
    **dict.fromkeys(["Not", "IsTrue", "Exp", "Ln", "Log10", "Sqrt", "Abs"], Arity(1, 1)),
    **dict.fromkeys(["IsInvalidNumber", "IsInfiniteNumber", "IsFiniteNumber"], Arity(1, 1)),
    **dict.fromkeys(["Floor", "Ceil", "Bernoulli", "Geometric"], Arity(1, 1)),
    **dict.fromkeys(["Binomial", "Uniform", "Gaussian"], Arity(2, 2)),
    "Pi": Arity(0, 0),
    "Iif": Arity(3, 3),
    "CostWizard": Arity(4, 4),
}
_CONSTANTS: dict[str, Expr] = {
    **dict.fromkeys(["Inf", "inf"], Number(math.inf)),
    **dict.fromkeys(["NaN", "nan"], NAN),
}
_HINTS = {
    **dict.fromkeys("<>=!", "MIST compares with Eq, Ne, Gr, Ge, Ls and Le"),
    "^": "a power is written `**`",
    "%": "a remainder is written Mod(x, n)",
}
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*)|(?P<symbol>\*\*|\S)""",
    re.VERBOSE,
)
_OPERATORS = (("+", "-"), ("*", "/"))


_MOST_DIMENSIONS = 30


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse(text: str, where: Location) -> Expr:
    tree = _parse_all(text, where)
    _refuse_lists(tree, where)
    return tree


def parse_list(text: str, where: Location) -> tuple[Expr, ...]:
    if not isinstance(tree := _parse_all(text, where), Vector):
        raise MistError("this is not a list, such as `[0, Inf]`", where)
    return tree.items


def too_deep(where: Location) -> NoReturn:
    raise LimitError(f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep", where)


def _parse_all(text: str, where: Location) -> Expr:
    parser = _Parser(text, where)
    tree = parser.chain()
    if parser.next.kind != "end":
        parser.unexpected("an operator")
    if depth(tree) > limits.EXPRESSION_DEPTH:
        too_deep(where)
    return tree


def _refuse_lists(tree: Expr, where: Location) -> None:
    """Refuse any list outside a table. Those in tables have already been checked."""
    stack = [tree]
    while stack:
        match stack.pop():
            case Vector():
                raise MistError("expected a number, but found a list", where)
            case Invoke("Table", (Vector(keys), _, Vector(cells))):
                stack += keys + cells
            case Call(_, args) | Invoke(_, args):
                stack += args


def _negated(node: Expr) -> Expr:
    return Number(-node.value) if isinstance(node, Number) and node.value else Call("neg", (node,))


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        yield _Token(str(match.lastgroup), match[0], match.start() + 1)
    while True:
        yield _Token("end", "", len(text) + 1)


class _Parser:
    def __init__(self, text: str, where: Location) -> None:
        self.where = where
        self.tokens = _tokens(text)
        self.next = next(self.tokens)
        self.nesting = 0

    def take(self) -> str:
        taken, self.next = self.next, next(self.tokens)
        return taken.text

    def accept(self, symbol: str) -> bool:
        return self.next.text == symbol and bool(self.take())

    def unexpected(self, wanted: str) -> NoReturn:
        kind, text, column = self.next
        if kind == "end":
            raise MistError(f"the expression ends where {wanted} should follow", self.where)
        message = f"expected {wanted} but found `{text[:50]}` at character {column}"
        raise MistError(message, self.where, _HINTS.get(text, ""))

    def chain(self, level: int = 0) -> Expr:
        """Parse a sum, or at level 1 a product. A run of `+` or of `*` becomes one call."""
        op, terms, links = "", [], 0
        while True:
            terms.append(self.signed() if level else self.chain(1))
            if self.next.text not in _OPERATORS[level]:
                return Call(op, tuple(terms)) if op else terms[0]
            if op and (self.next.text != op or op in "-/"):
                terms, links = [Call(op, tuple(terms))], links + 1
            if links > limits.EXPRESSION_DEPTH:
                too_deep(self.where)
            op = self.take()

    def signed(self) -> Expr:
        self.nesting += 1
        if self.nesting > limits.EXPRESSION_DEPTH:
            too_deep(self.where)
        if self.accept("+"):
            value = self.signed()
        elif self.accept("-"):
            value = _negated(self.signed())
        else:
            value = self.atom()
            if self.accept("**"):
                value = Call("^", (value, self.signed()))
        self.nesting -= 1
        return value

    def atom(self) -> Expr:
        if self.accept("("):
            inner = self.chain()
            if not self.accept(")"):
                self.unexpected("`)`")
            return inner
        if self.accept("["):
            return Vector(self.items("]"))
        if self.next.kind == "number":
            return self.number(self.take())
        if self.next.kind != "name":
            self.unexpected("a value")
        name = self.take()
        if self.accept("("):
            return self.function(name, self.items(")"))
        return _CONSTANTS.get(name) or Name(name)

    def number(self, text: str) -> Number:
        if text.isdigit() and text.startswith("0"):
            if set(text) & {"8", "9"} or len(text) > 100:
                message = f"`{text[:50]}` begins with 0, so it is octal, but is not a valid one"
                raise MistError(message, self.where)
            return Number(float(int(text, 8)))
        return Number(float(text))

    def items(self, closing: str) -> tuple[Expr, ...]:
        items = []
        while not self.accept(closing):
            items.append(self.chain())
            if not self.accept(",") and self.next.text != closing:
                self.unexpected(f"`,` or `{closing}`")
        return tuple(items)

    def function(self, name: str, args: tuple[Expr, ...]) -> Expr:
        if name not in FUNCTIONS:
            hint = did_you_mean(name[:50], FUNCTIONS)
            raise MistError(f"unknown function `{name[:50]}`", self.where, hint)
        if not FUNCTIONS[name].allows(len(args)):
            raise MistError(f"`{name}` takes {FUNCTIONS[name]}, not {len(args)}", self.where)
        return _WITH_LISTS[name](args, self.where) if name in _WITH_LISTS else Invoke(name, args)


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
    """Read `Table(D, n1..nD, the values, then each dimension's key and its n + 1 cuts)`."""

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
        raise MistError("the table's cuts must be in increasing order", where)
    return Vector(tuple(number(value + 0.0) for value in values))


def constant(node: Expr, what: str, where: Location) -> float:
    """Evaluate arithmetic on literal numbers, and refuse anything else."""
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


_WITH_LISTS = {"Table": table, "CostWizard": cost_wizard}
