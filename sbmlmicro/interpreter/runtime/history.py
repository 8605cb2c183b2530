"""Generated code for `delay`: each value's history, as a cubic for each step of the solver."""

import math
from collections.abc import Sequence

from sbmlmicro.interpreter.prepare.watches import TINY_GAP
from sbmlmicro.interpreter.runtime.heap import first_at_least
from sbmlmicro.interpreter.runtime.state import SAMPLES, State, Status
from sbmlmicro.interpreter.runtime.steps import fail, length, next_after, positions
from sbmlmicro.jit.code import Operand, Value, choose, least
from sbmlmicro.jit.memory import Array


def _samples(state: State, step: Value, slot: Value) -> Array:
    flows = state.tables.flows
    column = step * length(flows.histories, state.part) + flows.history_column[slot]
    return state.history.at(column * SAMPLES)


def recall(state: State, slot: Value, lag: Value) -> Value:
    """The value that `slot` had a lag ago; just after a jump, if there was one then."""
    fn, now, present = state.fn, state.now, state.values[slot]
    then, count = now - lag, state.history_count
    fn.give_if(~(lag >= 0), math.nan)
    fn.give_if((then >= now) | (then < 0) | (count == 0), present)
    step = first_at_least(state.history_start, fn.of(0), count, next_after(then)) - 1
    start, end, samples = (
        state.history_start[step],
        state.history_end[step],
        _samples(state, step, slot),
    )
    # A lag shorter than the step under way is read between the last samples and the present.
    with fn.when(start == end):
        share = choose(then > end, (then - end) / (now - end), 0.0)
        fn.give(samples[0] + share * (present - samples[0]))
    position, last = ((time - start) / (end - start) * (SAMPLES - 1) for time in (then, now))
    with fn.when(then > end):
        known = [samples[at] for at in range(1, SAMPLES)]
        fn.give(_interpolate([*map(float, range(1, SAMPLES)), last], [*known, present], position))
    return _interpolate(
        [*map(float, range(SAMPLES))], [samples[at] for at in range(SAMPLES)], position
    )


def _interpolate(nodes: Sequence[Operand], values: Sequence[Value], x: Value) -> Value:
    """A cubic, by Newton's divided differences."""
    differences, points = list(values), [x.fn.of(node) for node in nodes]
    for order in range(1, len(points)):
        for at in range(len(points) - 1, order - 1, -1):
            gap = points[at] - points[at - order]
            differences[at] = (differences[at] - differences[at - 1]) / gap
    result = differences[-1]
    for point, difference in zip(points[-2::-1], differences[-2::-1], strict=True):
        result = difference + (x - point) * result
    is_constant = (values[0] == values[1]) & (values[0] == values[2]) & (values[0] == values[3])
    return choose(is_constant, values[0], result)  # infinity has no differences


def has_room(state: State) -> Value:
    with state.fn.when(state.history_count >= state.history_capacity):
        fail(state, Status.HISTORY_FULL)
    return state.history_count < state.history_capacity


def take_sample(state: State, sample: Operand) -> None:
    """Store the current values as one sample of the step that is being added."""
    histories = state.tables.flows.histories
    with positions(histories, state.part) as at:
        slot = histories.items[at]
        _samples(state, state.history_count, slot)[sample] = state.values[slot]


def close_step(state: State, start: Value, end: Value) -> None:
    state.history_start[state.history_count], state.history_end[state.history_count] = start, end
    state.history_count += 1


def note_instant(state: State) -> None:
    """Add a step of zero length with the values after an event, and note any jump in them."""
    fn, histories, jumped = state.fn, state.tables.flows.histories, state.fn.variable(False)
    with fn.when(state.history_count > 0), positions(histories, state.part) as at:
        slot = histories.items[at]
        before = _samples(state, state.history_count - 1, slot)[SAMPLES - 1]
        change = abs(state.values[slot] - before)
        jumped.set(jumped.get() | (change > 1e-9 * abs(before)))
    with fn.when(jumped.get()):
        state.jump_time[state.jump_count] = state.now
        state.jump_count += 1
    with fn.range(0, SAMPLES) as sample:
        take_sample(state, sample)
    close_step(state, state.now, state.now)


def note_jumps_passed(state: State) -> None:
    lags = state.tables.flows.moving_lags
    with positions(lags, state.part) as at:
        then = state.now - state.values[lags.items[at]]
        passed = first_at_least(state.jump_time, state.fn.of(0), state.jump_count, next_after(then))
        state.jumps_passed[at] = choose(then > 0, passed, 0)


def gap_to_jumps(state: State, at: Value) -> Value:
    """A root function that is positive while a varying lag points between the same two jumps."""
    fn, passed = state.fn, state.jumps_passed[at]
    then = state.now - state.values[state.tables.flows.moving_lags.items[at]]
    ahead, behind = fn.variable(1.0), fn.variable(1.0)
    with fn.when(passed < state.jump_count):
        ahead.set(state.jump_time[passed] - then)
    with fn.when(passed > 0):
        behind.set(then - state.jump_time[passed - 1])
    gap = least(ahead.get(), behind.get())
    has_left = (ahead.get() <= 0) | (behind.get() < 0)
    return choose(has_left, least(gap, -TINY_GAP), choose(gap > 0, gap, TINY_GAP))


def next_delayed_jump(state: State, latest: Value) -> Value:
    """The next time at which a past jump reaches a `delay`, at the current lags."""
    fn, flows, first = state.fn, state.tables.flows, state.fn.variable(latest)
    with positions(flows.histories, state.part) as at:
        lag = state.values[flows.lag[at]]
        since = next_after(choose(state.now > lag, state.now - lag, 0.0))
        jump = first_at_least(state.jump_time, fn.of(0), state.jump_count, since)
        with fn.when(jump < state.jump_count):
            time = state.jump_time[jump] + lag
            time = choose(time - lag < state.jump_time[jump], next_after(time), time)
            first.set(choose(time > state.now, least(first.get(), time), first.get()))
    return first.get()
