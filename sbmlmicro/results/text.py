"""Result tables for people to read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.results.columns import Columns

_GAP = "..."


def as_text(columns: Columns, most_rows: int | None = None, most_columns: int | None = None) -> str:
    """Aligned columns with six significant digits. Omitted rows and columns show as `...`."""
    rows = _kept(len(next(iter(columns.values()), ())), most_rows)
    titles = list(columns)
    laid_out = [
        [_GAP] * (len(rows) + 1) if at is None else _aligned(titles[at], columns[titles[at]], rows)
        for at in _kept(len(titles), most_columns)
    ]
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*laid_out, strict=True))


def _kept(count: int, most: int | None) -> list[int | None]:
    if most is None or count <= most:
        return list(range(count))
    return [*range(most // 2), None, *range(count - most // 2, count)]


def _aligned(title: str, column: NDArray[Any], rows: list[int | None]) -> list[str]:
    numeric = column.dtype.kind in "fiu"
    show = readable if numeric else str
    cells = [title.rstrip(), *(_GAP if row is None else show(column[row]) for row in rows)]
    width = max(map(len, cells))
    return [cell.rjust(width) if numeric else cell.ljust(width) for cell in cells]


def readable(value: float) -> str:
    if value != value:
        return ""
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"


def summary_text(summary: Columns) -> str:
    """A summary with its measures side by side, each as its mean and any sd and percentiles."""
    titles, measures = list(summary), list(dict.fromkeys(summary["measure"].tolist()))
    keys = titles[: titles.index("measure")]
    columns = {title: summary[title][:: len(measures)] for title in keys}
    for position, measure in enumerate(measures):
        own = slice(position, None, len(measures))
        columns[f"{measure} " if measure in keys else measure] = summary["mean"][own]
        if not np.isnan(summary["sd"][own]).all():
            for name in ("sd", *percentile_columns(summary)):
                # Titles must differ, and are trimmed.
                columns[name + " " * (position + 2)] = summary[name][own]
    return as_text(columns)


def percentile_columns(summary: Columns) -> list[str]:
    """The titles of a summary's percentiles across repetitions, which follow `n`."""
    titles = list(summary)
    return titles[titles.index("n") + 1 :] if "n" in titles else []
