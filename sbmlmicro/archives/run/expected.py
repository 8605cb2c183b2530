"""Find the results that an archive expects of a report, and compare ours with them."""

import csv
import io
import json
import posixpath
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.archives.run.hdf5 import read_report
from sbmlmicro.archives.run.series import RUN, report_columns
from sbmlmicro.archives.sedml.experiment import DataSet, SedReport
from sbmlmicro.base.errors import ArchiveError, Location
from sbmlmicro.base.files import decode
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.jit.random import GENERATOR
from sbmlmicro.results.columns import Columns
from sbmlmicro.sbml.mathml import real

Verdict: TypeAlias = Literal["agrees", "differs", "not compared"]


@dataclass(frozen=True)
class ReportComparison:
    report: str
    expected: str  # the file
    verdict: Verdict
    detail: str

    def __str__(self) -> str:
        return f"{self.report} against {self.expected}: {self.verdict}, {self.detail}"


@dataclass(frozen=True)
class _Tolerance:
    """Relative to the expected value, to the largest in its column, and to the largest of all."""

    value: float
    column: float
    report: float


_ROUNDING = _Tolerance(1e-9, 1e-12, 1e-14)  # the same draws, added up in another order
_OTHER_SOLVER = _Tolerance(1e-4, 1e-6, 0)


def expected_name(file: str, report: str) -> str:
    """Where our own archives keep a report of a SED-ML file."""
    folder, name = posixpath.split(file)
    return posixpath.join(folder, "expected", posixpath.splitext(name)[0], f"{report}.csv")


def comparisons(
    archive: Archive, file: str, id: str, report: SedReport, columns: Columns, is_random: bool
) -> Iterator[ReportComparison]:
    for name, expected in _expectations(archive, file, id, report, columns):
        is_ours = _generator_of(archive, name) == GENERATOR
        shared = [title for title in columns if title in expected and title != RUN]
        missing = [title for title in columns if title not in expected and title != RUN]
        unknown = [title for title in expected if title not in columns and title != RUN]
        verdict: Verdict = "not compared"
        if is_ours and (missing or unknown):
            verdict, detail = "differs", f"only one of them has `{(missing + unknown)[0]}`"
        elif is_random and not is_ours:
            detail = "since the task is random, and these results come from other draws"
        elif not shared:
            detail = "since no column has the label of a data set"
        else:
            ours = {title: columns[title] for title in shared}
            difference = _first_difference(ours, expected, _ROUNDING if is_ours else _OTHER_SOLVER)
            verdict = "differs" if difference else "agrees"
            detail = difference or f"in {counted(len(shared) * len(ours[shared[0]]), 'value')}"
            detail += f"; it lacks {', '.join(missing)}" if missing else ""
        yield ReportComparison(f"{file}/{id}", name, verdict, detail)


def _expectations(
    archive: Archive, file: str, id: str, report: SedReport, columns: Columns
) -> Iterator[tuple[str, Columns]]:
    for name in (expected_name(file, id), posixpath.join(posixpath.dirname(file), f"{id}.csv")):
        if name in archive.names:
            yield name, _read_csv(archive.read(name), archive.label(name), columns)
    for name in archive.names:
        if posixpath.basename(name) == "reports.h5":
            rows = read_report(archive.read(name), archive.label(name), f"{file}/{id}")
            if rows is not None:
                yield name, _by_title(report, rows, columns)


def _by_title(report: SedReport, rows: Mapping[str, Floats], columns: Columns) -> Columns:
    titles = [title for title in columns if title != RUN]
    pairs = [(t, s) for t, s in zip(titles, report.data_sets, strict=True) if s.id in rows]
    bare = tuple(DataSet(s.id, s.id, s.id) for _, s in pairs)
    found = [c for t, c in report_columns(SedReport("", bare), rows).items() if t != RUN]
    return {title: column for (title, _), column in zip(pairs, found, strict=True)}


def _generator_of(archive: Archive, name: str) -> object:
    """The random number generator that a table's provenance file names, if it has one."""
    if (record := f"{name}.json") not in archive.names:
        return None
    try:
        return json.loads(archive.read(record)).get("generator")
    except (ValueError, AttributeError, RecursionError):
        raise ArchiveError("this is not a JSON object", Location(archive.label(record))) from None


def _read_csv(data: bytes, file: str, columns: Columns) -> Columns:
    """Read a table with a column for each data set, or a row for each as in BioSimulators."""
    try:
        rows = [row for row in csv.reader(io.StringIO(decode(data, file))) if row]
    except csv.Error as error:
        raise ArchiveError(f"broken CSV: {error}", Location(file)) from None
    if ragged := [at for at, row in enumerate(rows) if len(row) != len(rows[0])]:
        at = ragged[0]
        message = f"the row has {counted(len(rows[at]), 'cell')}, and the first has {len(rows[0])}"
        raise ArchiveError(message, Location(file, at + 1))
    is_across = all(row[0].strip() and real(row[0]) is None for row in rows)
    found = {}
    for first, *cells in rows if is_across else zip(*rows, strict=True):
        title = first.strip() if first.strip() in columns else first.strip().removeprefix("'")
        values = [real(cell.strip() or "nan") for cell in cells]
        if title in columns and None in values:
            message = f"`{cells[values.index(None)]}`, under `{title}`, is not a number"
            raise ArchiveError(message, Location(file))
        found[title] = np.array(values, float)
    return found


@np.errstate(all="ignore")
def _first_difference(ours: Columns, expected: Columns, tolerance: _Tolerance) -> str:
    sizes = {t: np.abs(np.nan_to_num(expected[t], posinf=0, neginf=0)) for t in ours}
    largest = max(size.max(initial=0) for size in sizes.values())
    for title, values in ours.items():
        if len(wanted := expected[title]) != len(values):
            return f"`{title}` has {counted(len(values), 'value')}, and not {len(wanted):,}"
        size = sizes[title]
        room = tolerance.value * size + tolerance.column * size.max() + tolerance.report * largest
        alike = (np.abs(values - wanted) <= room) | (values == wanted)
        if (differing := np.flatnonzero(~alike & ~(np.isnan(values) & np.isnan(wanted)))).size:
            row = differing[0]
            found, due = shortest(values[row]), shortest(wanted[row])
            return f"`{title}` is {found} in row {row + 1:,}, and {due} is expected"
    return ""
