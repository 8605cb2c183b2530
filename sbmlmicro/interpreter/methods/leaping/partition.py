"""Generated code that classes each reaction as continuous, leaping or exact before a leap."""

from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.methods.leaping.counts import GRAIN
from sbmlmicro.interpreter.methods.leaping.propensities import reactions, reserve, sum_of
from sbmlmicro.interpreter.runtime.leap_state import LANES
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import each, end_time, positions
from sbmlmicro.interpreter.tables.records import Side
from sbmlmicro.jit.code import Value, choose, least, most, subroutine

# A continuous reaction needs this many firings in the longest leap, or in a hundredth of the run.
_FREQUENT = 2
# A reaction becomes continuous at this multiple of the thresholds, so that it does not flip-flop.
_HYSTERESIS = 1.5
_LARGEST_WITH_FRACTIONS = 2.0**51 * GRAIN


@subroutine
def partition(state: State) -> None:
    fn, leaps, leap = state.fn, state.tables.leaps, state.leap
    with positions(leaps.amounts, state.part) as amount:
        scarcity = least(state.values[leaps.amounts.items[amount]], _ample(state, amount))
        leap.is_partitioned &= (scarcity == leap.scarcity[amount]).to_int()
        leap.scarcity[amount] = scarcity
    with fn.when((leap.is_partitioned == 0) | (leaps.is_hybrid != 0)):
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
        _make_rare_reactions_exact(state)
    with positions(leaps.amounts, state.part) as amount:
        _protect(state, amount)
    leap.is_partitioned = 1


def _ample(state: State, amount: Value) -> Value:
    margin = choose(state.tables.leaps.is_hybrid != 0, _HYSTERESIS, 1.0)
    return margin * reserve(state) * state.leap.largest_change[amount]


def _margin(state: State, reaction: Value) -> Value:
    return choose(state.leap.fraction[reaction] == 0, _HYSTERESIS, 1.0)


def _make_rare_reactions_exact(state: State) -> None:
    leap = state.leap
    # Each stop rounds the continuous extents, which adds noise unless many firings lie between.
    interval = state.latest_time - state.last_instant
    horizon = least(least(leap.longest, end_time(state) / 100), interval / 10)
    with reactions(state) as reaction:
        is_rare = leap.propensity[reaction] * horizon < _FREQUENT * _margin(state, reaction)
        leap.side[reaction] = choose(is_rare, Side.EXACT.value, leap.side[reaction])


def _protect(state: State, amount: Value) -> None:
    """Keep a leap from exhausting a small amount, and a continuous reaction from splitting it."""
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
    """Round the extent of each reaction that stops being continuous. Return whether any was.

    The last partial firing is finished or undone at random, with probabilities that keep the mean.
    Rounding extents rather than amounts also keeps every conserved sum.
    """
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
