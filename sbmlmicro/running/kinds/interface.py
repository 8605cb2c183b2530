"""What a command may ask of its input, whatever kind of input that is.

An implementation wraps one model or document. Its methods import what they need when they are
called, so that a command loads only its own code.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from sbmlmicro.base.errors import InputError, Location, OptionError
from sbmlmicro.base.files import PathLike

if TYPE_CHECKING:
    from sbmlmicro.model.common.formulas import Formulas
    from sbmlmicro.model.common.parts import Definition
    from sbmlmicro.model.disease.definition import Model
    from sbmlmicro.model.flows.definition import FlowModel
    from sbmlmicro.report.equations import Equations
    from sbmlmicro.report.html.page import Section
    from sbmlmicro.running.exporting import ExportRequest
    from sbmlmicro.running.time_course.methods import Method
    from sbmlmicro.running.time_course.plans import CourseOptions, CoursePlan
    from sbmlmicro.sbml.document import Document
    from sbmlmicro.sbml.elements import SbmlModel

M = TypeVar("M", bound="Model | FlowModel")


class Source(ABC):
    """An opened input: a model of either kind, or an SBML document."""

    @property
    @abstractmethod
    def content(self) -> Model | FlowModel | Document: ...

    @property
    def own_sbml(self) -> Document | None:
        """The document, if the input is SBML."""
        return None

    @property
    def description(self) -> str:
        return ""

    @abstractmethod
    def as_model(self) -> Model | FlowModel:
        """The model itself, or the disease model that is imported from SBML."""

    @abstractmethod
    def for_microsimulation(self) -> DiseaseSource:
        """This source, unless it is a flow model, which is refused."""

    @abstractmethod
    def content_hash(self) -> str:
        """The `model_hash` of a result's provenance."""

    @abstractmethod
    def course_plan(self, asked: CourseOptions, method: Method, runs_kept: int) -> CoursePlan:
        """What `simulate` is to run and record."""

    @abstractmethod
    def course_sections(self, sbml: SbmlModel) -> list[Section]:
        """The sections that describe the input in the report of `simulate`, which ran `sbml`."""

    @abstractmethod
    def how_to_save(self, argument: str) -> tuple[str, str]:
        """A file name for an argument that was built in Python, and how to write that file."""

    def text_for_report(self) -> str | None:
        """The model file, if a report can show all of it."""
        return None


class DiseaseSource(Source):
    """An input that `run` accepts: a disease model, or SBML that describes one."""

    @property
    @abstractmethod
    def content(self) -> Model | Document: ...

    @property
    @abstractmethod
    def own_model(self) -> Model | None:
        """The model, unless the input is SBML."""

    @abstractmethod
    def as_model(self) -> Model: ...

    def for_microsimulation(self) -> DiseaseSource:
        return self

    @abstractmethod
    def as_sbml(self) -> tuple[Document, Mapping[str, Location]]:
        """The SBML for the interpreter, and where a model file defines each of its elements."""

    @abstractmethod
    def model_as_run(self, engine_model: Model) -> Model:
        """The model, with the parameter values that the engine used."""

    @abstractmethod
    def checked_model(self, engine_model: Model) -> Model | None:
        """The model with its outcomes, checked as for any run. None if SBML cannot be imported."""


@dataclass(frozen=True, eq=False)
class ModelKind(Source, Generic[M]):
    """A disease model or a flow model."""

    model: M
    name: ClassVar[str]  # picks an implementation in the packages above this one

    @property
    def content(self) -> M:
        return self.model

    @property
    def description(self) -> str:
        return self.model.description

    def as_model(self) -> M:
        return self.model

    # The model file

    @abstractmethod
    def files(self) -> dict[str, str]:
        """The text of `model.yaml`, then that of each data file that it names."""

    @abstractmethod
    def write_files(self, output: PathLike) -> None:
        """Write the model file to `output`, and any data file beside it."""

    @abstractmethod
    def edited_text(
        self, text: str, values: Mapping[str, float], old: Path, new: Path
    ) -> str | None:
        """The model file's own `text` with new values, moved from the folder `old` to `new`.

        None if that cannot be done in place, as where a YAML alias shares a value.
        """

    @property
    def has_population_table(self) -> bool:
        return False

    @abstractmethod
    def is_same_as(self, other: ModelKind[Any]) -> bool:
        """Whether both have the same definitions, data and descriptions."""

    def how_to_save(self, argument: str) -> tuple[str, str]:
        advice = (
            "The model came from Python. Save it with `sbmlmicro.import_(model, 'model.yaml')`."
        )
        return "model.yaml", advice

    # Checks and parameters

    @abstractmethod
    def check(self) -> list[InputError]:
        """Give the warnings that a run would give, and return the errors that would stop it."""

    @abstractmethod
    def with_values(self, values: Mapping[str, float]) -> M:
        """The model with other parameter values, or a flow model with other initial amounts."""

    @abstractmethod
    def distributions(self) -> tuple[tuple[Definition, ...], Formulas]:
        """The parameters' distributions as a disease model writes them, and their formulas."""

    # Diagrams and reports

    @abstractmethod
    def diagram(self, down: bool | None, key: bool) -> str:
        """The diagram as SVG. With `down` None, its direction is the one that fits a page best."""

    def equations(self) -> Equations:
        message = "only a flow model has differential equations"
        raise OptionError(message, Location(self.model.file), "its diagram goes to an .svg file")

    @abstractmethod
    def sections(self) -> list[Section]:
        """The sections that describe the model in an HTML report."""

    @property
    @abstractmethod
    def horizon(self) -> str:
        """The time horizon for a report's heading, as in `10 steps` or `To time 50`."""

    # Export

    @abstractmethod
    def for_export(self, request: ExportRequest) -> tuple[M, M]:
        """The model with the options applied: for an archive's model file, and for its SBML."""

    @abstractmethod
    def to_sbml(self, replay_seed: int | None = None) -> Document:
        """With `replay_seed`, the random draws of that seed are written in as constants."""

    def export_tables(self, request: ExportRequest) -> None:
        raise OptionError("only a flow model can be written as tables", Location(self.model.file))
