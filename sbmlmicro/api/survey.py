"""`survey`: the data that a study of a run's people would have collected."""

from contextlib import ExitStack, closing

from sbmlmicro.analysis.survey.design import DesignInput, read_design
from sbmlmicro.analysis.survey.fieldwork import fieldwork
from sbmlmicro.analysis.survey.result import SurveyResult
from sbmlmicro.analysis.survey.run import (
    _check_fit,
    _subjects,
    _warn_of_empty_columns,
    _warn_of_measured_deaths,
)
from sbmlmicro.analysis.survey.tables import collect, item_titles
from sbmlmicro.api.arguments import public_function
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.results.table import Table, stacked
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of, on_cluster
from sbmlmicro.running.inputs import Input, load_disease, path_of
from sbmlmicro.running.microsimulation.run import run_provenance, time_label
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.disease import warn_of_time_in_units


@public_function()
def survey(
    model: Input,
    design: DesignInput,
    *,
    population: People = None,
    steps: int | None = None,
    repetitions: int = 1,
    seed: int = 0,
    set: Values = None,
    scenario: str | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> SurveyResult:
    """Study the people of `run` with the same options, and give the data that are collected.

    `design` is a design file, or a dict with its keys. The result also has the `truth`, the `flow`
    of people through the study, and a `comparison` of true and observed values.
    """
    request = report_request(survey, locals())
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    written = changes.written_into(load_disease(model, project))
    plan = read_design(design, written)
    _check_fit(plan, written, sampling.repetitions)
    warn_of_time_in_units(written, plan.times, plan.last_time_where)
    _warn_of_measured_deaths(plan, written)
    for path in (output, report):
        refuse_overwriting(path, path_of(model), path_of(design), written.population.file)
    subject, questioned = _subjects(written, plan, changes)
    record = run_provenance(subject, subject, "native", sampling)
    record |= {"scenario": scenario} if scenario is not None else {}
    record |= {"survey": plan.name or None, "survey_hash": plan.digest}
    with ExitStack() as stack:  # a file that cannot be written is met before the work
        write = None if output is None else stack.enter_context(table_writer(output, record))
        spread = stack.enter_context(on_cluster(sampling, address))
        found = stack.enter_context(closing(fieldwork(questioned, plan, spread)))
        parts = [collect(plan, *each) for each in found]
        result = SurveyResult(
            stacked([part.data for part in parts]),
            record,
            truth=Table(stacked([part.truth for part in parts]), record),
            flow=Table(stacked([part.flow for part in parts]), record),
            measurements=tuple(item_titles(plan)),
            time_label=time_label(subject),
        )
        if write:
            write(result.columns)
    _warn_of_empty_columns(result, plan)
    if request:
        from sbmlmicro.analysis.survey.page import write_survey_report

        write_survey_report(request, result, plan, subject, written)
    return result
