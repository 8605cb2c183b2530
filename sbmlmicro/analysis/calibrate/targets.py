"""Read the table of targets: what was observed, of which output, and with which loss."""

import math
import os
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from sbmlmicro.analysis.calibrate.losses import LOSSES
from sbmlmicro.base.errors import (
    InputError,
    Location,
    OptionError,
    TableError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import matching
from sbmlmicro.base.tables.frames import is_table
from sbmlmicro.base.tables.read import TextTable, read_table, table_of
from sbmlmicro.base.tables.slips import warn_of_mixed_percentages, warn_of_summary_rows
from sbmlmicro.model.common.table_file import (
    NamedTable,
    named_table,
    open_table,
    refuse_initial,
    selected,
    table_keys,
    table_path,
    without_missing,
)
from sbmlmicro.results.table import column_titles
from sbmlmicro.running.sweeps.solver import OutputAxes

MISSING = ("", "NA")  # in place of a number; the second is R's


class TargetRows:
    """A table's cells by column title, with located errors. A missing column has empty cells."""

    def __init__(
        self, table: TextTable, known: Collection[str], needed: Sequence[str], hint: str = ""
    ) -> None:
        """`hint` is added to the error for a column that is not among the `known` ones."""
        self._table, where = table, Location(table.file, table.header_line)
        self._positions: dict[str, int] = {}
        self._numbers: dict[str, dict[int, float]] = {}
        for position, title in enumerate(table.header):
            if (name := matching(title, known)) in self._positions:
                raise TableError(f"two columns give `{name}`", where)
            if name:
                self._positions[name] = position
            elif position == 0 and table.has_row_numbers:
                continue
            elif title or any(table.columns[position]):  # it may be a stratum or a misspelt weight
                column = f"`{title}`" if title else f"number {position + 1}, which has no title"
                hints = filter(None, (did_you_mean(title, known), hint))
                raise TableError(f"unknown column {column}", where, "\n  ".join(hints))
        if missing := [name for name in needed if name not in self._positions]:
            raise TableError(f"the targets have no column {listed(missing)}", where)

    @property
    def titles(self) -> list[str]:
        return list(self._positions)

    def position(self, title: str) -> int:
        return self._positions[title]

    def where(self, row: int) -> Location:
        file, line = self._table.file, self._table.lines[row]
        return Location(file, line) if line else Location(f"{file}, row {row + 1}")

    def text(self, row: int, title: str) -> str:
        return self._table.columns[self._positions[title]][row] if title in self._positions else ""

    def error(self, row: int, title: str, problem: str, hint: str = "") -> InputError:
        if title not in self._positions:
            return TableError(f"there is no column `{title}`", Location(self._table.file), hint)
        return self._table.error(row, self._positions[title], problem, hint)

    def choice(
        self, row: int, title: str, known: Collection[str], default: str | None = None
    ) -> str:
        text = self.text(row, title)
        if (found := matching(text, known) if text else default) is None:
            problem = f"`{text}` is unknown" if text else "the cell is empty"
            raise self.error(row, title, problem, did_you_mean(text, known))
        return found

    def number(self, row: int, title: str, hint: str = "") -> float:
        if self.text(row, title) in MISSING:
            raise self.error(row, title, "the cell is empty", hint)
        if title not in self._numbers:  # a column is read whole, to tell its decimal mark
            at, columns = self._positions[title], list(self._table.columns)
            columns[at] = ["0" if cell in MISSING else cell for cell in columns[at]]
            self._numbers[title] = dict(
                enumerate(replace(self._table, columns=columns).numbers(at))
            )
        if not math.isfinite(value := float(self._numbers[title][row])):
            raise self.error(row, title, "the number must be finite")
        return value

    def positive(self, row: int, title: str, default: float | None, hint: str = "") -> float:
        if default is not None and not self.text(row, title):
            return default
        if (value := self.number(row, title, hint)) <= 0:
            raise self.error(row, title, f"{shortest(value)} is not above 0")
        return value


Targets: TypeAlias = PathLike | Mapping[str, Any]  # or a data frame

_REQUIRED = ("time", "measure", "value")
_ROW_COLUMNS = ("start", "scenario", "study", "note")  # also allowed in a wide table
_OPTIONAL = ("loss", "n", "sd", "weight", *_ROW_COLUMNS)
_FIT_COLUMNS = ("observed", "fitted", "distance")
_SUMMARY_COLUMNS = ("time", "measure", "n", "sd")  # a stratum with such a title is already renamed


@dataclass(frozen=True)
class CalibrationTarget:
    cell: tuple[int, int, int]  # positions of its time, stratum and measure
    value: float
    loss: str
    size: float  # its `n` or its `sd`
    weight: float
    scenario: str
    start: str
    study: str
    where: Location

    @property
    def observed(self) -> float:
        """The value on the scale of the measure: a count is divided by its `n`."""
        return self.value / self.size if LOSSES[self.loss].column == "n" else self.value


def stratum_titles(layout: OutputAxes) -> list[str]:
    return column_titles(layout.by, {*_REQUIRED, *_OPTIONAL, *_FIT_COLUMNS} - {*_SUMMARY_COLUMNS})


def read_targets(
    given: Targets,
    offer: OutputAxes,
    loss: str,
    scenarios: Collection[str],
    states: Collection[str],
) -> tuple[list[CalibrationTarget], OutputAxes]:
    """Return the targets, and output axes that cover them. `loss` is for rows that name none."""
    by = stratum_titles(offer)
    expected = [*_REQUIRED, *_OPTIONAL, *by]
    if isinstance(given, str | os.PathLike):
        table = read_table(given, expected)
    elif (named := named_table(given, "targets")) and "time" not in given:
        table = _described_table(named, [*expected, *offer.offered], [*_REQUIRED, *by], offer)
    elif is_table(given):
        table = replace(table_of(given, "targets", expected), delimiter=",")  # as typed in a file
    else:
        kind = type(given).__name__
        raise OptionError(f"the targets must be a path, a dict of columns or a frame, not {kind}")
    rows, entries = _entries(table, offer, loss)
    if not entries:
        raise TableError("there are no targets", Location(table.file))
    times = [_time(rows, row, measure, offer) for row, measure, _ in entries]
    layout = offer.covering(times, [measure for _, measure, _ in entries])
    labels = [list(dict.fromkeys(column)) for column in zip(*layout.strata, strict=True)]
    at_time, at_stratum, at_measure = (
        {each: at for at, each in enumerate(axis)}
        for axis in (layout.times, layout.strata, layout.measures)
    )
    targets = []
    for (row, measure, column), time in zip(entries, times, strict=True):
        stratum = tuple(rows.choice(row, t, known) for t, known in zip(by, labels, strict=True))
        kind = rows.choice(row, "loss", LOSSES, loss)
        target = CalibrationTarget(
            (at_time[time], at_stratum[stratum], at_measure[measure]),
            rows.number(row, column),
            kind,
            _size(rows, row, kind),
            rows.positive(row, "weight", 1),
            rows.choice(row, "scenario", scenarios, ""),
            rows.choice(row, "start", states, ""),
            rows.text(row, "study"),
            rows.where(row),
        )
        if problem := _value_problem(target):
            raise rows.error(row, column, problem)
        targets.append(target)
    _warn_of_shared_cohorts(targets)
    read = [rows.position(title) for title in rows.titles if title != "study"]
    warn_of_summary_rows(table, dict.fromkeys(read))
    rows_of: dict[tuple[str, str], list[int]] = defaultdict(list)  # measures differ in unit
    for row, measure, column in entries:
        rows_of[measure, column].append(row)
    for (_, column), own in rows_of.items():
        warn_of_mixed_percentages(table, rows.position(column), own)
    return targets, layout


def _described_table(
    named: NamedTable, known: Collection[str], needed: Collection[str], offer: OutputAxes
) -> TextTable:
    """Read `{"file": ...}` or `{"rows": ...}`, without the columns that only `where` uses."""
    keys = table_keys(named.node)
    refuse_initial(keys)
    table = named.rows or open_table(table_path(named.node, Path()), keys, known)
    labels = dict(zip(stratum_titles(offer), zip(*offer.strata, strict=True), strict=False))
    table = without_missing(selected(table, keys), keys, needed, labels)
    kept = []
    for at, title in enumerate(table.header):
        if matching(title.rstrip("_"), known) or title in keys.columns:
            kept.append(at)
        elif matching(title, keys.titles_in_where):
            continue
        elif not keys.columns:
            kept.append(at)  # to be refused
        elif title:
            message = f"column `{title}` is not used"
            warn(message, Location(table.file), did_you_mean(title, known), code="unused-column")
    header, columns = [table.header[at] for at in kept], [table.columns[at] for at in kept]
    return replace(table, header=header, columns=columns)


def _entries(
    table: TextTable, offer: OutputAxes, loss: str
) -> tuple[TargetRows, list[tuple[int, str, str]]]:
    """Read a long or wide table: its rows, and each target's row, measure and value column."""
    by, every = stratum_titles(offer), range(len(table.lines))
    measures = dict.fromkeys(offer.offered)
    if any(matching(title, ("measure", "value")) for title in table.header):
        rows = TargetRows(table, [*_REQUIRED, *by, *_OPTIONAL], [*_REQUIRED, *by])
        return rows, [(row, rows.choice(row, "measure", measures), "value") for row in every]
    # A measure named like a built-in column, such as `n`, gains an underscore.
    titles = dict(zip(column_titles(measures, {"time", *by, *_OPTIONAL}), measures, strict=True))
    hint = (
        "without `measure` and `value`, a column is a measure, and takes no `n`, `sd` or `weight`"
    )
    rows = TargetRows(
        table, dict.fromkeys(["time", *by, *_ROW_COLUMNS, *titles]), ["time", *by], hint
    )
    if loss in ("normal", "binomial"):
        message = f"the `{loss}` loss needs each target's `{LOSSES[loss].column}`"
        hint = "give each target a row, with `measure` and `value`"
        raise TableError(message, Location(table.file, table.header_line), hint)
    columns = [title for title in rows.titles if title in titles]
    return rows, [
        (row, titles[column], column)
        for row in every
        for column in columns
        if rows.text(row, column) not in MISSING
    ]


def _time(rows: TargetRows, row: int, measure: str, layout: OutputAxes) -> float:
    time = rows.number(row, "time")
    try:
        layout.check_time(time)
        layout.check_total(time, measure)
    except InputError as error:
        located = rows.error(row, "time", error.message, error.hint)
        raise InputError(located.message, located.where, located.hint, code=error.code) from None
    return time


def _size(rows: TargetRows, row: int, loss: str) -> float:
    """Return the row's `n` or `sd`, whichever the loss needs."""
    column = LOSSES[loss].column
    for title in ("n", "sd"):
        if title != column and rows.text(row, title):
            users = [name for name, other in LOSSES.items() if other.column == title]
            hint = f"choose {' or '.join(f'`{name}`' for name in users)}, with --loss or a column"
            raise rows.error(row, title, f"the `{loss}` loss has no use for it", hint)
    if not column:
        return 1.0
    size = rows.positive(row, column, 1 if loss == "poisson" else None, f"`{loss}` needs it")
    if loss == "binomial" and not size.is_integer():
        raise rows.error(row, column, f"{shortest(size)} is not a whole number of people")
    return size


def _value_problem(target: CalibrationTarget) -> str | None:
    value, loss = target.value, target.loss
    if loss == "log" and value <= 0:
        return f"{shortest(value)} has no logarithm"
    if LOSSES[loss].column == "n" and not (value >= 0 and value.is_integer()):
        return f"the `{loss}` loss takes a count, and {shortest(value)} is not one"
    if loss == "binomial" and value > target.size:
        return f"{shortest(value)} is more than the {shortest(target.size)} people of `n`"
    return None


def _warn_of_shared_cohorts(targets: Sequence[CalibrationTarget]) -> None:
    seen = set()
    for each in [target for target in targets if target.loss == "binomial"]:
        cohort = each.study or each.size, each.cell[1], each.scenario, each.start
        if cohort in seen:
            message = (
                "this row seems to count the same people as an earlier one, but the likelihood "
                "takes rows as independent, so the intervals may be too narrow"
            )
            hint = "keep one row for each cohort, or name different cohorts in a column `study`"
            warn(message, each.where, hint, code="dependent-targets")
            return
        seen.add(cohort)
