"""The mutable state of tau-leaping and the hybrid method."""

import numpy as np

from sbmlmicro.jit.code import INT, INT32, REAL
from sbmlmicro.jit.memory import ArrayField, Packed, Record, ScalarField

LANES = 4  # the SIMD width; fixed, so that sums round the same on every processor


class Leap(Record):
    step = ScalarField(REAL)  # the length that the error control asks for
    was_exact = ScalarField(INT)  # whether the last firings were taken one at a time
    start = ScalarField(REAL)
    span = ScalarField(REAL)
    longest = ScalarField(REAL)  # the longest leap expected to change no amount too much
    frequent_total = ScalarField(REAL)  # these two are sums of propensities
    exact_total = ScalarField(REAL)

    is_partitioned = ScalarField(INT)  # whether the partition is still valid

    # By reaction, padded for the last SIMD load.
    side = ArrayField(INT)
    propensity = ArrayField(REAL)
    propensity_before = ArrayField(REAL)
    pace = ArrayField(REAL)  # its constant rate during the leap
    owed = ArrayField(REAL)  # the firings by which its pace has fallen behind its propensity
    fraction = ArrayField(REAL)  # the fractional part of its continuous extent

    # The reactions that fire in this leap, and how often.
    active_count = ScalarField(INT)
    active = ArrayField(INT32)
    taken = ArrayField(REAL)  # in the accepted part of the leap
    tried = ArrayField(REAL)  # up to the trial point
    left = ArrayField(REAL)  # in the interval where the leap must end

    change = ArrayField(REAL)  # by term: the change in its amount for one firing

    # By amount.
    largest_change = ArrayField(REAL)
    scarcity = ArrayField(REAL)  # its value when the sides were chosen, if that was small
    amount_before = ArrayField(REAL)
    used = ArrayField(REAL)
    drift = ArrayField(REAL)  # the mean of its change in a unit of time
    drift_before = ArrayField(REAL)
    noise = ArrayField(REAL)  # the variance of that change
    noise_before = ArrayField(REAL)

    # By value under a rate rule.
    value_before = ArrayField(REAL)
    rate_before = ArrayField(REAL)
    value_pace = ArrayField(REAL)
    value_owed = ArrayField(REAL)

    sign_before = ArrayField(REAL)  # by switch
    monitor_before = ArrayField(REAL)


def new_leap(leaps: Packed, flows: Packed) -> Packed:
    def count(table: Packed, name: str) -> int:
        return len(table.records[name].arrays["items"])

    sizes = {
        "side propensity propensity_before pace owed fraction": len(leaps.arrays["side"]) + LANES,
        "active taken tried left": len(leaps.arrays["side"]) + 1,
        "change": count(leaps, "terms"),
        "largest_change scarcity amount_before used": count(leaps, "amounts"),
        "drift drift_before noise noise_before": count(leaps, "amounts"),
        "value_before rate_before value_pace value_owed": count(flows, "states"),
        "sign_before": count(leaps, "switches"),
        "monitor_before": count(flows, "monitors"),
    }
    return Packed(
        Leap, **{name: np.zeros(size) for names, size in sizes.items() for name in names.split()}
    )
