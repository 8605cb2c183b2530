"""Simulate a sample of a run's people, and evaluate survey questions at chosen times.

Each person has the same history as in the full run. Nobody else is simulated, and the steps
between visits are not kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import SimulationError
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.columns import INDEX, NOBODY, STRATUM
from sbmlmicro.engine.faults import MOST_NAMES, RuntimeCheck
from sbmlmicro.engine.native.kernel import (
    FAILED,
    FINISHED,
    Histories,
    Kernel,
    block_columns,
    is_large_model,
    vector_width,
)
from sbmlmicro.engine.native.people import (
    FAULT_HEADER,
    IN_ONE_FUNCTION,
    STRIDE,
    Block,
    PeopleVector,
)
from sbmlmicro.engine.native.step import population_columns, start, step
from sbmlmicro.engine.native.tally import tally_block
from sbmlmicro.engine.summary.measures import Tally
from sbmlmicro.engine.summary.observers import Observers
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Expr
from sbmlmicro.jit import random
from sbmlmicro.jit.code import INT, REAL, Module, Value, choose, least
from sbmlmicro.jit.lower import real
from sbmlmicro.jit.machine import compile_module, processor
from sbmlmicro.jit.memory import Array, ArrayField, Packed, Record, ScalarField
from sbmlmicro.model.disease import support
from sbmlmicro.model.disease.definition import BLOCK, LANES, Model, SpelledModel
from sbmlmicro.model.disease.semantics import spell_out


@dataclass(frozen=True)
class Visits:
    repetition: int
    people: range | NDArray[np.int64]
    times: tuple[int, ...]  # increasing
    form: int  # which questions are asked
    sums: Floats | None = None  # [time, sum] of the whole run, where people affect each other

    @property
    def numbers(self) -> NDArray[np.int64]:
        people = self.people
        return np.arange(people.start, people.stop) if isinstance(people, range) else people


class _Arguments(Record):
    seed = ScalarField(INT)
    repetition = ScalarField(INT)
    form = ScalarField(INT)
    last_time = ScalarField(INT)
    count = ScalarField(INT)
    stride = ScalarField(INT)  # of the arrays that have a cell for each person
    visit_stride = ScalarField(INT)
    people = ArrayField(INT)
    times = ArrayField(INT)
    population = ArrayField(REAL)  # [column, person]
    answers = ArrayField(REAL)  # [visit, question, person]
    fault = ArrayField(REAL)
    stop = ArrayField(INT)


class SampledPeople:
    """The model's measures hold the questions, each about one person.

    Scenarios and `spell_out` thus treat them as any expression. `forms` gives the number of
    questions in each form.
    """

    def __init__(self, model: Model, seed: int, forms: tuple[int, ...]) -> None:
        self._arguments = model, seed, forms
        self._model = spelled = spell_out(model)
        support.NATIVE.check(spelled)
        self._seed = seed
        observers = Observers(spelled)
        asked = (observers.answered(each.value, each.where) for each in spelled.report.measures)
        self._forms = [list(islice(asked, length)) for length in forms]
        self._tally = Tally((), (), (), tuple(observers.found.values()), (), ())
        self._kernel = _compile(spelled, self._tally, self._forms, explain=False)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle without machine code: another process compiles for its own processor."""
        return SampledPeople, self._arguments

    def ask(self, visits: Visits, stop: StopFlag) -> Floats:
        """The answers, as [visit, question, person]. They are not checked, and may be NaN."""
        job = self._job(visits, stop)
        if self._run(self._kernel, job, visits) == FAILED:  # rerun to find the failed check
            slow = _compile(self._model, self._tally, self._forms, explain=True)
            self._run(slow, job, visits)
            fault = job.arrays["fault"].tolist()
            if not fault[0]:
                raise SimulationError("the run was stopped")
            raise slow.failure(self._model, fault)
        return job.arrays["answers"][..., : len(visits.people)]

    def _job(self, visits: Visits, stop: StopFlag) -> Packed:
        given, count = self._model.population, len(visits.people)
        # Long enough for the last vector to be loaded and stored whole.
        people = np.pad(visits.numbers, (0, LANES))
        questions = len(self._forms[visits.form])
        return Packed(
            _Arguments,
            seed=self._seed,
            repetition=visits.repetition,
            form=visits.form,
            last_time=visits.times[-1],
            count=count,
            stride=len(people),
            visit_stride=questions * len(people),
            people=people,
            times=visits.times,
            population=[each[people] for each in (*given.columns.values(), *given.states.values())],
            answers=np.zeros((len(visits.times), questions, len(people))),
            fault=np.zeros(len(FAULT_HEADER) + MOST_NAMES + 1 + len(self._model.states)),
            stop=stop,
        )

    def _run(self, kernel: Kernel, job: Packed, visits: Visits) -> int:
        model, last = self._model, visits.times[-1]
        shared = np.zeros((last + 1 if model.sums else 1, len(model.parameters) + len(model.sums)))
        shared[:, : len(model.parameters)] = list(model.parameters.values())
        if model.sums and last:
            assert visits.sums is not None
            shared[1:, len(model.parameters) :] = visits.sums[:last]
        memory = np.zeros(len(block_columns(model, self._tally, Histories.IGNORE)) * STRIDE)
        return int(kernel.run(job.table, shared, memory))


