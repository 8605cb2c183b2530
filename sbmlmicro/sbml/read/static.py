"""Evaluate static math, as in a size or a subscript, from constants and dimension ids alone."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, SbmlError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Draw, Expr, Invoke, Name, Select, Vector
from sbmlmicro.sbml.elements import (
    Assignment,
    Axes,
    FunctionDefinition,
    SbmlModel,
    Symbol,
    cell_count,
    referenced_id,
    shape,
)

Cells: TypeAlias = Mapping[str, NDArray[Any]]
Integers: TypeAlias = NDArray[np.int64]


class NotStaticError(SbmlError):
    """The value cannot be known before the run."""


class Definitions(Protocol):
    """A model's symbols, which may be read on demand: their sizes are static math too."""

    def symbol(self, id: str) -> Symbol | None: ...
    def function(self, id: str) -> FunctionDefinition | None: ...
    def assignments_to(self, id: str) -> Sequence[Assignment]:
        """The initial assignments and assignment rules that give the symbol its first value."""


class _Known:
    def __init__(self, model: SbmlModel) -> None:
        self.model = model
        self.assignments: dict[str, list[Assignment]] = {}
        for assignment in (*model.initial_assignments, *model.assignment_rules):
            self.assignments.setdefault(referenced_id(assignment.target), []).append(assignment)

    def symbol(self, id: str) -> Symbol | None:
        return self.model.symbols.get(id)

    def function(self, id: str) -> FunctionDefinition | None:
        return self.model.functions.get(id)

    def assignments_to(self, id: str) -> Sequence[Assignment]:
        return self.assignments.get(id, ())


def coordinates(sizes: Sequence[int], positions: Integers) -> list[Integers]:
    """The subscripts, highest axis first, of positions in C order."""
    found = []
    for size in reversed(sizes):
        positions, remainder = np.divmod(positions, size)
        found.append(remainder)
    return found[::-1]


def cells_at(axes: Axes, positions: Integers) -> dict[str, Integers]:
    return dict(zip([axis.id for axis in axes], coordinates(shape(axes), positions), strict=True))


def subscripts_of(assignment: Assignment) -> tuple[Expr, ...]:
    return assignment.target.subscripts if isinstance(assignment.target, Select) else ()


