"""Generated code that sets the pace of each reaction for a leap, and draws its firings.

A pace that is just the propensity at the start lags behind, with an error that is proportional to
the step. So what the trapezoidal rule finds missing after one leap is made up in the next. That
leaves an error of the second order, in the variance as well as the mean.
"""

from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.methods.leaping import counts
from sbmlmicro.interpreter.methods.leaping.propensities import reactions, sum_of
from sbmlmicro.interpreter.prepare.layout import NONE
from sbmlmicro.interpreter.runtime.leap_state import LANES
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import each
from sbmlmicro.interpreter.tables.records import Side
from sbmlmicro.jit import maths
from sbmlmicro.jit.code import subroutine
from sbmlmicro.jit.values import Value, choose, most

_FEW = 2.0  # firings


@subroutine
def set_paces(state: State) -> Value:
    """Gives the sum of the exact reactions' paces."""
    leap, flows, exact = state.leap, state.tables.flows, state.fn.variable(0.0, LANES)
    haste = 1 / leap.step
    with reactions(state, LANES) as first:
        propensity, before, owed, side = (
            array.load(first, LANES)
            for array in (leap.propensity, leap.propensity_before, leap.owed, leap.side)
        )
        # What an event or an exact firing has all but switched off must not go on to catch up.
        leap.owed[first] = owed = choose((propensity > 0) & (2 * propensity >= before), owed, 0.0)
        leap.pace[first] = pace = most(propensity + owed * haste, 0.0)
        leap.propensity_before[first] = propensity
        exact.add(choose(side == Side.EXACT.value, pace, 0.0))
    with each(flows.steering, state.part) as at:
        leap.value_pace[at] = leap.rate_before[at] + leap.value_owed[at] * haste
    return sum_of(exact.get())


@subroutine
def note_arrears(state: State, span: Value) -> None:
    leap, flows = state.leap, state.tables.flows
    with reactions(state, LANES) as first:
        propensity, before, owed, pace = (
            array.load(first, LANES)
            for array in (leap.propensity, leap.propensity_before, leap.owed, leap.pace)
        )
        leap.owed[first] = owed + span * ((before + propensity) * 0.5 - pace)
        leap.propensity_before[first] = propensity
    with each(flows.steering, state.part) as at:
        mean = (leap.rate_before[at] + state.values[flows.rate[at]]) * 0.5
        leap.value_owed[at] += span * (mean - leap.value_pace[at])


@subroutine
def draw_firings(state: State) -> None:
    """Most reactions of a large network do not fire in a leap. Laid end to end, they are one
    Poisson process, which takes a draw only for each firing."""
    fn, leap, network = state.fn, state.leap, Network(state)
    stream, active = network.stream(), fn.variable(0)
    wait = fn.variable(-maths.log(network.uniform(stream)))
    sides, paces, span = leap.side, leap.pace, leap.span
    with reactions(state) as reaction, fn.when(paces[reaction] > 0):
        side = sides[reaction]
        mean = choose(side == Side.EXACT.value, 0.0, paces[reaction] * span)
        flows = (side == Side.FLOWS.value) & (mean > 0)
        is_few = (mean < _FEW) & ~flows
        wait.add(choose(is_few, -mean, 0.0))
        with fn.when(~is_few | (wait.get() < 0)):
            count = fn.variable(0.0)
            with fn.loop() as leave_if:
                leave_if(wait.get() >= 0)
                wait.add(-maths.log(network.uniform(stream)))
                count.add(1.0)
            with fn.when(flows):
                count.set(counts.flow(network.bits(stream), mean))
            with fn.when(~flows & ~is_few):
                count.set(counts.firings(network.bits(stream), mean))
            at = active.get()
            leap.active[at], leap.left[at] = reaction, 0.0
            leap.taken[at] = leap.tried[at] = count.get()
            active.add(1)
    leap.active_count = active.get()


def leave_an_exact_firing(state: State, total: Value) -> None:
    """Picks the reaction whose firing ends the leap."""
    fn, leap, network = state.fn, state.leap, Network(state)
    rest, chosen = fn.variable(network.uniform(network.stream()) * total), fn.variable(NONE)
    with reactions(state) as reaction:
        pace = choose(leap.side[reaction] == Side.EXACT.value, leap.pace[reaction], 0.0)
        chosen.set(choose((pace > 0) & (rest.get() >= 0), reaction, chosen.get()))
        rest.add(-pace)
    at = leap.active_count
    leap.active[at], leap.taken[at], leap.left[at] = chosen.get(), 0.0, 1.0
    leap.active_count = at + 1
