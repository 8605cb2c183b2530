"""The two graph searches that every run needs.

Importing NetworkX would slow the start of a run. Code that only some commands reach uses NetworkX.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def in_order(
    uses: Mapping[_Node, Iterable[_Node]], on_cycle: Callable[[list[_Node]], Exception]
) -> list[_Node]:
    """Every node, each after those that it uses.

    `on_cycle` makes the error to raise for a cycle such as [a, b, a], in which a uses b.
    """
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise on_cycle(error.args[1][::-1]) from None


def reachable(
    starts: Iterable[_Node], successors: Callable[[_Node], Iterable[_Node]]
) -> list[_Node]:
    """The starts and all that they lead to, in breadth-first order."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for successor in successors(node):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found
