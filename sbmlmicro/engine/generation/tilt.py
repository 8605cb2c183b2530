"""A first choice of people by exponential tilting, which meets the targets on average.

Each candidate's odds of being chosen are the exponential of a weighted sum of their features, and
Newton's method finds the weights. Of all probabilities that meet the targets, these have the
most entropy: a normal distribution whose mean must move stays a normal distribution.
"""

import math
from collections.abc import Sequence

import numpy as np

from sbmlmicro.engine.generation.statistics import Goal, Indices, total
from sbmlmicro.expr.evaluate import Floats

_SLACK = 0.05  # keeps the weights finite where the targets conflict or cannot be met
_PASSES = 4  # since the features of an sd and of a percentile depend on the probabilities
_NEWTON_STEPS = 15
_CLOSE_ENOUGH = 0.25  # of one person's effect
_MOST_PRODUCTS = 2**24  # for one matrix of second derivatives


def first_choice(goals: Sequence[Goal], size: int, uniforms: Floats) -> Indices:
    """All the candidates, with the `size` chosen ones first."""
    people = len(uniforms)
    probabilities = np.full(people, size / people)
    features: dict[tuple[int, str], tuple[Floats, float]] = {}
    weights: dict[tuple[int, str], float] = {}
    for number in range(_PASSES):
        features[-1, "size"] = np.ones(people), size
        for at, goal in enumerate(goals):
            for kind, feature in _features(goal, probabilities, is_first=number == 0).items():
                features[at, kind] = feature
        start = [weights.get(key, 0.0) for key in features]
        found, probabilities = _solve(list(features.values()), start, size / (people - size))
        weights = dict(zip(features, found, strict=True))
    # Pareto sampling (Rosén, 1997) takes an exact number of people with nearly these probabilities.
    return np.argsort(
        uniforms * (1 - probabilities) / ((1 - uniforms) * probabilities), kind="stable"
    )


def _features(goal: Goal, probabilities: Floats, is_first: bool) -> dict[str, tuple[Floats, float]]:
    """Values for each candidate, of the order of 1, with the total that the chosen should have."""
    values, covered, wanted = goal.values, goal.covered, goal.target.wanted
    if goal.is_sum:
        return {"sum": (values / goal.spread, wanted / goal.spread)}
    if goal.target.statistic == "mean":
        gaps = covered * (values - wanted) / goal.spread
        return {"mean": (gaps, 0.0)} if gaps.min() <= 0 <= gaps.max() else {}
    count, share = total(probabilities * covered), goal.target.share
    if is_first or not count:  # these wait until the means are in place
        return {}
    if share is None:
        deviations = (values - total(probabilities * values) / count) / goal.spread
        variance = (wanted / goal.spread) * (wanted / goal.spread)
        return {"sd": (covered * (deviations * deviations - variance), -variance)}
    sides = {
        "below": covered * ((values < wanted) - share),
        "above": covered * ((values > wanted) - (1 - share)),
    }
    # With ties, a side may hold less than its share. Only one that holds more must change.
    return {
        kind: (side, 0.0)
        for kind, side in sides.items()
        if total(probabilities * side) > _CLOSE_ENOUGH and (side[covered != 0] <= 0).any()
    }


def _solve(
    features: Sequence[tuple[Floats, float]], weights: list[float], odds: float
) -> tuple[list[float], Floats]:
    rows = [row for row, _ in features]

    def attempt(trial: list[float]) -> tuple[Floats, list[float], float]:
        score = np.zeros(len(rows[0]))
        for weight, row in zip(trial, rows, strict=True):
            score += weight * row
        tilted = odds * _exp(score)
        probabilities = tilted / (1 + tilted)
        gaps = [
            wanted - total(probabilities * row) - _SLACK * weight
            for weight, (row, wanted) in zip(trial, features, strict=True)
        ]
        return probabilities, gaps, math.fsum(gap * gap for gap in gaps)

    probabilities, gaps, error = attempt(weights)
    for _ in range(_NEWTON_STEPS):
        if error < _CLOSE_ENOUGH * _CLOSE_ENOUGH:
            break
        step = _eliminate(_hessian(rows, probabilities * (1 - probabilities)), gaps)
        for halvings in range(12):
            trial = [old + new / (1 << halvings) for old, new in zip(weights, step, strict=True)]
            if (outcome := attempt(trial))[2] < error:
                weights, (probabilities, gaps, error) = trial, outcome
                break
        else:
            break
    return weights, probabilities


def _exp(x: Floats) -> Floats:
    """Approximate exp by squaring, since the last bits of `np.exp` depend on the processor."""
    small = np.clip(x, -30, 30) / 256
    result = 1 + small * (1 + small / 2)
    for _ in range(8):
        result *= result
    return result


def _hessian(rows: Sequence[Floats], variances: Floats) -> Floats:
    """Estimated from a subsample if there are many candidates, since it only steers the steps."""
    stride = 1 + len(variances) * len(rows) * len(rows) // (2 * _MOST_PRODUCTS)
    some = [np.ascontiguousarray(row[::stride]) for row in rows]
    matrix = np.eye(len(rows)) * _SLACK
    for i, row in enumerate(some):
        weighted = row * variances[::stride] * stride
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = matrix[i, j] + total(weighted * some[j])
    return matrix


def _eliminate(matrix: Floats, right: Sequence[float]) -> list[float]:
    """Gauss-Jordan elimination of a positive definite matrix. LAPACK's bits vary by processor."""
    table = np.column_stack([matrix, right])
    for at in range(len(right)):
        pivot = table[at] / max(table[at, at], _SLACK)  # only rounding can take it lower
        table -= table[:, at, None] * pivot
        table[at] = pivot
    return [float(value) for value in table[:, -1]]
