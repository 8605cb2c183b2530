"""The one reader of users' tables."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    InputError,
    LimitError,
    Location,
    TableError,
    UnsupportedError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.files import PathLike, decode, read_bytes
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.base.tables.cells import folded, matching, number, thousands_separator
from sbmlmicro.base.tables.delimited import DELIMITERS, TextRow, check_quotes, rows_of
from sbmlmicro.base.tables.frames import columns_of

_GROUPED = re.compile(r"\D?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: either 1234 or 1.234
_DECIMAL_COMMA = re.compile(r"\D?[0-9]+,[0-9]+")
_DECIMAL_POINT = re.compile(r"\D?[0-9]*\.[0-9]+")
_WHOLE = re.compile(r"[-+]?[0-9]{1,15}")
_MONEY = re.compile("[$\xa3\xa5\u20ac]")
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_HEADER_LINES = 50  # among which the header must be
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")


@dataclass(frozen=True)
class TextTable:
    """Cells as they were written. Only the columns that are asked for need to be numbers."""

    file: str
    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int | None]  # of each row
    header_line: int | None = None
    delimiter: str = ","  # none in a file that stores its numbers as such

    def error(
        self, row: int, column: int, problem: str, hint: str = "", *, code: str = ""
    ) -> InputError:
        return TableError(*self._at(row, column, problem), hint, code=code)

    def warn(self, row: int, column: int, problem: str, hint: str, *, code: str) -> None:
        warn(*self._at(row, column, problem), hint, code=code)

    def _at(self, row: int, column: int, problem: str) -> tuple[str, Location]:
        place = f"column `{self.header[column]}`" if self.header[column] else f"column {column + 1}"
        if self.lines[row] is None:
            place += f", row {row + 1}"
        return f"{place}: {problem}", Location(self.file, self.lines[row])

    def labels(self, column: int, known: Collection[str]) -> list[str]:
        """Each cell as the known label that it matches."""
        cells = self.columns[column]
        found = {cell: matching(cell, known) or "" for cell in dict.fromkeys(cells)}
        if (cell := next((cell for cell, label in found.items() if not label), None)) is not None:
            problem = f"unknown category `{cell}`" if cell else "the cell is empty"
            raise self.error(cells.index(cell), column, problem, did_you_mean(cell, known))
        return [found[cell] for cell in cells]

    def numbers(self, column: int, if_text: str = "") -> NDArray[np.float64]:
        """Parse a column. `if_text` is the error's hint if the column holds only words."""
        cells = self.columns[column]
        distinct = dict.fromkeys(cells)
        mark, separator = self._marks(column, distinct)
        values = {cell: number(cell, mark, separator) for cell in distinct}
        for cell, value in values.items():
            if value is None:
                problem = f"`{cell}` is not a number" if cell else "the cell is empty"
                is_text = cell and all(each is None for each in values.values())
                hint = _how_to_write(cell, distinct) or (if_text if is_text else "")
                raise self.error(cells.index(cell), column, problem, hint)
        return np.array([values[cell] for cell in cells], dtype=np.float64)

    def _marks(self, column: int, cells: Collection[str]) -> tuple[str, str]:
        """The decimal mark, and any unambiguous thousands separator. Neither is guessed."""
        separator = next(filter(None, map(thousands_separator, cells)), "")
        # Among a workbook's own numbers, a point is the decimal mark whatever other cells show.
        if separator == "," or (separator == "." and self.delimiter):
            return "," if separator == "." else ".", separator
        mark = "," if any("," in cell for cell in cells) else "."
        marked = [cell for cell in cells if mark in cell]
        if marked and all(map(_GROUPED.fullmatch, marked)):
            row = self.columns[column].index(marked[0])
            problem = f"`{marked[0]}` may hold a decimal mark or a thousands separator"
            hint = "remove the separator, or give one number another count of decimals"
            if self._may_have_decimal_commas(mark):
                raise self.error(row, column, problem, hint, code="ambiguous-number")
            if self._may_group_with_points(marked, cells):
                problem += f", and is read as {shortest(number(marked[0]) or 0)}"
                self.warn(row, column, problem, hint, code="ambiguous-number")
        return mark, separator.replace(".", "")

    def _may_group_with_points(self, marked: Sequence[str], cells: Collection[str]) -> bool:
        """Whether the points may be thousands separators, given that three digits follow each."""
        if self.header_line is None or None in map(number, marked):
            return False  # numbers that were typed in code, or are refused anyway
        # A fixed count of decimals would be in every cell, and a free one would not end in 0.
        whole = [abs(int(cell)) for cell in cells if _WHOLE.fullmatch(cell)]
        if any(whole) and any(cell.endswith("0") for cell in marked):
            return True
        if not self.delimiter or any(
            _DECIMAL_POINT.fullmatch(cell) and not _GROUPED.fullmatch(cell)
            for column in self.columns
            for cell in column
        ):
            return False
        return self.delimiter != "," or any(100 <= size < 1000 for size in whole)

    def _may_have_decimal_commas(self, mark: str) -> bool:
        cells = (cell for column in self.columns for cell in column)
        if mark == "," or self.delimiter == ";":
            return True
        return bool(self.delimiter) and any(map(_DECIMAL_COMMA.fullmatch, cells))

    def refuse_totals(self, labels: Collection[str]) -> None:
        """Refuse a last row that seems to be a total. `labels` are words that can be data."""
        first = next((at for at, cells in enumerate(self.columns) if cells[-1]), 0)
        word = self.columns[first][-1].casefold().rstrip(":")
        if word in _TOTALS and word not in {label.casefold() for label in labels}:
            problem = f"the last row, `{self.columns[first][-1]}`, seems to sum up the others"
            raise self.error(len(self.lines) - 1, first, problem, "remove it", code="summary-row")


