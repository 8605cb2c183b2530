"""Choose people from the candidates, so that their statistics come close to the targets.

After a first choice, each round evaluates thousands of swaps of one person for another, and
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

_SWAPS = 2048  # evaluated in a round
_PROMISING = 4  # of a round's best swaps, whose two halves try other partners in the next
_NEAREST = 16  # candidates who are proposed more often, for each order statistic


@dataclass(frozen=True)
class _Strategy:
    rounds: int  # at most
    patience: int  # rounds without progress
    progress: float  # the share of the loss that it must fall below
    tabu: int  # rounds before a person who was swapped out may return


# Tabu search makes the best swap even if the loss rises, to escape local minima.
_TABU_SEARCH = _Strategy(rounds=400, patience=60, progress=0.9, tabu=7)
_DESCENT = _Strategy(rounds=1000, patience=20, progress=1 - 1e-9, tabu=0)


class _Stream:
    """Random numbers from raw bits, which NumPy keeps stable across versions, unlike its draws."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def uniforms(self, count: int) -> Floats:
        return ((self._bits.random_raw(count) >> np.uint64(12)) + 0.5) / 2**52

    def below(self, end: int, count: int) -> Indices:
        return (self._bits.random_raw(count) % np.uint64(end)).astype(np.intp)


def choose(goals: Sequence[Goal], size: int, seed: int) -> Indices:
    """The positions of the chosen candidates. Any prefix of them is a fair sample."""
    people, stream = len(goals[0].values), _Stream(seed)
    goals = [goal for goal in goals if goal.target.weight and goal.covered.any()]
    if size == people or not goals:
        return np.arange(size)
    with np.errstate(over="ignore", invalid="ignore"):  # a loss may be too large for a float
        chosen = first_choice(goals, size, stream.uniforms(people))[:size]
        chosen = _search(goals, chosen, _in_people(goals, chosen), _TABU_SEARCH, stream)
        for strategy in (_TABU_SEARCH, _DESCENT):
            chosen = _search(goals, chosen, _as_weighted, strategy, stream)
    return np.sort(chosen)


def _gaps(progress: GoalProgress, swaps: Swaps) -> Floats:
    """Distances from the target. An undefined statistic is worst, most of all with nobody."""
    goal, found = progress.goal, progress.after(swaps)
    gaps = np.abs(found - goal.target.wanted)
    if progress.count > 2:
        return gaps
    count = progress.count + swaps.joins - swaps.leaves
    return np.where(np.isnan(found), goal.worst_gap * (2 - count), gaps)


def _as_weighted(progress: GoalProgress, swaps: Swaps) -> Floats:
    return progress.goal.target.weight * _gaps(progress, swaps)


def _in_people(goals: Sequence[Goal], chosen: Indices) -> Gaps:
    covered = {goal: max(1, len(goal.values_of(chosen))) for goal in goals}

    def gaps(progress: GoalProgress, swaps: Swaps) -> Floats:
        goal = progress.goal
        scaled = _gaps(progress, swaps) / goal.spread
        if goal.target.share is None:
            return scaled if goal.is_sum else scaled * covered[goal]
        # Values are far apart in the tails, where one person moves a percentile much further.
        return progress.misplaced(swaps) + scaled * math.sqrt(covered[goal])

    return gaps


@dataclass(frozen=True)
class _Choice:
    people: Indices
    progresses: Sequence[GoalProgress]
    loss: float

    @classmethod
    def of(cls, people: Indices, progresses: Sequence[GoalProgress], gaps: Gaps) -> "_Choice":
        return cls(people, progresses, float(_losses(progresses, gaps, people[:1], people[:1])[0]))

    def swapped(self, places: Indices, joining: Indices, gaps: Gaps) -> "_Choice":
        people = self.people.copy()
        people[places] = joining
        progresses = [each.swapped(self.people[places], joining) for each in self.progresses]
        return self.of(people, progresses, gaps)


def _losses(
    progresses: Sequence[GoalProgress], gaps: Gaps, leaving: Indices, joining: Indices
) -> Floats:
    losses = np.zeros(len(leaving))
    for progress in progresses:
        gap = gaps(progress, Swaps.of(progress.goal, leaving, joining))
        losses += gap * gap
    return losses


def _search(
    goals: Sequence[Goal], chosen: Indices, gaps: Gaps, strategy: _Strategy, stream: _Stream
) -> Indices:
    best = now = _Choice.of(chosen, [GoalProgress.of(goal, chosen) for goal in goals], gaps)
    nearest, people = _nearest(goals), len(goals[0].values)
    tabu: deque[int] = deque(maxlen=min(strategy.tabu, (people - len(chosen)) // 2))
    promising, mark, waited = (chosen[:0], chosen[:0]), best.loss, 0
    for _ in range(strategy.rounds):
        if not best.loss or waited == strategy.patience:
            break
        is_free = np.ones(people, bool)
        is_free[now.people] = is_free[list(tabu)] = False
        places, joining = _proposals(len(chosen), is_free, nearest, promising, stream)
        losses = _losses(now.progresses, gaps, now.people[places], joining)
        # A swap that changes nothing would lead nowhere.
        order = np.argsort(np.where(losses == now.loss, np.inf, losses), kind="stable")
        promising = places[order[:_PROMISING]], joining[order[:_PROMISING]]
        useful = order[: max(int(np.count_nonzero(losses < now.loss)), bool(strategy.tabu))]
        if len(useful):
            tabu.append(int(now.people[places[useful[0]]]))
            now = _after_swaps(now, places[useful], joining[useful], gaps)
        best = now if now.loss < best.loss else best
        mark, waited = (
            (best.loss, 0) if best.loss < strategy.progress * mark else (mark, waited + 1)
        )
    return best.people


def _nearest(goals: Sequence[Goal]) -> Indices:
    """The candidates closest to each wanted order statistic, which very few meet exactly."""
    found = [np.empty(0, np.intp)]
    for goal in goals:
        if goal.target.share is not None:
            distances = np.where(goal.covered, np.abs(goal.values - goal.target.wanted), np.inf)
            found.append(np.argsort(distances, kind="stable")[:_NEAREST])
    return np.concatenate(found)


def _proposals(
    size: int,
    is_free: NDArray[np.bool_],
    nearest: Indices,
    promising: tuple[Indices, Indices],
    stream: _Stream,
) -> tuple[Indices, Indices]:
    """Propose swaps: places among the chosen, and a free candidate for each."""
    free, quarter = np.flatnonzero(is_free), _SWAPS // 4
    places, joining = stream.below(size, _SWAPS), free[stream.below(len(free), _SWAPS)]
    near, partners = (some[is_free[some]] for some in (nearest, promising[1]))
    favoured = (joining, near), (joining, partners), (places, promising[0])
    for at, (proposed, few) in enumerate(favoured):
        if len(few):
            proposed[at * quarter : (at + 1) * quarter] = few[stream.below(len(few), quarter)]
    return places, joining


def _after_swaps(choice: _Choice, places: Indices, joining: Indices, gaps: Gaps) -> _Choice:
    """Make the first of these swaps, or else the first 4, 16 ... while that is better still."""
    for column in (0, 1):  # nobody can leave or join twice
        once = np.sort(np.unique((places, joining)[column], return_index=True)[1])
        places, joining = places[once], joining[once]
    best, count = choice.swapped(places[:1], joining[:1], gaps), 4
    while count <= len(places):
        trial = choice.swapped(places[:count], joining[:count], gaps)
        if not trial.loss < best.loss:
            break
        best, count = trial, 4 * count
    return best
