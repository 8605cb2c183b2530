"""The model language's built-in quantities, and the names of its special functions."""

from __future__ import annotations

from dataclasses import dataclass

from sbmlmicro.expr.tree import Call, Number

INDEX = Call("index")
ACTIVE = Call("active")
ALIVE = Call("alive")
ELAPSED = Call("elapsed")
STEPS = Call("steps")  # allowed only in a correction
AGGREGATES = ("count", "sum", "mean")
OVER_INTERVALS = ("incidence", "affected", "person_time", "cumulative")
OF_A_STATE = ("entered", "time_in_state", "interrupted")
OF_THE_PAST = ("at_start", "ever")


@dataclass(frozen=True, slots=True)
class StepLength(Number):
    """The built-in `step_length`. It computes as any other number, and is written by its name."""
