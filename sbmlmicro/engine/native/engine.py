"""The native engine: a model compiled to vector code, run a task at a time."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base import limits, progress
from sbmlmicro.base.errors import LimitError, SimulationError
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.faults import MOST_NAMES
from sbmlmicro.engine.native.kernel import (
    FAILED,
    Histories,
    Kernel,
    KernelArguments,
    block_columns,
    compile_kernel,
)
from sbmlmicro.engine.native.people import FAULT_HEADER, STRIDE
from sbmlmicro.engine.native.tasks import Task, add_blocks, task_size
from sbmlmicro.engine.summary.measures import Tally, plan_tally
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.jit.memory import Packed
from sbmlmicro.model.disease.definition import BLOCK, LANES, Model
from sbmlmicro.model.disease.semantics import spell_out

_NOTHING = np.empty(0)
_NO_TALLY = Tally((), (), (), (), (), ())
_CACHE_LINE = 64


@dataclass(frozen=True)
class TaskResult:
    task: Task
    totals: Floats  # [repetition, time, stratum, term]
    histories: Floats  # [repetition, person, time, column], or what else `Histories` asked for
    sums: Floats  # [repetition, time, sum]: how people affect each other in the step after


class NativeEngine:
    """Parameters, population size, steps and seed are read at run time, and compile nothing."""

    def __init__(self, model: Model, seed: int, histories: Histories = Histories.IGNORE) -> None:
        self.model = spell_out(model)
        self.tally = _NO_TALLY if histories is Histories.OUTCOMES else plan_tally(self.model)
        self._source = model
        self._seed = seed
        self._mode = histories
        self._outcomes = [outcome.name for outcome in model.outcomes]
        self._kernel = compile_kernel(self.model, self.tally, histories, False, self._outcomes)
        self._population = _padded_table(model)
        self._block_size = len(block_columns(self.model, self.tally, histories)) * STRIDE

    def __reduce__(self) -> tuple[object, ...]:
        """Machine code does not travel: another process compiles for its own processor."""
        return NativeEngine, (self._source, self._seed, self._mode)

    @property
    def blocks_in_a_task(self) -> int:
        model = self.model
        values = self.tally.strata * len(self.tally.terms) * (1 if model.sums else model.steps + 1)
        if self._mode is Histories.OUTCOMES:
            values += BLOCK * len(self._outcomes)
        elif self._mode is not Histories.IGNORE:
            values += BLOCK * (len(model.recorded) + 1) * (model.steps + 1)
        if not model.sums:
            return task_size(model.steps + 1, values, len(model.rules) + len(model.transitions))
        blocks = -(-model.population.size // BLOCK)
        if blocks * (values + self._block_size) > limits.RESULT_VALUES:
            message = (
                "people who affect each other are all held in memory, and these would take more "
                f"than {limits.RESULT_VALUES:,} values"
            )
            raise LimitError(message, model.sums[0].where)
        return max(blocks, task_size(1, 8 * (values + self._block_size)))

    def run(
        self,
        task: Task,
        stop: StopFlag,
        histories: Floats = _NOTHING,
        sums: Floats | None = None,
        threads: int = 1,
    ) -> TaskResult:
        """Simulate the task, or tally `histories` if the engine was made to read them.

        With the `sums` of an earlier result, the task's people live among that result's again.
        People who interact cannot be cut into more tasks, so `threads` share each of their steps.
        """
        if sums is None:  # NaN until it is known
            sums = np.full((len(task.repetitions), self.model.steps, len(self.model.sums)), np.nan)
        if self._mode is Histories.WRITE:
            rows = len(task.repetitions), len(task.people), self.model.steps + 1
            histories = np.empty((*rows, len(self.model.recorded) + 1))
        elif self._mode is Histories.OUTCOMES:
            histories = np.empty((len(task.repetitions), len(task.people), len(self._outcomes)))
        pieces = task.shared_among(threads if self.model.sums else 1)
        totals = self._run(self._kernel, pieces, stop, histories, sums)
        if totals is None:  # go through the task again, slowly, to see who failed which check
            slow = compile_kernel(self.model, self.tally, self._mode, True, self._outcomes)
            self._run(slow, [task], stop, histories, sums)
            raise SimulationError("the run was stopped")
        return TaskResult(task, totals, histories, sums)

    def _run(
        self, kernel: Kernel, pieces: list[Task], stop: StopFlag, histories: Floats, sums: Floats
    ) -> Floats | None:
        """People who interact go one step at a time. All others go through life in one call."""
        model, task = self.model, pieces[0]
        repetitions, times = len(task.repetitions), 1 if model.sums else model.steps + 1
        jobs = [self._job(p, times, stop, _part_of(histories, p, task)) for p in pieces]
        held = [repetitions * piece.blocks if model.sums else 1 for piece in pieces]
        rooms = [_aligned(self._block_size * blocks) for blocks in held]
        shared = np.zeros((repetitions if model.sums else 1, jobs[0].scalar("shared_stride")))
        shared[:, : len(model.parameters)] = list({**model.parameters, **task.values}.values())
        calls = [(job.table, shared, room) for job, room in zip(jobs, rooms, strict=True)]
        parts: list[Floats] = []
        if model.sums:
            progress.tell(lambda: len(parts) / (model.steps + 1))
        with ThreadPoolExecutor(len(jobs)) as helpers:
            for time in range(0, model.steps + 1, times):
                for job in jobs:
                    job.set("first_time", time)
                others = [helpers.submit(kernel.run, *call) for call in calls[1:]]
                if FAILED in [kernel.run(*calls[0]), *(other.result() for other in others)]:
                    if jobs[0].arrays["fault"][0]:
                        raise kernel.failure(model, jobs[0].arrays["fault"].tolist())
                    return None
                parts.append(np.array(add_blocks(_by_block(jobs, "totals"))))
                if stop[0]:
                    break
                if model.sums and time < model.steps:
                    if np.isnan(sums[0, time, 0]):
                        sums[:, time] = self._sums(_by_block(jobs, "sums"), task, time)
                    shared[:, len(model.parameters) :] = sums[:, time]
        return np.concatenate(parts, axis=1)

    def _job(self, task: Task, times: int, stop: StopFlag, histories: Floats) -> Packed:
        model, tally, blocks = self.model, self.tally, (len(task.repetitions), task.blocks)
        most_checked = 1 + len(model.states) + sum(map(len, tally.labels))
        return Packed(
            KernelArguments,
            seed=self._seed,
            steps=model.steps,
            times=times,
            first_repetition=task.repetitions.start,
            repetitions=len(task.repetitions),
            first_person=task.people.start,
            people=len(task.people),
            population=self._population,
            population_stride=self._population.shape[1],
            histories=histories,
            totals=np.empty((*blocks, times, tally.strata, len(tally.terms))),
            memory_stride=self._block_size if model.sums else 0,
            shared_stride=len(model.parameters) + len(model.sums),
            sums=np.zeros((*blocks, len(model.sums))),
            fault=np.zeros(len(FAULT_HEADER) + MOST_NAMES + most_checked),
            stop=stop,
        )

    def _sums(self, by_block: Floats, task: Task, time: int) -> Floats:
        sums = add_blocks(by_block)
        for repetition, position in np.argwhere(np.isnan(sums))[:1].tolist():
            total, number = self.model.sums[position], task.repetitions[repetition]
            message = (
                f"step {time}, repetition {number}: `{total.name}` adds infinities of both signs"
            )
            raise SimulationError(message, total.where, code="not-a-number")
        return sums


def _part_of(histories: Floats, piece: Task, first: Task) -> Floats:
    return histories[:, piece.people.start - first.people.start :] if histories.size else histories


def _by_block(jobs: list[Packed], name: str) -> Floats:
    """As one job would have written it, so that the tree of sums is the same."""
    arrays = [job.arrays[name] for job in jobs]
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=1)


def _aligned(size: int) -> Floats:
    room = np.zeros(size + _CACHE_LINE // 8)
    return room[-room.ctypes.data % _CACHE_LINE // 8 :]


def _padded_table(model: Model) -> Floats:
    """The population's columns, long enough for the last vector to be loaded whole."""
    columns = [*model.population.columns.values(), *model.population.states.values()]
    if not columns:
        return np.empty((0, 0))
    return np.pad(np.array(columns, dtype=np.float64), ((0, 0), (0, LANES)))
