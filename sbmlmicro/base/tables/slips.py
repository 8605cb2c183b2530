"""Warnings about tables that can be read, but were probably contain a mistake."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.tables.cells import folded, number
from sbmlmicro.base.tables.columns import distinct_cells, may_hold
from sbmlmicro.base.tables.read import TextTable

_TOTAL = re.compile(r"(.+ |sub|sub-)?totals?", re.IGNORECASE)
_STATISTIC = re.compile(
    r"total .+|sum|mean|avg|overall|st(d|andard)? ?dev(iation)?|variance|"
    r"gesamt|summe|mittelwert|moyenne|somme"
)
# These may be data too, as a name, a state or a grade.
_STATISTIC_OR_DATA = re.compile(r"all|average|count|max(imum)?|median|min(imum)?|n|sd|se|std")
_MOST_ROUNDING = 0.02  # of a total; with coarser numbers, a match is too often a coincidence
_FEWEST_SUMMED = 3  # rows; with fewer, a sum is too often a coincidence


def warn_of_summary_rows(table: TextTable, used: Mapping[int, NDArray[np.float64] | None]) -> None:
    """`used` are the columns that are read, with their numbers unless they hold labels."""
    numbers = {at: values for at, values in used.items() if values is not None}
    others = [at for at in range(len(table.header)) if at not in used]
    found = [*_labelled_rows(table, others), *_unlabelled_rows(table, numbers, others)]
    if found:
        row, column, problem = min(found, key=lambda each: each[0])
        hint = "remove every such row, since each is read as data"
        table.warn(row, column, problem, hint, code="summary-row")


def _labelled_rows(table: TextTable, columns: Iterable[int]) -> Iterator[tuple[int, int, str]]:
    """The last rows, if words such as `Mean` label them, and subtotals anywhere."""
    for column in columns:
        cells = table.columns[column]
        row = len(cells)
        while row and _is_statistic(cells[row - 1], _TOTAL, _STATISTIC, _STATISTIC_OR_DATA):
            row -= 1
        is_certain = any(_is_statistic(cell, _TOTAL, _STATISTIC) for cell in cells[row:])
        is_summary = 0 < row < len(cells) and set(cells[row:]).isdisjoint(cells[:row])
        if is_summary and (is_certain or all(number(c or "0") is not None for c in cells[:row])):
            yield row, column, f"the row `{cells[row]}` seems to summarise the others"
        counts = Counter(cells if may_hold(cells, "total") else ())
        for cell in counts:
            if _TOTAL.fullmatch(cell) and cell != cells[0] and 2 * counts[cell] < len(cells):
                yield cells.index(cell), column, f"the row `{cell}` seems to summarise the others"


def _is_statistic(cell: str, *words: re.Pattern[str]) -> bool:
    return any(each.fullmatch(folded(cell.replace(".", "").strip(":"))) for each in words)


def _unlabelled_rows(
    table: TextTable, numbers: Mapping[int, NDArray[np.float64]], others: Collection[int]
) -> Iterator[tuple[int, int, str]]:
    """The last row, or the first below a blank one, if each number is its column's sum or mean."""
    lines = table.lines
    rows = [len(lines) - 1]
    for at in range(len(lines) - 1, max(len(lines) - 10, 0), -1):
        if (lines[at] or 0) - (lines[at - 1] or 0) > 1:
            rows.append(at)
    for row in rows:
        if row < _FEWEST_SUMMED:
            continue
        lacks_id = any(not table.columns[at][row] and all(table.columns[at][:row]) for at in others)
        matches = {
            at: _matching_statistic(table.columns[at][: row + 1], values[: row + 1], lacks_id)
            for at, values in numbers.items()
        }
        clear = [(at, match) for at, match in matches.items() if match]
        if clear and None not in matches.values():
            column, statistic = clear[0]
            cell = table.columns[column][row]
            yield row, column, f"`{cell}` is the {statistic} of the rows above it"


def _matching_statistic(
    cells: Sequence[str], values: NDArray[np.float64], lacks_id: bool
) -> str | None:
    """`sum` or `mean` if the last value is that of the others, and None if it is neither.

    The text is empty for a match that may well be by chance.
    """
    above, last, decimals = values[:-1], values[-1], _decimals(cells[-1])
    if not np.isfinite(values).all():
        return None
    # A spreadsheet saves numbers as it shows them, so each may have been rounded.
    rounding = 0.5 * 10.0**-decimals * bool(decimals) + 1e-12 * abs(last)
    with np.errstate(over="ignore", invalid="ignore"):
        total = above.sum()
    if abs(total - last) <= min(rounding * np.sqrt(len(values)), _MOST_ROUNDING * abs(last)):
        return "sum" if lacks_id or np.count_nonzero(above) >= _FEWEST_SUMMED else ""
    if abs(total / len(above) - last) <= rounding:
        is_finer = decimals > max(map(_decimals, distinct_cells(cells[:-1])))
        if lacks_id or np.ptp(above):  # a constant column suggests one more row of data
            return "mean" if np.ptp(above) and (lacks_id or is_finer) else ""
    return None


def _decimals(cell: str) -> int:
    """The decimal places to which a number is written, or 0 if that is unclear."""
    found = re.fullmatch(r"[-+]?[0-9]*[.,]([0-9]+)", cell)
    return len(found[1]) if found and found[1] != "0" else 0


def warn_of_mixed_percentages(table: TextTable, column: int, rows: Sequence[int] = ()) -> None:
    """Beside `5%`, `7` may be 7 or 0.07. `rows` are those in one unit, by default all."""
    cells = table.columns[column]
    if not may_hold(cells, "%"):
        return
    rows = rows or range(len(cells))
    percentages = [cells[row] for row in rows if cells[row].endswith("%")]
    plain = (row for row in rows if not cells[row].endswith("%") and re.search("[1-9]", cells[row]))
    if percentages and (row := next(plain, None)) is not None:
        problem = f"`{cells[row]}` lacks the % of `{percentages[0]}`, so is not divided by 100"
        hint = "write all the numbers with %, or none"
        table.warn(row, column, problem, hint, code="mixed-percentages")
