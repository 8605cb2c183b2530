"""The ODE method: advance CVODE one step at a time until the next event or switch.

Output rows are interpolated within steps, so the steps do not depend on the output times. Reactions
with time-varying propensities fire when their integrated hazard reaches an exponential draw, which
is exact.
"""

import math
from functools import cache
from typing import NamedTuple

from sbmlmicro.interpreter.methods import tolerances
from sbmlmicro.interpreter.methods.derivatives import (
    call_solver,
    handle,
    has_reactions,
    hazard_position,
    load,
    numbers_of,
    write_rates,
    write_roots,
)
from sbmlmicro.interpreter.methods.gillespie import Network
from sbmlmicro.interpreter.methods.sundials import ONE_STEP, ROOT_FOUND, SUCCESS
from sbmlmicro.interpreter.prepare.layout import NONE, TIME_SLOT
from sbmlmicro.interpreter.runtime import history
from sbmlmicro.interpreter.runtime.state import SAMPLES, STALLED, State, Status
from sbmlmicro.interpreter.runtime.steps import (
    end_time,
    evaluate_rules,
    fail,
    just_before,
    length,
    must_stop,
    next_output_time,
    positions,
    record_at_output_time,
    record_before,
)
from sbmlmicro.jit import maths
from sbmlmicro.jit.code import REAL, Module, Value, choose, least, subroutine
from sbmlmicro.jit.machine import Compiled, Processor, compile_module
from sbmlmicro.jit.memory import Array

_INDISTINCT = 2e-13  # relative: the solver cannot tell times this close apart
_STEPS_BETWEEN_CHECKS, _LEAST_PROGRESS = 100_000, 1e-5  # as a share of the run
_HOP, _STEPS_BEFORE_A_HOP = 1e-11, 50  # relative to the time


class Integrator(NamedTuple):
    advance: Compiled
    rates: Compiled
    roots: Compiled


@cache
def compile_integrator(target: Processor) -> Integrator:
    module = Module()
    fn = module.function("advance")
    _advance(State.parameter(fn), fn.scalar_parameter(REAL))
    fn.give(0)
    write_rates(module.function("rates"))
    write_roots(module.function("roots"))
    return Integrator(**compile_module(module, target, effort=1))


def _advance(state: State, wanted: Value) -> None:
    fn, now = state.fn, state.now
    keeps_history = length(state.tables.flows.histories, state.part) > 0
    with fn.when(keeps_history):
        fn.give_if(~history.has_room(state), 0)
        history.note_instant(state)
        history.note_jumps_passed(state)
    latest = history.next_delayed_jump(state, wanted)
    with fn.when(now == 0):
        tolerances.choose_at_start(state)
        state.solver_steps, state.checkpoint = 0, 0.0
    with fn.when(latest - now <= _INDISTINCT * latest + 1e-100):
        record_before(state, latest)
        state.values[TIME_SLOT] = latest
        fn.give(0)
    tolerances.tighten_for_newly_nonzero(state)
    _restart(state, latest)

    reached = Array(fn, REAL, fn.reserve(REAL))
    reached[0], state.nan_rate = now, NONE
    code, creeping = fn.variable(SUCCESS), fn.variable(0)
    with fn.loop() as leave_if:
        before = reached[0]
        arguments = (latest, handle(state, "solution"), reached, fn.of(ONE_STEP))
        code.set(call_solver(state, "CVode", handle(state, "memory"), *arguments))
        code.set(choose(_has_stalled(state, reached[0]), STALLED, code.get()))
        with fn.when(code.get() < SUCCESS):
            _give_up(state, code.get(), reached[0])
        fn.give_if(must_stop(state), 0)
        with fn.when(state.saw_negative_propensity != 0):
            _check_propensities(state, reached[0])
            fn.give_if(state.status != Status.RUNNING, 0)
        with fn.when(keeps_history & (reached[0] > before)):
            _remember_step(state, before, reached[0])
        with fn.when(reached[0] > before * (1 + _INDISTINCT)):
            state.nan_rate = NONE
        # A row that the solver cannot tell from a root is recorded after the root's events.
        found = code.get() == ROOT_FOUND
        _record_rows(state, choose(found, reached[0] * (1 - _INDISTINCT), reached[0]))
        fn.give_if(state.status != Status.RUNNING, 0)
        leave_if((code.get() != SUCCESS) | tolerances.loosen_after_growth(state))
        creeping.set(choose(reached[0] - before < _HOP * before, creeping.get() + 1, 0))
        with fn.when((creeping.get() >= _STEPS_BEFORE_A_HOP) & (reached[0] * (1 + _HOP) < latest)):
            fn.give_if(_step_over_jump(state, reached[0]), 0)
            creeping.set(0)

    load(state, reached[0], handle(state, "solution"))
    state.values[TIME_SLOT] = reached[0]
    tolerances.note_nonzero(state)
    with fn.when(has_reactions(state)):
        _fire_if_due(state)


