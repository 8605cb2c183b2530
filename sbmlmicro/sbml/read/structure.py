"""The dimensions and indices of a document as written, and the rules on their form."""

import re
from dataclasses import dataclass, field

from sbmlmicro.sbml import schema
from sbmlmicro.sbml.mathml import SELECTOR, VECTOR, operands
from sbmlmicro.sbml.namespaces import (
    ARRAYS,
    MATH,
    MATHML,
    Element,
    in_arrays,
    kind,
    package_of,
    split,
)
from sbmlmicro.sbml.problems import ProblemList, RuleError
from sbmlmicro.sbml.read.source import Source

DIMENSIONS, DIMENSION = in_arrays("listOfDimensions"), in_arrays("dimension")
INDICES, INDEX = in_arrays("listOfIndices"), in_arrays("index")
ID, SIZE = in_arrays("id"), in_arrays("size")
AXIS, ATTRIBUTE = in_arrays("arrayDimension"), in_arrays("referencedAttribute")

_NEVER_ARRAYED = frozenset(
    {"sbml", "model", "modelDefinition", "functionDefinition", "unitDefinition", "unit"}
    | {"kineticLaw", "localParameter", "trigger", "priority", "delay"}
)
_ON_ANY_ELEMENT = ("metaid", "sboTerm")
_AXIS_NUMBER = re.compile(r"\s*\+?[0-9]{1,9}\s*")


@dataclass
class Structure:
    """Dimensions and indices by owner, highest axis first. Invalid indices are stored as None."""

    dimensions: dict[Element, tuple[Element, ...]] = field(default_factory=dict)
    indices: dict[Element, dict[str, tuple[Element, ...] | None]] = field(default_factory=dict)


def axis_number(element: Element) -> int | None:
    text = element.get(AXIS, "")
    return int(text) if _AXIS_NUMBER.fullmatch(text) else None


def in_annotation(element: Element) -> bool:
    return any(kind(above) in ("annotation", "notes") for above in element.iterancestors())


def arrays_elements(root: Element) -> list[Element]:
    """The elements of the package and the MathML that it adds."""
    return [e for e in root.iter(in_arrays("*"), SELECTOR, VECTOR) if not in_annotation(e)]


def read_structure(source: Source, findings: ProblemList) -> Structure:
    reader = _Reader(source, findings)
    for element in arrays_elements(source.root):
        parent = element.getparent()
        assert parent is not None
        if element.tag == DIMENSIONS:
            reader.dimensions(parent, element)
        elif element.tag == INDICES:
            reader.indices(parent, element)
        elif split(element.tag)[0] == MATHML:
            if not any(above.tag == MATH for above in element.iterancestors()):
                reader.fault(10204, f"`{kind(element)}` stands outside any `math`", element)
        elif parent.tag not in (DIMENSIONS, INDICES) and kind(element) != "math":
            if (name := kind(element)) in ("vector", "selector"):
                reader.fault(10204, f"`{name}` is not in the MathML namespace", element)
            else:
                reader.fault(10102, f"Arrays has no `{name}` in a {kind(parent)}", element)
    for element in source.root.iter("{*}listOfDimensions", "{*}listOfIndices"):
        if package_of(element) in ("core", "") and not in_annotation(element):
            reader.fault(10102, f"`{kind(element)}` is not in the Arrays namespace", element)
    return reader.found


