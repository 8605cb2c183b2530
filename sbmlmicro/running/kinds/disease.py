"""A disease model as a `ModelKind`."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sbmlmicro.base.errors import InputError, Location, OptionError, warn_all
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting, write_whole
from sbmlmicro.base.numbers import counted
from sbmlmicro.model.common.formulas import Formulas
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.disease.advice.everything import advice
from sbmlmicro.model.disease.advice.probabilities import faults_at_these_values
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import model_content, model_hash, model_yaml
from sbmlmicro.model.disease.write_population import population_csv
from sbmlmicro.running.exporting import ExportRequest, as_standalone
from sbmlmicro.running.kinds.interface import DiseaseSource, ModelKind
from sbmlmicro.running.microsimulation.generation import generated, warn_of_fixed_parameters
from sbmlmicro.running.options import ModelChanges

if TYPE_CHECKING:
    from sbmlmicro.report.html.page import Section
    from sbmlmicro.running.time_course.methods import Method
    from sbmlmicro.running.time_course.plans import CourseOptions, CoursePlan
    from sbmlmicro.sbml.document import Document
    from sbmlmicro.sbml.elements import SbmlModel

_POPULATION_FILE = "population.csv"
_LONGEST_TEXT_IN_A_REPORT = 200_000


class DiseaseKind(ModelKind[Model], DiseaseSource):
    name = "disease"

    @property
    def own_model(self) -> Model:
        return self.model

    def content_hash(self) -> str:
        return model_hash(self.model)

    def files(self) -> dict[str, str]:
        if not self.has_population_table:
            return {"model.yaml": model_yaml(self.model)}
        return {
            "model.yaml": model_yaml(self.model, _POPULATION_FILE),
            _POPULATION_FILE: population_csv(self.model),
        }

    def write_files(self, output: PathLike) -> None:
        with ExitStack() as files:
            stream, table = files.enter_context(write_whole(output)), ""
            if self.has_population_table and str(output) != STANDARD_OUTPUT:
                table = f"{Path(output).stem}_{_POPULATION_FILE}"
                people = files.enter_context(write_whole(Path(output).with_name(table)))
                people.write(population_csv(self.model).encode())
            stream.write(model_yaml(self.model, table).encode())
            stream.flush()

    def edited_text(
        self, text: str, values: Mapping[str, float], old: Path, new: Path
    ) -> str | None:
        from sbmlmicro.model.edit import parameter_place, with_new_values

        return with_new_values(text, parameter_place, values, old, new)

    @property
    def has_population_table(self) -> bool:
        return self.model.population.is_table

    def is_same_as(self, other: ModelKind[Any]) -> bool:
        # The hash covers the population, and the content covers names and descriptions.
        return (
            other.name == self.name
            and self.content_hash() == other.content_hash()
            and model_content(self.model, _POPULATION_FILE)
            == model_content(other.model, _POPULATION_FILE)
        )

    def text_for_report(self) -> str | None:
        if self.has_population_table:
            return None
        text = model_yaml(self.model)
        return text if len(text) <= _LONGEST_TEXT_IN_A_REPORT else None

    def check(self) -> list[InputError]:
        warn_all(advice(self.model))
        return list(faults_at_these_values(self.model))

    def with_values(self, values: Mapping[str, float]) -> Model:
        return replace(self.model, parameters={**self.model.parameters, **values})

    def distributions(self) -> tuple[tuple[Definition, ...], Formulas]:
        return self.model.distributions, self.model.formulas

    def diagram(self, down: bool | None, key: bool) -> str:
        from sbmlmicro.report.diagram.states import state_diagram

        if not self.model.states:
            raise OptionError("the model has no states to draw", Location(self.model.file))
        return str(state_diagram(self.model, down, key))

    def sections(self) -> list[Section]:
        from sbmlmicro.report.html.disease import model_sections

        return model_sections(self.model)

    def course_sections(self, sbml: SbmlModel) -> list[Section]:
        from sbmlmicro.report.html.disease import diagram
        from sbmlmicro.report.html.page import section
        from sbmlmicro.running.pages.sbml import sbml_section

        return [section("States", diagram(self.model)), sbml_section(sbml)]

    @property
    def horizon(self) -> str:
        return counted(self.model.steps, "step")

    def course_plan(self, asked: CourseOptions, method: Method, runs_kept: int) -> CoursePlan:
        from sbmlmicro.running.documents import exported
        from sbmlmicro.running.time_course.plans import refuse_colours, sbml_plan

        refuse_colours(asked, self.model.file)
        # Its own parameters are set as `run` sets them: checked, and before people are generated.
        own = {name: value for name, value in asked.values.items() if name in self.model.parameters}
        others = {name: value for name, value in asked.values.items() if name not in own}
        model = ModelChanges(values=own, scenario=asked.scenario).applied_to(self.model)
        return sbml_plan(model, exported(model)[0], replace(asked, values=others), runs_kept)

    def as_sbml(self) -> tuple[Document, Mapping[str, Location]]:
        from sbmlmicro.running.documents import exported

        return exported(self.model)

    def model_as_run(self, engine_model: Model) -> Model:
        return self.model

    def checked_model(self, engine_model: Model) -> Model:
        return self.model

    def for_export(self, request: ExportRequest) -> tuple[Model, Model]:
        changes = request.changes
        written = changes.written_into(self.model)
        refuse_overwriting(request.output, request.input_path, written.population.file)
        warn_of_fixed_parameters(written)
        model = changes.under_scenario(generated(written)[0], written)
        if changes.scenario is None:
            return written, model
        model = as_standalone(model, scenario_named(written, changes.scenario), changes.values)
        return model, model

    def to_sbml(self, replay_seed: int | None = None) -> Document:
        if replay_seed is not None:
            from sbmlmicro.running.microsimulation.replay import replayed

            return replayed(self.model, replay_seed)
        from sbmlmicro.translate.to_sbml.disease import to_sbml

        return to_sbml(self.model).document
