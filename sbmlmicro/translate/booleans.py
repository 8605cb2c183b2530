"""The model language has one type, and MathML has two: convert between numbers and booleans."""

from collections.abc import Callable

from sbmlmicro.expr.operators import LOGIC, is_condition
from sbmlmicro.expr.tree import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Call,
    Expr,
    call,
    children,
    with_children,
)


def as_number(node: Expr) -> Expr:
    """Well-typed MathML whose value is a number."""
    if node in (TRUE, FALSE):
        return ONE if node == TRUE else ZERO
    return call("if", _typed(node), 1, 0) if is_condition(node) else _typed(node)


def as_condition(node: Expr) -> Expr:
    return _typed(node) if is_condition(node) else call("!=", _typed(node), 0)


def _typed(node: Expr) -> Expr:
    return _convert_arguments(node, as_condition, as_number)


def untyped(node: Expr) -> Expr:
    """Without the conversions that `as_number` adds."""
    match node:
        case Call("if", (test, one, zero)) if is_condition(test) and (one, zero) == (ONE, ZERO):
            return untyped(test)
    return _convert_arguments(node, _untyped_condition, untyped)


def _untyped_condition(node: Expr) -> Expr:
    match node:
        case Call("!=", (value, zero)) if zero == ZERO:
            return untyped(value)
    return untyped(node)


def _convert_arguments(
    node: Expr, condition: Callable[[Expr], Expr], number: Callable[[Expr], Expr]
) -> Expr:
    op, args = node.op if isinstance(node, Call) else "", children(node)
    tested = range(len(args)) if op in LOGIC else range(0, len(args) - 1, 2) if op == "if" else ()
    converted = [(condition if at in tested else number)(arg) for at, arg in enumerate(args)]
    return with_children(node, tuple(converted))
