"""Read `transitions` from a matrix in a file: from in rows, to in columns."""

import math
from collections.abc import Sequence
from pathlib import Path

from sbmlmicro.base.errors import Location, TableError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import matching
from sbmlmicro.base.tables.slips import warn_of_mixed_percentages
from sbmlmicro.expr.tree import Number
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.wide_tables import Axis, long_table, read_wide_file
from sbmlmicro.model.disease.definition import Transition

_TOLERANCE = 1e-9  # of a row's total
_ROUNDED_CELL = 0.005  # the most that rounding to two decimals moves a probability


def names_a_matrix(node: Node) -> bool:
    """Whether this is a path, or has a `file` that is not a state with its exits."""
    file = node.value.get("file") if isinstance(node.value, dict) else node
    return file is not None and isinstance(file.value, str)


def read_matrix(node: Node, states: Sequence[str]) -> tuple[Transition, ...]:
    """A transition for each cell off the diagonal that is not 0."""
    axes = [Axis(name, states, lambda cell: matching(cell, states)) for name in ("from", "to")]
    table = long_table(read_wide_file(node, Path(node.where.file).parent, axes, states), axes)
    targets, sources = table.labels(1, states), table.labels(0, states)
    cells: dict[tuple[str, str], float] = {}
    places: dict[str, Location] = {}
    for row, value in enumerate(table.numbers(2).tolist()):
        source, target = sources[row], targets[row]
        if (source, target) in cells:
            raise table.error(row, 2, f"a second cell for `{source}` to `{target}`")
        if not 0 <= value <= 1:
            problem = f"`{table.columns[2][row]}` is not a probability"
            raise table.error(row, 2, problem, "write 5% as 0.05 or `5%`", code="probability")
        cells[source, target] = value + 0.0
        places[source] = Location(table.file, table.lines[row])
    warn_of_mixed_percentages(table, 2)
    for what, given in (("row", set(sources)), ("column", set(targets))):
        if absent := [state for state in states if state not in given]:
            raise TableError(f"the matrix has no {what} for `{absent[0]}`", Location(table.file))
    for source in states:
        if not _is_one(total := math.fsum(cells[source, target] for target in states)):
            hint = "the diagonal is the probability of staying"
            stay = round(cells[source, source] + 1 - total, 12)
            if abs(total - 1) <= _ROUNDED_CELL * len(states) and stay >= 0:
                hint = (
                    f"if the cells are rounded, write {shortest(stay)} for the probability of "
                    f"staying in `{source}`, or give more digits"
                )
            if all(_is_one(math.fsum(cells[each, to] for each in states)) for to in states):
                hint = "its columns total 1: transpose it, so that each row is a state to leave"
            message = f"the row of `{source}` totals {shortest(round(total, 12))}, and not 1"
            raise TableError(message, places[source], hint, code="probability")
    return tuple(
        Transition(source, target, Number(cells[source, target]), places[source])
        for source in states
        for target in states
        if source != target and cells[source, target]
    )


def _is_one(total: float) -> bool:
    return abs(total - 1) <= _TOLERANCE
