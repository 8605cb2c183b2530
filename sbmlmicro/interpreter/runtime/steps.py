"""Generated code for the basic operations that the scheduler and all methods share."""

from collections.abc import Iterator
from contextlib import contextmanager

from sbmlmicro.interpreter.prepare.formulas import HEADER
from sbmlmicro.interpreter.prepare.layout import TIME_SLOT
from sbmlmicro.interpreter.runtime.state import State, Status
from sbmlmicro.interpreter.tables.records import Lists
from sbmlmicro.jit.code import REAL, Operand, Value, is_nan, subroutine


@contextmanager
def positions(lists: Lists, key: Value) -> Iterator[Value]:
    """Loop over the positions in `lists.items` that belong to list `key`."""
    with lists.fn.range(lists.starts[key], lists.starts[key + 1]) as position:
        yield position


@contextmanager
def each(lists: Lists, key: Value) -> Iterator[Value]:
    with positions(lists, key) as position:
        yield lists.items[position]


def length(lists: Lists, key: Value) -> Value:
    return lists.starts[key + 1] - lists.starts[key]


def fail(state: State, status: Status, culprit: Operand = 0) -> None:
    with state.fn.when(state.status == Status.RUNNING):
        state.status, state.culprit = int(status), culprit


def must_stop(state: State) -> Value:
    with state.fn.when(state.stop.load(0, volatile=True) != 0):
        fail(state, Status.STOPPED)
    return state.status != Status.RUNNING


def evaluate(state: State, formula: Value) -> Value:
    return evaluate_use(state, formula, state.fn.of(0))


@subroutine
def evaluate_use(state: State, formula: Value, uses: Value) -> Value:
    """Evaluate a formula. `uses` keys its random draws."""
    fn, entry = state.fn, state.tables.tape.at(formula)
    with fn.when(entry[0] == 0):
        fn.give(state.values[entry[HEADER]])
    address = state.tables.code[entry[0]]
    return fn.call_address(address, REAL, state.values, entry.at(HEADER), state, uses)


@subroutine
def evaluate_rules(state: State, lists: Lists, key: Value) -> None:
    """Evaluate a list of rules in order, without propagating the changes to their readers."""
    rules = state.tables.rules
    with each(lists, key) as rule:
        value = evaluate(state, rules.formula[rule])
        state.values[rules.target[rule]] = value
        state.saw_nan |= is_nan(value).to_int()


@subroutine
def check_for_nan(state: State) -> None:
    """Fail if a needed value is NaN now. A passing NaN in a trial step or a cascade is allowed."""
    fn, tables = state.fn, state.tables
    with fn.when(state.saw_nan != 0), fn.range(0, tables.never_nan_count) as position:
        slot = tables.never_nan[position]
        with fn.when(is_nan(state.values[slot])):
            fail(state, Status.NAN_VALUE, slot)
    state.saw_nan = 0


def next_use(state: State, event: Value) -> Value:
    uses = state.uses[event]
    state.uses[event] = uses + 1
    return uses


def note_change(state: State, slot: Value, old: Value) -> None:
    state.changed_slot[state.changed_count], state.changed_from[state.changed_count] = slot, old
    state.changed_count += 1


def assign(state: State, slot: Value, value: Value) -> None:
    old = state.values[slot]
    with state.fn.when(old.reinterpret() != value.reinterpret()):
        state.values[slot] = value
        note_change(state, slot, old)


def condition_holds(state: State, condition: Value) -> Value:
    """1 if the condition holds, and otherwise 0."""
    fn, events = state.fn, state.tables.events
    holds = fn.variable(0)
    with fn.when(state.values[events.guard[condition]] == events.guard_value[condition]):
        holds.set((evaluate(state, events.condition[condition]) != 0).to_int())
    return holds.get()


def record(state: State, row: Value, column: Value) -> None:
    tables = state.tables
    position = state.output_start + row * tables.column_count + column
    state.output[position] = state.values[tables.column_slot[column]]


def next_after(time: Value) -> Value:
    """The next double, for a time that is finite and not negative."""
    return (time.reinterpret() + 1).reinterpret()


def just_before(time: Value) -> Value:
    """The previous double, for a time above 0."""
    return (time.reinterpret() - 1).reinterpret()


def next_output_time(state: State) -> Value:
    """The time of the next output row, or infinity after the last."""
    return state.tables.times[state.row]


def end_time(state: State) -> Value:
    return state.tables.times[state.tables.time_count - 1]


def record_row(state: State) -> None:
    with each(state.tables.columns, state.part) as column:
        record(state, state.row, column)
    state.row += 1


@subroutine
def record_at_output_time(state: State) -> None:
    """Record a row between events. No condition changes there, so only rules need updating."""
    state.values[TIME_SLOT] = next_output_time(state)
    evaluate_rules(state, state.tables.rules.all, state.part)
    check_for_nan(state)
    record_row(state)


def record_before(state: State, time: Value) -> None:
    with state.fn.loop() as leave_if:
        leave_if((next_output_time(state) >= time) | must_stop(state))
        record_at_output_time(state)
