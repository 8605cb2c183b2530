"""An SBML document as a source, which the interpreter runs as it is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sbmlmicro.base.errors import InputError, Location, OptionError, warn_all
from sbmlmicro.model.disease.advice.everything import advice
from sbmlmicro.model.disease.checks import outcome_faults
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.running.kinds.interface import DiseaseSource
from sbmlmicro.sbml.document import Document

if TYPE_CHECKING:
    from sbmlmicro.report.html.page import Section
    from sbmlmicro.running.time_course.methods import Method
    from sbmlmicro.running.time_course.plans import CourseOptions, CoursePlan
    from sbmlmicro.sbml.elements import SbmlModel


@dataclass(frozen=True, eq=False)
class SbmlSource(DiseaseSource):
    document: Document

    @property
    def content(self) -> Document:
        return self.document

    @property
    def own_sbml(self) -> Document:
        return self.document

    @property
    def own_model(self) -> None:
        return None

    def as_model(self) -> Model:
        from sbmlmicro.translate.from_sbml.disease import from_sbml

        return from_sbml(self.document)

    def as_sbml(self) -> tuple[Document, Mapping[str, Location]]:
        return self.document, {}

    def content_hash(self) -> str:
        from sbmlmicro.running.documents import document_hash

        return document_hash(self.document)

    def model_as_run(self, engine_model: Model) -> Model:
        model, used = self.as_model(), engine_model.parameters
        return replace(model, parameters={n: used.get(n, v) for n, v in model.parameters.items()})

    def checked_model(self, engine_model: Model) -> Model | None:
        # The interpreter sees outcomes as plain variables, so only an import can check them.
        root = self.document.root
        has_outcomes = root.find("{*}model/*/{*}functionDefinition[@id='accrued']") is not None
        is_arrayed = root.find("{*}model/*/*/{*}listOfDimensions") is not None
        if not (has_outcomes or is_arrayed):  # a flattened file is slow to import
            return None
        try:
            model = replace(self.as_model(), parameters=engine_model.parameters)
        except InputError:  # the interpreter runs more than import can read
            return None
        warn_all(advice(model))
        if fault := next(iter(outcome_faults(replace(model, steps=engine_model.steps))), None):
            raise fault
        return model

    def course_plan(self, asked: CourseOptions, method: Method, runs_kept: int) -> CoursePlan:
        from sbmlmicro.running.time_course.plans import refuse_colours, sbml_plan

        refuse_colours(asked, self.document.file)
        if asked.scenario is not None:
            message = "an SBML file that is run as it is has no scenarios"
            raise OptionError(message, Location(self.document.file), "export with --scenario")
        return sbml_plan(self.document, self.document, asked, runs_kept)

    def course_sections(self, sbml: SbmlModel) -> list[Section]:
        from sbmlmicro.running.pages.sbml import sbml_section

        return [sbml_section(sbml)]

    def how_to_save(self, argument: str) -> tuple[str, str]:
        name = f"{argument}.xml"
        return name, f"The SBML came from Python. Save it with `document.write('{name}')`."
