"""`formulas` and `tables`."""

import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, TableError, did_you_mean, listed
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import folded, matching
from sbmlmicro.base.tables.read import TextTable, read_table
from sbmlmicro.base.tables.slips import warn_of_mixed_percentages, warn_of_summary_rows
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.parse import KEYWORDS, parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import NAN, TIME, Category, Expr, Number
from sbmlmicro.model.common.bands import warn_of_unused_edges, with_ends
from sbmlmicro.model.common.fields import Faults, entries, is_numeral, long_form, number, text_or
from sbmlmicro.model.common.formulas import Formulas, in_order, mentions
from sbmlmicro.model.common.language import BUILT_IN, RESERVED_FUNCTIONS, Vocabulary
from sbmlmicro.model.common.lookup import Dimension, Lookup
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Formula

_SIGNATURE = re.compile(r"([^()]*?)\s*(?:\(([^()]*)\))?")
_TABLE_KEYS = ("by", "values", "file", "value")
_NO_LABELS: Mapping[str, float] = {}
_DECLARE = "text must be among the `categories` of a variable"


@dataclass(frozen=True)
class Signature:
    name: str
    parameters: tuple[str, ...]
    node: Node
    is_table: bool


def read_signatures(top: Mapping[str, Node]) -> list[Signature]:
    found = []
    for key, node in top["formulas"].entries("`formulas`").items():
        if not (match := _SIGNATURE.fullmatch(key)):
            node.fail(
                f"`{key}` cannot name a formula", "write `name` or `name(a, b)`", code="bad-name"
            )
        parameters = match[2].split(",") if (match[2] or "").strip() else []
        found.append(Signature(match[1], tuple(p.strip() for p in parameters), node, False))
    for name, node in top["tables"].entries("`tables`").items():
        if not (by := entries(node, "a table", _TABLE_KEYS)["by"].entries("`by`")):
            node.fail(
                f"the table `{name}` needs `by`, with the bands or categories of each argument",
                code="missing",
            )
        found.append(Signature(name, tuple(by), node, True))
    for each in found:
        check_names((parameter, each.node.where) for parameter in each.parameters)
        if each.parameters and each.name in RESERVED_FUNCTIONS:
            each.node.fail(
                f"`{each.name}` is a built-in function", "choose another name", code="bad-name"
            )
    return found


def read_formulas(
    signatures: Sequence[Signature], vocabulary: Vocabulary, folder: Path, faults: Faults
) -> Formulas:
    formulas: dict[str, Formula | Lookup] = {}
    memberships: list[tuple[Expr, tuple[str, ...], Location]] = []
    for each in signatures:

        def read(node: Node, arguments: tuple[str, ...] = each.parameters) -> Expr:
            tree = parse(node.text("the expression"), node.where)
            resolved = vocabulary.within(arguments).resolve(tree, node.where)
            if "in" in mentions(tree):
                memberships.append((tree, arguments, node.where))
            return resolved

        where = each.node.where
        try:
            formulas[each.name] = (
                read_lookup(each, read, folder, vocabulary.labels)
                if each.is_table
                else Formula(each.name, each.parameters, read(each.node), where)
            )
        except InputError as error:
            faults.add(error)
            formulas[each.name] = Formula(each.name, each.parameters, TIME, where)  # a stand-in
    in_order(formulas)
    for tree, arguments, where in memberships:  # only now is it known which formulas draw
        replace(vocabulary, formulas=formulas).within(arguments).resolve(tree, where)
    return formulas


def read_lookup(
    signature: Signature,
    read: Callable[[Node], Expr],
    folder: Path,
    labels: Mapping[str, float] = _NO_LABELS,
) -> Lookup:
    """`labels` are the words that may stand for numbers, as categories and in a file's cells."""
    parts, where = entries(signature.node, "a table", _TABLE_KEYS), signature.node.where
    by, from_file = parts["by"].entries("`by`"), parts["file"].value is not None
    if from_file == (parts["values"].value is not None) or (parts["value"].value and not from_file):
        signature.node.fail("a table has either `values`, or a `file` and perhaps its `value`")
    if from_file:
        return Lookup(signature.name, *_from_file(parts, by, folder, labels), where)
    dimensions = tuple(_dimension(name, node, labels) for name, node in by.items())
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
    return Lookup(signature.name, dimensions, tuple(map(read, cells)), where)


def _dimension(name: str, node: Node, labels: Mapping[str, float]) -> Dimension:
    parts = entries(node, f"`{name}`", ("bands", "categories", "closed"))
    given = [key for key in parts if parts[key].value is not None]
    if given not in (["bands"], ["bands", "closed"], ["categories"]):
        node.fail(f"`{name}` needs either `bands` or `categories`", code="missing")
    items = parts[given[0]].items(name)
    words = _words(items, labels) if given == ["categories"] else ()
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


def _words(items: Sequence[Node], labels: Mapping[str, float]) -> tuple[str, ...]:
    """The categories, if they are labels and not numbers."""
    texts = tuple(item.text("a category") for item in items)
    if not _are_labels(texts, labels):
        for item in [i for i, t in zip(items, texts, strict=True) if _is_unknown_word(t)][:1]:
            item.fail(
                f"unknown category `{item.value}`",
                did_you_mean(str(item.value), labels) or _DECLARE,
                code="unknown-name",
            )
        return ()
    for item in [item for item, text in zip(items, texts, strict=True) if text not in labels][:1]:
        item.fail(
            f"unknown category `{item.value}`",
            did_you_mean(str(item.value), labels),
            code="unknown-name",
        )
    return texts


def _is_unknown_word(text: str) -> bool:
    return text.isidentifier() and text not in BUILT_IN and text not in KEYWORDS


def _are_labels(cells: Collection[str], labels: Mapping[str, float]) -> bool:
    """Numerals alone are numbers, even if a variable has categories such as `1`, `2` and `3+`."""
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
        with_ends(table, dimension, key, end) if end is not None else dimension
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
            warn_of_unused_edges(table, dimension, column, edges, unused)
    return dimensions, tuple(cells.get(key, NAN) for key in _combinations(dimensions))


def _combinations(dimensions: Sequence[Dimension]) -> Iterator[tuple[Expr, ...]]:
    return itertools.product(*(each.constants[: each.size] for each in dimensions))


def _numbers(column: Sequence[Number]) -> Floats | None:
    return None if isinstance(column[0], Category) else np.array([cell.value for cell in column])


def _end_column(table: TextTable, until: Node) -> int | None:
    """`until` is a number, or the title of the column of upper edges."""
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
