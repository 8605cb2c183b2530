"""Carry out `survey`: check the design against the model, run it and write the results."""

from contextlib import ExitStack, closing
from dataclasses import replace

from sbmlmicro.analysis.survey.design import Design
from sbmlmicro.analysis.survey.fieldwork import check_room, fieldwork, forms
from sbmlmicro.analysis.survey.result import SurveyResult
from sbmlmicro.analysis.survey.tables import collect, item_titles
from sbmlmicro.base.errors import InputError, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.tree import TIME, Name, Number, rewrite
from sbmlmicro.model.common.built_ins import ALIVE
from sbmlmicro.model.common.constants import constant_value
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.checks import check_model, is_constant
from sbmlmicro.model.disease.definition import Model, Report
from sbmlmicro.model.disease.totals import corrected_measures, no_total, times_without_total
from sbmlmicro.results.table import Table, stacked
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running.cluster.option import on_cluster
from sbmlmicro.running.microsimulation.generation import generated
from sbmlmicro.running.microsimulation.run import run_provenance, time_label
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.sweeps.disease import warn_of_time_in_units


def run_survey(
    written: Model,
    design: Design,
    changes: ModelChanges,
    sampling: Sampling,
    *,
    output: PathLike | None,
    address: str | None,
    request: ReportRequest | None,
) -> SurveyResult:
    """Sample and follow the people of the model, and write the files."""
    model, questioned = _models(written, design, changes)
    record = run_provenance(model, model, "native", sampling)
    record |= {"scenario": changes.scenario} if changes.scenario is not None else {}
    record |= {"survey": design.name or None, "survey_hash": design.digest}
    with ExitStack() as stack:  # a file that cannot be written is refused before the work
        write = None if output is None else stack.enter_context(table_writer(output, record))
        spread = stack.enter_context(on_cluster(sampling, address))
        found = stack.enter_context(closing(fieldwork(questioned, design, spread)))
        parts = [collect(design, model.population, *each) for each in found]
        result = SurveyResult(
            stacked([part.data for part in parts]),
            record,
            truth=Table(stacked([part.truth for part in parts]), record),
            flow=Table(stacked([part.flow for part in parts]), record),
            measurements=tuple(item_titles(design, model.population)),
            time_label=time_label(model),
        )
        if write:
            write(result.columns)
    _warn_of_empty_columns(result, design)
    if request:
        from sbmlmicro.analysis.survey.page import write_survey_report

        write_survey_report(request, result, design, model, written)
    return result


def check_design(design: Design, model: Model, repetitions: int) -> None:
    """Refuse a design that does not fit the run, and warn of likely mistakes in it."""
    if design.times[-1] > model.steps:
        message = f"time {design.times[-1]} is beyond the run's {counted(model.steps, 'step')}"
        raise InputError(
            message, design.last_time_where, "`--steps` makes the run longer", code="survey-design"
        )
    if design.size and design.size > model.population.size:
        message = f"the sample is {design.size:,}, but the population {model.population.size:,}"
        hint = "`--population` makes it larger"
        if model.population.weights is not None:
            hint = "`sample` counts rows, whatever their weights"
        raise InputError(message, design.invitation.where, hint, code="survey-design")
    check_room(design, (design.size or 0) * repetitions)
    warn_of_time_in_units(model, design.times, design.last_time_where)
    _warn_of_measured_deaths(design, model)


def _warn_of_measured_deaths(design: Design, model: Model) -> None:
    for item in design.items:
        is_end = item.value.value in (ALIVE, *map(Name, model.terminal))
        if is_end and not item.is_register and len(design.times) > 1:
            message = f"`{item.name}` is measured only in the living, so it shows no death"
            hint = "put it under `registers`, or use the column `status`"
            warn(message, item.value.where, hint, code="measured-death")


def _models(written: Model, design: Design, changes: ModelChanges) -> tuple[Model, Model]:
    """Return the model as `run` has it, and the same with the survey's questions as its report.

    They go through the scenario together, since it may switch a parameter at a later time.
    """
    model, own = generated(written)[0], len(written.report.measures)
    questions = [question for form in forms(design) for question in form]
    both = replace(model.report, measures=(*model.report.measures, *questions))
    model = changes.under_scenario(replace(model, report=both), written)
    measures = model.report.measures
    questioned = replace(model, report=Report(measures=measures[own:]))
    check_model(questioned)
    _check_totals(design, questioned)
    return replace(model, report=replace(model.report, measures=measures[:own])), questioned


def _check_totals(design: Design, model: Model) -> None:
    """Refuse a question that reads an outcome at a time when it has no corrected total."""
    totals = corrected_measures(model)
    for time in times_without_total(model, design.times) if totals else ():
        is_baseline = time == design.times[0]
        entry = [design.invitation, design.eligible, design.refusal]
        asked = entry if is_baseline else [design.dropout]
        for item in design.items:
            if not _is_skipped(item.when, time, model):
                asked += [item.value, item.observed, item.missing, item.when]
        if lacking := [each for each in asked if each.name in totals]:
            raise no_total(lacking[0].name.partition(".")[0], time, lacking[0].where)


def _is_skipped(when: Definition, time: int, model: Model) -> bool:
    """Whether `when` is false for everyone at this time, as `time == 10` is at time 5."""
    then = rewrite(when.value, lambda part: Number(time) if part == TIME else part)
    return is_constant(then, model) and not constant_value(then, model.parameters, model.formulas)


def _warn_of_empty_columns(result: SurveyResult, design: Design) -> None:
    if not len(result):
        warn(
            "nobody took part, so the data have no rows",
            design.invitation.where,
            code="empty-survey",
        )
        return
    for title, item in zip(result.measurements, design.items, strict=True):
        if (result[title] == "" if item.labels else result[title] != result[title]).all():
            warn(
                f"`{item.name}` was never recorded, so its column is empty",
                item.when.where,
                code="empty-survey",
            )
