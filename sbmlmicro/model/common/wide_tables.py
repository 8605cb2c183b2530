"""Turn a wide table or a matrix into a table with a row for each of its cells."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sbmlmicro.base.errors import InputError, Location, TableError, listed
from sbmlmicro.base.numbers import counted
from sbmlmicro.base.tables.cells import folded, number
from sbmlmicro.base.tables.ranges import cell_range
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import names
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.table_file import (
    open_table,
    selected,
    table_keys,
    table_path,
    without_missing,
)

_NUMBERED = re.compile(r"(?:V|X|\.\.\.)([0-9]{1,9})")  # the titles that R makes up
_WHOLE_SHEET = "A1:XFD"
_TITLE_THE_LABELS = "put the labels in a first column, with the title `{}`"


@dataclass(frozen=True)
class Axis:
    name: str
    order: Sequence[str]  # its labels, if the model lists them
    label: Callable[[str], str | None]  # a cell as a label of this axis, if it is one


@dataclass(frozen=True)
class LongTable(TextTable):
    """A column for each axis, and then the values. Errors point to the cells of the wide table."""

    wide: TextTable | None = None
    across: Sequence[int] = ()  # the wide table's columns of values
    down: Sequence[int] = ()  # and of labels

    def dropped_cells(self, column: int) -> set[str]:
        is_labelled = column < len(self.down)
        return self.wide.dropped_cells(self.down[column]) if self.wide and is_labelled else set()

    def error(
        self, row: int, column: int, problem: str, hint: str = "", *, code: str = ""
    ) -> InputError:
        if self.wide and column == len(self.header) - 1:
            row, at = divmod(row, len(self.across))
            return self.wide.error(row, self.across[at], problem, hint, code=code)
        if column == len(self.header) - 2:
            where = Location(self.file, self.header_line)
            return TableError(
                f"the titles, for `{self.header[-2]}`: {problem}", where, hint, code=code
            )
        return super().error(row, column, problem, hint, code=code)


def read_wide_file(
    node: Node,
    folder: Path,
    axes: Sequence[Axis],
    labels: Collection[str],
    extra_keys: Collection[str] = (),
) -> TextTable:
    """Read a file whose header names an axis or one of the `labels`, or else is its first row."""
    keys, path = table_keys(node, extra_keys), table_path(node, folder)
    if keys.missing == "initial":
        node.fail("`missing: initial` is only for a population", "write `drop` or `error`")
    expected = [*(axis.name for axis in axes[:-1]), *filter(_is_text, labels)]
    try:
        table = open_table(path, keys, expected)
    except TableError as error:
        if keys.cells:
            raise
        try:
            table = open_table(path, replace(keys, cells=cell_range(_WHOLE_SHEET, node.where)), ())
        except TableError:
            raise error from None
    table = selected(table, keys)
    if tested := _condition_columns(table, keys.condition, axes):
        kept = [at for at in range(len(table.header)) if at not in tested]
        header, columns = [table.header[at] for at in kept], [table.columns[at] for at in kept]
        table = replace(table, header=header, columns=columns)
    known = [*labels, *(label for axis in axes for label in axis.order)]
    return without_missing(table, keys, table.header, {axis.name: known for axis in axes})


def _condition_columns(table: TextTable, condition: Node | None, axes: Sequence[Axis]) -> list[int]:
    """The columns that only serve `where`, and so hold neither labels nor values."""
    if condition is None:
        return []
    used = set(map(folded, names(parse(condition.text("`where`"), condition.where))))
    used -= {folded(axis.name) for axis in axes}
    titles = enumerate(table.header)
    return [at for at, title in titles if folded(title) in used and not axes[-1].label(title)]


def long_table(table: TextTable, axes: Sequence[Axis]) -> LongTable:
    """The last axis runs across the columns, and the others run down the rows."""
    *down, last = axes
    if not table.lines:
        raise TableError("the table has no rows", Location(table.file))
    keys = _label_columns(table, down, last)
    across = [
        at
        for at, title in enumerate(table.header)
        if at not in keys and (title or any(table.columns[at]))
    ]
    titles: Sequence[str] = [table.header[at] for at in across]
    where = Location(table.file, table.header_line)
    if not across:
        raise TableError("the table has no column of values", where)
    if not keys and _has_no_header(table, titles, down[0], last):
        table = replace(
            table,
            header=[""] * len(table.header),
            columns=[[top, *rest] for top, rest in zip(table.header, table.columns, strict=True)],
            lines=[table.header_line, *table.lines],
        )
        titles = _in_order(last, len(across), "column", where)
    elif _are_numbered(titles) and not all(map(last.label, titles)):
        titles = _in_order(last, len(across), "column", where)
    rows = [table.columns[at] for at in keys] or [_row_labels(table, titles, down[0])]
    columns = [[cell for cell in column for _ in across] for column in rows]
    columns.append([*titles] * len(table.lines))
    columns.append([table.columns[at][row] for row in range(len(table.lines)) for at in across])
    return LongTable(
        table.file,
        [*(axis.name for axis in axes), "value"],
        columns,
        [line for line in table.lines for _ in across],
        table.header_line,
        table.delimiter,
        wide=table,
        across=across,
        down=keys,
    )


def _label_columns(table: TextTable, down: Sequence[Axis], last: Axis) -> list[int]:
    """The column of each axis that runs down, or none if the rows have no labels."""
    titles, where = list(map(folded, table.header)), Location(table.file, table.header_line)
    for axis in down:
        if titles.count(folded(axis.name)) > 1:
            raise TableError(f"two columns give `{axis.name}`", where)
    if not (absent := [axis.name for axis in down if folded(axis.name) not in titles]):
        return [titles.index(folded(axis.name)) for axis in down]
    if len(down) > 1:
        hint = f"name it with `columns: {{{absent[0]}: ...}}`"
        raise TableError(f"the table has no column `{absent[0]}`", where, hint)
    corner, cells = table.header[0], table.columns[0]
    is_counting = list(cells) in (_counting(0, len(cells)), _counting(1, len(cells)))
    if not corner and is_counting and list(cells) != list(down[0].order):
        message = "the first column has no title, and may only number the rows"
        hint = f"remove it, or if it holds the labels, write `columns: {{{down[0].name}: A}}`"
        raise TableError(message, where, hint)
    if cells and all(_is_text(cell) for cell in cells):
        return [0]
    is_value = last.label(corner) or _NUMBERED.fullmatch(corner) or not _is_text(corner)
    return [] if corner and is_value else [0]


def _is_text(cell: str) -> bool:
    return number(cell) is None and number(cell, ",") is None


def _counting(first: int, count: int) -> list[str]:
    return [str(first + at) for at in range(count)]


def _are_numbered(titles: Sequence[str]) -> bool:
    found = [match[1] for title in titles if (match := _NUMBERED.fullmatch(title))]
    return found == _counting(1, len(titles))


def _has_no_header(table: TextTable, titles: Sequence[str], first: Axis, last: Axis) -> bool:
    """Whether the first row holds values: it is all numbers, and is needed to make up the size."""
    are_titles = list(titles) in (list(last.order), _counting(0, len(titles)))
    is_needed = len(table.lines) + 1 == len(first.order) and bool(last.order)
    return is_needed and not are_titles and not any(map(_is_text, titles))


def _in_order(axis: Axis, count: int, what: str, where: Location) -> Sequence[str]:
    if not axis.order:
        hint = f"list them, as in `{axis.name}: {{categories: [...]}}`"
        raise TableError(f"the {what}s have no labels for `{axis.name}`", where, hint)
    if count != len(axis.order):
        needs = f"`{axis.name}` needs {len(axis.order)}"
        raise TableError(f"the table has {counted(count, what)} with no label, and {needs}", where)
    return axis.order


def _row_labels(table: TextTable, titles: Sequence[str], first: Axis) -> Sequence[str]:
    where = Location(table.file, table.header_line)
    order = _in_order(first, len(table.lines), "row", where)
    own = [first.label(title) or title for title in titles]
    if own != list(order) and sorted(own) == sorted(order):
        orders = f"that of the columns, or {listed(order)}"
        message = f"the rows have no labels, and their order could be {orders}"
        raise TableError(message, where, _TITLE_THE_LABELS.format(first.name))
    return order
