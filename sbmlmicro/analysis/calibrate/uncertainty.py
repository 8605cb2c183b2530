"""Standard errors and identifiability of the estimates, from the Jacobian of the predictions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, ndtri

from sbmlmicro.analysis.calibrate.objective import Score
from sbmlmicro.analysis.calibrate.search import Space
from sbmlmicro.base import progress
from sbmlmicro.base.errors import SbmlmicroError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.parts import Bounds

Predict: TypeAlias = Callable[[Floats], Floats | SbmlmicroError]

Z = float(ndtri(0.975))


@dataclass(frozen=True)
class Uncertainty:
    """Its arrays run over the parameters."""

    is_unidentified: NDArray[np.bool_]  # it can move, alone or with others, and fit as well
    is_at_edge: NDArray[np.bool_]  # of the values at which the model can be run
    se: Floats  # from the targets' sampling error, if the loss is a likelihood
    simulation_se: Floats  # the Monte Carlo error
    deviance: float  # with each target's part scaled down for the simulation's own variance


def uncertainty(
    predictors: Sequence[Predict], score: Score, space: Space, point: Floats
) -> Uncertainty:
    """Estimate the uncertainty at `point`.

    The first predictor is that of the search. Any others differ from it only in their seed.
    """
    centres = [_or_raise(predict(point)) for predict in predictors]
    sides = [_sides(predictors[0], centres[0], space, point, at) for at in range(len(point))]
    root = np.sqrt(score.precisions(np.mean(centres, axis=0)))
    slopes = root[:, np.newaxis] * np.array(
        progress.mapped("measuring uncertainty", lambda p: _slopes(p, sides, space), predictors)
    )
    mean = slopes.mean(axis=0)
    lengths = np.linalg.norm(mean, axis=0)
    lengths[lengths == 0] = 1
    left, strengths, directions = np.linalg.svd(mean / lengths, full_matrices=False)
    # A slope's accuracy is limited by curvature over its step, and by its spread over the seeds.
    floor = max(1e-4, space.difference_step / 10)
    deviations = (slopes - mean) / lengths @ directions.T
    noise = np.sqrt((deviations**2).sum(axis=(0, 1)) / max(1, len(slopes) * (len(slopes) - 1)))
    identified = strengths > np.maximum(floor, 3 * noise)
    is_unidentified = 1 - (directions[identified] ** 2).sum(axis=0) > (10 * floor) ** 2
    # How the estimates move with each target's weighted error.
    gain = (
        (directions[identified].T / strengths[identified])
        @ left[:, identified].T
        / lengths[:, np.newaxis]
    )
    errors, ddof = root * np.array(centres), min(1, len(centres) - 1)
    return Uncertainty(
        is_unidentified,
        np.array([side.is_one_sided for side in sides]),
        np.linalg.norm(gain, axis=1),
        (errors @ gain.T).std(axis=0, ddof=ddof),
        float(np.sum(score.distances(centres[0]) / (1 + errors.var(axis=0, ddof=ddof)))),
    )


def _or_raise(predicted: Floats | SbmlmicroError) -> Floats:
    if isinstance(predicted, SbmlmicroError):
        raise predicted
    return predicted


@dataclass(frozen=True)
class _Sides:
    """Two points around the fit that differ in one parameter."""

    below: Floats
    above: Floats
    change: float  # the largest, as a share of its prediction
    is_one_sided: bool  # the model fails on one side, so the fit itself is used there


def _sides(predict: Predict, centre: Floats, space: Space, point: Floats, at: int) -> _Sides:
    """Choose the two points for a finite difference in one parameter.

    They are far enough apart to exceed noise and rounding, and near enough for the model to run.
    """

    def around(step: float) -> _Sides:
        ends, changes = [], []
        for value in (max(point[at] - step, space.low[at]), min(point[at] + step, space.high[at])):
            predicted = predict(end := np.where(np.arange(len(point)) == at, value, point))
            if isinstance(predicted, SbmlmicroError) or not np.isfinite(predicted).all():
                ends.append(point)
                continue
            ends.append(end)
            changes.append(np.max(np.abs(predicted - centre) / np.where(centre, np.abs(centre), 1)))
        return _Sides(ends[0], ends[1], float(max(changes, default=0)), len(changes) < 2)

    share = space.difference_step
    step, longest = share * space.sizes(point)[at], 2 * share * space.sizes(point, least=1)[at]
    if (found := around(step)).is_one_sided:
        nearer = (around(step / 2**halvings) for halvings in range(1, 5))
        return next((sides for sides in nearer if not sides.is_one_sided), found)
    while found.change < share / 2 and (step := 2 * step) <= longest:
        if (wider := around(step)).is_one_sided:
            break
        found = wider
    return found


def _slopes(predict: Predict, sides: Sequence[_Sides], space: Space) -> Floats:
    """Return the Jacobian, as [target, parameter]."""
    columns = []
    for side in sides:
        below, above = _or_raise(predict(side.below)), _or_raise(predict(side.above))
        rise = np.where(np.abs(above - below) > space.precision.around(above), above - below, 0)
        columns.append(rise / ((side.above - side.below).sum() or 1))
    return np.array(columns).T


@np.errstate(over="ignore")
def interval(estimate: float, se: float, bounds: Bounds) -> Floats:
    """Return Wald's 95% interval, on a logit or log scale if the parameter has bounds."""
    reach = np.array([-Z, Z]) * se
    above, below, width = estimate - bounds.low, bounds.high - estimate, bounds.high - bounds.low
    if np.isfinite(width):
        ends = bounds.low + width * expit(logit(above / width) + reach * width / (above * below))
    elif np.isfinite(above):
        ends = bounds.low + above * np.exp(reach / above)
    elif np.isfinite(below):
        ends = bounds.high - below * np.exp(-reach / below)
    else:
        ends = estimate + reach
    return np.asarray(ends)
