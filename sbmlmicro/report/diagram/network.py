"""Draw a flow model as OFFL does: a box for each species, and a dot for each interaction.

Colours stay folded, so an array is one box, and an arrow says which of its cells is meant.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, Expr, Name, Number, Select
from sbmlmicro.model.flows.definition import Edge, FlowModel, Interaction
from sbmlmicro.model.flows.dependencies import array_of
from sbmlmicro.model.flows.notation import edges_text, heading, indices_text
from sbmlmicro.report.diagram import shapes, symbols
from sbmlmicro.report.diagram.layout import BETWEEN_ENDS, Arrow, Box, Point, arrange, turned
from sbmlmicro.report.diagram.ordering import back_edges
from sbmlmicro.report.diagram.shapes import INK, MUTED, NAME_SIZE, PAPER, Piece
from sbmlmicro.report.markup import Content, Markup, markup, tag

DOT_RADIUS = 5.0
SPOKE = 21.0  # how far from a dot its arrows turn towards it
LOOSE_END = Piece(
    14,
    14,
    tag(
        "g",
        tag("circle", cx=7, cy=7, r=5.5),
        tag("path", d="M1,13L13,1"),
        fill="none",
        stroke=MUTED,
        stroke_width=1.2,
        class_="loose",
    ),
)
_SPECIES_FILL = "#d6e9f8"
_SMALL = 10.5
_SHORTEST = 2 * SPOKE + 8  # of a dot's box, along the flow
_LONGEST = {"f": 30, "w": 12, "g": 30}  # characters of a rate, a weight and a guard


@dataclass(frozen=True)
class _Link:
    arrow: Arrow
    interaction: Interaction
    edge: Edge | None  # None is a loose end
    label: Piece


def flow_diagram(model: FlowModel, down: bool | None = None, with_key: bool = True) -> Markup:
    """Draw the model as SVG. If `down` is None, pick the direction that best fits a page."""
    if max(len(model.species), len(model.interactions)) > limits.DIAGRAM_PARTS:
        message = f"a diagram holds at most {limits.DIAGRAM_PARTS} species and as many interactions"
        raise LimitError(message, Location(model.file), "with colours, an array is one box")
    glyphs = FlowGlyphs(model)
    links = list(_links(glyphs))
    drawing = shapes.best_fitting(lambda down: _drawing(glyphs, links, down), down, shape=0.7)
    width = max(drawing.width, shapes.LEAST_LEGEND)
    below = [glyphs.key(width)] if with_key and glyphs.symbols else []
    below.append(glyphs.legend(width))
    whole = shapes.column([drawing, shapes.column(below, 14)], 20, level=0.5)
    return shapes.sheet(whole, f"Flow diagram of {model.name}")


@dataclass(frozen=True)
class FlowGlyphs:
    """Draws the species, interactions, labels, key and legend of a flow diagram."""

    model: FlowModel

    @cached_property
    def symbols(self) -> dict[tuple[str, Expr], tuple[str, int]]:
        """A letter and a number for each expression too long for a label. None is truncated."""
        interactions = self.model.interactions.values()
        parts = {
            "f": [each.rate for each in interactions],
            "w": [e.weight for each in interactions for e in (*each.sources, *each.targets)],
            "g": [each.guard for each in interactions if each.guard],
        }
        found: dict[tuple[str, Expr], tuple[str, int]] = {}
        for letter, nodes in parts.items():
            long = [n for n in nodes if not isinstance(n, Number | Name)]
            long = [node for node in dict.fromkeys(long) if len(show(node)) > _LONGEST[letter]]
            found |= {(letter, node): (letter, at) for at, node in enumerate(long, start=1)}
        return found

    def _math(self, letter: str, node: Expr, size: float = shapes.LABEL_SIZE) -> Piece:
        named = self.symbols.get((letter, node))
        return shapes.symbol(*named) if named else shapes.words(show(node), size)

    def species(self, name: str, arrows: int, down: bool) -> Piece:
        """Draw a species' box, with room for this many `arrows` on its busier side."""
        array = self.model.species[name]
        lines = [shapes.words(name, NAME_SIZE)]
        if array.indices:
            classes = " \N{MULTIPLICATION SIGN} ".join(index.over for index in array.indices)
            lines.append(shapes.words(classes, _SMALL, MUTED))
        text = shapes.column(lines, 1, level=0.5)
        least = turned((0, 14 + BETWEEN_ENDS * (arrows - 1)), down)
        size = max(48, text.width + 22, least[0]), max(text.height + 18, least[1])
        parts = shapes.frame(size, _SPECIES_FILL, radius=3), text.around((size[0] / 2, size[1] / 2))
        about = heading(name, array.indices), self.model.notes.get(name)
        tooltip = "\n".join(filter(None, about))
        return Piece(*size, shapes.with_tooltip(tooltip, parts, kind="species"))

    def interaction(self, each: Interaction, arrows: int, down: bool) -> tuple[Piece, Point]:
        """Draw the dot with its text clear of the arrows, and return it with its `Box.hub`."""
        reach = BETWEEN_ENDS / 2 * (arrows - 1)
        clear = max(DOT_RADIUS, reach) + 3
        rate, lines = self._math("f", each.rate), list(self._small_print(each))
        if down:
            text = shapes.column([rate, *lines], 1)
            size = 2 * clear + 2 + text.width, max(_SHORTEST, text.height)
            dot = clear, size[1] / 2
            words = text.at(2 * clear + 2, (size[1] - text.height) / 2)
        else:
            text = shapes.column(lines, 1, level=0.5)
            width = max(_SHORTEST, rate.width, text.width)
            size, dot = (
                (width, rate.height + 2 * clear + text.height),
                (width / 2, rate.height + clear),
            )
            above = rate.at((width - rate.width) / 2, 0)
            words = markup(above, text.at((width - text.width) / 2, dot[1] + clear))
        content = self.explained(each, _dot(each.is_flow).around(dot), words, kind="interaction")
        return Piece(*size, content), (turned(dot, down)[1] - turned(size, down)[1] / 2, reach)

    def _small_print(self, each: Interaction) -> Iterator[Piece]:
        yield shapes.words(each.name, _SMALL, MUTED)
        if each.indices:
            yield shapes.words(indices_text(each.indices), _SMALL, MUTED)
        if each.guard and ("g", each.guard) in self.symbols:
            yield shapes.row([shapes.words("when", _SMALL), self._math("g", each.guard)], 3)
        elif each.guard:
            yield shapes.words(f"when {show(each.guard)}", _SMALL)

    def edge_label(self, edge: Edge) -> Piece:
        parts = [] if edge.weight == ONE else [self._math("w", edge.weight)]
        if isinstance(edge.species, Select):
            cell = ", ".join(map(show, edge.species.subscripts))
            times = "\N{MULTIPLICATION SIGN} " * len(parts)  # or `k [a]` would read as a cell of k
            parts.append(shapes.words(f"{times}[{cell}]", _SMALL))
        return shapes.with_background(shapes.row(parts, 4)) if parts else shapes.NOTHING

    def explained(self, each: Interaction, *parts: Content, kind: str) -> Markup:
        sides = (edges_text(edges) or "\N{EMPTY SET}" for edges in (each.sources, each.targets))
        lines = (
            each.name,
            " \N{RIGHTWARDS ARROW} ".join(sides),
            f"{'flow' if each.is_flow else 'rate'}: {show(each.rate)}",
            f"for {indices_text(each.indices)}" if each.indices else None,
            f"when {show(each.guard)}" if each.guard else None,
            self.model.notes.get(each.name),
        )
        return shapes.with_tooltip("\n".join(filter(None, lines)), parts, kind=kind)

    def key(self, width: float) -> Piece:
        return symbols.key_of([(named, show(n)) for (_, n), named in self.symbols.items()], width)

    def legend(self, width: float) -> Piece:
        model, interactions = self.model, self.model.interactions.values()
        kinds = {each.is_flow for each in interactions}
        unit = f" per {model.time_unit}" if model.time_unit else ""
        meanings = (
            (False in kinds, _dot(False), f"rate{unit}, which its sources multiply"),
            (True in kinds, _dot(True), f"whole flow{unit}"),
            (any(not (i.sources and i.targets) for i in interactions), LOOSE_END, "loose end"),
        )
        entries = [
            shapes.row([sample, shapes.words(meaning, colour=MUTED)], 6)
            for is_used, sample, meaning in meanings
            if is_used
        ]
        if interactions:
            cells = ", and [cells]" if any(s.indices for s in model.species.values()) else ""
            entries.append(shapes.words(f"Arrows give weights other than 1{cells}.", colour=MUTED))
        if model.changes:
            entries.append(shapes.words("Changes at set times are not drawn.", colour=MUTED))
        return shapes.wrapped(entries, width)


