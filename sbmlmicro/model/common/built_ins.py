"""The model language's built-in names, and its functions of states and of people."""

from __future__ import annotations

from dataclasses import dataclass

from sbmlmicro.expr.tree import Call, Number

INDEX = Call("index")
ACTIVE = Call("active")
ALIVE = Call("alive")
ELAPSED = Call("elapsed")
STEPS = Call("steps")  # in a correction alone
AGGREGATES = ("count", "sum", "mean")
OVER_INTERVALS = ("incidence", "affected", "person_time", "cumulative")
OF_A_STATE = ("entered", "time_in_state", "interrupted")
OF_THE_PAST = ("at_start", "ever")


@dataclass(frozen=True, slots=True)
class StepLength(Number):
    """The built-in `step_length`. It computes as any other number, and is written by its name."""
