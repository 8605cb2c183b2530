"""A result table: named NumPy columns, and their provenance."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.base.files import PathLike
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.text import as_text
from sbmlmicro.results.writing import table_writer


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """`table["mean"]` is a column. An empty cell is NaN."""

    columns: Columns
    provenance: Mapping[str, Any] = field(default_factory=dict)
    nan_text: ClassVar[str] = ""

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.columns:
            raise KeyError(f"no column `{name}`; {did_you_mean(name, self.columns)}")
        return self.columns[name]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __repr__(self) -> str:
        return as_text(self.columns, most_rows=24, most_columns=12)

    def where(self, **wanted: object) -> Table:
        """The rows with these values, as in `where(time=10, measure="Dead")`."""
        keep = np.ones(len(self), bool)
        for name, value in wanted.items():
            keep &= self[name] == value
        return Table({name: column[keep] for name, column in self.columns.items()}, self.provenance)

    def to_pandas(self) -> Any:
        """A data frame, with the provenance in its `attrs`."""
        import pandas

        frame = pandas.DataFrame(dict(self.columns))
        frame.attrs.update(self.provenance)
        return frame

    def write(self, path: PathLike) -> None:
        """Write CSV or Parquet, as the name says. `-` is CSV on standard output."""
        with table_writer(path, self.provenance, self.nan_text) as write:
            write(self.columns)


def column_titles(names: Iterable[str], reserved: Iterable[str]) -> list[str]:
    """Users' names as titles. One that clashes with a reserved title gains an underscore.

    So does a reserved title followed by underscores, which keeps this reversible.
    """
    ours = set(reserved)
    return [f"{name}_" if name.rstrip("_") in ours else name for name in names]


def stacked(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
