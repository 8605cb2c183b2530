"""The one way to name a table: a file, and which of its sheets, cells, columns and rows."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import (
    NOWHERE,
    InputError,
    Location,
    TableError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.files import PathLike, note_input
from sbmlmicro.base.numbers import counted
from sbmlmicro.base.tables.cells import MISSING, folded, matching
from sbmlmicro.base.tables.frames import is_table
from sbmlmicro.base.tables.ranges import CellRange, cell_range, column_index, column_letter
from sbmlmicro.base.tables.read import TextTable, read_table, table_of
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import names
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.common.row_condition import rows_where

FILE_KEYS = ("file", "sheet", "range", "columns", "where", "missing")
_NOTHING_KEPT: Mapping[str, Collection[str]] = {}


@dataclass(frozen=True)
class TableKeys:
    """What stands beside `file`."""

    sheet: str | None = None
    cells: CellRange | None = None
    columns: Mapping[str, Node] = field(default_factory=dict)  # their title, by our name
    condition: Node | None = None
    missing: str = "error"
    where: Location = NOWHERE

    @property
    def titles_in_where(self) -> tuple[str, ...]:
        """The names that `where` uses."""
        if not self.condition:
            return ()
        return tuple(names(parse(self.condition.text("`where`"), self.condition.where)))


class NamedTable(NamedTuple):
    """A mapping with `file` or `rows`. Rows from Python are kept apart, as they may be many."""

    node: Node
    rows: TextTable | None = None


def named_table(given: object, name: str) -> NamedTable | None:
    """An argument such as `{"file": path, ...}` or `{"rows": frame, ...}`."""
    if not isinstance(given, Mapping):
        return None
    if is_table(given.get("rows")) and getattr(given["rows"], "ndim", 2) == 2:
        keys = {key: value for key, value in given.items() if key != "rows"}
        return NamedTable(from_python(keys, name), table_of(given["rows"], name))
    is_file = isinstance(given.get("file"), str | os.PathLike)
    return NamedTable(from_python(given, name)) if is_file else None


def read_table_file(
    node: Node,
    folder: Path,
    expected: Collection[str],
    extra_keys: Collection[str] = (),
    used: Collection[str] | None = None,
    kept: Mapping[str, Collection[str]] = _NOTHING_KEPT,
) -> TextTable:
    """Read the table that a path or a mapping names.

    The `expected` columns tell the header. `missing` applies to the `used` ones, by default the
    same, except for the cells that are `kept` as data in each.
    """
    keys = table_keys(node, extra_keys)
    refuse_initial(keys)
    table = selected(open_table(table_path(node, folder), keys, expected), keys)
    return without_missing(table, keys, expected if used is None else used, kept)


def refuse_initial(keys: TableKeys) -> None:
    if keys.missing == "initial":
        message = "`missing: initial` is only for a population"
        raise InputError(message, keys.where, "write `drop` or `error`")


def table_path(node: Node, folder: Path, what: str = "file") -> Path:
    if isinstance(node.value, dict):
        node = node.value.get("file", Node(None, node.where))
    if not (name := node.text("`file`")):
        node.fail("a file's name is empty", code="file")
    path = folder / name
    if not path.exists():
        node.fail(f"there is no {what} `{path}`", code="file")
    return path


def table_keys(node: Node, extra_keys: Collection[str] = ()) -> TableKeys:
    if not isinstance(node.value, dict):
        return TableKeys()
    parts = node.entries("the description of a table", (*FILE_KEYS, *extra_keys))
    missing = parts["missing"].text("`missing`") if "missing" in parts else "error"
    if missing not in ("error", "drop", "initial"):
        parts["missing"].fail(f"`missing` is `error`, `drop` or `initial`, not `{missing}`")
    cells = parts.get("range")
    return TableKeys(
        parts["sheet"].text("`sheet`") if "sheet" in parts else None,
        cell_range(cells.text("`range`"), cells.where) if cells else None,
        parts["columns"].entries("`columns`") if "columns" in parts else {},
        parts.get("where"),
        missing,
        node.where,
    )


def open_table(path: PathLike, keys: TableKeys, expected: Collection[str]) -> TextTable:
    """Read the sheet and the cells that the keys name, under the file's own titles."""
    theirs = {ours: node.text("a column's title") for ours, node in keys.columns.items()}
    titled = {ours for ours, title in theirs.items() if not re.fullmatch("[A-Z]{1,2}", title)}
    titles = [*(name for name in expected if name not in titled), *theirs.values()]
    titles += keys.titles_in_where
    is_described = bool(keys.sheet or keys.cells or keys.columns or keys.condition)
    note_input(path)
    return read_table(path, titles, keys.sheet, keys.cells, is_described)


