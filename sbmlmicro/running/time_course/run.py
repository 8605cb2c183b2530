"""Run a time course: spread its repetitions over workers, and collect them in a table."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from sbmlmicro.base.errors import (
    warn,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.moments import Moments
from sbmlmicro.results.table import column_titles
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running.cluster.option import on_cluster
from sbmlmicro.running.documents import document_hash
from sbmlmicro.running.kinds.interface import Source
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import provenance, recorded_values
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.running.time_course.methods import Method
from sbmlmicro.running.time_course.plans import CourseOptions
from sbmlmicro.running.time_course.selection import Selected

_VALUES_IN_A_TASK = 2**17
_TASKS_FOR_EACH_SLOT = 16  # so that a slow or lost worker holds up little


def run_time_course(
    source: Source,
    asked: CourseOptions,
    method: Method,
    sampling: Sampling,
    stats: bool = False,
    address: str | None = None,
    output: PathLike | None = None,
    report: ReportRequest | None = None,
) -> TimeCourse:
    """With `stats`, repetitions are reduced to means and deviations. `address` is a cluster's."""
    plan = source.course_plan(asked, method, 1 if stats else sampling.repetitions)
    model, selection, times = plan.model, plan.selection, plan.times
    recorded = plan.amounts.recorded if plan.amounts else selection
    simulator = Simulator(model, method.applied_to(plan.request))
    used = method.used_by(simulator)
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
        **method.provenance(simulator),
        repetitions=sampling.repetitions,
        set=recorded_values(asked.values),
        **({} if asked.scenario is None else {"scenario": asked.scenario}),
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
            closing(_repetitions(simulator, recorded, spread)) as batches,
        ):
            runs = plan.amounts.watching(batches, method) if plan.amounts else batches
            runs = _warning_of_nan(runs, titles, times)
            columns = (_statistics if stats else _trajectories)(runs, titles, times)
        if write:
            write(columns)
    course = TimeCourse(columns, record)
    if report:
        from sbmlmicro.running.time_course.page import write_course_report

        write_course_report(report, course, plan.source, model, selection, plan.request.quantities)
    return course


def _repetitions(
    simulator: Simulator, selection: Sequence[Selected], sampling: Sampling
) -> Generator[Floats, None, None]:
    """Batches of repetitions, each as [repetition, column, time]."""
    count, workers = sampling.repetitions, sampling.workers
    values = max(1, simulator.copies * simulator.rows * simulator.columns)
    together = max(
        1, min(_VALUES_IN_A_TASK // values, count // (_TASKS_FOR_EACH_SLOT * workers.slots))
    )
    batches = (range(first, min(first + together, count)) for first in range(0, count, together))
    work = partial(_batch, simulator, selection, sampling.seed)
    return workers.spread(work, batches, "simulating", lambda batch: len(batch) / count)


def _batch(
    simulator: Simulator, selection: Sequence[Selected], seed: int, batch: range, stop: StopFlag
) -> Floats:
    output = simulator.run(seed, batch, range(simulator.copies), stop)
    parts = [simulator.cells(output, item.symbol)[:, item.cells] for item in selection]
    return np.concatenate([np.empty((len(batch), 0, simulator.rows)), *parts], axis=1)


def _warning_of_nan(runs: Iterator[Floats], titles: list[str], times: Floats) -> Iterator[Floats]:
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
