"""Questions about a whole column, which Arrow answers for a large file without a loop in Python."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray


class ArrowCells(Sequence[str]):
    """A column of text that stays in an Arrow array."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[str]: ...
    def __getitem__(self, at: int | slice) -> str | Sequence[str]:
        return ArrowCells(self.array[at]) if isinstance(at, slice) else str(self.array[at].as_py())

    def __iter__(self) -> Iterator[str]:
        yield from self.array.to_pylist()

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        return list(self).index(value, start, len(self) if stop is None else stop)

    @cached_property
    def encoded(self) -> tuple[list[str], NDArray[Any]]:
        """The distinct cells, and each row's position among them."""
        encoded = self.array.dictionary_encode()
        return encoded.dictionary.to_pylist(), np.from_dlpack(encoded.indices)

    @property
    def joined(self) -> bytes:
        """The text of all the cells, with nothing between them."""
        _, offsets, data = self.array.buffers()
        ends = np.frombuffer(offsets, np.int32)[self.array.offset :]
        return bytes(memoryview(data)[ends[0] : ends[len(self)]]) if len(self) and data else b""

    def plain_numbers(self) -> NDArray[np.float64] | None:
        """The numbers, if every cell is finite and has only digits, a point, signs and `e`."""
        if self.joined.translate(None, b"0123456789.-+eE"):
            return None
        try:
            values = np.array(np.from_dlpack(self.array.cast("float64")))
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None


def distinct_cells(cells: Sequence[str]) -> list[str]:
    """In the order in which they first appear."""
    return cells.encoded[0] if isinstance(cells, ArrowCells) else list(dict.fromkeys(cells))


def mapped(cells: Sequence[str], values: Mapping[str, Any]) -> NDArray[np.float64]:
    if isinstance(cells, ArrowCells):
        distinct, positions = cells.encoded
        return np.asarray(mapped(distinct, values)[positions])
    return np.array([values[cell] for cell in cells], dtype=np.float64)


def is_among(cells: Sequence[str], texts: Collection[str]) -> NDArray[np.bool_]:
    wanted = set(texts)
    return mapped(cells, {cell: cell in wanted for cell in distinct_cells(cells)}).astype(np.bool_)


def kept_cells(cells: Sequence[str], rows: NDArray[np.bool_]) -> Sequence[str]:
    if isinstance(cells, ArrowCells):
        return ArrowCells(cells.array.filter(rows))
    return list(compress(cells, rows.tolist()))


def may_hold(cells: Sequence[str], part: str) -> bool:
    """False only if no cell holds this ASCII text, in either case."""
    if isinstance(cells, ArrowCells):
        text = cells.joined
        return part.encode() in (text.lower() if part.isalpha() else text)
    return part in "".join(cells).lower()


def all_differ(cells: Sequence[str]) -> bool:
    numbers = cells.plain_numbers() if isinstance(cells, ArrowCells) else None
    if numbers is not None and (np.diff(np.sort(numbers)) > 0).all():
        return True
    return len(distinct_cells(cells)) == len(cells)
