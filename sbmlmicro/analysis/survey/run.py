"""TODO"""

from dataclasses import replace

from sbmlmicro.analysis.survey.design import Design
from sbmlmicro.analysis.survey.fieldwork import check_room, forms
from sbmlmicro.analysis.survey.result import SurveyResult
from sbmlmicro.base.errors import InputError, warn
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.tree import TIME, Name, Number, rewrite
from sbmlmicro.model.common.built_ins import ALIVE
from sbmlmicro.model.common.constants import constant_value
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.checks import check_model, is_constant
from sbmlmicro.model.disease.definition import Model, Report
from sbmlmicro.model.disease.totals import corrected_measures, no_total, times_without_total
from sbmlmicro.running.microsimulation.generation import generated
from sbmlmicro.running.options import ModelChanges


def _check_fit(design: Design, model: Model, repetitions: int) -> None:
    if design.times[-1] > model.steps:
        message = f"time {design.times[-1]} is beyond the run's {counted(model.steps, 'step')}"
        raise InputError(
            message, design.last_time_where, "`--steps` makes the run longer", code="survey-design"
        )
    if design.size and design.size > model.population.size:
        message = f"the sample is {design.size:,}, but the population {model.population.size:,}"
        hint = "`--population` makes it larger"
        raise InputError(message, design.invitation.where, hint, code="survey-design")
    check_room(design, (design.size or 0) * repetitions)


def _warn_of_measured_deaths(design: Design, model: Model) -> None:
    for item in design.items:
        is_end = item.value.value in (ALIVE, *map(Name, model.terminal))
        if is_end and not item.is_register and len(design.times) > 1:
            message = f"`{item.name}` is measured only in the living, so it shows no death"
            hint = "put it under `registers`, or use the column `status`"
            warn(message, item.value.where, hint, code="measured-death")


def _subjects(written: Model, design: Design, changes: ModelChanges) -> tuple[Model, Model]:
    """The model as `run` has it, and the same with the survey's questions for a report.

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
    """Whether it fails for everyone then, as `time == 10` does."""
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
