"""A target's statistic over the chosen candidates, and its value after one swap.

Only exactly rounded operations are used, in a fixed order, so that every machine chooses alike.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Target

Indices: TypeAlias = NDArray[np.intp]


def total(values: Floats) -> float:
    """Sum from left to right: NumPy does not promise the order of `sum`."""
    return float(np.cumsum(values)[-1]) if len(values) else 0.0


@dataclass(frozen=True, eq=False)
class Goal:
    """A target, with each candidate's value and whether its condition covers them."""

    target: Target
    values: Floats  # 0 where the candidate is not covered
    covered: Floats  # 1 or 0

    @property
    def is_sum(self) -> bool:
        return self.target.statistic in ("sum", "count")

    def values_of(self, people: Indices) -> Floats:
        """The values of those of `people` who are covered."""
        return np.compress(self.covered[people] != 0, self.values[people])

    @cached_property
    def spread(self) -> float:
        """About how much one covered candidate differs from another, or from none in a sum."""
        values = self.values[self.covered != 0]
        if not self.is_sum:
            values = values - total(values) / max(1, len(values))
        return math.sqrt(total(values * values) / max(1, len(values))) or 1.0

    @cached_property
    def worst_gap(self) -> float:
        """A gap larger than that of any defined statistic."""
        return 2 * float(np.abs(self.values).max()) + abs(self.target.wanted) + self.spread


@dataclass(frozen=True)
class Swaps:
    """One goal's values for the people who would leave, and for those who would join."""

    old: Floats
    leaves: Floats  # 1 if the goal covers that person
    new: Floats
    joins: Floats

    @classmethod
    def of(cls, goal: Goal, leaving: Indices, joining: Indices) -> "Swaps":
        values, covered = goal.values, goal.covered
        return cls(values[leaving], covered[leaving], values[joining], covered[joining])

    @classmethod
    def nothing(cls) -> "Swaps":
        return cls(*[np.zeros(1)] * 4)


@dataclass(frozen=True, eq=False)
class GoalProgress:
    """A goal's running statistics over the chosen people, which a swap updates incrementally."""

    goal: Goal
    count: int  # of those who are covered
    total: float
    centre: float  # about their mean, so that `squares` loses no digits
    squares: float
    ranked: Floats  # for an order statistic; padded, so that a rank's neighbours are in range

    @classmethod
    def of(cls, goal: Goal, people: Indices) -> "GoalProgress":
        values = goal.values_of(people)
        centre = total(values) / max(1, len(values))
        ranked = np.sort(values) if goal.target.share is not None else values[:0]
        padded = np.concatenate([[-np.inf] * 2, ranked, [np.inf] * 3])
        return cls(goal, len(values), total(values), centre, _squares(values, centre), padded)

    def swapped(self, leaving: Indices, joining: Indices) -> "GoalProgress":
        old, new = self.goal.values_of(leaving), self.goal.values_of(joining)
        count = self.count + len(new) - len(old)
        if self.goal.target.share is None:
            squares = self.squares + (_squares(new, self.centre) - _squares(old, self.centre))
            change = total(new) - total(old)
            return replace(self, count=count, total=self.total + change, squares=squares)
        old, new = np.sort(old), np.sort(new)
        ties = np.arange(len(old)) - np.searchsorted(old, old)
        rest = np.delete(self.ranked, np.searchsorted(self.ranked, old) + ties)
        return replace(self, count=count, ranked=np.insert(rest, np.searchsorted(rest, new), new))

    @property
    def statistic(self) -> float:
        """NaN where too few people are covered."""
        return float(self.after(Swaps.nothing())[0])

    @np.errstate(all="ignore")
    def after(self, swaps: Swaps) -> Floats:
        """The statistic after each of these swaps on its own."""
        count, share = self.count + swaps.joins - swaps.leaves, self.goal.target.share
        if share is not None:
            return np.where(count > 0, self._percentile(swaps, share * (count - 1)), np.nan)
        summed = self.total + (swaps.new - swaps.old)
        if self.goal.is_sum:
            return summed
        if self.goal.target.statistic == "mean":
            return np.where(count > 0, summed / count, np.nan)
        old, new = (swaps.old - self.centre) * swaps.leaves, (swaps.new - self.centre) * swaps.joins
        shift = summed - count * self.centre
        squares = self.squares + (new * new - old * old) - shift * shift / count
        return np.where(count > 1, np.sqrt(np.maximum(squares, 0) / (count - 1)), np.nan)

    def _percentile(self, swaps: Swaps, position: Floats) -> Floats:
        old = np.where(swaps.leaves != 0, swaps.old, np.inf)
        new = np.where(swaps.joins != 0, swaps.new, np.inf)
        rank = np.maximum(position, 0).astype(np.intp)
        near = [self.ranked[rank + offset] for offset in (1, 2, 3, 4)]  # from the rank below
        below, at, above = (np.where(near[k] < old, near[k], near[k + 1]) for k in range(3))
        low = np.minimum(np.maximum(new, below), at)
        high = np.minimum(np.maximum(new, at), above)
        return np.where(position > rank, low + (position - rank) * (high - low), low)

    def misplaced(self, swaps: Swaps) -> Floats:
        """How many people too many are on one side of a wanted percentile, after each swap.

        Where values are tied, this falls with swaps that do not yet move the percentile.
        """
        wanted, share = self.goal.target.wanted, self.goal.target.share or 0.0
        last = np.maximum(self.count + swaps.joins - swaps.leaves - 1, 0)
        values = self.ranked[2:-3]
        below = np.searchsorted(values, wanted)
        above = len(values) - np.searchsorted(values, wanted, side="right")
        sides = (np.less, below, share * last), (np.greater, above, last - share * last)
        excess = np.zeros(len(last))
        for side, there, room in sides:
            change = side(swaps.new, wanted) * swaps.joins - side(swaps.old, wanted) * swaps.leaves
            excess += np.maximum(there + change - np.ceil(room), 0)
        return excess


def _squares(values: Floats, centre: float) -> float:
    return total((values - centre) * (values - centre))
