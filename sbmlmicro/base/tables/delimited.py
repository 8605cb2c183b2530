"""The rows of CSV and other delimited text."""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbmlmicro.base.errors import Location, TableError, warn
from sbmlmicro.base.tables.columns import ArrowCells

DELIMITERS = ",;\t|"
_QUOTE_HINT = 'a cell that begins with `"` runs on to the next one'


class TextRow(NamedTuple):
    line: int  # on which it begins
    cells: list[str]
    source: list[str]  # its lines


def rows_of(text: str, delimiter: str, file: str) -> Iterator[TextRow]:
    lines, done = io.StringIO(text).readlines(), 0
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells] or [""]
            yield TextRow(done + 1, stripped, lines[done : reader.line_num])
            done = reader.line_num
    except csv.Error as error:
        raise TableError(f"broken CSV: {error}", Location(file, done + 1), _QUOTE_HINT) from None


def regular_columns(data: bytes, start: int, width: int, delimiter: str) -> list[ArrowCells] | None:
    """Read quickly, if each line from `start` on is a row of `width` cells and none is blank."""
    import pyarrow
    import pyarrow.compute
    import pyarrow.csv

    data = data if data.endswith(b"\n") else data + b"\n"
    end = len(data)
    while end > start and data[end - 2 : end] == b"\n\n":
        end -= 1
    has_quotes = data.find(b'"', start) >= 0
    has_padded_quotes = has_quotes and data.find(b' "', start) >= 0
    if b"\r" in data or data.startswith(b"\xef\xbb\xbf", start) or has_padded_quotes:
        return None  # which Arrow reads differently
    titles = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.BufferReader(memoryview(data)[start:end]),
            pyarrow.csv.ReadOptions(column_names=titles, use_threads=False, block_size=2**30),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=has_quotes, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(titles, pyarrow.string()), check_utf8=False
            ),
        )
    except pyarrow.ArrowException:
        return None
    if any(column.num_chunks != 1 for column in table.columns):
        return None
    columns, is_filled = [], np.zeros(len(table), dtype=np.bool_)
    for column in table.columns:
        cells = ArrowCells(column.chunk(0))
        if has_quotes and b"\n" in cells.joined:
            return None
        if (np.frombuffer(cells.joined, np.int8) <= ord(" ")).any():  # or not ASCII
            cells = ArrowCells(pyarrow.compute.utf8_trim_whitespace(cells.array))
        is_filled |= np.from_dlpack(pyarrow.compute.binary_length(cells.array)) > 0
        columns.append(cells)
    return columns if is_filled.all() else None


def check_quotes(row: TextRow, columns: int, delimiter: str, file: str) -> None:
    """Refuse or warn of a stray quote, which joins the rows below it into one cell."""
    if len(row.source) < 2:
        return
    where = Location(file, row.line, row.source[0].strip())
    try:
        list(csv.reader(row.source, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise TableError("a quote is not closed", where, _QUOTE_HINT) from None
    if all(line.count(delimiter) >= columns - 1 for line in row.source):
        warn(
            f"quotes make one row of {len(row.source)} lines",
            where,
            _QUOTE_HINT,
            code="multiline-row",
        )
