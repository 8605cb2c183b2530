"""Read a look-up table, from values in the model file or from a data file."""

import itertools
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, TableError, did_you_mean, listed
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import folded, matching
from sbmlmicro.base.tables.cells import number as cell_number
from sbmlmicro.base.tables.ranges import column_letter
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.base.tables.slips import warn_of_mixed_percentages, warn_of_summary_rows
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.parse import KEYWORDS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import NAN, Category, Expr, Number
from sbmlmicro.model.common.band_labels import band_of, colour_name, is_band_label, read_band_labels
from sbmlmicro.model.common.fields import entries, is_numeral, long_form, number, text_or
from sbmlmicro.model.common.language import BUILT_IN
from sbmlmicro.model.common.lookup import Dimension, Lookup
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.table_file import FILE_KEYS, read_table_file
from sbmlmicro.model.common.wide_tables import Axis, long_table, read_wide_file

_OWN_KEYS = ("by", "values", "value", "wide")
TABLE_KEYS = (*_OWN_KEYS, *FILE_KEYS)
_KINDS = ("bands", "categories", "points")
_NO_LABELS: Mapping[str, float] = {}
_NO_CLASSES: Mapping[str, tuple[str, Sequence[str]]] = {}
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
    classes: Mapping[str, tuple[str, Sequence[str]]] = _NO_CLASSES,
) -> Lookup:
    """Read a table. `labels` maps the category names that it may use to their numbers.

    `classes` has the name and the colours of the class of each argument that is a colour.
    """
    parts, where = entries(node, "a table", TABLE_KEYS), node.where
    by, from_file = parts["by"].entries("`by`"), parts["file"].value is not None
    if from_file == (parts["values"].value is not None) or (parts["value"].value and not from_file):
        node.fail("a table has either `values`, or a `file` and perhaps its `value`")
    if from_file:
        arguments = [_argument(key, by[key], labels, classes.get(key)) for key in by]
        return Lookup(name, *_from_file(node, arguments, folder, labels), where)
    for key in ("wide", *FILE_KEYS):
        if parts[key].value:
            parts[key].fail(f"`{key}` is for a table in a `file`")
    dimensions = tuple(_dimension(key, entry, labels) for key, entry in by.items())
    _check_size(dimensions, where)
    cells = [parts["values"]]
    for dimension in dimensions:
        for cell in cells:
            if (found := len(cell.items("a table's values"))) != dimension.size:
                has = f"{dimension.size} {dimension.key}"
                cell.fail(f"`{dimension.name}` has {has}, but this list has {found}")
        cells = [item for cell in cells for item in cell.items("a table's values")]
    return Lookup(name, dimensions, tuple(map(read, cells)), where)


def draw_between_points(table: Lookup) -> InputError:
    message = f"`{table.name}` interpolates between points, so its values cannot be draws"
    hint = "draw into a variable or a parameter, and use that"
    return InputError(message, table.where, hint, code="repeated-draw")


def _dimension(name: str, node: Node, labels: Mapping[str, float]) -> Dimension:
    parts = entries(node, f"`{name}`", (*_KINDS, "closed"))
    given = [key for key in parts if parts[key].value is not None]
    if given not in (["bands"], ["bands", "closed"], ["categories"], ["points"]):
        node.fail(
            f"`{name}` needs either `bands` or `categories`, or else `points`", code="missing"
        )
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
    elif given == ["points"]:
        dimension = Dimension(name, "points", cuts)
        problem = "must be two or more finite numbers, in rising order"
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
    # Each dimension of points repeats the cells three times in the table's formula.
    copies = [d.size * (3 if d.kind == "points" else 1) for d in dimensions]
    if math.prod(copies) > limits.TABLE_CELLS:
        message = f"the table has more than {limits.TABLE_CELLS:,} cells"
        raise LimitError(f"{message}, where each point counts three times", where)


@dataclass(frozen=True)
class _Argument:
    """What the model says about one argument of a table in a file."""

    name: str
    node: Node
    kind: str  # empty if the file decides
    until: Node
    listed: Dimension | None = None  # if the model lists the categories, bands or points
    of_class: str = ""
    colours: Sequence[str] = ()


