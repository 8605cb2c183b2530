"""The event scheduler: one compiled program that runs any model from its tables.

Between events it passes each part to its method. A method takes the state and a latest time,
records the rows that it passes, and returns early where a condition may have changed.
"""

import math
from functools import cache

from sbmlmicro.base import limits
from sbmlmicro.interpreter.prepare.layout import COPY_SLOT, ONE_SLOT, TIME_SLOT
from sbmlmicro.interpreter.runtime.changes import (
    first_crossing,
    follow_firing,
    retest_part,
    set_time,
)
from sbmlmicro.interpreter.runtime.pending import gather_due, is_cancelled, release, take_due
from sbmlmicro.interpreter.runtime.state import END, State, Status
from sbmlmicro.interpreter.runtime.steps import (
    assign,
    check_for_nan,
    each,
    end_time,
    evaluate,
    evaluate_rules,
    evaluate_use,
    fail,
    must_stop,
    next_output_time,
    next_use,
    positions,
    record_before,
    record_row,
)
from sbmlmicro.interpreter.runtime.workload import INSTANT, check_workload, start_counting
from sbmlmicro.jit import random
from sbmlmicro.jit.code import (
    INT,
    REAL,
    Module,
    Value,
    choose,
    intrinsic,
    is_nan,
    least,
    subroutine,
)
from sbmlmicro.jit.machine import Compiled, Processor, compile_module
from sbmlmicro.jit.memory import Array


@cache
def compile_scheduler(target: Processor, effort: int) -> Compiled:
    """Compile the entry point.

    It takes a state, the copies' inputs, the seed, and the ranges of repetitions and copies.
    """
    module = Module()
    fn = module.function("run")
    state, inputs = State.parameter(fn), Array.parameter(fn, REAL)
    seed, first_repetition, repetition_stop, first_copy, copy_stop = (
        fn.scalar_parameter(INT) for _ in range(5)
    )
    tables = state.tables
    with fn.range(first_repetition, repetition_stop) as repetition:
        state.repetition = repetition
        state.repetition_key = random.repetition_key(seed, repetition)
        with fn.range(first_copy, copy_stop) as copy:
            _initialise(state, copy, inputs.at((copy - first_copy) * tables.input_count))
            with fn.range(0, tables.part_count) as part:
                _run_part(state, part)
                fn.give_if(state.status != Status.RUNNING)
            state.output_start += tables.row_count * tables.column_count
    return compile_module(module, target, effort)["run"]


def _initialise(state: State, copy: Value, inputs: Array) -> None:
    fn, tables = state.fn, state.tables
    with fn.range(0, tables.symbol_slots) as slot:
        state.values[slot] = tables.starting_values[slot]
    state.copy, state.values[COPY_SLOT], state.history_count = copy, copy.to_real(), 0
    with fn.range(0, tables.input_count) as position:
        state.values[tables.input_slot[position]] = inputs[position]
    with fn.range(0, tables.start_count) as definition:
        value = evaluate(state, tables.start_formula[definition])
        state.values[tables.start_target[definition]] = value
        state.saw_nan |= is_nan(value).to_int()
        fn.give_if(must_stop(state))


def _run_part(state: State, part: Value) -> None:
    """Run one part from start to end. It shares no changing value with any other part."""
    fn = state.fn
    _start_part(state, part)
    with fn.loop() as leave_if:
        _settle(state)
        _check_instant(state)
        with fn.loop() as recorded:
            recorded(next_output_time(state) > state.now)
            record_row(state)
        leave_if((state.status != Status.RUNNING) | (state.row == state.tables.time_count))
        state.last_instant = state.now
        next_firing = choose(state.waiting.size > 0, state.waiting.time[0], math.inf)
        _advance(state, first_crossing(state, least(next_firing, end_time(state))))
        state.work += INSTANT
        check_workload(state)
        leave_if(state.status != Status.RUNNING)


def _start_part(state: State, part: Value) -> None:
    events = state.tables.events
    state.part, state.values[TIME_SLOT], state.last_instant = part, 0.0, 0.0
    state.nodes_in_use, state.first_free_node = 0, END
    state.waiting.size = state.due_count = state.triggerings = state.ties = 0
    state.row = state.reaction_draws = state.history_count = state.jump_count = 0
    state.broken_constraints, state.nan_assignment = 0, END
    with each(events.conditions, part) as condition:
        state.holds[condition] = events.initially[condition]
        with state.fn.when(condition < events.count):
            state.uses[condition], state.last_fired[condition] = 0, -1.0
    start_counting(state)
    retest_part(state)


