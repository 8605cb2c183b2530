"""Statistics across repetitions, gathered as the repetitions arrive."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_VALUES_IN_A_BATCH = 2**16


class Moments:
    """Count, mean, sd and range of each cell, leaving out the repetitions where it is NaN.

    Repetitions are folded in batches whose size depends on the shape alone, so that the bytes of
    the result do not depend on how the work was split.
    """

    def __init__(self, shape: tuple[int, ...], total_alone: bool = False) -> None:
        self._total_alone = total_alone
        self._batch = np.empty((max(1, _VALUES_IN_A_BATCH // max(1, math.prod(shape))), *shape))
        self._waiting = 0
        self.count = np.zeros(shape)
        self.total = np.zeros(shape)
        self._squares = np.zeros(shape)  # of the deviations from the mean
        self.least = np.full(shape, np.nan)
        self.most = np.full(shape, np.nan)

    def add(self, repetitions: Floats) -> None:
        while len(repetitions):
            taken = repetitions[: len(self._batch) - self._waiting]
            self._batch[self._waiting : self._waiting + len(taken)] = taken
            self._waiting += len(taken)
            repetitions = repetitions[len(taken) :]
            if self._waiting == len(self._batch):
                self.flush()

    def flush(self) -> None:
        """Add the last batch. Call it once, before reading the statistics."""
        values, self._waiting = self._batch[: self._waiting], 0
        if not len(values):
            return
        with np.errstate(all="ignore"):
            if self._total_alone:
                self.total += values.sum(axis=0)
                return
            count, total, squares = self._sums(values)
            # Chan, Golub and LeVeque's formula for combining two samples.
            gap = total / count - self.total / self.count
            weight = self.count * count / (self.count + count)
            self._squares += squares + np.where(weight > 0, gap * gap * weight, 0)
            self.count += count
            self.total += total
        self.least = np.fmin(self.least, np.fmin.reduce(values))
        self.most = np.fmax(self.most, np.fmax.reduce(values))

    @staticmethod
    def _sums(values: Floats) -> tuple[Floats, Floats, Floats]:
        """The count, the total and the squared deviations."""
        if not np.isnan(total := values.sum(axis=0)).any():  # the usual case, in fewer passes
            deviations = values - total / len(values)
            squares = np.square(deviations, out=deviations).sum(axis=0)
            return np.full(total.shape, float(len(values))), total, squares
        defined = ~np.isnan(values)
        count, total = defined.sum(axis=0), np.where(defined, values, 0).sum(axis=0)
        return count, total, np.square(np.where(defined, values - total / count, 0)).sum(axis=0)

    @property
    def mean(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(self.least == self.most, self.least, self.total / self.count)

    @property
    def sd(self) -> Floats:
        """The sample standard deviation, which is NaN for fewer than two repetitions."""
        with np.errstate(all="ignore"):
            spread = np.sqrt(self._squares / (self.count - 1))
        return np.where(self.count < 2, np.nan, np.where(self.least == self.most, 0, spread))


class Repetitions:
    """Every repetition's value of each cell, kept for exact percentiles."""

    def __init__(self, shape: tuple[int, ...], repetitions: int) -> None:
        self._values = np.full((*shape, repetitions), np.nan)
        self._count = 0

    def add(self, repetitions: Floats) -> None:
        first, self._count = self._count, self._count + len(repetitions)
        # Adding 0 turns -0 into 0, since their order after sorting depends on the processor.
        self._values[..., first : self._count] = np.moveaxis(repetitions, 0, -1) + 0.0

    @np.errstate(all="ignore")
    def percentiles(self, percents: Sequence[float]) -> list[Floats]:
        """Interpolated linearly, as in NumPy, leaving out the repetitions where a cell is NaN."""
        values = self._values
        values.sort()  # NaN goes last
        last = np.maximum(np.count_nonzero(values == values, axis=-1, keepdims=True) - 1, 0)
        found = []
        for percent in percents:
            position = last * percent / 100
            low, high = (
                np.take_along_axis(values, rounded(position).astype(np.intp), -1)
                for rounded in (np.floor, np.ceil)
            )
            between = low + (high - low) * (position - np.floor(position))
            between = np.where(np.isinf(low) | np.isinf(high), low + high, between)
            found.append(np.where(low == high, low, between)[..., 0])
        return found
