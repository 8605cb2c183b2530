"""Read a look-up table, from values in the model file or from a data file."""

import itertools
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, TableError, did_you_mean, listed
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import folded, matching
from sbmlmicro.base.tables.cells import number as cell_number
from sbmlmicro.base.tables.read import TextTable, read_table
from sbmlmicro.base.tables.slips import warn_of_mixed_percentages, warn_of_summary_rows
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.parse import KEYWORDS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import NAN, Category, Expr, Number
from sbmlmicro.model.common.fields import entries, is_numeral, long_form, number, text_or
from sbmlmicro.model.common.language import BUILT_IN
from sbmlmicro.model.common.lookup import Dimension, Lookup
from sbmlmicro.model.common.nodes import Node

TABLE_KEYS = ("by", "values", "file", "value")
_NO_LABELS: Mapping[str, float] = {}
_DECLARE = "text must be among the `categories` of a variable"
_UPPER = re.compile(r"(\b|age|year|time)(end|to|until|stop|upper|up|ub|hi|high|max|last)(\b|age)")
_LOWER = re.compile(r"(\b|age|year|time)(start|from|begin|lower|lb|lo|low|min|first)(\b|age)")
_OPEN = ("", "NA", "+")  # in place of the last band's end


def read_lookup(
    name: str,
    node: Node,
    read: Callable[[Node], Expr],
    folder: Path,
    labels: Mapping[str, float] = _NO_LABELS,
) -> Lookup:
    """Read a table. `labels` maps the category names that it may use to their numbers."""
    parts, where = entries(node, "a table", TABLE_KEYS), node.where
    by, from_file = parts["by"].entries("`by`"), parts["file"].value is not None
    if from_file == (parts["values"].value is not None) or (parts["value"].value and not from_file):
        node.fail("a table has either `values`, or a `file` and perhaps its `value`")
    if from_file:
        return Lookup(name, *_from_file(parts, by, folder, labels), where)
    dimensions = tuple(_dimension(key, entry, labels) for key, entry in by.items())
    _check_size(dimensions, where)
    cells = [parts["values"]]
    for dimension in dimensions:
        for cell in cells:
            if (found := len(cell.items("a table's values"))) != dimension.size:
                kind = "categories" if dimension.kind == "categories" else "bands"
                cell.fail(
                    f"`{dimension.name}` has {dimension.size} {kind}, but this list has {found}"
                )
        cells = [item for cell in cells for item in cell.items("a table's values")]
    return Lookup(name, dimensions, tuple(map(read, cells)), where)


def _dimension(name: str, node: Node, labels: Mapping[str, float]) -> Dimension:
    parts = entries(node, f"`{name}`", ("bands", "categories", "closed"))
    given = [key for key in parts if parts[key].value is not None]
    if given not in (["bands"], ["bands", "closed"], ["categories"]):
        node.fail(f"`{name}` needs either `bands` or `categories`", code="missing")
    items = parts[given[0]].items(name)
    words = _category_labels(items, labels) if given == ["categories"] else ()
    cuts = tuple(labels[word] for word in words)
    cuts = cuts or tuple(number(cut, "an edge or a category") + 0.0 for cut in items)
    if (closed := text_or(parts, "closed", "left")) not in ("left", "right"):
        parts["closed"].fail("`closed` is `left` or `right`")
    if given == ["categories"]:
        dimension, problem = (
            Dimension(name, "categories", cuts, words),
            "must differ from each other",
        )
    else:
        dimension = Dimension(name, "right" if closed == "right" else "left", cuts)
        problem = "need two or more edges, in rising order"
    if not dimension.is_sound:
        node.fail(f"the {given[0]} of `{name}` {problem}")
    return dimension


def _category_labels(items: Sequence[Node], labels: Mapping[str, float]) -> tuple[str, ...]:
    """The categories if they are labels, or nothing if they are numbers."""
    texts = tuple(item.text("a category") for item in items)
    pairs = zip(items, texts, strict=True)
    if not _are_labels(texts, labels):
        if item := next((i for i, t in pairs if _is_unknown_word(t)), None):
            item.fail(
                f"unknown category `{item.value}`",
                did_you_mean(str(item.value), labels) or _DECLARE,
                code="unknown-name",
            )
        return ()
    if item := next((i for i, t in pairs if t not in labels), None):
        item.fail(
            f"unknown category `{item.value}`",
            did_you_mean(str(item.value), labels),
            code="unknown-name",
        )
    return texts


