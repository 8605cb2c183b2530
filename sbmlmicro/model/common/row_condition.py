"""Pick the rows of a table by a condition on its columns, which hold numbers or text."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.base.tables.cells import MISSING, folded
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Expr, Name, conjuncts, map_children
from sbmlmicro.model.common.nodes import Node

Rows = NDArray[np.bool_]


def rows_where(
    table: TextTable, node: Node, renamed: Mapping[str, int], may_drop: bool
) -> tuple[Rows, Rows]:
    """The rows that meet the condition, and those for which a missing value leaves it open."""
    possible = np.ones(len(table.lines), dtype=np.bool_)
    gaps: dict[int, Rows] = {}
    for part in conjuncts(parse(node.text("`where`"), node.where)):
        reading = _Reading(table, node, renamed, possible)
        values = evaluate(reading.with_text_compared(part), reading.values)
        is_open = _any_of(reading.gaps, len(possible))
        if not np.isin(np.broadcast_to(values, possible.shape)[possible & ~is_open], (0, 1)).all():
            node.fail(f"`{show(part)}` is not a condition", "compare it, as in `Year == 2020`")
        possible = possible & (is_open | (values == 1))
        gaps |= reading.gaps
    for column, rows in gaps.items():
        if not may_drop and (rows & possible).any():
            problem = "the value is missing, so `where` cannot tell whether to keep the row"
            hint = "write `missing: drop` to leave out such rows"
            raise table.error(int((rows & possible).argmax()), column, problem, hint)
    unknown = possible & _any_of(gaps, len(possible))
    if not (possible & ~unknown).any():
        node.fail(f"no row of `{table.file}` meets `where`", code="table")
    return possible & ~unknown, unknown


def _any_of(gaps: Mapping[int, Rows], size: int) -> Rows:
    return np.asarray(np.logical_or.reduce([np.zeros(size, dtype=np.bool_), *gaps.values()]))


class _Reading:
    """The columns that a condition uses. Rows that are already ruled out may hold anything."""

    def __init__(
        self, table: TextTable, node: Node, renamed: Mapping[str, int], rows: Rows
    ) -> None:
        self._table, self._node, self._renamed, self._rows = table, node, renamed, rows
        self._compared: dict[Expr, Floats] = {}
        self.gaps: dict[int, Rows] = {}

    def _column(self, part: Expr) -> int | None:
        if not isinstance(part, Name):
            return None
        if part.id in self._renamed:
            return self._renamed[part.id]
        header = self._table.header
        found = [at for at, title in enumerate(header) if folded(title) == folded(part.id)]
        found = [at for at in found if header[at] == part.id] or found
        if len(found) > 1:
            hint = "name one by its letter under `columns`"
            self._node.fail(f"two columns give `{part.id}`", hint, code="table")
        return found[0] if found else None

    def with_text_compared(self, part: Expr) -> Expr:
        """Replace each comparison of a column with text by a name for its results."""
        if isinstance(part, Call) and part.op in ("==", "!=") and len(part.args) == 2:
            for one, other in (part.args, part.args[::-1]):
                column = self._column(one)
                if column is not None and isinstance(other, Name) and self._column(other) is None:
                    is_equal = self._holds(column, other.id.strip('"'))
                    name = Name(f"({show(part)})")
                    self._compared[name] = (is_equal == (part.op == "==")).astype(np.float64)
                    return name
        return map_children(part, self.with_text_compared)

    def _holds(self, column: int, text: str) -> Rows:
        cells = dict.fromkeys(self._table.columns[column])
        alike = [cell for cell in cells if folded(cell) == folded(text)]
        if text not in MISSING:
            if not alike:
                message = f"no cell of the column `{self._table.header[column]}` is `{text}`"
                self._node.fail(message, did_you_mean(text, filter(None, cells)), code="table")
            self.gaps[column] = self._table.among(column, MISSING)
        return self._table.among(column, alike)

    def values(self, part: Expr) -> Floats:
        if part in self._compared:
            return self._compared[part]
        if (column := self._column(part)) is None:
            titles = filter(None, [*self._renamed, *self._table.header])
            message = f"`where` uses `{show(part)}`, which is no column of `{self._table.file}`"
            self._node.fail(message, did_you_mean(show(part), titles), code="unknown-name")
        self.gaps[column] = self._table.among(column, MISSING)
        known = self._rows & ~self.gaps[column]
        values = np.full(len(known), np.nan)
        values[known] = self._table.only(known).numbers(column, "put text in quotes")
        return values
