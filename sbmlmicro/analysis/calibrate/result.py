"""The result of `calibrate`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.calibrate.objective import Arm, Score, arm_of
from sbmlmicro.analysis.calibrate.targets import CalibrationTarget, stratum_titles
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.report.html.fit import FitSeries
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table
from sbmlmicro.running.sweeps.solver import AnyModel, OutputAxes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(Table):
    """A row for each parameter."""

    fit: Table  # a row for each target
    model: AnyModel  # with the estimates
    loss: float
    converged: bool
    notes: tuple[str, ...]
    series: tuple[FitSeries, ...]
    time_label: str

    @property
    def values(self) -> dict[str, float]:
        """The estimates, as `set` takes them."""
        return dict(zip(self["parameter"].tolist(), self["estimate"].tolist(), strict=True))

    def plot(self) -> Figure:
        """A panel for each measure, with the fitted model as lines and the targets as points."""
        from sbmlmicro.report.figures.calibration import plot_fit

        return plot_fit(self.series, self.provenance["model"], self.time_label)


def fit_columns(score: Score, layout: OutputAxes, outputs: Mapping[Arm, Floats]) -> Columns:
    """Return the table of observed and fitted values, with a row for each target."""
    targets = score.targets
    columns: dict[str, NDArray[Any]] = {
        title: np.array(cells)
        for title in ("study", "scenario", "start")
        if any(cells := [getattr(each, title) for each in targets])
    }
    times, strata, measures = np.array([each.cell for each in targets]).T
    columns["time"] = np.array(layout.times)[times]
    for position, title in enumerate(stratum_titles(layout)):
        columns[title] = np.array([layout.strata[at][position] for at in strata])
    fitted = np.array([outputs[arm_of(each)][each.cell] for each in targets])
    return columns | {
        "measure": np.array(layout.measures)[measures],
        "loss": np.array([each.loss for each in targets]),
        "observed": np.array([each.observed for each in targets]),
        "fitted": fitted,
        "distance": score.distances(fitted),
    }


def fit_series(
    targets: Sequence[CalibrationTarget], layout: OutputAxes, outputs: Mapping[Arm, Floats]
) -> tuple[FitSeries, ...]:
    """Return a fitted curve with its targets, for each arm, stratum and measure."""
    groups: dict[tuple[Arm, int, int], list[CalibrationTarget]] = {}
    for each in targets:
        groups.setdefault((arm_of(each), *each.cell[1:]), []).append(each)
    times = np.array(layout.times, float)

    def series(
        arm: Arm, stratum: int, measure: int, members: Sequence[CalibrationTarget]
    ) -> FitSeries:
        name, fitted = layout.measures[measure], outputs[arm][:, stratum, measure]
        drawn = ~np.isnan(fitted) | (name not in layout.totals)  # a total may skip times
        return FitSeries(
            name,
            ", ".join(filter(None, [arm[0], arm[1] and f"from {arm[1]}", *layout.strata[stratum]])),
            times[drawn],
            fitted[drawn],
            times[[each.cell[0] for each in members]],
            np.array([each.observed for each in members]),
        )

    return tuple(series(*key, members) for key, members in groups.items())
