"""The table of targets: what was observed, of which output, and how to weigh it."""

import os
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from sbmlmicro.analysis.calibrate.losses import LOSSES
from sbmlmicro.analysis.calibrate.rows import MISSING, TargetRows
from sbmlmicro.base.errors import InputError, Location, OptionError, TableError, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.tables.cells import matching
from sbmlmicro.base.tables.frames import is_table
from sbmlmicro.base.tables.read import TextTable, read_table, table_of
from sbmlmicro.base.tables.slips import warn_of_mixed_percentages, warn_of_summary_rows
from sbmlmicro.results.table import column_titles
from sbmlmicro.running.sweeps.solver import OutputAxes

Targets: TypeAlias = PathLike | Mapping[str, Any]  # or a data frame

_NEEDED = ("time", "measure", "value")
_OF_A_ROW = ("start", "scenario", "study", "note")  # which may have a column for each measure
_OPTIONAL = ("loss", "n", "sd", "weight", *_OF_A_ROW)
_OF_THE_FIT = ("observed", "fitted", "distance")
_OF_A_SUMMARY = ("time", "measure", "n", "sd")  # a title like these has its underscore already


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
        """On the scale of the measure."""
        return self.value / self.size if LOSSES[self.loss].column == "n" else self.value


def stratum_titles(layout: OutputAxes) -> list[str]:
    return column_titles(layout.by, {*_NEEDED, *_OPTIONAL, *_OF_THE_FIT} - {*_OF_A_SUMMARY})


def read_targets(
    given: Targets,
    offer: OutputAxes,
    loss: str,
    scenarios: Collection[str],
    states: Collection[str],
) -> tuple[list[CalibrationTarget], OutputAxes]:
    """With the layout that covers them. `loss` is for the rows that name none."""
    by = stratum_titles(offer)
    expected = [*_NEEDED, *_OPTIONAL, *by]
    if isinstance(given, str | os.PathLike):
        table = read_table(given, expected)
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


def _entries(
    table: TextTable, offer: OutputAxes, loss: str
) -> tuple[TargetRows, list[tuple[int, str, str]]]:
    """For each target: its row, its measure, and the column of its value."""
    by, every = stratum_titles(offer), range(len(table.lines))
    measures = dict.fromkeys(offer.offered)
    if any(matching(title, ("measure", "value")) for title in table.header):
        rows = TargetRows(table, [*_NEEDED, *by, *_OPTIONAL], [*_NEEDED, *by])
        return rows, [(row, rows.choice(row, "measure", measures), "value") for row in every]
    # A measure that has a title of ours, such as `n`, is read under its name and an underscore.
    titles = dict(zip(column_titles(measures, {"time", *by, *_OPTIONAL}), measures, strict=True))
    hint = (
        "without `measure` and `value`, a column is a measure, and takes no `n`, `sd` or `weight`"
    )
    rows = TargetRows(table, dict.fromkeys(["time", *by, *_OF_A_ROW, *titles]), ["time", *by], hint)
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
