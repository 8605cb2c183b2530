"""The one reader of users' tables."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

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
from sbmlmicro.base.tables.cells import (
    MISSING,
    Labelled,
    folded,
    matching,
    number,
    thousands_separator,
)
from sbmlmicro.base.tables.columns import (
    ArrowCells,
    all_differ,
    distinct_cells,
    is_among,
    kept_cells,
    mapped,
    may_hold,
)
from sbmlmicro.base.tables.delimited import (
    DELIMITERS,
    TextRow,
    check_quotes,
    regular_columns,
    rows_of,
)
from sbmlmicro.base.tables.frames import columns_of
from sbmlmicro.base.tables.layout import aligned_rows, prose, with_row_names, without_notes
from sbmlmicro.base.tables.ranges import CellRange
from sbmlmicro.base.tables.statistical import statistical_columns, statistical_format

if TYPE_CHECKING:
    from sbmlmicro.base.tables.other_workbooks import OtherWorkbook
    from sbmlmicro.base.tables.workbook import Workbook

_GROUPED = re.compile(r"\D?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: either 1234 or 1.234
_DECIMAL_COMMA = re.compile(r"\D?[0-9]+,[0-9]+")
_DECIMAL_POINT = re.compile(r"\D?[0-9]*\.[0-9]+")
_WHOLE = re.compile(r"[-+]?[0-9]{1,15}")
_MONEY = re.compile("[$\xa3\xa5\u20ac]")
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_LARGE_TEXT = 200_000  # characters, from which Arrow is worth its import
_HEADER_LINES = 50  # among which the header must be
_OTHER_SPREADSHEETS = (".xlsb", ".numbers")
_XLS = b"\xd0\xcf\x11\xe0"  # as any file of the older Office begins
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"


@dataclass(frozen=True)
class TextTable:
    """Cells as they were written. Only the columns that are asked for need to be numbers."""

    file: str
    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int | None]  # of each row
    header_line: int | None = None
    delimiter: str = ","  # none in a file that stores its numbers as such
    first_column: int = 0  # of the file, where a range leaves some out
    dropped: tuple["TextTable", ...] = ()  # the rows that `missing: drop` left out

    def dropped_cells(self, column: int) -> set[str]:
        """What the rows that were dropped hold in this column."""
        title = self.header[column]
        return {cell for rows in self.dropped for cell in rows.columns[rows.header.index(title)]}

    def only(self, rows: NDArray[np.bool_]) -> "TextTable":
        columns = [kept_cells(cells, rows) for cells in self.columns]
        return replace(self, columns=columns, lines=list(compress(self.lines, rows.tolist())))

    def among(self, column: int, texts: Collection[str]) -> NDArray[np.bool_]:
        """For each row, whether its cell is one of the texts."""
        return is_among(self.columns[column], texts)

    @property
    def has_row_numbers(self) -> bool:
        """Whether the first column has no title and numbers the rows, as from R or pandas."""
        if self.header[0]:
            return False
        cells = self.columns[0]
        digits = cells.joined if isinstance(cells, ArrowCells) else "".join(cells)
        return digits.isdigit() and all_differ(cells)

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
        found = self._matched(column, known)
        return [found[cell] for cell in self.columns[column]]

    def categories(self, column: int, numbers: Mapping[str, float]) -> NDArray[np.float64]:
        """Each cell as the number of the label that it matches."""
        found = self._matched(column, numbers)
        return mapped(self.columns[column], {cell: numbers[label] for cell, label in found.items()})

    def _matched(self, column: int, known: Collection[str]) -> dict[str, str]:
        cells = self.columns[column]
        found = {cell: matching(cell, known) or "" for cell in distinct_cells(cells)}
        if not any(found.values()):  # the categories may be named by their codes
            found = {cell: matching(_code(cell), known) or "" for cell in found}
        if (cell := next((cell for cell, label in found.items() if not label), None)) is not None:
            problem = f"unknown category `{cell}`" if cell else "the cell is empty"
            raise self.error(cells.index(cell), column, problem, did_you_mean(cell, known))
        return found

    def numbers(self, column: int, if_text: str = "") -> NDArray[np.float64]:
        """Parse a column. `if_text` is the error's hint if the column holds only words."""
        cells = self.columns[column]
        if isinstance(cells, ArrowCells) and self._has_decimal_points(cells):
            plain = cells.plain_numbers()
            if plain is not None:
                return plain
        distinct = distinct_cells(cells)
        if not self.delimiter and any(isinstance(cell, Labelled) for cell in distinct):
            return self._codes(column, distinct).numbers(0, if_text)
        mark, separator = self._marks(column, distinct)
        values = {cell: number(cell, mark, separator) for cell in distinct}
        for cell, value in values.items():
            if value is None:
                problem = f"`{cell}` is not a number" if cell else "the cell is empty"
                is_text = cell and all(each is None for each in values.values())
                hint = _how_to_write(cell, distinct) or (if_text if is_text else "")
                row = cells.index(cell)
                if (
                    row
                    and self.header_line
                    and (self.lines[row] or 0) - (self.lines[row - 1] or 0) > 1
                ):
                    hint = f"{hint}\n  if the table ends above this row, give its `range`".strip()
                raise self.error(row, column, problem, hint)
        return mapped(cells, values)

    def _has_decimal_points(self, cells: ArrowCells) -> bool:
        """Whether it is quickly seen that no point in the column separates thousands."""
        if any("." in cell and not _GROUPED.fullmatch(cell) for cell in cells[:100]):
            return True
        points = cells.joined.count(b".")
        if points == len(cells) and self.delimiter == ",":
            return not any(may_hold(column, ",") for column in self.columns)
        return not points

    def _codes(self, column: int, distinct: Collection[str]) -> "TextTable":
        """One column, with codes in place of its value labels."""
        cells = self.columns[column]
        labelled = [cell for cell in distinct if isinstance(cell, Labelled)]
        for cell in labelled:
            if number(cell) not in (None, number(cell.code)):
                problem = f"`{cell}` has the code {cell.code}, so it could mean two numbers"
                hint = "declare the labels as the variable's `categories`, or recode the column"
                raise self.error(cells.index(cell), column, problem, hint, code="ambiguous-number")
        worded = [cell for cell in labelled if number(cell) is None]
        if worded and any(cell and not isinstance(cell, Labelled) for cell in distinct):
            problem = f"`{worded[0]}` is read as the number {worded[0].code}"
            hint = "if it stands for no answer, leave out its rows with `where`, beside `file`"
            self.warn(cells.index(worded[0]), column, problem, hint, code="ambiguous-number")
        return replace(self, header=[self.header[column]], columns=[list(map(_code, cells))])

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


