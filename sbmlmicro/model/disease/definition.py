"""A disease model as immutable data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.expr.tree import Call, Expr
from sbmlmicro.model.common.joint import Joint
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.parts import Bounds, Definition, Description, Formula, Outcome
from sbmlmicro.model.disease.multivariate import MultivariateNormal
from sbmlmicro.model.disease.report import Grouping as Grouping
from sbmlmicro.model.disease.report import Report as Report

ROUNDING = 1e-12  # how far rounding may carry a probability, or a total, outside [0, 1]

# The tree of a sum over people: person i goes to lane i % LANES of block i // BLOCK.
LANES = 8
BLOCK = 256
MAIN = ""  # the name of the main process
NO_STATE = -1.0  # in place of a state's position, in a process that is not running

CANDIDATES = 10  # for each generated person, unless the recipe says otherwise
STATISTICS = ("mean", "sd", "median", "min", "max", "sum", "count")  # of a population's target
_SHARES = {"min": 0.0, "median": 0.5, "max": 1.0}


@dataclass(frozen=True)
class Rule:
    target: str
    value: Expr
    when: Expr | None = None
    probability: Expr | None = None
    where: Location = field(default=NOWHERE, compare=False)
    note: str = field(default="", compare=False)


@dataclass(frozen=True)
class RandomOrder:
    groups: tuple[tuple[Rule, ...], ...]
    draws: tuple[str, ...] = field(default=(), compare=False)  # one name a group, after `spell_out`


Phase: TypeAlias = tuple[Rule | RandomOrder, ...]


@dataclass(frozen=True)
class Transition:
    source: str
    target: str
    probability: Expr  # or the rate
    where: Location = field(default=NOWHERE, compare=False)
    is_rate: bool = False
    rules: tuple[Rule, ...] = ()
    note: str = field(default="", compare=False)

    @property
    def phase(self) -> str:
        return f"transition.{self.source}.{self.target}"


@dataclass(frozen=True)
class Process:
    name: str
    states: tuple[str, ...]  # it starts in the first
    splitter: str | None = None  # the state that it runs inside


@dataclass(frozen=True)
class Scenario:
    name: str
    values: tuple[Definition, ...] = ()  # of parameters, in terms of the model's own
    since: int = 0  # the first time at which it applies
    before: Phase = ()
    after: Phase = ()
    forced: tuple[Definition, ...] = ()
    where: Location = field(default=NOWHERE, compare=False)
    note: str = field(default="", compare=False)


LEAST_REPORT = Report(measures=(Definition("people", Call("count")),))  # it only counts people


@dataclass(frozen=True)
class Target:
    """A statistic of `value`, over the people who meet `condition`, and what it should be."""

    statistic: str  # one of `STATISTICS`, or a percentile such as `p25`
    value: Expr
    condition: Expr | None
    wanted: float
    weight: float = 1.0
    within: float | None = None  # the largest gap that needs no warning
    where: Location = field(default=NOWHERE, compare=False)

    @property
    def share(self) -> float | None:
        """For an order statistic, how far along the sorted values it lies, from 0 to 1."""
        if self.statistic in STATISTICS:
            return _SHARES.get(self.statistic)
        return float(self.statistic[1:]) / 100


@dataclass(frozen=True)
class Recipe:
    """How to generate a population."""

    seed: int = 0
    condition: Expr | None = None
    targets: tuple[Target, ...] = ()
    candidates: int = CANDIDATES
    where: Location = field(default=NOWHERE, compare=False)
    condition_where: Location = field(default=NOWHERE, compare=False)

    @property
    def expressions(self) -> list[Expr]:
        parts = [part for target in self.targets for part in (target.value, target.condition)]
        return [part for part in (self.condition, *parts) if part]


@dataclass(frozen=True, eq=False)
class Population:
    """A number of people, and what a table says of each of them."""

    size: int
    columns: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    # By process, positions in the model's list of states. Enclosing processes are here too.
    states: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    file: str = ""
    recipe: Recipe | None = None  # for people who are yet to be generated
    weights: NDArray[np.float64] | None = None  # how many people each row stands for
    with_gaps: tuple[str, ...] = ()  # columns in which NaN means the variable's initial value

    @property
    def incomplete(self) -> tuple[str, ...]:
        """The variables that the table gives for only some of the people."""
        return tuple(name for name in self.with_gaps if name in self.columns)

    @property
    def is_table(self) -> bool:
        return bool(self.columns or self.states) or self.weights is not None


@dataclass(frozen=True, repr=False)
class Model:
    """A discrete-time microsimulation. Get one from `sbmlmicro.load`."""

    name: str
    steps: int
    population: Population
    states: tuple[str, ...]  # of every process
    terminal: tuple[str, ...] = ()
    events: tuple[str, ...] = ()
    subprocesses: tuple[Process, ...] = ()  # each after the one that encloses it
    start: tuple[Definition, ...] = ()  # starting states with their probabilities, by process
    parameters: Mapping[str, float] = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    initial: tuple[Definition, ...] = ()  # a variable without one needs a population column
    clocks: tuple[str, ...] = ()  # the variables that rise with time
    bounds: Mapping[str, Bounds] = field(default_factory=dict)
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by variable
    redraws: int = 0
    formulas: Mapping[str, Formula | Lookup] = field(default_factory=dict)
    before: Phase = ()
    transitions: tuple[Transition, ...] = ()
    after: Phase = ()
    report: Report = field(default_factory=Report)
    outcomes: tuple[Outcome, ...] = ()
    correction: str | Expr | None = None  # its name, or the weight of each time; None if unstated
    scenarios: tuple[Scenario, ...] = ()
    distributions: tuple[Definition, ...] = ()  # of parameters, for analyses
    joint: tuple[Joint, ...] = ()  # groups of parameters that analyses draw together
    descriptions: Mapping[str, Description] = field(default_factory=dict)  # of parameters
    description: str = ""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    allow: tuple[str, ...] = ()  # the codes of warnings that it silences
    time_unit: str = "year"
    step_length: float = 1.0
    file: str = field(default="", compare=False)
    declared: Mapping[str, Location] = field(default_factory=dict, compare=False)
    normals: tuple[MultivariateNormal, ...] = field(default=(), compare=False)  # as written

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.states)} states, {self.steps} steps>"

    @property
    def columns(self) -> tuple[str, ...]:
        """The states, variables and outcomes that a user sees for each person."""
        return self.states + self.variables + tuple(outcome.name for outcome in self.outcomes)

    @cached_property
    def processes(self) -> tuple[Process, ...]:
        """The main process, then the others."""
        inner = {state for process in self.subprocesses for state in process.states}
        return Process(MAIN, tuple(s for s in self.states if s not in inner)), *self.subprocesses

    @cached_property
    def process_of(self) -> Mapping[str, Process]:
        return {state: process for process in self.processes for state in process.states}

    @cached_property
    def position(self) -> Mapping[str, float]:
        """The number by which engines represent each state."""
        return {state: float(at) for at, state in enumerate(self.states)}

    @cached_property
    def category_numbers(self) -> Mapping[str, float]:
        """The number by which engines represent each label, the same in every variable."""
        labels = dict.fromkeys(label for own in self.categories.values() for label in own)
        return {label: float(at) for at, label in enumerate(labels)}

    @cached_property
    def _exits(self) -> Mapping[str, tuple[Transition, ...]]:
        exits: dict[str, tuple[Transition, ...]] = {}
        for transition in self.transitions:
            exits[transition.source] = (*exits.get(transition.source, ()), transition)
        return exits

    def exits(self, state: str) -> tuple[Transition, ...]:
        return self._exits.get(state, ())

    def where(self, name: str) -> Location:
        return self.declared.get(name, Location(self.file))

    @property
    def rules(self) -> list[Rule]:
        on_transitions = [rule for transition in self.transitions for rule in transition.rules]
        return [*rules_of(self.before), *on_transitions, *rules_of(self.after)]


@dataclass(frozen=True, repr=False)
class SpelledModel(Model):
    """A model as `spell_out` returns it. Engines and the export work on this form alone."""

    tracked: tuple[str, ...] = ()  # hidden variables, behind clocks, `entered` and the like
    sums: tuple[Definition, ...] = ()  # sums over people that rules use, each as one person's term

    @classmethod
    def of(cls, model: Model) -> SpelledModel:
        """Copy the fields unchanged, as the first step in building one."""
        return cls(**{each.name: getattr(model, each.name) for each in fields(model)})

    @property
    def recorded(self) -> tuple[str, ...]:
        """The columns, then the hidden variables: all that an engine keeps between steps."""
        return self.columns + self.tracked

    def as_model(self) -> Model:
        """Drop `tracked` and `sums`, once an import has removed every use of them."""
        return Model(**{each.name: getattr(self, each.name) for each in fields(Model)})


ModelT = TypeVar("ModelT", bound=Model)  # for functions that return the form that they are given


def rules_of(phase: Iterable[Rule | RandomOrder]) -> Iterator[Rule]:
    for item in phase:
        groups = item.groups if isinstance(item, RandomOrder) else ((item,),)
        yield from (rule for group in groups for rule in group)
