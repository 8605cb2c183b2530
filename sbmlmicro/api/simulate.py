"""`simulate`: the time course of an SBML or a flow model, or the experiments of an archive."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING

from sbmlmicro.base.errors import Location, OptionError
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, is_archive, is_mist_project, open_source, path_of
from sbmlmicro.running.options import Names, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.running.time_course.methods import method_of
from sbmlmicro.running.time_course.plans import CourseOptions
from sbmlmicro.running.time_course.run import run_time_course

if TYPE_CHECKING:
    from sbmlmicro.archives.run.result import ArchiveResult


@public_function
def simulate(
    file: Input,
    *,
    start: float = 0,
    end: float | None = None,
    points: int | None = None,
    select: Names = None,
    amount: Names = None,
    concentration: Names = None,
    by_colour: bool = False,
    method: str = "auto",
    rtol: float | None = None,
    atol: float | None = None,
    epsilon: float | None = None,
    substance: str = "auto",
    repetitions: int = 1,
    seed: int = 0,
    stats: bool = False,
    set: Values = None,
    scenario: str | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> TimeCourse | ArchiveResult:
    """Run SBML or a flow model from time 0, and record `points` times from `start` to `end`.

    `select` names symbols, or single cells by their flat names. A species is reported as the
    quantity that its symbol stands for in math, unless `amount` or `concentration` lists it.
    `method` is `ode`, `ssa`, `tau`, `hybrid` or `auto`, and the result's provenance says which was
    used. With `stats`, repetitions are reduced to a mean and a standard deviation. `report` is a
    path for an HTML page. `cluster` is a Dask scheduler's address, or `local`.

    `substance` says what a stochastic method counts where SBML declares moles: `molecules`, or
    `individuals` for the numbers as written. `auto` picks the more plausible of the two.

    `by_colour` names the columns of a flow model by their colours, as in `S_young`.

    An archive's SED-ML is run as it is written, and `output` is then a folder. With a model's name
    for `project`, that model is run as any SBML file is.
    """
    given = dict(locals())
    page = report_request(simulate, given)
    if (path := path_of(file)) and is_archive(path) and not is_mist_project(path):
        from sbmlmicro.archives.run.execute import has_experiments, run_archive

        if has_experiments(path, project):
            _refuse_course_options(path, given)
            result = run_archive(path, output, threads, project)
            if page:
                from sbmlmicro.archives.run.page import write_archive_report

                write_archive_report(page, result)
            return result
    sampling, values = options.sampling(repetitions, seed, threads), options.numbers(set)
    address = address_of(cluster, threads)
    refuse_overwriting(output, path_of(file))
    source = open_source(file, project)
    chosen = method_of(method, rtol, atol, epsilon, substance)
    asked = CourseOptions(
        start, end, points, select, amount, concentration, by_colour, scenario, values
    )
    return run_time_course(source, asked, chosen, sampling, stats, address, output, page)


def _refuse_course_options(path: PathLike, given: Mapping[str, object]) -> None:
    for name, parameter in inspect.signature(simulate).parameters.items():
        is_set = given[name] != parameter.default and given[name] != {}
        if is_set and name not in ("file", "threads", "output", "report", "project", "strict"):
            message = f"`{name}` cannot be used here, since the archive's SED-ML says what to run"
            hint = "for a time course of your own, pick one of its models with --project"
            raise OptionError(message, Location(str(path)), hint)
