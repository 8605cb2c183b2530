"""Cost-effectiveness acceptability and the expected value of perfect information (EVPI)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import ROUNDING
from sbmlmicro.results.paired import Axes

_INTERVALS = 100


@dataclass(frozen=True)
class Acceptability:
    """The results at one willingness to pay, `price`. The arrays run over the scenarios."""

    price: float
    net_benefit: Floats  # the mean over the draws
    probability: Floats  # of being the best; tied scenarios share a draw
    optimal: int  # the first with the highest mean
    evpi: float
    evpi_se: float
    evpi_noise: float  # the estimated part of it that is due to Monte Carlo error


def prices(icers: Sequence[float], wtp: float | None) -> list[float]:
    """Return values of willingness to pay, up to twice `wtp` or well beyond the last ICER."""
    if wtp:
        return [wtp * (2 * at / _INTERVALS) for at in range(_INTERVALS + 1)]
    needed = 1.5 * max(icers, default=1.0)
    power = math.floor(math.log10(needed))
    top = next(top for factor in (1, 2, 5, 10) if (top := float(f"{factor}e{power}")) >= needed)
    return [float(f"{top * at / _INTERVALS:.12g}") for at in range(_INTERVALS + 1)]


def acceptability_at(
    means: Floats, noise: Floats, axes: Axes, price: float, precision: float = ROUNDING
) -> Acceptability:
    """Compute acceptability and EVPI at one willingness to pay.

    `means` is [draw, scenario, outcome], and `noise` has the variances of one draw's estimate.
    """
    benefit = axes.net_benefit(means, price)
    sizes = price * np.abs(means[..., axes.effect]) + np.abs(means[..., axes.cost])
    slack = precision * sizes.max(axis=1, keepdims=True)
    is_best = benefit >= benefit.max(axis=1, keepdims=True) - slack
    probability = (is_best / is_best.sum(axis=1, keepdims=True)).mean(axis=0)
    expected = benefit.mean(axis=0)
    optimal = int((expected >= expected.max() - slack.mean()).argmax())
    gains = benefit - benefit[:, [optimal]]
    regret = np.where(is_best[:, optimal], 0, gains.max(axis=1))
    evpi, error = float(regret.mean()), float(regret.std(ddof=1) / math.sqrt(len(regret)))
    variance = axes.net_variance(noise[:, optimal], price)
    return Acceptability(
        price, expected, probability, optimal, evpi, error, _evpi_noise(gains, variance)
    )


def _evpi_noise(gains: Floats, variance: Floats) -> float:
    """Estimate how much of EVPI is due to Monte Carlo error, whose variance is `variance`.

    It is the fall in EVPI when each scenario's gains are shrunk to their spread without that
    variance. That is right for two scenarios whose difference is normal, and a guide otherwise.
    """
    if np.isnan(variance).any():
        return math.nan
    centre, spread = gains.mean(axis=0), gains.var(axis=0, ddof=1)
    share = np.divide(variance, spread, out=np.zeros(len(variance)), where=spread > 0)
    shrunk = gains - (gains - centre) * (1 - np.sqrt(1 - np.minimum(share, 1)))
    return max(0.0, float(gains.max(axis=1).mean() - shrunk.max(axis=1).mean()))
