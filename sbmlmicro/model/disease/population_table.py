"""Find a population's table, and apply the keys that stand beside its `file` or `rows`."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from sbmlmicro.base.errors import InputError, collecting_warnings, listed, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.tables.cells import matching, number
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.table_file import (
    FILE_KEYS,
    NamedTable,
    TableKeys,
    open_table,
    selected,
    table_keys,
    table_path,
    without_missing,
)
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.population import (
    Reading,
    known_columns,
    labels_by_column,
    population_from,
)


@dataclass(frozen=True, eq=False)
class DescribedPopulation(Population):
    """People with the keys that read them, which also apply to a table that replaces theirs."""

    keys: TableKeys = field(default_factory=TableKeys)
    weight: str | None = None


def names_a_table(node: Node, model: Model) -> bool:
    """Tell `{file: ...}` and `{rows: ...}` from an inline table with a column of that name."""
    if not isinstance(node.value, dict):
        return False
    if "rows" in node.value and isinstance(node.value["rows"].value, dict):
        return True
    if "file" not in node.value or not isinstance(node.value["file"].value, str):
        return False
    labels = labels_by_column(model)
    for key, entry in node.value.items():
        if name := matching(key, known_columns(model)):
            cell = entry.value if isinstance(entry.value, str) else ""
            is_data = number(cell) is not None or matching(cell, labels.get(name, ()))
            if key not in (*FILE_KEYS, "weight") or is_data or isinstance(entry.value, tuple):
                return False
    return True


def read_named(given: NamedTable, folder: Path, model: Model) -> Population:
    """Read `{file: ...}` or `{rows: ...}`, or else columns that are given in place."""
    node, table = given
    if table is None and not names_a_table(node, model):
        return population_from(inline_table(node), model)
    parts = node.entries("`population`")
    if table is not None or "rows" in parts:
        if key := next((key for key in ("file", "sheet", "range") if key in parts), None):
            parts[key].fail(f"`{key}` cannot stand beside `rows`")
        table = table or inline_table(parts["rows"], may_lack_values=True)
    keys = table_keys(node, ("weight", "rows"))
    weight = parts["weight"].text("`weight`, a column's title,") if "weight" in parts else None
    if table is None:
        path = table_path(node, folder, "population file")
        table = open_table(path, keys, [*known_columns(model), *filter(None, [weight])])
    return _people(table, keys, weight, model)


def inline_table(node: Node, may_lack_values: bool = False) -> TextTable:
    def text(cell: Node) -> str:
        return "" if may_lack_values and cell.value is None else cell.text("a value")

    entries = node.entries("`population`")
    columns = [list(map(text, entry.items("a column"))) for entry in entries.values()]
    rows = max(map(len, columns), default=0)
    for (name, entry), cells in zip(entries.items(), columns, strict=True):
        if len(cells) != rows:
            entry.fail(f"`{name}` has {len(cells)} values, but another column has {rows}")
    return TextTable(str(node.where), list(entries), columns, [None] * rows)


def _people(table: TextTable, keys: TableKeys, weight: str | None, model: Model) -> Population:
    table = selected(table, keys)
    title = weight
    if weight is not None and not matching(weight, table.header):
        title = next((ours for ours, node in keys.columns.items() if node.value == weight), weight)
    used = [*known_columns(model), *filter(None, [title])]
    table = without_missing(table, keys, used, labels_by_column(model))
    reading = Reading(title, keys.missing == "initial", keys.titles_in_where, tuple(keys.columns))
    people = population_from(table, model, reading)
    return DescribedPopulation(**vars(people), keys=keys, weight=weight)


def read_replacement(given: PathLike | TextTable | NamedTable, model: Model) -> Population:
    """Read people who replace the model's own. A bare table is read with the model's keys."""
    own = model.population
    keys, weight = TableKeys(), None
    if isinstance(own, DescribedPopulation):
        keys, weight = own.keys, own.weight
    lost: list[str] = []
    if isinstance(given, NamedTable):
        people = read_named(given, Path(), model)
    else:
        if not isinstance(given, TextTable):
            titles = [str(node.value) for node in keys.columns.values()]
            expected = [*known_columns(model), *titles, *filter(None, [weight])]
            given = open_table(given, TableKeys(condition=keys.condition), expected)
        fitting, lost = _fitting_keys(keys, given)
        is_weighted = weight and matching(weight, [*given.header, *fitting.columns])
        people = _people(given, fitting, weight if is_weighted else None, model)
    if own.weights is not None and people.weights is None:
        lost.append(f"weight: {weight}" if weight else "weight")
    if lost:
        message = f"{people.file} replaces the model's people, and is read without {listed(lost)}"
        hint = "if it needs them, name it under `population` in the model file"
        warn(message, keys.where, hint, code="overridden")
    return people


def _fitting_keys(keys: TableKeys, table: TextTable) -> tuple[TableKeys, list[str]]:
    """The keys that can apply to another table, and those that cannot."""
    lost = [key for key, value in (("sheet", keys.sheet), ("range", keys.cells)) if value]
    columns = {}
    for ours, node in keys.columns.items():
        title = str(node.value)
        may_be_letter = re.fullmatch("[A-Z]{1,2}", title) and title not in table.header
        if matching(title, table.header) and not may_be_letter:
            columns[ours] = node
        elif not matching(ours, table.header):
            lost.append(f"{ours}: {title}")
    fitting = replace(keys, columns=columns)
    if keys.condition:
        try:
            with collecting_warnings():
                selected(table, fitting)
        except InputError as error:
            if error.code != "unknown-name":
                raise
            lost.append(f"where: {keys.condition.value}")
            fitting = replace(fitting, condition=None)
    return fitting, lost
