"""The data classes and constants that disease models and flow models share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.expr.tree import Expr

FORMAT = 1
OTHER = "other"  # the label of people who match none


@dataclass(frozen=True)
class Definition:
    """A named expression: an initial value, a probability of starting, a label or a measure."""

    name: str
    value: Expr
    where: Location = field(default=NOWHERE, compare=False)


class Description(NamedTuple):
    """What a reader is told of a parameter. It changes no result."""

    label: str = ""
    unit: str = ""
    source: str = ""

    @property
    def given(self) -> dict[str, str]:
        return {key: text for key, text in self._asdict().items() if text}


@dataclass(frozen=True)
class Formula:
    name: str
    parameters: tuple[str, ...]
    body: Expr
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Bounds:
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Outcome:
    name: str
    value: Expr  # for each unit of time
    once: Expr
    discount: Expr
    where: Location = field(default=NOWHERE, compare=False)
