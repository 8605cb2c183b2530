"""The result of `survey`, and the comparison of its true and observed values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sbmlmicro.analysis.survey.tables import took_part
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.categories import share_name
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TICKS = 6
# The three sets of values, by the start of their columns' titles.
SERIES = {"eligible": "true, all eligible", "true": "true, if recorded", "observed": "observed"}


@dataclass(frozen=True)
class Weighted:
    values: Floats
    weights: Floats

    @property
    def positive(self) -> Weighted:
        """The values that have a weight above 0."""
        kept = self.weights > 0
        return Weighted(self.values[kept], self.weights[kept])

    @property
    @np.errstate(all="ignore")
    def moments(self) -> tuple[float, float]:
        """The weighted mean and standard deviation, with no correction for sample size."""
        if not len(self.values):
            return np.nan, np.nan
        if self.values.min() == self.values.max():  # or rounding would show as a spread
            return float(self.values[0]), 0.0
        mean = np.average(self.values, weights=self.weights)
        return float(mean), float(
            np.average((self.values - mean) ** 2, weights=self.weights) ** 0.5
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyResult(Table):
    """The data that were collected: a row for each participant and time."""

    truth: Table  # likewise with the true values, and with those who refused
    flow: Table
    measurements: tuple[str, ...]  # the titles of their columns, and of the registers'
    time_label: str

    @property
    def has_population_weights(self) -> bool:
        return "weighted" in self.provenance

    def series(self) -> Iterator[tuple[str, int, dict[str, Weighted]]]:
        """Yield the `SERIES` of each measurement, at each time at which it has a true value."""
        truth, matched = self.truth, took_part(self.truth.columns)
        for name, true, observed in self._as_numbers():
            for time in np.unique(truth["time"]).tolist():
                exists = (truth["time"] == time) & ~np.isnan(true)
                recorded = (self["time"] == time) & ~np.isnan(observed)
                weights = self["weight"][recorded]
                found = (
                    Weighted(true[exists], truth["weight"][exists]),
                    Weighted(true[matched][recorded], weights),
                    Weighted(observed[recorded], weights),
                )
                if exists.any():
                    yield name, time, dict(zip(SERIES, found, strict=True))

    def _as_numbers(self) -> Iterator[tuple[str, Floats, Floats]]:
        """True and observed values. A category is 1 for those in it, so its mean is its share."""
        for name in self.measurements:
            both = self.truth[name], self[name]
            if both[0].dtype.kind == "f":
                yield name, *both
                continue
            for label in filter(None, np.union1d(*both).tolist()):
                true, observed = (np.where(cells == "", np.nan, cells == label) for cells in both)
                yield share_name(name, label), true, observed

    @cached_property
    def comparison(self) -> Table:
        """True beside observed values, for each measurement and time, over all repetitions."""
        titles = ["measurement", "time", "eligible", "recorded"]
        titles += ["eligible_people", "recorded_people"] if self.has_population_weights else []
        titles += [f"{kind}_{statistic}" for statistic in ("mean", "sd") for kind in SERIES]
        rows = []
        for name, time, found in self.series():
            means, sds = zip(*(each.positive.moments for each in found.values()), strict=True)
            groups = found["eligible"], found["observed"]
            counts: list[float] = [len(each.values) for each in groups]
            if self.has_population_weights:
                counts += [each.weights.sum() / self.provenance["repetitions"] for each in groups]
            rows.append((name, time, *counts, *means, *sds))
        columns = {title: np.array([row[at] for row in rows]) for at, title in enumerate(titles)}
        return Table(columns, self.provenance)

    def plot(self, measurements: Sequence[str] | None = None) -> Figure:
        """A panel for each measurement, with its true and observed means at each time."""
        from sbmlmicro.report.figures.plots import plot_summary

        found, count = self.comparison, len(SERIES)
        means = np.array([found[f"{kind}_mean"] for kind in SERIES]).T.ravel()
        columns = {
            "time": np.repeat(found["time"], count),
            "series": np.tile(list(SERIES.values()), len(found)),
            "measure": np.repeat(found["measurement"], count),
            "mean": means,
            "sd": np.full(len(means), np.nan),
        }
        figure = plot_summary(Table(columns, self.provenance), measurements, self.time_label)
        times = np.unique(found["time"])
        margin = 0.05 * max(1, times[-1] - times[0])
        for axes in figure.axes:
            axes.set_xlim(times[0] - margin, times[-1] + margin)
            if len(times) <= _MOST_TICKS:
                axes.set_xticks(times)
        lines = [list(panel.get_lines()) for panel in figure.axes] + [figure.legends[0].get_lines()]
        for panel in lines:  # a survey has few times, or one, and its lines may coincide
            for line, marker in zip(panel, "so+", strict=False):
                line.set(marker=marker, fillstyle="none")
        return figure


def total_flow(flow: Table) -> Columns:
    """Return the participant flow, summed over the repetitions."""
    stages = int(np.sum(flow["repetition"] == 0))
    people = flow["people"].reshape(-1, stages).sum(axis=0)
    unit = "rows" if "weighted" in flow.provenance else "people"
    return {"time": flow["time"][:stages], "stage": flow["stage"][:stages], unit: people}


def setting(result: SurveyResult) -> str:
    """Describe the survey in one line."""
    record = result.provenance
    size = counted(record["population"], "person", "people")
    if result.has_population_weights:
        size = f"{counted(record['population'], 'weighted row')} (the flow counts rows)"
    parts = [record["survey"], size]
    if record["repetitions"] > 1:
        parts.append(f"{record['repetitions']:,} repetitions, counted together")
    parts += [f"scenario {record['scenario']}"] if "scenario" in record else []
    return ", ".join(filter(None, [*parts, f"seed {record['seed']}"]))
