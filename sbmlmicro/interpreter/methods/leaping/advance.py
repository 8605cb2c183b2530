"""The main loop of tau-leaping, which fires reactions exactly where a leap would cost more.

Critical reactions and the fallback to exact firings follow Cao, Gillespie and Petzold (2006). Their
bound on the step assumes mass action, so the rates are also checked after each leap.
"""

from functools import cache

from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.methods.leaping import counts, pace, path
from sbmlmicro.interpreter.methods.leaping.partition import make_whole, partition
from sbmlmicro.interpreter.methods.leaping.propensities import (
    error,
    has_switched,
    measure_rates,
    note_start,
    note_switches,
    reactions,
    read_stoichiometry,
)
from sbmlmicro.interpreter.prepare.layout import NONE, TIME_SLOT
from sbmlmicro.interpreter.request import LEAST_STEPS
from sbmlmicro.interpreter.runtime.state import State, Status
from sbmlmicro.interpreter.runtime.steps import (
    each,
    end_time,
    fail,
    just_before,
    length,
    must_stop,
    next_output_time,
)
from sbmlmicro.interpreter.tables.records import Side
from sbmlmicro.jit import maths
from sbmlmicro.jit.code import (
    INT,
    REAL,
    Module,
    Value,
    choose,
    intrinsic,
    is_finite,
    least,
    most,
    subroutine,
)
from sbmlmicro.jit.machine import Compiled, Processor, compile_module

# A leap costs about as much as this many exact firings, and this many more for each reaction.
_COST, _COST_OF_A_REACTION = 10.0, 0.02
_COST_BESIDE_A_SOLVER = 2.0  # lower, since the solver restarts after each exact firing
_BURST = 100  # exact firings, and one for every few reactions, before a leap is considered again
_SHORTEST = 1e-12  # the least step, relative to the time: fast firings may not advance it
_FASTEST = 1e300  # firings in a unit of time, beyond which a leap's arithmetic overflows


@cache
def compile_leaping(target: Processor) -> Compiled:
    module = Module()
    fn = module.function("advance")
    _advance(State.parameter(fn), fn.scalar_parameter(REAL))
    fn.give(0)
    return compile_module(module, target, effort=1)["advance"]


def _advance(state: State, latest: Value) -> None:
    fn, leap = state.fn, state.leap
    with fn.when(state.now == 0):
        _begin(state)
    with fn.when(state.burst > 0):
        _fire_exactly(state, latest)
        fn.give(0)
    state.latest_time = just_before(latest)
    read_stoichiometry(state)
    note_switches(state)
    _check_rates(state)
    with fn.when(leap.was_exact != 0):
        _learn_from_burst(state)
    has_leapt, pays, goes_on = (fn.variable(value) for value in (False, True, True))
    with fn.loop() as leave_if:
        fn.give_if(must_stop(state), 0)
        partition(state)
        with fn.when(leap.frequent_total > _FASTEST):
            fail(state, Status.OVERFLOW)
            fn.give(0)
        shortest = _choose_step(state)
        pays.set(least(leap.step, 1 / leap.exact_total) >= shortest)
        leave_if(~pays.get() | (latest - state.now < shortest))
        with fn.when(make_whole(state, fn.of(Side.LEAPS.value))):
            goes_on.set(_catch_up(state))
        leave_if(~goes_on.get())
        has_leapt.set(True)
        leave_if(~_leap(state, latest))
    with fn.when(state.status == Status.RUNNING):
        with fn.when(has_leapt.get()):
            _finish_leaping(state)
        with fn.when(~has_leapt.get()):
            _fall_back_to_exact(state, latest, pays.get())


def _begin(state: State) -> None:
    leap, flows = state.leap, state.tables.flows
    leap.step, leap.was_exact, state.burst = 0.0, 0, 0
    with reactions(state) as reaction:
        leap.owed[reaction] = leap.fraction[reaction] = 0.0
    with each(flows.coupled, state.part) as at:
        leap.value_owed[at] = 0.0
    with state.fn.when(state.tables.leaps.has_solver[state.part] != 0):
        _fire_exactly(state, state.now)  # the solver takes its tolerances from the start


def _fall_back_to_exact(state: State, latest: Value, only_to_the_instant: Value) -> None:
    fn, network = state.fn, Network(state)
    with fn.when(~only_to_the_instant):
        with reactions(state) as reaction:
            state.leap.owed[reaction] = 0.0
        note_start(state)
        state.leap.was_exact = 1
    state.burst = _BURST + ((network.stop - network.first) >> 2)
    _fire_exactly(state, latest)
    state.burst = choose(only_to_the_instant, 0, state.burst)


def _learn_from_burst(state: State) -> None:
    """Choose the next step from how far the rates changed during a burst of exact firings."""
    leap, elapsed = state.leap, state.now - state.leap.start
    leap.step = most(elapsed / most(error(state, elapsed), 1.0), _SHORTEST * state.now)
    leap.was_exact = 0


def _fire_exactly(state: State, latest: Value) -> None:
    state.fn.call_address(state.tables.exact_advance[state.part], INT, state, latest)


