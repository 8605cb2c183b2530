"""A table of people, matched to a model's variables and states."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import (
    Location,
    OptionError,
    TableError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.numbers import counted
from sbmlmicro.base.tables.cells import folded, matching
from sbmlmicro.base.tables.columns import all_differ, distinct_cells, mapped
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.base.tables.slips import warn_of_mixed_percentages, warn_of_summary_rows
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.operators import is_condition
from sbmlmicro.expr.tree import Draw
from sbmlmicro.model.common.constants import constant_value, is_literal
from sbmlmicro.model.common.table_file import missing_cells
from sbmlmicro.model.disease.definition import NO_STATE, Model, Population, Process
from sbmlmicro.model.disease.multivariate import initial_values
from sbmlmicro.model.disease.processes import starting_shares

_WEIGHT_TITLE = re.compile(r"weight|wgt|^wt|wt$", re.IGNORECASE)
STATE_COLUMN = "state"
_MOST_SUGGESTED = 8
_IDENTIFIER = re.compile(r"p?id|(individual|participant|pat|patient|person|subject)([ .]?id)?")


def with_population(model: Model, population: Population) -> Model:
    """A multivariate normal is conditioned on whichever of its variables the table gives."""
    values = {
        name: value
        for block in model.normals
        for name, value in initial_values(block, population.columns).items()
    }
    initial = tuple(
        replace(each, value=values.get(each.name, each.value)) for each in model.initial
    )
    return replace(model, population=population, initial=initial)


@dataclass(frozen=True)
class Reading:
    """What the keys beside a population's `file` say of its columns."""

    weight: str | None = None
    fills_missing: bool = False  # with initial values
    in_where: Collection[str] = ()
    renamed: Collection[str] = ()  # our names under `columns`


_PLAIN = Reading()


def known_columns(model: Model) -> list[str]:
    return [*model.columns, *_name_columns(model)]


def labels_by_column(model: Model) -> dict[str, Collection[str]]:
    """The text that a column may hold. One for a process is empty for those outside it."""
    states = {
        title: (*process.states, "") if process.splitter else process.states
        for title, process in _name_columns(model).items()
    }
    return {**model.categories, **states}


def _name_columns(model: Model) -> dict[str, Process]:
    """The titles of the columns that may hold names of states."""
    titles = {process.name or STATE_COLUMN: process for process in model.processes}
    return {title: p for title, p in titles.items() if p.states and title not in model.columns}


def population_from(table: TextTable, model: Model, reading: Reading = _PLAIN) -> Population:
    if not table.lines:
        raise TableError("the population has no people", Location(table.file))
    table.refuse_totals([*model.states, *model.category_numbers])
    weight = None if reading.weight is None else _weight_column(table, reading.weight)
    positions = _match_header(table, model, reading, weight)
    weights = None if weight is None else _weights(table, weight)
    gaps = missing_cells(table, list(positions), model.categories) if reading.fills_missing else {}
    columns = {
        name: _filled(table, positions[name], name, model, gaps.get(positions[name]))
        for name in model.variables
        if name in positions
    }
    with_gaps = tuple(
        name for name in columns if positions[name] in gaps and np.isnan(columns[name]).any()
    )
    states = _states(table, positions, model)
    numbers = {name: values for name, values in columns.items() if name not in model.categories}
    used = {at: numbers.get(name) for name, at in positions.items()}
    warn_of_summary_rows(table, used if weight is None else {**used, weight: weights})
    for name in numbers:
        warn_of_mixed_percentages(table, positions[name])
    _warn_of_terminal_starts(table, positions, states, model)
    _warn_of_coded_indicators(table, positions, numbers, model)
    _warn_of_repeated_people(table, positions.values())
    return Population(
        len(table.lines), columns, states, table.file, weights=weights, with_gaps=with_gaps
    )