def _is_unknown_word(text: str) -> bool:
    return text.isidentifier() and text not in BUILT_IN and text not in KEYWORDS


def _are_labels(cells: Collection[str], labels: Mapping[str, float]) -> bool:
    """Whether any cell is a label. Numerals alone are numbers, even if `1` is a category."""
    return any(not is_numeral(cell) and matching(cell, labels) for cell in set(cells))


def _check_size(dimensions: Sequence[Dimension], where: Location) -> None:
    if math.prod(dimension.size for dimension in dimensions) > limits.TABLE_CELLS:
        raise LimitError(f"the table has more than {limits.TABLE_CELLS:,} cells", where)


def _from_file(
    parts: Mapping[str, Node], by: Mapping[str, Node], folder: Path, labels: Mapping[str, float]
) -> tuple[tuple[Dimension, ...], tuple[Expr, ...]]:
    path = folder / parts["file"].text("`file`")
    if not path.exists():
        parts["file"].fail(f"there is no file `{path}`", code="file")
    table = read_table(path, list(by))
    if not table.lines:
        raise TableError("the table has no rows", Location(table.file))
    table.refuse_totals(labels)
    columns = [_column(table, name) for name in by]
    keys = [_constants(table, column, labels) for column in columns]
    declared = [long_form(node, f"`{name}`", ("kind", "until")) for name, node in by.items()]
    ends = [_end_column(table, each["until"]) for each in declared]
    dimensions = tuple(map(_column_dimension, by, by.values(), keys, ends))
    taken = [*columns, *(end for end in ends if end is not None)]
    value_column = _value_column(table, taken, parts["value"])
    values = _constants(table, value_column, labels)
    listed_bands = dimensions
    dimensions = tuple(
        _with_ends(table, dimension, key, end) if end is not None else dimension
        for dimension, key, end in zip(dimensions, keys, ends, strict=True)
    )
    _check_size(dimensions, Location(table.file))
    cells: dict[tuple[Expr, ...], Expr] = {}
    for row, key in enumerate(zip(*keys, strict=True)):
        if key in cells:
            raise table.error(row, columns[0], f"a second row for {_described(by, key)}")
        cells[key] = values[row]
    for key in _combinations(listed_bands):
        if key not in cells:
            raise TableError(f"there is no row for {_described(by, key)}", Location(table.file))
    read = dict(zip([*columns, value_column], [*keys, values], strict=True))
    warn_of_summary_rows(table, {at: _numbers(column) for at, column in read.items()})
    warn_of_mixed_percentages(table, value_column)
    unused = [at for at in range(len(table.header)) if at not in (*taken, value_column)]
    for dimension, column, edges, end in zip(dimensions, columns, keys, ends, strict=True):
        if dimension.kind != "categories" and end is None:
            _warn_of_unused_edges(table, dimension, column, edges, unused)
    return dimensions, tuple(cells.get(key, NAN) for key in _combinations(dimensions))


def _combinations(dimensions: Sequence[Dimension]) -> Iterator[tuple[Expr, ...]]:
    return itertools.product(*(each.constants[: each.size] for each in dimensions))


def _numbers(column: Sequence[Number]) -> Floats | None:
    return None if isinstance(column[0], Category) else np.array([cell.value for cell in column])


def _end_column(table: TextTable, until: Node) -> int | None:
    """The column of upper edges that `until` names, or None if it is a number or absent."""
    if not (isinstance(until.value, str) and matching(until.value, table.header)):
        return None
    return None if is_numeral(until.value) or until.value == "inf" else _column(table, until.value)


def _constants(table: TextTable, column: int, labels: Mapping[str, float]) -> list[Number]:
    if _are_labels(table.columns[column], labels):
        return [Category(labels[word], word) for word in table.labels(column, labels)]
    return [Number(value + 0.0) for value in table.numbers(column, _DECLARE).tolist()]


def _described(names: Mapping[str, Node], key: tuple[Expr, ...]) -> str:
    return ", ".join(f"{name} = {show(value)}" for name, value in zip(names, key, strict=True))


def _column(table: TextTable, name: str) -> int:
    alike = [at for at, title in enumerate(table.header) if folded(title) == folded(name)]
    alike = [at for at in alike if table.header[at] == name] or alike
    if len(alike) != 1:
        message = f"two columns give `{name}`" if alike else f"the table has no column `{name}`"
        hint = "" if alike else did_you_mean(name, table.header)
        raise TableError(message, Location(table.file, table.header_line), hint)
    return alike[0]


