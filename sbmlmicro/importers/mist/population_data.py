"""Read a population that is given as rows of data, with MIST's checks and repairs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, MistError, UnsupportedError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.importers.mist.project_expressions import ProjectExpressions
from sbmlmicro.importers.mist.records import MistPopulation
from sbmlmicro.importers.mist.state_graph import StateGraph

Flags: TypeAlias = NDArray[np.bool_]
_DROPS_ROWS = 10  # the lowest `RepairPopulation` at which MIST drops incomplete rows
_CELLS = {int, float, type(None)}


@dataclass(frozen=True, eq=False)
class PopulationRows:
    """The rows of a population, before they are copied for each repetition."""

    size: int
    columns: Mapping[str, Floats]  # of variables
    occupied: Mapping[str, Flags]  # of the states and processes that anybody starts in


def read_rows(expressions: ProjectExpressions, graph: StateGraph) -> PopulationRows:
    people, repair = expressions.project.people, expressions.setting("RepairPopulation", 1) or 0
    cells = len(people.rows) * max(len(people.columns), len(graph.members))
    if cells * expressions.project.repetitions > limits.MIST_POPULATION_CELLS:
        message = f"with its repetitions, it has more than {limits.MIST_POPULATION_CELLS:,} cells"
        raise LimitError(message, people.where)
    numbers, data = _data(people, drop=repair >= _DROPS_ROWS)
    columns = dict(zip(people.columns, data.T, strict=True))

    def refuse(rows: Flags, problem: str) -> None:
        if rows.any():
            raise MistError(f"row {numbers[int(rows.argmax())]}: {problem}", people.where)

    for name, column in columns.items():
        if np.isnan(column).any():
            row = numbers[int(np.isnan(column).argmax())]
            message = f"row {row}: `{name}` is NaN, which a variable cannot hold"
            raise UnsupportedError(message, people.where, "give it a number that marks it missing")
        if name in graph.states:
            refuse((column != 0) & (column != 1), f"the state `{name}` is neither 0 nor 1")

    occupied = {name: column == 1 for name, column in columns.items() if name in graph.states}
    nobody = np.zeros(len(numbers), dtype=bool)
    for process, members in reversed(list(graph.members.items())):  # from the inside out
        count = np.zeros(len(numbers), dtype=int)
        for state in members:
            count += occupied.get(state, False)
            if branches := graph.branches.get(state):
                inside = occupied[branches[0]]
                for other in branches[1:]:
                    problem = f"the person is in only one of `{branches[0]}` and `{other}`"
                    refuse(inside != occupied[other], problem)
                count += inside
        refuse(count > 1, f"the person is in more than one state of `{process}`")
        if process == graph.main:
            refuse(count == 0, "the person is in no state")
        if process in occupied or not repair:
            problem = f"`{process}` is not 1 for just those who are in one of its states"
            refuse(occupied.get(process, nobody) != (count == 1), problem)
        occupied[process] = count == 1
    return PopulationRows(
        len(numbers),
        {name: column for name, column in columns.items() if name not in graph.states},
        {name: rows for name, rows in occupied.items() if rows.any()},
    )


def _data(people: MistPopulation, drop: bool) -> tuple[list[int], Floats]:
    """The rows that are kept, with their numbers."""
    kept: dict[int, list[object]] = {}
    width = len(people.columns)
    for number, row in enumerate(people.rows, start=1):
        if not (isinstance(row, list) and len(row) == width and set(map(type, row)) <= _CELLS):
            message = f"the file is damaged: row {number} does not have a number for each column"
            raise MistError(message, people.where)
        if None not in row:
            kept[number] = row
        elif not drop:
            name = list(people.columns)[row.index(None)]
            raise MistError(f"row {number}: `{name}` is empty", people.where)
    if not kept:
        raise MistError("the population has no people", people.where)
    try:
        return list(kept), np.array(list(kept.values()), dtype=np.float64)
    except OverflowError:
        raise MistError("a cell is too large for a number", people.where) from None
