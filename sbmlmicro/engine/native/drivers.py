"""Call a compiled kernel for one task: once for independent people, once a step for interacting.

A driver's `run` returns the totals, as [repetition, time, stratum, term]. If a check fails, it
raises the error when the kernel explains failures, and otherwise returns None.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base import limits, progress
from sbmlmicro.base.errors import LimitError, SimulationError
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.faults import MOST_NAMES
from sbmlmicro.engine.native.kernel import FAILED, Kernel, KernelArguments
from sbmlmicro.engine.native.people import FAULT_HEADER
from sbmlmicro.engine.native.tasks import Task, add_blocks, task_size
from sbmlmicro.engine.summary.measures import Tally
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.jit.memory import Packed
from sbmlmicro.model.disease.definition import BLOCK, LANES, Population, SpelledModel

_CACHE_LINE = 64


@dataclass(frozen=True)
class _Driver:
    model: SpelledModel
    tally: Tally
    seed: int
    population: Floats  # from `padded_table`
    block_size: int  # values of working memory for one block of people

    def _arguments(
        self,
        task: Task,
        stop: StopFlag,
        histories: Floats,
        ranked: Floats,
        times: int,
        memory_stride: int,
    ) -> Packed:
        model, tally, blocks = self.model, self.tally, (len(task.repetitions), task.blocks)
        most_checked = 1 + len(model.states) + sum(map(len, tally.labels))
        row_at_time = np.full(model.steps + 1 if ranked.size else 0, -1, np.int64)
        if ranked.size:
            row_at_time[list(tally.times)] = np.arange(len(tally.times))
        return Packed(
            KernelArguments,
            seed=self.seed,
            steps=model.steps,
            first_time=0,
            times=times,
            first_repetition=task.repetitions.start,
            repetitions=len(task.repetitions),
            first_person=task.people.start,
            people=len(task.people),
            population=self.population,
            population_stride=self.population.shape[1],
            histories=histories,
            totals=np.empty((*blocks, times, tally.strata, len(tally.terms))),
            ranked=ranked,
            rows=len(tally.times),
            row_at_time=row_at_time,
            memory_stride=memory_stride,
            shared_stride=len(model.parameters) + len(model.sums),
            sums=np.zeros((*blocks, len(model.sums))),
            fault=np.zeros(len(FAULT_HEADER) + MOST_NAMES + most_checked),
            stop=stop,
        )

    def _shared_values(self, task: Task, rows: int) -> Floats:
        """Each row holds the parameters, then space for the sums over people."""
        parameters = self.model.parameters
        shared = np.zeros((rows, len(parameters) + len(self.model.sums)))
        shared[:, : len(parameters)] = list({**parameters, **task.values}.values())
        return shared

    def _raise_if_explained(self, kernel: Kernel, job: Packed) -> None:
        if job.arrays["fault"][0]:
            raise kernel.failure(self.model, job.arrays["fault"].tolist())


class IndependentDriver(_Driver):
    """Each block of people goes through all its steps, and the next block reuses its memory."""

    def blocks_in_a_task(self, history_values: int) -> int:
        """`history_values` is the size of one block's histories."""
        model, times = self.model, self.model.steps + 1
        values = self.tally.strata * len(self.tally.terms) * times + history_values
        return task_size(times, values, len(model.rules) + len(model.transitions))

    def run(
        self,
        kernel: Kernel,
        task: Task,
        stop: StopFlag,
        histories: Floats,
        ranked: Floats,
        sums: Floats,
        threads: int,
    ) -> Floats | None:
        """`sums` is empty, and `threads` is unused: each thread gets tasks of its own."""
        job = self._arguments(task, stop, histories, ranked, self.model.steps + 1, memory_stride=0)
        if kernel.run(job.table, self._shared_values(task, 1), _aligned(self.block_size)) == FAILED:
            self._raise_if_explained(kernel, job)
            return None
        return np.array(add_blocks(job.arrays["totals"]))


class InteractingDriver(_Driver):
    """Everyone stays in memory and takes each step together, since it needs the last one's sums."""

    def blocks_in_a_task(self, history_values: int) -> int:
        """At least a whole repetition. `history_values` is the size of one block's histories."""
        values = self.tally.strata * len(self.tally.terms) + history_values + self.block_size
        blocks = -(-self.model.population.size // BLOCK)
        if blocks * values > limits.RESULT_VALUES:
            message = (
                "people who affect each other are all held in memory, and these would take more "
                f"than {limits.RESULT_VALUES:,} values"
            )
            raise LimitError(message, self.model.sums[0].where)
        return max(blocks, task_size(1, 8 * values))

    def run(
        self,
        kernel: Kernel,
        task: Task,
        stop: StopFlag,
        histories: Floats,
        ranked: Floats,
        sums: Floats,
        threads: int,
    ) -> Floats | None:
        """Fill in `sums` where it is NaN. The `threads` share the people in each step."""
        model, repetitions = self.model, len(task.repetitions)
        pieces = task.shared_among(threads)
        jobs = [
            self._arguments(
                piece,
                stop,
                _part_of(histories, piece, task),
                _part_of(ranked, piece, task),
                1,
                self.block_size,
            )
            for piece in pieces
        ]
        shared = self._shared_values(task, repetitions)
        calls = [
            (job.table, shared, _aligned(self.block_size * repetitions * piece.blocks))
            for job, piece in zip(jobs, pieces, strict=True)
        ]
        totals: list[Floats] = []
        progress.tell(lambda: len(totals) / (model.steps + 1))
        with ThreadPoolExecutor(len(jobs)) as pool:
            for time in range(model.steps + 1):
                for job in jobs:
                    job.set("first_time", time)
                others = [pool.submit(kernel.run, *call) for call in calls[1:]]
                if FAILED in [kernel.run(*calls[0]), *(other.result() for other in others)]:
                    self._raise_if_explained(kernel, jobs[0])
                    return None
                totals.append(np.array(add_blocks(_by_block(jobs, "totals"))))
                if stop[0]:
                    break
                if time < model.steps:
                    if np.isnan(sums[0, time, 0]):
                        sums[:, time] = self._sums(_by_block(jobs, "sums"), task, time)
                    shared[:, len(model.parameters) :] = sums[:, time]
        return np.concatenate(totals, axis=1)

    def _sums(self, by_block: Floats, task: Task, time: int) -> Floats:
        sums = add_blocks(by_block)
        if np.isnan(sums).any():
            repetition, position = np.argwhere(np.isnan(sums))[0].tolist()
            total, number = self.model.sums[position], task.repetitions[repetition]
            message = (
                f"step {time}, repetition {number}: `{total.name}` adds infinities of both signs"
            )
            raise SimulationError(message, total.where, code="not-a-number")
        return sums


def padded_table(population: Population) -> Floats:
    """The population's columns, long enough for the last vector to be loaded whole."""
    columns = [*population.columns.values(), *population.states.values()]
    if not columns:
        return np.empty((0, 0))
    return np.pad(np.array(columns, dtype=np.float64), ((0, 0), (0, LANES)))


def _part_of(histories: Floats, piece: Task, whole: Task) -> Floats:
    return histories[:, piece.people.start - whole.people.start :] if histories.size else histories


def _by_block(jobs: list[Packed], name: str) -> Floats:
    """Join the jobs' arrays as one job would have written them, to keep the order of addition."""
    arrays = [job.arrays[name] for job in jobs]
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=1)


def _aligned(size: int) -> Floats:
    memory = np.zeros(size + _CACHE_LINE // 8)
    return memory[-memory.ctypes.data % _CACHE_LINE // 8 :]
