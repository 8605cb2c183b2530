"""Generated code for accumulators, such as costs: rate-rule variables that nothing reads.

Between firings their rates depend on time alone, so quadrature is enough. An ODE solver would have
to restart after each firing.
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
from sbmlmicro.jit.code import Value, choose, intrinsic, is_finite, is_nan, least, subroutine

# Three-point Gauss-Legendre quadrature, on the unit interval.
_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_SHORTEST = 1e-15  # the shortest interval, as a fraction of the run


@subroutine
def accumulate(state: State, start: Value, end: Value) -> None:
    """Integrate the accumulators from `start` to `end`, with the amounts held fixed.

    Time, and the rules that depend on it, are left at some point within the interval.
    """
    fn, flows = state.fn, state.tables.flows
    with fn.when(length(flows.accumulator_rules, state.part) == 0):
        with each(flows.accumulators, state.part) as at:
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
            evaluate_rules(state, flows.accumulator_rules, state.part)
            with each(flows.accumulators, state.part) as at:
                state.accumulator_rates[len(_NODES) * at + number] = _rate(state, at)
        is_accurate = _is_accurate(state, span)
        with fn.when(is_accurate), each(flows.accumulators, state.part) as at:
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
    return [state.accumulator_rates[len(_NODES) * at + number] for number in range(len(_NODES))]


def _is_accurate(state: State, span: Value) -> Value:
    """Test the second difference of the rates against the tolerances.

    That estimates the error of a second-order rule, and this quadrature is of sixth order.
    """
    flows, is_accurate = state.tables.flows, state.fn.variable(True)
    relative, given = flows.relative_tolerance, flows.absolute_tolerance
    absolute = choose(is_nan(given), ABSOLUTE_SHARE * relative * state.tables.typical_size, given)
    with each(flows.accumulators, state.part) as at:
        early, middle, late = _sampled(state, at)
        curvature, rate, value = (
            abs(each)
            for each in (early + late - 2 * middle, middle, state.values[flows.states.items[at]])
        )
        allowed = intrinsic("sqrt", relative) * rate * span + relative * value + absolute
        is_accurate.set(is_accurate.get() & (curvature * span <= allowed))
    return is_accurate.get()


@subroutine
def accumulate_until(state: State, end: Value) -> None:
    """Integrate up to `end`, recording the output rows on the way.

    Each row is integrated from the start, so that output times do not affect the total.
    """
    fn, flows, start = state.fn, state.tables.flows, state.now
    with fn.loop() as leave_if:
        leave_if((next_output_time(state) >= end) | must_stop(state))
        with each(flows.accumulators, state.part) as at:
            state.accumulator_before[at] = state.values[flows.states.items[at]]
        accumulate(state, start, next_output_time(state))
        fn.give_if(state.status != Status.RUNNING)
        record_at_output_time(state)
        with each(flows.accumulators, state.part) as at:
            state.values[flows.states.items[at]] = state.accumulator_before[at]
    with fn.when(state.status == Status.RUNNING):
        accumulate(state, start, end)
