"""Draw the state diagram. Each process is laid out alone, as a lane in its splitter's box.

A transition that leaves a process runs to the edge of its lane and of that box, and goes on from
there as an arrow of the process around it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.model.disease.definition import Model, Process, Transition
from sbmlmicro.model.disease.processes import enclosing, entered_with, inside
from sbmlmicro.report.diagram import shapes, symbols
from sbmlmicro.report.diagram.layout import BETWEEN_ENDS, Arrow, Box, Point, arrange, turned
from sbmlmicro.report.diagram.ordering import back_edges
from sbmlmicro.report.diagram.shapes import MUTED, NAME_SIZE, PAPER, Piece
from sbmlmicro.report.markup import Markup, markup
from sbmlmicro.report.spelling import Spelling

_BEGINNING = "."  # no state has this name
_PAD, _TITLE = 9.0, 26.0
_LANE_EDGE = "#c3ccd5"


@dataclass(frozen=True)
class _Link:
    arrow: Arrow
    transitions: tuple[Transition, ...] = ()
    label: Piece = shapes.NOTHING


@dataclass(frozen=True)
class Port:
    """Where transitions leave a piece: downstream, or upstream if they go backward."""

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
    """A titled frame. `inset` and `size` are (along, across)."""

    title: Piece
    inset: Point
    size: Point


def state_diagram(model: Model, down: bool | None = None, with_key: bool = True) -> Markup:
    """Draw a model that has states. If `down` is None, pick the direction that best fits a page."""
    if max(len(model.states), len(model.transitions)) > limits.DIAGRAM_PARTS:
        message = f"a diagram holds at most {limits.DIAGRAM_PARTS} states and as many transitions"
        raise LimitError(message, Location(model.file))
    spelling = Spelling(model)
    drawing = shapes.best_fitting(
        lambda down: _Drawing(spelling, down).process(model.processes[0], {}).piece, down, shape=0.9
    )
    width = max(drawing.width, shapes.LEAST_LEGEND)
    below = [symbols.legend(spelling, width)]
    if with_key and spelling.symbols:
        below.insert(0, symbols.key(spelling, width))
    whole = shapes.column([drawing, shapes.column(below, 14)], 20, level=0.5)
    return shapes.sheet(whole, f"State diagram of {model.name}")


@dataclass(frozen=True)
class _Drawing:
    spelling: Spelling
    down: bool

    def process(self, process: Process, outside: Mapping[str, bool]) -> Lane:
        """Draw a process. `outside` says whether the arrow to each outer state runs backward."""
        model = self.spelling.model
        pairs = _transition_pairs(model, process)
        first = sorted(process.states, key=lambda state: state not in self.spelling.starts)
        inner = [pair for pair in pairs if pair[1] in process.states]
        backward = back_edges(process.states if process.splitter else first, inner)
        backward |= {pair for pair in pairs if outside.get(pair[1])}
        links, parts = [], {}
        if any(process.splitter in entered_with(model, t.target) for t in model.transitions):
            links.append(_Link(Arrow(_BEGINNING, process.states[0])))
            parts[_BEGINNING] = Lane(symbols.DOT)
        for each in (each for state in process.states for each in model.exits(state)):
            label, pair = symbols.transition_label(self.spelling, each), (each.source, each.target)
            links.append(_Link(Arrow(*pair, label.size, pair in backward), (each,), label))
        ends = {
            state: {near: len(_ends(links, state, near)) for near in (False, True)}
            for state in process.states
        }
        for source, _, target in _from_lanes(model, process):  # their links are added below
            ends[target][(source, target) not in backward] += 1
        busiest = max(max(sides.values()) for sides in ends.values())
        for state in process.states:
            onward = {target: (state, target) in backward for _, target in pairs}
            parts[state] = self._state(state, onward, ends[state], busiest)
            links += [
                _Link(Arrow(state, p.target, (0, 0), p.is_backward, p.across), p.transitions)
                for p in parts[state].ports
            ]
        return self._placed(parts, _beside_ports(links, parts))

    def _placed(self, parts: Mapping[str, Lane], links: Sequence[_Link]) -> Lane:
        events, arrows = self.spelling.model.events, [link.arrow for link in links]
        exits = {a.target: a.is_backward for a in arrows if a.target not in parts}
        boxes = {name: Box(part.piece.size, name in events) for name, part in parts.items()}
        boxes |= {name: Box((0, 0), pin=-1 if back else 1) for name, back in exits.items()}
        layout = arrange(boxes, arrows, self.down)
        drawn = [part.piece.around(layout.centres[name]) for name, part in parts.items()]
        for link, route, centre in zip(links, layout.routes, layout.labels, strict=True):
            line = shapes.line(route, self.down, has_head=link.arrow.target in parts)
            label = link.label.around(centre) if link.label.width else None
            drawn.append(symbols.explained(self.spelling, link.transitions, line, label))
        ports = [
            Port(
                target,
                turned(layout.centres[target], self.down)[1],
                is_backward,
                tuple(t for link in links if link.arrow.target == target for t in link.transitions),
            )
            for target, is_backward in exits.items()
        ]
        return Lane(Piece(*layout.size, markup(drawn)), tuple(ports))

    def _state(
        self, state: str, onward: Mapping[str, bool], ends: Mapping[bool, int], busiest: int
    ) -> Lane:
        """Draw a state. `ends` counts its arrows upstream (True) and downstream (False)."""
        if processes := inside(self.spelling.model, state):
            lanes = {process.name: self.process(process, onward) for process in processes}
            return splitter(self.spelling, state, lanes, ends, self.down)
        most = max(ends.values())
        if state in self.spelling.model.events:
            breadth = 22.0 * most
        else:  # boxes of one height look tidier
            breadth = max(14 + BETWEEN_ENDS * (min(3, busiest) - 1), 13.0 * most)
        return Lane(symbols.state_piece(self.spelling, state, turned((0, breadth), self.down)))


def _transition_pairs(model: Model, process: Process) -> list[tuple[str, str]]:
    """The edges from a state of the process, or from inside one, to a state not inside it."""
    return [
        (state, each.target)
        for each in model.transitions
        for state in enclosing(model, each.source)
        if state in process.states and state not in enclosing(model, each.target)
    ]


def _from_lanes(model: Model, process: Process) -> set[tuple[str, str, str]]:
    """Each splitter of the process, a lane of it, and a state of the process that it leads to."""
    return {
        (state, lane.name, target)
        for state in process.states
        for lane in inside(model, state)
        for _, target in _transition_pairs(model, lane)
        if target in process.states
    }


def _ends(links: Sequence[_Link], state: str, near: bool) -> list[int]:
    """The indices of the links on the state's upstream side if `near`, or else downstream."""
    return [
        at
        for at, link in enumerate(links)
        if state == (link.arrow.source if link.arrow.is_backward == near else link.arrow.target)
    ]


