"""Generated code that scales each integrated value's absolute tolerance to its size."""

from sbmlmicro.interpreter.methods.derivatives import (
    call_solver,
    handle,
    hazard_position,
    numbers_of,
)
from sbmlmicro.interpreter.request import ABSOLUTE_SHARE
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import end_time, length, positions
from sbmlmicro.jit.code import Value, choose, is_nan, least, most

_SMALLEST_SCALE = 1e-30
_NEGLIGIBLE = 1e3  # a change below this many tolerances is negligible
_GROWTH = 1e3  # the growth in a value that justifies restarting the solver
_PACING_TOLERANCE = 1e-9  # times the run's length, for integrals that only limit step sizes


def _size(state: State, slot: Value) -> Value:
    return abs(state.values[slot])


def _for_scale(state: State, scale: Value) -> Value:
    flows = state.tables.flows
    automatic = ABSOLUTE_SHARE * flows.relative_tolerance * most(scale, _SMALLEST_SCALE)
    return choose(is_nan(flows.absolute_tolerance), automatic, flows.absolute_tolerance)


def _pass_to_solver(state: State) -> None:
    memory, vector = handle(state, "memory"), handle(state, "tolerances")
    call_solver(state, "CVodeSVtolerances", memory, state.tables.flows.relative_tolerance, vector)


def choose_at_start(state: State) -> None:
    """Set the tolerances from each starting size or, where that is 0, the smallest in the part."""
    fn, flows, part = state.fn, state.tables.flows, state.part
    tolerances, smallest = numbers_of(state, handle(state, "tolerances")), fn.variable(1.0)
    with positions(flows.states, part) as at:
        for hint in (
            _size(state, flows.states.items[at]),
            _size(state, flows.volume[at]),
            _size(state, flows.rate[at]) * end_time(state),
        ):
            smallest.set(choose(hint > 0, least(smallest.get(), hint), smallest.get()))
    with positions(flows.states, part) as at:
        own = _size(state, flows.states.items[at])
        tolerance = _for_scale(state, choose(own > 0, least(own, 1.0), smallest.get()))
        tolerances[at - flows.states.starts[part]] = state.loosest[at] = tolerance
        state.always_zero[at] = (own == 0).to_int()
    with fn.range(length(flows.states, part), hazard_position(state)) as at:
        tolerances[at] = _PACING_TOLERANCE * end_time(state)
    tolerances[hazard_position(state)] = flows.relative_tolerance
    state.tightened = 0
    _pass_to_solver(state)


def tighten_for_newly_nonzero(state: State) -> None:
    """Tighten the tolerance of values that were 0 so far, from their first dose or first rate."""
    fn, flows, part = state.fn, state.tables.flows, state.part
    tolerances, dose = numbers_of(state, handle(state, "tolerances")), fn.variable(1.0)
    with positions(flows.states, part) as at, fn.when(state.always_zero[at] != 0):
        own = _size(state, flows.states.items[at])
        dose.set(choose(own > 0, least(dose.get(), own), dose.get()))
    with positions(flows.states, part) as at, fn.when(state.always_zero[at] != 0):
        inflow = _size(state, flows.rate[at]) * end_time(state)
        tolerance = _for_scale(state, choose(inflow > 0, least(inflow, dose.get()), dose.get()))
        with fn.when(tolerance < tolerances[at - flows.states.starts[part]]):
            tolerances[at - flows.states.starts[part]], state.tightened = tolerance, 1
    with fn.when(state.tightened != 0):
        _pass_to_solver(state)


def loosen_after_growth(state: State) -> Value:
    """Loosen tightened tolerances as their values grow, and return whether any changed.

    A rate that starts smoothly is at first of rounding size, which says nothing of the value's
    scale. CVODE allows a change of tolerances only with a restart.
    """
    fn, states, part = state.fn, state.tables.flows.states, state.part
    changed = fn.variable(False)
    with fn.when(state.tightened != 0):
        tolerances, solution = (
            numbers_of(state, handle(state, name)) for name in ("tolerances", "solution")
        )
        with positions(states, part) as at:
            own = at - states.starts[part]
            grown = _for_scale(state, abs(solution[own]))
            with fn.when(least(grown, state.loosest[at]) > _GROWTH * tolerances[own]):
                tolerances[own] = least(grown, state.loosest[at])
                changed.set(True)
    return changed.get()


def is_negligible(state: State, at: Value, change: Value) -> Value:
    """Whether a change is so small that its error is within the tolerance."""
    flows = state.tables.flows
    own = flows.relative_tolerance * _size(state, flows.states.items[at])
    return abs(change) <= _NEGLIGIBLE * (own + state.loosest[at] / ABSOLUTE_SHARE)


def note_nonzero(state: State) -> None:
    states = state.tables.flows.states
    with positions(states, state.part) as at, state.fn.when(state.values[states.items[at]] != 0):
        state.always_zero[at] = 0
