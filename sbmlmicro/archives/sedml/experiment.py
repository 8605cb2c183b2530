"""What a SED-ML file says, as immutable data. Every mapping is by id, in document order."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.base.graphs import reachable
from sbmlmicro.expr.tree import Expr
from sbmlmicro.sbml.namespaces import Element

Quantity: TypeAlias = Literal["amount", "concentration"]


@dataclass(frozen=True)
class XPathTarget:
    """An XPath into a model."""

    path: str
    quantity: Quantity | None = None  # of a species
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)
    where: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class SedVariable:
    id: str
    target: XPathTarget | None = None  # None for time, or for a `range`
    range: str = ""
    task: str = ""
    model: str = ""
    reduction: int | None = None  # a term of KiSAO
    over_tasks: tuple[str, ...] = ()  # with no `over_cells` either, it reduces everything
    over_cells: tuple[str, ...] = ()  # the dimensions of an array
    where: Location = NOWHERE


@dataclass(frozen=True)
class Calculation:
    """In `math`, an `Invoke` is one of SED-ML's aggregates, under the URL of its csymbol."""

    math: Expr
    variables: tuple[SedVariable, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    name: str = ""
    where: Location = NOWHERE


@dataclass(frozen=True)
class NewValue:
    """`changeAttribute`, `computeChange` or `setValue`."""

    model: str
    target: XPathTarget
    value: str | Calculation


@dataclass(frozen=True)
class NewXml:
    kind: str  # `addXML`, `changeXML` or `removeXML`
    target: XPathTarget
    content: tuple[Element, ...]


@dataclass(frozen=True)
class ModelSource:
    source: str  # a path from the SED-ML file, or `#` and another model's id
    changes: tuple[NewValue | NewXml, ...] = ()
    where: Location = NOWHERE


@dataclass(frozen=True)
class Settings:
    seed: int | None = None
    runs: int | None = None
    relative_tolerance: float | None = None
    absolute_tolerance: float | None = None
    epsilon: float | None = None
    unused: tuple[str, ...] = ()


@dataclass(frozen=True)
class UniformTimeCourse:
    initial: float
    start: float
    end: float
    steps: int
    algorithm: int
    settings: Settings = Settings()
    where: Location = NOWHERE


@dataclass(frozen=True)
class SedTask:
    model: str
    simulation: str
    where: Location = NOWHERE


@dataclass(frozen=True)
class UniformRange:
    start: float
    end: float
    steps: int
    logarithmic: bool = False


Range: TypeAlias = UniformRange | tuple[float, ...] | Calculation


@dataclass(frozen=True)
class SubTask:
    task: str
    changes: tuple[NewValue, ...] = ()
    id: str = ""


@dataclass(frozen=True)
class RepeatedTask:
    """Every run starts afresh: the reader refuses a task in which one would continue another."""

    iterations: int
    ranges: Mapping[str, Range]  # each after those that it uses
    subtasks: tuple[SubTask, ...]  # in the order in which they run
    changes: tuple[NewValue, ...] = ()
    concatenate: bool = False
    resets: bool = True
    where: Location = NOWHERE


@dataclass(frozen=True)
class DataSet:
    id: str
    label: str
    generator: str
    name: str = ""


@dataclass(frozen=True)
class SedReport:
    name: str
    data_sets: tuple[DataSet, ...]
    where: Location = NOWHERE


@dataclass(frozen=True)
class PlotAxis:
    name: str = ""
    logarithmic: bool = False
    least: float | None = None
    most: float | None = None
    reverse: bool = False


@dataclass(frozen=True)
class Curve:
    id: str
    name: str
    x: str  # these two are data generators
    y: str


@dataclass(frozen=True)
class Plot:
    name: str
    curves: tuple[Curve, ...]
    x: PlotAxis = PlotAxis()
    y: PlotAxis = PlotAxis()
    where: Location = NOWHERE


@dataclass(frozen=True)
class Experiment:
    models: Mapping[str, ModelSource]
    simulations: Mapping[str, UniformTimeCourse]
    tasks: Mapping[str, SedTask | RepeatedTask]
    generators: Mapping[str, Calculation]
    outputs: Mapping[str, SedReport | Plot]
    settings: Settings = Settings()  # for the simulations that do not have their own
    has_styles: bool = False

    def plain_tasks(self, task: str) -> dict[str, SedTask]:
        """The time courses that a task runs, itself or through its subtasks."""
        nested = {id: self.tasks[id] for id in reachable([task], self._subtasks)}
        return {id: each for id, each in nested.items() if isinstance(each, SedTask)}

    def _subtasks(self, id: str) -> list[str]:
        task = self.tasks[id]
        return [sub.task for sub in task.subtasks] if isinstance(task, RepeatedTask) else []
