"""The compiled loop over repetitions, blocks of people and steps."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from itertools import islice

from sbmlmicro.base.errors import Location
from sbmlmicro.engine.columns import ACTIVE, INDEX, NOBODY, STRATUM, own_columns
from sbmlmicro.engine.faults import PersonError, RuntimeCheck
from sbmlmicro.engine.native.people import FAULT_HEADER, Block, PeopleVector
from sbmlmicro.engine.native.rules import is_slow
from sbmlmicro.engine.native.step import population_columns, start, step
from sbmlmicro.engine.native.tally import sum_block, tally_block
from sbmlmicro.engine.summary.measures import Tally
from sbmlmicro.expr.expansions import EXPANSIONS
from sbmlmicro.expr.tree import Call, Draw, Expr, Invoke, Name, map_children, substitute
from sbmlmicro.jit import random
from sbmlmicro.jit.code import INT, REAL, Function, Module, Value, choose, least
from sbmlmicro.jit.lower import real
from sbmlmicro.jit.machine import Compiled, compile_module, processor
from sbmlmicro.jit.memory import Array, ArrayField, Record, ScalarField
from sbmlmicro.model.common import built_ins
from sbmlmicro.model.common.formulas import parts_used
from sbmlmicro.model.disease.definition import BLOCK, LANES, SpelledModel
from sbmlmicro.model.disease.traversal import change_expressions, expressions

FINISHED, FAILED = 0, 1
_LARGE = 600  # expression nodes, from which a model counts as large


class Histories(Enum):
    """What a kernel does with the array of [repetition, person, time, column]."""

    IGNORE = "ignore"
    WRITE = "write"
    READ = "read"  # simulate nothing, and tally what another engine wrote
    OUTCOMES = "outcomes"  # tally nothing, and write [repetition, person, outcome] at the end


class KernelArguments(Record):
    seed = ScalarField(INT)
    steps = ScalarField(INT)
    first_time = ScalarField(INT)  # the call covers these times alone
    times = ScalarField(INT)
    first_repetition = ScalarField(INT)
    repetitions = ScalarField(INT)
    first_person = ScalarField(INT)
    people = ScalarField(INT)
    population_stride = ScalarField(INT)
    population = ArrayField(REAL)  # [column, person]
    histories = ArrayField(REAL)  # its columns are those recorded, then `active`
    totals = ArrayField(REAL)  # [repetition, block, time, stratum, term]
    # For percentiles over people: [repetition, person, row, column], and each time's row or -1.
    ranked = ArrayField(REAL)
    rows = ScalarField(INT)
    row_at_time = ArrayField(INT)
    # Where people interact, each block keeps its memory, and each repetition has its own sums.
    memory_stride = ScalarField(INT)
    shared_stride = ScalarField(INT)
    sums = ArrayField(REAL)  # [repetition, block, sum]
    fault = ArrayField(REAL)
    stop = ArrayField(INT)


@dataclass(frozen=True)
class Kernel:
    run: Compiled  # (job, shared values, memory for the blocks) to FINISHED or FAILED
    checks: list[RuntimeCheck]

    def failure(self, model: SpelledModel, fault: list[float]) -> PersonError:
        """Build the error from the `fault` array that a kernel compiled with `explain` wrote."""
        check, repetition, person, time = map(int, fault[: len(FAULT_HEADER)])
        values = fault[len(FAULT_HEADER) :]
        return self.checks[check - 1].failure(model, values, person, time, repetition)


def block_columns(model: SpelledModel, tally: Tally, histories: Histories) -> list[str]:
    held = model.recorded if histories is Histories.READ else model.variables + model.tracked
    return [*own_columns(model), *held, *(observer.name for observer in tally.observers)]


def compile_kernel(
    model: SpelledModel,
    tally: Tally,
    histories: Histories,
    explain: bool = False,
    outcomes: Sequence[str] = (),
) -> Kernel:
    """With `explain`, people go one at a time, and the first failed check is described."""
    module, target = Module(), processor()
    fn = module.function("run")
    job = KernelArguments.parameter(fn)
    shared, memory = (Array.parameter(fn, REAL, unshared=True) for _ in range(2))
    checks: list[RuntimeCheck] = []
    is_large = is_large_model(model, tally)
    # Hoisting would hide the user's names from messages, and cannot span separate functions.
    skip_hoisting = explain or is_large or histories is Histories.READ
    model, common = (model, {}) if skip_hoisting else _with_common_parts(model)
    width, fault = (1, job.fault) if explain else (vector_width(model, is_large), None)
    columns = block_columns(model, tally, histories)
    totals_written = fn.variable(0)

    with (
        _each_block(fn, job) as (repetition, first, ordinal),
        fn.range(job.first_time, job.first_time + job.times) as time,
    ):
        count, number = least(job.people - first, BLOCK), job.first_repetition + repetition
        own_memory, values = memory.at(ordinal * job.memory_stride), shared
        if model.sums:
            values = shared.at(repetition * job.shared_stride)
        place = (own_memory, values, number, count, time)
        block = Block(fn, model, width, columns, *place, checks, fault, FAILED, is_large)
        block.common = {name: real(e, PeopleVector(block, first, 1)) for name, e in common.items()}
        record = _BlockHistories(job, block, repetition * job.people + first)
        with fn.when(time == 0):
            _initialise_block(
                block, job, job.first_person + first, simulate=histories is not Histories.READ
            )
        if histories is Histories.READ:
            record.read()
        else:
            with fn.when(time > 0), fn.range(0, block.padded_count, width) as offset:
                step(PeopleVector(block, offset, width))
        tally_block(block, tally, job.totals.at(totals_written.get()))
        totals_written.add(tally.strata * len(tally.terms))
        if tally.percentiles:
            record.write_ranked(tally.ranked_columns)
        if model.sums:
            with fn.when(time < job.steps):
                sum_block(block, job.sums.at(ordinal * len(model.sums)))
        if histories is Histories.WRITE:
            record.write()
        if histories is Histories.OUTCOMES:
            with fn.when(time == job.steps):
                record.write_last(outcomes)
        with fn.when(block.failed.get().any()):
            fn.give(FAILED)
        with fn.when(job.stop.load(0, volatile=True) != 0):
            fn.give(FINISHED)
    fn.give(FINISHED)
    return Kernel(
        compile_module(module, target, effort=1 if explain or is_large else 2)["run"], checks
    )


def is_large_model(model: SpelledModel, tally: Tally) -> bool:
    """Whether optimising the model as a whole would take longer than most runs."""
    parts = [node for node, _, _ in expressions(model)] + [term.value for term in tally.terms]
    sizes = (1 for node in parts for _ in parts_used(node, model.formulas))
    return sum(islice(sizes, _LARGE)) == _LARGE


def vector_width(model: SpelledModel, is_large: bool) -> int:
    steps = [rule.value for rule in model.rules] + [t.probability for t in model.transitions]
    # Slow functions are long dependency chains, so two vectors at a time keep the processor busy.
    vectors = 2 if is_slow(Call("+", tuple(steps)), model.formulas) and not is_large else 1
    return min(LANES, processor().width * vectors)


def _with_common_parts(model: SpelledModel) -> tuple[SpelledModel, dict[str, Expr]]:
    """Hoist slow subexpressions that are the same for everyone, such as a discount factor.

    Returns the model with a call in place of each, and the subexpressions by the calls' names.
    A plain name would not do, since names are assumed not to be NaN. LLVM cannot hoist these out
    of the loop over people itself, since they branch.
    """
    shared = {*model.parameters, *(each.name for each in model.sums)}
    names: dict[Expr, str] = {}

    def is_personal(node: Expr) -> bool:
        return any(
            part.id not in shared
            if isinstance(part, Name)
            else isinstance(part, Draw) or part in (built_ins.ACTIVE, built_ins.INDEX)
            for part in parts_used(node, model.formulas)
        )

    def hoisted(node: Expr) -> Expr:
        if isinstance(node, Call) and node.op == "accrued":  # it uses each argument once
            parameters, body = EXPANSIONS[node.op]
            node = substitute(body, dict(zip(parameters, node.args, strict=True)))
        if not is_slow(node, model.formulas):
            return node
        if is_personal(node):
            return map_children(node, hoisted)
        return Invoke(names.setdefault(node, f"(common {len(names)})"))

    def change(node: Expr, purpose: str, _: Location) -> Expr:
        return node if purpose.startswith("report.") else hoisted(node)

    return change_expressions(model, change), {name: node for node, name in names.items()}


@contextmanager
def _each_block(fn: Function, job: KernelArguments) -> Iterator[tuple[Value, Value, Value]]:
    """Loop over blocks, giving the repetition, the block's first person and the block's number."""
    ordinal = fn.variable(0)
    with fn.range(0, job.repetitions) as repetition, fn.range(0, job.people, BLOCK) as first:
        yield repetition, first, ordinal.get()
        ordinal.add(1)


def _initialise_block(
    block: Block, job: KernelArguments, first_person: Value, simulate: bool
) -> None:
    """Number the block's people and, in a simulation, give them their starting values."""
    fn, width = block.fn, block.width
    repetition_key = random.repetition_key(job.seed, block.repetition)
    table, stride = job.population, job.population_stride
    with fn.range(0, block.padded_count, width) as offset:
        people, person = PeopleVector(block, offset, width), first_person + offset
        present = offset + fn.lane_numbers(INT, width) < block.count
        people[INDEX] = person.to_real() + fn.lane_numbers(REAL, width)
        people[STRATUM] = choose(present, 0.0, NOBODY)
        people.store()
        if simulate:
            key = random.person_key(repetition_key, person + fn.lane_numbers(INT, width))
            columns = range(len(population_columns(block.model)))
            start(people, present, key, [table.load(at * stride + person, width) for at in columns])