def _weight_column(table: TextTable, title: str) -> int:
    alike = [at for at, each in enumerate(table.header) if folded(each) == folded(title)]
    alike = [at for at in alike if table.header[at] == title] or alike
    if len(alike) != 1:
        message = f"two columns give `{title}`" if alike else f"the table has no column `{title}`"
        hint = (
            "name one by its letter under `columns`" if alike else did_you_mean(title, table.header)
        )
        where = Location(table.file, table.header_line)
        raise TableError(f"{message}, which `weight` names", where, hint)
    return alike[0]


def _weights(table: TextTable, column: int) -> Floats:
    weights = table.numbers(column) + 0.0
    if (wrong := ~np.isfinite(weights) | (weights < 0)).any():
        raise table.error(int(wrong.argmax()), column, "a weight must be finite, and not negative")
    if not weights.any():
        raise table.error(0, column, "every weight is 0")
    warn_of_mixed_percentages(table, column)
    return weights


def _filled(
    table: TextTable, column: int, variable: str, model: Model, gaps: NDArray[np.bool_] | None
) -> Floats:
    """A variable's column, with a fixed initial value, or else NaN, in the rows that lack one."""
    if gaps is None:
        return _values(table, column, variable, model)
    initial = next((each.value for each in model.initial if each.name == variable), None)
    if initial is None:
        problem = f"`missing: initial` needs an initial value for `{variable}`"
        hint = "give it one, or write `missing: drop`"
        raise table.error(int(gaps.argmax()), column, problem, hint)
    is_fixed = is_literal(initial)
    if not is_fixed and any(variable in block.variables for block in model.normals):
        problem = f"`missing: initial` cannot fill in `{variable}`, of a `multivariate_normal`"
        hint = "write its initial value as a regression on the others, or write `missing: drop`"
        raise table.error(int(gaps.argmax()), column, problem, hint)
    values = np.full(len(gaps), constant_value(initial, {}) if is_fixed else np.nan)
    values[~gaps] = _values(table.only(~gaps), column, variable, model)
    problem = (
        f"`missing: initial` gives the initial value to {counted(int(gaps.sum()), 'row')} "
        f"of {len(gaps):,}"
    )
    table.warn(int(gaps.argmax()), column, problem, "", code="missing-values")
    return values


def _warn_of_coded_indicators(
    table: TextTable, positions: Mapping[str, int], numbers: Mapping[str, Floats], model: Model
) -> None:
    """Surveys, and R's factors, code two answers as 1 and 2. As conditions, both are true."""
    for each in model.initial:
        is_chance = isinstance(each.value, Draw) and each.value.distribution == "bernoulli"
        if each.name in numbers and (is_chance or is_condition(each.value)):
            cells = numbers[each.name]
            rows = np.flatnonzero((cells != 0) & (cells != 1) & ~np.isnan(cells))
            if len(rows):
                row, column = int(rows[0]), positions[each.name]
                problem = (
                    f"`{table.columns[column][row]}` is neither 0 nor 1, though the initial value "
                    f"of `{each.name}` is always one of those"
                )
                hint = "recode the column, with 1 for yes and 0 for no"
                table.warn(row, column, problem, hint, code="not-zero-or-one")


def _warn_of_repeated_people(table: TextTable, used: Collection[int]) -> None:
    """A table in long format has a row for each visit. A resampled one repeats whole rows."""
    for column, title in enumerate(table.header):
        if column in used or not _IDENTIFIER.fullmatch(folded(title)):
            continue
        if all_differ(table.columns[column]):
            continue
        read = [list(table.columns[at]) for at in used]
        first: dict[str, int] = {}
        for row, cell in enumerate(table.columns[column]):
            earlier = first.setdefault(cell, row)
            if cell and earlier != row and any(cells[row] != cells[earlier] for cells in read):
                problem = f"`{cell}` has an earlier row too, and each row is a person of its own"
                hint = "keep one row for each person, such as that of the first visit"
                table.warn(row, column, problem, hint, code="repeated-person")
                return


