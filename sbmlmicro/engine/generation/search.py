"""Choose people from the candidates, so that their statistics come close to the targets.

After a first choice, each round weighs some thousands of swaps of one person for another, and
makes the best. The gaps are first counted in people, so that a target on a small scale is not
drowned by one on a large scale, and then as the user weighs them.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.engine.generation.statistics import Goal, GoalProgress, Indices, Swaps
from sbmlmicro.engine.generation.tilt import first_choice
from sbmlmicro.expr.evaluate import Floats

Gaps: TypeAlias = Callable[[GoalProgress, Swaps], Floats]

_SWAPS = 2048  # weighed in a round
_PROMISING = 4  # of a round's best swaps, whose two halves try other partners in the next
_NEAREST = 16  # candidates who are offered more often, for each statistic of order


@dataclass(frozen=True)
class _Manner:
    rounds: int  # at most
    patience: int  # rounds without progress
    progress: float  # the share of the loss that it must fall below
    barred: int  # rounds before whoever has left may come back


# Roaming makes the best swap even if it is for the worse, which leads out of a local minimum.
_ROAMING = _Manner(rounds=400, patience=60, progress=0.9, barred=7)
_DESCENDING = _Manner(rounds=1000, patience=20, progress=1 - 1e-9, barred=0)


class _Stream:
    """NumPy keeps the raw output of its generators fixed, but not what it makes of it."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def uniforms(self, count: int) -> Floats:
        return ((self._bits.random_raw(count) >> np.uint64(12)) + 0.5) / 2**52

    def below(self, end: int, count: int) -> Indices:
        return (self._bits.random_raw(count) % np.uint64(end)).astype(np.intp)


def choose(goals: Sequence[Goal], size: int, seed: int) -> Indices:
    """The positions of the chosen candidates. Any first few of them are a fair sample."""
    people, stream = len(goals[0].values), _Stream(seed)
    goals = [goal for goal in goals if goal.target.weight and goal.covered.any()]
    if size == people or not goals:
        return np.arange(size)
    with np.errstate(over="ignore", invalid="ignore"):  # a loss may be too large for a float
        chosen = first_choice(goals, size, stream.uniforms(people))[:size]
        chosen = _search(goals, chosen, _in_people(goals, chosen), _ROAMING, stream)
        for manner in (_ROAMING, _DESCENDING):
            chosen = _search(goals, chosen, _as_weighted, manner, stream)
    return np.sort(chosen)


def _gaps(standing: GoalProgress, swaps: Swaps) -> Floats:
    """An undefined statistic is worse than any other, and less so with one person than none."""
    goal, found = standing.goal, standing.after(swaps)
    gaps = np.abs(found - goal.target.wanted)
    if standing.count > 2:
        return gaps
    count = standing.count + swaps.joins - swaps.leaves
    return np.where(np.isnan(found), goal.worst_gap * (2 - count), gaps)


def _as_weighted(standing: GoalProgress, swaps: Swaps) -> Floats:
    return standing.goal.target.weight * _gaps(standing, swaps)


def _in_people(goals: Sequence[Goal], chosen: Indices) -> Gaps:
    covered = {goal: max(1, len(goal.values_of(chosen))) for goal in goals}

    def gaps(standing: GoalProgress, swaps: Swaps) -> Floats:
        goal = standing.goal
        scaled = _gaps(standing, swaps) / goal.spread
        if goal.target.share is None:
            return scaled if goal.is_sum else scaled * covered[goal]
        # Values are far apart in the tails, where one person moves a percentile much further.
        return standing.misplaced(swaps) + scaled * math.sqrt(covered[goal])

    return gaps


@dataclass(frozen=True)
class _Choice:
    people: Indices
    standings: Sequence[GoalProgress]
    loss: float

    @classmethod
    def of(cls, people: Indices, standings: Sequence[GoalProgress], gaps: Gaps) -> "_Choice":
        return cls(people, standings, float(_losses(standings, gaps, people[:1], people[:1])[0]))

    def swapped(self, seats: Indices, joining: Indices, gaps: Gaps) -> "_Choice":
        people = self.people.copy()
        people[seats] = joining
        standings = [each.swapped(self.people[seats], joining) for each in self.standings]
        return self.of(people, standings, gaps)


