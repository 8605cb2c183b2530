"""The rows of CSV and other delimited text."""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

from sbmlmicro.base.errors import Location, TableError, warn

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
