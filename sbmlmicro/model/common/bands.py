"""The upper edges of the bands of a table in a file."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import folded, number
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.expr.tree import Number
from sbmlmicro.model.common.lookup import Dimension

_UPPER = re.compile(r"(\b|age|year|time)(end|to|until|stop|upper|up|ub|hi|high|max|last)(\b|age)")
_LOWER = re.compile(r"(\b|age|year|time)(start|from|begin|lower|lb|lo|low|min|first)(\b|age)")
_OPEN = ("", "NA", "+")  # in place of the last band's end


def with_ends(
    table: TextTable, dimension: Dimension, starts: Sequence[Number], column: int
) -> Dimension:
    """With the upper edges in this column. Each gap becomes a band, for which there is no row."""
    columns = list(table.columns)
    columns[column] = ["inf" if cell in _OPEN else cell for cell in columns[column]]
    ends = replace(table, columns=columns).numbers(column).tolist()
    following = dict(pairwise(dimension.cuts))
    bands: dict[float, float] = {}
    for row, (start, end) in enumerate(zip((s.value for s in starts), ends, strict=True)):
        problem = ""
        if bands.setdefault(start, end) != end:
            problem = f"ends at {shortest(bands[start])} in an earlier row"
        elif end < start:
            problem = "ends before it begins"
        elif end > following[start]:
            problem = f"overlaps the band from {shortest(following[start])}"
        if problem:
            problem = f"the band from {shortest(start)} {problem}"
            raise table.error(row, column, problem, code="band-ends")
    bands = _half_open(bands)
    for row, cell in enumerate(starts):
        if bands[cell.value] == cell.value:
            problem = f"the band from {shortest(cell.value)} is empty"
            raise table.error(row, column, problem, "a band leaves out its end", code="band-ends")
    return replace(dimension, cuts=tuple(sorted({*bands, *bands.values()})))


def _half_open(bands: Mapping[float, float]) -> dict[float, float]:
    """Bands such as 0 to 4 and 5 to 9 include their ends, and so run up to 5 and 10."""
    steps = {after - bands[before] for before, after in pairwise(sorted(bands))}
    are_whole = all(math.isinf(edge) or edge.is_integer() for edge in (*bands, *bands.values()))
    include_ends = are_whole and min(steps, default=0) == 1
    return {start: end + include_ends for start, end in sorted(bands.items())}


def warn_of_unused_edges(
    table: TextTable,
    dimension: Dimension,
    column: int,
    keys: Sequence[Number],
    unused: Iterable[int],
) -> None:
    """Of a column that gives the bands other edges than those that the table has."""
    name, edges = dimension.name, [key.value for key in keys]
    for other in unused:
        title = table.header[other]
        if not (pairs := _paired(edges, table.columns[other])):
            continue
        if _are_ends(pairs, _is_titled(title, _UPPER)):
            if problem := _difference(_half_open(pairs), dimension):
                row = edges.index(problem[0])
                hint = f"write `{name}: {{until: {title}}}`"
                message = f"`{table.columns[other][row]}` is not used, so {problem[1]}"
                table.warn(row, other, message, hint, code="band-ends")
        elif _is_titled(title, _LOWER) and _are_ends({b: a for a, b in pairs.items()}, True):
            message = f"these numbers are taken as lower edges, but those seem to be in `{title}`"
            hint = f"in `by`, write `{title}` in place of `{name}`"
            table.warn(0, column, message, hint, code="band-ends")


def _is_titled(title: str, words: re.Pattern[str]) -> bool:
    return bool(words.search(folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", title))))


def _paired(edges: Sequence[float], cells: Sequence[str]) -> dict[float, float]:
    """The number beside each edge, if each has the same in all its rows."""
    pairs: dict[float, float] = {}
    for edge, cell in dict.fromkeys(zip(edges, cells, strict=True)):
        is_open = cell in _OPEN or (cell.endswith("+") and edge == max(edges))
        value = math.inf if is_open else number(cell, "," if "," in cell else ".")
        if value is None or pairs.setdefault(edge, value) != value:
            return {}
    return pairs


def _are_ends(bands: Mapping[float, float], is_titled_so: bool) -> bool:
    """Most bands stop by the next one's start. Without a telling title, most stop just there."""
    if any(end < start for start, end in bands.items()):
        return False
    steps = [after - bands[before] for before, after in pairwise(sorted(bands))]
    if is_titled_so:
        return 2 * sum(step >= 0 for step in steps) >= len(steps)
    are_wide = any(end > start + 1 for start, end in bands.items())  # or it may count the rows
    return are_wide and max(steps.count(0), steps.count(1)) >= max(2, len(steps) / 2)


def _difference(bands: Mapping[float, float], dimension: Dimension) -> tuple[float, str] | None:
    """The first band that runs to another edge than its own, and the words for that."""
    for (start, end), actual in zip(bands.items(), dimension.cuts[1:], strict=True):
        # An end of 4.999 before a start of 5 leaves no gap that was meant.
        is_short = end < actual and (end.is_integer() or actual - end > 0.1 + 1e-9)
        is_last = actual == dimension.cuts[-1]
        if (is_short and not (is_last and actual < math.inf)) or (end > actual and not is_last):
            runs = "has no end" if actual == math.inf else f"runs to {shortest(actual)}"
            return start, f"the band from {shortest(start)} {runs}"
    return None
