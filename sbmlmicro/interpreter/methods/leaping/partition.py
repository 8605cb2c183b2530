"""Generated code that decides, before each leap, how each reaction goes."""

from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.methods.leaping.counts import GRAIN
from sbmlmicro.interpreter.methods.leaping.propensities import reactions, reserve, sum_of
from sbmlmicro.interpreter.runtime.leap_state import LANES
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import each, end_time, positions
from sbmlmicro.interpreter.tables.records import Side
from sbmlmicro.jit.code import subroutine
from sbmlmicro.jit.values import Value, choose, least, most

_FREQUENT = 2  # firings in the longest leap, or in a hundredth of the run, for a reaction to flow
_TO_BEGIN = 1.5  # times as much is asked before it begins to, so that it does not dither
_LARGEST_WITH_FRACTIONS = 2.0**51 * GRAIN


@subroutine
def partition(state: State) -> None:
    fn, leaps, leap = state.fn, state.tables.leaps, state.leap
    with positions(leaps.amounts, state.part) as amount:
        scarcity = least(state.values[leaps.amounts.items[amount]], _ample(state, amount))
        leap.is_divided &= (scarcity == leap.scarcity[amount]).to_int()
        leap.scarcity[amount] = scarcity
    with fn.when((leap.is_divided == 0) | (leaps.is_hybrid != 0)):
        _choose_sides(state)
    frequent, exact = fn.variable(0.0, LANES), fn.variable(0.0, LANES)
    with reactions(state, LANES) as first:
        is_exact = leap.side.load(first, LANES) == Side.EXACT.value
        propensities = leap.propensity.load(first, LANES)
        frequent.add(choose(is_exact, 0.0, propensities))
        exact.add(choose(is_exact, propensities, 0.0))
    leap.frequent_total, leap.exact_total = sum_of(frequent.get()), sum_of(exact.get())


def _choose_sides(state: State) -> None:
    leaps, leap = state.tables.leaps, state.leap
    with reactions(state) as reaction:
        leap.side[reaction] = leaps.side[reaction]
    with state.fn.when(leaps.is_hybrid != 0):
        _keep_the_rare_exact(state)
    with positions(leaps.amounts, state.part) as amount:
        _protect(state, amount)
    leap.is_divided = 1


def _ample(state: State, amount: Value) -> Value:
    margin = choose(state.tables.leaps.is_hybrid != 0, _TO_BEGIN, 1.0)
    return margin * reserve(state) * state.leap.largest_change[amount]


def _margin(state: State, reaction: Value) -> Value:
    return choose(state.leap.fraction[reaction] == 0, _TO_BEGIN, 1.0)


def _keep_the_rare_exact(state: State) -> None:
    leap = state.leap
    # Each instant rounds the flows, which adds noise unless they have had many firings since.
    interval = state.latest_time - state.last_instant
    horizon = least(least(leap.longest, end_time(state) / 100), interval / 10)
    with reactions(state) as reaction:
        is_rare = leap.propensity[reaction] * horizon < _FREQUENT * _margin(state, reaction)
        leap.side[reaction] = choose(is_rare, Side.EXACT.value, leap.side[reaction])


def _protect(state: State, amount: Value) -> None:
    """A small amount is never used up by a leap, and never made a fraction by a flow."""
    fn, leaps, leap = state.fn, state.tables.leaps, state.leap
    held, is_hybrid = state.values[leaps.amounts.items[amount]], leaps.is_hybrid != 0
    with fn.when(held < _ample(state, amount)), positions(leaps.terms, amount) as term:
        reaction, change = leaps.terms.items[term], leap.change[term]
        needed = choose(is_hybrid, abs(change) * _margin(state, reaction), -change)
        is_short = (needed > 0) & (held < reserve(state) * needed)
        leap.side[reaction] = choose(is_short, Side.EXACT.value, leap.side[reaction])
    with fn.when(is_hybrid & (held > _LARGEST_WITH_FRACTIONS)), each(leaps.terms, amount) as user:
        leap.side[user] = most(leap.side[user], Side.LEAPS.value)


@subroutine
def make_whole(state: State, from_side: Value) -> Value:
    """Finish or undo the last firing of each reaction that stops flowing, with the chances that
    keep the mean. To round reactions, and not amounts, keeps every conserved sum as well.
    Gives whether there was any."""
    fn, leap, network = state.fn, state.leap, Network(state)
    fn.give_if(state.tables.leaps.is_hybrid == 0, False)
    rounded = fn.variable(False)
    with reactions(state) as reaction:
        fraction = leap.fraction[reaction]
        with fn.when((fraction != 0) & (leap.side[reaction] >= from_side)):
            finishes = network.uniform(network.stream()) < fraction
            drawn, other = (choose(f, 1 - fraction, -fraction) for f in (finishes, ~finishes))
            network.fire(reaction, choose(_has_enough(state, reaction, drawn), drawn, other))
            leap.fraction[reaction] = 0.0
            rounded.set(True)
    return rounded.get()


def _has_enough(state: State, reaction: Value, times: Value) -> Value:
    leaps, enough = state.tables.leaps, state.fn.variable(True)
    with each(leaps.terms_of, reaction) as term:
        held = state.values[leaps.amounts.items[leaps.amount[term]]]
        enough.set(enough.get() & (held + times * state.leap.change[term] >= 0))
    return enough.get()
