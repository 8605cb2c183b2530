"""Level 1's infix formulas, in which `-a^b` is `(-a)^b` and `a^b^c` is `(a^b)^c`."""

import math
import re
from collections.abc import Container
from typing import NoReturn

from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    LimitError,
    Location,
    SbmlError,
    UnsupportedError,
    did_you_mean,
)
from sbmlmicro.expr.operators import ARITY
from sbmlmicro.expr.tree import NAN, Call, Expr, Name, Number, call, depth
from sbmlmicro.sbml.mathml import CONSTANTS, OPERATORS

_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z_]\w*)|\S", re.ASCII
)
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
# Level 1's own names, and MathML's, which libSBML writes when it converts a model to Level 1.
_FUNCTIONS = OPERATORS | {
    **{"acos": "arccos", "asin": "arcsin", "atan": "arctan", "ceil": "ceil", "pow": "^"},
    **{"log": "log", "log10": "log10", "sqrt": "sqrt", "sqr": "sqr", "piecewise": "if"},
}
_VALUES: dict[str, Expr] = {
    **{name: Call(op) for name, op in CONSTANTS.items()},
    **{"nan": NAN, "inf": Number(math.inf), "infinity": Number(math.inf)},
}
_RATE_LAWS = (
    "hilli hillmmr hillmr hillr isouur massi massr ordbbr ordbur ordubr ppbr uai uaii ualii uar "
    "ucii ucir ucti uctr uhmi uhmr umai umar umi umr unii unir usii usir uuci uucr uuhr uui uur"
)


def parse_formula(text: str, defined: Container[str], where: Location) -> Expr:
    """Parse a formula. A name in `defined` is the model's own, even if a constant has that name."""
    parser = _Parser(text, defined, where)
    tree = parser.expression(1, 0)
    if parser.tokens:
        parser.unexpected("an operator")
    if depth(tree) > limits.EXPRESSION_DEPTH:
        parser.too_deep()
    return tree


class _Parser:
    def __init__(self, text: str, defined: Container[str], where: Location) -> None:
        self.tokens = list(_TOKEN.finditer(text))[::-1]
        self.defined, self.where = defined, where

    def accept(self, symbol: str) -> bool:
        return bool(self.tokens and self.tokens[-1][0] == symbol and self.tokens.pop())

    def unexpected(self, wanted: str) -> NoReturn:
        found = "its end"
        if self.tokens:
            found = f"`{self.tokens[-1][0]}` at column {self.tokens[-1].start() + 1}"
        raise SbmlError(f"the formula has {found} where {wanted} should be", self.where)

    def too_deep(self) -> NoReturn:
        message = f"the formula is nested more than {limits.EXPRESSION_DEPTH} deep"
        raise LimitError(message, self.where)

    def expression(self, loosest: int, level: int) -> Expr:
        left = self.operand(level + 1)
        while self.tokens and (binding := _BINDING.get(self.tokens[-1][0], 0)) >= loosest:
            left = call(self.tokens.pop()[0], left, self.expression(binding + 1, level + 1))
        return left

    def operand(self, level: int) -> Expr:
        if level > limits.EXPRESSION_DEPTH:
            self.too_deep()
        if self.accept("-"):
            return Call("neg", (self.operand(level + 1),))
        if self.accept("("):
            inner = self.expression(1, level)
            if not self.accept(")"):
                self.unexpected("`)`")
            return inner
        if not self.tokens or not self.tokens[-1].lastgroup:
            self.unexpected("a value")
        token = self.tokens.pop()
        if token.lastgroup == "number":
            return Number(float(token[0]))
        if self.accept("("):
            return self.function(token[0], self.arguments(level))
        name = Name(token[0])
        return name if name.id in self.defined else _VALUES.get(name.id.lower(), name)

    def arguments(self, level: int) -> tuple[Expr, ...]:
        args: list[Expr] = []
        while not self.accept(")"):
            if args and not self.accept(","):
                self.unexpected("`,` or `)`")
            args.append(self.expression(1, level))
        return tuple(args)

    def function(self, name: str, args: tuple[Expr, ...]) -> Expr:
        if name in _RATE_LAWS.split():
            message = f"Level 1's predefined rate law `{name}` is not supported"
            raise UnsupportedError(message, self.where, "write out its formula")
        if (op := _FUNCTIONS.get(name.lower())) is None:
            hint = did_you_mean(name, _FUNCTIONS)
            raise SbmlError(f"there is no function `{name}`", self.where, hint)
        if op == "if":  # each value comes before its condition
            pieces = [args[n ^ 1] for n in range(len(args) // 2 * 2)]
            return Call(op, (*pieces, args[-1] if len(args) % 2 else NAN))
        if name.lower() in ("log", "root") and len(args) == 2:
            return Call("logbase" if op == "log" else "root", args[::-1])
        if not (arity := ARITY["sqrt" if op == "sqr" else op]).allows(len(args)):
            raise SbmlError(f"`{name}` takes {arity}, not {len(args)}", self.where)
        return Call("^", (*args, Number(2.0))) if op == "sqr" else Call(op, args)
