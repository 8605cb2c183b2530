"""Cells and columns as a spreadsheet names them, such as `A7:F108`."""

import re
from typing import NamedTuple

from sbmlmicro.base.errors import InputError, Location

_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,8}):([A-Z]{1,3})([1-9][0-9]{0,8})?")


class CellRange(NamedTuple):
    """Positions from 0. The ends are left out, and no `bottom` means every row."""

    top: int
    bottom: int | None
    left: int
    right: int


def cell_range(text: str, where: Location) -> CellRange:
    if found := _RANGE.fullmatch(text.upper().replace("$", "").replace(" ", "")):
        top, bottom = int(found[2]) - 1, int(found[4]) if found[4] else None
        left, right = column_index(found[1]), column_index(found[3]) + 1
        if left < right and (bottom is None or top < bottom):
            return CellRange(top, bottom, left, right)
    hint = "give its top left and bottom right cells, as in `A7:F108`, and its sheet under `sheet`"
    raise InputError(f"`{text}` is not a range of cells", where, hint)


def column_index(letters: str) -> int:
    index = 0
    for letter in letters:
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)
