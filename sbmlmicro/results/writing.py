"""Result tables to CSV and Parquet, a part at a time."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import Location, OptionError
from sbmlmicro.base.files import (
    STANDARD_OUTPUT,
    PathLike,
    check_writable,
    refuse_overwriting,
    write_whole,
)
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import text_cell
from sbmlmicro.results.columns import Columns

Writer: TypeAlias = Callable[[Columns], None]

_CELLS_AT_ONCE = 2**19


def check_table_output(output: PathLike | None, *inputs: PathLike | None) -> None:
    if output is not None:
        check_table_name(output)
        refuse_overwriting(output, *inputs)
        refuse_overwriting(_record_beside(output), *inputs)
        check_writable(output)


def _record_beside(path: PathLike) -> str | None:
    """The file for a table's provenance. Parquet holds its own."""
    return f"{path}.json" if Path(path).suffix.lower() == ".csv" else None


def check_table_name(path: PathLike) -> None:
    if str(path) != STANDARD_OUTPUT and Path(path).suffix.lower() not in (".csv", ".parquet"):
        hint = "end the name with .csv or .parquet, or give `-` for standard output"
        raise OptionError("cannot tell the table's format from its name", Location(str(path)), hint)


@contextmanager
def table_writer(path: PathLike, provenance: Mapping[str, Any], nan: str = "") -> Iterator[Writer]:
    """A function that appends rows. The file appears when the block ends without an error.

    `nan` is the CSV cell for a NaN.
    """
    check_table_name(path)
    record = json.dumps(provenance, indent=2, ensure_ascii=False) + "\n"
    with ExitStack() as stack:
        if Path(path).suffix.lower() == ".parquet":
            yield stack.enter_context(_parquet(stack.enter_context(write_whole(path)), record))
            return
        # Files appear in the reverse of this order: the table, and only then its record.
        if record_path := _record_beside(path):
            check_writable(path)
            beside = stack.enter_context(write_whole(record_path))
            beside.write(record.encode())
            beside.flush()
        yield _csv(stack.enter_context(write_whole(path, outdates=record_path)), nan)


def _csv(stream: BinaryIO, nan: str) -> Writer:
    started = False

    def write(columns: Columns) -> None:
        nonlocal started
        if not started:
            stream.write((",".join(map(text_cell, columns)) + "\n").encode())
            started = True
        rows, batch = len(next(iter(columns.values()))), max(1, _CELLS_AT_ONCE // len(columns))
        for first in range(0, rows, batch):
            cells = [_cells(column[first : first + batch], nan) for column in columns.values()]
            stream.write(("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode())
        stream.flush()  # so that a full disk is noticed before any other file is replaced

    return write


def _cells(column: NDArray[Any], nan: str) -> list[str]:
    """Format a column. Each distinct value is formatted once, since most columns have few."""
    values, positions = np.unique(column, return_inverse=True)
    if column.dtype.kind == "f":
        texts = [nan if value != value else shortest(value) for value in values.tolist()]
    elif column.dtype.kind in "iu":
        texts = list(map(str, values.tolist()))
    else:
        texts = [text_cell(str(value)) for value in values]
    cells: list[str] = np.array(texts, dtype=object)[positions].tolist()
    return cells


@contextmanager
def _parquet(stream: BinaryIO, record: str) -> Iterator[Writer]:
    import pyarrow
    import pyarrow.parquet

    writer = None

    def write(columns: Columns) -> None:
        nonlocal writer
        arrays = {name: pyarrow.array(cells, from_pandas=True) for name, cells in columns.items()}
        table = pyarrow.table(arrays, metadata={"sbmlmicro": record})
        writer = writer or pyarrow.parquet.ParquetWriter(stream, table.schema)
        writer.write_table(table)

    try:
        yield write
    finally:
        if writer:
            writer.close()
