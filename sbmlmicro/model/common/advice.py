"""Warnings that apply to both kinds of model."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sbmlmicro.base.errors import Location, SbmlmicroWarning, listed, warn
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.operators import COMPARISONS, DRAWS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Draw, Expr, Name, Number, draws, walk
from sbmlmicro.model.common.formulas import Formulas
from sbmlmicro.model.common.joint import Dirichlet, Joint
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.samples import TypicalValues

_IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52.18, "day": 365.25, "hour": 8766}
_LEAST_YEARLY_DISCOUNT = 0.01  # a rate of this size is surely one for a year
_DRAWS = 4_000
_FAR = 1.25  # a centre that is off by this factor is far from the parameter's value
_FROM_MEAN_AND_SD = {
    "gamma": "for a mean m and an sd s, write `gamma(mean = m, sd = s)`; the scale is 1 / rate",
    "lognormal": (
        "these are of the logarithm: for the value itself, write `lognormal(mean = m, sd = s)`, "
        "or for a 95% interval `lognormal(low = a, high = b)`"
    ),
    "beta": "for r events among n, write `beta(r, n - r)`; or else `beta(mean = m, sd = s)`",
    "exponential": "for a mean m, write `exponential(mean = m)`",
}


def units_in_a_year(time_unit: str) -> float | None:
    return _IN_A_YEAR.get(time_unit.strip().casefold().removesuffix("s"))


def yearly_discount(
    outcome: str, rate: float, time_unit: str, where: Location
) -> Iterator[SbmlmicroWarning]:
    """Warn if a discount rate that looks yearly is applied to a shorter unit of time."""
    if rate >= _LEAST_YEARLY_DISCOUNT and (count := units_in_a_year(time_unit) or 1) > 1:
        unit, percent = time_unit.removesuffix("s"), f"{100 * rate:.6g}%"
        message = f"`{outcome}` is discounted by {percent} a {unit}, which is the `time_unit`"
        fix = f"discount: (1 + {shortest(rate)}) ^ (1 / {shortest(count)}) - 1"
        hint = f"for {percent} a year, write `{fix}`"
        yield SbmlmicroWarning(message, where, hint, code="discount-unit")


def expression_warnings(node: Expr, where: Location) -> Iterator[SbmlmicroWarning]:
    """Warn of likely mistakes that can be seen in the expression alone."""
    for part in walk(node):
        match part:
            case Call("or" | "and", args):
                yield from _bare_numbers(part.op, args, where)
            case Call(op, (Name() as left, right)) if op in COMPARISONS and left == right:
                hint = (
                    "inside an aggregate, both mean the person who is counted; "
                    "an aggregate cannot yet be limited to one's own group"
                )
                message = f"`{show(part)}` compares `{left.id}` with itself"
                yield SbmlmicroWarning(message, where, hint, code="self-comparison")
            case Call("min" | "max" as op, (only,)):
                message = f"`{show(part)}` is just `{show(only)}`: `{op}` does not run over people"
                hint = f"give `{op}` two or more values"
                yield SbmlmicroWarning(message, where, hint, code="extreme-of-one")


def _bare_numbers(op: str, args: tuple[Expr, ...], where: Location) -> Iterator[SbmlmicroWarning]:
    """Warn of `Stage == 1 or 2`, in which 2 is a condition of its own."""
    compared = None
    for arg in args:
        if isinstance(arg, Call) and arg.op in COMPARISONS:
            compared = arg
        elif isinstance(arg, Number) and compared and not draws(compared):
            subject, first = (show(each) for each in compared.args[:2])
            truth = "true" if arg.value else "false"
            message = f"after `{op}`, `{show(arg)}` is a condition of its own, and always {truth}"
            hint = f"repeat `{subject}` in a second comparison"
            if compared.op in ("==", "!="):
                negation = "not " * (compared.op == "!=")
                hint = f"write `{subject} {negation}in {{{first}, {show(arg)}}}`"
            yield SbmlmicroWarning(message, where, hint, code="constant-condition")


def far_from_values(
    distributions: Sequence[Definition], parameters: Mapping[str, float], formulas: Formulas
) -> Iterator[SbmlmicroWarning]:
    """Warn of parameters whose distribution is not centred near their value."""
    known: dict[Expr, float] = {Name(name): value for name, value in parameters.items()}
    sample = TypicalValues(_DRAWS, known, {}, formulas)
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


def warn_of_set_shares(
    groups: Sequence[Joint], parameters: Mapping[str, float], values: Mapping[str, float]
) -> None:
    """Warn if setting `values` leaves the shares of a Dirichlet with a total other than 1."""
    for group in groups:
        if isinstance(group, Dirichlet) and (given := [n for n in group.names if n in values]):
            total = math.fsum(values.get(name, parameters[name]) for name in group.names)
            if not math.isclose(total, 1):
                message = f"with `{given[0]}` set, {listed(group.names)} total {total:.9g}, not 1"
                hint = "the other shares are not rescaled, so set them too"
                warn(message, group.where, hint, code="held-parameter")


def _is_outside(value: float, drawn: Floats) -> bool:
    low, high = drawn.min(), drawn.max()
    if value == 0 or low * high <= 0:  # a value at the very end of a range is no mistake
        slack = (high - low) / 100
        return bool(value < low - slack or value > high + slack)
    return bool(value < low - abs(low) / 100 or value > high + abs(high) / 100)


def _is_mistaken_for_mean(value: float, node: Expr, drawn: Floats, sample: TypicalValues) -> bool:
    """Whether the value was given as the first argument, as if that were the mean."""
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
