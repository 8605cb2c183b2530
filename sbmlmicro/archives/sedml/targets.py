"""Find what SED-ML's targets point at in an SBML document, and change it."""

import copy
import re
from typing import Any

from lxml import etree

from sbmlmicro.archives.sedml.experiment import NewXml, XPathTarget
from sbmlmicro.archives.sedml.tags import SEDML
from sbmlmicro.base import limits
from sbmlmicro.base.errors import ArchiveError, InputError, UnsupportedError, did_you_mean, warn
from sbmlmicro.sbml import edit
from sbmlmicro.sbml.build import attribute_text
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import SbmlModel, cell_count
from sbmlmicro.sbml.flatten.names import cell_names
from sbmlmicro.sbml.mathml import real
from sbmlmicro.sbml.namespaces import Element, kind, package, qualified, split

# Plain paths only: XPath in full could be made to run for ever.
_NAME = r"(?:[A-Za-z_][\w.-]*:)?(?:[A-Za-z_][\w.-]*|\*)"
_STEP = rf"""{_NAME}(?:\[\s*(?:[0-9]+|@{_NAME}\s*=\s*(?:'[^']*'|"[^"]*"))\s*\])*"""
_STEPS = rf"(?:/{_STEP})*"
_PATH = re.compile(rf"({_STEPS}(?:(?://|/descendant::){_STEP}{_STEPS})?)(?:/@({_NAME}))?")
_LAST_ID = re.compile(r"""\[\s*@id\s*=\s*['"](\w+)['"]\s*\]$""")
_VALUES = {
    **{"parameter": "value", "localParameter": "value", "compartment": "size"},
    **{"speciesReference": "stoichiometry"},
}
_OF_SPECIES = {"amount": "initialAmount", "concentration": "initialConcentration"}
_INITIAL_VALUES = (*_VALUES.values(), *_OF_SPECIES.values())


def _select(document: Document, target: XPathTarget) -> tuple[list[Element], str]:
    """The elements that a target selects, and the attribute that it names, if any."""
    if not ((match := _PATH.fullmatch(target.path)) and match[1]):
        hint = "write a path from the root, with tests such as [@id='S']"
        message = f"SED-ML: the XPath `{target.path}` is not supported"
        raise UnsupportedError(message, target.where, hint)
    # Files often leave `sbml` undeclared, or declare it for another level than the model's.
    core = split(document.root.tag)[0]
    prefixes = {"sbml": core} | {
        prefix: core if package(uri) == "core" else uri for prefix, uri in target.prefixes.items()
    }
    prefix, _, attribute = (match[2] or "").rpartition(":")
    try:
        found: Any = document.root.xpath(match[1], namespaces=prefixes)
        return found, qualified(prefixes[prefix], attribute) if prefix else attribute
    except (etree.XPathError, KeyError):
        message = f"`{target.path}` has a prefix that the file does not declare"
        raise ArchiveError(message, target.where) from None


def _only(document: Document, target: XPathTarget) -> tuple[Element, str]:
    elements, attribute = _select(document, target)
    if len(elements) > 1:
        message = f"`{target.path}` selects {len(elements)} elements, and must select one"
        raise ArchiveError(message, target.where)
    if not elements or (attribute and elements[0].get(attribute) is None):
        raise _no_match(document, target)
    return elements[0], attribute


def _no_match(document: Document, target: XPathTarget, hint: str = "") -> InputError:
    return ArchiveError(f"`{target.path}` selects nothing in {document.file}", target.where, hint)


def attribute_value(document: Document, target: XPathTarget) -> float | None:
    """The attribute's number. None if the target is an element, whose value needs a run."""
    element, attribute = _only(document, target)
    if not attribute:
        return None
    if (value := real(element.get(attribute, ""))) is None:
        raise ArchiveError(f"`{target.path}` is not a number", target.where)
    return value


def find_symbol(
    document: Document, model: SbmlModel, target: XPathTarget
) -> tuple[str, int | None]:
    """The symbol that a variable records, and its cell if only one is meant."""
    if not _select(document, target)[0]:
        return _by_id_alone(document, model, target)
    element, attribute = _only(document, target)
    id = element.get("id") or element.get("name", "")  # Level 1 has only names
    for reaction in element.iterancestors("{*}reaction"):
        if kind(element) in ("parameter", "localParameter"):
            id = f"{reaction.get('id') or reaction.get('name')}.{id}"
    if id not in model.symbols:
        raise ArchiveError(f"`{target.path}` has no value to record", target.where)
    if attribute and not (attribute in ("value", "size") and model.symbols[id].constant):
        message = f"SED-ML: recording the attribute `{attribute}` of `{id}` is not supported"
        raise UnsupportedError(message, target.where, "end the target at the element")
    return id, None


