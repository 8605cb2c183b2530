"""Generate a recipe's people, and say how close they came to its targets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base.errors import InputError, warn
from sbmlmicro.engine.generation.candidates import Candidates, draw_candidates
from sbmlmicro.engine.generation.screening import covered_column, plan_screening, value_column
from sbmlmicro.engine.generation.search import choose
from sbmlmicro.engine.generation.statistics import Goal, GoalProgress, Indices, total
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import NO_STATE, Model, Population, Process, Recipe, Target

_SHARE_OF_SPREAD = 0.02
_SHARE_OF_SUM = 0.01
_ROUNDING = 1e-9
_LARGEST = 1e100  # so that sums of squares stay finite


@dataclass(frozen=True)
class Fit:
    target: Target
    achieved: float  # NaN if too few people meet the target's condition
    allowed: float  # the largest gap of a good fit

    @property
    def gap(self) -> float:
        return self.achieved - self.target.wanted

    @property
    def is_good(self) -> bool:
        return abs(self.gap) <= self.allowed


@dataclass(frozen=True)
class Generated:
    population: Population
    candidates: int  # how many were not rejected
    rejected: Mapping[str, int]  # by a variable's bounds, or by `ELIGIBLE`
    fits: tuple[Fit, ...]


def generate(model: Model, recipe: Recipe) -> Generated:
    size, screening = model.population.size, plan_screening(model, recipe)
    wanted = size * recipe.candidates if recipe.targets else size
    names = [*screening.variables, *(s for process in screening.processes for s in process.states)]
    names += [of(at) for at in range(len(recipe.targets)) for of in (value_column, covered_column)]
    candidates = draw_candidates(screening, recipe, wanted, names)
    goals = [_goal(target, at, candidates) for at, target in enumerate(recipe.targets)]
    chosen = choose(goals, size, recipe.seed) if goals else np.arange(size)
    if wanted > size or any(candidates.rejected.values()):
        for where in screening.numbered:
            hint = "for a share of the people, use a draw such as `bernoulli(0.5)`, and a target"
            warn(
                "`index` counts the candidates here, and not the people who are kept",
                where,
                hint,
                code="generated-people",
            )
    population = Population(
        size,
        {name: candidates.columns[name][chosen] for name in screening.variables},
        {p.name: _states(p, model, candidates, chosen) for p in screening.processes},
    )
    fits = tuple(_fit(goal, chosen) for goal in goals)
    return Generated(population, wanted, candidates.rejected, fits)


def _goal(target: Target, at: int, candidates: Candidates) -> Goal:
    values = candidates.columns[value_column(at)]
    if (largest := max(np.abs(values).max(), abs(target.wanted))) > _LARGEST:
        raise InputError(
            f"the target meets a value of {largest:g}, too large to fit",
            target.where,
            code="cannot-generate",
        )
    return Goal(target, values, candidates.columns[covered_column(at)])


def _states(process: Process, model: Model, candidates: Candidates, chosen: Indices) -> Floats:
    positions = np.full(len(chosen), NO_STATE)
    for state in process.states:
        positions[candidates.columns[state][chosen] != 0] = model.position[state]
    return positions


def _fit(goal: Goal, chosen: Indices) -> Fit:
    """Unless the target says otherwise, a good fit is judged on the scale of its own values."""
    target, progress = goal.target, GoalProgress.of(goal, chosen)
    if target.within is not None:
        allowed = target.within
    elif goal.is_sum:
        terms = np.abs(goal.values[chosen])  # a count can come no closer than half of one term
        typical = total(terms) / max(1, int(np.count_nonzero(terms)))
        allowed = max(_SHARE_OF_SUM * abs(target.wanted), typical / 2)
    else:
        allowed = _SHARE_OF_SPREAD * math.sqrt(progress.squares / max(1, progress.count - 1))
    return Fit(target, progress.statistic, allowed + _ROUNDING * abs(target.wanted))
