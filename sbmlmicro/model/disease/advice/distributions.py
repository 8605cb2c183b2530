"""Distributions whose arguments are not what their author took them for."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sbmlmicro.base.errors import SbmlmicroWarning
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.operators import DRAWS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Draw, Expr, Name
from sbmlmicro.model.common.formulas import Formulas
from sbmlmicro.model.common.samples import Sample
from sbmlmicro.model.disease.checks import is_constant
from sbmlmicro.model.disease.definition import Definition, Model

_DRAWS = 4_000
_FAR = 1.25  # the ratio of a distribution's centre to a value that was meant to be its centre
_FROM_MEAN_AND_SD = {
    "gamma": "for a mean m and an sd s, write `gamma((m / s)^2, s^2 / m)`; the scale is 1 / rate",
    "lognormal": "these are of the logarithm: for a ratio r, write `lognormal(log(r), sigma)`",
    "beta": "for r events among n, write `beta(r, n - r)`",
    "exponential": "for a mean m, write `exponential(1 / m)`",
}


def far_from_values(
    distributions: Sequence[Definition], parameters: Mapping[str, float], formulas: Formulas
) -> Iterator[SbmlmicroWarning]:
    """Parameters whose distribution is not about their value, in a model of either kind."""
    known: dict[Expr, float] = {Name(name): value for name, value in parameters.items()}
    sample = Sample(_DRAWS, known, {}, formulas)
    for each in distributions:
        drawn = sample.values(each.value)
        if drawn is None or (drawn := drawn[np.isfinite(drawn)]).size < _DRAWS / 4:
            continue
        value = parameters[each.name]
        if _is_outside(value, drawn) or _is_mistaken_for_mean(value, each.value, drawn, sample):
            low, middle, high = (
                shortest(float(f"{each:.3g}")) for each in np.percentile(drawn, [2.5, 50, 97.5])
            )
            message = (
                f"`{each.name}` is {value:.6g}, but its distribution gives about {middle} "
                f"(95% between {low} and {high})"
            )
            yield SbmlmicroWarning(message, each.where, _hint(each.value), code="distribution")


def _is_outside(value: float, drawn: Floats) -> bool:
    low, high = drawn.min(), drawn.max()
    if value == 0 or low * high <= 0:  # a value at the very end of a range is no slip
        slack = (high - low) / 100
        return bool(value < low - slack or value > high + slack)
    return bool(value < low - abs(low) / 100 or value > high + abs(high) / 100)


def _is_mistaken_for_mean(value: float, node: Expr, drawn: Floats, sample: Sample) -> bool:
    """The value stands as the first argument, which is not the mean of these distributions."""
    if not (isinstance(node, Draw) and node.distribution in _FROM_MEAN_AND_SD and value > 0):
        return False
    centres = (np.mean(drawn), np.median(drawn))
    is_near = any(1 / _FAR < centre / value < _FAR for centre in centres)
    return bool(np.all(sample.values(node.args[0]) == value)) and not is_near


def _hint(node: Expr) -> str:
    if not isinstance(node, Draw):
        return "check the arguments of its draws"
    signature = f"the arguments are `{node.distribution}({', '.join(DRAWS[node.distribution])})`"
    return "; ".join(filter(None, [signature, _FROM_MEAN_AND_SD.get(node.distribution)]))


def drawn_probabilities(model: Model) -> Iterator[SbmlmicroWarning]:
    """A probability that is drawn anew for each person and step acts just as its mean does."""
    for each in model.transitions:
        draw = each.probability
        is_beta = isinstance(draw, Draw) and draw.distribution == "beta" and not each.is_rate
        if is_beta and isinstance(draw, Draw) and all(is_constant(a, model) for a in draw.args):
            message = f"`{show(draw)}` is drawn anew for each person and step, so it averages out"
            hint = "for parameter uncertainty, make it the `distribution` of a parameter"
            yield SbmlmicroWarning(message, each.where, hint, code="drawn-probability")
