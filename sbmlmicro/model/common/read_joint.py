"""Read `joint`, and tables of draws."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from pathlib import Path

from sbmlmicro.base.errors import InputError, Location, TableError, did_you_mean, listed, warn
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.model.common.fields import entries, number
from sbmlmicro.model.common.joint import (
    Dirichlet,
    Joint,
    JointNormal,
    Matrix,
    Sample,
    cholesky,
    members,
)
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parameters import known_columns
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.table_file import read_table_file

_KINDS = ("dirichlet", "normal", "file", "draws")
_SYMMETRY = 1e-9  # as a correlation
_NEAR_THE_MEAN = 0.01  # how far a rounded share may lie from the mean of its Dirichlet


def with_dirichlet_members(parameters: Mapping[str, Node], joint: Node) -> dict[str, Node]:
    """Declare at their means the members of each Dirichlet that has none under `parameters`.

    If only some are there, another is more likely misspelt than new.
    """
    found = dict(parameters)
    for item in joint.items("`joint`"):
        if isinstance(item.value, dict) and (given := item.value.get("dirichlet")):
            group, nodes = _dirichlet(given), given.entries("`dirichlet`")
            if found.keys().isdisjoint(group.names):
                found |= {n: Node(shortest(x), nodes[n].where) for n, x in _means(group).items()}
    return found


def read_joint(
    node: Node, parameters: Mapping[str, float], distributions: Sequence[Definition], folder: Path
) -> tuple[Joint, ...]:
    groups: list[Joint] = []
    for item in node.items("`joint`"):
        group = _group(item, parameters, folder)
        taken = {*members(groups), *(each.name for each in distributions)}
        for name in group.names:
            if name not in parameters:
                hint = did_you_mean(name, parameters) or "give it a value under `parameters`"
                item.fail(f"unknown parameter `{name}`", hint, code="unknown-name")
            if name in taken:
                hint = "a parameter has its own `distribution`, or is in one group of `joint`"
                item.fail(f"`{name}` is drawn twice", hint, code="duplicate")
            taken.add(name)
        if isinstance(group, Dirichlet):
            _warn_of_values(group, parameters)
        groups.append(group)
    return tuple(groups)


def _group(item: Node, parameters: Collection[str], folder: Path) -> Joint:
    given = item.entries(what := "a group of `joint`")
    if len(kinds := [kind for kind in _KINDS if kind in given]) != 1:
        item.fail(f"{what} has one of `dirichlet`, `normal`, `file` and `draws`", code="missing")
    match kinds[0]:
        case "file":
            return sample_of(read_table_file(item, folder, parameters), parameters, item.where)
        case "draws":
            return _written_sample(entries(item, what, ["draws"])["draws"])
        case "dirichlet":
            return _dirichlet(entries(item, what, ["dirichlet"])["dirichlet"])
    return _normal(entries(item, what, ["normal", "covariance"]), folder)


def _dirichlet(node: Node) -> Dirichlet:
    given = node.entries("`dirichlet`")
    counts = tuple(number(entry, f"the count of `{name}`") for name, entry in given.items())
    if not all(0 <= count < math.inf for count in (*counts, sum(counts))):
        node.fail("the counts of a `dirichlet` must be finite, and 0 or more")
    if sum(count > 0 for count in counts) < 2:
        node.fail("a `dirichlet` needs two or more counts above 0")
    group = Dirichlet(tuple(given), counts, node.where)
    if max(counts) < 1 and math.isclose(sum(counts), 1, abs_tol=_NEAR_THE_MEAN):
        message = "these look like shares, so this `dirichlet` is as uncertain as one observation"
        warn(message, node.where, "give the counts that were observed", code="distribution")
    return group


def _means(group: Dirichlet) -> dict[str, float]:
    total = math.fsum(group.counts)
    return {name: count / total for name, count in zip(group.names, group.counts, strict=True)}


def _warn_of_values(group: Dirichlet, parameters: Mapping[str, float]) -> None:
    for name, mean in _means(group).items():
        if abs(parameters[name] - mean) > _NEAR_THE_MEAN + min(mean, 1 - mean) / 4:
            message = f"`{name}` is {parameters[name]:.6g}, but its `dirichlet` gives {mean:.3g}"
            hint = "its members are shares: leave them all out of `parameters` to take the means"
            warn(message, group.where, hint, code="distribution")
            return


def _normal(parts: Mapping[str, Node], folder: Path) -> JointNormal:
    names = tuple(item.text("a parameter") for item in parts["normal"].items("`normal`"))
    node = parts["covariance"]
    if not names or node.value is None:
        node.fail("`normal` needs a list of parameters, and their `covariance`", code="missing")
    if isinstance(node.value, tuple):
        matrix = tuple(
            tuple(number(cell, "a covariance") for cell in row.items("a row of `covariance`"))
            for row in node.value
        )
    else:
        matrix = _covariance(read_table_file(node, folder, names), names)
    if len(matrix) != len(names) or any(len(row) != len(names) for row in matrix):
        node.fail(f"`covariance` needs {counted(len(names), 'row')}, each with as many numbers")
    for at, (name, row) in enumerate(zip(names, matrix, strict=True)):
        if row[at] < 0 or not all(map(math.isfinite, row)):
            node.fail(f"`{name}` needs finite covariances, and a variance of 0 or more")
    for i, j in combinations(range(len(names)), 2):
        if abs(matrix[i][j] - matrix[j][i]) > _SYMMETRY * math.sqrt(matrix[i][i] * matrix[j][j]):
            both = f"{shortest(matrix[i][j])} and {shortest(matrix[j][i])}"
            node.fail(
                f"`covariance` is not symmetric: `{names[i]}` and `{names[j]}` have {both}",
                "give the whole matrix, and not a triangle or a Cholesky factor",
            )
    group = JointNormal(names, matrix, node.where)
    cholesky(group)  # refuses an impossible matrix
    return group


def _covariance(table: TextTable, names: Sequence[str]) -> Matrix:
    """Rows are found by a first column of names, or else are in the order of the columns."""
    columns, where = known_columns(table, names), Location(table.file, table.header_line)
    if missing := [name for name in names if name not in columns]:
        hint = "give its title under `columns`"
        raise TableError(f"the matrix has no column `{missing[0]}`", where, hint)
    if len(table.header) == len(table.lines):
        rows = columns
    elif len(table.header) == len(table.lines) + 1 and 0 not in columns.values():
        rows = _labelled_rows(table, columns)
    else:
        raise TableError("the covariance matrix is not square", where)
    values = {name: table.numbers(at).tolist() for name, at in columns.items()}
    return tuple(tuple(values[across][rows[down]] for across in names) for down in names)


def _labelled_rows(table: TextTable, columns: Mapping[str, int]) -> dict[str, int]:
    labels = list(table.columns[0])
    if labels == list(table.header[1:]):
        return {name: at - 1 for name, at in columns.items()}
    rows = {}
    for name in columns:
        if labels.count(name) == 1:
            rows[name] = labels.index(name)
        elif labels == [str(row + 1) for row in range(len(labels))]:  # R's default row names
            rows[name] = columns[name] - 1
        else:
            hint = "label the rows as the columns are, in the same order"
            raise TableError(f"the matrix needs one row `{name}`", Location(table.file), hint)
    return rows


def sample_of(table: TextTable, parameters: Collection[str], where: Location) -> Sample:
    """Read a table with a column for each of some parameters, and a row for each draw."""
    columns, header = known_columns(table, parameters), Location(table.file, table.header_line)
    if not (columns and table.lines):
        raise TableError("the table has no draws of a parameter", header)
    used = set(columns.values())
    if others := [title for at, title in enumerate(table.header) if title and at not in used]:
        hint = did_you_mean(others[0], [name for name in parameters if name not in columns])
        message = f"these columns name no parameter, and are not used: {listed(others)}"
        warn(message, header, hint or "remove them, or rename them", code="unused-column")
    values = tuple(tuple(table.numbers(at).tolist()) for at in columns.values())
    return _finite(Sample(tuple(columns), values, where, table.file))


def _written_sample(node: Node) -> Sample:
    given = node.entries("`draws`")
    columns = tuple(_column(name, entry) for name, entry in given.items())
    if len(set(map(len, columns))) != 1 or not columns[0]:
        node.fail("`draws` needs equally many values for each parameter", code="unequal-columns")
    return _finite(Sample(tuple(given), columns, node.where))


def _column(name: str, node: Node) -> tuple[float, ...]:
    texts = [item.text("a draw") for item in node.items(f"the draws of `{name}`")]
    try:
        return tuple(map(float, texts[0].split() if isinstance(node.value, str) else texts))
    except ValueError:
        node.fail(f"the draws of `{name}` must be numbers")


def _finite(sample: Sample) -> Sample:
    for name, column in zip(sample.names, sample.columns, strict=True):
        if not all(map(math.isfinite, column)):
            raise InputError(f"a draw of `{name}` is not a finite number", sample.where)
    return sample
