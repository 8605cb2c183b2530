"""Read and write OFFL's tables as a folder of CSV files."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, OfflTablesError
from sbmlmicro.base.files import PathLike, read_bytes, write_whole
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import number, text_cell, unescaped
from sbmlmicro.base.tables.read import TextTable, read_table
from sbmlmicro.importers.relational.schema import (
    NUMERAL,
    RELATIONS,
    Cell,
    OfflRow,
    Tables,
    find_columns,
    find_tables,
)


def write_folder(tables: Tables, path: PathLike) -> None:
    """Write every table, even an empty one, so that none is left over from another model."""
    folder = Path(path)
    files = {name: folder / f"{name}.csv" for name in RELATIONS}
    for name, file in files.items():  # `targets.csv` is a likely name for a calibration's data
        if file.exists() and not read_bytes(file).startswith(_line(RELATIONS[name].columns)[:-1]):
            message = "this file is not from an earlier export, and would be overwritten"
            raise OfflTablesError(message, Location(str(file)), "choose another folder")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise OfflTablesError(
            f"cannot make the folder: {error.strerror}", Location(str(path))
        ) from None
    with ExitStack() as stack:
        for name, file in files.items():
            stream = stack.enter_context(write_whole(file))
            stream.writelines(map(_line, (RELATIONS[name].columns, *tables[name])))
            stream.flush()


def _line(cells: Sequence[Cell]) -> bytes:
    texts = (text_cell(c) if isinstance(c, str) else "" if c is None else repr(c) for c in cells)
    return f"{','.join(texts)}\n".encode()


def read_folder(path: PathLike) -> Mapping[str, Sequence[OfflRow]]:
    try:
        files = {f.stem: f for f in Path(path).iterdir() if f.suffix.lower() == ".csv"}
    except OSError as error:
        raise OfflTablesError(
            f"cannot read the folder: {error.strerror}", Location(str(path))
        ) from None
    found = find_tables(files, Location(str(path)))
    with _long_cells():
        return {table: _rows(table, files[name]) for table, name in found.items()}


@contextmanager
def _long_cells() -> Iterator[None]:
    """Raise the CSV field limit, since a whole array or look-up table is one cell."""
    before = csv.field_size_limit(limits.MODEL_FILE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _rows(name: str, file: Path) -> list[OfflRow]:
    columns = RELATIONS[name].columns
    read_bytes(file, limits.MODEL_FILE_BYTES)
    table = read_table(file, [*columns, *(column.replace("_", "-") for column in columns)])
    places = find_columns(name, table.header, Location(table.file, table.header_line))
    cells = {column: _with_plain_numbers(table, at) for column, at in places.items()}
    return [
        OfflRow(
            {column: unescaped(own[at]) for column, own in cells.items()},
            Location(table.file, line, table.delimiter.join(c[at] for c in table.columns)),
        )
        for at, line in enumerate(table.lines)
    ]


def _with_plain_numbers(table: TextTable, column: int) -> list[str]:
    """A column's cells, with spreadsheet numbers such as `0,04` and `4%` normalised."""
    cells = list(table.columns[column])
    rows = [at for at, cell in enumerate(cells) if NUMERAL.fullmatch(cell)]
    columns = [[each[at] for at in rows] for each in table.columns]
    numerals = replace(table, columns=columns, lines=[table.lines[at] for at in rows])
    for at, value in zip(rows, numerals.numbers(column), strict=True):
        if number(cells[at]) != value or re.search("[%\u2212]", cells[at]):
            cells[at] = shortest(value)
    return cells
