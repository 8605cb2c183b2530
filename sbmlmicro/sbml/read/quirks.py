"""Repair common faults of real files, where the intended meaning is clear."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from lxml import etree

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import ZERO, Expr, Name
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.mathml import APPLY, CI, CSYMBOL, SELECTOR, operands, to_mathml, token
from sbmlmicro.sbml.namespaces import (
    ARRAYS,
    DISTRIB,
    DISTRIB_SYMBOLS,
    MATH,
    Element,
    declaring,
    in_arrays,
    kind,
    package_of,
    qualified,
    split,
)
from sbmlmicro.sbml.read import distributions
from sbmlmicro.sbml.read.source import Source
from sbmlmicro.sbml.read.structure import (
    ATTRIBUTE,
    AXIS,
    DIMENSION,
    DIMENSIONS,
    ID,
    INDEX,
    INDICES,
    SIZE,
    arrays_elements,
    axis_number,
    in_annotation,
)


class Quirk(NamedTuple):
    rule: str
    description: str
    where: Location


_Mended: TypeAlias = Iterator[tuple[str, str, Element]]


def mend(source: Source) -> list[Quirk]:
    """Repair the tree in place, and return the quirks that it had."""
    if source.root.get("level", "").strip() != "3":
        return []
    steps = [_distrib(source.root)]
    if (used := arrays_elements(source.root)) or ARRAYS in source.root.nsmap.values():
        steps.append(_declaration(source.root))
    if used:
        steps += [_attributes(used), _chains(used), _indices(used)]
        for model in schema.models(source.root):
            steps += [_constants(model), _unindexed(source, model)]
    return [Quirk(rule, text, source.where(at)) for step in steps for rule, text, at in step]


def _distrib(root: Element) -> _Mended:
    for draft in [e for e in root.iter(distributions.DRAFT) if not in_annotation(e)]:
        function, inputs = draft.getparent(), distributions.draft_inputs(draft)
        if function is None or kind(function) != "functionDefinition" or inputs is None:
            continue
        if draw := distributions.draft_draw(draft, inputs):
            yield "sbml-10102", "`drawFromDistribution` is from a draft of distrib", draft
            for old in function.findall(MATH):
                edit.remove(old)
            edit.insert(function, to_mathml(draw, inputs), before=draft)
            edit.remove(draft)
    declared = DISTRIB in root.nsmap.values()
    if root.get(qualified(DISTRIB, "required")) is None:
        urls = (symbol.get("definitionURL", "") for symbol in root.iter(CSYMBOL))
        if declared or any(url.startswith(DISTRIB_SYMBOLS) for url in urls):
            yield "distrib-20101", "`distrib:required` is missing", root
            edit.declare(root, "distrib", DISTRIB)


def _declaration(root: Element) -> _Mended:
    required = root.get(in_arrays("required"))
    if ARRAYS not in root.nsmap.values():
        yield "arrays-10101", "the Arrays namespace is not declared on `sbml`", root
    elif required is None:
        yield "arrays-10201", "`arrays:required` is missing", root
    elif required.strip() in ("false", "0"):
        yield "arrays-10203", "`arrays:required` is not true", root
    elif required.strip() not in ("true", "1"):
        yield "arrays-10202", "`arrays:required` is not a boolean", root
    edit.declare(root, "arrays", ARRAYS)
    if any(element.prefix is None for element in root.iter(in_arrays("*"))):
        for listing in list(root.iter(DIMENSIONS, INDICES)):
            parent = listing.getparent()
            assert parent is not None
            parent.insert(parent.index(listing), listing)  # a move makes lxml use the root's prefix


def _attributes(used: list[Element]) -> _Mended:
    names = {DIMENSION: ("id", "name", "size"), INDEX: ("referencedAttribute",)}
    for element in used:
        if element.tag not in names:
            continue
        for name in (*names[element.tag], "arrayDimension"):
            if (value := element.get(name)) is not None and element.get(in_arrays(name)) is None:
                yield "arrays-10102", "attributes lack the `arrays:` prefix", element
                del element.attrib[name]
                element.set(in_arrays(name), value)
        if element.tag == DIMENSION and element.get(AXIS) is None and _is_alone(element):
            yield "arrays-20202", "a lone dimension has no `arrayDimension` (read as 0)", element
            element.set(AXIS, "0")


def _chains(used: list[Element]) -> _Mended:
    for selector in reversed([element for element in used if element.tag == SELECTOR]):
        outer = selector.getparent()
        assert outer is not None
        parts = operands(outer)
        if len(parts) > 2 and parts[0] is selector and (inner := _selection(parts[1])):
            yield "arrays-10206", "a selector of a selector (read as one)", selector
            for part in inner:
                parts[1].addprevious(part)
            outer.remove(parts[1])


def _indices(used: list[Element]) -> _Mended:
    for index in [element for element in used if element.tag == INDEX]:
        listing = index.getparent()
        owner = None if listing is None else listing.getparent()
        if listing is None or owner is None or listing.tag != INDICES:
            continue
        if index.get(ATTRIBUTE) == "layout:id":
            yield "arrays-20303", "a glyph has an index on its own id (dropped)", index
            edit.remove(index if len(operands(listing)) > 1 else listing)
            continue
        if None in (index.get(ATTRIBUTE), index.get(AXIS)) and _is_alone(index):
            yield from _early_index(owner, index)
        if all(child.tag == MATH and not operands(child) for child in operands(index)):
            same = [d for d in _dimensions(owner) if axis_number(d) == axis_number(index)]
            if len(same) == 1 and (name := same[0].get(ID)):
                yield "arrays-20306", "an index is empty (read as the same position)", index
                for empty in operands(index):
                    edit.remove(empty)
                edit.insert(index, to_mathml(Name(name)))


def _early_index(owner: Element, index: Element) -> _Mended:
    """Repair an index as the earliest examples wrote it: no attributes, and a whole selector."""
    if index.get(ATTRIBUTE) is None:
        if len(candidates := schema.references(owner)) != 1:
            return
        yield "arrays-20302", "a lone index has no `referencedAttribute`", index
        index.set(ATTRIBUTE, schema.spelled(owner, candidates[0]))
    if index.get(AXIS) is None:
        yield "arrays-20302", "a lone index has no `arrayDimension` (read as 0)", index
        index.set(AXIS, "0")
    attribute = schema.attribute_named(owner, index.get(ATTRIBUTE, ""))
    whole = index.find(f"{MATH}/*")
    parts = [] if whole is None else _selection(whole)
    if whole is None or attribute is None or len(parts) < 2 or parts[0].tag != CI:
        return
    if token(parts[0]) == owner.get(attribute):
        yield "arrays-20302", "an index holds a whole selector", index
        edit.replace(whole, parts[-1])
        for axis, subscript in enumerate(reversed(parts[1:-1]), start=1):
            math = declaring(MATH)
            math.append(subscript)
            add_index(owner, attribute, axis, math)


def _constants(model: Element) -> _Mended:
    parameters = model.iterfind("{*}listOfParameters/{*}parameter")
    if not (undeclared := [each for each in parameters if each.get("constant") is None]):
        return
    setters = model.iter("{*}assignmentRule", "{*}rateRule", "{*}eventAssignment")
    changing = {setter.get("variable") for setter in setters}
    changing |= {token(ci) for rule in model.iter("{*}algebraicRule") for ci in rule.iter(CI)}
    changing -= {dimension.get(SIZE) for dimension in model.iter(DIMENSION)}
    for parameter in undeclared:
        yield "sbml-20706", "a parameter has no `constant` (true unless it is assigned)", parameter
        parameter.set("constant", "false" if parameter.get("id") in changing else "true")


def _unindexed(source: Source, model: Element) -> _Mended:
    """Add the indices missing from a reference to an arrayed compartment or a glyph's subject."""
    elements = schema.descendants(source, model)
    arrays = {schema.id_of(e): e for e in elements if e.find(DIMENSIONS) is not None}
    for element in elements:
        indexed = {
            schema.attribute_named(element, index.get(ATTRIBUTE, ""))
            for index in element.iterfind(f"{INDICES}/{INDEX}")
        }
        drawing = package_of(element) == "layout"
        for attribute in schema.references(element):
            target = arrays.get(element.get(attribute) or "?")
            if target is None or attribute in indexed or None in indexed:
                continue
            if not drawing and split(attribute)[1] != "compartment":
                continue
            subscripts: list[Expr] | None = _same_position(element, target)
            if subscripts:
                text = f"an arrayed {kind(target)} has no index (read as the same position)"
            elif drawing:
                text = "a glyph stands for a whole array (tied to its first cell)"
                subscripts = [ZERO] * len(_dimensions(target))
            else:
                continue
            yield "arrays-20115", text, element
            for axis, subscript in enumerate(subscripts):
                add_index(element, attribute, axis, to_mathml(subscript))


