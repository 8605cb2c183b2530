"""Intervals cover the truth as often as they say."""

import math

import numpy as np
import pytest
from scipy import stats

from sbmlmicro.analysis.calibrate.estimates import estimates
from sbmlmicro.analysis.calibrate.objective import Score
from sbmlmicro.analysis.calibrate.search import Space, search
from sbmlmicro.analysis.calibrate.targets import CalibrationTarget
from sbmlmicro.analysis.calibrate.uncertainty import interval, uncertainty
from sbmlmicro.base.errors import NOWHERE
from sbmlmicro.model.common.parts import Bounds

TRUTH, SIZES, TRIALS = np.array([0.05, 0.2]), [400, 150, 600], 200


def shares(point):
    """Of well to sick to dead: ever sick in 5 years, dead in 3 if sick, and dead in 3 if well."""
    p, q = point
    return np.array([1 - (1 - p) ** 5, 1 - (1 - q) ** 3, p * q * (3 - p - q)])


def covers(counts):
    rows = zip(counts.tolist(), SIZES, strict=True)
    score = Score(
        [CalibrationTarget((0, 0, 0), k, "binomial", n, 1, "", "", "", NOWHERE) for k, n in rows]
    )
    space = Space(np.array([0.1, 0.1]), np.zeros(2), np.ones(2), False)
    found = search(lambda x: score.distances(shares(x)).sum(), space, "nelder-mead", 2000, 0)
    spread = uncertainty([shares], score, space, found.point)
    table = estimates("pq", dict.fromkeys("pq", Bounds(0, 1)), space, score, found, spread)
    return (table["low"] < TRUTH) & (table["high"] > TRUTH)


@pytest.mark.slow
def test_intervals_cover_the_truth_in_about_95_of_100_studies():
    studies = np.random.default_rng(0).binomial(SIZES, shares(TRUTH), (TRIALS, len(SIZES)))
    for covered in np.sum([covers(counts) for counts in studies], axis=0):
        assert stats.binomtest(int(covered), TRIALS, 0.95).pvalue > 0.001


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (Bounds(), [0.004, 0.396]),
        (Bounds(0, math.inf), [0.0751, 0.5329]),  # 0.2 exp(1.96 x 0.1 / 0.2)
        (Bounds(-math.inf, 0.4), [-0.1329, 0.3249]),
        (Bounds(0, 1), [0.0684, 0.4598]),  # odds of 1/4, by exp(1.96 x 0.1 / 0.16)
    ],
)
def test_an_interval_stays_within_the_bounds(bounds, expected):
    assert interval(0.2, 0.1, bounds) == pytest.approx(expected, abs=1e-4)