def _how_to_write(cell: str, column: Collection[str]) -> str:
    """A hint for a cell that is neither a number nor a category."""
    if cell.casefold() in ("na", "nan", "n/a", "#n/a", "null", "."):
        return "fill in the missing value, or remove the row"
    if set(column) == {"T", "F"}:
        return "write `TRUE` and `FALSE`, or 1 and 0"
    if _MONEY.search(cell):
        return "remove the currency sign"
    return "widen the column, and save it again" if set(cell) == {"#"} else ""


def read_table(path: PathLike, expected: Collection[str]) -> TextTable:
    """Read CSV, xlsx or Parquet. The header is the first row that names an expected column."""
    file, suffix = str(path), Path(path).suffix.lower()
    data = read_bytes(path)
    if suffix in _OTHER_SPREADSHEETS or data.startswith(b"\xd0\xcf\x11\xe0"):
        hint = "save it as .xlsx with no password, or as CSV"
        raise UnsupportedError("this kind of spreadsheet is not read", Location(file), hint)
    if suffix == ".parquet" or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        return _read_parquet(data, file, expected)
    if suffix in (".xlsx", ".xlsm") or data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, file, expected)
    return _read_text(unicodedata.normalize("NFC", decode(data, file)), file, expected)


def _read_text(text: str, file: str, expected: Collection[str]) -> TextTable:
    head = "\n".join(text.split("\n", _HEADER_LINES)[:_HEADER_LINES])
    found = _headers({each: list(rows_of(head, each, file)) for each in DELIMITERS}, expected, file)
    delimiter = min(found, key=lambda each: (found[each][0], -found[each][1]))
    return _table(list(rows_of(text, delimiter, file)), found[delimiter][0], file, delimiter)


def _read_workbook(data: bytes, file: str, expected: Collection[str]) -> TextTable:
    """Read the sheet whose header has the most of the expected columns."""
    from sbmlmicro.base.tables.workbook import Workbook

    def numbered(rows: Iterable[list[str]]) -> list[TextRow]:
        return [TextRow(line, cells or [""], [""]) for line, cells in enumerate(rows, start=1)]

    book = Workbook(data, file)
    heads = {sheet: numbered(book.head(sheet, _HEADER_LINES)) for sheet in book.sheets}
    found = _headers(heads, expected, file)
    most = max(matches for _, matches in found.values())
    sheet, *rivals = [sheet for sheet, (_, matches) in found.items() if matches == most]
    if rivals:
        message = f"the sheets {listed([sheet, *rivals])} could each be the table"
        raise TableError(message, Location(file), "hide or remove all but one")
    if others := [other for other in found if other != sheet]:
        warn(
            f"the sheet `{sheet}` was read, and not {listed(others)}",
            Location(file),
            code="not-read",
        )
    table = _table(numbered(book.rows(sheet)), found[sheet][0], file, "")
    if hidden := book.hidden_rows(sheet).intersection(table.lines):
        message = f"rows that are hidden or filtered out are read too, and `{sheet}` has "
        hint = "show them, or copy the rows that you want to a new workbook"
        warn(f"{message}{len(hidden):,}", Location(file, min(hidden)), hint, code="hidden-rows")
    return table


