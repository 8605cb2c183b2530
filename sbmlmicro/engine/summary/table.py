"""Build the summary table from totals over people."""

import itertools
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, SimulationError
from sbmlmicro.engine.native.engine import TaskResult
from sbmlmicro.engine.native.tasks import PairwiseSum
from sbmlmicro.engine.summary.measures import HEAD_COUNT, Tally, measured
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.moments import Moments
from sbmlmicro.results.table import column_titles

STATISTICS = ("mean", "sd", "min", "max", "n")
_OUR_TITLES = ("time", "measure", *STATISTICS)


@dataclass(frozen=True)
class Summary:
    """Every array but `occupied` runs over [row's time, stratum, measure]."""

    tally: Tally
    statistics: dict[str, Floats]
    weight: Floats  # the mean's denominator: people if it is pooled, or else repetitions
    occupied: Floats  # for each stratum, above 0 if anybody was ever in it

    def columns(self) -> Columns:
        """A row for each time, stratum and measure. An `other` that stayed empty is left out."""
        strata = self.shown_strata()
        labels = list(itertools.product(*self.tally.labels))
        times, _, measures = self.weight.shape
        time, stratum, measure = np.indices((times, len(strata), measures)).reshape(3, -1)
        by = {
            title: np.array([labels[at][position] for at in strata])[stratum]
            for position, title in enumerate(by_titles(self.tally))
        }
        names = np.array([item.name for item in self.tally.measures])
        values = {name: self.statistics[name][:, strata].ravel() for name in STATISTICS}
        return {"time": np.array(self.tally.times)[time], **by, "measure": names[measure], **values}

    def shown_strata(self) -> list[int]:
        occupied = self.occupied.reshape([len(labels) for labels in self.tally.labels]) > 0
        shown = np.ones(occupied.shape, bool)
        for axis, grouping in enumerate(self.tally.groupings):
            unmatched = (slice(None),) * axis + (slice(len(grouping.labels), None),)
            shown[unmatched] &= occupied[unmatched].any()
        return [int(at) for at in np.flatnonzero(shown)]


def by_titles(tally: Tally) -> list[str]:
    return column_titles([grouping.column for grouping in tally.groupings], _OUR_TITLES)


def summary_shape(tally: Tally) -> tuple[int, int, int]:
    shape = (len(tally.times), tally.strata, len(tally.measures))
    if shape[0] * shape[1] * shape[2] * 20 > limits.RESULT_VALUES:
        rows = f"{shape[0]:,} times x {shape[1]:,} strata x {shape[2]:,} measures"
        raise LimitError(f"the summary would have too many rows: {rows}")
    return shape


class Summariser:
    """Takes the results of a run's tasks, in order."""

    def __init__(self, model: Model, tally: Tally) -> None:
        self._model = model
        self._tally = tally
        times, strata, _ = shape = summary_shape(tally)
        self._measures = Moments(shape)
        self._totals = Moments((times, strata, len(tally.terms)), total_alone=True)
        self._repetition = PairwiseSum()
        self._occupied = np.zeros(strata)

    def add(self, result: TaskResult) -> None:
        self._repetition.add(result.totals)
        if result.task.people.stop < self._model.population.size:
            return
        every_time = self._repetition.finish()
        self._occupied += every_time[..., HEAD_COUNT].sum(axis=(0, 1))
        totals = self._tally.by_row(every_time)
        if (undefined := np.flatnonzero(np.isnan(totals))).size:
            definition = self._tally.terms[undefined[0] % totals.shape[-1]]
            message = f"the measure `{definition.name}` adds infinities of both signs"
            raise SimulationError(message, definition.where, code="not-a-number")
        time = np.array(self._tally.times, float)[:, np.newaxis]
        values = [measured(m, totals, time, self._model.parameters) for m in self._tally.measures]
        self._measures.add(np.stack(values, axis=-1))
        self._totals.add(totals)

    def finish(self) -> Summary:
        across, totals = self._measures, self._totals
        across.flush()
        totals.flush()
        mean, weight = across.mean, across.count.copy()
        for position, measure in enumerate(self._tally.measures):
            if measure.pooled:
                top, bottom = (totals.total[..., term] for term in measure.pooled)
                with np.errstate(all="ignore"):
                    mean[..., position], weight[..., position] = top / bottom, bottom
        values = (mean, across.sd, across.least, across.most, across.count)
        statistics = dict(zip(STATISTICS, values, strict=True))
        return Summary(self._tally, statistics, weight, self._occupied)