def _restart(state: State, latest: Value) -> None:
    """Reinitialise CVODE, since values may have jumped."""
    fn, states, part = state.fn, state.tables.flows.states, state.part
    memory, solution = handle(state, "memory"), handle(state, "solution")
    numbers = numbers_of(state, solution)
    with fn.range(length(states, part), hazard_position(state) + 1) as at:
        numbers[at] = 0.0
    with positions(states, part) as at:
        numbers[at - states.starts[part]] = state.values[states.items[at]]
    with fn.when(has_reactions(state)):
        network = Network(state)
        network.sum_all_blocks()
        network.total()
        state.hazard_needed = -maths.log(network.uniform(network.stream()))
    state.latest_time = just_before(latest)
    call_solver(state, "CVodeReInit", memory, state.now, solution)
    call_solver(state, "CVodeSetStopTime", memory, latest)


def _step_over_jump(state: State, time: Value) -> Value:
    """Take one tiny Euler step across a discontinuity in a rate, and return whether it was taken.

    Next to a large jump, no step that floating point can represent passes CVODE's error test. The
    Euler step is taken only if it changes the values very little.
    """
    fn, flows, span = state.fn, state.tables.flows, time * _HOP
    is_small = fn.variable(length(flows.roots, state.part) > 0)
    load(state, time, handle(state, "solution"))
    evaluate_rules(state, state.tables.rules.for_rates, state.part)
    with positions(flows.states, state.part) as at:
        change = span * state.values[flows.rate[at]]
        is_small.set(is_small.get() & tolerances.is_negligible(state, at, change))
    with fn.when(is_small.get()):
        record_before(state, time + span)
        with positions(flows.states, state.part) as at:
            state.values[flows.states.items[at]] += span * state.values[flows.rate[at]]
        state.values[TIME_SLOT] = time + span
        tolerances.note_nonzero(state)
    return is_small.get()


def _has_stalled(state: State, time: Value) -> Value:
    """Whether many steps have made almost no progress.

    Steps are counted across restarts, since a value can chatter at a discontinuity where the rates
    on both sides point towards it.
    """
    stalled = state.fn.variable(False)
    state.solver_steps += 1
    with state.fn.when(state.solver_steps % _STEPS_BETWEEN_CHECKS == 0):
        stalled.set(time - state.checkpoint < _LEAST_PROGRESS * end_time(state))
        state.checkpoint = time
    return stalled.get()


def _give_up(state: State, code: Value, time: Value) -> None:
    """Fail the run, keeping the values of the solver's last trial step for the error message."""
    state.values[TIME_SLOT] = time
    with state.fn.when(state.nan_rate != NONE):
        fail(state, Status.NAN_VALUE, state.nan_rate)
    fail(state, Status.SOLVER_FAILED, code)


@subroutine
def _load_interpolated(state: State, time: Value) -> None:
    """Load the values at a time within the solver's last step."""
    vector = handle(state, "interpolated")
    call_solver(state, "CVodeGetDky", handle(state, "memory"), time, state.fn.of(0), vector)
    load(state, time, vector)


def _record_rows(state: State, before: Value) -> None:
    with state.fn.loop() as leave_if:
        leave_if((next_output_time(state) >= before) | (state.status != Status.RUNNING))
        _load_interpolated(state, next_output_time(state))
        record_at_output_time(state)


def _remember_step(state: State, start: Value, end: Value) -> None:
    fn = state.fn
    fn.give_if(~history.has_room(state), 0)
    with fn.range(0, SAMPLES) as sample:
        _load_interpolated(
            state, least(start + (end - start) * (sample.to_real() / (SAMPLES - 1)), end)
        )
        evaluate_rules(state, state.tables.rules.for_rates, state.part)
        history.take_sample(state, sample)
    history.close_step(state, start, end)


def _check_propensities(state: State, time: Value) -> None:
    """Recheck the propensities at an accepted step, after a trial step saw a negative one."""
    network, state.saw_negative_propensity = Network(state), 0
    _load_interpolated(state, time)
    evaluate_rules(state, state.tables.rules.for_rates, state.part)
    network.sum_all_blocks()
    network.total()


def _fire_if_due(state: State) -> None:
    fn, network = state.fn, Network(state)
    hazard = numbers_of(state, handle(state, "solution"))[hazard_position(state)]
    evaluate_rules(state, state.tables.rules.all, state.part)
    network.sum_all_blocks()
    total = network.total()
    with fn.when((hazard >= state.hazard_needed) & (total > 0) & (total < math.inf)):
        network.fire(network.pick(network.uniform(network.stream()) * total))
        state.burst -= 1
