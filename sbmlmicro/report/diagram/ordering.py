"""Cycle removal, layer assignment and crossing reduction (Sugiyama, Tagawa and Toda, 1981)."""

import random
from bisect import bisect_right, insort
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

Pair: TypeAlias = tuple[str, str]
Layers: TypeAlias = list[list[int]]
_Neighbours: TypeAlias = Mapping[int, Sequence[tuple[int, float]]]

_EFFORT = 8_000  # attempts x segments, so that a large graph takes no longer than a small one
_MOST_ATTEMPTS = 24
_SWEEPS = 6


class Segment(NamedTuple):
    """Part of an arrow, from one layer to the next. A shift is within half a place."""

    tail: int
    head: int
    tail_shift: float = 0.0
    head_shift: float = 0.0


def back_edges(names: Sequence[str], arrows: Iterable[Pair]) -> set[Pair]:
    """The back edges of a depth-first search in the order of `names`.

    Reversing them leaves no cycle.
    """
    import networkx as nx

    position = {name: at for at, name in enumerate(names)}
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from(sorted(arrows, key=lambda arrow: position[arrow[1]]))
    finished = {name: at for at, name in enumerate(nx.dfs_postorder_nodes(graph))}
    return {(tail, head) for tail, head in graph.edges if finished[tail] <= finished[head]}


def ranks(pins: Mapping[str, int], arrows: Sequence[Pair]) -> dict[str, int]:
    """Assign layers by longest path. A pin of -1 or 1 puts a name before or after the rest."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(name for name, pin in pins.items() if not pin)
    graph.add_edges_from((tail, head) for tail, head in arrows if not (pins[tail] or pins[head]))
    generations = nx.topological_generations(graph)
    rank = {name: at for at, generation in enumerate(generations) for name in generation}
    for name in graph:  # a source moves up to just before its nearest successor
        if not graph.in_degree(name):
            rank[name] = min((rank[head] - 1 for head in graph.successors(name)), default=0)
    ends = {-1: -1, 1: max(rank.values(), default=0) + 1}
    rank |= {name: ends[pin] for name, pin in pins.items() if pin}
    lowest = min(rank.values(), default=0)
    return {name: rank[name] - lowest for name in pins}


def reduce_crossings(layers: Layers, segments: Sequence[Segment]) -> Layers:
    """Order each layer for the fewest crossings that sweeps find from several fixed starts."""
    before: dict[int, list[tuple[int, float]]] = {v: [] for layer in layers for v in layer}
    after: dict[int, list[tuple[int, float]]] = {vertex: [] for vertex in before}
    for segment in segments:
        before[segment.head].append((segment.tail, segment.tail_shift))
        after[segment.tail].append((segment.head, segment.head_shift))
    best, fewest, rng = layers, _crossings(layers, segments), random.Random(0)
    order = [list(layer) for layer in layers]
    for _ in range(max(1, min(_MOST_ATTEMPTS, _EFFORT // max(1, len(segments))))):
        for sweep in range(_SWEEPS):
            if not fewest:
                return best
            _sweep(order[::-1] if sweep % 2 else order, after if sweep % 2 else before)
            if (crossings := _crossings(order, segments)) < fewest:
                best, fewest = [list(layer) for layer in order], crossings
        order = [sorted(layer, key=lambda _: rng.random()) for layer in order]
    return best


def _sweep(layers: Layers, neighbours: _Neighbours) -> None:
    """Sort each layer by the barycentre of its neighbours in the layer before."""
    for fixed, layer in pairwise(layers):
        place = {vertex: at for at, vertex in enumerate(fixed)}
        means = {
            vertex: sum(place[other] + shift for other, shift in near) / len(near)
            for vertex in layer
            if (near := neighbours[vertex])
        }
        moved = iter(sorted(means, key=means.__getitem__))
        layer[:] = [next(moved) if vertex in means else vertex for vertex in layer]


def _crossings(layers: Layers, segments: Sequence[Segment]) -> int:
    place = {v: (depth, at) for depth, layer in enumerate(layers) for at, v in enumerate(layer)}
    ends = sorted(
        (place[s.tail][0], place[s.tail][1] + s.tail_shift, place[s.head][1] + s.head_shift)
        for s in segments
    )
    heads: list[list[float]] = [[] for _ in layers]
    count = 0
    for depth, _, head in ends:
        count += len(heads[depth]) - bisect_right(heads[depth], head)
        insort(heads[depth], head)
    return count