def selected(table: TextTable, keys: TableKeys) -> TextTable:
    """Apply `where` and `columns`."""
    positions = {ours: _position(table, node) for ours, node in keys.columns.items()}
    if not keys.condition:
        return _renamed(table, positions)
    is_met, is_unknown = rows_where(table, keys.condition, positions, keys.missing == "drop")
    _warn_of_dropped(table, is_unknown, "a column of `where`")
    table = _renamed(table, positions)
    dropped = (table.only(is_unknown),) if is_unknown.any() else ()
    return replace(table.only(is_met), dropped=dropped)


def _renamed(table: TextTable, positions: Mapping[str, int]) -> TextTable:
    if not positions:
        return table
    taken = set(map(folded, positions))
    columns = [(at, ours) for ours, at in positions.items()]
    columns += [
        (at, title)
        for at, title in enumerate(table.header)
        if at not in positions.values() and folded(title) not in taken
    ]
    columns.sort(key=lambda each: each[0])
    header = [title for _, title in columns]
    return replace(table, header=header, columns=[table.columns[at] for at, _ in columns])


def _position(table: TextTable, node: Node) -> int:
    """The column with this title, or else with this letter."""
    title = node.text("a column's title")
    exact = [at for at, each in enumerate(table.header) if each == title]
    found = exact or [at for at, each in enumerate(table.header) if folded(each) == folded(title)]
    if not exact and re.fullmatch("[A-Z]{1,3}", title):
        at = column_index(title) - table.first_column
        if 0 <= at < len(table.header) and at not in found:
            found.append(at)
    if not found:
        hint = did_you_mean(title, filter(None, table.header))
        node.fail(f"`{table.file}` has no column `{title}`", hint, code="table")
    if len(found) > 1:
        letters = listed(column_letter(at + table.first_column) for at in found)
        hint = "give the letter of one, or its title exactly"
        node.fail(f"`{title}` could be any of the columns {letters}", hint, code="table")
    return found[0]


def missing_cells(
    table: TextTable, used: Collection[str], kept: Mapping[str, Collection[str]]
) -> dict[int, NDArray[np.bool_]]:
    """For each used column that lacks a value, the rows that do."""
    found = {}
    for at, title in enumerate(table.header):
        if name := matching(title, used):
            marks = [mark for mark in MISSING if matching(mark, kept.get(name, ())) is None]
            if (rows := table.among(at, marks)).any():
                found[at] = rows
    return found


def without_missing(
    table: TextTable, keys: TableKeys, used: Collection[str], kept: Mapping[str, Collection[str]]
) -> TextTable:
    """Apply `missing: drop`."""
    if keys.missing != "drop" or not (found := missing_cells(table, used, kept)):
        return table
    dropped = np.logical_or.reduce(list(found.values()))
    titles = listed(table.header[at] for at in found)
    if dropped.all():
        raise TableError(f"every row lacks a value of {titles}", Location(table.file))
    _warn_of_dropped(table, dropped, titles)
    return replace(table.only(~dropped), dropped=(*table.dropped, table.only(dropped)))


def _warn_of_dropped(table: TextTable, dropped: NDArray[np.bool_], columns: str) -> None:
    if count := int(dropped.sum()):
        message = (
            f"`missing: drop` leaves out {counted(count, 'row')} of {len(dropped):,}, "
            f"for missing values in {columns}"
        )
        where = Location(table.file, table.lines[int(dropped.argmax())])
        warn(message, where, code="missing-values")