def _same_position(element: Element, target: Element) -> list[Expr] | None:
    own, wanted = _dimensions(element), _dimensions(target)
    if [d.get(SIZE) for d in own] != [d.get(SIZE) for d in wanted]:
        return None
    names = [dimension.get(ID, "") for dimension in own]
    return [Name(name) for name in names] if all(names) else None


def add_index(owner: Element, attribute: str, axis: int, math: Element) -> None:
    listing = owner.find(INDICES)
    if listing is None:
        listing = edit.insert(owner, etree.Element(INDICES))
    index = etree.Element(INDEX, {ATTRIBUTE: schema.spelled(owner, attribute), AXIS: str(axis)})
    index.append(math)
    edit.insert(listing, index)


def _dimensions(owner: Element) -> list[Element]:
    found = owner.iterfind(f"{DIMENSIONS}/{DIMENSION}")
    return sorted(found, key=lambda dimension: axis_number(dimension) or 0)


def _selection(element: Element) -> list[Element]:
    """The array and the subscripts, if the element is a selector."""
    parts = operands(element) if element.tag == APPLY else []
    return parts[1:] if parts and parts[0].tag == SELECTOR else []


def _is_alone(element: Element) -> bool:
    parent = element.getparent()
    return parent is not None and len(parent.findall(element.tag)) == 1
