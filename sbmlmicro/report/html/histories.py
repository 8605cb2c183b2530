"""Show the simulated histories of a few people: their states and their variables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Model, Process
from sbmlmicro.report.diagram import shapes
from sbmlmicro.report.diagram.shapes import MUTED, Piece
from sbmlmicro.report.html.blocks import image, notice, paragraph, switch
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.markup import Markup, markup, tag

_MOST_PANELS = 9  # with more variables, one is shown at first
_MOST_SPELLS = 2_000  # in all processes together
_WIDTH, _ROW, _LEFT = 860.0, 22.0, 10.0
# Paul Tol's light scheme, on which dark text can be read, and then paler ones.
_FILLS = (
    *("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#BBCC33", "#AAAA00"),
    *("#C4B0E8", "#FFD2A6", "#BDEBD0", "#D9A3C7", "#C9B089", "#CFDDFB", "#F6F3C0", "#8FC1C4"),
)
_ENDED = ("#d5d9de", "#aab2bb", "#eceef0")


@dataclass(frozen=True)
class _Spell:
    state: str
    first: int
    last: int


def histories_view(model: Model, lives: Mapping[int, Floats], time_label: str) -> Markup:
    """Draw the `lives`, each [time, column] with the model's columns first and `active` last."""
    processes = [p for p in model.processes if len(p.states) > 1]
    most = max(4, _MOST_SPELLS // max(1, len(processes) * len(lives)))
    timelines = {
        process.name or "main process": _timelines(model, process, lives, most, time_label)
        for process in processes
    }
    times = np.arange(model.steps + 1.0)
    lines = (
        ChartLine((name, f"person {person}"), times[life[:, -1] != 0], life[life[:, -1] != 0, at])
        for at, name in enumerate(model.variables, start=len(model.states))
        for person, life in lives.items()
    )
    first = _most_varied(model, lives) if len(model.variables) > _MOST_PANELS else None
    keys = {
        name: ", ".join(f"{model.category_numbers[label]:.0f} is {label}" for label in labels)
        for name, labels in model.categories.items()
    }
    facets = [Facet("Variable", first, captions={**model.notes, **keys}), Facet("Person")]
    passing = "Event states take no time, so they do not show." if model.events else ""
    return markup(
        switch("Process", timelines),
        passing and paragraph(passing),
        chart(facets, lines, len(model.variables) * len(lives), time_label),
    )


def _most_varied(model: Model, lives: Mapping[int, Floats]) -> str:
    """The variable that takes the most distinct values."""
    values = np.concatenate([life[:100] for life in lives.values()])
    return max(model.variables, key=lambda v: len(np.unique(values[:, model.columns.index(v)])))


def _spells(model: Model, process: Process, life: Floats, most: int) -> list[_Spell]:
    """A person's first `most` spells in the process. Outside it, the state is blank."""
    inside = life[:, [model.states.index(state) for state in process.states]]
    which = np.where(inside.any(axis=1), inside.argmax(axis=1), -1)
    edges = [0, *(np.flatnonzero(np.diff(which))[:most] + 1).tolist(), len(which)]
    names = [*process.states, ""]
    return [_Spell(names[which[start]], start, stop - 1) for start, stop in pairwise(edges)][:most]


def _timelines(
    model: Model, process: Process, lives: Mapping[int, Floats], most: int, time_label: str
) -> Markup:
    spells = {person: _spells(model, process, life, most) for person, life in lives.items()}
    end = min(each[-1].last for each in spells.values())
    resting = [state for state in process.states if state not in model.terminal + model.events]
    fills = {state: _FILLS[at % len(_FILLS)] for at, state in enumerate(resting)}
    fills |= {state: _ENDED[at % len(_ENDED)] for at, state in enumerate(model.terminal)}
    names = [shapes.words(f"person {person}", colour=MUTED) for person in spells]
    left = max(name.width for name in names) + _LEFT
    rows = [
        Piece(left + _WIDTH, _ROW, markup(name.at(0, 3), _bar(each, end, fills, model).at(left, 0)))
        for name, each in zip(names, spells.values(), strict=True)
    ]
    axis = Piece(left + _WIDTH + 24, 40, _axis(end, time_label).at(left, 0))
    seen = {spell.state for each in spells.values() for spell in each if spell.first <= end}
    legend = [
        shapes.row(
            [
                Piece(14, 14, shapes.frame((14, 14), _fill(state, fills), "none", 0, 2)),
                shapes.words(state),
            ],
            5,
        )
        for state in process.states
        if state in seen
    ]
    if "" in seen:
        legend.append(shapes.words(f"blank: not in {process.splitter}", colour=MUTED))
    whole = shapes.column(
        [shapes.wrapped(legend, left + _WIDTH), shapes.column([*rows, axis], 3)], 12
    )
    cut = f"To keep this page small, the bars end at {time_label} {end:,} of {model.steps:,}."
    drawn = image(shapes.sheet(whole, "States of some people"), "histories.svg")
    return markup(notice(cut) if end < model.steps else None, drawn)


def _fill(state: str, fills: Mapping[str, str]) -> str:
    return fills.get(state, _ENDED[-1])  # an event state, which someone starts in


def _bar(spells: Sequence[_Spell], end: int, fills: Mapping[str, str], model: Model) -> Piece:
    unit, parts = _WIDTH / (end + 1), []
    for spell in (spell for spell in spells if spell.state and spell.first <= end):
        x, width = spell.first * unit, (min(spell.last, end) - spell.first + 1) * unit
        box = tag("rect", x=x, width=max(width, 0.5), height=_ROW, fill=_fill(spell.state, fills))
        name = shapes.words(spell.state, 11.5)
        label = name.at(x + 4, 4) if name.width + 8 <= width else None
        tooltip = f"{spell.state}: {spell.first} to {spell.last}"
        parts.append(shapes.with_tooltip(tooltip, box, label, kind="spell"))
    return Piece(_WIDTH, _ROW, markup(parts))


def _axis(end: int, label: str) -> Piece:
    def marks() -> Iterator[Markup]:
        step = next(n * 10**p for p in range(8) for n in (1, 2, 5) if end <= 12 * n * 10**p)
        for time in range(0, end + 1, step):
            x = (time + 0.5) * _WIDTH / (end + 1)
            yield shapes.line([(x, 0), (x, 4)], down=True, has_head=False)
            yield shapes.words(f"{time:,}", colour=MUTED).around((x, 13))

    return Piece(_WIDTH, 40, markup(marks(), shapes.words(label).around((_WIDTH / 2, 31))))
