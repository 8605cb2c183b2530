"""Generated code for the inside of a leap: where it has to end, and the rows that it passes.

Each reaction keeps one pace throughout, so its firings are spread evenly at random, and their times
need only be drawn where someone looks.
"""

import math

from sbmlmicro.interpreter.methods.accumulators import add_to_tallies
from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.methods.leaping import counts
from sbmlmicro.interpreter.methods.leaping.propensities import error, has_switched, survey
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
from sbmlmicro.jit.code import subroutine
from sbmlmicro.jit.random import output
from sbmlmicro.jit.values import Value, choose, least

TOO_WRONG = 6.0  # an error that cuts a leap short; a smaller one only shortens the next
_HALVINGS = 48


def follow_rules(state: State) -> None:
    evaluate_rules(state, state.tables.leaps.rules, state.part)


def move_clock(state: State, elapsed: Value) -> None:
    """Time stays short of the next instant, since math may switch there."""
    leap, flows = state.leap, state.tables.flows
    state.values[TIME_SLOT] = least(leap.start + elapsed, state.latest_time)
    with each(flows.steering, state.part) as at:
        state.values[flows.states.items[at]] = leap.value_before[at] + elapsed * leap.value_pace[at]


@subroutine
def _move(state: State, elapsed: Value) -> Value:
    """To where the firings that are being tried lead. Gives whether the amounts at the start were
    enough for them, so that none is ever negative, in whatever order they come."""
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
    """The error of going so far, which is infinite beyond anything that ends a leap."""
    fn = state.fn
    fn.give_if(~_move(state, elapsed), math.inf)
    follow_rules(state)
    fn.give_if(~survey(state), math.inf)
    fn.give_if(has_switched(state), math.inf)
    return error(state, elapsed)


def _flows(state: State, at: Value) -> Value:
    return state.leap.side[state.leap.active[at]] == Side.FLOWS.value


def cut_short(state: State) -> tuple[Value, Value]:
    """Go as far as is sound. Gives that span, and one just beyond; the firings between are left.

    To draw the leap again would favour the draws that pass, so those made are kept, and halved.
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
        passes = try_out(state, sound.get() + width.get()) <= TOO_WRONG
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
    """Their draws are keyed apart from the run's, which they leave as it is."""
    fn, leap, network = state.fn, state.leap, Network(state)
    key = network.bits(network.stream())
    with fn.loop() as leave_if:
        leave_if((next_output_time(state) >= before) | must_stop(state))
        elapsed = least(next_output_time(state) - leap.start, span)
        share = choose(span > 0, elapsed / span, 0.0)
        with fn.range(0, leap.active_count) as at:
            leap.tried[at] = counts.up_to(output(key, at), leap.taken[at], _flows(state, at), share)
        _move(state, elapsed)
        with fn.when(length(state.tables.flows.tallies, state.part) > 0):
            follow_rules(state)
            tally(state, elapsed)
        record_at_output_time(state)


@subroutine
def tally(state: State, elapsed: Value) -> None:
    """Time's part in a tally's rate is integrated in full, and the amounts' by a trapezoid."""
    flows, leap, now = state.tables.flows, state.leap, state.now
    state.fn.give_if(length(flows.tallies, state.part) == 0)
    state.values[TIME_SLOT] = leap.start
    evaluate_rules(state, flows.tally_rules, state.part)
    with each(flows.tallies, state.part) as at:
        excess = state.values[flows.rate[at]] - leap.rate_before[at]
        state.values[flows.states.items[at]] = leap.value_before[at] - excess * elapsed / 2
    add_to_tallies(state, leap.start, leap.start + elapsed)
    state.values[TIME_SLOT] = now
    evaluate_rules(state, flows.tally_rules, state.part)
