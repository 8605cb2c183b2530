"""The sheets of an xls or ods file, as rows of text."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from lxml import etree
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, SbmlmicroError, UnsupportedError
from sbmlmicro.base.tables.frames import stored_text

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SAVE_AS = "save the table as CSV or Parquet"


class OtherWorkbook:
    def __init__(self, data: bytes, file: str) -> None:
        self._where = Location(file)
        self._hidden: dict[str, set[int]] = defaultdict(set)
        with self._reading():
            if data.startswith(b"PK"):
                self._measure_ods(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            self.all_sheets = [sheet.name for sheet in sheets]
            self.sheets = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (SbmlmicroError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in the reader is no `Exception`
            hint = "save it as .xlsx with no password, or as CSV"
            raise UnsupportedError(
                f"this spreadsheet is not read: {error}", self._where, hint
            ) from None

    def _measure_ods(self, data: bytes) -> None:
        """A few bytes can repeat a cell a billion times, so count them before they are read."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
                message = f"unzipped, the workbook is larger than {limits.WORKBOOK_BYTES:,} bytes"
                raise LimitError(message, self._where, _SAVE_AS)
            with archive.open("content.xml") as content:
                sheet, height, width, sizes = "", 0, 0, {}
                events = etree.iterparse(
                    content,
                    ("start", "end"),
                    tag=(f"{_TABLE}table", f"{_TABLE}table-row"),
                    resolve_entities=False,
                )
                for event, element in events:
                    if element.tag == f"{_TABLE}table" and event == "start":
                        sheet, height, width = element.get(f"{_TABLE}name", ""), 0, 0
                    elif element.tag == f"{_TABLE}table-row" and event == "end":
                        top = height
                        height += _repeats(element, "rows")
                        if filled := _filled_width(element):
                            width = max(width, filled)
                            sizes[sheet] = height * width
                            self._check_size(sum(sizes.values()))
                            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                                self._hidden[sheet].update(range(top + 1, height + 1))
                        element.clear()

    def _check_size(self, cells: int) -> None:
        if cells > limits.SHEET_CELLS:
            message = f"the workbook has more than {limits.SHEET_CELLS:,} cells"
            raise LimitError(message, self._where, _SAVE_AS)

    def head(self, sheet: str, rows: int | None) -> list[list[str]]:
        with self._reading():
            cells = self._book.get_sheet_by_name(sheet)
            self._check_size((cells.total_height + 1) * (cells.total_width + 1))
            values = cells.to_python(skip_empty_area=False, nrows=rows)
        return [list(map(stored_text, row)) for row in values]

    def rows(self, sheet: str) -> list[list[str]]:
        return self.head(sheet, None)

    def hidden_rows(self, sheet: str) -> set[int]:
        return self._hidden[sheet]


def _repeats(element: etree._Element, what: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{what}-repeated", 1))) < 1:
        raise ValueError(f"{what} are repeated {count} times")
    return count


def _filled_width(row: etree._Element) -> int:
    width = filled = 0
    for cell in row.iterchildren(etree.Element):
        width += _repeats(cell, "columns")
        if len(cell) or any("value" in str(key) or "formula" in str(key) for key in cell.attrib):
            filled = width
    return filled
