"""Which cell of an SBML disease model belongs to which person, in arrayed and flattened files."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sbmlmicro.base.errors import NotADiseaseModelError
from sbmlmicro.expr.tree import Expr, Name, Number, Select
from sbmlmicro.sbml.elements import Reference, SbmlModel, Symbol
from sbmlmicro.translate.ids import INSTRUCTION, STEP, is_sum_id


@dataclass(frozen=True)
class PersonArrays:
    size: int
    by_id: Mapping[str, Sequence[Symbol]]  # the array itself, or each person's flat symbol
    flat_cells: Mapping[str, tuple[str, int]]  # a flat id's array and person

    @property
    def is_flat(self) -> bool:
        return bool(self.flat_cells)

    def owner(self, node: Expr) -> tuple[str, Expr] | None:
        """The array and the person that `node` refers to, if it is such a reference."""
        match node:
            case Select(Name(array), (person,)) if array in self.by_id:
                return array, person
            case Name(name) if name in self.flat_cells:
                array, position = self.flat_cells[name]
                return array, Number(position)
        return None

    def array_of(self, node: Expr) -> str | None:
        owner = self.owner(node)
        return owner[0] if owner else None

    def reference(self, array: str, person: Expr) -> Reference:
        if self.is_flat:
            assert isinstance(person, Number)
            return Name(self.by_id[array][int(person.value)].id)
        return Select(Name(array), (person,))


def find_person_arrays(model: SbmlModel) -> PersonArrays | None:
    """The per-person arrays, or None if the model lacks `InstructionNumber` and `Time` arrays."""
    symbols = model.symbols
    if INSTRUCTION in symbols and len(axes := symbols[INSTRUCTION].axes) == 1:
        sizes = [axes[0].size]
        arrays = {
            id_: [symbol]
            for id_, symbol in symbols.items()
            if [axis.size for axis in symbol.axes] == sizes and not is_sum_id(id_)
        }
        person_arrays = PersonArrays(axes[0].size, arrays, {})
    else:
        size = next(n for n in itertools.count() if f"{INSTRUCTION}_{n}" not in symbols)
        stems = [id_[:-2] for id_, s in symbols.items() if id_.endswith("_0") and not s.constant]
        arrays = {
            stem: [symbols[f"{stem}_{person}"] for person in range(size)]
            for stem in stems
            if not is_sum_id(stem) and all(f"{stem}_{person}" in symbols for person in range(size))
        }
        cells = {s.id: (stem, at) for stem, row in arrays.items() for at, s in enumerate(row)}
        person_arrays = PersonArrays(size, arrays, cells)
    return (
        person_arrays
        if person_arrays.size and {INSTRUCTION, STEP} <= set(person_arrays.by_id)
        else None
    )


def require_person_arrays(model: SbmlModel) -> PersonArrays:
    if person_arrays := find_person_arrays(model):
        return person_arrays
    raise NotADiseaseModelError(
        f"this is not a disease model: it has no `{INSTRUCTION}` and `{STEP}` for each person",
        model.where,
        "`sbmlmicro simulate` gives the time course of any SBML model",
    )
