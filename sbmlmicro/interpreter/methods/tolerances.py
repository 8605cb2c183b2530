"""Generated code that holds each integrated value to a share of its own size."""

from sbmlmicro.interpreter.methods.derivatives import (
    call_solver,
    handle,
    hazard_position,
    numbers_of,
)
from sbmlmicro.interpreter.request import ABSOLUTE_SHARE
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import end_time, length, positions
from sbmlmicro.jit.values import Value, choose, is_nan, least, most

_SMALLEST_SCALE = 1e-30
_SLIGHT = 1e3  # tolerances
_GROWTH = 1e3  # of a value, that is worth a restart
_PACING_TOLERANCE = 1e-9  # of the run's length, for what is integrated only to pace the steps


def _size(state: State, slot: Value) -> Value:
    return abs(state.values[slot])


def _for_scale(state: State, scale: Value) -> Value:
    flows = state.tables.flows
    automatic = ABSOLUTE_SHARE * flows.relative_tolerance * most(scale, _SMALLEST_SCALE)
    return choose(is_nan(flows.absolute_tolerance), automatic, flows.absolute_tolerance)


def _hand_over(state: State) -> None:
    memory, vector = handle(state, "memory"), handle(state, "tolerances")
    call_solver(state, "CVodeSVtolerances", memory, state.tables.flows.relative_tolerance, vector)


def choose_at_start(state: State) -> None:
    """A value's scale is its starting size, or if that is 0, the smallest."""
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
        state.is_idle[at] = (own == 0).to_int()
    with fn.range(length(flows.states, part), hazard_position(state)) as at:
        tolerances[at] = _PACING_TOLERANCE * end_time(state)
    tolerances[hazard_position(state)] = flows.relative_tolerance
    state.tightened = 0
    _hand_over(state)


def tighten_for_the_woken(state: State) -> None:
    """A value that has been 0 so far shows its scale only with its first dose or its first rate."""
    fn, flows, part = state.fn, state.tables.flows, state.part
    tolerances, dose = numbers_of(state, handle(state, "tolerances")), fn.variable(1.0)
    with positions(flows.states, part) as at, fn.when(state.is_idle[at] != 0):
        own = _size(state, flows.states.items[at])
        dose.set(choose(own > 0, least(dose.get(), own), dose.get()))
    with positions(flows.states, part) as at, fn.when(state.is_idle[at] != 0):
        inflow = _size(state, flows.rate[at]) * end_time(state)
        tolerance = _for_scale(state, choose(inflow > 0, least(inflow, dose.get()), dose.get()))
        with fn.when(tolerance < tolerances[at - flows.states.starts[part]]):
            tolerances[at - flows.states.starts[part]], state.tightened = tolerance, 1
    with fn.when(state.tightened != 0):
        _hand_over(state)


def loosen_for_the_grown(state: State) -> Value:
    """A rate that sets in smoothly begins as a rounding error, which is no measure of the value.
    Gives whether any tolerance has changed, which CVODE allows only with a restart."""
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


def is_slight(state: State, at: Value, change: Value) -> Value:
    """Whether a change is so small that its error is within the tolerance."""
    flows = state.tables.flows
    own = flows.relative_tolerance * _size(state, flows.states.items[at])
    return abs(change) <= _SLIGHT * (own + state.loosest[at] / ABSOLUTE_SHARE)


def note_movement(state: State) -> None:
    states = state.tables.flows.states
    with positions(states, state.part) as at, state.fn.when(state.values[states.items[at]] != 0):
        state.is_idle[at] = 0
