"""Levels 1 and 2 in the form of Level 3, with their defaults spelt out.

The work is done on a copy of the tree, whose elements keep the lines of the user's file.
"""

from lxml import etree

from sbmlmicro.base.errors import UnsupportedError
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.namespaces import MATH, Element, kind, qualified, split
from sbmlmicro.sbml.read import level1
from sbmlmicro.sbml.read.source import Source

_DEFAULTS = {
    "compartment": {"spatialDimensions": "3", "constant": "true"},
    "species": dict.fromkeys(["hasOnlySubstanceUnits", "boundaryCondition", "constant"], "false"),
    "parameter": {"constant": "true"},
    "reaction": {"reversible": "true", "fast": "false"},
    "event": {"useValuesFromTriggerTime": "true"},
    "trigger": {"initialValue": "true", "persistent": "true"},
}
_WITHOUT_EFFECT = ("listOfCompartmentTypes", "listOfSpeciesTypes")


def as_level_3(source: Source) -> Source:
    """A Level 3 copy that keeps only `stoichiometryMath`, or the source itself if it is Level 3."""
    level = source.root.get("level", "?").strip()
    if level == "3":
        return source
    if level not in ("1", "2"):
        raise UnsupportedError(f"SBML Level {level} is not supported", source.where(source.root))
    source = source.copy()
    for model in schema.models(source.root):
        if level == "1":
            level1.to_level_2(source, model)
        _from_level_2(source, model)
    return source


def _from_level_2(source: Source, model: Element) -> None:
    core = split(model.tag)[0]
    for element in schema.descendants(source, model):
        name = kind(element)
        for attribute, value in _DEFAULTS.get(name, {}).items():
            if element.get(attribute) is None:
                element.set(attribute, value)
        if name == "speciesReference":
            _stoichiometry(source, model, element)
        elif name == "kineticLaw":
            for listing in element.findall(qualified(core, "listOfParameters")):
                listing.tag = qualified(core, "listOfLocalParameters")
                for local in listing.findall(qualified(core, "parameter")):
                    local.tag = qualified(core, "localParameter")
        elif name in _WITHOUT_EFFECT and element.getparent() is model:
            model.remove(element)


def _stoichiometry(source: Source, model: Element, reference: Element) -> None:
    core = split(model.tag)[0]
    varying = reference.find(qualified(core, "stoichiometryMath"))
    reference.set("constant", "true" if varying is None else "false")
    if varying is None:
        level1.divide_stoichiometry(source, reference)
    elif (id := schema.id_of(reference)) and varying.find(MATH) is not None:
        # The reference is a symbol, so the math becomes its rule.
        varying.tag = qualified(core, "assignmentRule")
        varying.set("variable", id)
        etree.SubElement(model, qualified(core, "listOfRules")).append(varying)
