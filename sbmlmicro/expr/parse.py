"""Infix text to an expression tree. Nothing here is ever passed to `eval`."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, NoReturn

from sbmlmicro.base import limits
from sbmlmicro.base.errors import NOWHERE, InputError, LimitError, Location
from sbmlmicro.expr.named_arguments import own_arguments
from sbmlmicro.expr.operators import ARITY, COMPARISONS, DRAWS, OPERATORS, TRUNCATABLE, Arity
from sbmlmicro.expr.slips import QUOTED, refuse_ambiguous_numbers, refuse_uneven_commas
from sbmlmicro.expr.tree import (
    FALSE,
    TRUE,
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    Vector,
    call,
    depth,
    draws,
    quoted,
)

NAME = r"[^\W\d]\w*"
KEYWORDS = frozenset({"and", "or", "not", "true", "false"})

OR, AND, NOT, COMPARE, SUM, PRODUCT, SIGN, POWER, ATOM = range(1, 10)
BINDING = {
    "or": OR,
    "and": AND,
    **dict.fromkeys(COMPARISONS, COMPARE),
    **dict.fromkeys("+-", SUM),
    **dict.fromkeys(["*", "/", "modulo"], PRODUCT),
    "^": POWER,
}

# The reserved function names, with the numbers of arguments that text may give them.
FUNCTIONS: dict[str, Arity] = {
    **{
        op: row.arity
        for op, row in OPERATORS.items()
        if row.is_reserved
        and op.isidentifier()
        and op not in {*KEYWORDS, *BINDING, "neg", "logbase"}
    },
    "if": Arity(3, ARITY["if"].most),
    "log": Arity(1, 2),
}

# Other spellings, and what a word processor makes of them.
_SPELLINGS = {
    "**": "^",
    "%": "modulo",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{ASTERISK OPERATOR}": "*",
    "\N{DIVISION SIGN}": "/",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{NOT EQUAL TO}": "!=",
}
_FUNCTION_SPELLINGS = {"ln": "log", "pow": "^", "ceiling": "ceil"}
_HINTS = {
    "=": "compare with `==`",
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`",
    "\N{SUPERSCRIPT MINUS}": "write a power with `^`",
    "\N{MIDDLE DOT}": "write `.` for a decimal mark, and `*` for a product",
    ".": "a name holds no point, so R's and Excel's functions such as `NORM.INV` are not here",
    ",": "the decimal mark is a point, and thousands take no separator",
}
_MEMBERSHIP = ("in", "not")
_NEGATIVE_DIVISOR = re.compile(r"\s%\s+-\S")
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+\u2212]?[0-9]+)?)
    |(?P<name>{NAME})|(?P<text>{QUOTED})
    |(?P<symbol>\*\*|[<>=!]=|\S))""",
    re.VERBOSE,
)


class _Token(NamedTuple):
    kind: str
    text: str
    column: int

    @property
    def op(self) -> str:
        if self.kind == "symbol":
            return _SPELLINGS.get(self.text, self.text)
        return self.text if self.text in KEYWORDS else ""


def parse(text: str, where: Location = NOWHERE) -> Expr:
    """The tree of `text`. A call of a function whose name is not reserved becomes an `Invoke`."""
    parser = _Parser(text, where if where.text else replace(where, text=text))
    tree = parser.expression(OR)
    if parser.next.kind != "end":
        parser.unexpected("an operator")
    if depth(tree) > limits.EXPRESSION_DEPTH:
        parser.too_deep()
    refuse_ambiguous_numbers(text, parser.where)
    return tree


def unreserved_call(name: str, args: tuple[Expr, ...], where: Location) -> Call:
    """A call of one of `UNRESERVED_FUNCTIONS`, in a model that has no formula of that name."""
    _check_count(name, OPERATORS[name].arity, args, where)
    return Call(name, args)