def _warn_of_terminal_starts(
    table: TextTable, positions: Mapping[str, int], states: Mapping[str, Floats], model: Model
) -> None:
    """A study's column `dead` usually records the end of follow-up, not the starting state."""
    for state in model.terminal:
        process = model.process_of[state]
        column = positions.get(state, positions.get(process.name or STATE_COLUMN))
        usual = [share.name for share in starting_shares(model, process)]
        if column is None or process.name not in states or state in usual:
            continue
        rows = np.flatnonzero(states[process.name] == model.position[state])
        if len(rows):
            people = counted(len(rows), "person", "people")
            problem = f"it starts {people} of {len(table.lines):,} in the terminal state `{state}`"
            if usual != [process.states[0]]:
                problem += ", in place of what `start` says"
            hint = "if the column tells what happened later, remove it; otherwise remove those rows"
            table.warn(int(rows[0]), column, problem, hint, code="terminal-start")


def _values(table: TextTable, column: int, variable: str, model: Model) -> Floats:
    if labels := model.categories.get(variable):
        return table.categories(column, {each: model.category_numbers[each] for each in labels})
    words = ", ".join(distinct_cells(table.columns[column][:1000])[:_MOST_SUGGESTED])
    return table.numbers(column, f"for text, declare `{variable}: {{categories: [{words}]}}`")


def _match_header(
    table: TextTable, model: Model, reading: Reading, weight: int | None
) -> dict[str, int]:
    where = Location(table.file, table.header_line)
    columns = model.states + model.variables  # an outcome cannot be given
    known = (*columns, *_name_columns(model))
    if weight is None and not set(map(folded, table.header)) & set(map(folded, known)):
        hint = f"give a number of people, or columns from {listed(known)}"
        raise TableError("no column of the table has a name that the model knows", where, hint)
    positions: dict[str, int] = {}
    for position, title in enumerate(table.header):
        name = matching(title, columns) or matching(title, tuple(_name_columns(model)))
        if position == weight and name not in (title, reading.weight):
            if name and name not in table.header:  # such as a survey's `weight` and a body's
                message = f"column `{title}` gives the weights, and not `{name}`"
                hint = f"to use it for both, write `weight: {name}`"
                warn(message, where, hint, code="unused-column")
        elif name in positions:
            hint = "name one by its letter under `columns`, beside `file`"
            raise TableError(f"two columns give `{name}`", where, hint)
        elif name:
            positions[name] = position
        elif position != weight and not _is_meant_to_be_unused(table, position, reading, known):
            column = f"column `{title}`" if title else f"column {position + 1} has no name, so it"
            message = f"{column} matches no variable or state, and is not used"
            hint = did_you_mean(title, columns)
            if weight is None and _WEIGHT_TITLE.search(title):
                hint = f"if it holds survey weights, write `weight: {title}` beside `file`"
            warn(message, where, hint, code="unused-column")
    return positions


def _is_meant_to_be_unused(
    table: TextTable, column: int, reading: Reading, known: Collection[str]
) -> bool:
    """Whoever picks columns by name expects a survey to have others."""
    title = table.header[column]
    if not title:
        return not any(table.columns[column]) or (column == 0 and table.has_row_numbers)
    if matching(title, reading.in_where):
        return True
    absent = [folded(name) for name in known if not matching(name, table.header)]
    is_near = get_close_matches(folded(title), absent, cutoff=0.8)
    return bool(reading.renamed) and title not in reading.renamed and not is_near


