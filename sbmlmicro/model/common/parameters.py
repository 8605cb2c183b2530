"""Read `parameters` from mappings and sheets, with what describes each parameter."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import numpy as np

from sbmlmicro.base.errors import Location, TableError, did_you_mean, listed, warn
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import MISSING, matching
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.expr.named_arguments import BY_MEAN_OR_INTERVAL
from sbmlmicro.model.common.fields import text_or
from sbmlmicro.model.common.nodes import Node, scalar
from sbmlmicro.model.common.parts import Description
from sbmlmicro.model.common.table_file import read_table_file

PARAMETER_KEYS = ("value", "bounds", "type", "distribution", *Description._fields)
_COLUMNS = ("name", "value", "distribution", "low", "high", *Description._fields)
_NUMERIC = ("value", "low", "high")
_SUFFIX = re.compile(r"\.(?!inf$|e[0-9])[a-z][a-z0-9]+$", re.IGNORECASE)  # not `.inf` or `1.e3`


def is_sheet(given: object) -> bool:
    """Whether plain data under `parameters` names a table. A parameter may be called `file`."""
    if isinstance(given, dict):
        return isinstance(given.get("file"), str) and bool(_SUFFIX.search(given["file"]))
    return isinstance(given, str) and bool(_SUFFIX.search(given))


def parameter_entries(node: Node, folder: Path) -> dict[str, Node]:
    """Each parameter as a mapping would give it, whichever way it was given."""
    found: dict[str, Node] = {}
    for part in node.value if isinstance(node.value, tuple) else [node]:
        if is_sheet(part.plain()):
            entries = list(_rows(read_table_file(part, folder, _COLUMNS, used=("name", "value"))))
        else:
            entries = list(part.entries("`parameters`").items())
        for name, entry in entries:
            if name in found:
                first = found[name].where
                place = f"{first.file}, line {first.line}" if first.line else first.file
                entry.fail(f"`{name}` is given twice: here and in {place}", code="duplicate")
            found[name] = entry
    return found


def read_description(parts: Mapping[str, Node]) -> Description:
    return Description(*(text_or(parts, key) for key in Description._fields))


def known_columns(table: TextTable, known: Collection[str]) -> dict[str, int]:
    """The position of each column that has a known title."""
    found: dict[str, int] = {}
    for at, title in enumerate(table.header):
        if name := matching(title, known):
            if name in found:
                where = Location(table.file, table.header_line)
                raise TableError(f"the column `{name}` is given twice", where, code="duplicate")
            found[name] = at
    return found


def _rows(table: TextTable) -> Iterator[tuple[str, Node]]:
    columns, header = known_columns(table, _COLUMNS), Location(table.file, table.header_line)
    if missing := [key for key in ("name", "value") if key not in columns]:
        hint = f"give its title, as in `columns: {{{missing[0]}: TITLE}}` beside `file`"
        raise TableError(f"the table of parameters has no column `{missing[0]}`", header, hint)
    if others := [t for at, t in enumerate(table.header) if t and at not in columns.values()]:
        hint = did_you_mean(others[0], _COLUMNS) or f"the columns can be: {', '.join(_COLUMNS)}"
        warn(f"these columns are not used: {listed(others)}", header, hint, code="unused-column")
    cells = {
        key: _numerals(table, at) if key in _NUMERIC else table.columns[at]
        for key, at in columns.items()
    }
    for row, line in enumerate(table.lines):
        where = Location(table.file, line)
        given = {key: text for key in cells if (text := scalar(cells[key][row], where))}
        if given.get("distribution") in MISSING:  # as R writes an empty cell
            del given["distribution"]
        if empty := [key for key in ("name", "value") if key not in given]:
            raise table.error(row, columns[empty[0]], "the cell is empty")
        yield given.pop("name"), _long_form(given, where)


def _numerals(table: TextTable, column: int) -> list[str]:
    """A column's numbers with a decimal point, whatever mark the table uses. Gaps stay empty."""
    cells = ["" if cell in MISSING else cell for cell in table.columns[column]]
    is_filled = np.array([bool(cell) for cell in cells], dtype=bool)
    values = iter(table.only(is_filled).numbers(column).tolist() if is_filled.any() else ())
    return [shortest(next(values)) if cell else "" for cell in cells]


def _long_form(given: dict[str, str], where: Location) -> Node:
    """Beside a distribution's bare name, `low` and `high` are its 95% interval; else bounds."""
    low, high = given.pop("low", ""), given.pop("high", "")
    parts = {key: Node(text, where) for key, text in given.items()}
    if (family := given.get("distribution", "").casefold()) in BY_MEAN_OR_INTERVAL:
        if not (low and high):
            hint = f"or write it out, as in `{family}(mean = {given['value']}, sd = ...)`"
            raise TableError(f"`{family}` needs a 95% interval in `low` and `high`", where, hint)
        parts["distribution"] = Node(f"{family}(low = {low}, high = {high})", where)
    elif low or high:
        parts["bounds"] = Node((Node(low or "-inf", where), Node(high or "inf", where)), where)
    return Node(parts, where)