@dataclass(frozen=True)
class _BlockHistories:
    """A block's part of the histories, at one time."""

    job: KernelArguments
    block: Block
    first_row: Value

    @contextmanager
    def _each_person(self) -> Iterator[tuple[PeopleVector, Array]]:
        block, times = self.block, self.job.steps + 1
        with block.fn.range(0, block.count) as offset:
            row = (self.first_row + offset) * times + block.time
            cells = self.job.histories.at(row * (len(block.model.recorded) + 1))
            yield PeopleVector(block, offset, 1), cells

    def write(self) -> None:
        with self._each_person() as (person, cells):
            values = [person.resolve(Name(name)) for name in self.block.model.recorded]
            for position, value in enumerate([*values, person[ACTIVE]]):
                cells[position] = value.to_real()

    def write_last(self, names: Sequence[str]) -> None:
        with self.block.fn.range(0, self.block.count) as offset:
            cells = self.job.histories.at((self.first_row + offset) * len(names))
            for position, name in enumerate(names):
                cells[position] = PeopleVector(self.block, offset, 1)[name]

    def write_ranked(self, names: Sequence[str]) -> None:
        block, job = self.block, self.job
        row = job.row_at_time[block.time]
        with block.fn.when(row >= 0), block.fn.range(0, block.count) as offset:
            cells = job.ranked.at(((self.first_row + offset) * job.rows + row) * len(names))
            for position, name in enumerate(names):
                cells[position] = PeopleVector(block, offset, 1)[name]

    def read(self) -> None:
        with self._each_person() as (person, cells):
            for position, name in enumerate([*self.block.model.recorded, ACTIVE]):
                person[name] = cells[position]
            person.store()
