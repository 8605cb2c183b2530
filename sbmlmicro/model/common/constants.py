"""Recognise and evaluate expressions whose value is known before a run."""

from collections.abc import Mapping

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.tree import (
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    walk,
)
from sbmlmicro.model.common.built_ins import AGGREGATES
from sbmlmicro.model.common.formulas import (
    Formulas,
    written_out,
)
from sbmlmicro.model.common.nan import exposing_nan

VARYING = frozenset({"time", "elapsed", "index", "alive", "active", "steps", *AGGREGATES})


def constant_value(
    node: Expr, parameters: Mapping[str, float], formulas: Formulas | None = None
) -> float:
    values: dict[Expr, float] = {Name(name): value for name, value in parameters.items()}
    plain = written_out(node, formulas or {}, Location())
    return float(evaluate(exposing_nan(plain), values.__getitem__))


def is_literal(node: Expr) -> bool:
    """Whether the value is the same in every run."""
    return not any(
        isinstance(part, Name | Draw | Invoke) or (isinstance(part, Call) and part.op in VARYING)
        for part in walk(node)
    )
