"""An engine's tasks, spread over workers and added up: for one run, or for many sets of values."""

import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from sbmlmicro.base.errors import SimulationError
from sbmlmicro.base.parallel import StopFlag, Work
from sbmlmicro.engine.native.engine import NativeEngine, TaskResult
from sbmlmicro.engine.native.tasks import Task, split
from sbmlmicro.engine.summary.measures import Tally, measured, term_of
from sbmlmicro.engine.summary.table import Summariser, Summary, summary_shape
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import SpelledModel
from sbmlmicro.running.options import Sampling

_SETS_TOGETHER = 32


class Engine(Protocol):
    model: SpelledModel
    tally: Tally

    @property
    def blocks_in_a_task(self) -> int: ...
    def run(self, task: Task, stop: StopFlag) -> TaskResult: ...


def _any_task(task: Task) -> bool:
    return True


class Watcher(NamedTuple):
    """A callback for the results, with histories, of the tasks that it `needs`.

    A cluster's workers call `needs` too, so it must be picklable.
    """

    see: Callable[[TaskResult], None]
    needs: Callable[[Task], bool] = _any_task


def _work(engine: Engine, sampling: Sampling, runs: int) -> Work[Task, TaskResult]:
    """The function that runs a task. With fewer runs than threads, each run gets several."""
    if isinstance(engine, NativeEngine) and not sampling.cluster and 0 < runs < sampling.threads:
        return partial(engine.run, threads=sampling.threads // runs)
    return engine.run


def _task_results(
    engine: Engine, sampling: Sampling, watchers: Sequence[Watcher]
) -> Generator[TaskResult, None, None]:
    """The tasks' results, ordered by repetition and then by person."""
    size, runs = engine.model.population.size, sampling.repetitions
    tasks = split(size, runs, engine.blocks_in_a_task)
    work = partial(
        _run_task, _work(engine, sampling, runs), [watcher.needs for watcher in watchers]
    )
    return sampling.workers.spread(work, tasks, "simulating", lambda t: t.lives / (size * runs))


def _run_task(
    work: Work[Task, TaskResult],
    needs: Sequence[Callable[[Task], bool]],
    task: Task,
    stop: StopFlag,
) -> TaskResult:
    """Run a task, and drop its histories unless a watcher needs them, since they are large."""
    result = work(task, stop)
    if any(need(task) for need in needs):
        return result
    return replace(result, histories=np.empty(0), sums=np.empty(0))


def summarise(engine: Engine, sampling: Sampling, *watchers: Watcher) -> Summary:
    summariser = Summariser(engine.model, engine.tally, sampling.repetitions)
    with closing(_task_results(engine, sampling, watchers)) as found:
        for result in found:
            summariser.add(result)
            for watcher in watchers:
                if watcher.needs(result.task):
                    watcher.see(result)
    return summariser.finish()


def sweep(
    engine: Engine, sampling: Sampling, sets: Sequence[Mapping[str, float]]
) -> Generator[Floats | SimulationError, None, None]:
    """For each parameter set, the summary's means or the error that stopped its run.

    All sets use the same random numbers. `running.sweeps` checks the sets before it calls this.
    """
    size, blocks = engine.model.population.size, engine.blocks_in_a_task
    plan = list(split(size, sampling.repetitions, blocks))
    tasks = (Task(task.repetitions, task.people, values) for values in sets for task in plan)
    # Handing over a task costs more than a small one takes, so those go several at a time.
    room = blocks // (plan[0].blocks * len(plan[0].repetitions))
    together = max(1, min(room, _SETS_TOGETHER, len(sets) // sampling.workers.slots))
    bundles = iter(lambda: list(itertools.islice(tasks, together)), [])
    runs = sampling.repetitions * len(sets)
    spread = sampling.workers.spread(
        partial(_run_bundle, _work(engine, sampling, runs)),
        bundles,
        "simulating",
        lambda bundle: sum(task.lives for task in bundle) / (size * runs),
    )
    with closing(spread):
        results = itertools.chain.from_iterable(spread)
        for values in sets:
            own = itertools.islice(results, len(plan))
            if len(plan) == sampling.repetitions == 1:
                yield _single_task_means(engine, values, next(own))
            else:
                yield _means(engine, values, own)


def _run_bundle(
    work: Work[Task, TaskResult], tasks: Sequence[Task], stop: StopFlag
) -> list[TaskResult | SimulationError]:
    found: list[TaskResult | SimulationError] = []
    for task in itertools.takewhile(lambda _: not stop[0], tasks):
        try:
            found.append(work(task, stop))
        except SimulationError as error:
            found.append(error)
    return found


def _single_task_means(
    engine: Engine, values: Mapping[str, float], result: TaskResult | SimulationError
) -> Floats | SimulationError:
    """The means of a run of one task and one repetition, without the cost of a `Summariser`."""
    if isinstance(result, SimulationError):
        return result
    tally, parameters = engine.tally, {**engine.model.parameters, **values}
    totals = tally.by_row(result.totals)
    is_plain = not (tally.percentiles or any(each.is_standardised for each in tally.measures))
    if not is_plain or np.isnan(totals).any():
        return _means(engine, values, iter([result]))  # which also reports a NaN
    time, means = np.array(tally.times, float)[:, np.newaxis], np.empty(summary_shape(tally))
    for position, measure in enumerate(tally.measures):
        term = term_of(measure.formula)
        means[..., position] = (
            measured(measure, totals, time, parameters) if term is None else totals[..., term]
        )
    return means


def _means(
    engine: Engine, values: Mapping[str, float], results: Iterator[TaskResult | SimulationError]
) -> Floats | SimulationError:
    # A measure may use a parameter too.
    model = replace(engine.model, parameters={**engine.model.parameters, **values})
    summariser = Summariser(model, engine.tally)
    try:
        for result in results:
            if isinstance(result, SimulationError):
                raise result
            summariser.add(result)
    except SimulationError as error:
        deque(results, maxlen=0)  # skip this set's remaining tasks
        return error
    return summariser.finish().statistics["mean"]