@dataclass(frozen=True)
class _Keys:
    """One argument as the file gives it."""

    dimension: Dimension
    cells: Sequence[Number]  # of each row; a band is given by its lower edge
    gaps: Collection[float] = ()  # the lower edges of the bands that have no row
    has_ends: bool = True


def _argument(
    name: str, node: Node, labels: Mapping[str, float], colours: tuple[str, Sequence[str]] | None
) -> _Argument:
    if isinstance(node.value, dict) and not node.value.keys().isdisjoint(_KINDS):
        dimension = _dimension(name, node, labels)
        return _Argument(name, node, dimension.key, Node(None, node.where), dimension)
    parts = long_form(node, f"`{name}`", ("kind", "until"))
    if (kind := text_or(parts, "kind")) not in ("", *_KINDS):
        message = f"a column of a file holds `bands` or `categories`, or `points`, not `{kind}`"
        node.fail(message, code="table")
    if kind in ("categories", "points") and parts["until"].value is not None:
        parts["until"].fail(f"`until` ends the last band, and {kind} have none")
    return _Argument(name, node, kind, parts["until"], None, *(colours or ("", ())))


def _axis(argument: _Argument, labels: Mapping[str, float]) -> Axis:
    listed = argument.listed
    order = listed.titles[: listed.size] if listed else argument.colours

    def label(cell: str) -> str | None:
        text = colour_name(argument.of_class, cell) if argument.of_class else cell
        is_band = argument.kind in ("", "bands") and band_of(cell)
        return matching(text, order or labels) or (cell if is_band else None)

    return Axis(argument.name, order, label)


def _is_wide(parts: Mapping[str, Node], arguments: Sequence[_Argument]) -> bool:
    if (wide := text_or(parts, "wide", "false").lower()) not in ("true", "false"):
        parts["wide"].fail("`wide` is `true` or `false`")
    if wide == "true" and len(arguments) < 2:
        parts["wide"].fail("a `wide` table needs two entries in `by`: for its rows and its columns")
    if wide == "true" and parts["value"].value is not None:
        parts["value"].fail("a `wide` table has values in all its columns, so it has no `value`")
    return wide == "true"


def _from_file(
    node: Node,
    arguments: Sequence[_Argument],
    folder: Path,
    labels: Mapping[str, float],
) -> tuple[tuple[Dimension, ...], tuple[Expr, ...]]:
    parts = entries(node, "a table", TABLE_KEYS)
    by, is_wide = [each.name for each in arguments], _is_wide(parts, arguments)
    table = (_read_wide if is_wide else _read_long)(node, arguments, folder, labels)
    if not table.lines:
        raise TableError("the table has no rows", Location(table.file))
    table.refuse_totals(labels)
    columns = list(range(len(by))) if is_wide else [_column(table, name) for name in by]
    ends = [None if is_wide else _end_column(table, each.until) for each in arguments]
    found = [_keys(table, *each, labels) for each in zip(arguments, columns, ends, strict=True)]
    found = [
        _with_gaps(each, table.dropped_cells(at)) for each, at in zip(found, columns, strict=True)
    ]
    dimensions, keys = tuple(each.dimension for each in found), [each.cells for each in found]
    taken = [*columns, *(end for end in ends if end is not None)]
    value_column = len(by) if is_wide else _value_column(table, taken, parts["value"])
    values = _constants(table, value_column, labels)
    _check_size(dimensions, Location(table.file))
    cells: dict[tuple[Expr, ...], Expr] = {}
    for row, key in enumerate(zip(*keys, strict=True)):
        if key in cells:
            hint = "pick the rows with `where`, or add the column that tells them apart to `by`"
            what = "cell" if is_wide else "row"
            raise table.error(row, columns[0], f"a second {what} for {_described(by, key)}", hint)
        cells[key] = values[row]
    for key in _combinations(dimensions):
        if key not in cells and not any(
            edge.value in each.gaps for edge, each in zip(key, found, strict=True)
        ):
            raise TableError(f"there is no row for {_described(by, key)}", Location(table.file))
    if not is_wide:
        read = dict(zip([*columns, value_column], [*keys, values], strict=True))
        warn_of_summary_rows(table, {at: _numbers(column) for at, column in read.items()})
    warn_of_mixed_percentages(table, value_column)
    unused = [at for at in range(len(table.header)) if at not in (*taken, value_column)]
    for each, column in zip(found, columns, strict=True):
        if not each.has_ends:
            _warn_of_unused_edges(table, each.dimension, column, each.cells, unused)
    return dimensions, tuple(cells.get(key, NAN) for key in _combinations(dimensions))


