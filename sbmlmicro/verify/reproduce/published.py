"""The authors' result tables, set beside our runs and the exact values."""

import csv
import io
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sbmlmicro.base.errors import FileError, Location, TableError
from sbmlmicro.base.files import decode, read_bytes
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.expr.tree import Expr, rewrite
from sbmlmicro.model.common.built_ins import ACTIVE, ALIVE
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.traversal import change_expressions
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table

TOOLS = ("iBioSim", "MIST")
BIAS_THRESHOLD = 4  # standard errors
_STATISTICS = {"": "mean", "Mean": "mean", "STD": "sd", "Min": "min", "Max": "max"}

Cell = tuple[frozenset[str], str, int]  # labels, measure and time


@dataclass(frozen=True)
class Published:
    repetitions: int
    statistic: str
    cell: Cell
    values: tuple[float, ...]  # one for each tool
    where: Location


def find_file(folder: Path, name: str) -> Path:
    if not folder.is_dir():
        raise FileError("no such folder", Location(str(folder)))
    if paths := list(folder.rglob(name)):
        return min(paths, key=lambda path: (len(path.parts), path))
    hint = "give a copy of the authors' repository, Jacob-Barhak/DiseaseModelsSBML"
    raise FileError(f"there is no `{name}` in this folder", Location(str(folder)), hint)


def read_comparison(path: Path) -> Iterator[Published]:
    """Read its blocks: a `Stat` row, the measure with the times, then a row for each tool."""
    rows = list(csv.reader(io.StringIO(decode(read_bytes(path), str(path)))))
    starts = [at for at, row in enumerate(rows) if row[:1] == ["Stat"]]
    if not starts:
        raise TableError("this is not one of the authors' comparison tables", Location(str(path)))
    for start in starts:
        where = Location(str(path), start + 1, ",".join(rows[start]))
        try:
            head, (measure, *times), *tools = rows[start : start + 2 + len(TOOLS)]
            if tuple(row[0] for row in tools) != TOOLS:
                raise ValueError(f"expected rows for {' and '.join(TOOLS)}")
            labels = frozenset(head[5].split("_")) - {""}
            for column, time in enumerate(times, start=1):
                values = tuple(float(row[column].replace("NA", "") or "nan") for row in tools)
                cell = (labels, measure, int(time))
                yield Published(int(head[3]), _STATISTICS[head[1]], cell, values, where)
        except (ValueError, IndexError, KeyError) as error:
            raise TableError(f"cannot read this block of the table: {error}", where) from None


def _rows_by_cell(summary: Columns) -> dict[Cell, int]:
    by = list(summary)[1 : list(summary).index("measure")]
    return {
        (frozenset(str(summary[column][row]) for column in by), str(measure), int(time)): row
        for row, (measure, time) in enumerate(zip(summary["measure"], summary["time"], strict=True))
    }


def _over_survivors(model: Model) -> Model:
    def leave_out_the_dying(node: Expr, *_: object) -> Expr:
        return rewrite(node, lambda part: ALIVE if part == ACTIVE else part)

    return change_expressions(model, leave_out_the_dying)


def side_by_side(path: Path, model: Model, exact: Columns, ours: Mapping[int, Columns]) -> Table:
    """A row for each published figure. `ours` has our summary for each number of repetitions.

    A z is given for the mean of a count, whose exact standard error is known.
    """
    positions, survivors = _rows_by_cell(exact), solve(_over_survivors(model)).summary.columns()
    rows = []
    for entry in read_comparison(path):
        if entry.cell not in positions or entry.repetitions not in ours:
            raise TableError("this block matches nothing in the example", entry.where)
        row, (labels, measure, time) = positions[entry.cell], entry.cell
        expected = exact[entry.statistic][row]
        is_mean, sd = entry.statistic == "mean", exact["sd"][row]
        error = sd / math.sqrt(entry.repetitions) if is_mean and sd > 0 else math.nan
        z = {
            f"{tool}_z": (value - expected) / error
            for tool, value in zip(TOOLS, entry.values, strict=True)
        }
        biased = [tool for tool in TOOLS if abs(z[f"{tool}_z"]) > BIAS_THRESHOLD]
        rows.append(
            {
                "repetitions": entry.repetitions,
                "stratum": " ".join(sorted(labels)) or "all",
                "measure": measure,
                "time": time,
                "statistic": entry.statistic,
                **dict(zip(TOOLS, entry.values, strict=True)),
                "sbmlmicro": ours[entry.repetitions][entry.statistic][row],
                "exact": expected,
                "exact_survivors": survivors["mean"][row]
                if is_mean and math.isnan(sd)
                else math.nan,
                **z,
                "sbmlmicro_z": (ours[entry.repetitions]["mean"][row] - expected) / error,
                "biased": " ".join(biased),
            }
        )
    return Table({name: np.array([row[name] for row in rows]) for name in rows[0]})
