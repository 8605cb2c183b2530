"""Inline the calls of user-defined functions."""

import itertools
from collections.abc import Mapping
from typing import Protocol

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, SbmlError
from sbmlmicro.expr.tree import (
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    depth,
    map_children,
    size,
    walk,
)

_TIME_DEPENDENT = ("time", "delay", "rateOf")


class Callee(Protocol):
    @property
    def parameters(self) -> tuple[str, ...]: ...
    @property
    def body(self) -> Expr | None: ...


def is_arithmetic(body: Expr | None) -> bool:
    """Whether a function's body does nothing but compute with its arguments."""
    return body is not None and all(
        isinstance(part, Name | Number)
        or (isinstance(part, Call) and part.op not in _TIME_DEPENDENT)
        for part in walk(body)
    )


def inline(
    node: Expr, functions: Mapping[str, Callee], where: Location, keep_arithmetic: bool = False
) -> Expr:
    """`node` without `Invoke`, and with its draws named "0", "1" ... in the order written.

    An argument that a body uses twice keeps its draw's name, and so stays one draw. A draw in a
    body is a new one at each call. `keep_arithmetic` leaves the calls of purely arithmetic
    functions, which saves copying their arguments.
    """
    if not any(isinstance(part, Invoke | Draw) for part in walk(node)):
        return node
    ordinals, visits = itertools.count(), itertools.count()
    renamed: dict[str, str] = {}

    def expand(part: Expr, bound: Mapping[str, Expr], level: int) -> Expr:
        if level > limits.EXPRESSION_DEPTH or next(visits) > limits.EXPRESSION_NODES:
            raise _too_large(where)
        if isinstance(part, Name):
            return bound.get(part.id, part)
        if isinstance(part, Draw):
            name = renamed.get(part.name) or str(next(ordinals))
            if part.name:  # it was inlined before, and may occur in several places
                renamed[part.name] = name
            part = Draw(part.distribution, part.args, name)
        part = map_children(part, lambda child: expand(child, bound, level + 1))
        if not isinstance(part, Invoke):
            return part
        callee = functions[part.function]
        if keep_arithmetic and is_arithmetic(callee.body):
            return part
        if callee.body is None:
            raise SbmlError(f"the function `{part.function}` has no math", where)
        return expand(callee.body, dict(zip(callee.parameters, part.args, strict=True)), level + 1)

    result = expand(node, {}, 0)
    if depth(result) > limits.EXPRESSION_DEPTH or size(result) > limits.EXPRESSION_NODES:
        raise _too_large(where)
    return result


def _too_large(where: Location) -> LimitError:
    return LimitError(
        "with its function calls written out, this math is nested more than "
        f"{limits.EXPRESSION_DEPTH} deep or has more than {limits.EXPRESSION_NODES:,} parts",
        where,
    )
