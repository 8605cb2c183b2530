"""Store math on a tape: each formula is the number of a compiled shape, then the slots it reads.

A shape is an expression with a placeholder (a blank) for each symbol and number. The cells of an
arrayed element share one, as do similar elements of a flattened file, so each is compiled once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import Location, UnsupportedError
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.tree import (
    ZERO,
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    Vector,
    draws,
    map_children,
    substitute,
    walk,
)
from sbmlmicro.interpreter.prepare.copies import is_data
from sbmlmicro.interpreter.prepare.layout import (
    COPY_SLOT,
    ONE_SLOT,
    TIME_SLOT,
    Cells,
    Ints,
    SlotLayout,
    Slots,
)
from sbmlmicro.interpreter.prepare.rows import NO_ROWS, counting_up
from sbmlmicro.interpreter.request import DrawKey
from sbmlmicro.jit.random import name_key

USES = Call("uses")  # how often the element has drawn before

APPLY = "apply"  # apply(body, arguments ...), in whose body Name("k") is argument k
HEADER = 2  # a formula begins with its shape, and how many slots follow


class Shape(NamedTuple):
    math: Expr  # blank k is Name("k"); draw k is named "k"
    draw_keys: tuple[tuple[Expr, ...], ...] = ()  # each draw's name, person, step and attempt


SLOT_ALONE = Shape(Name("0"))  # shape 0, which the scheduler reads without a call
SUM = Shape(Call("sum of products"))
SOLVE = Shape(Call("solve"))


@dataclass(frozen=True)
class Drawing:
    """How the draws of one piece of math are keyed."""

    purpose: str
    position: Ints  # of each cell's element among those of its kind, once flattened
    ordinal: Ints | int = 0  # of each cell among its event's assignments, likewise
    key: DrawKey | None = None

    def subset(self, picked: NDArray[np.bool_]) -> "Drawing":
        ordinal = self.ordinal if isinstance(self.ordinal, int) else self.ordinal[picked]
        return Drawing(self.purpose, self.position[picked], ordinal, self.key)


class Formulas:
    def __init__(self, layout: SlotLayout) -> None:
        self.layout = layout
        self.shapes: dict[Shape, int] = {SLOT_ALONE: 0}
        self._blocks: list[Ints] = []
        self._length = 0

    def add(
        self, math: Expr, cells: Cells, where: Location, drawing: Drawing | None = None
    ) -> Ints:
        """Add a formula for each cell, and return their positions on the tape.

        Without `drawing`, a random draw in the math is an error.
        """

        def finish(node: Expr, cells: Cells, drawing: Drawing | None) -> Ints:
            node = inline(node, self.layout.model.functions, where, keep_arithmetic=True)
            if drawing is None and draws(node):
                message = "a random draw has no meaning in math that holds at all times"
                raise UnsupportedError(message, where, "draw in an event or an initial assignment")
            return self._split(node, cells, drawing, self._write)

        if all(map(_is_plain, walk(math))):
            return self._write(math, cells, None)
        # Entries are picked before draws are numbered, just as if the file had been flattened.
        return self._split(math, cells, drawing, finish)

    def _split(
        self,
        math: Expr,
        cells: Cells,
        drawing: Drawing | None,
        then: Callable[[Expr, Cells, Drawing | None], Ints],
    ) -> Ints:
        """Add the cells in groups, by the entry that each selects from a vector of expressions."""
        picking = next((part for part in walk(math) if _picks_an_expression(part)), None)
        if not isinstance(picking, Select):
            return then(math, cells, drawing)
        assert isinstance(picking.array, Vector)
        entries = self.layout.static(picking.subscripts[0], cells)
        formulas = np.empty(cells.count, np.int64)
        for entry in np.unique(entries):
            item, rest, picked = (
                picking.array.items[int(entry)],
                picking.subscripts[1:],
                entries == entry,
            )
            formulas[picked] = self._split(
                _replaced(math, picking, Select(item, rest) if rest else item),
                cells.subset(picked),
                drawing and drawing.subset(picked),
                then,
            )
        return formulas

    def _write(self, math: Expr, cells: Cells, drawing: Drawing | None) -> Ints:
        blanks = _Blanks(self.layout, cells)
        shape = Shape(blanks.blank_out(math))
        if drawing and (ordinals := {int(draw.name) for draw in draws(math)}):
            keys = tuple(blanks.draw_key(drawing, at) for at in range(max(ordinals) + 1))
            shape = Shape(shape.math, keys)
        block = np.empty((cells.count, HEADER + len(blanks.slots)), np.int64)
        for column, value in enumerate([self._number(shape), len(blanks.slots), *blanks.slots]):
            block[:, column] = value
        return self._append(block.ravel()) + block.shape[1] * np.arange(cells.count)

    def sums(self, owners: Ints, coefficients: Ints, slots: Ints) -> tuple[Ints, Ints]:
        """Each distinct owner, and a formula for the sum of its coefficients times its slots."""
        order = np.argsort(owners, kind="stable")
        distinct, counts = np.unique(owners, return_counts=True)
        lengths = HEADER + 2 * counts
        starts, block = np.cumsum(lengths) - lengths, np.empty(lengths.sum(), np.int64)
        block[starts], block[starts + 1] = self._number(SUM) if len(owners) else 0, 2 * counts
        owner, place = counting_up(counts)
        terms = starts[owner] + HEADER + 2 * place
        block[terms], block[terms + 1] = coefficients[order], slots[order]
        return distinct, self._append(block) + starts

    def special(self, shape: Shape, reads: Ints, data: Sequence[int] = ()) -> int:
        """One formula whose shape also needs `data`, which follows the slots that it reads."""
        return self._append(np.array([self._number(shape), len(reads), *reads, *data], np.int64))

    def _number(self, shape: Shape) -> int:
        return self.shapes.setdefault(shape, len(self.shapes))

    def _append(self, block: Ints) -> int:
        self._blocks.append(block)
        self._length += len(block)
        return self._length - len(block)

    @property
    def tape(self) -> Ints:
        if len(self._blocks) != 1:
            self._blocks = [np.concatenate([NO_ROWS, *self._blocks])]
        return self._blocks[0]

    def reads(self, formulas: Ints) -> tuple[Ints, Ints]:
        """Pairs of a position in `formulas` and a symbol's slot, or time's, that it reads."""
        if not len(formulas):
            return NO_ROWS, NO_ROWS
        reader, blank = counting_up(self.tape[formulas + 1])
        slots = self.tape[formulas[reader] + HEADER + blank]
        wanted = (slots < self.layout.symbol_slots) & ((slots == TIME_SLOT) | (slots > ONE_SLOT))
        return reader[wanted], slots[wanted]

    def draw(self, formulas: Ints) -> bool:
        shapes = list(self.shapes)
        return any(shapes[shape].draw_keys for shape in set(self.tape[formulas].tolist()))


def _is_plain(node: Expr) -> bool:
    return not isinstance(node, Draw | Invoke | Vector)


def _picks_an_expression(node: Expr) -> bool:
    return isinstance(node, Select) and isinstance(node.array, Vector) and not is_data(node.array)


def _replaced(node: Expr, old: Expr, new: Expr) -> Expr:
    return new if node is old else map_children(node, lambda child: _replaced(child, old, new))


class _Blanks:
    def __init__(self, layout: SlotLayout, cells: Cells) -> None:
        self.layout = layout
        self.cells = cells
        self.slots: list[Slots] = []

    def blank(self, slots: Slots) -> Expr:
        self.slots.append(slots)
        return Name(str(len(self.slots) - 1))

    def blank_out(self, node: Expr) -> Expr:
        layout, cells = self.layout, self.cells
        match node:
            case Number(value):
                return self.blank(layout.constant(value))
            case Name(name) if name == cells.copy_axis:
                return self.blank(COPY_SLOT)
            case Name(name) if name in cells.subscripts:
                return self.blank(layout.column(cells.subscripts[name]))
            case Select(Vector()):
                return self.blank(layout.data(node, cells))
            case Name() | Select():
                return self.blank(layout.slots(node, cells))
            case Call("^", (base, Number(2))):  # a square is worth a shape of its own
                return Call("^", (self.blank_out(base), Number(2)))
            case Invoke(function, args):
                callee = layout.model.functions[function]
                assert callee.body
                numbered = {name: Name(str(at)) for at, name in enumerate(callee.parameters)}
                return Call(APPLY, (substitute(callee.body, numbered), *map(self.blank_out, args)))
            case Call("time"):
                return self.blank(TIME_SLOT)
            case Call("true"):
                return self.blank(layout.constant(1.0))
        return map_children(node, self.blank_out)

    def draw_key(self, drawing: Drawing, ordinal: int) -> tuple[Expr, ...]:
        key = drawing.key
        if key and ordinal < len(key.names):
            name = self.blank(self.layout.constant(name_key(key.names[ordinal])))
            attempt = ZERO if key.attempt == ZERO else self.blank_out(key.attempt)
            return name, self.blank_out(key.person), self.blank_out(key.step), attempt
        names = name_key(f"{drawing.purpose} {ordinal}") + drawing.ordinal + 0.0 * drawing.position
        name = self.blank(self.layout.column(names))
        element = self.blank(self.layout.column(drawing.position.astype(np.float64)))
        if self.cells.copy_axis is not None:
            element = Call("+", (element, self.blank(COPY_SLOT)))
        return name, element, USES, ZERO
