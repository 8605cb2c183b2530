"""Generated code for the event queues: firings scheduled for later, and those due now."""

import math

from sbmlmicro.interpreter.runtime.heap import first_at_least, pop, push
from sbmlmicro.interpreter.runtime.state import END, State, Status
from sbmlmicro.interpreter.runtime.steps import (
    evaluate_use,
    fail,
    length,
    next_after,
    next_use,
    positions,
)
from sbmlmicro.jit import random
from sbmlmicro.jit.code import Value, choose, is_nan, most, subroutine

_TIE_DRAW = random.name_key("order among equals")


def _new_node(state: State) -> Value:
    """Take a node from the free list.

    If that is empty, nodes 0 to `nodes_in_use` - 1 are in use.
    """
    free = state.first_free_node
    node = choose(free == END, state.nodes_in_use, free)
    state.first_free_node = choose(free == END, END, state.node_next[node])
    state.node_next[node] = END
    state.nodes_in_use += 1
    return node


@subroutine
def release(state: State, first: Value) -> None:
    node = state.fn.variable(first)
    with state.fn.loop() as leave_if:
        following = state.node_next[node.get()]
        state.node_next[node.get()] = state.first_free_node
        state.first_free_node = node.get()
        state.nodes_in_use -= 1
        leave_if(following == END)
        node.set(following)


def is_cancelled(state: State, node: Value) -> Value:
    return state.node_generation[node] != state.generation[state.node_event[node]]


@subroutine
def schedule(state: State, event: Value) -> None:
    """Queue the firing of an event whose trigger has just become true."""
    fn, events = state.fn, state.tables.events
    formulas, early = events.assignments, events.early[event]
    needed = 1 + early * length(formulas, event)
    with fn.when(state.nodes_in_use + needed > state.node_capacity):
        fail(state, Status.NEEDS_ROOM, event)
        fn.give()
    use = next_use(state, event)
    delay = evaluate_use(state, events.delay[event], use)
    with fn.when(~(delay >= 0)):
        fail(state, Status.BAD_DELAY, event)
        fn.give()
    node = _new_node(state)
    state.node_event[node], state.node_generation[node] = event, state.generation[event]
    last = fn.variable(node)
    with fn.when(early != 0), positions(formulas, event) as assignment:
        holder = _new_node(state)
        state.node_value[holder] = evaluate_use(state, formulas.items[assignment], use)
        state.node_next[last.get()] = holder
        last.set(holder)
    # Ranking by event keeps the order of due events the same however the model was laid out.
    state.triggerings += 1
    push(state.waiting, _after(state, delay), (event << 36) + state.triggerings, node)


def _after(state: State, delay: Value) -> Value:
    """The time after a delay.

    `time > 1` becomes true at the first double after 1, and rounding must not lose that last bit.
    """
    is_just_after = state.now == next_after(state.last_instant)
    is_just_after &= delay < math.inf
    later = most(next_after(state.last_instant + delay), state.now)
    return choose(is_just_after, later, state.now + delay)


@subroutine
def gather_due(state: State) -> None:
    """Move the firings whose time has come to the due list, and re-evaluate priorities."""
    fn, waiting = state.fn, state.waiting
    with (
        fn.when(state.tables.events.priorities_change != 0),
        fn.range(0, state.due_count) as position,
    ):
        _place_by_priority(state, position, state.due_node[position])
    with fn.loop() as leave_if:
        leave_if((waiting.size == 0) | (waiting.time[0] > state.now))
        node = pop(waiting)
        cancelled = is_cancelled(state, node)
        with fn.when(cancelled):
            release(state, node)
        with fn.when(~cancelled):
            _place_by_priority(state, state.due_count, node)
            state.due_count += 1


@subroutine
def _place_by_priority(state: State, end: Value, node: Value) -> None:
    """Insert a node into the first `end` due firings, which are sorted by priority.

    Only the first entry of each higher priority has to move.
    """
    fn, event = state.fn, state.node_event[node]
    value = evaluate_use(state, state.tables.events.priority[event], next_use(state, event))
    with fn.when(is_nan(value) & ~is_cancelled(state, node)):
        fail(state, Status.BAD_PRIORITY, event)
    priority = choose(is_nan(value), 0.0, value)
    hole = fn.variable(end)
    with fn.loop() as leave_if:
        leave_if(hole.get() == 0)
        level = state.due_priority[hole.get() - 1]
        leave_if(level <= priority)
        first = first_at_least(state.due_priority, fn.of(0), hole.get(), level)
        state.due_priority[hole.get()], state.due_node[hole.get()] = level, state.due_node[first]
        hole.set(first)
    state.due_priority[hole.get()], state.due_node[hole.get()] = priority, node


def take_due(state: State) -> Value:
    """Remove and return a due firing of the highest priority, breaking ties uniformly at random."""
    fn, last = state.fn, state.due_count - 1
    first = first_at_least(state.due_priority, fn.of(0), last, state.due_priority[last])
    chosen = fn.variable(last)
    with fn.when(first < last):
        share = random.unit(_tie_bits(state)) * (state.due_count - first).to_real()
        chosen.set(first + share.to_int())
    node = state.due_node[chosen.get()]
    state.due_node[chosen.get()] = state.due_node[last]
    state.due_count = last
    return node


def _tie_bits(state: State) -> Value:
    """Random bits for a tie, keyed by the part's first event and its number of ties so far."""
    conditions = state.tables.events.conditions
    first_event = conditions.items[conditions.starts[state.part]]
    part_key = random.person_key(
        state.repetition_key, state.tables.events.position[first_event] + state.copy
    )
    state.ties += 1
    return random.draw_bits(part_key, state.fn.of(_TIE_DRAW), state.ties)