def _beside_ports(links: Sequence[_Link], parts: Mapping[str, Lane]) -> list[_Link]:
    """Give a splitter's own arrows positions beyond its ports."""
    placed = list(links)
    for state, part in parts.items():
        for near in sorted({port.is_backward for port in part.ports}):
            across = part.spare
            for at in _ends(placed, state, near):
                arrow = placed[at].arrow
                if arrow.target == state:
                    arrow = replace(arrow, target_port=across)
                elif arrow.source_port is None:
                    arrow = replace(arrow, source_port=across)
                else:
                    continue
                placed[at], across = replace(placed[at], arrow=arrow), across + BETWEEN_ENDS
    return placed


def _frame(title: Piece, content: Point, ports: Sequence[Port], down: bool) -> _Frame:
    crossed = down and any(port.is_backward for port in ports)  # a line leaves past the title
    left = _PAD + (title.width + _PAD if crossed else 0)
    width, height = turned(content, down)
    size = max(left + width, _PAD + title.width) + _PAD, _TITLE + height + _PAD
    return _Frame(title, turned((left, _TITLE), down), turned(size, down))


def splitter(
    spelling: Spelling, state: str, lanes: Mapping[str, Lane], ends: Mapping[bool, int], down: bool
) -> Lane:
    """Draw a splitter's box around its lanes.

    `ends` counts its own arrows on the upstream (True) and downstream (False) sides, since they
    need room beside its ports.
    """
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
