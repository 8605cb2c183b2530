"""A layered (Sugiyama) layout of boxes, labels and arrows, running to the right or downwards.

Boxes and labels fill alternate layers, and an arrow has a dummy vertex in each layer that it
passes. It bends only between layers, where there is nothing else, so it can cross no box. Lengths
run along the flow, and breadths across it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError
from sbmlmicro.report.diagram.ordering import Layers, Segment, ranks, reduce_crossings

Point: TypeAlias = tuple[float, float]

ARROWHEAD, _STUB = 8.0, 4.0
BETWEEN_ENDS = 20.0  # of arrows on one side of a box, where there is room
_BESIDE_A_BOX, _BETWEEN_BOXES, _BETWEEN_LINES, _BETWEEN_LABELS = 13.0, 20.0, 12.0, 3.0
_SHORTEST_GAP, _LONGEST_GAP = 15.0, 64.0


@dataclass(frozen=True)
class Box:
    size: Point
    is_diamond: bool = False
    pin: int = 0  # -1 puts it before all others, and 1 after them
    # Across the flow: how far from the middle its arrows gather, and how far they then spread.
    hub: Point | None = None


@dataclass(frozen=True)
class Arrow:
    """Reversing the backward arrows must leave no cycle: see `back_edges`."""

    source: str
    target: str
    label: Point = (0.0, 0.0)  # its size
    is_backward: bool = False
    # Where it must meet each box, across the flow and from the box's top or left edge.
    source_port: float | None = None
    target_port: float | None = None


@dataclass(frozen=True)
class DiagramLayout:
    size: Point
    centres: Mapping[str, Point]
    routes: Sequence[Sequence[Point]]  # for each arrow, from its source
    labels: Sequence[Point]  # centres


@dataclass(frozen=True)
class _Vertex:
    layer: int
    length: float = 0.0
    breadth: float = 0.0
    box: Box | None = None
    bundle: str | None = None  # the point that its arrow leads to, with which others may merge


def turned(point: Point, down: bool) -> Point:
    """Convert (x, y) to (along, across), or back."""
    return (point[1], point[0]) if down else point


def arrange(boxes: Mapping[str, Box], arrows: Sequence[Arrow], down: bool) -> DiagramLayout:
    """Lay out a diagram. A box with ports on a side must have one for each arrow there."""
    vertices, chains, labels = _vertices(boxes, arrows, down)
    ports = [(a.source_port, a.target_port)[:: -1 if a.is_backward else 1] for a in arrows]
    layers: Layers = [[] for _ in range(max(vertex.layer for vertex in vertices) + 1)]
    for at, vertex in enumerate(vertices):
        layers[vertex.layer].append(at)
    layers = reduce_crossings(layers, _segments(vertices, chains, ports))
    centres, tracks, breadth = _across(vertices, layers, chains, ports)
    bands = _along(vertices, layers, chains, tracks)
    points = [(sum(bands[v.layer]) / 2, at) for v, at in zip(vertices, centres, strict=True)]

    def edge(at: int, across: float, side: int) -> Point:
        vertex, (along, centre) = vertices[at], points[at]
        slant = abs(across - centre) * 2 / vertex.breadth if _is_diamond(vertex) else 0
        return along + side * vertex.length / 2 * (1 - slant), across

    routes = []
    for arrow, chain, track in zip(arrows, chains, tracks, strict=True):
        spans = [list(bands[vertices[at].layer]) for at in chain]
        spans[0][1] += ARROWHEAD if arrow.is_backward else _STUB  # a straight run at each end
        spans[-1][0] -= _STUB if arrow.is_backward else ARROWHEAD
        route = [(end, across) for span, across in zip(spans, track, strict=True) for end in span]
        route[0], route[-1] = edge(chain[0], track[0], 1), edge(chain[-1], track[-1], -1)
        routes.append([turned(p, down) for p in route[:: -1 if arrow.is_backward else 1]])
    return DiagramLayout(
        turned((bands[-1][1], breadth), down),
        {name: turned(points[at], down) for at, name in enumerate(boxes)},
        routes,
        [turned(points[at], down) for at in labels],
    )


def _is_diamond(vertex: _Vertex) -> bool:
    return vertex.box is not None and vertex.box.is_diamond


def _vertices(
    boxes: Mapping[str, Box], arrows: Sequence[Arrow], down: bool
) -> tuple[list[_Vertex], list[list[int]], list[int]]:
    """Return the vertices (boxes, then dummies), each arrow's chain, and each arrow's label."""
    ends = [(a.target, a.source) if a.is_backward else (a.source, a.target) for a in arrows]
    rank = ranks({name: box.pin for name, box in boxes.items()}, ends)
    if sum(rank[head] - rank[tail] for tail, head in ends) > limits.DIAGRAM_SPAN:
        raise LimitError(f"the diagram's arrows would pass more than {limits.DIAGRAM_SPAN:,} rows")
    vertices = [_Vertex(2 * rank[n], *turned(box.size, down), box) for n, box in boxes.items()]
    position, chains, labels = {name: at for at, name in enumerate(boxes)}, [], []
    for arrow, (tail, head) in zip(arrows, ends, strict=True):
        first = len(vertices)
        bundle = None if any(boxes[arrow.target].size) else arrow.target
        vertices += [_Vertex(at, bundle=bundle) for at in range(2 * rank[tail] + 1, 2 * rank[head])]
        chains.append([position[tail], *range(first, len(vertices)), position[head]])
        labels.append(chains[-1][-2 if arrow.is_backward else 1])  # next to the source
        if any(arrow.label):
            vertices[labels[-1]] = _Vertex(vertices[labels[-1]].layer, *turned(arrow.label, down))
    return vertices, chains, labels


def _segments(
    vertices: Sequence[_Vertex], chains: Layers, ports: Sequence[Sequence[float | None]]
) -> list[Segment]:
    found = []
    for chain, (first, last) in zip(chains, ports, strict=True):
        shifts = {
            at: port / vertices[at].breadth - 0.5
            for at, port in ((chain[0], first), (chain[-1], last))
            if port is not None
        }
        found += [Segment(a, b, shifts.get(a, 0), shifts.get(b, 0)) for a, b in pairwise(chain)]
    return found


class Spacing:
    """A linear programme for positions on a line, with minimum gaps and preferred distances.

    Minimising absolute errors makes arrows either quite straight or clearly bent.
    """

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._terms: list[tuple[int, int, float]] = []
        self._limits: list[float] = []

    def position(self, cost: float = 0.0) -> int:
        """Add a non-negative variable, and return its index."""
        self._costs.append(cost)
        return len(self._costs) - 1

    def apart(self, low: int, high: int, least: float) -> None:
        self._at_most(-least, (low, 1), (high, -1))

    def pull(self, low: int, high: int, distance: float, strength: float) -> None:
        error = self.position(strength)
        self._at_most(distance, (high, 1), (low, -1), (error, -1))
        self._at_most(-distance, (high, -1), (low, 1), (error, -1))

    def _at_most(self, limit: float, *terms: tuple[int, float]) -> None:
        self._terms += [(len(self._limits), unknown, factor) for unknown, factor in terms]
        self._limits.append(limit)

    def solve(self) -> list[float]:
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        rows, columns, factors = zip(*self._terms, strict=True)
        matrix = coo_array((factors, (rows, columns)), (len(self._limits), len(self._costs)))
        solution = linprog(self._costs, matrix, self._limits, method="highs-ds")
        positions: list[float] = np.round(solution.x, 2).tolist()
        return positions


def _across(
    vertices: Sequence[_Vertex],
    layers: Layers,
    chains: Layers,
    ports: Sequence[Sequence[float | None]],
) -> tuple[list[float], list[list[float]], float]:
    """The centre of each vertex, where each arrow is in each of its layers, and the breadth."""
    spacing = Spacing()
    for _ in vertices:
        spacing.position()
    origin, far = spacing.position(-0.5), spacing.position(0.5)
    for layer in filter(None, layers):
        spacing.apart(origin, layer[0], vertices[layer[0]].breadth / 2)
        spacing.apart(layer[-1], far, vertices[layer[-1]].breadth / 2)
        for low, high in pairwise(layer):
            spacing.apart(low, high, _distance(vertices[low], vertices[high]))
    tracks = [[spacing.position(), *chain[1:-1], spacing.position()] for chain in chains]
    place = {vertex: at for layer in layers for at, vertex in enumerate(layer)}
    for end, inward in ((0, 1), (-1, -2)):
        free: dict[int, list[int]] = {}
        for at in sorted(range(len(chains)), key=[place[c[inward]] for c in chains].__getitem__):
            vertex, unknown = chains[at][end], tracks[at][end]
            if (port := ports[at][end]) is None:
                free.setdefault(vertex, []).append(unknown)
            else:
                spacing.apart(vertex, unknown, port - vertices[vertex].breadth / 2)
                spacing.apart(unknown, vertex, vertices[vertex].breadth / 2 - port)
        for vertex, unknowns in free.items():
            _spread(spacing, vertex, vertices[vertex], unknowns)
    for track in tracks:
        for at, (tail, head) in enumerate(pairwise(track)):
            spacing.pull(tail, head, 0, 4 if 0 < at < len(track) - 2 else 1.05 if at else 1)
    solved = spacing.solve()
    found = [position - solved[origin] for position in solved]
    return found[: len(vertices)], [[found[at] for at in track] for track in tracks], found[far]


def _distance(first: _Vertex, second: _Vertex) -> float:
    """The least distance between the centres of two neighbours."""
    halves = (first.breadth + second.breadth) / 2
    if first.box or second.box:
        return halves + (_BETWEEN_BOXES if first.box and second.box else _BESIDE_A_BOX)
    if first.bundle is not None and first.bundle == second.bundle:
        return 0
    return max(
        _BETWEEN_LINES, halves + _BETWEEN_LABELS * (1 if first.breadth and second.breadth else 2)
    )


def _spread(spacing: Spacing, at: int, vertex: _Vertex, ends: Sequence[int]) -> None:
    """Keep the ends of arrows in order on one side of a box, and near its middle."""
    reach = vertex.breadth * 0.27 if _is_diamond(vertex) else max(0, vertex.breadth / 2 - 7)
    hub = vertex.box.hub if vertex.box else None
    middle, reach = (hub[0], hub[1] * (len(ends) > 1)) if hub else (0.0, reach)
    step = min(BETWEEN_ENDS, 2 * reach / max(1, len(ends) - 1))
    spacing.apart(at, ends[0], middle - reach)
    spacing.apart(ends[-1], at, -middle - reach)
    for low, high in pairwise(ends):
        spacing.apart(low, high, step * (1 if hub else 0.7))
    for number, end in enumerate(ends):
        strength = 0.2 if len(ends) > 1 else 3 if _is_diamond(vertex) else 0.6
        spacing.pull(at, end, middle + (number - (len(ends) - 1) / 2) * step, strength)


def _along(
    vertices: Sequence[_Vertex], layers: Layers, chains: Layers, tracks: Sequence[Sequence[float]]
) -> list[Point]:
    """Where each layer begins and ends. A gap grows with the widest bend in it."""
    bends: Counter[int] = Counter()
    for chain, track in zip(chains, tracks, strict=True):
        for at, (tail, head) in zip(chain, pairwise(track), strict=False):
            layer = vertices[at].layer
            bends[layer] = max(bends[layer], round(abs(head - tail)))
    bands, start = [], 0.0
    for depth, members in enumerate(layers):
        bands.append((start, start + max((vertices[at].length for at in members), default=0)))
        start = bands[-1][1] + min(_LONGEST_GAP, _SHORTEST_GAP + 2.6 * bends[depth] ** 0.5)
    return bands
