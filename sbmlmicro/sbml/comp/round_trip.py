"""Preserve what libSBML's flattener would lose: source locations and the precision of numbers."""

import copy
import re
from dataclasses import dataclass, field

from lxml import etree

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import Number
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.mathml import CN, real, to_mathml, token
from sbmlmicro.sbml.namespaces import MATH, RDF, Element, kind, qualified, split
from sbmlmicro.sbml.read.source import Source

_STEM = "sbmlmicro"
_MARK = re.compile(rf"{_STEM}(\d+)")
_MENTION = re.compile(rf"(?:,? (?:and|with) (?:the |a )?metaid)? '?\w*?{_STEM}(\d+)\w*'?")
_NUMERIC = ("value", "size", "initialAmount", "initialConcentration", "stoichiometry")
_FIRST_STAND_IN = 1000  # above the numbers that libSBML itself adds
_NO_MATH = "999"
_WITH_MATH = (
    "kineticLaw assignmentRule rateRule algebraicRule initialAssignment eventAssignment "
    "trigger delay priority constraint"
)


@dataclass
class Traced(Source):
    """A derived tree that finds source locations through marks in its metaids.

    Flatteners add prefixes and suffixes to a metaid, but keep the mark between them.
    """

    places: list[Location] = field(default_factory=list)

    def where(self, element: Element, text: str = "") -> Location:
        for each in (element, *element.iterancestors()):
            if mark := _MARK.search(each.get("metaid", "")):
                place = self.places[int(mark[1])]
                return Location(place.file, place.line, text)
        return Location(self.file, None, text)

    def unmarked(self, message: str) -> str:
        """The message, with the place of each element that it names by one of our metaids."""
        return _MENTION.sub(lambda found: f" at {self.places[int(found[1])]}", message)


def mark_places(source: Source) -> list[Location]:
    """Give every element of every model a metaid that numbers its place in the list."""
    for remark in list(source.root.iter("{*}notes", qualified(RDF, "RDF"))):
        edit.remove(remark)
    elements = [e for m in schema.models(source.root) for e in schema.descendants(source, m)]
    marks: dict[str, str] = {}
    for position, element in enumerate(elements):
        mark, old = f"{_STEM}{position}", element.get("metaid", "").strip()
        element.set("metaid", marks.setdefault(old, mark) if old else mark)
    for element in elements:
        for key, value in element.items():
            if split(str(key))[1].lower() == "metaidref":
                element.set(key, marks.get(str(value).strip(), value))
    return [source.where(element) for element in elements]


class Numbers:
    """Swaps numbers for serial numbers and back, because libSBML writes only 15 digits.

    This is safe because its flattener does no arithmetic.
    """

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._tokens: list[Element] = []

    def hide(self, root: Element) -> None:
        for element, attribute in _numeric_attributes(root):
            self._texts.append(element.get(attribute, ""))
            element.set(attribute, str(_FIRST_STAND_IN + len(self._texts) - 1))
        for number in list(root.iter(CN)):
            stand_in = root.makeelement(CN)
            stand_in.text = str(_FIRST_STAND_IN + len(self._tokens))
            self._tokens.append(number)
            edit.replace(number, stand_in)
        # To convert the time of a kinetic law that has no math crashes libSBML.
        for owner in root.iter(*[qualified(split(root.tag)[0], k) for k in _WITH_MATH.split()]):
            if owner.find(f"{MATH}/*") is None:
                etree.strip_elements(owner, MATH)
                owner.insert(len(owner.findall("{*}annotation")), to_mathml(Number(int(_NO_MATH))))

    def restore(self, root: Element) -> None:
        for element, attribute in _numeric_attributes(root):
            if (serial := _serial(element.get(attribute, ""))) is not None:
                element.set(attribute, self._texts[serial])
        for number in list(root.iter(CN)):
            if (serial := _serial(token(number))) is not None:
                edit.replace(number, copy.deepcopy(self._tokens[serial]))
            elif token(number) == _NO_MATH:
                edit.remove(next(number.iterancestors(MATH)))


def _serial(text: str) -> int | None:
    value = real(text)
    return int(value) - _FIRST_STAND_IN if value and value >= _FIRST_STAND_IN else None


def _numeric_attributes(root: Element) -> list[tuple[Element, str]]:
    return [
        (element, attribute)
        for element in root.iter(qualified(split(root.tag)[0], "*"))
        if not kind(element).startswith("listOf")
        for attribute in _NUMERIC
        if element.get(attribute) is not None
    ]
