"""Draw the states, transition labels, key and legend of a state diagram."""

import textwrap
from collections.abc import Iterator, Sequence

from sbmlmicro.model.disease.definition import Model, Transition
from sbmlmicro.model.disease.processes import inside
from sbmlmicro.report.diagram import shapes
from sbmlmicro.report.diagram.layout import Point
from sbmlmicro.report.diagram.shapes import INK, MUTED, NAME_SIZE, PAPER, Piece
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.report.spelling import Spelling

SPLITTER_FILL = "#eef2f6"
DOT = Piece(9, 9, tag("circle", cx=4.5, cy=4.5, r=4.5, fill=INK))
_START_FILL, _EVENT_FILL, _TERMINAL_FILL = "#d6e9f8", "#fdf0d5", "#e1e4e8"
_KEY_COLUMN = 520  # the least width of a column of the key
_LETTER = 6.3  # the mean width of a character in an expression


def line_weight(start: bool) -> float:
    return 2.4 if start else 1.1


def outline(size: Point, *, start: bool, event: bool = False, terminal: bool = False) -> Markup:
    """Draw a state's outline. Kinds differ in line as well as fill, for greyscale printing."""
    weight = line_weight(start)
    if event:
        return shapes.diamond(size, _EVENT_FILL, weight)
    fill = _TERMINAL_FILL if terminal else _START_FILL if start else PAPER
    inner = size[0] - 6, size[1] - 6
    second = Piece(*inner, shapes.frame(inner, "none", radius=3.5)).at(3, 3) if terminal else None
    return markup(shapes.frame(size, fill, line=weight), second)


def state_tooltip(spelling: Spelling, state: str) -> str:
    start = spelling.starts.get(state)
    lines = state, start and f"at the start: {start}", spelling.model.notes.get(state)
    return "\n".join(filter(None, lines))


def state_piece(spelling: Spelling, state: str, least: Point) -> Piece:
    model, width = spelling.model, shapes.text_width(state, NAME_SIZE)
    event = state in model.events
    natural = (width * 1.36 + 18, 50) if event else (max(78, width + 22), 34)
    size = max(natural[0], least[0]), max(natural[1], least[1])
    start, terminal = state in spelling.starts, state in model.terminal
    parts = outline(size, start=start, event=event, terminal=terminal), shapes.centred(state, size)
    return Piece(*size, shapes.with_tooltip(state_tooltip(spelling, state), parts, kind="state"))


def explained(spelling: Spelling, transitions: Sequence[Transition], *parts: Content) -> Markup:
    """Give part of an arrow a tooltip that lists the transitions along it."""
    tooltip = "\n\n".join(_described(spelling, transition) for transition in transitions)
    return shapes.with_tooltip(tooltip or "the process begins here", parts, kind="arrow")


def _described(spelling: Spelling, transition: Transition) -> str:
    lines = (
        f"{transition.source} \u2192 {transition.target}",
        f"{spelling.kind(transition)}: {spelling.text(transition.probability)}",
        *(f"then {spelling.rule(rule)}" for rule in transition.rules),
        transition.note,
    )
    return "\n".join(filter(None, lines))


def transition_label(spelling: Spelling, transition: Transition) -> Piece:
    if named := spelling.symbols.get((transition.source, transition.target)):
        return shapes.with_background(shapes.symbol(*named))
    text = spelling.text(transition.probability)
    marked = transition.is_rate and not all(each.is_rate for each in spelling.model.transitions)
    return shapes.with_background(shapes.words(f"rate {text}" if marked else text))


def legend(spelling: Spelling, width: float) -> Piece:
    entries = [
        shapes.row([sample, shapes.words(meaning, colour=MUTED)], 6)
        for sample, meaning in _meanings(spelling)
    ]
    if units := " ".join(_units(spelling.model)):
        entries.append(shapes.words(units, colour=MUTED))
    return shapes.wrapped(entries, width)


def _meanings(spelling: Spelling) -> Iterator[tuple[Piece, str]]:
    model, size = spelling.model, (26, 16)
    yield Piece(*size, outline(size, start=True)), "starting state"
    if model.terminal:
        yield Piece(*size, outline(size, start=False, terminal=True)), "terminal state"
    if model.events:
        yield Piece(*size, outline(size, start=False, event=True)), "event, which takes no time"
    if model.subprocesses:
        yield Piece(*size, shapes.frame(size, SPLITTER_FILL)), "state with parallel processes"
    if any(inside(model, transition.target) for transition in model.transitions):
        yield DOT, "where a process begins"


def _units(model: Model) -> Iterator[str]:
    kinds = {transition.is_rate for transition in model.transitions}
    length = f"{model.step_length:.15g} {model.time_unit}"
    step = model.time_unit if model.step_length == 1 else f"step of {length}"
    if False in kinds:
        passing = " (from an event: per passage)" if model.events else ""
        yield f"Arrows give probabilities per {step}{passing}."
    if True in kinds:
        subject = "Those marked r or \u201crate\u201d" if False in kinds else "Arrows"
        yield f"{subject} give rates per {model.time_unit}."


def key(spelling: Spelling, width: float) -> Piece:
    """What each symbol on an arrow stands for."""
    meanings = [
        (named, spelling.text(each.probability))
        for each in spelling.model.transitions
        if (named := spelling.symbols.get((each.source, each.target)))
    ]
    return key_of(meanings, width)


def key_of(meanings: Sequence[tuple[tuple[str, int], str]], width: float) -> Piece:
    """Draw a key from pairs of a symbol's (letter, number) and its expression."""
    columns = max(1, int(width // _KEY_COLUMN))
    letters = int((width / columns - 60) / _LETTER)
    entries = []
    for named, text in meanings:
        lines = textwrap.wrap(f"= {text}", letters, break_long_words=False, break_on_hyphens=False)
        name = shapes.symbol(*named)
        body = shapes.column([shapes.words(line) for line in lines], 2)
        entries.append(shapes.row([Piece(max(22, name.width), 16, name.at(0, 1.2)), body], 2, 0))
    each = max(1, -(-len(entries) // columns))
    parts = [shapes.column(entries[at : at + each], 3) for at in range(0, len(entries), each)]
    return shapes.row(parts, 36, 0)
