"""How well the targets pin the parameters down, from the slopes of the predictions at the fit."""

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

    is_free: NDArray[np.bool_]  # it can move, alone or with others, and fit as well
    is_at_edge: NDArray[np.bool_]  # of the values at which the model can be run
    se: Floats  # from the targets' sampling error, if the loss is a likelihood
    simulation_se: Floats  # from the simulation's own draws
    deviance: float  # with each target's part scaled down for the simulation's own variance


def uncertainty(
    predictors: Sequence[Predict], score: Score, space: Space, point: Floats
) -> Uncertainty:
    """The first predictor is that of the search. Any others differ from it in their seed."""
    centres = [_needed(predict(point)) for predict in predictors]
    sides = [_sides(predictors[0], centres[0], space, point, at) for at in range(len(point))]
    root = np.sqrt(score.precisions(np.mean(centres, axis=0)))
    slopes = root[:, np.newaxis] * np.array(
        progress.mapped("measuring uncertainty", lambda p: _slopes(p, sides, space), predictors)
    )
    mean = slopes.mean(axis=0)
    lengths = np.linalg.norm(mean, axis=0)
    lengths[lengths == 0] = 1
    left, strengths, directions = np.linalg.svd(mean / lengths, full_matrices=False)
    # A slope is known only so well: to its step's curvature, and to its spread over the seeds.
    floor = max(1e-4, space.stride / 10)
    deviations = (slopes - mean) / lengths @ directions.T
    noise = np.sqrt((deviations**2).sum(axis=(0, 1)) / max(1, len(slopes) * (len(slopes) - 1)))
    firm = strengths > np.maximum(floor, 3 * noise)
    is_free = 1 - (directions[firm] ** 2).sum(axis=0) > (10 * floor) ** 2
    # How the estimates move with each target's weighted error.
    gain = (directions[firm].T / strengths[firm]) @ left[:, firm].T / lengths[:, np.newaxis]
    errors, ddof = root * np.array(centres), min(1, len(centres) - 1)
    return Uncertainty(
        is_free,
        np.array([side.is_cut for side in sides]),
        np.linalg.norm(gain, axis=1),
        (errors @ gain.T).std(axis=0, ddof=ddof),
        float(np.sum(score.distances(centres[0]) / (1 + errors.var(axis=0, ddof=ddof)))),
    )


def _needed(predicted: Floats | SbmlmicroError) -> Floats:
    if isinstance(predicted, SbmlmicroError):
        raise predicted
    return predicted


@dataclass(frozen=True)
class _Sides:
    """Two points around the fit that differ in one parameter."""

    below: Floats
    above: Floats
    change: float  # the largest, as a share of its prediction
    is_cut: bool  # the model fails on one side, where the fit itself stands in


def _sides(predict: Predict, centre: Floats, space: Space, point: Floats, at: int) -> _Sides:
    """Far enough apart to be told from noise or rounding, and near enough for the model to run."""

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

    share = space.stride
    step, longest = share * space.sizes(point)[at], 2 * share * space.sizes(point, least=1)[at]
    if (found := around(step)).is_cut:
        nearer = (around(step / 2**halvings) for halvings in range(1, 5))
        return next((sides for sides in nearer if not sides.is_cut), found)
    while found.change < share / 2 and (step := 2 * step) <= longest:
        if (wider := around(step)).is_cut:
            break
        found = wider
    return found


def _slopes(predict: Predict, sides: Sequence[_Sides], space: Space) -> Floats:
    """[target, parameter]"""
    columns = []
    for side in sides:
        below, above = _needed(predict(side.below)), _needed(predict(side.above))
        rise = np.where(np.abs(above - below) > space.precision.around(above), above - below, 0)
        columns.append(rise / ((side.above - side.below).sum() or 1))
    return np.array(columns).T


@np.errstate(over="ignore")
def interval(estimate: float, se: float, bounds: Bounds) -> Floats:
    """Wald's 95%, on the scale that puts the parameter's own bounds at infinity."""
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