class _Reader:
    def __init__(self, source: Source, findings: ProblemList) -> None:
        self.source = source
        self.findings = findings
        self.found = Structure()

    def fault(self, rule: int, cause: str, element: Element) -> None:
        self.findings.add(RuleError(f"arrays-{rule}", cause, self.source.where(element)))

    def dimensions(self, owner: Element, listing: Element) -> None:
        name = kind(owner)
        if name.startswith("listOf") or name in _NEVER_ARRAYED or owner.tag in (DIMENSION, INDEX):
            rule = 20106 if name.startswith("listOf") else 20107
            rule = 20108 if owner.tag in (DIMENSION, INDEX) else rule
            self.fault(rule, f"a {name} cannot have dimensions", listing)
            return
        if owner in self.found.dimensions:
            self.fault(20101, f"{schema.described(owner)} has a second listOfDimensions", listing)
            return
        entries = self.entries(listing, DIMENSION, content_rule=20102, attribute_rule=20105)
        for entry in entries:
            self.attributes(entry, (SIZE, AXIS), (ID, in_arrays("name")), 20201, 20202)
            self.axis(entry, 20203)
        self.numbering(entries, f"the dimensions of {schema.described(owner)}", 20103, 20104)
        self.found.dimensions[owner] = _highest_first(entries)

    def indices(self, owner: Element, listing: Element) -> None:
        if package_of(owner) == "arrays" or not schema.can_have_indices(owner):
            self.fault(20114, f"a {kind(owner)} refers to nothing, so it takes no indices", listing)
            return
        if owner in self.found.indices:
            self.fault(20109, f"{schema.described(owner)} has a second listOfIndices", listing)
            return
        groups: dict[str, list[Element]] = {}
        faulty = set()
        for entry in self.entries(listing, INDEX, content_rule=20110, attribute_rule=20113):
            self.attributes(entry, (ATTRIBUTE, AXIS), (), 20301, 20302)
            sound = all([self.axis(entry, 20304), self.has_math(entry)])
            if (attribute := self.referenced(owner, entry)) is not None:
                groups.setdefault(attribute, []).append(entry)
                if not sound:
                    faulty.add(attribute)
        for attribute, entries in groups.items():
            label = f"the indices of `{schema.spelled(owner, attribute)}`"
            if not self.numbering(entries, label, 20111, 20112):
                faulty.add(attribute)
        self.found.indices[owner] = {
            attribute: None if attribute in faulty else _highest_first(entries)
            for attribute, entries in groups.items()
        }

    def entries(
        self, listing: Element, tag: str, *, content_rule: int, attribute_rule: int
    ) -> list[Element]:
        self.attributes(listing, (), (), attribute_rule, attribute_rule)
        for child in operands(listing):
            if child.tag not in (tag, DIMENSIONS, INDICES) and not _is_notes_or_annotation(child):
                self.fault(content_rule, f"a {kind(listing)} cannot hold `{kind(child)}`", child)
        return listing.findall(tag)

    def attributes(
        self,
        element: Element,
        required: tuple[str, ...],
        optional: tuple[str, ...],
        core_rule: int,
        rule: int,
    ) -> None:
        for key in map(str, element.attrib):
            uri, name = split(key)
            if uri in ("", ARRAYS) and key not in (*required, *optional, *_ON_ANY_ELEMENT):
                cause = f"`{kind(element)}` takes no attribute `{name}`"
                self.fault(rule if uri else core_rule, cause, element)
        for key in required:
            if element.get(key) is None:
                self.findings.add(lacking(self.source, element, key, rule))

    def axis(self, entry: Element, rule: int) -> bool:
        text = entry.get(AXIS)
        if text is not None and axis_number(entry) is None:
            self.fault(rule, f"arrayDimension must be a whole number from 0, not `{text}`", entry)
        return axis_number(entry) is not None

    def has_math(self, index: Element) -> bool:
        found = [child for child in operands(index) if kind(child) == "math"]
        if len(found) == 1 and found[0].tag != MATH:
            self.fault(10204, "`math` is not in the MathML namespace", found[0])
        elif len(found) != 1 or len(operands(found[0])) != 1:
            self.fault(20306, "an index needs exactly one `math`, with one expression", index)
        else:
            return True
        return False

    def referenced(self, owner: Element, index: Element) -> str | None:
        if (name := index.get(ATTRIBUTE)) is None:
            return None
        attribute = schema.attribute_named(owner, name)
        if attribute is None or not schema.may_refer(owner, attribute):
            cause = f"{schema.described(owner)} has no attribute `{name}` that names an element"
            self.fault(20303, cause, index)
            return None
        return attribute

    def numbering(self, entries: list[Element], label: str, gap: int, repeat: int) -> bool:
        seen: dict[int, Element] = {}
        for entry in entries:
            if (axis := axis_number(entry)) is None:
                return False
            if seen.setdefault(axis, entry) is not entry:
                self.fault(repeat, f"{label} have arrayDimension {axis} twice", entry)
        if skipped := set(range(len(seen))) - set(seen):
            self.fault(gap, f"{label} skip arrayDimension {min(skipped)}", seen[max(seen)])
        return not skipped and len(seen) == len(entries)


def lacking(source: Source, element: Element, attribute: str, rule: int) -> RuleError:
    cause = f"the {kind(element)} has no `{split(attribute)[1]}`"
    return RuleError(f"arrays-{rule}", cause, source.where(element))


def _is_notes_or_annotation(element: Element) -> bool:
    return kind(element) in ("notes", "annotation")


def _highest_first(entries: list[Element]) -> tuple[Element, ...]:
    return tuple(sorted(entries, key=lambda entry: axis_number(entry) or 0, reverse=True))
