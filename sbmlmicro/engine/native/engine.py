"""The native engine: a model compiled to vector code, run a task at a time."""

import math
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, SimulationError
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.native.drivers import IndependentDriver, InteractingDriver, padded_table
from sbmlmicro.engine.native.kernel import (
    Histories,
    block_columns,
    compile_kernel,
)
from sbmlmicro.engine.native.people import STRIDE
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.engine.summary.measures import Tally, plan_tally
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease import support
from sbmlmicro.model.disease.definition import BLOCK, Model
from sbmlmicro.model.disease.semantics import spell_out

_NOTHING = np.empty(0)
_NO_TALLY = Tally((), (), (), (), (), ())


@dataclass(frozen=True)
class TaskResult:
    task: Task
    totals: Floats  # [repetition, time, stratum, term]
    histories: Floats  # [repetition, person, time, column], or what else `Histories` asked for
    sums: Floats  # [repetition, time, sum]: the sums over people that the next step uses
    ranked: Floats  # [repetition, person, row, column]: what percentiles over people need


class NativeEngine:
    """Parameters, population size, steps and seed are read at run time, and compile nothing."""

    def __init__(self, model: Model, seed: int, histories: Histories = Histories.IGNORE) -> None:
        self.model = spell_out(model)
        support.NATIVE.check(self.model)
        self.tally = _NO_TALLY if histories is Histories.OUTCOMES else plan_tally(self.model)
        self._ranked_shape = len(self.tally.times), len(self.tally.ranked_columns)
        if (kept := model.population.size * math.prod(self._ranked_shape)) > limits.SORTED_VALUES:
            user = self.tally.terms[self.tally.percentiles[0].term]
            raise LimitError(
                f"the measure `{user.name}` keeps every person's value at every time of the "
                f"report: {kept:,} values, and the limit is {limits.SORTED_VALUES:,}",
                user.where,
                "report fewer times with `intervals`",
            )
        self._source = model
        self._seed = seed
        self._mode = histories
        self._outcomes = [outcome.name for outcome in model.outcomes]
        self._kernel = compile_kernel(self.model, self.tally, histories, False, self._outcomes)
        block_size = len(block_columns(self.model, self.tally, histories)) * STRIDE
        driver = InteractingDriver if self.model.sums else IndependentDriver
        table = padded_table(self.model.population)
        self._driver = driver(self.model, self.tally, seed, table, block_size)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle without machine code: another process compiles for its own processor."""
        return NativeEngine, (self._source, self._seed, self._mode)

    @property
    def blocks_in_a_task(self) -> int:
        per_person = 0
        if self._mode is Histories.OUTCOMES:
            per_person = len(self._outcomes)
        elif self._mode is not Histories.IGNORE:
            per_person = (len(self.model.recorded) + 1) * (self.model.steps + 1)
        return self._driver.blocks_in_a_task(BLOCK * (per_person + math.prod(self._ranked_shape)))

    def run(
        self,
        task: Task,
        stop: StopFlag,
        histories: Floats = _NOTHING,
        sums: Floats | None = None,
        threads: int = 1,
    ) -> TaskResult:
        """Simulate the task, or tally `histories` if the engine was made to read them.

        Given an earlier result's `sums`, the task's people interact with that result's population.
        People who interact cannot be cut into more tasks, so `threads` share each of their steps.
        """
        if sums is None:  # NaN until it is known
            sums = np.full((len(task.repetitions), self.model.steps, len(self.model.sums)), np.nan)
        if self._mode is Histories.WRITE:
            rows = len(task.repetitions), len(task.people), self.model.steps + 1
            histories = np.empty((*rows, len(self.model.recorded) + 1))
        elif self._mode is Histories.OUTCOMES:
            histories = np.empty((len(task.repetitions), len(task.people), len(self._outcomes)))
        ranked = np.empty((len(task.repetitions), len(task.people), *self._ranked_shape))
        totals = self._driver.run(self._kernel, task, stop, histories, ranked, sums, threads)
        if totals is None:  # run the task again, one person at a time, to find the failed check
            slow = compile_kernel(self.model, self.tally, self._mode, True, self._outcomes)
            self._driver.run(slow, task, stop, histories, ranked, sums, threads=1)
            raise SimulationError("the run was stopped")
        return TaskResult(task, totals, histories, sums, ranked)