def _read_long(
    node: Node, arguments: Sequence[_Argument], folder: Path, labels: Mapping[str, float]
) -> TextTable:
    parts, by = entries(node, "a table", TABLE_KEYS), [each.name for each in arguments]
    value = [] if parts["value"].value is None else [parts["value"].text("`value`")]
    # A bare `file` has its header found by the arguments alone.
    is_described = any(parts[key].value for key in FILE_KEYS if key != "file")
    kept: dict[str, Collection[str]] = dict.fromkeys([*by, *value], labels)
    if text_or(parts, "missing") == "drop" and not value:
        parts["missing"].fail("`missing: drop` needs `value`, to name the column of values")
    expected = by + value if is_described else by
    try:
        return read_table_file(node, folder, expected, _OWN_KEYS, by + value, kept)
    except TableError as error:
        if len(by) < 2 or value:
            raise
        hint = f"{error.hint}\n  if the file is a matrix, write `wide: true`"
        raise error.reworded(hint=hint.strip()) from None


def _read_wide(
    node: Node, arguments: Sequence[_Argument], folder: Path, labels: Mapping[str, float]
) -> TextTable:
    axes = [_axis(each, labels) for each in arguments]
    titles = axes[-1].order or (() if arguments[-1].kind in ("bands", "points") else labels)
    table = read_wide_file(node, folder, axes, titles, _OWN_KEYS)
    across = [label for title in table.header if (label := matching(title, labels))]
    if not axes[0].order and arguments[0].kind == "categories" and len(across) == len(table.header):
        axes[0] = replace(axes[0], order=sorted(across, key=labels.__getitem__))  # a square matrix
    return long_table(table, axes)


def _combinations(dimensions: Sequence[Dimension]) -> Iterator[tuple[Number, ...]]:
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


def _described(names: Sequence[str], key: tuple[Expr, ...]) -> str:
    return ", ".join(f"{name} = {show(value)}" for name, value in zip(names, key, strict=True))


def _column(table: TextTable, name: str) -> int:
    alike = [at for at, title in enumerate(table.header) if folded(title) == folded(name)]
    alike = [at for at in alike if table.header[at] == name] or alike
    if len(alike) != 1:
        message = f"two columns give `{name}`" if alike else f"the table has no column `{name}`"
        hint = did_you_mean(name, table.header) or (
            f"write `columns: {{{name}: its title}}`, or `wide: true` if it runs across the columns"
        )
        if alike:
            letter = column_letter(alike[-1] + table.first_column)
            hint = f"choose one by its letter, as in `columns: {{{name}: {letter}}}`, or by `range`"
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


def _keys(
    table: TextTable,
    argument: _Argument,
    column: int,
    ends: int | None,
    labels: Mapping[str, float],
) -> _Keys:
    cells = table.columns[column]
    if argument.of_class:
        named = {cell: colour_name(argument.of_class, cell) for cell in set(cells)}
        cells = [named[cell] if named[cell] in labels else cell for cell in cells]
        table = _with_column(table, column, cells)
    may_be_bands = argument.kind == "bands" or not (argument.kind or _are_labels(cells, labels))
    if may_be_bands and ends is None and any(map(is_band_label, set(cells))):
        return _labelled_bands(table, argument, column)
    keys = _constants(table, column, labels)
    if argument.listed:
        known = set(argument.listed.constants[: argument.listed.size])
        if (row := next((at for at, key in enumerate(keys) if key not in known), None)) is not None:
            problem = f"`{cells[row]}` is not among the {argument.kind} that the model lists"
            raise table.error(row, column, problem)
        return _Keys(argument.listed, keys)
    dimension = _column_dimension(argument, keys, ends)
    if ends is None:
        return _Keys(dimension, keys, has_ends=dimension.key != "bands")
    ended = _with_ends(table, dimension, keys, ends)
    return _Keys(ended, keys, set(ended.cuts) - set(dimension.cuts))


