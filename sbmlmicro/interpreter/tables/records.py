"""The read-only tables that the compiled scheduler walks.

A formula is a position on the tape. Lists by slot have one more entry for each part, from
`symbol_slots` on, which stands for that part's time.
"""

from enum import IntEnum

import numpy as np

from sbmlmicro.interpreter.prepare.layout import Ints
from sbmlmicro.jit.code import INT, INT32, REAL
from sbmlmicro.jit.memory import ArrayField, Packed, Record, RecordField, ScalarField


class _Table(Record):
    is_read_only = True


class Lists(_Table):
    """List k is `items[starts[k]:starts[k + 1]]`."""

    starts = ArrayField(INT32)
    items = ArrayField(INT32)


def lists(count: int, keys: Ints, items: Ints) -> Packed:
    """Group the items into `count` lists by their keys, keeping their order."""
    starts = np.zeros(count + 1, np.int32)
    if len(keys):
        np.cumsum(np.bincount(keys, minlength=count), out=starts[1:])
        items = items[np.argsort(keys, kind="stable")]
    return Packed(Lists, starts=starts, items=items)


class Events(_Table):
    count = ScalarField(INT)  # the conditions after the events' are broken constraints
    condition = ArrayField(INT32)
    guard = ArrayField(INT32)
    guard_value = ArrayField(REAL)
    initially = ArrayField(INT32)

    delay = ArrayField(INT32)
    priority = ArrayField(INT32)
    priorities_change = ScalarField(INT)
    persistent = ArrayField(INT32)
    early = ArrayField(INT32)  # it takes its values when it is triggered
    position = ArrayField(INT)

    assignments = RecordField(Lists)  # of formulas; the next four are parallel to its items
    target = ArrayField(INT32)
    shown = ArrayField(INT32)  # the target plus what fast reactions have moved
    scale = ArrayField(INT32)
    is_count = ArrayField(INT32)  # of molecules, so that the scaled value is rounded
    # Concentrations under rate rules whose compartments an event resizes.
    diluted = RecordField(Lists)
    diluted_volume = ArrayField(INT32)

    conditions_reading = RecordField(Lists)  # by slot
    conditions_guarded = RecordField(Lists)  # by slot, sorted by the value that they wait for
    guarded_value = ArrayField(REAL)
    conditions = RecordField(Lists)  # by part
    affected_conditions = RecordField(Lists)  # by event, all that its firing can change
    has_affected_list = ArrayField(INT32)


class Rules(_Table):
    """Numbered so that each comes after those that it reads."""

    formula = ArrayField(INT32)
    target = ArrayField(INT32)
    reading = RecordField(Lists)  # by slot, and the rest by part
    all = RecordField(Lists)
    for_rates = RecordField(Lists)  # those that move and that the solver's derivatives need
    for_roots = RecordField(Lists)
    for_crossings = RecordField(Lists)


class Flows(_Table):
    """What the solver needs. Every list is by part."""

    states = RecordField(Lists)  # of slots; the next two are parallel to its items
    rate = ArrayField(INT32)
    volume = ArrayField(INT32)
    under_powers = RecordField(Lists)  # of positions among the states, as are the next two
    accumulators = RecordField(Lists)  # where reactions fire: those that nothing in the run reads
    coupled = RecordField(Lists)  # and the others
    accumulator_rules = RecordField(Lists)  # the time-dependent rules behind their rates
    roots = RecordField(Lists)  # of formulas
    monitors = RecordField(Lists)  # of formulas that the solver integrates only to resolve them
    histories = RecordField(Lists)  # of slots; the next is parallel to its items
    lag = ArrayField(INT32)
    moving_lags = RecordField(Lists)  # of slots
    history_column = ArrayField(INT32)  # by slot
    solver = ArrayField(INT32)  # by part
    relative_tolerance = ScalarField(REAL)
    absolute_tolerance = ScalarField(REAL)  # NaN: scale it to each value


class Firings(_Table):
    """Reactions that fire one at a time. Each part's are numbered consecutively."""

    first = ArrayField(INT32)  # by part
    rate = ArrayField(INT32)
    position = ArrayField(INT)
    changes = RecordField(Lists)  # of slots; the next is parallel to its items
    coefficient = ArrayField(INT32)
    effect = ArrayField(INT32)  # which of the next three lists it has
    rules = RecordField(Lists)  # to evaluate after it has fired
    blocks = RecordField(Lists)  # of reactions whose propensities may then have changed
    conditions = RecordField(Lists)  # to test; NONE hands back to the scheduler in any case


class Leaps(_Table):
    """Reactions that fire many times at once. A term is what one of them does to one amount."""

    epsilon = ScalarField(REAL)
    is_hybrid = ScalarField(INT)
    side = ArrayField(INT32)  # of each reaction, unless small amounts or rates raise it
    amounts = RecordField(Lists)  # by part, of slots; their positions number the amounts
    is_read = ArrayField(INT32)  # by amount: whether any rate depends on it
    terms = RecordField(Lists)  # by amount, of reactions; their positions number the terms
    amount = ArrayField(INT32)  # by term
    coefficients = RecordField(Lists)  # by term, of the slots that add up to it
    terms_of = RecordField(Lists)  # by reaction; the rest are by part
    rules = RecordField(Lists)  # that matter to the run, and can change within a leap
    switches = RecordField(Lists)  # of formulas: a change in the sign of one ends a leap
    has_solver = ArrayField(INT32)  # for its exact firings


class Tables(_Table):
    code = ArrayField(INT)  # the address of each shape
    tape = ArrayField(INT32)
    symbol_slots = ScalarField(INT)
    starting_values = ArrayField(REAL)
    typical_size = ScalarField(REAL)  # of the smallest values that matter
    input_count = ScalarField(INT)
    input_slot = ArrayField(INT32)
    start_count = ScalarField(INT)
    start_formula = ArrayField(INT32)
    start_target = ArrayField(INT32)
    expects_nan = ScalarField(INT)
    never_nan_count = ScalarField(INT)
    never_nan = ArrayField(INT32)

    events = RecordField(Events)
    rules = RecordField(Rules)
    flows = RecordField(Flows)
    firings = RecordField(Firings)
    leaps = RecordField(Leaps)
    part_count = ScalarField(INT)
    advance = ArrayField(INT)  # by part: the address of its method, or 0 if only time passes
    exact_advance = ArrayField(INT)  # likewise, for where exact firings are cheaper
    crossings = RecordField(Lists)  # by part, of formulas

    time_count = ScalarField(INT)
    times = ArrayField(REAL)
    row_count = ScalarField(INT)
    column_count = ScalarField(INT)
    column_slot = ArrayField(INT32)
    columns = RecordField(Lists)  # by part
    clock_start = ScalarField(REAL)
    columns_clocked = RecordField(Lists)  # by slot


class Side(IntEnum):
    """How a reaction advances during a leap. If several apply, the highest wins."""

    FLOWS = 0  # continuously
    LEAPS = 1  # a whole number of times
    EXACT = 2  # once at most, which ends the leap
