"""Dominance and incremental cost-effectiveness ratios. More effect and less cost are better."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from sbmlmicro.model.disease.definition import ROUNDING

EFFICIENT, DOMINATED, EXTENDED, TIED = "efficient", "dominated", "extendedly dominated", "tied"


@dataclass(frozen=True)
class FrontierStatus:
    status: str
    versus: int | None = None  # the scenario that explains the status, or the ICER's comparator
    icer: float = math.nan


def rounding(values: Sequence[float], precision: float) -> float:
    """Return how far apart two sums of the same amounts may be, by order or step size alone."""
    return precision * max(map(abs, values))


def without_rounding(values: Sequence[float], precision: float) -> list[float]:
    """Make values equal that differ only by rounding, or else their ICER would be about 1e20."""
    levels: dict[float, float] = {}
    level, slack = -math.inf, rounding(values, precision)
    for value in sorted(values):
        levels[value] = level = level if value - level <= slack else value
    return [levels[value] for value in values]


def frontier_statuses(
    costs: Sequence[float], effects: Sequence[float], precision: float = ROUNDING
) -> list[FrontierStatus]:
    """Classify each scenario as efficient, dominated, extendedly dominated or tied."""
    points = list(
        zip(without_rounding(costs, precision), without_rounding(effects, precision), strict=True)
    )

    def beats(one: int, other: int) -> bool:
        (cost, effect), (other_cost, other_effect) = points[one], points[other]
        return cost <= other_cost and effect >= other_effect and points[one] != points[other]

    def ratio(cheaper: int, dearer: int) -> float:
        return (costs[dearer] - costs[cheaper]) / (effects[dearer] - effects[cheaper])

    def is_above_the_chord(left: int, middle: int, right: int) -> bool:
        slope = ratio(left, right)
        excess = costs[middle] - costs[left] - slope * (effects[middle] - effects[left])
        return excess > rounding(costs, precision) + slope * rounding(effects, precision)

    everyone = range(len(points))
    firsts = [at for at in everyone if points.index(points[at]) == at]
    unbeaten = [at for at in firsts if not any(beats(other, at) for other in firsts)]
    unbeaten.sort(key=points.__getitem__)
    hull: list[int] = []
    for at in unbeaten:
        while len(hull) > 1 and is_above_the_chord(hull[-2], hull[-1], at):
            hull.pop()
        hull.append(at)
    found = {hull[0]: FrontierStatus(EFFICIENT)}
    for cheaper, dearer in itertools.pairwise(hull):
        found[dearer] = FrontierStatus(EFFICIENT, cheaper, ratio(cheaper, dearer))

    def status(at: int) -> FrontierStatus:
        if (twin := points.index(points[at])) in hull:
            return found[at] if twin == at else FrontierStatus(TIED, twin)
        if twin in unbeaten:
            return FrontierStatus(
                EXTENDED, [each for each in hull if points[each] < points[at]][-1]
            )
        return FrontierStatus(DOMINATED, [each for each in unbeaten + hull if beats(each, at)][-1])

    return list(map(status, everyone))