def _code(cell: str) -> str:
    return cell.code if isinstance(cell, Labelled) else cell


def _how_to_write(cell: str, column: Collection[str]) -> str:
    """A hint for a cell that is neither a number nor a category."""
    if cell in MISSING:
        return "fill in the missing value, or write `missing: drop` beside `file`"
    if cell.casefold() in ("na", "nan", "n/a", "#n/a", "null"):
        return "fill in the missing value, or remove the row"
    if set(column) == {"T", "F"}:
        return "write `TRUE` and `FALSE`, or 1 and 0"
    if _MONEY.search(cell):
        return "remove the currency sign"
    return "widen the column, and save it again" if set(cell) == {"#"} else ""


@dataclass(frozen=True)
class _Request:
    file: str
    expected: Collection[str]
    sheet: str | None
    cells: CellRange | None
    is_described: bool

    def within(self, rows: list[TextRow]) -> list[TextRow]:
        """The rows and columns of the range."""
        if not (part := self.cells):
            return rows
        return [
            row._replace(cells=row.cells[part.left : part.right] or [""])
            for row in rows[part.top : part.bottom]
        ]

    @property
    def head_rows(self) -> int:
        return self.cells.top + 1 if self.cells else _HEADER_LINES


def read_table(
    path: PathLike,
    expected: Collection[str],
    sheet: str | None = None,
    cells: CellRange | None = None,
    is_described: bool = False,
) -> TextTable:
    """Read a table in any format. The header is the first row that names an expected column.

    In a table that `is_described` by keys beside `file`, it is the row that names the most.
    With nothing `expected`, as for a matrix, it is the first row with two titles or more.
    """
    file, suffix = str(path), Path(path).suffix.lower()
    data, request = read_bytes(path), _Request(str(path), expected, sheet, cells, is_described)
    if suffix in _OTHER_SPREADSHEETS:
        hint = "save it as .xlsx with no password, or as CSV"
        raise UnsupportedError("this kind of spreadsheet is not read", Location(file), hint)
    is_parquet = suffix == ".parquet" or (data.startswith(b"PAR1") and data.endswith(b"PAR1"))
    is_zip, statistical = data.startswith(b"PK\x03\x04"), statistical_format(data)
    if data.startswith(_XLS) or suffix == ".ods" or (is_zip and _ODS in data[:200]):
        from sbmlmicro.base.tables.other_workbooks import OtherWorkbook

        return _read_workbook(OtherWorkbook(data, file), request)
    if not is_parquet and (suffix in (".xlsx", ".xlsm") or is_zip):
        from sbmlmicro.base.tables.workbook import Workbook

        return _read_workbook(Workbook(data, file), request)
    if sheet is not None:
        raise TableError("only a workbook has sheets", Location(file), "remove `sheet`")
    if not (is_parquet or statistical):
        return _read_text(unicodedata.normalize("NFC", decode(data, file)), request)
    if cells:
        hint = "pick columns with `columns`, and rows with `where`"
        raise TableError("only a workbook or a text file has a `range`", Location(file), hint)
    if statistical:
        columns = statistical_columns(data, statistical, file)
        rows = max(map(len, columns.values()), default=0)
        return TextTable(file, list(columns), list(columns.values()), [None] * rows, delimiter="")
    return _read_parquet(data, file, expected)


