"""The estimates of a comparison, and the tables and cost-effectiveness plane made from them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.compare.acceptability import Acceptability, acceptability_at, prices
from sbmlmicro.analysis.compare.frontier import (
    EFFICIENT,
    FrontierStatus,
    frontier_statuses,
    without_rounding,
)
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.paired import Axes, Estimate

NET_BENEFIT = "net_benefit"
_OUR_TITLES = ("scenario", "icer", "status", "versus", NET_BENEFIT, "probability", "draw")


def titles_of(names: Iterable[str]) -> list[str]:
    """Return column titles. A name that could clash with a built-in title gains an underscore."""
    stems = {name: name.rstrip("_") for name in names}
    return [
        f"{name}_" if stem in _OUR_TITLES or stem.endswith(("_se", "_diff")) else name
        for name, stem in stems.items()
    ]


@dataclass(frozen=True)
class Draws:
    parameters: Mapping[str, Floats]
    means: Floats  # [draw, scenario, outcome]
    noise: Floats  # the variances of one draw's estimate, averaged over the draws


@dataclass(frozen=True)
class ComparisonFindings:
    scenarios: Sequence[str]
    outcomes: Sequence[str]
    estimate: Estimate
    axes: Axes | None
    wtp: float | None
    draws: Draws | None
    of_people: bool  # or else of a flow model's whole population
    precision: float  # the share of the largest value within which two count as equal

    @property
    def scope(self) -> str:
        return "for each person" if self.of_people else "for the population"

    @cached_property
    def frontier_statuses(self) -> list[FrontierStatus]:
        """Each scenario's status. Without a cost and an effect, each is compared with the first."""
        if not (axes := self.axes):
            return [FrontierStatus("", 0 if at else None) for at in range(len(self.scenarios))]
        costs, effects = self.estimate.means[:, [axes.cost, axes.effect]].T
        return frontier_statuses(costs.tolist(), (axes.sign * effects).tolist(), self.precision)

    @cached_property
    def acceptabilities(self) -> list[Acceptability]:
        if not (self.axes and self.draws):
            return []
        icers = [each.icer for each in self.frontier_statuses if not math.isnan(each.icer)]
        costs, effects = self.draws.means[..., [self.axes.cost, self.axes.effect]].T
        # With no ICER, take the scale from the ratio of the differences in cost and in effect.
        gaps = [float(np.abs(each - each[:1]).mean()) for each in (costs, effects)]
        scale = icers or ([gaps[0] / gaps[1]] if all(gaps) else [])
        means, noise = self.draws.means, self.draws.noise
        return [
            acceptability_at(means, noise, self.axes, price, self.precision)
            for price in prices(scale, self.wtp)
        ]

    @property
    def at_wtp(self) -> Acceptability | None:
        return next((each for each in self.acceptabilities if each.price == self.wtp), None)

    @cached_property
    def quantities(self) -> dict[str, tuple[Floats, Floats]]:
        """By title: the means, and the standard errors of them and of their differences."""
        means, variances = self.estimate.means, self.estimate.variances
        found = {
            title: (means[:, at], np.sqrt(variances[..., at]))
            for at, title in enumerate(titles_of(self.outcomes))
        }
        if self.axes and self.wtp is not None:
            errors = np.sqrt(self.axes.net_variance(variances, self.wtp))
            found[NET_BENEFIT] = self.axes.net_benefit(means, self.wtp), errors
        return found

    def comparison(self) -> Columns:
        own: dict[str, NDArray[Any]] = {}
        for title, (means, errors) in self.quantities.items():
            own |= {title: means, f"{title}_se": errors.diagonal().copy()}
        columns = {"scenario": np.array(self.scenarios)}
        columns |= {title: own.pop(title) for title in list(own)[: 2 * len(self.outcomes)]}
        columns["icer"] = np.array([each.icer for each in self.frontier_statuses])
        columns["status"] = np.array([each.status for each in self.frontier_statuses])
        columns["icer_se"] = np.array([self._icer_error(at) for at in range(len(self.scenarios))])
        columns |= own | ({"probability": self.at_wtp.probability} if self.at_wtp else {})
        return columns | self._against(
            list(enumerate(each.versus for each in self.frontier_statuses))
        )

    def _icer_error(self, scenario: int) -> float:
        """Delta method: the standard error of net benefit at the ICER, over the effect gained."""
        status, means = self.frontier_statuses[scenario], self.estimate.means
        if not self.axes or status.versus is None or math.isnan(status.icer):
            return math.nan
        variances = self.estimate.variances[scenario, status.versus]
        gained = (means[scenario] - means[status.versus])[self.axes.effect]
        return float(np.sqrt(self.axes.net_variance(variances, status.icer)) / abs(gained))

    def _against(self, pairs: Sequence[tuple[int, int | None]]) -> dict[str, NDArray[Any]]:
        versus = ["" if other is None else self.scenarios[other] for _, other in pairs]
        columns: dict[str, NDArray[Any]] = {"versus": np.array(versus, str)}
        for title, (means, errors) in self.quantities.items():
            level = without_rounding(means.tolist(), self.precision)
            cells = [
                (math.nan, math.nan)
                if other is None
                else (
                    0 if level[one] == level[other] else means[one] - means[other],
                    errors[one, other],
                )
                for one, other in pairs
            ]
            found = np.array(cells, float).reshape(-1, 2).T
            columns[f"{title}_diff"], columns[f"{title}_diff_se"] = found
        return columns

    def differences(self) -> Columns:
        """Return the differences between each ordered pair of scenarios."""
        everyone = range(len(self.scenarios))
        pairs = [(one, other) for other in everyone for one in everyone if one != other]
        names = np.array([self.scenarios[one] for one, _ in pairs], str)
        return {"scenario": names, **self._against(pairs)}

    def per_draw(self) -> Columns | None:
        if not self.draws:
            return None
        count, each = len(self.draws.means), len(self.scenarios)
        titles = titles_of([*self.outcomes, *self.draws.parameters])
        parameters = [np.repeat(column, each) for column in self.draws.parameters.values()]
        values = [*self.draws.means.reshape(count * each, -1).T, *parameters]
        keys = {
            "draw": np.repeat(np.arange(count), each),
            "scenario": np.tile(self.scenarios, count),
        }
        return keys | dict(zip(titles, values, strict=True))

    def curves(self) -> Columns | None:
        if not (acceptabilities := self.acceptabilities):
            return None
        each = len(self.scenarios)
        optimal = [np.arange(each) == one.optimal for one in acceptabilities]
        return {
            "wtp": np.repeat([one.price for one in acceptabilities], each),
            "scenario": np.tile(self.scenarios, len(acceptabilities)),
            NET_BENEFIT: np.concatenate([one.net_benefit for one in acceptabilities]),
            "probability": np.concatenate([one.probability for one in acceptabilities]),
            "optimal": np.concatenate(optimal).astype(int),
            "evpi": np.repeat([one.evpi for one in acceptabilities], each),
            "evpi_se": np.repeat([one.evpi_se for one in acceptabilities], each),
            "evpi_noise": np.repeat([one.evpi_noise for one in acceptabilities], each),
        }


@dataclass(frozen=True)
class Plane:
    """The cost-effectiveness plane, for both the figure and the report.

    The last axis of each array is the effect and the cost, less those of the first scenario.
    """

    means: Floats  # [scenario]
    frontier: Floats  # [efficient scenario], by cost
    clouds: Floats | None  # [draw, scenario]
    x_label: str
    y_label: str


def plane_of(findings: ComparisonFindings, axes: Axes) -> Plane:
    def placed(outcomes: Floats) -> Floats:
        points = outcomes[..., [axes.effect, axes.cost]] * [axes.sign, 1]
        return points - points[..., :1, :]

    means, origin = placed(findings.estimate.means), findings.scenarios[0]
    efficient = means[[each.status == EFFICIENT for each in findings.frontier_statuses]]
    change = "gained" if axes.sign > 0 else "averted"
    return Plane(
        means,
        efficient[efficient[:, 1].argsort()],
        placed(findings.draws.means) if findings.draws else None,
        f"{findings.outcomes[axes.effect]} {change}, against {origin}",
        f"extra {findings.outcomes[axes.cost]}",
    )
