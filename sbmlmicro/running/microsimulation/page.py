"""The report of `run`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from sbmlmicro.base.errors import InputError
from sbmlmicro.base.numbers import counted
from sbmlmicro.base.tables.frames import is_table
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.semantics import with_default_measures
from sbmlmicro.report.html.blocks import notice, paragraph
from sbmlmicro.report.html.disease import model_sections
from sbmlmicro.report.html.histories import histories_view
from sbmlmicro.report.html.page import section
from sbmlmicro.report.html.results import summary_view
from sbmlmicro.report.markup import Markup, markup
from sbmlmicro.report.spelling import Spelling
from sbmlmicro.running.inputs import path_of
from sbmlmicro.running.kinds.choose import disease_source_of
from sbmlmicro.running.kinds.interface import DiseaseSource
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import setting
from sbmlmicro.running.results import RunResult

if TYPE_CHECKING:
    from sbmlmicro.sbml.document import Document


def write_run_report(
    request: ReportRequest,
    result: RunResult,
    opened: DiseaseSource,
    source: DiseaseSource,
    subject: Model,
    lives: Mapping[int, Floats],
) -> None:
    """`opened` is the input, `source` has the options applied, and `subject` is the engine's."""
    try:
        model = source.model_as_run(subject)
    except InputError as refusal:  # the interpreter runs more than import can read
        reason = notice(f"The SBML cannot be shown as a disease model: {refusal.message}")
        described, measures = [section("States", reason)], {}
    else:
        described = model_sections(as_written(model, opened.content, request))
        measures = measure_definitions(model)
    sections = [
        section("Results", _results(result, measures)),
        section("Some lives", _lives(result, subject, lives)),
        *described,
    ]
    line = f"{counted(subject.steps, 'step')}, {setting(result.provenance)}"
    write_report(request, result.provenance, line, sections, subject.description)


def as_written(model: Model, opened: Model | Document, request: ReportRequest) -> Model:
    """Restore the recipe from which the model's people were generated, if there was one."""
    people = request.arguments["population"]
    original = disease_source_of(opened).own_model
    if original is None or path_of(people) or is_table(people):
        return model
    return replace(model, population=replace(model.population, recipe=original.population.recipe))


def measure_definitions(model: Model) -> dict[str, str]:
    spelling = Spelling(model)
    return {each.name: spelling.text(each.value) for each in with_default_measures(model).measures}


def _results(result: RunResult, measures: Mapping[str, str]) -> Markup:
    repetitions = result.provenance["repetitions"]
    if repetitions is None:
        meaning = "Lines are expected values, from the exact solver."
    elif repetitions == 1:
        meaning = (
            "This is one repetition. With `--repetitions`, bands show how far chance moves it."
        )
    else:
        meaning = (
            f"Lines are means of {repetitions:,} repetitions, and a plain `mean(x)` pools their "
            "people. Bands show how single repetitions vary, not the error of the mean."
        )
    view = summary_view(result, result.time_label, measures)
    return markup(paragraph(meaning), map(paragraph, result.notes), view)


def _lives(result: RunResult, subject: Model, lives: Mapping[int, Floats]) -> Markup:
    if result.provenance["repetitions"] is None:
        return markup()
    if not lives:
        return notice("These lives are too long for a page. `--individuals` writes them.")
    view = histories_view(subject, lives, result.time_label)
    who = (
        f"{counted(len(lives), 'person', 'people')} of repetition 0, evenly spaced through the "
        "population, at the end of each step. `--individuals` writes everyone."
    )
    return view and markup(paragraph(who), view)