def _value_column(table: TextTable, keys: Sequence[int], node: Node) -> int:
    if node.value is not None:
        return _column(table, node.text("`value`"))
    others = [at for at, title in enumerate(table.header) if at not in keys and title]
    if len(others) != 1:
        hint = f"choose from {listed(table.header[at] for at in others)}" if others else ""
        node.fail("name the column of values with `value`", hint, code="table")
    return others[0]


def _column_dimension(
    name: str, node: Node, column: Sequence[Number], ends: int | None
) -> Dimension:
    distinct = sorted(set(column), key=lambda cell: cell.value)
    cuts = tuple(cell.value for cell in distinct)
    words = tuple(cell.label for cell in distinct if isinstance(cell, Category))
    parts = long_form(node, f"`{name}`", ("kind", "until"))
    if (kind := text_or(parts, "kind", "categories" if words else "bands")) not in (
        "bands",
        "categories",
    ):
        node.fail(f"a column of a file holds `bands` or `categories`, not `{kind}`", code="table")
    if kind == "categories":
        if parts["until"].value is not None:
            parts["until"].fail("`until` ends the last band, and categories have none")
        return Dimension(name, "categories", cuts, words)
    if words:
        node.fail(f"the column `{name}` holds categories, and not bands", code="table")
    is_open = parts["until"].value is None or ends is not None
    end = math.inf if is_open else number(parts["until"], "`until`")
    if not end > cuts[-1]:
        node.fail(
            f"the last band of `{name}` begins at {shortest(cuts[-1])}, and must end above it"
        )
    return Dimension(name, "left", (*cuts, end))


def _with_ends(
    table: TextTable, dimension: Dimension, starts: Sequence[Number], column: int
) -> Dimension:
    """Take the bands' upper edges from a column. Each gap becomes a band that has no row."""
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
    """Convert inclusive bands, such as 0 to 4 and 5 to 9, to ones that end at 5 and 10."""
    steps = {after - bands[before] for before, after in pairwise(sorted(bands))}
    are_whole = all(math.isinf(edge) or edge.is_integer() for edge in (*bands, *bands.values()))
    include_ends = are_whole and min(steps, default=0) == 1
    return {start: end + include_ends for start, end in sorted(bands.items())}


def _warn_of_unused_edges(
    table: TextTable,
    dimension: Dimension,
    column: int,
    keys: Sequence[Number],
    unused: Iterable[int],
) -> None:
    """Warn if an unused column seems to give the bands different edges."""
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
    """Map each edge to the number beside it, or return {} if its rows disagree."""
    pairs: dict[float, float] = {}
    for edge, cell in dict.fromkeys(zip(edges, cells, strict=True)):
        is_open = cell in _OPEN or (cell.endswith("+") and edge == max(edges))
        value = math.inf if is_open else cell_number(cell, "," if "," in cell else ".")
        if value is None or pairs.setdefault(edge, value) != value:
            return {}
    return pairs


def _are_ends(bands: Mapping[float, float], is_titled_so: bool) -> bool:
    """Whether these look like upper edges: most bands end by the start of the next.

    Unless the column's title suggests it, most must end just there.
    """
    if any(end < start for start, end in bands.items()):
        return False
    steps = [after - bands[before] for before, after in pairwise(sorted(bands))]
    if is_titled_so:
        return 2 * sum(step >= 0 for step in steps) >= len(steps)
    are_wide = any(end > start + 1 for start, end in bands.items())  # or it may count the rows
    return are_wide and max(steps.count(0), steps.count(1)) >= max(2, len(steps) / 2)


def _difference(bands: Mapping[float, float], dimension: Dimension) -> tuple[float, str] | None:
    """Find the first band whose actual end differs from the listed one, and describe it."""
    for (start, end), actual in zip(bands.items(), dimension.cuts[1:], strict=True):
        # An end of 4.999 before a start of 5 leaves no gap that was meant.
        is_short = end < actual and (end.is_integer() or actual - end > 0.1 + 1e-9)
        is_last = actual == dimension.cuts[-1]
        if (is_short and not (is_last and actual < math.inf)) or (end > actual and not is_last):
            runs = "has no end" if actual == math.inf else f"runs to {shortest(actual)}"
            return start, f"the band from {shortest(start)} {runs}"
    return None
