"""A flow model compiled once, and its time courses for many sets of values."""

import itertools
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, SimulationError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.request import Request
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.sweeps.solver import OutputAxes, Set
from sbmlmicro.running.time_course.amounts import agree, finer, regrown, set_by_changes
from sbmlmicro.running.time_course.flows import Translated, below_zero, warn_of_counts
from sbmlmicro.running.time_course.methods import Method

_VALUES_IN_A_TASK = 2**17
_TASKS_FOR_EACH_SLOT = 4


class CompiledCourse:
    """Computes the layout's measures at its times, or with `at_the_end` only at the last time.

    The measure of a name that has several cells is their total.
    """

    def __init__(
        self, model: FlowModel, method: Method, layout: OutputAxes, at_the_end: bool = False
    ) -> None:
        flows = Translated(model)
        warn_of_counts(model, method)
        self._measures = flows.selection(layout.measures, by_colour=True)
        self._amounts = flows.selection(list(model.species), by_colour=True)
        self._titles = [title for each in self._amounts for title in each.titles]
        self._is_set, self._method = set_by_changes(flows, self._amounts), method
        self._ids = {name: flows.ids[name] for name in model.parameters}
        self._times, self._where = layout.times, Location(model.file)
        self._rows = slice(-1 if at_the_end else 0, None)
        # Record all that `simulate` does, so that the solver takes the same steps.
        symbols = [
            *(flows.ids[name] for name in model.columns),
            *(m.symbol for m in self._measures),
        ]
        self._symbols = tuple(dict.fromkeys(symbols))
        self._sbml, self._request = flows.sbml, Request(self._symbols, layout.times)
        self._simulator = simulator = Simulator(self._sbml, method.applied_to(self._request))
        self.is_random = simulator.fires or simulator.draws
        self.shape = len(layout.times[self._rows]), len(layout.measures)
        self.recorded = simulator.copies * simulator.rows * simulator.columns  # in one repetition

    def run(self, values: Set, seed: int, repetitions: range, stop: StopFlag) -> Floats:
        """[repetition, time, measure]"""
        cells = self._cells(self._simulator, values, seed, repetitions, stop)
        amounts = self._amounts_in(cells)
        if self._method.name == "ode":
            for own, repetition in zip(amounts, repetitions, strict=True):
                self._check_regrowth(own, values, seed, repetition, stop)
        self._check_signs(amounts, repetitions)
        for each in self._amounts:
            # What is still below 0 is numerical error, and would make a count's likelihood 0.
            cells[each.symbol] = np.maximum(cells[each.symbol], 0)
        # Cell by cell, since NumPy's order of adding depends on the shape of the batch.
        totals = [
            sum(cells[m.symbol][:, m.cells, self._rows].swapaxes(0, 1)) for m in self._measures
        ]
        return np.stack(totals, axis=-1)

    def _cells(
        self, simulator: Simulator, values: Set, seed: int, repetitions: range, stop: StopFlag
    ) -> dict[str, Floats]:
        by_id = {self._ids[name]: value for name, value in values.items()}
        output = simulator.run(seed, repetitions, range(simulator.copies), stop, by_id)
        return {symbol: simulator.cells(output, symbol) for symbol in self._symbols}

    def _amounts_in(self, cells: Mapping[str, Floats]) -> Floats:
        return np.concatenate([cells[each.symbol] for each in self._amounts], axis=1)

    @cached_property
    def _finer(self) -> Simulator:
        return Simulator(self._sbml, finer(self._method).applied_to(self._request))

    def _check_regrowth(
        self, amounts: Floats, values: Set, seed: int, repetition: int, stop: StopFlag
    ) -> None:
        """Refuse an amount that grows back from numerical error.

        A real inflow can also bring an amount back, so a solution with tighter tolerances decides.
        """
        if not (lost := regrown(amounts, self._method, self._is_set)):
            return
        with suppress(SimulationError):
            again = self._cells(self._finer, values, seed, range(repetition, repetition + 1), stop)
            if agree(amounts, self._amounts_in(again)[0], self._method):
                return
        title, time = self._titles[lost[0]], shortest(self._times[lost[1]])
        message = f"`{title}` is all but 0 at time {time}, and grows back from the solver's noise"
        hint = f"try --atol {finer(self._method).absolute_tolerance:.0e}"
        raise SimulationError(message, self._where, hint, code="solver-failed")

    def _check_signs(self, amounts: Floats, repetitions: range) -> None:
        """Refuse a negative amount. `simulate` only warns, but here nobody sees the time course."""
        for run in np.flatnonzero((amounts < 0).any(axis=(1, 2))):
            if found := below_zero(amounts[run : run + 1]):
                _, column, row = found
                when = f"at time {shortest(self._times[row])}"
                when += f" of repetition {repetitions[run]}" if repetitions[run] else ""
                message = f"`{self._titles[column]}` is {amounts[run, column, row]:.6g} {when}"
                hint = "a flow or a change takes more than there is"
                raise SimulationError(message, self._where, hint, code="bad-amount")


class CourseTask(NamedTuple):
    course: int  # its position in the list of courses
    values: Set
    repetitions: range


def run_courses(
    courses: Sequence[CompiledCourse],
    jobs: Iterator[CourseTask],
    count: int,
    seed: int,
    sampling: Sampling,
) -> Generator[Floats | SimulationError, None, None]:
    """Yield each of `count` jobs' results as [repetition, time, measure], or its error.

    A deterministic course gives one repetition, however many were asked for.
    """
    wanted, largest = sampling.repetitions, max(courses, key=lambda each: each.recorded)
    if any(
        each.is_random and wanted * np.prod(each.shape) > limits.RESULT_VALUES for each in courses
    ):
        message = f"{wanted:,} repetitions would give more than {limits.RESULT_VALUES:,} values"
        raise LimitError(message, hint="ask for fewer repetitions, measures or points")
    even = -(-count * wanted // (_TASKS_FOR_EACH_SLOT * sampling.workers.slots))
    together = max(1, min(even, _VALUES_IN_A_TASK // largest.recorded))

    def size(job: CourseTask) -> int:
        return wanted if courses[job.course].is_random else 1

    ahead, behind = itertools.tee(jobs)
    tasks = (
        job._replace(repetitions=job.repetitions[: size(job)][first : first + together])
        for job in ahead
        for first in range(0, size(job), together)
    )
    work = partial(_attempt, courses, seed)
    spread = sampling.workers.spread(
        work, tasks, "simulating", lambda task: len(task.repetitions) / (size(task) * count)
    )
    with closing(spread):
        for job in behind:
            parts = list(itertools.islice(spread, -(-size(job) // together)))
            errors = [part for part in parts if isinstance(part, SimulationError)]
            runs = [part for part in parts if not isinstance(part, SimulationError)]
            yield errors[0] if errors else np.ascontiguousarray(np.concatenate(runs))


def _attempt(
    courses: Sequence[CompiledCourse], seed: int, task: CourseTask, stop: StopFlag
) -> Floats | SimulationError:
    try:
        return courses[task.course].run(task.values, seed, task.repetitions, stop)
    except SimulationError as error:
        return SimulationError(error.message, error.where, error.hint, code=error.code)
