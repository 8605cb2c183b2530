"""The parameters that are varied, each with the values that it may take."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base.errors import InputError, Location, listed, warn
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.common.joint import Dirichlet, members
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.sweeps.draws import draw_names, drawn
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.ranges import Range, limits_of
from sbmlmicro.running.sweeps.solver import AnyModel

_DRAWS = 2**18  # a distribution is any expression, so its quantiles are read from draws
_TAIL = 0.025


@dataclass(frozen=True)
class Factor:
    name: str
    value: float  # in the model
    low: float  # these two are a distribution's central 95%
    high: float
    source: str  # of its range: `vary`, `distribution` or `bounds`
    whole: bool = False
    draws: Floats | None = None  # sorted

    def quantiles(self, shares: Floats) -> Floats:
        """Return the values at these cumulative probabilities. A plain range is uniform."""
        if self.draws is not None:
            positions = np.minimum(shares * len(self.draws), len(self.draws) - 1)
            return np.asarray(self.draws[positions.astype(int)])
        values = self.low + shares * (self.high - self.low + self.whole)
        return np.minimum(np.floor(values) if self.whole else values, self.high)


def default_ranges(model: AnyModel, kept: Collection[str]) -> dict[str, Range | None]:
    """Vary the parameters with a distribution, or if none has one, those with finite bounds.

    Bounds come second because they often say only what is possible.
    """
    bounded = [
        name
        for name in model.parameters
        if (bounds := model.bounds.get(name)) and 0 < bounds.high - bounds.low < math.inf
    ]
    names = [*(each.name for each in model.distributions), *members(model.joint)] or bounded
    if not (found := dict.fromkeys(name for name in names if name not in kept)):
        hint = "give one a `distribution` or `bounds`, or write --vary NAME=LOW:HIGH"
        raise InputError(
            "there is no parameter to vary", Location(model.file), hint, code="cannot-analyse"
        )
    return found


def _dependencies(
    model: AnyModel, sampled: Collection[str]
) -> Iterator[tuple[Definition, str, str]]:
    """Yield each distribution with a parameter that it depends on, and the reason as text."""
    (distributions, formulas), named = kind_of(model).distributions(), draw_names(model)
    for each in distributions:
        for other in names_used(each.value, formulas):
            if other != each.name:
                yield each, other, f"the distribution of `{each.name}` depends on `{other}`"
        for other, theirs in named.items() if each.name in sampled else ():
            shared = [name for name in named[each.name] if name in theirs]
            if shared and other != each.name:
                yield each, other, f"`{each.name}` and `{other}` share the draw `{shared[0]}`"


def _check_joint(
    ranges: Mapping[str, Range | None], model: AnyModel, kept: Collection[str]
) -> None:
    """A member of a group varies only over a range that the user gives it."""
    for group in model.joint:
        varied = [name for name in group.names if name in ranges]
        if not all(ranges[name] for name in varied):
            message = (
                f"`joint` draws {listed(group.names)} together, but the methods need parameters "
                "that vary independently"
            )
            hint = "name the others with --vary, or give these ranges, as in --vary NAME=LOW:HIGH"
            raise InputError(message, group.where, hint, code="dependent-parameters")
        if varied and isinstance(group, Dirichlet) and not set(group.names) <= {*varied, *kept}:
            message = f"`{varied[0]}` varies alone, so {listed(group.names)} no longer total 1"
            hint = "the others keep their values; hold them on purpose with --set"
            warn(message, group.where, hint, code="held-parameter")


def _check_independent(
    ranges: Mapping[str, Range | None], model: AnyModel, kept: Collection[str]
) -> None:
    """Refuse or warn of dependent parameters, since each is sampled on its own."""
    _check_joint(ranges, model, kept)
    uncertain = {*(each.name for each in model.distributions), *members(model.joint)}
    sampled = {name for name in uncertain & ranges.keys() if not ranges[name]}
    held = uncertain - ranges.keys() - set(kept)
    hint = "give the part that they have in common a parameter, and put them under `formulas`"
    for each, other, reason in _dependencies(model, sampled):
        if each.name in sampled and other in ranges:
            message = f"{reason}, but the methods need parameters that vary independently"
            raise InputError(message, each.where, hint, code="dependent-parameters")
        if (each.name in sampled and other in held) or (each.name in held and other in ranges):
            still = other if other in held else each.name
            message = f"{reason}, but `{still}` keeps its value while the other varies"
            fix = f"{hint}; or hold it on purpose, with --set {still}=VALUE"
            warn(message, each.where, fix, code="held-parameter")


def factors_of(
    ranges: Mapping[str, Range | None], configured: ConfiguredModel[AnyModel]
) -> list[Factor]:
    model, kept = configured.adjusted, configured.changes.values
    allowed = limits_of(ranges, configured)
    _check_independent(ranges, model, kept)
    random = {d.name: d for d in model.distributions if d.name in ranges and not ranges[d.name]}
    draws = drawn(model, _DRAWS, 0, kept=[name for name in model.parameters if name not in random])
    factors = []
    for name, bounds in allowed.items():
        value, low, high = model.parameters[name], bounds.low, bounds.high
        if name in draws:
            ordered = np.sort(draws[name])
            if ordered[0] == ordered[-1]:
                raise InputError(
                    f"every draw of `{name}` is the same", random[name].where, code="cannot-analyse"
                )
            low, high = np.quantile(ordered, [_TAIL, 1 - _TAIL], method="inverted_cdf").tolist()
            factors.append(Factor(name, value, low, high, "distribution", draws=ordered))
            continue
        if not math.isfinite(high - low):
            hint = f"give it a `distribution` or `bounds`, or write --vary {name}=LOW:HIGH"
            raise InputError(
                f"`{name}` has no finite range", bounds.where, hint, code="cannot-analyse"
            )
        if bounds.whole:
            low, high = float(math.ceil(low)), float(math.floor(high))
        if ranges[name]:
            _warn_of_relative_range(name, value, low, high)
        source = "vary" if ranges[name] else "bounds"
        factors.append(Factor(name, value, low, high, source, bounds.whole))
    return factors


def _warn_of_relative_range(name: str, value: float, low: float, high: float) -> None:
    """Warn of a range such as `0.8:1.2` or `-0.2:0.2`, which may be meant as 20% either way."""
    are_factors, are_changes = 0 < low < 1 < high <= 2, 0 < high == -low < 1
    if value and not low <= value <= high and (are_factors or are_changes):
        ends = sorted(value * (end + are_changes) for end in (low, high))
        message = (
            f"`{name}` is {shortest(value)}, but takes values from {shortest(low)} to "
            f"{shortest(high)}: a range is not relative to the value"
        )
        hint = f"for one that is, write --vary {name}={ends[0]:.12g}:{ends[1]:.12g}"
        warn(message, hint=hint, code="relative-range")