def _by_id_alone(
    document: Document, model: SbmlModel, target: XPathTarget
) -> tuple[str, int | None]:
    """Find a target by its id, since iBioSim calls everything a species and uses flat names."""
    wanted = match[1] if (match := _LAST_ID.search(target.path)) else ""
    is_local = "listOfReactions" in target.path  # and so must not be taken for a global one
    for id, symbol in () if is_local else model.symbols.items():
        if wanted == id:
            cell = None
        elif (
            wanted not in model.symbols
            and wanted.startswith(f"{id}_")
            and cell_count(symbol.axes) <= limits.RESULT_COLUMNS
            and wanted in (cells := cell_names(model, id))
        ):
            cell = cells.index(wanted)
        else:
            continue
        meant = f"the {symbol.kind} `{id}`" if cell is None else f"cell {cell} of the array `{id}`"
        warn(
            f"`{target.path}` selects nothing, and was taken for {meant}",
            target.where,
            code="sedml-target",
        )
        return id, cell
    raise _no_match(document, target, did_you_mean(wanted, model.symbols) if wanted else "")


def set_value(document: Document, target: XPathTarget, value: str | float) -> None:
    """Replace an attribute, or set an element's value and remove its initial assignment."""
    element, attribute = _only(document, target)
    id, where = element.get("id", ""), target.where
    is_local = any(True for _ in element.iterancestors("{*}kineticLaw"))
    setters = [] if is_local else _setters(document, id)
    if attribute:
        element.set(attribute, attribute_text(value))
        if setters and attribute in _INITIAL_VALUES:
            warn(
                f"the change has no effect: an `{kind(setters[0])}` sets `{id}`",
                where,
                code="sedml-target",
            )
        return
    if isinstance(value, str) and real(value) is None:
        raise ArchiveError(f"the new value of `{id}`, `{value}`, is not a number", where)
    attribute = _value_attribute(document, element, target)
    for setter in setters:
        if kind(setter) == "assignmentRule":
            raise ArchiveError(f"`{id}` cannot be set: an assignment rule gives its value", where)
        edit.remove(setter)
    for other in _OF_SPECIES.values():
        element.attrib.pop(other, "")
    element.set(attribute, attribute_text(value))


def _setters(document: Document, id: str) -> list[Element]:
    paths = {
        "symbol": "{*}model/{*}listOfInitialAssignments/{*}initialAssignment",
        "variable": "{*}model/{*}listOfRules/{*}assignmentRule",
    }
    return [
        each
        for key, path in paths.items()
        for each in document.root.iterfind(path)
        if each.get(key) == id
    ]


def _value_attribute(document: Document, element: Element, target: XPathTarget) -> str:
    is_inside = any(True for _ in element.iterancestors("{*}modelDefinition"))
    if document.root.get("level") == "1" or is_inside or kind(element) not in (*_VALUES, "species"):
        message = f"SED-ML: setting the value of this `{kind(element)}` is not supported"
        raise UnsupportedError(message, target.where, "end the target with an attribute")
    if kind(element) != "species":
        return _VALUES[kind(element)]
    if target.quantity:
        return _OF_SPECIES[target.quantity]
    is_amount = document.model().symbols[element.get("id", "")].has_only_substance_units
    return _OF_SPECIES["amount" if is_amount else "concentration"]


def change_xml(document: Document, change: NewXml) -> None:
    elements, attribute = _select(document, change.target)
    elements = [each for each in elements if not attribute or each.get(attribute) is not None]
    if not elements:
        raise _no_match(document, change.target)
    if (attribute and change.kind != "removeXML") or document.root in elements:
        raise ArchiveError(f"`{change.kind}` needs an element of the model", change.target.where)
    for element in elements:
        if attribute:
            del element.attrib[attribute]
            continue
        for new in change.content:
            place = element.append if change.kind == "addXML" else element.addprevious
            place(_in_namespace(new, split(document.root.tag)[0]))
        if change.kind != "addXML":
            edit.remove(element)


def _in_namespace(new: Element, core: str) -> Element:
    """Copy new XML into the model's namespace. If it declared none, it has SED-ML's."""
    twin = copy.deepcopy(new)
    for element in twin.iter("*"):
        uri, name = split(element.tag)
        if not uri or uri.startswith(SEDML) or package(uri) == "core":
            element.tag = qualified(core, name)
    return twin
