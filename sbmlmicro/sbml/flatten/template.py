"""A text template with holes, filled for many cells at a time and streamed in bounded pieces."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.sbml.elements import Axes, cell_count, shape
from sbmlmicro.sbml.read.static import Integers, coordinates

_PIECE_BYTES = 2**20


@dataclass(frozen=True)
class Batch:
    """Some copies of an element: for each axis in scope, its id and its value in each copy."""

    count: int = 1
    ids: tuple[str, ...] = ()
    values: tuple[Integers, ...] = ()
    filled: dict[Hole, list[str]] = field(default_factory=dict)

    @property
    def cells(self) -> dict[str, Integers]:
        return dict(zip(self.ids, self.values, strict=True))

    def some(self, which: NDArray[Any]) -> Batch:
        return Batch(len(which), self.ids, tuple(values[which] for values in self.values))

    def within(self, axes: Axes, start: int, stop: int) -> Batch:
        """The copies from `start` to `stop` of a child with these axes, in each of these copies."""
        outer = [np.repeat(values, stop - start) for values in self.values]
        inner = coordinates(shape(axes), np.tile(np.arange(start, stop), self.count))
        ids = (*self.ids, *[axis.id for axis in axes])
        return Batch(self.count * (stop - start), ids, (*outer, *inner))


@dataclass(frozen=True, eq=False)
class Hole:
    fill: Callable[[Batch], list[str]]
    width: int  # about how many bytes it takes


@dataclass(frozen=True, eq=False)
class Loop:
    axes: Axes
    body: Template = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Choice:
    choose: Callable[[Batch], Integers]
    options: list[Template] = field(default_factory=list)


Part: TypeAlias = str | Hole | Loop | Choice
Template: TypeAlias = list[Part]


def size(template: Template) -> int:
    """About how many bytes one copy takes."""
    total = 0
    for part in template:
        if isinstance(part, str):
            total += len(part)
        elif isinstance(part, Hole):
            total += part.width
        elif isinstance(part, Loop):
            total += cell_count(part.axes) * size(part.body)
        else:
            total += math.ceil(sum(map(size, part.options)) / max(len(part.options), 1))
    return total


def stream(template: Template, batch: Batch) -> Iterator[str]:
    """The text of one copy."""
    for part in template:
        if not isinstance(part, Loop):
            yield _column(part, batch)[0]
            continue
        count, step = cell_count(part.axes), _PIECE_BYTES // max(size(part.body), 1)
        for start in range(0, count, step or 1):
            copies = batch.within(part.axes, start, min(start + (step or 1), count))
            if step:
                yield "".join(_pieces(part.body, copies))
            else:  # even one copy is too long to hold
                yield from stream(part.body, copies)


def _pieces(template: Template, batch: Batch) -> list[str]:
    """The pieces of every copy, in order."""
    pieces = [""] * (batch.count * len(template))
    for position, part in enumerate(template):
        pieces[position :: len(template)] = _column(part, batch)
    return pieces


def _joined(pieces: list[str], count: int) -> list[str]:
    """The pieces as `count` texts."""
    each = len(pieces) // count
    return ["".join(pieces[copy * each : (copy + 1) * each]) for copy in range(count)]


def _column(part: Part, batch: Batch) -> list[str]:
    """The text of one part in each copy."""
    if isinstance(part, str):
        return [part] * batch.count
    if isinstance(part, Hole):
        if part not in batch.filled:
            batch.filled[part] = part.fill(batch)
        return batch.filled[part]
    if isinstance(part, Loop):
        inner = batch.within(part.axes, 0, cell_count(part.axes))
        return _joined(_pieces(part.body, inner), batch.count)
    texts = [""] * batch.count
    unfilled: dict[int, list[int]] = {}
    for copy, chosen in enumerate(np.broadcast_to(part.choose(batch), batch.count).tolist()):
        option = part.options[chosen]
        if len(option) == 1 and isinstance(option[0], str):
            texts[copy] = option[0]
        else:
            unfilled.setdefault(chosen, []).append(copy)
    for chosen, copies in unfilled.items():
        pieces = _pieces(part.options[chosen], batch.some(np.array(copies)))
        for copy, text in zip(copies, _joined(pieces, len(copies)), strict=True):
            texts[copy] = text
    return texts
