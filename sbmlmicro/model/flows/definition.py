"""A flow model as immutable data.

Expressions are kept as parsed, so `show` writes them back. `ExpressionResolver` interprets them.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.expr.tree import ONE, Expr, Number
from sbmlmicro.model.common.joint import Joint
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.parts import Bounds, Definition, Description, Outcome

POINTS = 101


@dataclass(frozen=True)
class ColourClass:
    name: str
    colours: tuple[str, ...]
    subclasses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    circular: bool = False  # whether the first colour follows the last


@dataclass(frozen=True)
class Index:
    """`a in Age`. In `S[Age]` it has no name."""

    name: str
    over: str  # a class or a subclass


@dataclass(frozen=True)
class Quantity:
    """A species with its initial amount, or a formula. With indices, it is an array."""

    name: str
    indices: tuple[Index, ...]  # each over a whole class
    # One for all cells, or one for each, the last index varying fastest. Or none yet.
    values: tuple[Expr, ...]
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class FlowFunction:
    """A formula with arguments, which may be colours."""

    name: str
    parameters: tuple[str, ...]
    body: Expr | None  # None until the user fills it in
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class FlowTable:
    lookup: Lookup  # in which a colour is given by its position
    classes: tuple[str, ...]  # of each argument, or "" where it is a number

    @cached_property
    def written_out(self) -> dict[tuple[Expr, ...], tuple[Expr, int]] | None:
        """`ExpressionResolver`'s cache of value and size by arguments, if all cells are numbers."""
        return {} if all(isinstance(value, Number) for value in self.lookup.values) else None


@dataclass(frozen=True)
class Edge:
    species: Expr  # a name, or a cell such as `S[next(a)]`
    weight: Expr = ONE


@dataclass(frozen=True)
class Interaction:
    name: str
    sources: tuple[Edge, ...]
    targets: tuple[Edge, ...]
    rate: Expr
    is_flow: bool = False  # if so `rate` is the whole flow, not multiplied by the sources
    indices: tuple[Index, ...] = ()
    guard: Expr | None = None
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Setting:
    """`target = value`, for a parameter or a species."""

    target: Expr
    value: Expr
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Change:
    name: str
    at: tuple[Expr, ...]
    rules: tuple[Setting, ...]  # in order
    every: Expr | None = None
    indices: tuple[Index, ...] = ()
    guard: Expr | None = None
    once: tuple[Definition, ...] = ()  # amounts that it adds to outcomes
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class FlowScenario:
    name: str
    values: tuple[Definition, ...] = ()  # of parameters, in terms of the model's own
    since: float = 0
    changes: tuple[Change, ...] = ()
    where: Location = field(default=NOWHERE, compare=False)
    note: str = field(default="", compare=False)


@dataclass(frozen=True, repr=False)
class FlowModel:
    """A compartment model in continuous time. Get one from `sbmlmicro.load`."""

    name: str
    end: float
    points: int = POINTS
    classes: Mapping[str, ColourClass] = field(default_factory=dict)
    parameters: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, Bounds] = field(default_factory=dict)
    distributions: tuple[Definition, ...] = ()  # of parameters, for analyses
    joint: tuple[Joint, ...] = ()  # groups of parameters that analyses draw together
    descriptions: Mapping[str, Description] = field(default_factory=dict)  # of parameters
    species: Mapping[str, Quantity] = field(default_factory=dict)
    formulas: Mapping[str, Quantity] = field(default_factory=dict)
    functions: Mapping[str, FlowFunction] = field(default_factory=dict)
    tables: Mapping[str, FlowTable] = field(default_factory=dict)
    interactions: Mapping[str, Interaction] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    outcomes: tuple[Outcome, ...] = ()  # `once` is always 0: a change has its own
    scenarios: tuple[FlowScenario, ...] = ()
    description: str = ""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    allow: tuple[str, ...] = ()  # the codes of warnings that it silences
    time_unit: str = ""
    file: str = field(default="", compare=False)
    declared: Mapping[str, Location] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        parts = f"{len(self.species)} species, {len(self.interactions)} interactions"
        return f"<FlowModel {self.name!r}: {parts}>"

    @property
    def columns(self) -> tuple[str, ...]:
        """The default columns of a time course."""
        return (*self.species, *(outcome.name for outcome in self.outcomes))

    @cached_property
    def class_of(self) -> Mapping[str, ColourClass]:
        """Map the name of each class, subclass and colour to its class."""
        return {
            name: each
            for each in self.classes.values()
            for name in (each.name, *each.subclasses, *each.colours)
        }

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Map each colour to its position in its class."""
        return {c: at for each in self.classes.values() for at, c in enumerate(each.colours)}

    def colours_in(self, name: str) -> tuple[str, ...]:
        """The colours of a class or a subclass."""
        whole = self.class_of[name]
        return whole.subclasses.get(name, whole.colours)

    def cells(self, indices: Sequence[Index]) -> Iterator[tuple[str, ...]]:
        return itertools.product(*(self.colours_in(index.over) for index in indices))

    def where(self, name: str) -> Location:
        return self.declared.get(name, Location(self.file))


def cell_name(name: str, colours: Sequence[str]) -> str:
    return "_".join([name, *colours])
