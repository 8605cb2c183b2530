"""The tables and their columns. The first four and their required columns are OFFL's Figure 2."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NoReturn, TypeAlias

from sbmlmicro.base.errors import Location, OfflTablesError, did_you_mean, listed, warn
from sbmlmicro.base.tables.cells import folded

Cell: TypeAlias = str | int | float | None
Tables: TypeAlias = Mapping[str, Sequence[Sequence[Cell]]]  # rows, with a cell for each column

NUMERAL = re.compile(r"[-+\u2212]?[0-9][0-9.,]*([eE][-+]?[0-9]+)? ?%?")
JSON_STARTS = ("{", "[", '"')


@dataclass(frozen=True)
class Relation:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    key: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.key + self.required + self.optional))


def _edges(side: str) -> Relation:
    key = ("interaction_index", f"{side}_edge_index")
    return Relation((*key, "species_index", f"{side}_weight"), ("cell",), key)


OFFL = {
    "species": Relation(
        ("species_index", "species_value"), ("name", "classes"), ("species_index",)
    ),
    "interactions": Relation(
        ("interaction_index", "rate_function"),
        ("name", "kind", "indices", "guard"),
        ("interaction_index",),
    ),
    "sources": _edges("source"),
    "targets": _edges("target"),
}
RELATIONS = OFFL | {
    "parameters": Relation(
        ("name", "value"), ("bounds", "type", "distribution", "label", "unit", "source"), ("name",)
    ),
    "formulas": Relation(("name", "value"), (), ("name",)),
    "model": Relation(("key", "value"), ("name",), ("key", "name")),  # the file's other keys
}


@dataclass(frozen=True)
class OfflRow:
    cells: Mapping[str, str]  # by column. One that the table lacks is empty
    where: Location

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def fail(self, message: str, hint: str = "") -> NoReturn:
        raise OfflTablesError(message, self.where, hint)


def plain(title: str) -> str:
    """Normalise a title. The OFFL paper writes `SPECIES-INDEX` for `species_index`."""
    return folded(title.replace("-", " ")).replace(" ", "_")


def find_tables(names: Collection[str], where: Location) -> dict[str, str]:
    """Map each table to its name among `names`. The paper has `Source Table` for `sources`."""
    known = {name.removesuffix("s"): name for name in RELATIONS}
    stems = {name: plain(name).removesuffix("_table").removesuffix("s") for name in sorted(names)}
    found: dict[str, str] = {}
    for name in [name for name, stem in stems.items() if stem in known]:
        if found.setdefault(table := known[stems[name]], name) != name:
            raise OfflTablesError(
                f"both `{found[table]}` and `{name}` are the table `{table}`", where
            )
    if missing := [table for table in OFFL if table not in found]:
        hint = f"a flow model's tables are {listed(OFFL)}"
        raise OfflTablesError(f"there is no table `{missing[0]}`", where, hint)
    absent = [stem for stem, table in known.items() if table not in found]
    for name in [name for name, stem in stems.items() if stem not in known]:
        if close := get_close_matches(stems[name], absent, n=1, cutoff=0.8):
            hint = f"did you mean `{known[close[0]]}`?"
            warn(f"`{name}` is not read", where, hint, code="not-read")
    return found


def find_columns(table: str, header: Sequence[str], where: Location) -> dict[str, int]:
    """Map each known column to its position. Others are allowed, unless they look misspelt."""
    relation, titles = RELATIONS[table], list(map(plain, header))
    absent = [column for column in relation.columns if column not in titles]
    if twice := [column for column in relation.columns if titles.count(column) > 1]:
        raise OfflTablesError(f"the column `{twice[0]}` is given twice", where)
    others = [title for title in header if title and plain(title) not in relation.columns]
    for title in others:
        if close := get_close_matches(plain(title), absent, n=1, cutoff=0.8):
            raise OfflTablesError(f"unknown column `{title}`", where, did_you_mean(close[0], close))
    if missing := [column for column in relation.required if column in absent]:
        hint = f"it needs {listed(relation.required)}"
        raise OfflTablesError(f"the table `{table}` has no column `{missing[0]}`", where, hint)
    if others:
        warn(
            f"not read: {listed(others)}",
            where,
            f"the columns are {listed(relation.columns)}",
            code="not-read",
        )
    return {column: titles.index(column) for column in relation.columns if column in titles}
