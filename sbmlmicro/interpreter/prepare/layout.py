"""The memory layout: every cell of every symbol, and every constant, has a numbered slot."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Expr, Name, Number, Select
from sbmlmicro.interpreter.prepare.copies import independent_copies
from sbmlmicro.interpreter.prepare.helpers import helper_id
from sbmlmicro.sbml.elements import (
    Axes,
    Reference,
    SbmlModel,
    Symbol,
    cell_count,
    referenced_id,
    shape,
)
from sbmlmicro.sbml.read.static import Constants

Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Slots: TypeAlias = Ints | int  # one for each cell, or one for all

TIME_SLOT, COPY_SLOT, ZERO_SLOT, ONE_SLOT = range(4)
NONE = -1  # in place of a slot or a row


@dataclass(frozen=True)
class Cells:
    """The cells of one element, with the value that each loop variable has in each."""

    count: int
    subscripts: Mapping[str, Floats]
    copy_axis: str | None = None  # the loop variable that numbers independent copies

    def subset(self, picked: Mask) -> Cells:
        subscripts = {name: values[picked] for name, values in self.subscripts.items()}
        return Cells(int(picked.sum()), subscripts, self.copy_axis)


ONE_CELL = Cells(1, {})


class SlotLayout:
    def __init__(self, model: SbmlModel) -> None:
        self.model = model
        self.constants = Constants(model)
        copies = independent_copies(model)
        self.is_copied, self.copies = copies is not None, copies or 1
        self.first_slot: dict[str, int] = {}
        self.size = ONE_SLOT + 1
        self._cells_laid_out = 0
        for symbol in model.symbols.values():
            self.first_slot[symbol.id] = self.size
            self.size += self._claim(symbol.axes, 1, symbol.where)
        self.symbol_slots = self.size  # the slots from here on hold constants
        self._pool: list[Floats] = []
        self._pooled: dict[float, int] = {0.0: ZERO_SLOT, 1.0: ONE_SLOT}
        # Slots that each copy fills from a vector of data: the selection and its loop variable.
        self.inputs: dict[int, tuple[Expr, str]] = {}

    def local_count(self, axes: Axes) -> int:
        return 1 if self.is_copied else cell_count(axes)

    def _claim(self, axes: Axes, repeats: int, where: Location) -> int:
        count = self.local_count(axes) * repeats
        self._cells_laid_out += count
        if self._cells_laid_out > limits.INTERPRETED_CELLS:
            message = f"the model has more than {limits.INTERPRETED_CELLS:,} cells to hold at once"
            raise LimitError(message, where, "only independent copies of one model can have more")
        return count

    def cells(self, axes: Axes, where: Location, parent: Cells = ONE_CELL) -> Cells:
        """An element's cells, in the order of the flattened file: parent axes first, axis 0
        fastest.
        """
        count = self._claim(axes, parent.count, where)
        if not axes or self.is_copied:
            return Cells(1, {}, axes[0].id) if axes else parent
        inherited = {k: np.repeat(v, cell_count(axes)) for k, v in parent.subscripts.items()}
        grid = np.indices(shape(axes), np.float64).reshape(len(axes), cell_count(axes))
        own = {axis.id: np.tile(row, parent.count) for axis, row in zip(axes, grid, strict=True)}
        return Cells(count, inherited | own)

    def slots_of(self, symbol: str) -> Ints:
        return self.first_slot[symbol] + np.arange(
            self.local_count(self.model.symbols[symbol].axes)
        )

    def mask(self, wanted: Callable[[Symbol], object]) -> Mask:
        """For each symbol's slot, whether its symbol is wanted."""
        return self.spread([bool(wanted(symbol)) for symbol in self.model.symbols.values()], False)

    def spread(self, values: Sequence[Any], other: Any) -> NDArray[Any]:
        """Repeat one value per symbol for each of its slots. Reserved slots get `other`."""
        counts = [ONE_SLOT + 1, *np.diff([*self.first_slot.values(), self.symbol_slots])]
        return np.repeat([other, *values], counts)

    def slots(self, reference: Reference, cells: Cells) -> Slots:
        symbol = self.model.symbols[referenced_id(reference)]
        if self.is_copied or not isinstance(reference, Select):
            return self.first_slot[symbol.id]
        position = np.zeros(cells.count, np.int64)
        for axis, subscript in zip(symbol.axes, reference.subscripts, strict=True):
            position = position * axis.size + self.static(subscript, cells).astype(np.int64)
        return self.first_slot[symbol.id] + position

    def value_slots(self, node: Expr, cells: Cells) -> Slots:
        """The slots that hold a number or a reference."""
        if isinstance(node, Number):
            return self.constant(node.value)
        assert isinstance(node, Name | Select)
        return self.slots(node, cells)

    def helper_slots(self, role: str) -> Ints:
        """For each symbol's slot, that of its helper in this role, or else its own."""
        first = self.first_slot
        shifts = [first.get(helper_id(symbol, role), slot) - slot for symbol, slot in first.items()]
        slots: Ints = np.arange(self.symbol_slots) + self.spread(shifts, 0)
        return slots

    def static(self, node: Expr, cells: Cells) -> Floats:
        if not cells.count:
            return np.empty(0)
        return np.broadcast_to(self.constants.evaluate(node, cells.subscripts), cells.count)

    def constant(self, value: float) -> int:
        if value not in self._pooled:
            self._pooled[value] = int(self.column(np.array([value]))[0])
        return self._pooled[value]

    def column(self, values: Floats) -> Ints:
        self._pool.append(values)
        self.size += len(values)
        return np.arange(self.size - len(values), self.size)

    def data(self, selection: Expr, cells: Cells) -> Slots:
        """Slots that hold what each cell selects from a vector of numbers."""
        if cells.copy_axis is None:
            return self.column(self.static(selection, cells))
        slot = int(self.column(np.zeros(1))[0])
        self.inputs[slot] = (selection, cells.copy_axis)
        return slot

    def input_values(self, copies: range) -> Floats:
        """The data that each copy reads from vectors, as [copy, input]."""
        numbers = np.arange(copies.start, copies.stop, dtype=np.float64)
        values = np.empty((len(copies), len(self.inputs)))
        for position, (selection, axis) in enumerate(self.inputs.values()):
            values[:, position] = self.constants.evaluate(selection, {axis: numbers})
        return values

    def starting_values(self) -> Floats:
        """All slots before initial assignments apply. A symbol that has no value is NaN."""
        symbols = self.model.symbols.values()
        declared = [np.nan if symbol.value is None else symbol.value for symbol in symbols]
        values = np.concatenate([self.spread(declared, 0.0), *self._pool])
        values[ONE_SLOT] = 1
        return values

    def locate(self, slot: int, copy: int = 0) -> tuple[str, int]:
        """The symbol that a slot belongs to, and which of its cells it is."""
        firsts = list(self.first_slot.values())
        symbol = list(self.first_slot)[bisect.bisect_right(firsts, slot) - 1]
        arrayed_copy = self.is_copied and self.model.symbols[symbol].axes
        return symbol, copy if arrayed_copy else slot - self.first_slot[symbol]

    def symbol_at(self, slot: int) -> Symbol:
        return self.model.symbols[self.locate(slot)[0]]

    def describe(self, slot: int, copy: int = 0) -> str:
        symbol, cell = self.locate(slot, copy)
        return symbol + subscripts_text(self.model.symbols[symbol].axes, cell)


def subscripts_text(axes: Axes, cell: int) -> str:
    return f"[{', '.join(map(str, np.unravel_index(cell, shape(axes))))}]" if axes else ""
