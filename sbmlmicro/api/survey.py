"""`survey`: the data that a study of a run's people would have collected."""

from sbmlmicro.analysis.survey.design import DesignInput, read_design
from sbmlmicro.analysis.survey.result import SurveyResult
from sbmlmicro.analysis.survey.run import check_design, run_survey
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, load_disease, path_of
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.pages.request import report_request


@public_function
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
    check_design(plan, written, sampling.repetitions)
    for path in (output, report):
        refuse_overwriting(path, path_of(model), path_of(design), written.population.file)
    return run_survey(
        written, plan, changes, sampling, output=output, address=address, request=request
    )
