"""The type of a table's content: NumPy columns of one length, by their titles."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

Columns: TypeAlias = Mapping[str, NDArray[Any]]
