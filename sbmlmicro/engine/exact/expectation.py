"""Compute expected values and their variances from the exact solver's probability mass."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base import progress
from sbmlmicro.base.errors import UnsupportedError
from sbmlmicro.engine.exact.averaging import averageable, averaged_among, summed
from sbmlmicro.engine.exact.mass import COHORT, Mass, equal_rows
from sbmlmicro.engine.exact.solver import follow
from sbmlmicro.engine.faults import nan_check, overlap_check
from sbmlmicro.engine.summary.measures import (
    HEAD_COUNT,
    Measure,
    Tally,
    labels_of,
    measured,
    plan_tally,
    term_of,
)
from sbmlmicro.engine.summary.table import Summary, percentile_titles, summary_shape
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Call, Expr, walk
from sbmlmicro.model.common.parts import OTHER, Definition
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.semantics import spell_out


@dataclass(frozen=True)
class Expectation:
    """The exact summary, and the Monte Carlo error of one run.

    A run's error in a measure, times the measure's weight, is a sum of one independent term for
    each person. `variance` is that of the sum, and no term is further than `reach` from its mean.
    Both are NaN for a measure that is neither a plain mean nor linear in counts and sums.
    `magnitude` is what the terms add up to without their signs, which sets the size of rounding.
    """

    summary: Summary
    variance: Floats
    reach: Floats
    magnitude: Floats
    certain: frozenset[int]  # terms whose totals are the same in every run

    @property
    def nonlinear(self) -> list[Measure]:
        """The measures that are neither plain means nor linear in random totals.

        `mean(x) - mean(y)` is linear unless the numbers of people in the means are random.
        """
        measures = self.summary.tally.measures
        return [m for m in measures if not (m.pooled or _is_linear(m.formula, self.certain))]


def solve(model: Model) -> Expectation:
    with progress.stage("solving exactly") as stage:
        return _solve(model, stage)


def _solve(written: Model, stage: progress.Stage) -> Expectation:
    outcomes, model = [outcome.name for outcome in written.outcomes], spell_out(written)
    tally = plan_tally(model)
    if tally.percentiles:
        user = tally.terms[tally.percentiles[0].term]
        raise UnsupportedError(
            f"the exact solver has no median, percentile, `min` or `max` over people, "
            f"which the measure `{user.name}` uses",
            user.where,
            "use the native engine",
        )
    shape = summary_shape(tally)
    mean, variance, reach, weight, magnitude = (np.full(shape, np.nan) for _ in range(5))
    occupied = np.zeros(tally.strata)
    sizes, masses = follow(model, tally.observers, averageable(outcomes, model, tally))
    row, accumulated, carried = 0, list(tally.accumulated), np.zeros(1)
    certain = _terms_of_nonlinear_measures(tally)
    for time, mass in enumerate(masses):
        cells = _Cells(mass, tally, sizes)
        stage.advance(1 / (model.steps + 1))
        occupied += cells.totals[:, HEAD_COUNT]
        totals = cells.totals.copy()
        totals[:, accumulated] = carried = carried + totals[:, accumulated]
        if time != tally.times[row]:
            continue
        certain = frozenset(term for term in certain if cells.is_certain(term, tally))
        for position, measure in enumerate(tally.measures):
            at = np.s_[row, :, position]
            mean[at] = measured(measure, totals, time, model.parameters)
            weight[at] = totals[:, measure.pooled[1]] if measure.pooled else 1
            # The variance of a sum over several steps would need their covariances.
            is_one_step = not row or time == tally.times[row - 1] + 1
            is_known = is_one_step or set(accumulated).isdisjoint(
                map(term_of, walk(measure.formula))
            )
            if is_known and (measure.pooled or _is_linear(measure.formula)):
                between = cells.spread(cells.contribution(measure, mean[at]))
                variance[at], reach[at] = np.add(between, cells.spread_within_rows(measure, tally))
                magnitude[at] = cells.magnitude(measure)
        row, carried = row + 1, np.zeros(1)
    pooled = np.array([measure.pooled is not None for measure in tally.measures])
    empty = np.full(shape, np.nan)
    sd = np.where(pooled, np.nan, np.sqrt(variance))
    statistics = {"mean": mean, "sd": sd, "min": empty, "max": empty, "n": empty}
    statistics |= dict.fromkeys(percentile_titles(tally), empty)
    summary = Summary(tally, statistics, weight, occupied)
    summary.warn_of_empty_bands(np.isnan(mean))
    return Expectation(summary, variance, reach, magnitude, certain)


def _terms_in(formula: Expr) -> frozenset[int]:
    return frozenset(at for part in walk(formula) if (at := term_of(part)) is not None)


def _terms_of_nonlinear_measures(tally: Tally) -> frozenset[int]:
    """The single-time terms that could make a measure linear if they are not random."""
    formulas = [m.formula for m in tally.measures if not (m.pooled or _is_linear(m.formula))]
    return _terms_in(Call("+", tuple(formulas))).difference(tally.accumulated)


def _is_linear(formula: Expr, certain: frozenset[int] = frozenset()) -> bool:
    def varies(node: Expr) -> bool:
        return not _terms_in(node) <= certain

    if not (isinstance(formula, Call) and varies(formula)):
        return True
    if formula.op == "*" and sum(map(varies, formula.args)) > 1:
        return False
    if formula.op == "/" and varies(formula.args[1]):
        return False
    is_arithmetic = formula.op in ("+", "-", "neg", "*", "/")
    return is_arithmetic and all(_is_linear(part, certain) for part in formula.args)


class _Cells:
    """The mass at one time, by stratum and cohort."""

    def __init__(self, mass: Mass, tally: Tally, sizes: dict[int, float]) -> None:
        self.mass = mass
        self.strata = tally.strata
        self.stratum = _strata(mass, tally)
        cohort = mass.columns[COHORT]
        self.firsts, self.group = equal_rows([self.stratum.astype(float), cohort], len(mass))
        self.people = np.array([sizes[first] for first in cohort[self.firsts].tolist()])
        subject = "the value for the measure"
        self.terms = np.stack([_defined(mass, term, subject) for term in tally.terms], axis=-1)
        self.totals = np.stack([self._by_stratum(self._expected(t)) for t in self.terms.T], axis=-1)

    def _expected(self, values: Floats) -> Floats:
        """The expectation for one person, by cohort and stratum. Other strata count as 0."""
        return np.bincount(self.group, self.mass.probability * values).astype(float)

    def _by_stratum(self, each: Floats) -> Floats:
        return np.bincount(self.stratum[self.firsts], each * self.people, self.strata).astype(float)

    def is_certain(self, term: int, tally: Tally) -> bool:
        """Whether each person adds the same to the same stratum, whatever happens to them."""
        if summed(tally.terms[term].value) in averaged_among(self.mass.columns):
            return False
        values, cohort = self.terms[:, term], self.mass.columns[COHORT]
        added = [cohort, values, np.where(values != 0, self.stratum, -1.0)]
        return len(equal_rows(added, len(values))[0]) == len(np.unique(cohort))

    @np.errstate(all="ignore")
    def contribution(self, measure: Measure, mean: Floats) -> Floats:
        """What the person of each row adds to the measure, times its weight."""
        if measure.pooled:
            top, bottom = (self.terms[:, term] for term in measure.pooled)
            return np.where(bottom != 0, top - mean[self.stratum] * bottom, 0)
        time, parameters = self.mass.time, self.mass.model.parameters
        constant = measured(measure, np.zeros(self.terms.shape[1]), time, parameters)
        return measured(measure, self.terms, time, parameters) - constant

    @np.errstate(all="ignore")
    def magnitude(self, measure: Measure) -> Floats:
        if measure.pooled:
            return self._by_stratum(self._expected(np.abs(self.terms[:, measure.pooled[0]])))
        sizes, count = np.zeros(len(self.mass)), self.terms.shape[1]
        time, parameters = self.mass.time, self.mass.model.parameters
        *at_one, at_zero = measured(measure, np.eye(count + 1, count), time, parameters)
        for term in _terms_in(measure.formula):
            sizes += np.abs((at_one[term] - at_zero) * self.terms[:, term])
        return self._by_stratum(self._expected(sizes))

    @np.errstate(all="ignore")
    def spread(self, values: Floats) -> tuple[Floats, Floats]:
        expected = self._expected(values)
        deviation = values - expected[self.group]
        # Take the mass in other strata from the cohort's total, since 1 - mass here would round.
        _, cohort = np.unique(self.mass.columns[COHORT], return_inverse=True)
        whole = np.bincount(cohort, self.mass.probability)[cohort[self.firsts]]
        elsewhere = np.maximum(whole - self._expected(np.ones(len(values))), 0)
        variance = self._by_stratum(self._expected(deviation**2) + elsewhere * expected**2)
        reach = np.zeros(self.strata)
        np.maximum.at(reach, self.stratum, np.abs(deviation))
        np.maximum.at(reach, self.stratum[self.firsts], np.abs(expected) * (elsewhere > 0))
        return variance, reach

    @np.errstate(all="ignore")
    def spread_within_rows(self, measure: Measure, tally: Tally) -> tuple[Floats, Floats]:
        """The variance and reach added by an averaged outcome. NaN if there are several.

        Their covariances are not known.
        """
        mass, reach = self.mass, np.zeros(self.strata)
        averaged = averaged_among(mass.columns)
        used = _terms_in(measure.formula)
        names = {at: name for at in used if (name := summed(tally.terms[at].value)) in averaged}
        if len(distinct := set(names.values())) != 1:
            return (reach + np.nan, reach + np.nan) if distinct else (reach, reach)
        (name,), counts = distinct, np.zeros(self.terms.shape)
        for at in names:
            counts[:, at] = mass.assign(name, 1.0).value(tally.terms[at].value)
        if measure.pooled:
            slope = counts[:, measure.pooled[0]]
        else:
            place = mass.time, mass.model.parameters
            slope = measured(measure, counts, *place) - measured(measure, 0 * counts, *place)
        variances, reaches = (mass.columns[column] for column in averaged[name])
        np.maximum.at(reach, self.stratum, np.abs(slope) * reaches)
        return self._by_stratum(self._expected(slope**2 * variances)), reach


def _defined(mass: Mass, definition: Definition, subject: str) -> Floats:
    value = mass.value(definition.value)
    check = nan_check(f"{subject} `{definition.name}`", definition.value, definition.where)
    mass.check(np.isnan(value), check)
    return value


def _strata(mass: Mass, tally: Tally) -> NDArray[np.intp]:
    stratum = np.zeros(len(mass), np.intp)
    for grouping in tally.groupings:
        matches = np.array([_defined(mass, g, "the condition for") != 0 for g in grouping.labels])
        mass.check(matches.sum(axis=0) > 1, overlap_check(grouping), list(matches))
        labels = labels_of(grouping)
        label = np.where(matches.any(axis=0), matches.argmax(axis=0), labels.index(OTHER))
        stratum = stratum * len(labels) + label
    return stratum