def _with_gaps(keys: _Keys, dropped: Iterable[str]) -> _Keys:
    """Make a gap of each band whose rows were dropped, or the band before would cover it."""
    if keys.dimension.key != "bands":
        return keys
    cuts = keys.dimension.cuts
    starts = {start for start in map(_start_of, dropped) if cuts[0] < start < cuts[-1]}
    if not (gaps := starts - set(cuts)):
        return keys
    dimension = replace(keys.dimension, cuts=tuple(sorted({*cuts, *gaps})))
    return _Keys(dimension, keys.cells, {*keys.gaps, *gaps})


def _start_of(cell: str) -> float:
    """The lower edge that a number or a band's label gives, or else NaN."""
    if band := band_of(cell):
        return float(band.low)
    edge = cell_number(cell, "," if "," in cell else ".")
    return math.nan if edge is None else edge


def _with_column(table: TextTable, column: int, cells: Sequence[str]) -> TextTable:
    return replace(table, columns=[*table.columns[:column], cells, *table.columns[column + 1 :]])


def _labelled_bands(table: TextTable, argument: _Argument, column: int) -> _Keys:
    bands, name = read_band_labels(table, column), argument.name
    ends, last = dict(bands.ends), max(bands.ends)
    if argument.until.value is not None:
        if ends[last] < math.inf:
            argument.until.fail(f"the labels of `{name}` already end at {shortest(ends[last])}")
        ends[last] = _last_end(argument, last)
    dimension = Dimension(name, bands.closed, tuple(sorted({*ends, *ends.values()})))
    if argument.listed not in (None, dimension):
        message = f"the file's labels give `{name}` other bands than these"
        argument.node.fail(message, f"write `{name}: bands`", code="band-ends")
    return _Keys(dimension, list(map(Number, bands.starts)), set(dimension.cuts) - set(ends))


def _column_dimension(argument: _Argument, column: Sequence[Number], ends: int | None) -> Dimension:
    distinct = sorted(set(column), key=lambda cell: cell.value)
    cuts = tuple(cell.value for cell in distinct)
    words = tuple(cell.label for cell in distinct if isinstance(cell, Category))
    name, node = argument.name, argument.node
    if (kind := argument.kind or ("categories" if words else "bands")) == "categories":
        if argument.until.value is not None:
            argument.until.fail("`until` ends the last band, and categories have none")
        return Dimension(name, "categories", cuts, words)
    if words:
        node.fail(f"the column `{name}` holds categories, and not {kind}", code="table")
    if kind == "points":
        if not (dimension := Dimension(name, "points", cuts)).is_sound:
            node.fail(f"the points of `{name}` must be two or more finite numbers", code="table")
        return dimension
    return Dimension(name, "left", (*cuts, _last_end(argument, cuts[-1], ends is not None)))


def _last_end(argument: _Argument, start: float, is_open: bool = False) -> float:
    until = argument.until
    if (
        not (end := math.inf if is_open or until.value is None else number(until, "`until`"))
        > start
    ):
        begins = f"the last band of `{argument.name}` begins at {shortest(start)}"
        argument.node.fail(f"{begins}, and must end above it")
    return end


def _with_ends(
    table: TextTable, dimension: Dimension, starts: Sequence[Number], column: int
) -> Dimension:
    """Take the bands' upper edges from a column. Each gap becomes a band that has no row."""
    cells = ["inf" if cell in _OPEN else cell for cell in table.columns[column]]
    ends = _with_column(table, column, cells).numbers(column).tolist()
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
