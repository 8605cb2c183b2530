"""Generated code for tallies: values under rate rules that nothing in the run reads, such as costs.

Between firings their rates depend on time alone, so they need quadrature and not a solver, which
would have to start afresh after each firing.
"""

import math

from sbmlmicro.interpreter.prepare.layout import TIME_SLOT
from sbmlmicro.interpreter.request import ABSOLUTE_SHARE, LEAST_STEPS
from sbmlmicro.interpreter.runtime.state import INACCURATE, State, Status
from sbmlmicro.interpreter.runtime.steps import (
    each,
    end_time,
    evaluate_rules,
    fail,
    length,
    must_stop,
    next_output_time,
    record_at_output_time,
)
from sbmlmicro.jit.code import subroutine
from sbmlmicro.jit.values import Value, choose, intrinsic, is_finite, is_nan, least

# Gauss and Legendre's rule of three points, on the unit interval.
_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_SHORTEST = 1e-15  # of the run


@subroutine
def add_to_tallies(state: State, start: Value, end: Value) -> None:
    """With the amounts as they are. It leaves time, and the rules that follow it, in between."""
    fn, flows = state.fn, state.tables.flows
    with fn.when(length(flows.tally_rules, state.part) == 0):
        with each(flows.tallies, state.part) as at:
            state.values[flows.states.items[at]] += _rate(state, at) * (end - start)
        fn.give()
    longest = end_time(state) / LEAST_STEPS
    reached, piece = fn.variable(start), fn.variable(longest)
    with fn.loop() as leave_if:
        leave_if((reached.get() >= end) | must_stop(state))
        stop = least(reached.get() + piece.get(), end)
        span = stop - reached.get()
        for number, node in enumerate(_NODES):
            state.values[TIME_SLOT] = reached.get() + node * span
            evaluate_rules(state, flows.tally_rules, state.part)
            with each(flows.tallies, state.part) as at:
                state.tally_rates[len(_NODES) * at + number] = _rate(state, at)
        is_accurate = _is_accurate(state, span)
        with fn.when(is_accurate), each(flows.tallies, state.part) as at:
            early, middle, late = _sampled(state, at)
            state.values[flows.states.items[at]] += span * (
                middle + (early + late - 2 * middle) / 3.6
            )
        with fn.when(~is_accurate & (span < _SHORTEST * end_time(state))):
            fail(state, Status.SOLVER_FAILED, INACCURATE)
        reached.set(choose(is_accurate, stop, reached.get()))
        piece.set(choose(is_accurate, least(1.25 * span, longest), span / 2))


def _rate(state: State, at: Value) -> Value:
    slot = state.tables.flows.rate[at]
    with state.fn.when(~is_finite(state.values[slot])):
        fail(state, Status.NAN_VALUE, slot)
    return state.values[slot]


def _sampled(state: State, at: Value) -> list[Value]:
    return [state.tally_rates[len(_NODES) * at + number] for number in range(len(_NODES))]


def _is_accurate(state: State, span: Value) -> Value:
    """The bend is the error of a rule of the second order, and this rule is of the sixth."""
    flows, is_accurate = state.tables.flows, state.fn.variable(True)
    relative, given = flows.relative_tolerance, flows.absolute_tolerance
    absolute = choose(is_nan(given), ABSOLUTE_SHARE * relative * state.tables.typical_size, given)
    with each(flows.tallies, state.part) as at:
        early, middle, late = _sampled(state, at)
        bend, rate, value = (
            abs(each)
            for each in (early + late - 2 * middle, middle, state.values[flows.states.items[at]])
        )
        allowed = intrinsic("sqrt", relative) * rate * span + relative * value + absolute
        is_accurate.set(is_accurate.get() & (bend * span <= allowed))
    return is_accurate.get()


@subroutine
def tally_until(state: State, end: Value) -> None:
    """Records the rows on the way. Each is reckoned from the start, so that none moves the sum."""
    fn, flows, start = state.fn, state.tables.flows, state.now
    with fn.loop() as leave_if:
        leave_if((next_output_time(state) >= end) | must_stop(state))
        with each(flows.tallies, state.part) as at:
            state.tally_before[at] = state.values[flows.states.items[at]]
        add_to_tallies(state, start, next_output_time(state))
        fn.give_if(state.status != Status.RUNNING)
        record_at_output_time(state)
        with each(flows.tallies, state.part) as at:
            state.values[flows.states.items[at]] = state.tally_before[at]
    with fn.when(state.status == Status.RUNNING):
        add_to_tallies(state, start, end)
