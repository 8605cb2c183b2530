"""An SBML model as immutable data, which simulators and importers read.

Arrays are not expanded. Axes and subscripts are listed highest first, which is NumPy's order, and
an attribute's indices are folded into the reference: a rule for cell i of X has the target
`Select(Name("X"), (Name("i"),))`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.expr.tree import Expr, Name, Select

Reference: TypeAlias = Name | Select


@dataclass(frozen=True, slots=True)
class Axis:
    id: str  # the loop variable; `#0`, `#1` ... where the dimension has no id of its own
    size_id: str
    size: int


Axes: TypeAlias = tuple[Axis, ...]


def shape(axes: Axes) -> tuple[int, ...]:
    return tuple(axis.size for axis in axes)


def cell_count(axes: Axes) -> int:
    return math.prod(shape(axes))


@dataclass(frozen=True, slots=True)
class Symbol:
    """Anything that math can name.

    A reaction stands for its rate, and a species reference for its stoichiometry. A local
    parameter is a constant parameter whose id is `reaction.parameter`.
    """

    id: str
    kind: Literal["parameter", "compartment", "species", "reaction", "speciesReference"]
    value: float | None  # its value, size, or initial amount or concentration
    constant: bool
    axes: Axes = ()
    name: str = ""
    where: Location = field(default=NOWHERE, compare=False)
    # The rest is for species alone.
    compartment: Reference | None = None
    value_is_amount: bool = False
    has_only_substance_units: bool = False  # also where the compartment has no dimensions
    boundary: bool = False
    conversion_factor: Reference | None = None  # its own, or else the model's


@dataclass(frozen=True, slots=True)
class FunctionDefinition:
    """A function definition. One that is marked as a distribution has the draw as its body."""

    id: str
    parameters: tuple[str, ...]
    body: Expr | None
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Assignment:
    """An initial assignment, an assignment rule, a rate rule or an event assignment."""

    target: Reference
    math: Expr
    axes: Axes = ()  # its own, without those of its event
    draw_names: tuple[str, ...] = ()  # from our annotation, in the order of `tree.draws`
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class AlgebraicRule:
    math: Expr  # is zero
    axes: Axes = ()
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Participant:
    """A reactant or a product."""

    species: Reference
    stoichiometry: Expr  # a number, a reference to its own symbol, or Level 2's math
    is_product: bool
    axes: Axes = ()  # its own, without those of its reaction
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Reaction:
    id: str  # also that of a symbol with the same axes
    rate: Expr | None
    participants: tuple[Participant, ...]
    reversible: bool = False
    fast: bool = False
    axes: Axes = ()
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Event:
    id: str
    name: str
    trigger: Expr  # FALSE where the file gives none
    assignments: tuple[Assignment, ...]
    delay: Expr | None = None
    priority: Expr | None = None
    initial_value: bool = True
    persistent: bool = True
    use_values_from_trigger_time: bool = True
    axes: Axes = ()
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Constraint:
    id: str
    math: Expr
    message: str = ""  # as plain text
    axes: Axes = ()
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class Feature:
    """Something that changes the model's behaviour and that `SbmlModel` cannot represent."""

    description: str  # such as "the fbc package"
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class SubstanceUnit:
    name: str
    molecules: float | None  # in one unit; None if it is no count, as for gram


@dataclass(frozen=True)
class SbmlModel:
    """A model, with every list in document order. Elements without math are left out."""

    id: str
    name: str
    symbols: Mapping[str, Symbol]
    functions: Mapping[str, FunctionDefinition]
    initial_assignments: tuple[Assignment, ...]
    assignment_rules: tuple[Assignment, ...]
    events: tuple[Event, ...]
    constraints: tuple[Constraint, ...]
    reactions: tuple[Reaction, ...] = ()
    rate_rules: tuple[Assignment, ...] = ()
    algebraic_rules: tuple[AlgebraicRule, ...] = ()
    other_features: tuple[Feature, ...] = ()
    where: Location = field(default=NOWHERE, compare=False)
    # The shape of everything that has an id, symbol or not: flat names depend on them all.
    shapes: Mapping[str, tuple[int, ...]] = field(default_factory=dict, compare=False)
    # As far as they are declared. Only the stochastic methods read them.
    substance_units: Mapping[str, SubstanceUnit] = field(default_factory=dict, compare=False)
    extent_unit: SubstanceUnit | None = field(default=None, compare=False)


def referenced_id(reference: Reference) -> str:
    array = reference.array if isinstance(reference, Select) else reference
    assert isinstance(array, Name)
    return array.id
