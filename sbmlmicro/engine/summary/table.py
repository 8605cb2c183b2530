"""Build the summary table from totals over people."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, SimulationError, warn
from sbmlmicro.base.numbers import shortest
from sbmlmicro.engine.native.engine import TaskResult
from sbmlmicro.engine.native.tasks import PairwiseSum
from sbmlmicro.engine.summary.measures import HEAD_COUNT, Tally, measured, term_of
from sbmlmicro.engine.summary.order import fill_percentiles
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import walk
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.moments import Moments, Repetitions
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
        values = {name: cells[:, strata].ravel() for name, cells in self.statistics.items()}
        return {"time": np.array(self.tally.times)[time], **by, "measure": names[measure], **values}

    def shown_strata(self) -> list[int]:
        occupied = self.occupied.reshape([len(labels) for labels in self.tally.labels]) > 0
        shown = np.ones(occupied.shape, bool)
        for axis, grouping in enumerate(self.tally.groupings):
            unmatched = (slice(None),) * axis + (slice(len(grouping.labels), None),)
            shown[unmatched] &= occupied[unmatched].any()
        return [int(at) for at in np.flatnonzero(shown)]

    def warn_of_empty_bands(self, undefined: NDArray[np.bool_]) -> None:
        """`undefined` marks the cells that were NaN in any repetition."""
        for position, measure in enumerate(self.tally.measures):
            if not measure.is_standardised:
                continue
            terms = map(term_of, walk(measure.formula))
            first = 0 if set(self.tally.accumulated).isdisjoint(terms) else 1  # no step ends at 0
            if undefined[first:, self.shown_strata(), position].any():
                warn(
                    f"the standardised measure `{measure.name}` has no value where one of its "
                    "bands has nobody to count, and its statistics leave out those repetitions",
                    measure.where,
                    "widen the bands, or keep to those that always hold people",
                    code="empty-band",
                )


def by_titles(tally: Tally) -> list[str]:
    ours = (*_OUR_TITLES, *percentile_titles(tally))
    return column_titles([grouping.column for grouping in tally.groupings], ours)


def percentile_titles(tally: Tally) -> list[str]:
    return [f"p{shortest(percent)}" for percent in tally.across_repetitions]


def summary_shape(tally: Tally) -> tuple[int, int, int]:
    shape = (len(tally.times), tally.strata, len(tally.measures))
    if shape[0] * shape[1] * shape[2] * 20 > limits.RESULT_VALUES:
        rows = f"{shape[0]:,} times x {shape[1]:,} strata x {shape[2]:,} measures"
        raise LimitError(f"the summary would have too many rows: {rows}")
    return shape


class Summariser:
    """Takes the results of a run's tasks, in order.

    It gives percentiles across repetitions only if it is told how many there will be.
    """

    def __init__(self, model: Model, tally: Tally, repetitions: int | None = None) -> None:
        self._model = model
        self._tally = tally
        times, strata, _ = shape = summary_shape(tally)
        self._measures = Moments(shape)
        self._totals = Moments((times, strata, len(tally.terms)), total_alone=True)
        self._repetition = PairwiseSum()
        self._occupied = np.zeros(strata)
        self._people: list[Floats] = []  # of the present repetition, for percentiles over them
        self._finished = 0
        self._kept = None
        if repetitions and tally.across_repetitions:
            if (values := repetitions * math.prod(shape)) > limits.SORTED_VALUES:
                raise LimitError(
                    f"`percentiles` keep every repetition of every row: {values:,} values, "
                    f"and the limit is {limits.SORTED_VALUES:,}",
                    Location(model.file),
                    "report fewer times with `intervals`, or run fewer repetitions",
                )
            self._kept = Repetitions(shape, repetitions)

    def add(self, result: TaskResult) -> None:
        self._repetition.add(result.totals)
        if self._tally.percentiles:
            self._people.append(result.ranked)
        if result.task.people.stop < self._model.population.size:
            return
        every_time = self._repetition.finish()
        self._occupied += every_time[..., HEAD_COUNT].sum(axis=(0, 1))
        totals = self._tally.by_row(every_time)
        if (undefined := np.flatnonzero(np.isnan(totals))).size:
            definition = self._tally.terms[undefined[0] % totals.shape[-1]]
            message = f"the measure `{definition.name}` adds infinities of both signs"
            raise SimulationError(message, definition.where, code="not-a-number")
        if self._people:
            fill_percentiles(self._tally, self._people, totals)
            self._people.clear()
        time = np.array(self._tally.times, float)[:, np.newaxis]
        values = [measured(m, totals, time, self._model.parameters) for m in self._tally.measures]
        self._measures.add(cells := np.stack(values, axis=-1))
        if self._kept:
            self._kept.add(cells)
        self._finished += len(cells)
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
        if self._kept:
            found = self._kept.percentiles(self._tally.across_repetitions)
            statistics.update(zip(percentile_titles(self._tally), found, strict=True))
        summary = Summary(self._tally, statistics, weight, self._occupied)
        summary.warn_of_empty_bands(across.count < self._finished)
        return summary
