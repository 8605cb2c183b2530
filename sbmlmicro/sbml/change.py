"""List, change and remove the elements of a model."""

from dataclasses import dataclass, field

from sbmlmicro.base.errors import Location, SbmlError, did_you_mean
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Name, Select
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.build import Builder, Math, attribute_text
from sbmlmicro.sbml.mathml import CI, operands, token
from sbmlmicro.sbml.namespaces import MATH, OURS, Element, kind, package_of, qualified
from sbmlmicro.sbml.problems import ProblemList
from sbmlmicro.sbml.read.mathml import MathmlReader
from sbmlmicro.sbml.read.scope import ModelScope
from sbmlmicro.sbml.read.structure import DIMENSION, ID, SIZE, read_structure

_VALUES = {"parameter": "value", "compartment": "size"}
_MATH_HOLDERS = {"reaction": "kineticLaw", "event": "trigger"}
_WITH_MATH = (
    *("functionDefinition", "initialAssignment", "assignmentRule", "rateRule", "algebraicRule"),
    *("constraint", "eventAssignment", "kineticLaw", "trigger", "delay", "priority"),
)
_PARTS_OF_EVENTS = ("eventAssignment", "delay", "priority")


@dataclass(frozen=True)
class Entry:
    """An element of a model. The math of a reaction is its rate, and of an event its trigger."""

    kind: str  # as SBML spells it: `parameter`, `assignmentRule`
    id: str
    target: str  # of an assignment or a rule
    math: str
    over: dict[str, str]
    element: Element = field(repr=False, compare=False)


def contents(build: Builder) -> list[Entry]:
    """The entries of the model's core lists, each event being followed by its parts."""
    scope = _scope(build)
    return [
        _entry(scope, element)
        for element in scope.elements
        if package_of(element) == "core"
        if kind(element) in _PARTS_OF_EVENTS or [*element.iterancestors()][1:2] == [build.model]
    ]


def _scope(build: Builder) -> ModelScope:
    structure = read_structure(build.source, ProblemList(collecting=True))
    return ModelScope(build.source, structure, build.model, {})


def _entry(scope: ModelScope, element: Element) -> Entry:
    name = kind(element)
    holder = element.find(scope.tag(_MATH_HOLDERS[name])) if name in _MATH_HOLDERS else element
    expr, target = scope.math(holder).expr, ""
    for attribute in ("symbol", "variable"):
        if (id := element.get(attribute)) is not None:
            subscripts = scope.subscripts(element, attribute)
            target = show(Select(Name(id), subscripts)) if subscripts else id
    own = scope.structure.dimensions.get(element, ())
    over = {dimension.get(ID, ""): dimension.get(SIZE, "") for dimension in own}
    return Entry(name, schema.id_of(element), target, show(expr) if expr else "", over, element)


def _find(build: Builder, entry: str | Entry) -> Element:
    where = Location(build.source.file)
    if isinstance(entry, Entry):
        if build.model not in entry.element.iterancestors():
            raise SbmlError(f"that {entry.kind} is not in this document", where)
        return entry.element
    if entry not in build.ids:
        raise SbmlError(f"the model has no `{entry}`", where, did_you_mean(entry, build.ids))
    return build.ids[entry]


def set_value(build: Builder, id: str, value: float) -> None:
    element = _find(build, id)
    where, attribute = build.source.where(element), _VALUES.get(kind(element))
    if kind(element) == "species":
        substance = element.get("hasOnlySubstanceUnits") in ("true", "1")
        amount = substance and element.get("initialConcentration") is None
        amount = amount or element.get("initialAmount") is not None
        attribute = "initialAmount" if amount else "initialConcentration"
    if attribute is None:
        raise SbmlError(f"{schema.described(element)} has no value to set", where)
    setters = _scope(build).setters.get(id, [])
    if any(kind(setter) == "assignmentRule" for setter in setters):
        raise SbmlError(f"`{id}` cannot be set: an assignment rule gives its value", where)
    element.set(attribute, attribute_text(value))
    for setter in setters:
        _take_out(build, setter)


def set_math(build: Builder, entry: str | Entry, math: Math) -> None:
    element = _find(build, entry)
    name = kind(element)
    if name not in (*_WITH_MATH, *_MATH_HOLDERS):
        raise SbmlError(f"{schema.described(element)} has no math", build.source.where(element))
    is_function, old = name == "functionDefinition", element.find(MATH)
    bound = [id for each in _scope(build).dimensions(element) if (id := each.get(ID))]
    if is_function and old is not None:
        bound = list(MathmlReader(build.source.where).function(old)[0])
    expr = build.expression(math, bound)
    new, draw_names = build.math(expr, bound, function=is_function), build.draw_names(expr)
    build.provide_for(new)
    holder = build.child(element, _MATH_HOLDERS[name]) if name in _MATH_HOLDERS else element
    if name == "event" and not holder.attrib:
        holder.attrib.update({"initialValue": "true", "persistent": "true"})
    build.place(holder, new)
    # Annotations of the old math do not apply to the new.
    for mark in (qualified(OURS, "draws"), "{*}distribution"):
        for stale in holder.findall(f"{{*}}annotation/{mark}"):
            _take_out(build, stale)
    if draw_names is not None:
        build.annotate(holder, draw_names[0])


def remove(build: Builder, entry: str | Entry) -> None:
    element = _find(build, entry)
    inside = set(schema.descendants(build.source, element))
    leaving = {id for id, known in build.ids.items() if known in inside}
    for other in schema.descendants(build.source, build.model):
        if other not in inside and (used := leaving & _ids_used(other)):
            message = f"`{min(used)}` cannot be removed: {schema.described(other)} uses it"
            raise SbmlError(message, build.source.where(other))
    _take_out(build, element)


def _ids_used(element: Element) -> set[str]:
    used = {element.get(key, "") for key in schema.references(element)}
    for child in operands(element):
        if child.tag == MATH or package_of(child) == "arrays":
            used |= {token(name) for name in child.iter(CI)}
            used |= {dimension.get(SIZE, "") for dimension in child.iter(DIMENSION)}
    bound = {token(name) for name in element.iterfind(f"{MATH}//{{*}}bvar/{CI}")}
    local = element.iterfind("{*}listOfLocalParameters/{*}localParameter")
    return used - bound - {parameter.get("id") for parameter in local}


def _take_out(build: Builder, element: Element) -> None:
    parent, inside = element.getparent(), set(element.iter())
    assert parent is not None
    edit.remove(element)
    container = kind(parent).startswith("listOf") or kind(parent) == "annotation"
    if container and not operands(parent):
        edit.remove(parent)
    for id in [id for id, known in build.ids.items() if known in inside]:
        del build.ids[id]
