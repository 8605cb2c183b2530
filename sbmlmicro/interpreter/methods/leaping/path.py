"""Generated code for the path within a leap: where it must end, and the output rows in it.

Each reaction has a constant rate during a leap, so its firing times are uniform and need only be
drawn where they are used.
"""

import math

from sbmlmicro.interpreter.methods.accumulators import accumulate
from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.methods.leaping import counts
from sbmlmicro.interpreter.methods.leaping.propensities import error, has_switched, measure_rates
from sbmlmicro.interpreter.prepare.layout import TIME_SLOT
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import (
    each,
    evaluate_rules,
    length,
    must_stop,
    next_output_time,
    positions,
    record_at_output_time,
)
from sbmlmicro.interpreter.tables.records import Side
from sbmlmicro.jit.code import Value, choose, least, subroutine
from sbmlmicro.jit.random import output

MAX_ERROR = 6.0  # an error that cuts a leap short; a smaller one only shortens the next
_HALVINGS = 48


def follow_rules(state: State) -> None:
    evaluate_rules(state, state.tables.leaps.rules, state.part)


def move_clock(state: State, elapsed: Value) -> None:
    """Advance time and the rate rules.

    Time stays just before the next stop, where math may switch.
    """
    leap, flows = state.leap, state.tables.flows
    state.values[TIME_SLOT] = least(leap.start + elapsed, state.latest_time)
    with each(flows.coupled, state.part) as at:
        state.values[flows.states.items[at]] = leap.value_before[at] + elapsed * leap.value_pace[at]


@subroutine
def _move(state: State, elapsed: Value) -> Value:
    """Apply the trial firings to the starting amounts.

    Returns whether those amounts suffice, so that none goes negative in any order of firings.
    """
    fn, leaps, leap = state.fn, state.tables.leaps, state.leap
    with positions(leaps.amounts, state.part) as at:
        state.values[leaps.amounts.items[at]], leap.used[at] = leap.amount_before[at], 0.0
    is_enough = fn.variable(True)
    with fn.range(0, leap.active_count) as at, each(leaps.terms_of, leap.active[at]) as term:
        amount, change = leaps.amount[term], leap.tried[at] * leap.change[term]
        state.values[leaps.amounts.items[amount]] += change
        leap.used[amount] = used = leap.used[amount] - least(change, 0.0)
        is_enough.set(is_enough.get() & ((used <= leap.amount_before[amount]) | (change >= 0)))
    move_clock(state, elapsed)
    return is_enough.get()


@subroutine
def try_out(state: State, elapsed: Value) -> Value:
    """The error of a leap of this length: infinite if it passes anything that must end a leap."""
    fn = state.fn
    fn.give_if(~_move(state, elapsed), math.inf)
    follow_rules(state)
    fn.give_if(~measure_rates(state), math.inf)
    fn.give_if(has_switched(state), math.inf)
    return error(state, elapsed)


def _flows(state: State, at: Value) -> Value:
    return state.leap.side[state.leap.active[at]] == Side.FLOWS.value


def cut_short(state: State) -> tuple[Value, Value]:
    """Bisect for the longest acceptable leap. Return its length, and one just beyond it.

    The firings between the two are stored in `left`. Redrawing the leap would bias it towards draws
    that pass, so the firings already drawn are kept and split binomially.
    """
    fn, leap, network = state.fn, state.leap, Network(state)
    sound, width = fn.variable(0.0), fn.variable(leap.span)
    with fn.range(0, leap.active_count) as at:
        leap.left[at], leap.taken[at] = leap.taken[at], 0.0
    with fn.range(0, _HALVINGS):
        fn.give_if(must_stop(state), 0)
        key = network.bits(network.stream())
        width.set(width.get() / 2)
        with fn.range(0, leap.active_count) as at:
            early = counts.first_half(output(key, at), leap.left[at], _flows(state, at))
            leap.tried[at] = leap.taken[at] + early
        passes = try_out(state, sound.get() + width.get()) <= MAX_ERROR
        sound.add(choose(passes, width.get(), 0.0))
        with fn.range(0, leap.active_count) as at:
            early = leap.tried[at] - leap.taken[at]
            leap.left[at] = choose(passes, leap.left[at] - early, early)
            leap.taken[at] = choose(passes, leap.tried[at], leap.taken[at])
    return sound.get(), sound.get() + width.get()


def go_to_end(state: State, span: Value) -> None:
    leap = state.leap
    with state.fn.range(0, leap.active_count) as at:
        leap.tried[at] = leap.taken[at]
    _move(state, span)
    follow_rules(state)


def record_rows(state: State, span: Value, before: Value) -> None:
    """Record the output rows within the leap, with separate draws that do not affect the run."""
    fn, leap, network = state.fn, state.leap, Network(state)
    key = network.bits(network.stream())
    with fn.loop() as leave_if:
        leave_if((next_output_time(state) >= before) | must_stop(state))
        elapsed = least(next_output_time(state) - leap.start, span)
        share = choose(span > 0, elapsed / span, 0.0)
        with fn.range(0, leap.active_count) as at:
            leap.tried[at] = counts.up_to(output(key, at), leap.taken[at], _flows(state, at), share)
        _move(state, elapsed)
        with fn.when(length(state.tables.flows.accumulators, state.part) > 0):
            follow_rules(state)
            accumulate_leap(state, elapsed)
        record_at_output_time(state)


@subroutine
def accumulate_leap(state: State, elapsed: Value) -> None:
    """Integrate the accumulators over a leap: by quadrature in time, by a trapezoid in amounts."""
    flows, leap, now = state.tables.flows, state.leap, state.now
    state.fn.give_if(length(flows.accumulators, state.part) == 0)
    state.values[TIME_SLOT] = leap.start
    evaluate_rules(state, flows.accumulator_rules, state.part)
    with each(flows.accumulators, state.part) as at:
        excess = state.values[flows.rate[at]] - leap.rate_before[at]
        state.values[flows.states.items[at]] = leap.value_before[at] - excess * elapsed / 2
    accumulate(state, leap.start, leap.start + elapsed)
    state.values[TIME_SLOT] = now
    evaluate_rules(state, flows.accumulator_rules, state.part)
