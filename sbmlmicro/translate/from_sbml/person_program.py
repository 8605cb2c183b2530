"""An SBML disease model as one person's events and initial values, in the model language."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

from sbmlmicro.base.errors import Location, UnsupportedError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import (
    Expr,
)
from sbmlmicro.model.common.parts import Formula
from sbmlmicro.sbml.elements import Event


@dataclass(frozen=True)
class PersonEvent:
    """Names are still SBML ids, and an array's id stands for the person's own cell."""

    event: Event
    conditions: tuple[Expr, ...]
    values: Mapping[str, Expr]

    def refuse(self, problem: str) -> NoReturn:
        name = self.event.id or self.event.name
        cannot_import(f"{f'event `{name}`' if name else 'an event'} {problem}", self.event.where)


@dataclass(frozen=True)
class PersonProgram:
    events: Sequence[PersonEvent]
    initial: Mapping[str, tuple[Expr, Location]]
    data: Mapping[str, Floats]  # initial values that are listed person by person
    constraints: Sequence[tuple[Expr, Location]]
    formulas: Sequence[Formula]  # named by their ids, with their own arguments alone
    terms: Sequence[tuple[Expr, Location]]  # of each sum over people


def cannot_import(problem: str, where: Location) -> NoReturn:
    hint = "`run --engine sbml` and `simulate` run the file as it is"
    raise UnsupportedError(f"cannot import the model: {problem}", where, hint, code="cannot-import")
