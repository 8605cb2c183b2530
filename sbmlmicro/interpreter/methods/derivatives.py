"""Generated code that the solver calls: derivatives and root functions.

The solver's vector holds a part's states, then one integral for each monitor and each history, and
last the hazard: the integral of the propensities since the last firing.
"""

from sbmlmicro.interpreter.methods.sundials import FUNCTIONS, HANDLES
from sbmlmicro.interpreter.prepare.layout import TIME_SLOT
from sbmlmicro.interpreter.runtime.history import gap_to_jumps
from sbmlmicro.interpreter.runtime.state import State
from sbmlmicro.interpreter.runtime.steps import each, evaluate, evaluate_rules, length, positions
from sbmlmicro.jit.code import (
    INT,
    INT32,
    REAL,
    Function,
    Passable,
    Value,
    choose,
    intrinsic,
    is_finite,
    is_nan,
    least,
    subroutine,
)
from sbmlmicro.jit.memory import Array

_TRY_A_SHORTER_STEP = 1
_NOISE = 10  # absolute tolerances: the solver cannot tell a value this close to 0 from 0


def call_solver(state: State, name: str, *args: Passable) -> Value:
    kind = INT if name == "N_VGetArrayPointer" else INT32
    return state.fn.call_address(state.solver_functions[FUNCTIONS.index(name)], kind, *args)


def handle(state: State, name: str) -> Value:
    return state.solvers[state.tables.flows.solver[state.part] * len(HANDLES) + HANDLES.index(name)]


def numbers_of(state: State, vector: Value) -> Array:
    return Array.at_address(call_solver(state, "N_VGetArrayPointer", vector), REAL)


def hazard_position(state: State) -> Value:
    flows, part = state.tables.flows, state.part
    return length(flows.states, part) + length(flows.monitors, part) + length(flows.histories, part)


def has_reactions(state: State) -> Value:
    first = state.tables.firings.first
    return first[state.part] < first[state.part + 1]


@subroutine
def load(state: State, time: Value, vector: Value) -> None:
    """Copy the solver's vector into the values.

    Time is capped just before the stop time, since math may switch at the stop.
    """
    states, numbers = state.tables.flows.states, numbers_of(state, vector)
    state.values[TIME_SLOT] = least(time, state.latest_time)
    with positions(states, state.part) as at:
        state.values[states.items[at]] = numbers[at - states.starts[state.part]]
    _zero_undershoot(state)


def _zero_undershoot(state: State) -> None:
    """Set slightly negative values to 0, where a Hill function or a root would give NaN.

    A value that decays to 0 can undershoot it within the solver's tolerance.
    """
    fn, flows = state.fn, state.tables.flows
    with each(flows.under_powers, state.part) as at:
        slot = flows.states.items[at]
        with fn.when(state.values[slot] < 0):
            tolerances = numbers_of(state, handle(state, "tolerances"))
            noise = _NOISE * tolerances[at - flows.states.starts[state.part]]
            state.values[slot] = choose(state.values[slot] > -noise, 0.0, state.values[slot])


def _parameters(fn: Function) -> tuple[Value, Value, Value, State]:
    time, vector, result = (fn.scalar_parameter(kind) for kind in (REAL, INT, INT))
    return time, vector, result, State.parameter(fn)


def write_rates(fn: Function) -> None:
    time, vector, result, state = _parameters(fn)
    flows, firings, values = state.tables.flows, state.tables.firings, state.values
    rates, written = numbers_of(state, result), fn.variable(0)

    def put(rate: Value) -> None:
        rates[written.get()] = rate
        written.add(1)

    def finite(slot: Value) -> Value:
        with fn.when(~is_finite(values[slot])):
            state.nan_rate = slot
            fn.give(_TRY_A_SHORTER_STEP)
        return values[slot]

    load(state, time, vector)
    evaluate_rules(state, state.tables.rules.for_rates, state.part)
    with positions(flows.states, state.part) as at:
        put(finite(flows.rate[at]))
    with each(flows.monitors, state.part) as formula:
        put(bounded(evaluate(state, formula)))
    with each(flows.histories, state.part) as slot:
        put(bounded(values[slot]))
    total = fn.variable(0.0)
    with fn.range(firings.first[state.part], firings.first[state.part + 1]) as reaction:
        propensity = finite(firings.rate[reaction])
        state.saw_negative_propensity |= (propensity < 0).to_int()
        total.add(propensity)
    put(total.get())
    fn.give(0)


def bounded(value: Value) -> Value:
    """Map a monitored value smoothly into (-1, 1). It is integrated only to limit step sizes."""
    squeezed = value / intrinsic("sqrt", 1 + value * value)
    return choose(is_nan(squeezed), 0.0, squeezed)


def write_roots(fn: Function) -> None:
    time, vector, result, state = _parameters(fn)
    roots, gaps = state.tables.flows.roots, Array.at_address(result, REAL)
    load(state, time, vector)
    evaluate_rules(state, state.tables.rules.for_roots, state.part)
    with positions(roots, state.part) as at:
        gap = evaluate(state, roots.items[at])
        gaps[at - roots.starts[state.part]] = choose(is_nan(gap), -1.0, gap)
    lags, first = state.tables.flows.moving_lags, length(roots, state.part)
    with positions(lags, state.part) as at:
        gaps[first + at - lags.starts[state.part]] = gap_to_jumps(state, at)
    with fn.when(has_reactions(state)):
        hazard = numbers_of(state, vector)[hazard_position(state)]
        gaps[first + length(lags, state.part)] = hazard - state.hazard_needed
    fn.give(0)
