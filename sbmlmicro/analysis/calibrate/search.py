"""Minimise the loss, with SciPy's Nelder-Mead and dual annealing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from sbmlmicro.base import progress
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.running.sweeps.solver import Precision

METHODS = ("nelder-mead", "annealing")
_FIRST_STEP = 0.25  # of a parameter's size


@dataclass(frozen=True)
class Space:
    """The search space. Arrays run over the parameters."""

    start: Floats
    low: Floats
    high: Floats
    is_stochastic: bool  # with fixed random numbers the loss is then a step function
    precision: Precision = field(default_factory=Precision)  # of the predictions

    @property
    def tolerance(self) -> float:
        return 1e-4 if self.is_stochastic else 1e-6

    @property
    def difference_step(self) -> float:
        """The relative step for finite differences, large enough to exceed the noise."""
        return 0.1 if self.is_stochastic else min(0.1, max(1e-5, 1e4 * self.precision.relative))

    def sizes(self, point: Floats, least: float = 1e-3) -> Floats:
        """Return each value's magnitude, but no less than `least` times its starting magnitude."""
        usual = np.where(self.start == 0, np.minimum(1, self.high - self.low), np.abs(self.start))
        return np.asarray(np.maximum(np.abs(point), least * usual))

    def is_at(self, ends: Floats, point: Floats) -> NDArray[np.bool_]:
        return np.asarray(np.abs(point - ends) <= 10 * self.tolerance * self.sizes(point))


@dataclass(frozen=True)
class SearchResult:
    point: Floats
    loss: float
    converged: bool
    evaluations: int
    failures: int  # evaluations at which the loss was not defined


class _OutOfEvaluations(Exception):
    pass


class _CountedLoss:
    """The loss, computed once for each point and at most `evaluations` times in all."""

    def __init__(
        self, loss: Callable[[Floats], float], space: Space, evaluations: int, stage: progress.Stage
    ) -> None:
        self._loss, self._space, self._most, self._stage = loss, space, evaluations, stage
        self.seen: dict[bytes, float] = {}
        self.best, self.least = space.start, math.inf

    def __call__(self, point: Floats) -> float:
        # A point on a bound may cross it by rounding, when it is scaled and scaled back.
        point = np.clip(point, self._space.low, self._space.high)
        if (key := point.tobytes()) not in self.seen:
            if len(self.seen) == self._most:
                raise _OutOfEvaluations
            self.seen[key] = self._loss(point)
            self._stage.advance(1 / self._most)
            if self.seen[key] < self.least:
                self.best, self.least = point, self.seen[key]
        return self.seen[key]


def search(
    loss: Callable[[Floats], float], space: Space, method: str, evaluations: int, seed: int
) -> SearchResult:
    """Minimise `loss`, which must be finite at the start.

    Annealing gets half the evaluations, and Nelder-Mead then finishes.
    """
    with progress.stage("calibrating") as stage:
        counted, converged = _CountedLoss(loss, space, evaluations, stage), False
        try:
            counted(space.start)
            if method == "annealing":
                optimize.dual_annealing(
                    counted,
                    optimize.Bounds(space.low, space.high),
                    maxiter=evaluations,
                    maxfun=evaluations // 2,
                    seed=np.random.default_rng(seed),
                    no_local_search=True,
                    x0=space.start,
                )
            while not converged:
                converged = _descend(counted, space, evaluations)
        except _OutOfEvaluations:
            pass
    failures = sum(map(math.isinf, counted.seen.values()))
    return SearchResult(counted.best, counted.least, converged, len(counted.seen), failures)


def _descend(loss: _CountedLoss, space: Space, evaluations: int) -> bool:
    """Run Nelder-Mead from the best point, and return whether it found nothing better.

    Restarts are needed because a simplex may collapse before it reaches the minimum.
    """
    point, before = loss.best, loss.least
    sizes, step = space.sizes(point), _FIRST_STEP * space.sizes(point, least=0.1)
    up, down = np.minimum(step, space.high - point), np.minimum(step, point - space.low)
    simplex = np.vstack([point, point + np.diag(np.where(up >= down, up, -down))])
    nearby = [value for value in map(loss, simplex) if math.isfinite(value)]
    with np.errstate(invalid="ignore"):  # SciPy subtracts infinite losses
        optimize.minimize(
            lambda scaled: loss(scaled * sizes),
            point / sizes,
            method="Nelder-Mead",
            bounds=optimize.Bounds(space.low / sizes, space.high / sizes),
            options={
                "initial_simplex": simplex / sizes,
                "xatol": space.tolerance,
                "fatol": math.inf,
                "maxiter": 10 * evaluations,
                "adaptive": len(point) > 2,
            },
        )
    has_stayed = np.all(np.abs(loss.best - point) <= 10 * space.tolerance * sizes)
    # Along a ridge the point moves on for ever, for gains that are only rounding.
    negligible = space.tolerance * before + 1e-12 * (max(nearby) - before)
    return bool(has_stayed or before - loss.least <= negligible)
