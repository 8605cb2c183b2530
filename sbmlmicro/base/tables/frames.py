"""The columns of data frames and Arrow tables, and so of Parquet files, as text."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sbmlmicro.base.errors import InputError
from sbmlmicro.base.tables.cells import folded

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")  # as pandas stores one


class Column(NamedTuple):
    title: str
    cells: list[str]
    is_index: bool = False


def is_table(given: object) -> bool:
    """A dict of columns, a pandas frame, a table that Arrow can take, or one of our results."""
    if not hasattr(given, "columns"):
        return isinstance(given, Mapping)
    is_ours = isinstance(given.columns, Mapping)
    return is_ours or hasattr(given, "items") or hasattr(given, "__arrow_c_stream__")


def columns_of(given: Any) -> list[Column]:
    """The columns of a frame or a dict, and any named index whose name no column has."""
    if hasattr(given, "items") or isinstance(given.columns, Mapping):
        named = given if hasattr(given, "items") else given.columns
        columns = [Column(_text(title), _cells(cells)) for title, cells in named.items()]
        index = [
            Column(_text(name), _cells(given.index.get_level_values(level)), True)
            for level, name in enumerate(getattr(getattr(given, "index", None), "names", ()))
            if name is not None
        ]
    else:
        columns, index = _arrow_columns(given)
    taken = {"", *(folded(column.title) for column in columns)}
    return columns + [level for level in index if folded(level.title) not in taken]


def _arrow_columns(given: Any) -> tuple[list[Column], list[Column]]:
    import pyarrow

    table = given if isinstance(given, pyarrow.Table) else pyarrow.table(given)
    columns = [
        Column(_text(title), _cells(cells))
        for title, cells in zip(table.column_names, table.columns, strict=True)
        if not _UNNAMED_INDEX.fullmatch(title)
    ]
    return columns, _evenly_spaced_index(table)


def _evenly_spaced_index(table: Any) -> list[Column]:
    """pandas stores such an index as a range in the metadata, and any other as a column."""
    try:
        ranges = [
            (level["name"], range(level["start"], level["stop"], level["step"]))
            for level in (table.schema.pandas_metadata or {}).get("index_columns", ())
            if isinstance(level, dict) and level["name"] is not None
        ]
        # The metadata is kept when the rows change, and then no longer describes them.
        unknown = [""] * len(table)
        return [
            Column(_text(name), _cells(values) if len(values) == len(table) else unknown, True)
            for name, values in ranges
        ]
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return []  # pandas did not write it


def _cells(values: Any) -> list[str]:
    if isinstance(values, Mapping | set | frozenset | bytes):  # which give keys, or no order
        message = f"a column must be a list, not a {type(values).__name__}"
        raise InputError(message, hint="give the data frame itself", code="argument-type")
    is_single = isinstance(values, str) or getattr(values, "ndim", None) == 0
    if is_single or not isinstance(values, Iterable):
        return [_text(values)]
    return list(map(_text, values_of(values)))


def values_of(column: Any) -> list[Any]:
    """A column's values. A 32-bit float is taken as it prints: 0.1, and not 0.10000000149."""
    try:
        cells = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
    except (OverflowError, ValueError, KeyError):  # such as a date that Python cannot hold
        return ["(a value that cannot be read)"] * len(column)
    if short := _short_float(column):
        return [short(c) if isinstance(c, float) and not c.is_integer() else c for c in cells]
    return cells


def _short_float(values: Any) -> type | None:
    """The type of a column's numbers, if they have fewer than 64 bits."""
    kind = getattr(values, "dtype", getattr(values, "type", ""))
    kind = getattr(getattr(kind, "categories", None), "dtype", kind)
    name = str(getattr(kind, "value_type", kind)).lower().removesuffix("[pyarrow]")
    return _SHORT_FLOATS.get(name)


_SHORT_FLOATS: dict[str, type] = {
    **dict.fromkeys(["float32", "float"], np.float32),
    **dict.fromkeys(["float16", "halffloat"], np.float16),
}


def stored_text(cell: object) -> str:
    """A cell of a format that stores every number as a float, so that 45 is not `45.0`."""
    is_whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53
    return _text(cell).removesuffix(".0") if is_whole else _text(cell)


def _text(cell: object) -> str:
    """A cell as text. Any marker of a missing value becomes empty."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).replace("\N{ZERO WIDTH SPACE}", "").strip()
    text = "" if cell is None else str(cell)
    return "" if text in ("nan", "<NA>", "NaT") else text
