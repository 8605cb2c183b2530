"""The units of substance that a model declares, as numbers of molecules."""

import math

from sbmlmicro.sbml import schema
from sbmlmicro.sbml.elements import SubstanceUnit
from sbmlmicro.sbml.namespaces import Element
from sbmlmicro.sbml.read.scope import ModelScope

AVOGADRO = 6.02214076e23
_MOLECULES_IN = {"mole": AVOGADRO, "avogadro": AVOGADRO, "item": 1.0, "dimensionless": 1.0}


class SubstanceUnits:
    """Reads the units of a file of this `level`.

    Before Level 3 the default is `substance`, or mole.
    """

    def __init__(self, scope: ModelScope, level: str) -> None:
        self._scope = scope
        self._definitions = {
            schema.id_of(each): each for each in scope.listed("listOfUnitDefinitions")
        }
        self._substance, extent = (
            scope.model.get(name) if level == "3" else "substance"
            for name in ("substanceUnits", "extentUnits")
        )
        self.of_extent = self._unit(extent) if extent else None

    def of_species(self) -> dict[str, SubstanceUnit]:
        """The unit of each species that has one, its own or the model's."""
        names = {
            schema.id_of(each): each.get("substanceUnits") or each.get("units") or self._substance
            for each in self._scope.listed("listOfSpecies")
        }
        units = {name: self._unit(name) for name in set(names.values()) if name}
        return {id: units[name] for id, name in names.items() if name}

    def _unit(self, name: str) -> SubstanceUnit:
        name = name.strip()
        if name not in self._definitions:
            name = "mole" if name == "substance" else name
            return SubstanceUnit(name, _MOLECULES_IN.get(name))
        parts = self._scope.listed("listOfUnits", self._definitions[name])
        molecules = math.prod(map(_molecules, parts)) if parts else math.nan
        # Such as mole per item, or mole squared.
        powers = sum(_number(part, "exponent", 1) for part in parts if part.get("kind") == "mole")
        is_a_count = 0 < molecules < math.inf and powers in (0, 1)
        return SubstanceUnit(name, molecules if is_a_count else None)


def _molecules(unit: Element) -> float:
    """The molecules in a unit, or NaN for a kind that is not a count, such as gram."""
    kind = _MOLECULES_IN.get(unit.get("kind", "").strip(), math.nan)
    try:
        size = _number(unit, "multiplier", 1) * math.pow(10, _number(unit, "scale", 0))
        return math.pow(size * kind, _number(unit, "exponent", 1))
    except (OverflowError, ValueError):
        return math.nan


def _number(unit: Element, attribute: str, default: float) -> float:
    """A numeric attribute, or NaN if malformed. That is no error, since `ode` ignores units."""
    try:
        return float(unit.get(attribute, default))
    except ValueError:
        return math.nan
