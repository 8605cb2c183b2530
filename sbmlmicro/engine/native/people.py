"""In generated code: a block of people in memory, and one vector of them in registers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from sbmlmicro.engine.columns import BROKEN, INDEX, KEY, state_column
from sbmlmicro.engine.faults import RuntimeCheck
from sbmlmicro.engine.native.lookup import is_worth_indexing, look_up
from sbmlmicro.expr.tree import TIME, Call, Draw, Expr, Invoke, Name
from sbmlmicro.jit import random
from sbmlmicro.jit.code import Function, Passable, Value, choose, subroutine
from sbmlmicro.jit.lower import real
from sbmlmicro.jit.memory import Array
from sbmlmicro.model.common.built_ins import STEPS
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.disease.definition import BLOCK, LANES, SpelledModel

# A failed check writes these, then the values of the names that it uses, then those it checked.
FAULT_HEADER = ("check", "repetition", "person", "step")

T = TypeVar("T")

IN_ONE_FUNCTION = 12  # rules, or terms of a report
_draw_bits_apart = subroutine(random.draw_bits)  # inlined, draws would be a quarter of the code
STRIDE = BLOCK + LANES  # off a power of two, so that columns do not share cache sets


@dataclass
class Block:
    """Up to `BLOCK` people of one repetition, at one time."""

    fn: Function
    model: SpelledModel
    width: int
    columns: list[str]
    memory: Array
    shared: Array  # the parameters, then the sums over people
    repetition: Value
    count: Value  # of people
    time: Value
    checks: list[RuntimeCheck]
    fault: Array | None  # where to describe the first failed check; with None it is only flagged
    failure_result: int | bool  # what the function returns after describing one
    is_large: bool

    def __post_init__(self) -> None:
        self.failed = self.fn.variable(False, self.width)
        self.common: dict[str, Value] = {}  # hoisted values, by the name of their call
        self._positions = {name: position for position, name in enumerate(self.columns)}
        names = [*self.model.parameters, *(each.name for each in self.model.sums)]
        self.shared_positions = {name: position for position, name in enumerate(names)}

    def apart(self, work: Callable[..., None], *arguments: Passable) -> None:
        """Call `work` with this block and the arguments. In a large model it is a function of its
        own, since LLVM's time grows faster than the size of a function."""
        if not self.is_large:
            work(self, *arguments)
            return

        @subroutine
        def part(memory: Array, shared: Array, fault: Array, *rest: Any) -> Value:
            repetition, count, time, *own = rest
            inner = copy(self)
            inner.fn, inner.memory, inner.shared = memory.fn, memory, shared
            inner.repetition, inner.count, inner.time = repetition, count, time
            inner.fault, inner.failed = self.fault and fault, memory.fn.variable(False, self.width)
            inner.failure_result = True
            work(inner, *own)
            return inner.failed.get()

        numbers = self.repetition, self.count, self.time
        failed = part(self.memory, self.shared, self.fault or self.shared, *numbers, *arguments)
        self.failed.set(self.failed.get() | failed)
        if self.fault:
            self.fn.give_if(failed, self.failure_result)

    @property
    def padded_count(self) -> Value:
        return (self.count + (LANES - 1)) & -LANES

    def column(self, name: str) -> Array:
        return self.memory.at(self._positions[name] * STRIDE)

    def holds(self, name: str) -> bool:
        return name in self._positions