def _dot(is_flow: bool) -> Piece:
    at, fill = DOT_RADIUS, PAPER if is_flow else INK
    circle = tag("circle", cx=at, cy=at, r=at - 0.7, fill=fill, stroke=INK, stroke_width=1.4)
    return Piece(2 * at, 2 * at, circle)


def _ends(each: Interaction) -> tuple[list[str], list[str]]:
    sources, targets = (
        [array_of(edge.species) for edge in edges] for edges in (each.sources, each.targets)
    )
    return sources, targets


def _conversion(each: Interaction) -> tuple[list[str], list[str]]:
    """The species consumed and produced, for layout. In `S + I -> 2 I`, I is only produced."""
    sources, targets = _ends(each)
    taken = [name for name in sources if name not in targets] or sources
    return taken, [name for name in targets if name not in taken]


def _places(model: FlowModel) -> Mapping[str, float]:
    """Order the boxes and dots along the flow, so that few arrows run backward."""
    import networkx as nx

    pairs = [
        (source, target)
        for taken, made in map(_conversion, model.interactions.values())
        for source in taken
        for target in made
    ]
    backward = back_edges(list(model.species), pairs)
    earlier: dict[str, list[str]] = {name: [] for name in model.species}
    for source, target in (pair for pair in pairs if pair not in backward):
        earlier[target].append(source)
    graph = nx.DiGraph()
    # Ties go by first mention, so that the drawing follows the order of the model file.
    graph.add_nodes_from(node for name, sources in earlier.items() for node in (name, *sources))
    graph.add_edges_from((each, name) for name, sources in earlier.items() for each in sources)
    places = {name: float(at) for at, name in enumerate(nx.topological_sort(graph))}
    for name, each in model.interactions.items():
        taken, made = ([places[species] for species in side] for side in _conversion(each))
        places[name] = min([max(taken), *made]) + 0.5 if taken else min(made) - 0.5
    return places


