"""For each event, the few conditions that its firing can change, where that is known in advance.

The scheduler then retests just those, rather than propagating each changed value.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.prepare.layout import Ints, Mask
from sbmlmicro.interpreter.prepare.rows import counting_up
from sbmlmicro.interpreter.tables.records import lists
from sbmlmicro.jit.memory import Packed

_MOST_LISTED = 64  # for one event; with more, it is quicker to look only at what did change


class Writes(NamedTuple):
    """All event assignments, as columns."""

    event: Ints
    target: Ints
    constant: Floats  # the number that it assigns, or NaN if it is not a plain number
    is_plain: Mask  # it only stores a value, and only conditions read it


class Guards(NamedTuple):
    """Every condition's `slot == value`. Those of events come first."""

    slot: Ints
    value: Floats
    holds_on_firing: Mask  # for each event


def affected_conditions(
    writes: Writes, guards: Guards, reading: Packed, guarded: Packed
) -> tuple[Mask, Packed]:
    """Which events have a list of affected conditions, and those lists.

    `reading` and `guarded` list the conditions by slot.
    """
    events = len(guards.holds_on_firing)
    # An event that sets its own guard's slot to a constant leaves one value and reaches another,
    # and conditions that wait there for any third value stay false.
    steps = guards.holds_on_firing[writes.event] & (writes.target == guards.slot[writes.event])
    steps &= ~np.isnan(writes.constant)
    old, new = np.full((2, events), np.nan)
    old[writes.event[steps]] = guards.value[writes.event[steps]]
    new[writes.event[steps]] = writes.constant[steps]

    ranges = [
        _by_slot(writes.event, writes.target, reading),
        _by_slot(writes.event[~steps], writes.target[~steps], guarded),
        *(_by_value(writes.event[steps], value, guards, guarded) for value in (old, new)),
    ]
    listed = sum(np.bincount(each.event, each.length, events) for each in ranges)
    has_list = (listed <= _MOST_LISTED) & (np.bincount(writes.event, ~writes.is_plain, events) == 0)
    pairs = np.concatenate([each.pairs(has_list) for each in ranges], axis=1)
    event, condition = np.divmod(
        np.unique(pairs[0] * len(guards.slot) + pairs[1]), max(1, len(guards.slot))
    )
    is_beside = ~np.isnan(old[event]) & (guards.slot[condition] == guards.slot[event])
    waits_for = guards.value[condition]
    kept = ~is_beside | (waits_for == old[event]) | (waits_for == new[event])
    return has_list, lists(events, event[kept], condition[kept])


class _Ranges(NamedTuple):
    """For each of some events, a range of positions in `items`."""

    event: Ints
    first: Ints
    length: Ints
    items: Ints

    def pairs(self, wanted: Mask) -> Ints:
        owner, place = counting_up(np.where(wanted[self.event], self.length, 0))
        return np.array([self.event[owner], self.items[self.first[owner] + place]], np.int64)


def _by_slot(event: Ints, slot: Ints, conditions: Packed) -> _Ranges:
    starts = conditions.arrays["starts"].astype(np.int64)
    return _Ranges(event, starts[slot], starts[slot + 1] - starts[slot], conditions.arrays["items"])


def _by_value(event: Ints, value: Floats, guards: Guards, guarded: Packed) -> _Ranges:
    items = guarded.arrays["items"]
    keys = _ordered_pairs(guards.slot[items], guards.value[items])
    wanted = _ordered_pairs(guards.slot[event], value[event])
    first = np.searchsorted(keys, wanted)
    return _Ranges(event, first, np.searchsorted(keys, wanted, "right") - first, items)


def _ordered_pairs(first: Ints, second: Floats) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by one part and then by the other."""
    pairs = first.astype(np.complex128)
    pairs.imag = second
    return pairs
