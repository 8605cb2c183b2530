"""The tolerance to which leaps agree with exact simulation, at the default epsilon.

A mean may be out by 5% of the standard deviation plus 0.5% of itself, and a variance by 5%. Each
also gets four standard errors of the sample.
"""

import numpy as np

LEAPING = ["tau", "hybrid"]

OF_THE_SD, OF_THE_MEAN, OF_THE_VARIANCE, STANDARD_ERRORS = 0.05, 0.005, 0.05, 4


def disagreement(runs, mean, variance):
    """The worst of the means and of the variances, where 1 is the tolerance. `runs` is
    [repetition, time]."""
    certain = variance < 1e-12
    np.testing.assert_allclose(runs[:, certain] - mean[certain], 0, atol=1e-9)
    runs, mean, variance = runs[:, ~certain], mean[~certain], variance[~certain]
    chance, squares = STANDARD_ERRORS / len(runs) ** 0.5, (runs - runs.mean(axis=0)) ** 2
    for_mean = (OF_THE_SD + chance) * variance**0.5 + OF_THE_MEAN * abs(mean)
    for_variance = OF_THE_VARIANCE * variance + chance * squares.std(axis=0)
    return max(
        (abs(runs.mean(axis=0) - mean) / for_mean).max(initial=0),
        (abs(runs.var(axis=0, ddof=1) - variance) / for_variance).max(initial=0),
    )
