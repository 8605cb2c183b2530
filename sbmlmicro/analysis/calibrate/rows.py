"""The cells of a table of targets, with errors that say where they are."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from sbmlmicro.base.errors import InputError, Location, TableError, did_you_mean, listed
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import matching
from sbmlmicro.base.tables.read import TextTable

MISSING = ("", "NA")  # in place of a number; the second is R's


class TargetRows:
    """Cells by their column's title. A column that is not there has empty cells."""

    def __init__(
        self, table: TextTable, known: Collection[str], needed: Sequence[str], hint: str = ""
    ) -> None:
        """`hint` is for a title that is like none of the `known` ones."""
        self._table, where = table, Location(table.file, table.header_line)
        self._positions: dict[str, int] = {}
        self._numbers: dict[str, dict[int, float]] = {}
        for position, title in enumerate(table.header):
            if (name := matching(title, known)) in self._positions:
                raise TableError(f"two columns give `{name}`", where)
            if name:
                self._positions[name] = position
            elif title or any(table.columns[position]):  # it may be a stratum or a misspelt weight
                column = f"`{title}`" if title else f"number {position + 1}, which has no title"
                hints = filter(None, (did_you_mean(title, known), hint))
                raise TableError(f"unknown column {column}", where, "\n  ".join(hints))
        if missing := [name for name in needed if name not in self._positions]:
            raise TableError(f"the targets have no column {listed(missing)}", where)

    @property
    def titles(self) -> list[str]:
        return list(self._positions)

    def position(self, title: str) -> int:
        return self._positions[title]

    def where(self, row: int) -> Location:
        file, line = self._table.file, self._table.lines[row]
        return Location(file, line) if line else Location(f"{file}, row {row + 1}")

    def text(self, row: int, title: str) -> str:
        return self._table.columns[self._positions[title]][row] if title in self._positions else ""

    def error(self, row: int, title: str, problem: str, hint: str = "") -> InputError:
        if title not in self._positions:
            return TableError(f"there is no column `{title}`", Location(self._table.file), hint)
        return self._table.error(row, self._positions[title], problem, hint)

    def choice(
        self, row: int, title: str, known: Collection[str], default: str | None = None
    ) -> str:
        text = self.text(row, title)
        if (found := matching(text, known) if text else default) is None:
            problem = f"`{text}` is unknown" if text else "the cell is empty"
            raise self.error(row, title, problem, did_you_mean(text, known))
        return found

    def number(self, row: int, title: str, hint: str = "") -> float:
        if self.text(row, title) in MISSING:
            raise self.error(row, title, "the cell is empty", hint)
        if title not in self._numbers:  # a column is read whole, to tell its decimal mark
            at, columns = self._positions[title], list(self._table.columns)
            columns[at] = ["0" if cell in MISSING else cell for cell in columns[at]]
            self._numbers[title] = dict(
                enumerate(replace(self._table, columns=columns).numbers(at))
            )
        if not math.isfinite(value := float(self._numbers[title][row])):
            raise self.error(row, title, "the number must be finite")
        return value

    def positive(self, row: int, title: str, default: float | None, hint: str = "") -> float:
        if default is not None and not self.text(row, title):
            return default
        if (value := self.number(row, title, hint)) <= 0:
            raise self.error(row, title, f"{shortest(value)} is not above 0")
        return value