def _advance(state: State, latest: Value) -> None:
    fn, method = state.fn, state.tables.advance[state.part]
    with fn.when(method == 0):
        record_before(state, latest)
        with fn.when(state.status == Status.RUNNING):
            set_time(state, latest)
    with fn.when(method != 0):
        fn.call_address(method, INT, state, latest)
        with fn.when(state.status == Status.RUNNING):
            evaluate_rules(state, state.tables.rules.all, state.part)
            retest_part(state)


def _settle(state: State) -> None:
    """Fire what is due, and whatever that sets off, until nothing is due at this instant."""
    fn = state.fn
    with fn.loop() as leave_if:
        gather_due(state)
        leave_if(must_stop(state) | (state.due_count == 0))
        node = take_due(state)
        event, fires = state.node_event[node], ~is_cancelled(state, node)
        with fn.when(fires):
            _fire(state, node)
        release(state, node)
        with fn.when(fires):
            follow_firing(state, event)


@subroutine
def _fire(state: State, node: Value) -> None:
    """Execute an event, computing every new value before assigning any."""
    fn, events, event = state.fn, state.tables.events, state.node_event[node]
    formulas, early = events.assignments, events.early[event] != 0
    first, use, holder = formulas.starts[event], next_use(state, event), fn.variable(node)
    with positions(formulas, event) as assignment:
        value = fn.variable(0.0)
        with fn.when(early):
            holder.set(state.node_next[holder.get()])
            value.set(state.node_value[holder.get()])
        with fn.when(~early):
            value.set(evaluate_use(state, formulas.items[assignment], use))
        state.new_values[assignment - first] = value.get()
    is_plain = events.has_affected_list[event] != 0
    with fn.when(is_plain), positions(formulas, event) as assignment:
        state.values[events.target[assignment]] = new = state.new_values[assignment - first]
        _notice_nan(state, assignment, new)
    with fn.when(~is_plain):
        _assign_and_note(state, event)
    _count_firing(state, event)


def _notice_nan(state: State, assignment: Value, value: Value) -> None:
    with state.fn.when(is_nan(value)), state.fn.when(state.nan_assignment == END):
        state.nan_assignment = assignment


def _assign_and_note(state: State, event: Value) -> None:
    events, values = state.tables.events, state.values
    first, first_diluted = events.assignments.starts[event], events.diluted.starts[event]
    with positions(events.assignments, event) as at:
        state.new_values[at - first] = _as_stored(state, at, state.new_values[at - first])
    with positions(events.diluted, event) as at:
        state.old_volumes[at - first_diluted] = values[events.diluted_volume[at]]
    with positions(events.assignments, event) as at:
        assign(state, events.target[at], new := state.new_values[at - first])
        _notice_nan(state, at, new)
    with positions(events.diluted, event) as at:
        species, old = events.diluted.items[at], state.old_volumes[at - first_diluted]
        assign(state, species, values[species] * old / values[events.diluted_volume[at]])


def _as_stored(state: State, assignment: Value, value: Value) -> Value:
    """The value to store.

    A concentration is converted at the compartment's size before the event.
    """
    events, values, stored = state.tables.events, state.values, state.fn.variable(value)
    target, shown, scale = (
        slots[assignment] for slots in (events.target, events.shown, events.scale)
    )
    with state.fn.when(scale != ONE_SLOT):
        stored.set(value * values[scale])
        with state.fn.when(events.is_count[assignment] != 0):
            stored.set(intrinsic("floor", stored.get() + 0.5))
    with state.fn.when(shown != target):
        stored.add(values[target] - values[shown])
    return stored.get()


def _count_firing(state: State, event: Value) -> None:
    firings = choose(state.last_fired[event] == state.now, state.firings[event] + 1, 1)
    state.firings[event], state.last_fired[event] = firings, state.now
    with state.fn.when(firings > limits.FIRINGS_AT_ONE_INSTANT):
        fail(state, Status.ENDLESS_CASCADE, event)


def _check_instant(state: State) -> None:
    """Fail on a broken constraint or a NaN. Constraints come first: they may have a message."""
    fn, events = state.fn, state.tables.events
    with (
        fn.when(state.broken_constraints > 0),
        each(events.conditions, state.part) as condition,
        fn.when((condition >= events.count) & (state.holds[condition] != 0)),
    ):
        fail(state, Status.BROKEN_CONSTRAINT, condition)
    with fn.when((state.nan_assignment != END) & (state.tables.expects_nan == 0)):
        fail(state, Status.ASSIGNED_NAN, state.nan_assignment)
    check_for_nan(state)