def _check_count(name: str, arity: Arity, args: tuple[Expr, ...], where: Location) -> None:
    if not arity.allows(len(args)):
        raise InputError(f"`{name}` takes {arity}, not {len(args)}", where, code="argument-count")


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(unicodedata.normalize("NFC", text).rstrip()):
        kind = str(match.lastgroup)
        yield _Token(kind, match[kind], match.start(kind) + 1)
    while True:
        yield _Token("end", "", len(text) + 1)


class _Parser:
    """Precedence climbing."""

    def __init__(self, text: str, where: Location) -> None:
        self.where = where
        self.text = unicodedata.normalize("NFC", text)
        self.tokens = _tokens(text)
        self.last = self.next = next(self.tokens)
        self.nesting = 0

    def take(self) -> _Token:
        self.last, self.next = self.next, next(self.tokens)
        return self.last

    def accept(self, op: str) -> bool:
        return self.next.op == op and bool(self.take())

    def expect(self, op: str) -> None:
        if not self.accept(op):
            self.unexpected(f"`{op}`")

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.next
        if token.kind == "end":
            raise InputError(
                f"the expression ends where {wanted} should follow", self.where, code="syntax"
            )
        message = f"expected {wanted} but found `{token.text}` at character {token.column}"
        raise InputError(message, self.where, _HINTS.get(token.text, ""), code="syntax")

    def too_deep(self) -> NoReturn:
        message = f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep"
        raise LimitError(message, self.where, "split it over several rules")

    def expression(self, loosest: int) -> Expr:
        self.nesting += 1
        if self.nesting > limits.EXPRESSION_DEPTH:
            self.too_deep()
        left = self.operand(loosest)
        while (binding := self.binding()) >= loosest:
            if self.next.text in _MEMBERSHIP:
                left = self.membership(left)
            elif binding == COMPARE:
                left = self.comparisons(left)
            else:
                token = self.take()
                if (op := token.op) == "modulo":
                    self.refuse_percentage(token)
                left = call(op, left, self.expression(SIGN if op == "^" else binding + 1))
        self.nesting -= 1
        return left

    def binding(self) -> int:
        return COMPARE if self.next.text in _MEMBERSHIP else BINDING.get(self.next.op, 0)

    def membership(self, left: Expr) -> Expr:
        """`a in Young`, for colours. Anywhere else `in` is a name like any other."""
        word = self.next
        if (is_negated := self.accept("not")) and self.next.text != "in":
            self.next = word
            self.unexpected("an operator")
        self.take()
        test = Invoke("in", (left, self.expression(SUM)))
        return Call("not", (test,)) if is_negated else test

    def refuse_percentage(self, sign: _Token) -> None:
        """`5% + 1` would be the remainder of 5 and +1. `5 % -3` is spaced like a remainder."""
        is_negative_divisor = _NEGATIVE_DIVISOR.match(self.text, sign.column - 2)
        if self.next.kind not in ("number", "name") and not (
            self.next.op == "(" or is_negative_divisor
        ):
            hint = "write 5% as 0.05, and put a divisor with a sign in brackets"
            raise InputError(
                "`%` gives a remainder, not a percentage", self.where, hint, code="syntax"
            )

    def comparisons(self, left: Expr) -> Expr:
        """`a < b <= c` means `a < b and b <= c`."""
        links: list[Expr] = []
        while self.next.op in COMPARISONS:
            if links and draws(left):
                message = "a draw in the middle of a chain of comparisons would be made twice"
                raise InputError(
                    message, self.where, "assign it to a variable first", code="repeated-draw"
                )
            op, right = self.take().op, self.expression(SUM)
            links.append(Call(op, (left, right)))
            left = right
        return links[0] if len(links) == 1 else Call("and", tuple(links))

    def operand(self, loosest: int) -> Expr:
        if loosest <= NOT and self.accept("not"):
            return Call("not", (self.expression(NOT),))
        if self.accept("+"):
            return self.expression(SIGN)
        if self.accept("-"):
            value = self.expression(SIGN)
            if isinstance(value, Number) and value.value:
                return Number(-value.value)
            return Call("neg", (value,))
        atom = self.atom()
        return Select(atom, self.items("]")) if self.accept("[") else atom

    def atom(self) -> Expr:
        if self.accept("("):
            inner = self.expression(OR)
            self.expect(")")
            return inner
        if self.accept("{"):
            return Vector(self.items("}"))
        if self.next.op in ("true", "false"):
            return TRUE if self.take().text == "true" else FALSE
        if self.next.kind == "number":
            return self.number(self.take().text)
        if self.next.kind == "text":
            return quoted(self.take().text[1:-1])
        if self.next.kind != "name" or self.next.text in KEYWORDS:
            self.unexpected("a value")
        name = self.take().text
        if not name.isidentifier():
            raise InputError(
                f"`{name}` is not a name", self.where, "write a power with `^`", code="syntax"
            )
        if not self.accept("("):
            return Name(name)
        return self.draw(name) if name in DRAWS else self.function(name, self.items(")"))

    def number(self, text: str) -> Number:
        if math.isinf(value := float(text.replace("\N{MINUS SIGN}", "-"))):
            raise InputError(f"{text} is too large for a number", self.where, code="syntax")
        return Number(value)

    def items(self, closing: str) -> tuple[Expr, ...]:
        items: list[Expr] = []
        commas = []
        while not self.accept(closing):
            if items:
                commas.append(self.comma(closing))
            items.append(self.expression(OR))
        refuse_uneven_commas(commas, self.where)
        return tuple(items)

    def comma(self, closing: str) -> str:
        """Consume a comma, and return its source text with the token on each side."""
        start = self.last.column - 1
        if not self.accept(","):
            self.unexpected(f"`,` or `{closing}`")
        return self.text[start : self.next.column - 1] + self.next.text

    def function(self, name: str, args: tuple[Expr, ...]) -> Expr:
        op = _FUNCTION_SPELLINGS.get(name, name)
        arity = ARITY[op] if op != name else FUNCTIONS.get(op)
        if arity is None:
            return Invoke(name, args)
        _check_count(name, arity, args, self.where)
        if op == "if" and len(args) % 2 == 0:
            raise InputError(
                "`if` needs a last value, for when no condition holds",
                self.where,
                code="argument-count",
            )
        return Call("logbase" if op == "log" and len(args) == 2 else op, args)

    def draw(self, distribution: str) -> Draw:
        """The arguments, in order or by name, then perhaps the draw's name in quotes."""
        args: list[Expr] = []
        named: dict[str, Expr] = {}
        name, commas = "", []
        while not self.accept(")"):
            if name:
                self.unexpected("`)`")
            if args or named:
                commas.append(self.comma(")"))
            if self.next.kind == "text":
                name = self.take().text[1:-1]
                continue
            value = self.expression(OR)
            if not (isinstance(value, Name) and self.accept("=")):
                args.append(value)
            elif value.id in named:
                raise InputError(f"`{value.id}` is given twice", self.where, code="duplicate")
            else:
                named[value.id] = self.expression(OR)
        if named and args:
            message = f"name all the arguments of `{distribution}`, or none"
            hint = "compare with `==`, and write numbers without commas"
            raise InputError(message, self.where, hint, code="syntax")
        if named:
            return Draw(distribution, tuple(own_arguments(distribution, named, self.where)), name)
        wanted = DRAWS[distribution]
        if len(args) - len(wanted) not in ((0, 2) if distribution in TRUNCATABLE else (0,)):
            usage = f"{distribution}({', '.join(wanted)})"
            raise InputError(
                f"wrong number of arguments for `{usage}`", self.where, code="argument-count"
            )
        refuse_uneven_commas(commas[: len(args) - 1], self.where)
        return Draw(distribution, tuple(args), name)
