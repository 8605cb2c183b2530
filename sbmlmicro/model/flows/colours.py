"""Colour values in expressions, and constant folding of the conditions that they decide."""

from __future__ import annotations

import operator
from dataclasses import dataclass, replace

from sbmlmicro.expr.tree import FALSE, TRUE, ZERO, Call, Expr, Name, call, number
from sbmlmicro.model.flows.definition import ColourClass

INDEX = "index"

COMPARE = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne},
}


def position_of(index: str) -> Expr:
    return Call(INDEX, (Name(index),))


@dataclass(frozen=True)
class Colour:
    """A colour, as an offset from an index or, with no index, from the first of its class."""

    of: ColourClass
    index: str = ""
    offset: int = 0

    @property
    def exists(self) -> bool:
        return bool(self.index) or 0 <= self.offset < len(self.of.colours)

    def moved(self, places: int) -> Colour:
        offset = self.offset + places
        return replace(self, offset=offset % len(self.of.colours) if self.of.circular else offset)

    @property
    def position(self) -> Expr:
        """Its position. Past the end of a class that is not circular, it matches no colour."""
        if self.of.circular or not self.offset:
            return self.subscript
        return (
            call("+", position_of(self.index), self.offset) if self.index else number(self.offset)
        )

    @property
    def subscript(self) -> Expr:
        """Its position wrapped into range, as Arrays requires even in a branch never taken."""
        size = len(self.of.colours)
        if not self.index:
            return number(self.offset % size)
        if not self.offset:
            return position_of(self.index)
        return call("rem", call("+", position_of(self.index), self.offset % size), size)


def compared(op: str, left: Colour, right: Colour) -> Expr:
    if left.index or right.index:
        return Call(op, (left.position, right.position))
    return TRUE if COMPARE[op](left.offset, right.offset) else FALSE


def settled(node: Expr) -> Expr:
    """Simplify one operation whose arguments include the constants true or false."""
    match node:
        case Call("not", (only,)) if only in (TRUE, FALSE):
            return FALSE if only == TRUE else TRUE
        case Call("if", (only,)):
            return only
        case Call("*", factors) if FALSE in factors:
            return ZERO
        case Call("and" | "or" as op, args):
            deciding, idle = (FALSE, TRUE) if op == "and" else (TRUE, FALSE)
            if deciding in args:
                return deciding
            return Call(op, rest) if (rest := tuple(a for a in args if a != idle)) else idle
    return node
