"""A splitter's box, with a lane for each of its processes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sbmlmicro.model.disease.definition import Transition
from sbmlmicro.report.diagram import shapes, symbols
from sbmlmicro.report.diagram.layout import BETWEEN_ENDS, Point, turned
from sbmlmicro.report.diagram.shapes import MUTED, NAME_SIZE, PAPER, Piece
from sbmlmicro.report.markup import markup
from sbmlmicro.report.spelling import Spelling

_PAD, _TITLE = 9.0, 26.0
_LANE_EDGE = "#c3ccd5"


@dataclass(frozen=True)
class Port:
    """Where transitions leave a piece: on its far side, or on its near one if they go backward."""

    target: str
    across: float
    is_backward: bool
    transitions: tuple[Transition, ...]


@dataclass(frozen=True)
class Lane:
    piece: Piece
    ports: tuple[Port, ...] = ()
    spare: float = 0.0  # where the room for a splitter's own arrows begins, across the flow


@dataclass(frozen=True)
class _Frame:
    """Both points are (along, across)."""

    title: Piece
    inset: Point
    size: Point


def _frame(title: Piece, content: Point, ports: Sequence[Port], down: bool) -> _Frame:
    crossed = down and any(port.is_backward for port in ports)  # a line leaves past the title
    left = _PAD + (title.width + _PAD if crossed else 0)
    width, height = turned(content, down)
    size = max(left + width, _PAD + title.width) + _PAD, _TITLE + height + _PAD
    return _Frame(title, turned((left, _TITLE), down), turned(size, down))


def splitter(
    spelling: Spelling, state: str, lanes: Mapping[str, Lane], ends: Mapping[bool, int], down: bool
) -> Lane:
    """`ends` counts its own arrows, which need room beside its ports, by whether they are near."""
    frames = [
        _frame(shapes.words(name, 13, MUTED, True), turned(p.piece.size, down), p.ports, down)
        for name, p in lanes.items()
    ]
    leaving = [port for lane in lanes.values() for port in lane.ports]
    length = max(frame.size[0] for frame in frames)
    breadth = sum(frame.size[1] + _PAD for frame in frames) - _PAD
    room = BETWEEN_ENDS * max((ends[port.is_backward] for port in leaving), default=0)
    box = _frame(shapes.words(state, NAME_SIZE, bold=True), (length, breadth + room), leaving, down)
    size, weight = turned(box.size, down), symbols.line_weight(state in spelling.starts)
    head = shapes.frame(size, symbols.SPLITTER_FILL, line=weight, radius=9), box.title.at(_PAD, 5)
    drawn = [shapes.with_tooltip(symbols.state_tooltip(spelling, state), head, kind="splitter")]
    (along, across), ports = box.inset, []
    for (name, lane), frame in zip(lanes.items(), frames, strict=True):
        size = turned((length, frame.size[1]), down)
        head = shapes.frame(size, PAPER, _LANE_EDGE, 1), frame.title.at(_PAD, 5)
        tooltip = "\n".join(filter(None, (name, spelling.model.notes.get(name))))
        inner = lane.piece.at(*turned(frame.inset, down))
        content = markup(shapes.with_tooltip(tooltip, head, kind="process"), inner)
        drawn.append(Piece(*size, content).at(*turned((along, across), down)))
        near = along + frame.inset[0]
        far = near + turned(lane.piece.size, down)[0]
        for port in lane.ports:
            ports.append(replace(port, across=across + frame.inset[1] + port.across))
            stops = (near, 0.0) if port.is_backward else (far, box.size[0])
            line = shapes.line([turned((at, ports[-1].across), down) for at in stops], down, False)
            drawn.append(symbols.explained(spelling, port.transitions, line))
        across += frame.size[1] + _PAD
    return Lane(Piece(*turned(box.size, down), markup(drawn)), tuple(ports), across)
