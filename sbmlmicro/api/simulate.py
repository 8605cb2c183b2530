"""`simulate`: the time course of an SBML or a flow model, or the experiments of an archive."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

import numpy as np

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base.errors import (
    Location,
    OptionError,
    warn,
)
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.results.moments import Moments
from sbmlmicro.results.table import Columns, column_titles
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of, on_cluster
from sbmlmicro.running.documents import document_hash
from sbmlmicro.running.inputs import Input, is_archive, is_mist_project, open_source, path_of
from sbmlmicro.running.options import Names, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.provenance import provenance, recorded_values
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.running.time_course.methods import method_of
from sbmlmicro.running.time_course.plans import CourseOptions
from sbmlmicro.running.time_course.run import repeated

if TYPE_CHECKING:
    from sbmlmicro.archives.run.result import ArchiveResult


@public_function()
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

    `select` names symbols, or single cells by their flat names. A species is given as its math
    sees it, unless `amount` or `concentration` lists it. `method` is `ode`, `ssa`, `tau`, `hybrid`
    or `auto`, and the result's provenance says which was used. With `stats`, repetitions are
    reduced to a mean and a standard deviation. `report` is a path for an HTML page. `cluster` is a
    Dask scheduler's address, or `local`.

    `substance` says what a stochastic method counts where SBML declares moles: `molecules`, or
    `individuals` for the numbers as they stand. `auto` takes the likelier.

    `by_colour` names the columns of a flow model by their colours, as in `S_young`.

    An archive's SED-ML is run as it is written, and `output` is then a folder. With a model's name
    for `project`, that model is run as any SBML file is.
    """
    given = dict(locals())
    page = report_request(simulate, given)
    if (path := path_of(file)) and _has_experiments(path, project):
        from sbmlmicro.archives.run.execute import run_archive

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
    plan = source.course_plan(asked, chosen, 1 if stats else sampling.repetitions)
    model, selection, times = plan.model, plan.selection, plan.times
    recorded = plan.amounts.recorded if plan.amounts else selection
    simulator = Simulator(model, chosen.applied_to(plan.request))
    used = chosen.used_by(simulator)
    if used == "ode" and sampling.repetitions > 1 and not (simulator.draws or model.events):
        warn(
            "an ODE has one solution, so all repetitions are the same",
            hint="use --method ssa",
            code="idle-option",
        )
    record = provenance(
        model.name or model.id,
        document_hash(plan.document),
        sampling.seed,
        **chosen.provenance(simulator),
        repetitions=sampling.repetitions,
        set=recorded_values(values),
        **({} if scenario is None else {"scenario": scenario}),
    )
    titles = column_titles((t for item in selection for t in item.titles), ("time", "repetition"))
    with ExitStack() as files:
        write = (
            files.enter_context(table_writer(output, record, TimeCourse.nan_text))
            if output
            else None
        )
        with (
            on_cluster(sampling, address) as spread,
            closing(repeated(simulator, recorded, spread)) as batches,
        ):
            runs = plan.amounts.watching(batches, chosen) if plan.amounts else batches
            runs = _without_silent_nan(runs, titles, times)
            columns = (_statistics if stats else _trajectories)(runs, titles, times)
        if write:
            write(columns)
    course = TimeCourse(columns, record)
    if page:
        from sbmlmicro.running.time_course.page import write_course_report

        write_course_report(page, course, plan.source, model, selection, plan.request.quantities)
    return course


def _has_experiments(path: PathLike, project: str | None) -> bool:
    if not is_archive(path) or is_mist_project(path):
        return False
    from sbmlmicro.archives.combine.read import Archive
    from sbmlmicro.archives.run.execute import experiments_named

    return bool(experiments_named(Archive(path), project))


def _refuse_course_options(path: PathLike, given: Mapping[str, object]) -> None:
    for name, parameter in inspect.signature(simulate).parameters.items():
        is_set = given[name] != parameter.default and given[name] != {}
        if is_set and name not in ("file", "threads", "output", "report", "project"):
            message = f"`{name}` cannot be used here, since the archive's SED-ML says what to run"
            hint = "for a time course of your own, pick one of its models with --project"
            raise OptionError(message, Location(str(path)), hint)


def _without_silent_nan(
    runs: Iterator[Floats], titles: list[str], times: Floats
) -> Iterator[Floats]:
    warned = False
    for batch in runs:
        if not warned and np.isnan(batch).any():
            _, column, row = np.argwhere(np.isnan(batch))[0]
            warn(
                f"`{titles[column]}` is not a number at time {shortest(times[row])}",
                code="undefined-result",
            )
            warned = True
        yield batch


def _trajectories(runs: Iterator[Floats], titles: list[str], times: Floats) -> Columns:
    values = np.concatenate(list(runs))
    numbered = (
        {"repetition": np.repeat(np.arange(len(values)), len(times))} if len(values) > 1 else {}
    )
    cells = {title: values[:, position].ravel() for position, title in enumerate(titles)}
    return {**numbered, "time": np.tile(times, len(values)), **cells}


def _statistics(runs: Iterator[Floats], titles: list[str], times: Floats) -> Columns:
    moments, count = Moments((len(titles), len(times))), 0
    for batch in runs:
        moments.add(batch)
        count += len(batch)
    moments.flush()
    mean, sd = (np.where(moments.count == count, s, np.nan) for s in (moments.mean, moments.sd))
    columns = {"time": times}
    for position, title in enumerate(titles):
        columns |= {f"{title}-mean": mean[position], f"{title}-sd": sd[position]}
    return columns
