"""The sheets of an xlsx file, as rows of text."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import openpyxl

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, SbmlmicroError, TableError

_MOST_ROWS = 2**20  # that the format allows
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*\bhidden=["'](?:1|true)[^<>]*>""")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d{1,7})""")
UNSAVED = "(a formula with no saved value)"


class Workbook:
    def __init__(self, data: bytes, file: str) -> None:
        self._data, self._where = data, Location(file)
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                size = sum(entry.file_size for entry in archive.infolist())
            if size > limits.WORKBOOK_BYTES:
                message = f"unzipped, the workbook is larger than {limits.WORKBOOK_BYTES:,} bytes"
                raise LimitError(message, self._where, "save the table as CSV or Parquet")
            self._book = self._open(values=True)
            self.sheets = [s.title for s in self._book.worksheets if s.sheet_state == "visible"]
            self.all_sheets = [sheet.title for sheet in self._book.worksheets]

    def _open(self, values: bool) -> Any:
        stream = io.BytesIO(self._data)
        return openpyxl.load_workbook(stream, read_only=True, data_only=values, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it drops
                yield
        except (SbmlmicroError, MemoryError):
            raise
        except Exception as error:  # for a damaged file, openpyxl raises whatever it meets
            hint = "save it again as .xlsx with no password, or as CSV"
            raise TableError(f"not an xlsx workbook: {error}", self._where, hint) from None

    def head(self, sheet: str, rows: int) -> list[list[str]]:
        with self._reading():
            return [_texts(row) for row in islice(self._cells(self._book, sheet), rows)]

    def rows(self, sheet: str) -> list[list[str]]:
        """All rows, with each formula's value as the spreadsheet program saved it."""
        rows, blanks = [], []
        with self._reading():
            for at, row in enumerate(self._cells(self._book, sheet)):
                rows.append(_texts(row))
                blanks += [(at, column) for column, cell in enumerate(row) if _may_be_unsaved(cell)]
            if blanks:
                formulas = self._formulas(sheet)
                for at, column in [place for place in blanks if place in formulas]:
                    rows[at] += [""] * (column + 1 - len(rows[at]))
                    rows[at][column] = UNSAVED
        return rows

    def hidden_rows(self, sheet: str) -> set[int]:
        """The numbers of the hidden rows, which openpyxl does not give in read-only mode."""
        with self._reading(), self._book[sheet]._get_source() as source:
            numbers = map(_ROW_NUMBER.search, _HIDDEN_ROW.findall(source.read()))
            return {int(number[1]) for number in numbers if number}

    def _formulas(self, sheet: str) -> set[tuple[int, int]]:
        return {
            (at, column)
            for at, row in enumerate(self._cells(self._open(values=False), sheet))
            for column, cell in enumerate(row)
            if cell.data_type == "f"
        }

    def _cells(self, book: Any, sheet: str) -> Iterator[tuple[Any, ...]]:
        book[sheet].reset_dimensions()  # some programs write wrong ones, which would cut it short
        cells = 0
        for at, row in enumerate(book[sheet].iter_rows()):
            cells += len(row)
            if cells > limits.SHEET_CELLS or at >= _MOST_ROWS:
                message = (
                    f"`{sheet}` has more than {limits.SHEET_CELLS:,} cells or {_MOST_ROWS:,} rows"
                )
                raise LimitError(message, self._where, "save the table as CSV or Parquet")
            yield row


def _may_be_unsaved(cell: Any) -> bool:
    """A program that writes a formula need not evaluate it, and it then reads as a blank."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "row")


def _texts(row: tuple[Any, ...]) -> list[str]:
    """A row's cells up to the last filled one. A float's text reads back as exactly that float."""
    values = [cell.value for cell in row]
    while values and values[-1] is None:
        values.pop()
    return ["" if v is None else unicodedata.normalize("NFC", str(v)).strip() for v in values]