def _read_text(text: str, request: _Request) -> TextTable:
    file, lines = request.file, request.head_rows + _HEADER_LINES * bool(request.cells)
    head = _first_lines(text, lines)
    readings = {each: list(rows_of(head, each, file)) for each in DELIMITERS}
    if found := _headers(readings, request):
        if request.is_described:
            delimiter = min(found, key=lambda each: (-found[each][1], found[each][0]))
        else:
            delimiter = min(found, key=lambda each: (found[each][0], -found[each][1]))
        line = found[delimiter][0]
        quick = _regular_table(text, readings[delimiter], line, request, delimiter)
        return quick or _table(list(rows_of(text, delimiter, file)), line, request, delimiter)
    request = replace(request, is_described=True)
    aligned = aligned_rows(head)
    # A title may hold a known word too, but is not as wide as the row below it.
    filled = [row for row in aligned if any(row.cells)]
    fitting = {a.line for a, b in pairwise(filled) if len(b.cells) - len(a.cells) in (0, 1)}
    aligned = [row if row.line in fitting else row._replace(cells=[""]) for row in aligned]
    if found := _headers({" ": aligned}, request):
        return _table(aligned_rows(text), found[" "][0], request, " ")
    raise _no_header(readings, request)


def _first_lines(text: str, count: int) -> str:
    """Found without splitting, which would copy all the rest of a large file."""
    end = -1
    for _ in range(count):
        if (end := text.find("\n", end + 1)) < 0:
            return text
    return text[:end]


def _regular_table(
    text: str, head: list[TextRow], line: int, request: _Request, delimiter: str
) -> TextTable | None:
    """What `_table` would give, for a large file with a row on each line and nothing else."""
    header = next(row for row in head if row.line == line)
    if len(text) < _LARGE_TEXT or request.cells or len(header.source) > 1 or header is head[-1]:
        return None
    data, above = (each.encode(errors="surrogatepass") for each in (text, _first_lines(text, line)))
    if not (columns := regular_columns(data, len(above) + 1, len(header.cells), delimiter)):
        return None
    if len(columns) * len(columns[0]) > limits.TABLE_FILE_CELLS:
        raise _too_many_cells(request.file)
    if prose(TextRow(0, [cells[-1] for cells in columns], [""]), header):
        return None
    _warn_of_text_above([row for row in head if row.line < line], request, line)
    lines = range(line + 1, line + 1 + len(columns[0]))
    return TextTable(request.file, header.cells, columns, lines, line, delimiter)


def _read_workbook(book: "Workbook | OtherWorkbook", request: _Request) -> TextTable:
    """Read the named sheet, or the one whose header has the most of the expected columns."""

    def numbered(rows: Iterable[list[str]]) -> list[TextRow]:
        return [TextRow(line, cells or [""], [""]) for line, cells in enumerate(rows, start=1)]

    file = request.file
    sheets = book.sheets
    if request.sheet is not None:
        if not (named := matching(request.sheet, book.all_sheets)):
            hint = f"its sheets are {listed(book.all_sheets)}"
            raise TableError(f"the workbook has no sheet `{request.sheet}`", Location(file), hint)
        sheets = [named]
    heads = {sheet: numbered(book.head(sheet, request.head_rows)) for sheet in sheets}
    if not (found := _headers(heads, request)):
        raise _no_header(heads, request)
    most = max(matches for _, matches in found.values())
    sheet, *rivals = [sheet for sheet, (_, matches) in found.items() if matches == most]
    if rivals:
        message = f"the sheets {listed([sheet, *rivals])} could each be the table"
        raise TableError(message, Location(file), "name one with `sheet`, beside `file`")
    if others := [other for other in found if other != sheet]:
        message = f"the sheet `{sheet}` was read, and not {listed(others)}"
        warn(message, Location(file), "name it with `sheet`, beside `file`", code="not-read")
    table = _table(numbered(book.rows(sheet)), found[sheet][0], request, "")
    if hidden := book.hidden_rows(sheet).intersection(table.lines):
        message = f"rows that are hidden or filtered out are read too, and `{sheet}` has "
        hint = "show them, or copy the rows that you want to a new workbook"
        warn(f"{message}{len(hidden):,}", Location(file, min(hidden)), hint, code="hidden-rows")
    return table


