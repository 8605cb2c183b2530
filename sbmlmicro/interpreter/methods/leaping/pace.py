"""Generated code that fixes each reaction's rate for a leap (its pace), and draws its firings.

Using the propensity at the start gives an error proportional to the step. So the shortfall that the
trapezoidal rule finds after one leap is added to the next. The error that remains is of second
order, in the variance as well as the mean.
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
from sbmlmicro.jit.code import Value, choose, most, subroutine

_FEW = 2.0  # expected firings, below which reactions share one Poisson process


@subroutine
def set_paces(state: State) -> Value:
    """Set each pace to the propensity plus the shortfall. Return the exact reactions' total."""
    leap, flows, exact = state.leap, state.tables.flows, state.fn.variable(0.0, LANES)
    inverse_step = 1 / leap.step
    with reactions(state, LANES) as first:
        propensity, before, owed, side = (
            array.load(first, LANES)
            for array in (leap.propensity, leap.propensity_before, leap.owed, leap.side)
        )
        # Drop the shortfall if an event or an exact firing has cut the propensity by over half.
        leap.owed[first] = owed = choose((propensity > 0) & (2 * propensity >= before), owed, 0.0)
        leap.pace[first] = pace = most(propensity + owed * inverse_step, 0.0)
        leap.propensity_before[first] = propensity
        exact.add(choose(side == Side.EXACT.value, pace, 0.0))
    with each(flows.coupled, state.part) as at:
        leap.value_pace[at] = leap.rate_before[at] + leap.value_owed[at] * inverse_step
    return sum_of(exact.get())


@subroutine
def note_shortfall(state: State, span: Value) -> None:
    leap, flows = state.leap, state.tables.flows
    with reactions(state, LANES) as first:
        propensity, before, owed, pace = (
            array.load(first, LANES)
            for array in (leap.propensity, leap.propensity_before, leap.owed, leap.pace)
        )
        leap.owed[first] = owed + span * ((before + propensity) * 0.5 - pace)
        leap.propensity_before[first] = propensity
    with each(flows.coupled, state.part) as at:
        mean = (leap.rate_before[at] + state.values[flows.rate[at]]) * 0.5
        leap.value_owed[at] += span * (mean - leap.value_pace[at])


@subroutine
def draw_firings(state: State) -> None:
    """Draw the number of firings of each reaction.

    Most reactions of a large network do not fire in a leap. They are treated together as one
    Poisson process, which needs a draw only for each firing.
    """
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


def pick_exact_firing(state: State, total: Value) -> None:
    """Pick the exact reaction whose firing ends the leap."""
    fn, leap, network = state.fn, state.leap, Network(state)
    rest, chosen = fn.variable(network.uniform(network.stream()) * total), fn.variable(NONE)
    with reactions(state) as reaction:
        pace = choose(leap.side[reaction] == Side.EXACT.value, leap.pace[reaction], 0.0)
        chosen.set(choose((pace > 0) & (rest.get() >= 0), reaction, chosen.get()))
        rest.add(-pace)
    at = leap.active_count
    leap.active[at], leap.taken[at], leap.left[at] = chosen.get(), 0.0, 1.0
    leap.active_count = at + 1
