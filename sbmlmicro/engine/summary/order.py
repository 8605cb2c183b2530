"""Weighted percentiles over people, from each person's value."""

from collections.abc import Sequence

import numpy as np

from sbmlmicro.engine.summary.measures import Tally
from sbmlmicro.expr.evaluate import Floats

_TIE = 1e-10  # of the total weight: a running total this close to the target counts as equal


def fill_percentiles(tally: Tally, parts: Sequence[Floats], totals: Floats) -> None:
    """Write each percentile into its term of `totals`, [repetition, row, stratum, term].

    `parts` are [repetition, person, row, column], and together hold everyone.
    """
    columns = tally.ranked_columns
    for row in range(len(tally.times)):
        people = np.concatenate([part[:, :, row] for part in parts], axis=1)
        for pair in dict.fromkeys((each.value, each.weight) for each in tally.percentiles):
            own = [each for each in tally.percentiles if (each.value, each.weight) == pair]
            value, weight = map(columns.index, pair)
            order = np.argsort(people[..., value], axis=1, kind="stable")
            strata, values, weights = (
                np.take_along_axis(people[..., at], order, 1) for at in (0, value, weight)
            )
            for stratum in range(tally.strata):
                members = np.where(strata == stratum, weights, 0)
                for each in own:
                    totals[:, row, stratum, each.term] = _percentile(values, members, each.percent)


@np.errstate(all="ignore")
def _percentile(values: Floats, weights: Floats, percent: float) -> Floats:
    """For each line of sorted values: the inverse of their distribution, averaged where it is flat.

    This is Hyndman and Fan's definition 2, for which a weight of 2 is the same as a repeated value.
    """
    counted = weights > 0
    low = high = counted.argmax(axis=1)
    if percent == 100:
        low = high = counted.shape[1] - 1 - counted[:, ::-1].argmax(axis=1)
    elif percent:
        running = np.cumsum(weights, axis=1)
        total = running[:, -1:]
        low = (running >= total * (percent / 100 - _TIE)).argmax(axis=1)
        high = ((running > total * (percent / 100 + _TIE)) | (running == total)).argmax(axis=1)
    lines = np.arange(len(values))
    below, above = values[lines, low], values[lines, high]
    middle = np.where(below == above, below, below / 2 + above / 2) + 0.0
    return np.where(counted.any(axis=1), middle, np.nan)
