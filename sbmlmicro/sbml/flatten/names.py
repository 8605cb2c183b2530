"""The names of cells in a flat file: `X_<d1>_<d0>`, with more underscores where that is taken."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from sbmlmicro.sbml.elements import SbmlModel, shape

_SUFFIX = re.compile(r"_+((?:0|[1-9][0-9]*)(?:_(?:0|[1-9][0-9]*))*)")


def _stem(name: str) -> str:
    """The name without its numeric suffixes. Only names with the same stem can clash."""
    parts = name.split("_")
    while len(parts) > 1 and (not parts[-1] or parts[-1].isdigit()):
        parts.pop()
    return "_".join(parts)


class FlatNames:
    """Names any cell without listing the others.

    `shapes` has every name of one namespace, in document order; a scalar's shape is empty.
    Scalars keep their names, and of two arrays the earlier has the first choice.
    """

    def __init__(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        self._shapes = shapes
        self._by_stem: dict[str, list[str]] = {_stem(id): [] for id in shapes if shapes[id]}
        self._rivals: dict[str, list[str]] = {}
        if self._by_stem:
            for id in shapes:
                self._by_stem.get(_stem(id), []).append(id)

    def names(self, id: str, cells: Iterable[Sequence[int]]) -> list[str]:
        """The names of these cells of an array, each given highest axis first."""
        if self.is_contested(id):
            return [self._name(id, tuple(cell)) for cell in cells]
        pattern = id.replace("%", "%%") + "_%d" * len(self._shapes[id])
        return [pattern % tuple(cell) for cell in cells]

    def is_contested(self, id: str) -> bool:
        return bool(self._shapes[id] and self._rivals_of(id))

    def _rivals_of(self, id: str) -> list[str]:
        """The scalars, and the earlier arrays, that might hold the name of one of its cells."""
        if id not in self._rivals:
            same_stem = self._by_stem[_stem(id)]
            earlier = set(same_stem[: same_stem.index(id)])
            self._rivals[id] = [
                other
                for other in same_stem
                if other in earlier or not self._shapes[other]
                if other.startswith(f"{id}_")
                or (self._shapes[other] and id.startswith(f"{other}_"))
            ]
        return self._rivals[id]

    def _name(self, id: str, cell: tuple[int, ...]) -> str:
        arrays = [rival for rival in self._rivals_of(id) if self._shapes[rival]]
        suffix = "".join(f"_{subscript}" for subscript in cell)
        while self._shapes.get(id + suffix) == () or any(
            self._holds(rival, id + suffix) for rival in arrays
        ):
            suffix = f"_{suffix}"
        return id + suffix

    def _holds(self, array: str, name: str) -> bool:
        if not name.startswith(array) or not (match := _SUFFIX.fullmatch(name, len(array))):
            return False
        cell, sizes = tuple(map(int, match[1].split("_"))), self._shapes[array]
        inside = len(cell) == len(sizes) and all(map(int.__lt__, cell, sizes))
        return inside and self._name(array, cell) == name


def cell_names(model: SbmlModel, id: str) -> list[str]:
    """The flat names of all cells of a symbol, in C order. A scalar has its id."""
    if not (sizes := shape(model.symbols[id].axes)):
        return [id]
    shapes = model.shapes or {name: shape(symbol.axes) for name, symbol in model.symbols.items()}
    return FlatNames(shapes).names(id, product(*map(range, sizes)))
