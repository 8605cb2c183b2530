"""A flow model as a `ModelKind`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from sbmlmicro.base.errors import InputError, Location, OptionError, warn_all
from sbmlmicro.base.files import PathLike, refuse_overwriting, write_whole
from sbmlmicro.base.numbers import shortest
from sbmlmicro.model.common.formulas import Formulas
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.flows.advice import advice
from sbmlmicro.model.flows.checks import unfilled
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.model.flows.scenarios import in_parameters
from sbmlmicro.model.flows.write import model_hash, model_yaml
from sbmlmicro.running.exporting import ExportRequest, as_standalone
from sbmlmicro.running.kinds.interface import ModelKind
from sbmlmicro.running.offl_tables import write_tables

if TYPE_CHECKING:
    from sbmlmicro.report.equations import Equations
    from sbmlmicro.report.html.page import Section
    from sbmlmicro.running.time_course.methods import Method
    from sbmlmicro.running.time_course.plans import CourseOptions, CoursePlan
    from sbmlmicro.sbml.document import Document
    from sbmlmicro.sbml.elements import SbmlModel


class FlowKind(ModelKind[FlowModel]):
    name = "flows"

    def for_microsimulation(self) -> NoReturn:
        message = "this is a flow model, which has no people to follow one by one"
        raise OptionError(message, Location(self.model.file), "`simulate` gives its time course")

    def content_hash(self) -> str:
        return model_hash(self.model)

    def files(self) -> dict[str, str]:
        return {"model.yaml": model_yaml(self.model)}

    def write_files(self, output: PathLike) -> None:
        with write_whole(output) as stream:
            stream.write(model_yaml(self.model).encode())

    def edited_text(
        self, text: str, values: Mapping[str, float], old: Path, new: Path
    ) -> str | None:
        from sbmlmicro.model.edit import cell_place, with_new_values

        return with_new_values(text, partial(cell_place, self.model), values, old, new)

    def is_same_as(self, other: ModelKind[Any]) -> bool:
        return bool(self.model == other.model)

    def text_for_report(self) -> str:
        return model_yaml(self.model)

    def check(self) -> list[InputError]:
        warn_all(advice(self.model))
        return [
            InputError(f"`{name}` is yet to be filled in", self.model.where(name), code="missing")
            for name in unfilled(self.model)
        ]

    def with_values(self, values: Mapping[str, float]) -> FlowModel:
        from sbmlmicro.running.time_course.flows import with_values

        return with_values(self.model, values)

    def distributions(self) -> tuple[tuple[Definition, ...], Formulas]:
        plain = tuple(
            replace(each, value=in_parameters(self.model, each.value, each.where, "a distribution"))
            for each in self.model.distributions
        )
        return plain, {}

    def diagram(self, down: bool | None, key: bool) -> str:
        from sbmlmicro.report.diagram.network import flow_diagram

        if not self.model.species:
            raise OptionError("the model has no species to draw", Location(self.model.file))
        return str(flow_diagram(self.model, down, key))

    def equations(self) -> Equations:
        from sbmlmicro.report.equations import Equations

        return Equations(self.model)

    def sections(self) -> list[Section]:
        from sbmlmicro.report.html.flows import flow_sections

        return flow_sections(self.model)

    def course_sections(self, sbml: SbmlModel) -> list[Section]:
        return self.sections()

    @property
    def horizon(self) -> str:
        return f"To time {shortest(self.model.end)}"

    def course_plan(self, asked: CourseOptions, method: Method, runs_kept: int) -> CoursePlan:
        from sbmlmicro.running.time_course.plans import flow_plan

        return flow_plan(self.model, asked, method, runs_kept)

    def for_export(self, request: ExportRequest) -> tuple[FlowModel, FlowModel]:
        from sbmlmicro.running.time_course.flows import changed_flows

        refuse_overwriting(request.output, request.input_path)
        changes = request.changes
        for_people = {
            "replay": request.replay or None,
            "repetitions": request.repetitions,
            "flat_population": request.flat_population,
            "population": changes.population,
            "steps": changes.steps,
        }
        if given := [name for name, value in for_people.items() if value is not None]:
            message = f"`{given[0]}` has no meaning for a flow model"
            raise OptionError(message, Location(self.model.file))
        model = changed_flows(self.model, changes.values, changes.scenario)
        if changes.scenario is not None:
            scenario = scenario_named(self.model, changes.scenario)
            model = as_standalone(model, scenario, changes.values)
        return model, model

    def to_sbml(self, replay_seed: int | None = None) -> Document:
        from sbmlmicro.translate.to_sbml.flows.export import to_sbml

        assert replay_seed is None, "`for_export` refuses a replay"
        return to_sbml(self.model).document

    def export_tables(self, request: ExportRequest) -> None:
        write_tables(self.for_export(request)[1], request.output)