def _links(glyphs: FlowGlyphs) -> Iterator[_Link]:
    places = _places(glyphs.model)
    for name, each in glyphs.model.interactions.items():
        sources, targets = _ends(each)
        pairs = [(source, name) for source in sources] + [(name, target) for target in targets]
        for (tail, head), edge in zip(pairs, (*each.sources, *each.targets), strict=True):
            label = glyphs.edge_label(edge)
            arrow = Arrow(tail, head, label.size, places[tail] > places[head])
            yield _Link(arrow, each, edge, label)
        if not (sources and targets):
            nowhere = f"{name}."  # no species has this name
            arrow = Arrow(name, nowhere) if sources else Arrow(nowhere, name)
            yield _Link(arrow, each, None, shapes.NOTHING)


def _drawing(glyphs: FlowGlyphs, links: list[_Link], down: bool) -> Piece:
    model, arrows = glyphs.model, [link.arrow for link in links]
    sides = Counter((arrow.source, arrow.is_backward) for arrow in arrows)
    sides.update((arrow.target, not arrow.is_backward) for arrow in arrows)
    names = [*model.species, *model.interactions, *(name for name, _ in sides)]
    busiest = {name: max(sides[name, False], sides[name, True]) for name in names}
    pieces = {name: glyphs.species(name, busiest[name], down) for name in model.species}
    boxes = {name: Box(piece.size) for name, piece in pieces.items()}
    for name, each in model.interactions.items():
        pieces[name], hub = glyphs.interaction(each, busiest[name], down)
        boxes[name] = Box(pieces[name].size, hub=hub)
    for name in [name for name in busiest if name not in pieces]:
        pieces[name], boxes[name] = LOOSE_END, Box(LOOSE_END.size)
    layout = arrange(boxes, arrows, down)
    drawn = []
    for link, route, centre in zip(links, layout.routes, layout.labels, strict=True):
        name = link.interaction.name
        shift, (x, y) = (boxes[name].hub or (0, 0))[0], layout.centres[name]
        dot = (x + shift, y) if down else (x, y + shift)
        is_source = link.arrow.target == name
        bend, rim = _spoke(route[-1 if is_source else 0], dot, down)
        whole = [*route, bend, rim] if is_source else [rim, bend, *route]
        line = shapes.line(whole, down, corner=bend, is_dashed=link.edge is None)
        label = link.label.around(centre) if link.label.width else None
        drawn.append(glyphs.explained(link.interaction, line, label, kind="arrow"))
    drawn += [piece.around(layout.centres[name]) for name, piece in pieces.items()]
    return Piece(*layout.size, markup(drawn))


def _spoke(end: Point, dot: Point, down: bool) -> tuple[Point, Point]:
    """Where an arrow that has come to a dot's box turns towards the dot, and where it meets it."""
    (along, across), centre = turned(end, down), turned(dot, down)[0]
    bend = turned((centre + math.copysign(SPOKE, along - centre), across), down)
    return bend, shapes.towards(dot, bend, DOT_RADIUS)
