"""The mutable state of a run."""

from enum import IntEnum
from typing import Any

import numpy as np

from sbmlmicro.interpreter.prepare.layout import TIME_SLOT
from sbmlmicro.interpreter.runtime.heap import Heap, new_heap
from sbmlmicro.interpreter.runtime.leap_state import Leap, new_leap
from sbmlmicro.interpreter.tables.records import Tables
from sbmlmicro.jit.code import INT, REAL, Value
from sbmlmicro.jit.memory import ArrayField, Packed, Record, RecordField, ScalarField

END = -1  # of a chain of nodes
SAMPLES = 4  # per step of a history, for cubic interpolation


class Status(IntEnum):
    """Why a run ended. The comments say what `State.culprit` then is."""

    RUNNING = 0
    STOPPED = 1
    NEEDS_ROOM = 2  # an event
    BROKEN_CONSTRAINT = 3  # a condition
    BAD_DELAY = 4  # an event, as for the next two
    BAD_PRIORITY = 5
    ENDLESS_CASCADE = 6
    ASSIGNED_NAN = 7  # an event assignment
    NAN_VALUE = 8  # a slot, as for the next two
    BAD_PROPENSITY = 9
    NEGATIVE_AMOUNT = 10
    SOLVER_FAILED = 11  # the solver's own code
    HISTORY_FULL = 12
    TOO_MUCH_WORK = 13
    OVERFLOW = 14


class State(Record):
    tables = RecordField(Tables)
    stop = ArrayField(INT)
    status = ScalarField(INT)
    culprit = ScalarField(INT)

    repetition = ScalarField(INT)
    repetition_key = ScalarField(INT)
    copy = ScalarField(INT)
    part = ScalarField(INT)
    output = ArrayField(REAL)  # [repetition, copy, row, column]
    output_start = ScalarField(INT)
    last_instant = ScalarField(REAL)
    row = ScalarField(INT)  # the next to record
    checks_workload = ScalarField(INT)
    work = ScalarField(INT)  # in firings
    work_began = ScalarField(REAL)  # the time from which it is counted

    values = ArrayField(REAL)
    saw_nan = ScalarField(INT)
    changed_count = ScalarField(INT)
    changed_slot = ArrayField(INT)
    changed_from = ArrayField(REAL)
    guess = ArrayField(INT)  # of each slot: where the conditions that wait for its value begin
    stale_rules = RecordField(Heap)
    rule_is_stale = ArrayField(INT)
    signs = ArrayField(REAL)
    newton = ArrayField(REAL)

    holds = ArrayField(INT)  # of each condition
    broken_constraints = ScalarField(INT)
    nan_assignment = ScalarField(INT)
    generation = ArrayField(INT)  # of each event; incrementing it cancels its pending firings
    uses = ArrayField(INT)
    last_fired = ArrayField(REAL)
    firings = ArrayField(INT)  # at that instant
    new_values = ArrayField(REAL)
    old_volumes = ArrayField(REAL)

    # A pending firing is a node, chained to one more for each value that it took when triggered.
    node_capacity = ScalarField(INT)
    nodes_in_use = ScalarField(INT)
    first_free_node = ScalarField(INT)
    node_next = ArrayField(INT)
    node_event = ArrayField(INT)
    node_generation = ArrayField(INT)
    node_value = ArrayField(REAL)

    waiting = RecordField(Heap)
    triggerings = ScalarField(INT)
    due_count = ScalarField(INT)
    due_priority = ArrayField(REAL)  # rising
    due_node = ArrayField(INT)
    ties = ScalarField(INT)

    reaction_draws = ScalarField(INT)
    last_reaction = ScalarField(INT)
    running_totals = ArrayField(REAL)  # of the propensities in each block
    block_totals = ArrayField(REAL)
    burst = ScalarField(INT)  # counts exact firings down; at 0, a leap is considered again
    leap = RecordField(Leap)
    accumulator_before = ArrayField(REAL)  # of each integrated value
    accumulator_rates = ArrayField(REAL)  # of each, at three times

    solver_functions = ArrayField(INT)
    solvers = ArrayField(INT)
    latest_time = ScalarField(REAL)  # that the derivatives may see
    hazard_needed = ScalarField(REAL)
    saw_negative_propensity = ScalarField(INT)
    always_zero = ArrayField(INT)  # of each integrated value: whether it has been 0 throughout
    loosest = ArrayField(REAL)  # of each: its absolute tolerance at the start
    tightened = ScalarField(INT)  # whether any has been tightened since
    solver_steps = ScalarField(INT)
    checkpoint = ScalarField(REAL)  # the time when its progress was last checked
    nan_rate = ScalarField(INT)  # the last slot that kept the solver from a step

    # Step k of the history runs from `history_start[k]` to `history_end[k]`.
    history_capacity = ScalarField(INT)
    history_count = ScalarField(INT)
    history_start = ArrayField(REAL)
    history_end = ArrayField(REAL)
    history = ArrayField(REAL)  # [step, column, sample]
    jump_count = ScalarField(INT)
    jump_time = ArrayField(REAL)
    jumps_passed = ArrayField(INT)  # by each moving lag, at the last instant

    @property
    def now(self) -> Value:
        return self.values[TIME_SLOT]


def _longest(lists: Packed) -> int:
    return int(np.diff(lists.arrays["starts"]).max(initial=0))


def new_state(tables: Packed, capacity: int, steps: int, newton: int, **contents: Any) -> Packed:
    """A state with room for `capacity` pending firings and values, and `steps` of history."""
    events, flows, firings = (tables.records[name] for name in ("events", "flows", "firings"))
    rules, reactions = len(tables.records["rules"].arrays["target"]), len(firings.arrays["rate"])
    assigned, diluted = (_longest(events.records[name]) for name in ("assignments", "diluted"))
    histories = _longest(flows.records["histories"])
    sizes = {
        **dict.fromkeys(["changed_slot", "changed_from"], assigned + diluted + rules + 1),
        **dict.fromkeys(["generation", "uses", "last_fired", "firings"], events.scalar("count")),
        **dict.fromkeys(["node_next", "node_event", "node_generation", "node_value"], capacity),
        **dict.fromkeys(["due_priority", "due_node"], capacity),
        **dict.fromkeys(["running_totals", "block_totals"], reactions + 1),
        **dict.fromkeys(["history_start", "history_end", "jump_time"], steps if histories else 0),
        **dict.fromkeys(
            ["always_zero", "loosest", "accumulator_before"], len(flows.arrays["rate"])
        ),
        "accumulator_rates": 3 * len(flows.arrays["rate"]),
        "jumps_passed": len(flows.records["moving_lags"].arrays["items"]),
        "history": steps * histories * SAMPLES,
        "guess": len(events.records["conditions_guarded"].arrays["starts"]),
        "rule_is_stale": rules,
        "signs": len(tables.records["crossings"].arrays["items"]),
        "holds": len(events.arrays["guard"]),
        "new_values": assigned,
        "old_volumes": diluted,
        "newton": newton,
    }
    return Packed(
        State,
        tables=tables,
        # Each part's stand-in for time is read like a slot, so the values must reach that far.
        values=np.append(tables.arrays["starting_values"], np.zeros(tables.scalar("part_count"))),
        leap=new_leap(tables.records["leaps"], flows),
        stale_rules=new_heap(rules),
        waiting=new_heap(capacity),
        node_capacity=capacity,
        history_capacity=steps,
        **contents,
        **{name: np.zeros(size) for name, size in sizes.items()},
    )


INACCURATE = -3  # CVODE's code for repeated failures of its error test
STALLED = -1000  # our own code, outside the range of CVODE's