def _states(table: TextTable, positions: Mapping[str, int], model: Model) -> dict[str, Floats]:
    """Each person's starting state, by process.

    A state inside a splitter implies that splitter. A person in none of the table's states takes
    the model's starting state, if there is only one.
    """
    found: dict[str, tuple[Floats, int]] = {}  # with the column to name in an error
    for process in reversed(model.processes):
        own = _own_states(table, positions, process, model)
        for inner in model.subprocesses:
            if inner.splitter in process.states and inner.name in found:
                inside, column = found[inner.name]
                _check_splitter(inside, inner, table, positions)
                own = own or (np.full(len(table.lines), NO_STATE), column)
                _occupy(own[0], inside != NO_STATE, inner.splitter, table, column, model)
        if own:
            found[process.name] = own
    states: dict[str, Floats] = {}
    for process in [process for process in model.processes if process.name in found]:
        given, column = found[process.name]
        missing = given == NO_STATE
        if splitter := process.splitter:
            missing &= states[model.process_of[splitter].name] == model.position[splitter]
        default, *others = starting_shares(model, process)
        if missing.any() and (others or default.name in positions):
            problem = "this person is in no state" + f" of `{process.name}`" * bool(splitter)
            raise table.error(int(missing.argmax()), column, problem)
        states[process.name] = np.where(missing, model.position[default.name], given)
    return states


def _check_splitter(
    inside: Floats, process: Process, table: TextTable, positions: Mapping[str, int]
) -> None:
    if (column := positions.get(str(process.splitter))) is None:
        return
    if (wrong := (inside != NO_STATE) & (table.numbers(column) == 0)).any():
        problem = f"the cell is 0, but this person is in a state of `{process.name}`"
        raise table.error(int(wrong.argmax()), column, problem)


def _own_states(
    table: TextTable, positions: Mapping[str, int], process: Process, model: Model
) -> tuple[Floats, int] | None:
    indicators = {name: positions[name] for name in process.states if name in positions}
    title = process.name or STATE_COLUMN
    if title in positions and title not in model.columns:
        if indicators:
            message = f"both `{title}` and {listed(indicators)} give the starting state"
            where = Location(table.file, table.header_line)
            raise TableError(message, where, "keep one or the other")
        return _states_by_name(table, positions[title], process, model), positions[title]
    states = np.full(len(table.lines), NO_STATE)
    for name, column in indicators.items():
        flags = table.numbers(column)
        if (wrong := (flags != 0) & (flags != 1)).any():
            raise table.error(int(wrong.argmax()), column, "a state's column holds only 0 and 1")
        _occupy(states, flags == 1, name, table, column, model)
    return (states, min(indicators.values())) if indicators else None


def _occupy(
    states: Floats, rows: NDArray[np.bool_], state: str, table: TextTable, column: int, model: Model
) -> None:
    if (taken := rows & (states != NO_STATE) & (states != model.position[state])).any():
        row = int(taken.argmax())
        other = model.states[int(states[row])]
        raise table.error(row, column, f"this person is in `{other}` as well")
    states[rows] = model.position[state]


def _states_by_name(table: TextTable, column: int, process: Process, model: Model) -> Floats:
    """Only the main process must run for everyone, so the others may have empty cells."""
    cells = table.columns[column]
    numbers = {"": NO_STATE} if process.splitter else {}
    for cell in distinct_cells(cells):
        if state := matching(cell, process.states):
            numbers[cell] = model.position[state]
        elif cell not in numbers:
            problem = f"unknown state `{cell}`" if cell else "the cell is empty"
            if cell in model.states:
                problem = f"`{cell}` belongs to another process"
            hint = did_you_mean(cell, process.states)
            raise table.error(cells.index(cell), column, problem, hint)
    return mapped(cells, numbers)


def with_first_people(model: Model, size: int) -> Model:
    return replace(model, population=resized(model.population, size))


def resized(population: Population, size: int) -> Population:
    """The first people of a table, or else that many people."""
    if population.is_table and size > population.size:
        raise OptionError(
            f"{size:,} people were asked for, but the data describe {population.size:,}",
            Location(population.file),
            "give a larger table, or simulate these people many times with --repetitions",
        )
    columns = {name: column[:size] for name, column in population.columns.items()}
    states = {process: column[:size] for process, column in population.states.items()}
    weights = None if population.weights is None else population.weights[:size]
    if weights is not None and not weights.any():
        message = f"every weight is 0 among the first {counted(size, 'person', 'people')}"
        raise OptionError(message, Location(population.file), "ask for more people")
    return replace(population, size=size, columns=columns, states=states, weights=weights)