def _headers(
    readings: Mapping[str, list[TextRow]], expected: Collection[str], file: str
) -> dict[str, tuple[int, int]]:
    """For each delimiter or sheet that gives a header: its line, and its count of known titles."""
    titles = set(map(folded, expected)) - {""}
    found: dict[str, tuple[int, int]] = {}
    for reading, rows in readings.items():
        for row in rows:
            if matches := len(titles.intersection(map(folded, row.cells))):
                found[reading] = row.line, matches
                break
    if found:
        return found
    if first := next((row for rows in readings.values() for row in rows if any(row.cells)), None):
        where = Location(file, first.line, first.source[0].strip() or ", ".join(first.cells))
        hint = f"the columns can be: {', '.join(sorted(expected))}"
        raise TableError("no column of the table has a name that the model knows", where, hint)
    raise TableError("the table is empty", Location(file))


def _table(rows: list[TextRow], header_line: int, file: str, delimiter: str) -> TextTable:
    """Build the table. A sheet has no `delimiter`, and its cells cannot shift between columns."""
    above = [row for row in rows[:header_line] if row.line < header_line and any(row.cells)]
    if ignored := [row for row in above if not row.cells[0].lower().startswith("sep=")]:
        warn(
            f"the text above the header on line {header_line} was ignored",
            Location(file, ignored[0].line),
            code="not-read",
        )
    first, *body = [row for row in rows if row.line >= header_line]
    header = first.cells
    named = max(at for at, title in enumerate(header, start=1) if title)
    body = _without_blank_rows(body, sum(map(bool, header)))
    if not delimiter:
        header = header + [""] * (max(len(row.cells) for row in (first, *body)) - len(header))
    if len(header) * len(body) > limits.TABLE_FILE_CELLS:
        raise _too_many_cells(file)
    for row in (first, *body) if delimiter else ():
        check_quotes(row, named, delimiter, file)
        if len(row.cells) < named or any(row.cells[len(header) :]):  # the others may have shifted
            problem = (
                f"the row has {counted(len(row.cells), 'cell')}, but the header has {len(header)}"
            )
            is_from_r = len(row.cells) == len(header) + 1 and row.source[0].startswith('"')
            hint = "in R, write it with `row.names = FALSE`" if is_from_r else ""
            raise TableError(problem, Location(file, row.line, row.source[0].strip()), hint)
    columns = [
        [row.cells[at] if at < len(row.cells) else "" for row in body] for at in range(len(header))
    ]
    return TextTable(file, header, columns, [row.line for row in body], header_line, delimiter)


def _without_blank_rows(rows: list[TextRow], columns: int) -> list[TextRow]:
    """In a table of one column, a blank row among the others is an empty cell."""
    if columns > 1:
        return [row for row in rows if any(row.cells)]
    filled = [at for at, row in enumerate(rows) if any(row.cells) or '"' in row.source[0]]
    return rows[: filled[-1] + 1] if filled else []


def _too_many_cells(file: str) -> LimitError:
    return LimitError(f"the table has more than {limits.TABLE_FILE_CELLS:,} cells", Location(file))


def _read_parquet(data: bytes, file: str, expected: Collection[str]) -> TextTable:
    import pyarrow
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        if parquet.metadata.num_rows * parquet.metadata.num_columns > limits.TABLE_FILE_CELLS:
            raise _too_many_cells(file)
        table = parquet.read()
    except (pyarrow.ArrowException, OSError) as error:
        raise TableError(f"not a Parquet file: {error}", Location(file)) from None
    return table_of(table, file, expected)


def table_of(given: object, name: str, expected: Collection[str] | None = None) -> TextTable:
    """Read a frame or a dict of columns. With `expected`, an index of another name is left out."""
    columns, where = [], Location(name)
    for column in columns_of(given):
        if not column.is_index or expected is None or matching(column.title, expected):
            columns.append(column)
        else:
            message = f"the index `{column.title}` names no known column, and is not used"
            hint = did_you_mean(column.title, expected) or "drop it with `reset_index(drop=True)`"
            warn(message, where, hint, code="unused-column")
    rows = max((len(column.cells) for column in columns), default=0)
    for title, cells, _ in columns:
        if len(cells) != rows:
            message = f"`{title}` has {counted(len(cells), 'value')}, but another column has {rows}"
            raise InputError(message, where, code="unequal-columns")
    header = [column.title for column in columns]
    return TextTable(name, header, [c.cells for c in columns], [None] * rows, delimiter="")
