"""How far a prediction is from a target. Each loss is 0 for a perfect fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import kl_div

from sbmlmicro.base.errors import OptionError, did_you_mean
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import ROUNDING


@dataclass(frozen=True)
class Loss:
    """A loss function. Its `size` argument is the target's `n` or `sd`, as `column` says."""

    distance: Callable[[Floats, Floats, Floats], Floats]  # of prediction, value and size
    precision: Callable[[Floats, Floats], Floats]  # half its curvature, from prediction and size
    is_likelihood: bool  # the distance is then the deviance
    column: str = ""
    needs: str = "a finite number"  # what a prediction must be, for the error message


def _binomial(share: Floats, count: Floats, n: Floats) -> Floats:
    # The exact solver's total of probabilities may exceed 1 by rounding.
    share = np.where((share > 1) & (share <= 1 + ROUNDING), 1, share)
    return np.asarray(2 * (kl_div(count, n * share) + kl_div(n - count, n * (1 - share))))


LOSSES = {
    "squares": Loss(lambda m, value, _: (m - value) ** 2, lambda m, _: np.ones(len(m)), False),
    "log": Loss(
        lambda m, value, _: np.log(m / value) ** 2, lambda m, _: m**-2.0, False, needs="above 0"
    ),
    "normal": Loss(
        lambda m, value, sd: ((m - value) / sd) ** 2, lambda _, sd: sd**-2.0, True, "sd"
    ),
    "binomial": Loss(
        _binomial,
        lambda share, n: n / (share * (1 - share)),
        True,
        "n",
        "a share of the people, as `mean(Dead)` is, under which the count is possible",
    ),
    "poisson": Loss(
        lambda rate, count, n: 2 * kl_div(count, n * rate), lambda m, n: n / m, True, "n", "above 0"
    ),
}


def check_loss(name: str) -> None:
    if name not in LOSSES:
        raise OptionError(f"unknown loss `{name}`", hint=did_you_mean(str(name), LOSSES))
