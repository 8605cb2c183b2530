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
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.running.options import Sampling

_SETS_TOGETHER = 32


class Engine(Protocol):
    model: Model
    tally: Tally

    @property
    def blocks_in_a_task(self) -> int: ...
    def run(self, task: Task, stop: StopFlag) -> TaskResult: ...


def _any_task(task: Task) -> bool:
    return True


class Watcher(NamedTuple):
    """Sees the results, with their histories, of the tasks that it `needs`. A cluster's workers
    ask that too, so it must be fit to pickle."""

    see: Callable[[TaskResult], None]
    needs: Callable[[Task], bool] = _any_task


def _work(engine: Engine, sampling: Sampling, runs: int) -> Work[Task, TaskResult]:
    """Threads that would have no run of their own help with the others'."""
    if isinstance(engine, NativeEngine) and not sampling.cluster and 0 < runs < sampling.threads:
        return partial(engine.run, threads=sampling.threads // runs)
    return engine.run


def _outcomes(
    engine: Engine, sampling: Sampling, watchers: Sequence[Watcher]
) -> Generator[TaskResult, None, None]:
    """By repetition, then person."""
    size, runs = engine.model.population.size, sampling.repetitions
    tasks = split(size, runs, engine.blocks_in_a_task)
    work = partial(_trimmed, _work(engine, sampling, runs), [watcher.needs for watcher in watchers])
    return sampling.workers.spread(work, tasks, "simulating", lambda t: t.lives / (size * runs))


def _trimmed(
    work: Work[Task, TaskResult],
    needs: Sequence[Callable[[Task], bool]],
    task: Task,
    stop: StopFlag,
) -> TaskResult:
    """Histories are large, so they stay where they were made unless they are wanted."""
    result = work(task, stop)
    if any(need(task) for need in needs):
        return result
    return TaskResult(task, result.totals, np.empty(0), np.empty(0))


def summarise(engine: Engine, sampling: Sampling, *watchers: Watcher) -> Summary:
    summariser = Summariser(engine.model, engine.tally)
    with closing(_outcomes(engine, sampling, watchers)) as found:
        for result in found:
            summariser.add(result)
            for watcher in watchers:
                if watcher.needs(result.task):
                    watcher.see(result)
    return summariser.finish()


def sweep(
    engine: Engine, sampling: Sampling, sets: Sequence[Mapping[str, float]]
) -> Generator[Floats | SimulationError, None, None]:
    """For each set of values, the summary's means or what stopped its run. Sets share their draws.

    Analyses come here through `api.sweeps`, which checks the sets first.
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
        partial(_attempts, _work(engine, sampling, runs)),
        bundles,
        "simulating",
        lambda bundle: sum(task.lives for task in bundle) / (size * runs),
    )
    with closing(spread):
        results = itertools.chain.from_iterable(spread)
        for values in sets:
            own = itertools.islice(results, len(plan))
            if len(plan) == sampling.repetitions == 1:
                yield _lone_means(engine, values, next(own))
            else:
                yield _means(engine, values, own)


def _attempts(
    work: Work[Task, TaskResult], tasks: Sequence[Task], stop: StopFlag
) -> list[TaskResult | SimulationError]:
    found: list[TaskResult | SimulationError] = []
    for task in itertools.takewhile(lambda _: not stop[0], tasks):
        try:
            found.append(work(task, stop))
        except SimulationError as error:
            found.append(error)
    return found


def _lone_means(
    engine: Engine, values: Mapping[str, float], result: TaskResult | SimulationError
) -> Floats | SimulationError:
    """For a run of one task and one repetition, which takes less time than its statistics would."""
    if isinstance(result, SimulationError):
        return result
    tally, parameters = engine.tally, {**engine.model.parameters, **values}
    if np.isnan(totals := tally.by_row(result.totals)).any():
        return _means(engine, values, iter([result]))  # which has the words for it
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
        deque(results, maxlen=0)  # or the next set would take the rest for its own
        return error
    return summariser.finish().statistics["mean"]
