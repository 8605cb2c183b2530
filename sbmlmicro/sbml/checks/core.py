"""libSBML's checks of core SBML and of the other packages, at the lines of the user's file.

Stable libSBML cannot read Arrays, and a flat file may be too large for it. So it is given a
skeleton of the document, in which each array is one scalar.
"""

from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from sbmlmicro.sbml import edit
from sbmlmicro.sbml.checks.consistency import findings, findings_in_subprocess
from sbmlmicro.sbml.mathml import APPLY, CI, CN, SELECTOR, VECTOR, operands, token
from sbmlmicro.sbml.namespaces import ARRAYS, Element, in_arrays
from sbmlmicro.sbml.problems import Problem
from sbmlmicro.sbml.read.source import Source, start_lines
from sbmlmicro.sbml.read.structure import DIMENSION, DIMENSIONS, ID, arrays_elements

# Rules that a skeleton breaks falsely, by taking different cells for one element.
# `assignments` checks the first six, cell by cell.
_BY_CELL = frozenset(
    {f"sbml-{number}" for number in (10304, 10305, 10306, 20802, 20803, 20906, 10601)}
    | {"comp-20714", "comp-20804", "comp-90105"}
)
_UNRESOLVED_FILE = "comp-90101"
_NOTE_ON_LINES = "comp-90106"  # added to any other message, and about libSBML itself


def core_problems(source: Source, path: Path | None) -> Iterator[tuple[Problem, set[int | None]]]:
    """Each problem, and the lines of the element that has it. `path` locates external models."""
    arrayed = bool(arrays_elements(source.root))
    skeleton = _skeleton(source)
    data = skeleton.to_bytes()
    elements, lines = list(skeleton.root.iter("*")), start_lines(data)
    has_submodels = source.root.find(".//{*}submodel") is not None
    location = "" if path is None else f"file:{path.absolute()}"
    for found in (findings_in_subprocess if has_submodels else findings)(data, location):
        if found.rule == _NOTE_ON_LINES or (arrayed and found.rule in _BY_CELL):
            continue
        element = elements[max(bisect_right(lines, found.line) - 1, 0)]
        mild = found.is_warning or (found.rule == _UNRESOLVED_FILE and path is None)
        where = skeleton.where(element)
        problem = Problem("warning" if mild else "error", found.rule, found.message, where)
        yield problem, {skeleton.where(each).line for each in element.iter("*")}


def _skeleton(source: Source) -> Source:
    skeleton = source.copy()
    root = skeleton.root
    for listing in list(root.iter(DIMENSIONS)):
        owner, loop_ids = listing.getparent(), {d.get(ID) for d in listing.iter(DIMENSION)}
        assert owner is not None
        for name in [ci for ci in owner.iterdescendants(CI) if token(ci) in loop_ids]:
            edit.replace(name, _zero())
    for element in reversed(arrays_elements(root)):  # the inner before the outer
        parent = element.getparent()
        assert parent is not None
        if element.tag == VECTOR:
            edit.replace(element, next(iter(operands(element)), _zero()))
        elif element.tag == SELECTOR and parent.tag == APPLY and operands(parent)[0] is element:
            edit.replace(parent, next(iter(operands(parent)[1:]), _zero()))
        else:
            edit.remove(element)
    etree.strip_attributes(root, in_arrays("*"))
    edit.undeclare(root, ARRAYS)
    etree.indent(root, "")  # a line for each element, so that a line names one
    return skeleton


def _zero() -> Element:
    number = etree.Element(CN)
    number.text = "0"
    return number
