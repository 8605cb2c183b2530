"""Acceptability and the value of perfect information, at each willingness to pay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import ROUNDING
from sbmlmicro.results.paired import Axes

_STRETCHES = 100


@dataclass(frozen=True)
class Verdict:
    """At one price of the effect. The arrays run over the scenarios."""

    price: float
    net_benefit: Floats  # the mean over the draws
    probability: Floats  # of being the best; equals share a draw
    optimal: int  # the first with the highest mean
    evpi: float
    evpi_se: float
    evpi_noise: float  # the part of it that the people's luck is estimated to have added


def prices(icers: Sequence[float], wtp: float | None) -> list[float]:
    """Up to twice `wtp`, or else to a round number well beyond the last ICER."""
    if wtp:
        return [wtp * (2 * at / _STRETCHES) for at in range(_STRETCHES + 1)]
    needed = 1.5 * max(icers, default=1.0)
    power = math.floor(math.log10(needed))
    top = next(top for factor in (1, 2, 5, 10) if (top := float(f"{factor}e{power}")) >= needed)
    return [float(f"{top * at / _STRETCHES:.12g}") for at in range(_STRETCHES + 1)]


def verdict(
    means: Floats, noise: Floats, axes: Axes, price: float, precision: float = ROUNDING
) -> Verdict:
    """`means` are [draw, scenario, outcome], and `noise` the variances of one draw's estimate."""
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
    luck = axes.net_variance(noise[:, optimal], price)
    return Verdict(price, expected, probability, optimal, evpi, error, _added(gains, luck))


def _added(gains: Floats, luck: Floats) -> float:
    """How far EVPI falls once each scenario's gains are drawn in to the spread without `luck`.

    That is right for two scenarios whose difference is normal, and a guide otherwise.
    """
    if np.isnan(luck).any():
        return math.nan
    centre, spread = gains.mean(axis=0), gains.var(axis=0, ddof=1)
    share = np.divide(luck, spread, out=np.zeros(len(luck)), where=spread > 0)
    steadier = gains - (gains - centre) * (1 - np.sqrt(1 - np.minimum(share, 1)))
    return max(0.0, float(gains.max(axis=1).mean() - steadier.max(axis=1).mean()))
