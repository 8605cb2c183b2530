"""Tables of integers with a row for each cell of each element."""

import bisect
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sbmlmicro.base.errors import Location
from sbmlmicro.interpreter.prepare.layout import Ints, Mask, subscripts_text
from sbmlmicro.sbml.elements import Axes

NO_ROWS = np.empty(0, np.int64)


@dataclass(frozen=True)
class SourceElement:
    """The element that some rows came from."""

    label: str
    axes: Axes
    where: Location
    message: str = ""


class CellRows:
    """A table with named columns, filled an element at a time in the flattened file's order."""

    def __init__(self) -> None:
        self.count = 0
        self._parts: dict[str, list[Ints]] = defaultdict(list)
        self._starts: list[int] = []
        self._sources: list[SourceElement] = []

    def add(self, source: SourceElement, count: int, **columns: ArrayLike) -> Ints:
        """Add rows, and return their numbers."""
        for name, values in columns.items():
            part = np.empty(count, np.int64)
            part[:] = values
            self._parts[name].append(part)
        self._starts.append(self.count)
        self._sources.append(source)
        self.count += count
        return np.arange(self.count - count, self.count)

    def __getitem__(self, name: str) -> Ints:
        if len(self._parts[name]) != 1:
            self._parts[name] = [np.concatenate([NO_ROWS, *self._parts[name]])]
        return self._parts[name][0]

    def source(self, row: int, copy: int = 0) -> SourceElement:
        """The element that a row came from, with the row's subscripts in its label."""
        position = bisect.bisect_right(self._starts, row) - 1
        source = self._sources[position]
        cell = subscripts_text(source.axes, row - self._starts[position] + copy)
        return replace(source, label=f"{source.label} {cell}".strip())


def marked(numbers: Ints, size: int) -> Mask:
    """For each number below `size`, whether it is one of these."""
    mask = np.zeros(size, bool)
    mask[numbers] = True
    return mask


def counting_up(counts: Ints) -> tuple[Ints, Ints]:
    """For counts such as 2, 3: the owners 0, 0, 1, 1, 1 and the places 0, 1, 0, 1, 2."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
