"""Detect a run that would practically never finish, such as unbounded growth under `ssa`."""

from sbmlmicro.base import limits
from sbmlmicro.interpreter.runtime.state import State, Status
from sbmlmicro.interpreter.runtime.steps import end_time, fail
from sbmlmicro.jit.code import Value

INSTANT = 50  # an event, or a restart of the solver, costs about as much as this many firings


def start_counting(state: State) -> None:
    state.work, state.work_began = 0, 0.0


def is_time_to_check(state: State) -> Value:
    return state.work >= limits.FIRINGS_BETWEEN_CHECKS


def check_workload(state: State) -> None:
    """Extrapolate the remaining work from the progress since the last check; fail if too much."""
    fn = state.fn
    with fn.when(is_time_to_check(state)):
        done, left = state.now - state.work_began, end_time(state) - state.now
        is_endless = left * state.work.to_real() > done * float(limits.FIRINGS_AHEAD)
        with fn.when(is_endless & (state.checks_workload != 0)):
            fail(state, Status.TOO_MUCH_WORK)
        with fn.when(state.status == Status.RUNNING):
            state.work, state.work_began = 0, state.now
