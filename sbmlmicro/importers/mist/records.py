"""One MIST project as immutable data, with the parts of its file that it uses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from sbmlmicro.base.errors import Location

START, BEFORE, AFTER = 0, 1, 3  # the phases of rules
NUMBER, INTEGER, MACRO, OPTION = "Number", "Integer", "Expression", "System Option"
INDICATOR, RESERVED = "State Indicator", "System Reserved"
VARIABLES = (NUMBER, INTEGER)


class Kind(Enum):
    REGULAR = "state"
    TERMINAL = "terminal state"
    EVENT = "event state"
    SPLITTER = "splitter"
    JOINER = "joiner"
    PROCESS = "process"


@dataclass(frozen=True)
class MistExpression:
    """An expression as MIST stores it."""

    text: str
    place: str

    @property
    def where(self) -> Location:
        return Location(self.place, None, " ".join(self.text[:1000].split()))


@dataclass(frozen=True)
class Parameter:
    kind: str
    formula: MistExpression
    bounds: MistExpression
    notes: str


@dataclass(frozen=True)
class MistState:
    title: str
    indicator: str  # its name in expressions
    kind: Kind
    children: tuple[int, ...]
    joins: int  # a joiner's splitter
    notes: str


@dataclass(frozen=True)
class MistTransition:
    source: int
    target: int
    probability: MistExpression
    notes: str


@dataclass(frozen=True)
class MistRule:
    phase: int
    target: str
    probability: MistExpression
    formula: MistExpression
    notes: str


@dataclass(frozen=True)
class Objective:
    filter: MistExpression
    expression: MistExpression
    statistic: str
    target: float
    weight: float


@dataclass(frozen=True)
class MistPopulation:
    """Either `rows` holds the people, or each column has an expression that draws them."""

    columns: Mapping[str, MistExpression]
    rows: Sequence[object]
    objectives: tuple[Objective, ...]
    where: Location

    @property
    def is_drawn(self) -> bool:
        return any(source.text for source in self.columns.values())


@dataclass(frozen=True)
class Project:
    id: int
    name: str
    description: str
    version: str
    steps: int
    repetitions: int
    parameters: Mapping[str, Parameter]
    states: Mapping[int, MistState]
    main: int
    transitions: tuple[MistTransition, ...]  # by source, and then by target
    rules: tuple[MistRule, ...]
    people: MistPopulation
    where: Location

    def rules_of(self, phase: int) -> list[MistRule]:
        """The rules of a phase that assign variables. Expressions never see an assigned option."""
        rules = (rule for rule in self.rules if rule.phase == phase)
        return [rule for rule in rules if self.parameters[rule.target].kind != OPTION]
