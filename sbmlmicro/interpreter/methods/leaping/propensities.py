"""Generated code that measures the reactions' rates, and how far they changed during a leap.

A kinetic law may have any form: the error of a leap is estimated from the rates at its two ends.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from sbmlmicro.interpreter.methods.derivatives import bounded
from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.runtime.leap_state import LANES
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import each, evaluate, positions
from sbmlmicro.jit.code import Value, choose, intrinsic, is_finite, least, most, subroutine

# A reaction is exact while an amount is too small for this many of its firings.
_RESERVE_TO_LEAP, _RESERVE_TO_FLOW = 3.0, 100.0
# These two are multiples of epsilon.
_TURNOVER = 3  # the relative change allowed in an amount, and the error allowed in its noise
_SLACK = 5  # the absolute error that is always allowed, in firings
_MONITOR_STEP = 0.3


def reserve(state: State) -> Value:
    return choose(state.tables.leaps.is_hybrid != 0, _RESERVE_TO_FLOW, _RESERVE_TO_LEAP)


@contextmanager
def reactions(state: State, step: int = 1) -> Iterator[Value]:
    network = Network(state)
    with state.fn.range(network.first, network.stop, step) as reaction:
        yield reaction


def sum_of(lanes: Value) -> Value:
    return sum((lanes.lane(number) for number in range(1, LANES)), lanes.lane(0))


def read_stoichiometry(state: State) -> None:
    """Cache the net stoichiometries. Of those used in leaps, only an event can change any."""
    fn, leaps, leap = state.fn, state.tables.leaps, state.leap
    with positions(leaps.amounts, state.part) as amount:
        largest = fn.variable(0.0)
        with positions(leaps.terms, amount) as term:
            change = fn.variable(0.0)
            with each(leaps.coefficients, term) as slot:
                change.add(state.values[slot])
            leap.change[term] = change.get()
            largest.set(most(largest.get(), abs(change.get())))
        leap.largest_change[amount] = largest.get()
    leap.is_partitioned = 0


@subroutine
def measure_rates(state: State) -> Value:
    """Measure the propensities, drifts and noise. Return whether all rates are valid."""
    fn, leaps, leap, flows = state.fn, state.tables.leaps, state.leap, state.tables.flows
    is_sound = fn.variable(True)
    with reactions(state) as reaction:
        leap.propensity[reaction] = propensity = state.values[state.tables.firings.rate[reaction]]
        is_sound.set(is_sound.get() & (propensity >= 0) & (propensity < math.inf))
    leap.propensity[Network(state).stop] = fn.of(0.0).spread(LANES)
    with each(flows.coupled, state.part) as at:
        is_sound.set(is_sound.get() & is_finite(state.values[flows.rate[at]]))
    lifetime = fn.variable(math.inf)
    with positions(leaps.amounts, state.part) as amount:
        lifetime.set(least(lifetime.get(), _measure_amount(state, amount)))
    leap.longest = _TURNOVER * leaps.epsilon * lifetime.get()
    return is_sound.get()


def _measure_amount(state: State, amount: Value) -> Value:
    """Store an amount's drift and noise, and return its time scale.

    That is the time in which its non-critical reactions would use it up or, if a rate depends on it
    and this is shorter, the time in which it would double.
    """
    fn, leaps, leap = state.fn, state.tables.leaps, state.leap
    held = state.values[leaps.amounts.items[amount]]
    drift, noise, traffic = (fn.variable(0.0) for _ in range(3))
    changes, propensities, users = leap.change, leap.propensity, leaps.terms.items
    with positions(leaps.terms, amount) as term:
        rate = changes[term] * propensities[users[term]]
        drift.add(rate)
        noise.add(rate * changes[term])
        traffic.add(abs(rate))
    loss = fn.variable(choose(held > 0, (traffic.get() - drift.get()) / 2, 0.0))
    with fn.when((loss.get() > 0) & (held < reserve(state) * leap.largest_change[amount])):
        loss.set(0.0)
        with positions(leaps.terms, amount) as term:
            is_enough = (changes[term] < 0) & (held >= -changes[term] * reserve(state))
            loss.add(choose(is_enough, -changes[term] * propensities[users[term]], 0.0))
    leap.drift[amount], leap.noise[amount] = drift.get(), noise.get()
    lasts = choose(loss.get() > 0, held / loss.get(), math.inf)
    grows = (drift.get() > 0) & (leaps.is_read[amount] != 0)
    doubles = most(abs(held), leap.largest_change[amount]) / drift.get()
    return choose(grows, least(lasts, doubles), lasts)


def _sign(value: Value) -> Value:
    return (value > 0).to_real() - (value < 0).to_real()


@subroutine
def note_start(state: State) -> None:
    leaps, leap, flows = state.tables.leaps, state.leap, state.tables.flows
    leap.start = state.now
    with positions(leaps.amounts, state.part) as at:
        leap.amount_before[at] = state.values[leaps.amounts.items[at]]
        leap.drift_before[at], leap.noise_before[at] = leap.drift[at], leap.noise[at]
    with positions(flows.states, state.part) as at:
        leap.value_before[at] = state.values[flows.states.items[at]]
        leap.rate_before[at] = state.values[flows.rate[at]]
    with positions(flows.monitors, state.part) as at:
        leap.monitor_before[at] = bounded(evaluate(state, flows.monitors.items[at]))


def note_switches(state: State) -> None:
    switches = state.tables.leaps.switches
    with positions(switches, state.part) as at:
        state.leap.sign_before[at] = _sign(evaluate(state, switches.items[at]))


@subroutine
def has_switched(state: State) -> Value:
    switches = state.tables.leaps.switches
    with positions(switches, state.part) as at:
        sign = _sign(evaluate(state, switches.items[at]))
        state.fn.give_if(sign != state.leap.sign_before[at], True)
    return state.fn.of(False)


@subroutine
def error(state: State, elapsed: Value) -> Value:
    """The largest error from using the starting rates throughout, where 1 is what epsilon allows.

    At equilibrium the noise sets the scale, which keeps a leap well below the relaxation time.
    """
    leaps, leap, flows = state.tables.leaps, state.leap, state.tables.flows
    worst, epsilon = state.fn.variable(0.0), leaps.epsilon

    def weigh(before: Value, after: Value, share: Value, besides: Value) -> None:
        allowed = share * elapsed * most(abs(before), abs(after)) + besides
        worst.set(most(worst.get(), elapsed * abs(after - before) / allowed))

    with positions(leaps.amounts, state.part) as at:
        largest, noise = leap.largest_change[at], leap.noise_before[at]
        slack = _SLACK * epsilon * largest
        scatter = _TURNOVER * epsilon * intrinsic("sqrt", noise * elapsed)
        weigh(leap.drift_before[at], leap.drift[at], epsilon, scatter + slack)
        weigh(noise, leap.noise[at], _TURNOVER * epsilon, slack * largest)
    with each(flows.coupled, state.part) as at:
        slack = epsilon * epsilon * abs(leap.value_before[at])
        weigh(leap.rate_before[at], state.values[flows.rate[at]], epsilon, slack)
    with positions(flows.monitors, state.part) as at:
        moved = bounded(evaluate(state, flows.monitors.items[at])) - leap.monitor_before[at]
        worst.set(most(worst.get(), abs(moved) / _MONITOR_STEP))
    return worst.get()
