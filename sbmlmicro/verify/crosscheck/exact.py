"""Compare simulated means with exact expectations, at a guaranteed false-alarm rate."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base.errors import (
    LimitError,
    UnsupportedError,
)
from sbmlmicro.base.numbers import counted
from sbmlmicro.engine.exact.expectation import Expectation, solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.summary.table import Summary
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.results.table import Table
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import Sampling
from sbmlmicro.verify.crosscheck.result import Check, Difference

FALSE_ALARM = 1e-6  # of one whole comparison, over all its means
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Agreement:
    cells: int  # how many means were tested
    largest_z: float  # in standard errors, among the means that have any
    outlier: str = ""  # the first mean that chance cannot explain

    @property
    def ok(self) -> bool:
        return not self.outlier


def compare_with_exact(simulated: Summary, exact: Expectation, repetitions: int) -> Agreement:
    """Test each simulated mean against its expectation, by Bernstein's inequality.

    Each error is a sum of independent, bounded terms. Unlike a normal approximation, the bound
    holds for rare events too. The means share the false-alarm rate equally (Bonferroni), which is
    valid however they depend on each other.
    """
    mean, expected = simulated.statistics["mean"], exact.summary.statistics["mean"]
    tested = ~np.isnan(exact.variance) & (simulated.weight > 0) & ~np.isinf(expected)
    level = math.log(2 * max(1, int(tested.sum())) / FALSE_ALARM)
    with np.errstate(all="ignore"):
        error = simulated.weight * np.abs(mean - expected)
        variance, skew = repetitions * exact.variance, exact.reach * level / 3
        bound = skew + np.sqrt(skew**2 + 2 * variance * level)
        size = simulated.weight * np.maximum(np.abs(expected), _ROUNDING)
        slack = _ROUNDING * np.fmax(size, repetitions * exact.magnitude)  # a sum may cancel to 0
        beyond = tested & ~(error <= bound + slack)
        z = np.where(tested & (error > slack) & (variance > 0), error / np.sqrt(variance), 0)
    outlier = ""
    if beyond.any():
        time, stratum, measure = np.argwhere(beyond)[0].tolist()
        labels = list(itertools.product(*simulated.tally.labels))[stratum]
        name = " ".join([f"`{simulated.tally.measures[measure].name}`", *labels])
        cell, step = (time, stratum, measure), simulated.tally.times[time]
        outlier = f"{name} at step {step} is {mean[cell]:.8g}, and exactly {expected[cell]:.8g}"
    return Agreement(int(tested.sum()), float(z.max(initial=0)), outlier)


def check_against_exact(model: Model, sampling: Sampling) -> tuple[Check, dict[str, Table]]:
    """Run both engines, and return the verdict and the summaries that were compared."""
    try:
        exact = solve(model)
    except (UnsupportedError, LimitError) as refusal:
        return Check("exact solver", "not checked", refusal.message), {}
    summary = summarise(NativeEngine(model, sampling.seed), sampling)
    both = {"exact": Table(exact.summary.columns()), "native engine": Table(summary.columns())}
    return _as_check(compare_with_exact(summary, exact, sampling.repetitions)), both


def _as_check(agreement: Agreement) -> Check:
    if not agreement.cells:
        return Check("exact solver", "not checked", "no measure is a plain count, sum or mean")
    if not agreement.ok:
        return Check("exact solver", "differs", agreement.outlier, Difference(agreement.outlier))
    detail = f"{counted(agreement.cells, 'mean')}, at a false-alarm rate below {FALSE_ALARM:g}"
    return Check("exact solver", "agrees", detail)
