"""MIST's expressions as trees. A function is an `Invoke` of its MIST name, and a list a `Vector`.

The text is Python 2 arithmetic, which MIST passes to `eval`. Nothing here does.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, MistError, did_you_mean
from sbmlmicro.expr.operators import ANY, Arity
from sbmlmicro.expr.tree import NAN, Call, Expr, Invoke, Name, Number, Vector, depth
from sbmlmicro.importers.mist.lookups import cost_wizard, table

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
_WITH_LISTS = {"Table": table, "CostWizard": cost_wizard}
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


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse(text: str, where: Location) -> Expr:
    tree = _whole(text, where)
    _refuse_lists(tree, where)
    return tree


def parse_list(text: str, where: Location) -> tuple[Expr, ...]:
    if not isinstance(tree := _whole(text, where), Vector):
        raise MistError("this is not a list, such as `[0, Inf]`", where)
    return tree.items


def too_deep(where: Location) -> NoReturn:
    raise LimitError(f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep", where)


def _whole(text: str, where: Location) -> Expr:
    parser = _Parser(text, where)
    tree = parser.chain()
    if parser.next.kind != "end":
        parser.unexpected("an operator")
    if depth(tree) > limits.EXPRESSION_DEPTH:
        too_deep(where)
    return tree


def _refuse_lists(tree: Expr, where: Location) -> None:
    """Those of tables are the only ones left by now, and are known to be in their place."""
    stack = [tree]
    while stack:
        match stack.pop():
            case Vector():
                raise MistError("a list stands where a number should", where)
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
        """A sum, or at level 1 a product. A run of `+` or of `*` is one call."""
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
