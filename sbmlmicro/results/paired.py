"""Means of scenarios with common random numbers, their differences, and the variances of both.

An array over [scenario, scenario] holds the first minus the second, and on its diagonal each
scenario's own value. Nothing here uses BLAS, whose order of adding depends on the processor.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Axes:
    """Which outcomes are the cost and the effect."""

    cost: int
    effect: int
    sign: int  # -1 if less of the effect is better

    def net_benefit(self, outcomes: Floats, price: float) -> Floats:
        """The last axis runs over the outcomes."""
        return self.sign * price * outcomes[..., self.effect] - outcomes[..., self.cost]

    def net_variance(self, variances: Floats, price: float) -> Floats:
        both = 2 * self.sign * price * variances[..., -1]
        total = price**2 * variances[..., self.effect] + variances[..., self.cost] - both
        return np.maximum(total, 0)  # only rounding can take it lower


@dataclass(frozen=True)
class Estimate:
    means: Floats  # [scenario, outcome]
    # Of the means: [scenario, scenario, outcome], and last the covariance of cost and effect.
    variances: Floats

    def flat(self) -> Floats:
        return np.concatenate([self.means.ravel(), self.variances.ravel()])


def flat_size(scenarios: int, outcomes: int) -> int:
    return scenarios * outcomes + scenarios**2 * (outcomes + 1)


def from_flat(values: Floats, scenarios: int, outcomes: int) -> Estimate:
    means, variances = np.split(values, [scenarios * outcomes])
    return Estimate(means.reshape(scenarios, -1), variances.reshape(scenarios, scenarios, -1))


def certain(means: Floats) -> Estimate:
    return Estimate(means, np.zeros((len(means), len(means), means.shape[1] + 1)))


@dataclass(frozen=True)
class PairedSample:
    """Sufficient statistics of paired observations, whose size does not grow with their count."""

    count: int
    groups: int  # each has a mean of its own, from which the deviations are taken
    means: Floats  # [scenario, scenario, outcome]
    squares: Floats  # of the deviations, laid out as an estimate's variances

    def estimate(self) -> Estimate:
        """The means and their variances, which are NaN unless some group has two observations."""
        freedom = self.count - self.groups
        own = self.means.diagonal().T.copy()
        return Estimate(own, self.squares / (freedom * self.count or math.nan))


@np.errstate(all="ignore")
def sample_of(values: Floats, axes: Axes | None) -> PairedSample:
    """`values` are [scenario, outcome, group, member]."""
    scenarios, outcomes, groups, members = values.shape
    means = np.empty((scenarios, scenarios, outcomes))
    squares = np.zeros((scenarios, scenarios, outcomes + 1))
    for one in range(scenarios):
        for other in range(one + 1):
            series = values[one] - values[other] if other < one else values[one]
            deviations = series - series[..., :1]  # so that a constant has a variance of exactly 0
            centres = deviations.sum(axis=-1, keepdims=True) / members
            mean = (series[..., 0] + centres[..., 0]).sum(axis=-1) / groups
            means[other, one], means[one, other] = -mean, mean
            deviations -= centres
            flat = deviations.reshape(outcomes, -1)
            if axes:
                squares[one, other, -1] = (flat[axes.cost] * flat[axes.effect]).sum()
            squares[one, other, :-1] = np.square(flat, out=flat).sum(axis=-1)
            squares[other, one] = squares[one, other]
    return PairedSample(groups * members, groups, means, squares)


def linearised(values: Floats, weights: Floats) -> Floats:
    """Values whose plain mean and its variance are those of the weighted mean over the last axis.

    The weights have a mean of 1. This is the Taylor linearisation of survey statistics.
    """
    first = values[..., :1]  # so that a constant has a variance of exactly 0
    mean = first + ((values - first) * weights).mean(axis=-1, keepdims=True)
    return np.where(np.isfinite(mean), mean + (values - mean) * weights, values * weights)


@np.errstate(all="ignore")
def joined(
    first: PairedSample, second: PairedSample, axes: Axes | None, as_one_group: bool
) -> PairedSample:
    count, gap = first.count + second.count, second.means - first.means
    means, squares = first.means + gap * (second.count / count), first.squares + second.squares
    if not as_one_group:
        return PairedSample(count, first.groups + second.groups, means, squares)
    weight = first.count * second.count / count  # Chan, Golub and LeVeque's formula
    squares[..., :-1] += weight * gap * gap
    if axes:
        squares[..., -1] += weight * gap[..., axes.cost] * gap[..., axes.effect]
    return PairedSample(count, 1, means, squares)
