"""What all figures share: a grid of panels, colours, legends and escaped text."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sbmlmicro.base.errors import OptionError, did_you_mean
from sbmlmicro.results.table import Table

# Okabe and Ito's palette, which readers with any kind of colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
_PANEL = (3.3, 2.2)  # inches
_MARGINS = {"left": 0.95, "right": 0.2, "top": 1.05, "bottom": 0.6}


def style(position: int) -> dict[str, Any]:
    """The colour and dash of one line among several."""
    dash = _DASHES[position // len(_COLOURS) % len(_DASHES)]
    return {"color": _COLOURS[position % len(_COLOURS)], "linestyle": dash}


def literal(text: object) -> str:
    """Escape dollar signs, which Matplotlib would take for mathematics."""
    return str(text).replace("$", r"\$")


def grid(
    rows: int, columns: int, title: str, share_rows: bool = False
) -> tuple[Figure, list[list[Axes]]]:
    """Make a grid of panels with fixed margins, as automatic layout of many takes seconds."""
    width = max(columns * _PANEL[0], 5.5) + _MARGINS["left"] + _MARGINS["right"]
    height = rows * _PANEL[1] + _MARGINS["top"] + _MARGINS["bottom"]
    figure = Figure(figsize=(width, height), dpi=150)
    figure.subplots_adjust(
        left=_MARGINS["left"] / width,
        right=1 - _MARGINS["right"] / width,
        top=1 - _MARGINS["top"] / height,
        bottom=_MARGINS["bottom"] / height,
        wspace=0.08 if share_rows else 0.32,
        hspace=0.28,
    )
    figure.suptitle(literal(title), y=1 - 0.15 / height, fontweight="bold")
    panels = figure.subplots(rows, columns, squeeze=False, sharey="row" if share_rows else False)
    for panel in panels.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        panel.grid(axis="y", color="0.92", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.ticklabel_format(useOffset=False)  # an offset in the corner is easily missed
        panel.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return figure, panels.tolist()


def legend(figure: Figure, entries: dict[str, Any]) -> None:
    figure.legend(
        entries.values(),
        map(literal, entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 1 - 0.38 / figure.get_figheight()),
        ncols=min(len(entries), max(2, int(figure.get_figwidth() / 1.6))),
        frameon=False,
        fontsize="small",
    )


def measures_of(summary: Table) -> list[str]:
    return list(dict.fromkeys(summary["measure"].tolist()))


def strata(summary: Table) -> Iterator[tuple[str, Table]]:
    """Each stratum's label and rows."""
    titles = list(summary.columns)
    by = titles[titles.index("time") + 1 : titles.index("measure")]
    labels = np.array([summary[title] for title in by]).T.tolist() if by else [[]]
    for stratum in dict.fromkeys(map(tuple, labels)):
        yield ", ".join(stratum), summary.where(**dict(zip(by, stratum, strict=True)))


def chosen(wanted: Sequence[str] | None, known: list[str]) -> list[str]:
    names = known if wanted is None else [wanted] if isinstance(wanted, str) else list(wanted)
    for name in names:
        if name not in known:
            raise OptionError(f"there is no `{name}` to plot", hint=did_you_mean(name, known))
    if not names:
        raise OptionError("there is nothing to plot")
    return names


def panels_over_time(
    count: int, columns: int, title: str, time_label: str
) -> tuple[Figure, list[Axes]]:
    """Make `count` panels, with the time label under the lowest of each column."""
    figure, rows = grid(-(-count // columns), columns, title)
    panels = [panel for row in rows for panel in row]
    for panel in panels[count - columns : count]:
        panel.set_xlabel(literal(time_label))
    for panel in panels[count:]:
        panel.remove()
    return figure, panels[:count]