@subroutine
def _check_rates(state: State) -> None:
    fn, flows, network = state.fn, state.tables.flows, Network(state)
    with fn.when(~measure_rates(state)):
        network.sum_all_blocks()
        network.total()
        with each(flows.coupled, state.part) as at:
            slot = flows.rate[at]
            with fn.when(~is_finite(state.values[slot])):
                fail(state, Status.NAN_VALUE, slot)


@subroutine
def _catch_up(state: State) -> Value:
    """Update rules and rates after single firings.

    Return whether leaping can continue without the scheduler.
    """
    state.fn.give_if(state.status != Status.RUNNING, False)
    path.follow_rules(state)
    state.fn.give_if(has_switched(state), False)
    _check_rates(state)
    return state.status == Status.RUNNING


def _choose_step(state: State) -> Value:
    """Cap the step, and return the shortest leap that is cheaper than exact firings."""
    leap, network, flows = state.leap, Network(state), state.tables.flows
    has_solver = state.tables.leaps.has_solver[state.part] != 0
    cost = _COST + _COST_OF_A_REACTION * (network.stop - network.first).to_real()
    shortest = choose(has_solver, _COST_BESIDE_A_SOLVER, cost) / leap.frequent_total
    # While little happens, the step must not grow so long that it skips the next change.
    follows_time = has_solver | (length(flows.accumulators, state.part) > 0)
    longest = most(end_time(state) / LEAST_STEPS, choose(follows_time, 0.0, 2 * shortest))
    # A step far beyond the next exact firing would never have its error checked.
    longest = least(least(longest, leap.longest), 4 / leap.exact_total)
    leap.step = least(leap.step, longest)
    return shortest


def _leap(state: State, latest: Value) -> Value:
    """Take one leap. Return whether another can follow without the scheduler."""
    fn, leap, network = state.fn, state.leap, Network(state)
    note_start(state)
    exact_total = pace.set_paces(state)
    wait = -maths.log(network.uniform(network.stream())) / exact_total
    room = latest - leap.start
    leap.span = least(least(leap.step, room), wait)
    pace.draw_firings(state)
    leap_error = path.try_out(state, leap.span)
    is_cut = ~(leap_error <= path.MAX_ERROR)
    sound, reached = fn.variable(leap.span), fn.variable(leap.span)
    with fn.when(is_cut):
        for variable, span in zip((sound, reached), path.cut_short(state), strict=True):
            variable.set(span)
    with fn.when(~is_cut & (leap.span == wait)):
        pace.pick_exact_firing(state, exact_total)
    end = choose(reached.get() == room, latest, least(leap.start + reached.get(), latest))
    has_rows = next_output_time(state) < end
    path.record_rows(state, sound.get(), end)
    fn.give_if(state.status != Status.RUNNING, 0)
    with fn.when(is_cut | has_rows):
        path.go_to_end(state, sound.get())
    with fn.when(is_cut):
        measure_rates(state)
    pace.note_shortfall(state, sound.get())
    path.accumulate_leap(state, sound.get())
    leap.step = choose(is_cut, most(sound.get(), leap.step / 2) / 3, _next_step(state, leap_error))
    path.move_clock(state, reached.get())
    goes_on = fn.variable(_fire_what_is_left(state))
    with fn.when(goes_on.get() & (is_cut | (leap.span == wait))):
        goes_on.set(_catch_up(state))
    with fn.when(state.status == Status.RUNNING):
        state.values[TIME_SLOT] = end
    return goes_on.get() & (end < latest)


def _next_step(state: State, leap_error: Value) -> Value:
    """The next step size. An accurate leap that ended early does not shorten it."""
    leap = state.leap
    fitting = leap.span / intrinsic("sqrt", leap_error)
    lowest = choose(leap_error > 1, leap.step / 2, leap.step)
    return most(least(2 * leap.step, fitting), lowest)


def _fire_what_is_left(state: State) -> Value:
    """Apply the firings that end the leap, except those whose propensity has fallen to 0.

    Returns whether the time of the next scheduled stop is still valid.
    """
    fn, leap, network = state.fn, state.leap, Network(state)
    stands, conditions = fn.variable(True), network.firings.conditions
    with fn.range(0, leap.active_count) as at:
        reaction = leap.active[at]
        times = choose(leap.propensity[reaction] > 0, leap.left[at], 0.0)
        with fn.when(times > 0):
            network.fire(reaction, times)
            with each(conditions, network.firings.effect[reaction]) as condition:
                stands.set(stands.get() & (condition != NONE))
        with fn.when(leap.side[reaction] == Side.FLOWS.value):
            past = leap.fraction[reaction] + _fraction(leap.taken[at]) + _fraction(times)
            leap.fraction[reaction] = _fraction(past)
    return stands.get()


def _fraction(value: Value) -> Value:
    return value - counts.floor(value)


def _finish_leaping(state: State) -> None:
    """Round amounts and apply pending rate-rule corrections, as events and exact firings need."""
    leap, flows, now = state.leap, state.tables.flows, state.now
    state.values[TIME_SLOT] = least(now, state.latest_time)
    is_at_switch = has_switched(state)  # which a correction could undo
    with each(flows.coupled, state.part) as at:
        state.values[flows.states.items[at]] += choose(is_at_switch, 0.0, leap.value_owed[at])
        leap.value_owed[at] = 0.0
    state.values[TIME_SLOT] = now
    make_whole(state, state.fn.of(Side.FLOWS.value))