def _headers(
    readings: Mapping[str, list[TextRow]], request: _Request
) -> dict[str, tuple[int, int]]:
    """For each delimiter or sheet that gives a header: its line, and its count of known titles."""
    titles = set(map(folded, request.expected)) - {""}
    found: dict[str, tuple[int, int]] = {}
    for reading, rows in readings.items():
        for row in request.within(rows)[:1] if request.cells else rows:
            matches = len(titles.intersection(map(folded, row.cells)))
            if not titles and reading not in found and sum(map(bool, row.cells)) > 1:
                matches = sum(map(bool, row.cells))
            if matches > found.get(reading, (0, 0))[1]:
                found[reading] = row.line, matches
                if not request.is_described:
                    break
    if request.cells and not found:  # its first row is the header, whatever the titles
        firsts = {key: part[0] for key, rows in readings.items() if (part := request.within(rows))}
        widths = {key: sum(map(bool, row.cells)) for key, row in firsts.items()}
        least = min(2, request.cells.right - request.cells.left - 1) or 1
        return {key: (firsts[key].line, width) for key, width in widths.items() if width >= least}
    return found


def _no_header(readings: Mapping[str, list[TextRow]], request: _Request) -> TableError:
    file = request.file
    if request.cells:
        return TableError("the first row of `range` must hold the columns' titles", Location(file))
    if first := next((row for rows in readings.values() for row in rows if any(row.cells)), None):
        where = Location(file, first.line, first.source[0].strip() or ", ".join(first.cells))
        hint = (
            f"the columns can be: {', '.join(sorted(set(request.expected)))}\n"
            "  beside `file`, write `columns: {our name: their title}`, or give a `range`"
        )
        return TableError("no column of the table has a name that the model knows", where, hint)
    return TableError("the table is empty", Location(file))


def _table(rows: list[TextRow], header_line: int, request: _Request, delimiter: str) -> TextTable:
    """Build the table. A sheet has no `delimiter`, and its cells cannot shift between columns."""
    file, part = request.file, request.cells
    if part:
        if delimiter:
            _check_range_rows(rows[part.top : part.bottom], delimiter, file)
        rows = request.within(rows)
    _warn_of_text_above(
        [r for r in rows[:header_line] if r.line < header_line], request, header_line
    )
    first, *body = [row for row in rows if row.line >= header_line]
    body = without_notes(first, body)
    header = first.cells
    body = _without_blank_rows(body, sum(map(bool, header)))
    if delimiter and not part:
        header = with_row_names(first, body)
    else:
        header = header + [""] * (max(len(row.cells) for row in (first, *body)) - len(header))
    if len(header) * len(body) > limits.TABLE_FILE_CELLS:
        raise _too_many_cells(file)
    if delimiter and not part:
        _check_rows([first._replace(cells=header), *body], delimiter, file)
    columns = [
        [row.cells[at] if at < len(row.cells) else "" for row in body] for at in range(len(header))
    ]
    lines = [row.line for row in body]
    return TextTable(file, header, columns, lines, header_line, delimiter, part.left if part else 0)


def _warn_of_text_above(rows: list[TextRow], request: _Request, header_line: int) -> None:
    """Titles are expected above a table that is described, but rows of numbers are not."""
    ignored = [row for row in rows if any(row.cells) and row.cells[0].lower()[:4] != "sep="]
    if request.is_described:
        ignored = [row for row in ignored if _is_mostly_numbers(row)]
    if ignored:
        message = f"the text above the header on line {header_line} was ignored"
        hint = "give the table's cells with `range`, beside `file`"
        warn(message, Location(request.file, ignored[0].line), hint, code="not-read")


def _is_mostly_numbers(row: TextRow) -> bool:
    numbers = sum(number(cell) is not None for cell in row.cells)
    return numbers > 1 and 2 * numbers >= sum(map(bool, row.cells))


def _check_range_rows(rows: list[TextRow], delimiter: str, file: str) -> None:
    """Cells outside the range can shift those inside it."""
    first, *body = rows
    _check_rows([first, *(r for r in without_notes(first, body) if any(r.cells))], delimiter, file)


def _check_rows(rows: list[TextRow], delimiter: str, file: str) -> None:
    header = rows[0].cells
    named = max(at for at, title in enumerate(header, start=1) if title)
    for row in rows:
        check_quotes(row, named, delimiter, file)
        if len(row.cells) < named or any(row.cells[len(header) :]):  # the others may have shifted
            problem = (
                f"the row has {counted(len(row.cells), 'cell')}, but the header has {len(header)}"
            )
            hint = "if the table ends above this row, give its cells with `range`, beside `file`"
            if len(row.cells) == len(header) + 1 and row.source[0].startswith('"'):
                hint = "in R, write it with `row.names = FALSE`"
            raise TableError(problem, Location(file, row.line, row.source[0].strip()), hint)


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