@dataclass
class PeopleVector:
    """The people at one offset of a block: the scope of a model's expressions.

    Only `lanes` are stored and checked, so the others may hold anything meanwhile.
    """

    block: Block
    offset: Value
    width: int
    lanes: Value | None = None
    attempt: Value | None = None  # in a step that can be redrawn
    changed: dict[str, Value] = field(default_factory=dict)

    @property
    def fn(self) -> Function:
        return self.block.fn

    def __getitem__(self, name: str) -> Value:
        return self.changed[name] if name in self.changed else self._stored(name)

    def __setitem__(self, name: str, value: Value | float) -> None:
        self.changed[name] = self.fn.of(value).to_real().spread(self.width)

    def _stored(self, name: str) -> Value:
        return self.block.column(name).load(self.offset, self.width)

    def store(self) -> None:
        """Write back what has changed."""
        for name, value in self.changed.items():
            kept = value if self.lanes is None else choose(self.lanes, value, self._stored(name))
            # LLVM would make this a masked store, which is very slow on some AMD processors.
            self.block.column(name).store(self.offset, kept, volatile=True)
        self.changed.clear()

    def within(self, lanes: Value) -> Value:
        return lanes.spread(self.width) if self.lanes is None else self.lanes & lanes

    @contextmanager
    def only(self, lanes: Value) -> Iterator[PeopleVector]:
        """Restrict stores and checks to these lanes."""
        self.store()
        some = replace(self, lanes=self.within(lanes), changed={})
        yield some
        some.store()

    @contextmanager
    def if_any(self, lanes: Value) -> Iterator[PeopleVector]:
        """As `only`, but skip the code when no lane is set."""
        self.store()
        with self.fn.when(self.within(lanes).any()), self.only(lanes) as some:
            yield some

    def apart(self, work: Callable[[PeopleVector], None]) -> None:
        """As `Block.apart`."""
        if not self.block.is_large:
            work(self)
            return

        def inner(block: Block, offset: Value, lanes: Value, attempt: Value | None = None) -> None:
            work(people := PeopleVector(block, offset, self.width, lanes, attempt))
            people.store()

        self.store()
        attempt = [] if self.attempt is None else [self.attempt]
        self.block.apart(inner, self.offset, self.within(self.fn.of(True)), *attempt)

    def each_apart(self, items: Sequence[T], work: Callable[[PeopleVector, T], None]) -> None:
        """Call `work` for each item in turn. A large model gets a function for each batch."""

        def some(batch: Sequence[T], people: PeopleVector) -> None:
            for item in batch:
                work(people, item)

        for first in range(0, len(items), IN_ONE_FUNCTION):
            self.apart(partial(some, items[first : first + IN_ONE_FUNCTION]))

    def is_in(self, state: str) -> Value:
        model = self.block.model
        return self[state_column(model.process_of[state].name)] == model.position[state]

    def resolve(self, node: Expr) -> Value:
        block = self.block
        if isinstance(node, Invoke) and node.function in block.common:
            return block.common[node.function]
        if isinstance(node, Invoke):
            return _call(self, node, [real(argument, self) for argument in node.args])
        if node == STEPS:
            return self.fn.of(float(block.model.steps))
        if isinstance(node, Call):
            return block.time.to_real() if node == TIME else self[f"({node.op})"]
        assert isinstance(node, Name)
        if node.id in block.shared_positions:
            return block.shared[block.shared_positions[node.id]]
        return self[node.id] if block.holds(node.id) else self.is_in(node.id)

    def random_bits(self, draw: Draw) -> Value:
        name = self.fn.of(random.name_key(draw.name))
        attempt = self.fn.of(0) if self.attempt is None else self.attempt
        bits = _draw_bits_apart if self.block.is_large else random.draw_bits
        return bits(self[KEY].reinterpret(), name, self.block.time, attempt)

    def uniform(self, draw: Draw) -> Value:
        return random.unit(self.random_bits(draw))

    def check(self, failed: Value, check: RuntimeCheck, checked: Sequence[Value] = ()) -> None:
        """Record a failed check, except in an attempt that broke a bound and will be redrawn."""
        block, failed = self.block, self.within(failed)
        if self.attempt is not None:
            failed &= self[BROKEN] == 0
        block.checks.append(check)
        if block.fault is None:
            block.failed.set(block.failed.get() | failed)
            return
        with self.fn.when(failed):
            header = [self.fn.of(len(block.checks)), block.repetition, self[INDEX], block.time]
            wanted = check.names(block.model)
            for position, value in enumerate([*header, *map(self.resolve, wanted), *checked]):
                block.fault[position] = value.to_real()
            self.fn.give(block.failure_result)


def _call(people: PeopleVector, node: Invoke, arguments: Sequence[Value]) -> Value:
    formula = people.block.model.formulas[node.function]
    if isinstance(formula, Lookup) and is_worth_indexing(formula):
        return look_up(formula, arguments)
    return real(
        formula.body, _FormulaScope(people, dict(zip(formula.parameters, arguments, strict=True)))
    )


@dataclass(frozen=True)
class _FormulaScope:
    """The scope of a formula, whose arguments have been computed once."""

    people: PeopleVector
    arguments: Mapping[str, Value]

    @property
    def fn(self) -> Function:
        return self.people.fn

    def resolve(self, node: Expr) -> Value:
        if isinstance(node, Invoke):
            return _call(self.people, node, [real(argument, self) for argument in node.args])
        if isinstance(node, Name) and node.id in self.arguments:
            return self.arguments[node.id]
        return self.people.resolve(node)

    def random_bits(self, draw: Draw) -> Value:
        raise AssertionError("a formula that draws has been written out")