def _losses(
    standings: Sequence[GoalProgress], gaps: Gaps, leaving: Indices, joining: Indices
) -> Floats:
    losses = np.zeros(len(leaving))
    for standing in standings:
        gap = gaps(standing, Swaps.of(standing.goal, leaving, joining))
        losses += gap * gap
    return losses


def _search(
    goals: Sequence[Goal], chosen: Indices, gaps: Gaps, manner: _Manner, stream: _Stream
) -> Indices:
    best = now = _Choice.of(chosen, [GoalProgress.of(goal, chosen) for goal in goals], gaps)
    nearest, people = _nearest(goals), len(goals[0].values)
    barred: deque[int] = deque(maxlen=min(manner.barred, (people - len(chosen)) // 2))
    promising, mark, waited = (chosen[:0], chosen[:0]), best.loss, 0
    for _ in range(manner.rounds):
        if not best.loss or waited == manner.patience:
            break
        is_free = np.ones(people, bool)
        is_free[now.people] = is_free[list(barred)] = False
        seats, joining = _offers(len(chosen), is_free, nearest, promising, stream)
        losses = _losses(now.standings, gaps, now.people[seats], joining)
        # A swap that changes nothing would lead nowhere.
        order = np.argsort(np.where(losses == now.loss, np.inf, losses), kind="stable")
        promising = seats[order[:_PROMISING]], joining[order[:_PROMISING]]
        useful = order[: max(int(np.count_nonzero(losses < now.loss)), bool(manner.barred))]
        if len(useful):
            barred.append(int(now.people[seats[useful[0]]]))
            now = _after_swaps(now, seats[useful], joining[useful], gaps)
        best = now if now.loss < best.loss else best
        mark, waited = (best.loss, 0) if best.loss < manner.progress * mark else (mark, waited + 1)
    return best.people


def _nearest(goals: Sequence[Goal]) -> Indices:
    """A minimum or a percentile is met exactly by very few candidates."""
    found = [np.empty(0, np.intp)]
    for goal in goals:
        if goal.target.share is not None:
            distances = np.where(goal.covered, np.abs(goal.values - goal.target.wanted), np.inf)
            found.append(np.argsort(distances, kind="stable")[:_NEAREST])
    return np.concatenate(found)


def _offers(
    size: int,
    is_free: NDArray[np.bool_],
    nearest: Indices,
    promising: tuple[Indices, Indices],
    stream: _Stream,
) -> tuple[Indices, Indices]:
    """Places among the chosen, and for each a candidate who is free to take it."""
    free, quarter = np.flatnonzero(is_free), _SWAPS // 4
    seats, joining = stream.below(size, _SWAPS), free[stream.below(len(free), _SWAPS)]
    near, partners = (some[is_free[some]] for some in (nearest, promising[1]))
    favoured = (joining, near), (joining, partners), (seats, promising[0])
    for at, (offers, few) in enumerate(favoured):
        if len(few):
            offers[at * quarter : (at + 1) * quarter] = few[stream.below(len(few), quarter)]
    return seats, joining


def _after_swaps(choice: _Choice, seats: Indices, joining: Indices, gaps: Gaps) -> _Choice:
    """Make the first of these swaps, or else the first 4, 16 ... while that is better still."""
    for column in (0, 1):  # nobody can leave or join twice
        once = np.sort(np.unique((seats, joining)[column], return_index=True)[1])
        seats, joining = seats[once], joining[once]
    best, count = choice.swapped(seats[:1], joining[:1], gaps), 4
    while count <= len(seats):
        trial = choice.swapped(seats[:count], joining[:count], gaps)
        if not trial.loss < best.loss:
            break
        best, count = trial, 4 * count
    return best