class Constants:
    """Evaluates constants lazily, only in the cells asked for, so an array may be of any size."""

    def __init__(self, model: SbmlModel | Definitions) -> None:
        self._model: Definitions = _Known(model) if isinstance(model, SbmlModel) else model
        self._scalars: dict[str, Floats] = {}
        self._tables: dict[int, tuple[Assignment, Integers, Integers]] = {}
        self._literals: dict[int, tuple[Vector, Floats | None]] = {}
        self._defining: list[str] = []

    def evaluate(self, expr: Expr, cells: Cells) -> Floats:
        """The value in each cell, in the shape to which the arrays in `cells` broadcast."""
        try:
            value = self._value(expr, cells)
        except RecursionError:
            raise LimitError("the constants are defined through too many others") from None
        full = np.broadcast_shapes(*[np.shape(values) for values in cells.values()])
        return value if value.shape == full else np.broadcast_to(value, full).copy()

    def used(self) -> dict[str, float]:
        """The scalars that have been read so far."""
        return {name: float(value) for name, value in self._scalars.items()}

    def position(self, subscripts: Sequence[Expr], sizes: Sequence[int], cells: Cells) -> Integers:
        """Where in C order the subscripts point, for each cell."""
        position = np.zeros((), np.int64)
        for subscript, size in zip(subscripts, sizes, strict=True):
            value = self.evaluate(subscript, cells)
            if (wrong := ~((value >= 0) & (value < size) & (value == np.floor(value)))).any():
                found = shortest(value[wrong][0])
                message = f"the subscript `{show(subscript)}` is {found}, on an axis of size {size}"
                raise SbmlError(message)
            position = position * size + value.astype(np.int64)
        return np.asarray(position)

    def _value(self, expr: Expr, cells: Cells) -> Floats:
        return evaluate(expr, lambda node: self._resolve(node, cells))

    def _resolve(self, node: Expr, cells: Cells) -> ArrayLike:
        match node:
            case Name(name) if name in cells:
                return cells[name]
            case Name(name):
                symbol = self._symbol(name, rank=0)
                if name not in self._scalars:
                    self._scalars[name] = self._cells(symbol, np.zeros((), np.int64))
                return self._scalars[name]
            case Select(Name(name), subscripts):
                symbol = self._symbol(name, rank=len(subscripts))
                return self._cells(symbol, self.position(subscripts, shape(symbol.axes), cells))
            case Select(Vector() as vector, subscripts):
                return self._entry(vector, subscripts, cells)
            case Invoke(name, args):
                function = self._model.function(name)
                if not function or function.body is None or len(function.parameters) != len(args):
                    raise NotStaticError(f"the function `{name}` has no definition that fits")
                values = [self._value(arg, cells) for arg in args]
                bound = dict(zip(function.parameters, values, strict=True))
                return self._value(function.body, bound)
            case Draw():
                raise NotStaticError("it depends on a random draw")
            case Call(op):
                raise NotStaticError(f"it depends on `{op}`")
        raise NotStaticError(f"`{show(node)}` is not a single value")

    def _symbol(self, name: str, rank: int) -> Symbol:
        symbol = self._model.symbol(name)
        if symbol is None:
            raise NotStaticError(f"`{name}` is neither a constant nor a dimension id in scope")
        # A constant's initial assignment may read the first value of what changes later.
        if not symbol.constant and not self._defining:
            raise NotStaticError(f"`{name}` is not constant")
        if len(symbol.axes) != rank:
            raise NotStaticError(f"`{name}` has {len(symbol.axes)} axes, not {rank}")
        return symbol

    def _entry(self, vector: Vector, subscripts: Sequence[Expr], cells: Cells) -> Floats:
        if not subscripts:
            raise NotStaticError("a vector is not a single value")
        chosen = self.position(subscripts[:1], [len(vector.items)], cells)
        if len(subscripts) == 1 and (numbers := self._numbers(vector)) is not None:
            return np.asarray(numbers[chosen])
        result = np.empty(chosen.shape)
        for which in np.unique(chosen).tolist():
            item, mask = vector.items[which], chosen == which
            entry = Select(item, tuple(subscripts[1:])) if subscripts[1:] else item
            some = {name: np.broadcast_to(v, mask.shape)[mask] for name, v in cells.items()}
            result[mask] = self._value(entry, some)
        return result

    def _numbers(self, vector: Vector) -> Floats | None:
        if id(vector) not in self._literals:  # by identity: hashing a long vector is slow
            values = [getattr(item, "value", None) for item in vector.items]
            self._literals[id(vector)] = vector, None if None in values else np.array(values)
        return self._literals[id(vector)][1]

    def _cells(self, symbol: Symbol, positions: Integers) -> Floats:
        """The first values of the symbol's cells at these positions."""
        if len(self._defining) > limits.CONSTANT_DEPTH:
            if symbol.id in self._defining and not symbol.axes:
                raise NotStaticError(f"`{symbol.id}` is defined by itself")
            message = f"`{symbol.id}` is defined through over {limits.CONSTANT_DEPTH} other values"
            raise LimitError(message, symbol.where)
        wanted = positions.reshape(-1)
        values, unset = np.full(wanted.shape, math.nan), np.ones(wanted.shape, bool)
        self._defining.append(symbol.id)
        try:
            for assignment, mask, cells in self._setters(symbol, wanted):
                values[mask], unset[mask] = self._value(assignment.math, cells), False
        finally:
            self._defining.pop()
        if unset.any():
            if symbol.value is None:
                raise NotStaticError(f"`{symbol.id}` has no value")
            if symbol.value_is_amount != symbol.has_only_substance_units:
                raise NotStaticError(f"the value of `{symbol.id}` depends on its compartment")
            values[unset] = symbol.value
        return values.reshape(positions.shape)

    def _setters(
        self, symbol: Symbol, wanted: Integers
    ) -> Iterator[tuple[Assignment, NDArray[np.bool_], Cells]]:
        """Each assignment, the wanted cells that it sets, and its copies that set them."""
        for assignment in self._model.assignments_to(symbol.id):
            subscripts, axes = subscripts_of(assignment), assignment.axes
            if len(subscripts) != len(symbol.axes):
                raise NotStaticError(f"an assignment to `{symbol.id}` lacks an index")
            if not cell_count(axes):
                continue
            if subscripts == tuple(Name(axis.id) for axis in axes):
                found = coordinates(shape(symbol.axes), wanted)
                mask = np.ones(wanted.shape, bool)
                for axis, values in zip(axes, found, strict=True):
                    mask &= values < axis.size
                cells = {axis.id: values[mask] for axis, values in zip(axes, found, strict=True)}
            else:
                targets, copies = self._table(symbol, assignment)
                at = np.minimum(np.searchsorted(targets, wanted), len(targets) - 1)
                mask = targets[at] == wanted
                cells = cells_at(axes, copies[at[mask]])
            if mask.any():
                yield assignment, mask, cells

    def _table(self, symbol: Symbol, assignment: Assignment) -> tuple[Integers, Integers]:
        """The cells that an assignment sets, in order, and the copy that sets each."""
        if id(assignment) not in self._tables:
            if (count := cell_count(assignment.axes)) > limits.TABULATED_CELLS:
                message = (
                    f"the constant `{symbol.id}` is set through computed indices in more than "
                    f"{limits.TABULATED_CELLS:,} cells"
                )
                raise LimitError(message, assignment.where)
            cells = cells_at(assignment.axes, np.arange(count))
            targets = self.position(subscripts_of(assignment), shape(symbol.axes), cells).ravel()
            order = np.argsort(targets, kind="stable")
            self._tables[id(assignment)] = assignment, targets[order], order
        return self._tables[id(assignment)][1:]