def _compile(
    model: SpelledModel, tally: Tally, forms: Sequence[Sequence[Expr]], explain: bool
) -> Kernel:
    module = Module()
    fn = module.function("run")
    job = _Arguments.parameter(fn)
    shared, memory = (Array.parameter(fn, REAL, unshared=True) for _ in range(2))
    checks: list[RuntimeCheck] = []
    is_large = is_large_model(model, tally)
    width, fault = (1, job.fault) if explain else (vector_width(model, is_large), None)
    columns = block_columns(model, tally, Histories.IGNORE)
    shared_stride = len(model.parameters) + len(model.sums) if model.sums else 0
    visit = fn.variable(0)

    with fn.range(0, job.count, BLOCK) as first:
        visit.set(0)
        with fn.range(0, job.last_time + 1) as time:
            count = least(job.count - first, BLOCK)
            place = (memory, shared.at(time * shared_stride), job.repetition, count, time)
            block = Block(fn, model, width, columns, *place, checks, fault, FAILED, is_large)
            with fn.when(time == 0):
                _initialise_block(block, job, first)
            with fn.when(time > 0), fn.range(0, block.padded_count, width) as offset:
                step(PeopleVector(block, offset, width))
            tally_block(block, tally, job.answers)  # it has observers to update, and no terms
            with fn.when(block.failed.get().any()):
                fn.give(FAILED)
            with fn.when(time == job.times[visit.get()]):
                _write_answers(
                    block, job, forms, job.answers.at(visit.get() * job.visit_stride + first)
                )
                visit.add(1)
            with fn.when(job.stop.load(0, volatile=True) != 0):
                fn.give(FINISHED)
    fn.give(FINISHED)
    effort = 1 if explain or is_large else 2
    return Kernel(compile_module(module, processor(), effort=effort)["run"], checks)


def _initialise_block(block: Block, job: _Arguments, first: Value) -> None:
    fn, width = block.fn, block.width
    repetition = random.repetition_key(job.seed, block.repetition)
    with fn.range(0, block.padded_count, width) as offset:
        people, at = PeopleVector(block, offset, width), first + offset
        numbers = job.people.load(at, width)
        present = offset + fn.lane_numbers(INT, width) < block.count
        people[INDEX] = numbers
        people[STRATUM] = choose(present, 0.0, NOBODY)
        people.store()
        columns = range(len(population_columns(block.model)))
        given = [job.population.load(column * job.stride + at, width) for column in columns]
        start(people, present, random.person_key(repetition, numbers), given)


def _write_answers(
    block: Block, job: _Arguments, forms: Sequence[Sequence[Expr]], answers: Array
) -> None:
    for number, form in enumerate(forms):
        with block.fn.when(job.form == number):
            for first in range(0, len(form), IN_ONE_FUNCTION):
                work = partial(_answer, form[first : first + IN_ONE_FUNCTION])
                block.apart(work, answers.at(first * job.stride), job.stride)


def _answer(questions: Sequence[Expr], block: Block, answers: Array, stride: Value) -> None:
    with block.fn.range(0, block.padded_count, block.width) as offset:
        people = PeopleVector(block, offset, block.width)
        for position, question in enumerate(questions):
            answers.store(position * stride + offset, real(question, people).spread(block.width))
