"""Turn a checked document into the template of its flat form.

A copy of the tree is marked where the cells differ, and written once by lxml, which takes care of
namespaces and escapes. The text is then cut at the marks.
"""

import re
import sys
from collections.abc import Callable, Hashable
from functools import cached_property
from itertools import count
from xml.sax.saxutils import escape

import numpy as np
from lxml import etree

from sbmlmicro.base.errors import SbmlError
from sbmlmicro.expr.tree import Expr
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.checks.arrays import CheckedDocument, Referent
from sbmlmicro.sbml.elements import Axes, cell_count, shape
from sbmlmicro.sbml.flatten.names import FlatNames
from sbmlmicro.sbml.flatten.template import Batch, Choice, Hole, Loop, Template
from sbmlmicro.sbml.mathml import APPLY, CI, CN, SELECTOR, SEMANTICS, VECTOR, operands, token
from sbmlmicro.sbml.namespaces import ARRAYS, MATH, MATHML, RDF, Element, kind, qualified, texts_at
from sbmlmicro.sbml.read.mathml import MathmlReader
from sbmlmicro.sbml.read.scope import ModelScope
from sbmlmicro.sbml.read.static import Integers
from sbmlmicro.sbml.read.structure import DIMENSIONS, INDICES

_ABOUT = qualified(RDF, "about")
_NEXT, _END = "next option", "end"
_FIRST_PRIVATE_CHARACTER = 0xF0000


class Stencil:
    def __init__(self, document: CheckedDocument) -> None:
        self.document = document
        self.source = document.source
        text = self.source.to_bytes()
        characters = map(chr, count(_FIRST_PRIVATE_CHARACTER))
        self.sign = next(each for each in characters if each.encode() not in text)
        self.marks: list[Hole | Loop | Choice | str] = []
        self.holes: dict[Hashable, str] = {}
        self.axes = {e: scope.axes(e) for scope in document.scopes for e in scope.elements}
        self.names: dict[tuple[ModelScope | None, str], FlatNames] = {}
        for scope in document.scopes:
            ports = {name: shape(self.axes[port]) for name, port in scope.ports.items()}
            self.names[scope, "id"] = FlatNames(scope.shapes())
            self.names[scope, "port"] = FlatNames(ports)

    @cached_property
    def metaids(self) -> FlatNames:
        known = self.document.metaids.items()
        others = texts_at(self.source.root, "//@metaid")
        shapes = {metaid: shape(self.axes[element]) for metaid, (_, element) in known}
        return FlatNames({metaid: () for metaid in others if metaid not in shapes} | shapes)

    def names_in(self, scope: ModelScope, space: str) -> FlatNames:
        return self.metaids if space == "metaid" else self.names[scope, space]

    def cut(self) -> Template:
        marked = self.source.copy()
        pairs = [
            (scope, element, twin)
            for scope, model in zip(self.document.scopes, schema.models(marked.root), strict=True)
            for element, twin in zip(scope.elements, schema.descendants(marked, model), strict=True)
        ]
        for scope, element, twin in pairs:
            if cell_count(self.axes[element]):
                for math in twin.findall(MATH):
                    self.mark_math(scope, element, math)
                marks = self.attributes(scope, element)
                self.mark_about(twin, marks)
                twin.attrib.update(list(marks.items()))
            self.mark_copies(twin, scope.own_axes(element))
        edit.undeclare(marked.root, ARRAYS)
        return self.assemble(marked.to_bytes().decode())

    def mark(self, part: Hole | Loop | Choice | str) -> str:
        self.marks.append(part)
        return f"{self.sign}{len(self.marks) - 1}{self.sign}"

    def node(self, part: Hole | Loop | Choice | str) -> Element:
        return etree.ProcessingInstruction("mark", self.mark(part))

    def hole(self, key: Hashable, fill: Callable[[Batch], list[str]], width: int) -> str:
        """The mark for a hole. Equal keys share a hole, which is filled once for a batch."""
        if key not in self.holes:
            self.holes[key] = self.mark(Hole(fill, width))
        return self.holes[key]

    def cell_name(
        self, scope: ModelScope, target: Referent, subscripts: tuple[Expr, ...] | None
    ) -> str:
        """The hole for a cell of the target. Without subscripts, it is the copy itself."""
        assert target.element is not None
        names, name = self.names_in(target.scope, target.space), target.name
        axes = self.axes[target.element]
        unsafe = escape(name, {'"': "&quot;"}) != name

        def fill(batch: Batch) -> list[str]:
            columns = batch.values[: len(axes)]
            if subscripts is not None:
                values = (scope.constants.evaluate(each, batch.cells) for each in subscripts)
                columns = tuple(each.astype(np.int64).reshape(-1) for each in values)
            texts = names.names(name, zip(*[column.tolist() for column in columns], strict=True))
            return [escape(text, {'"': "&quot;"}) for text in texts] if unsafe else texts

        return self.hole((scope, target, subscripts), fill, len(name) + suffix_width(axes))

    def attributes(self, scope: ModelScope, element: Element) -> dict[str, str]:
        """The marks for the element's own names, and for the cells that it refers to."""
        marks = {}
        if self.axes[element]:
            if (attribute := schema.id_attribute(element)) and kind(element) != "localParameter":
                space = "port" if kind(element) == "port" else "id"
                own = Referent(scope, space, schema.id_of(element), element)
                marks[attribute] = self.cell_name(scope, own, None) if own.name else ""
            if metaid := element.get("metaid", "").strip():
                own = Referent(scope, "metaid", metaid, element)
                marks["metaid"] = self.cell_name(scope, own, None)
        for attribute in self.document.structure.indices.get(element, {}):
            if (target := self.document.target(scope, element, attribute)) is None:
                message = f"`{element.get(attribute)}` is indexed, but its model has no arrays"
                raise SbmlError(message, self.source.where(element))
            marks[attribute] = self.cell_name(scope, target, scope.subscripts(element, attribute))
        return marks

    def mark_about(self, element: Element, marks: dict[str, str]) -> None:
        if "metaid" not in marks:
            return
        old = element.get("metaid", "").strip()
        for annotation in element.iterchildren("{*}annotation"):
            for node in annotation.iter("*"):
                if (about := node.get(_ABOUT)) in (old, f"#{old}"):
                    node.set(_ABOUT, about.removesuffix(old) + marks["metaid"])

    def mark_math(self, scope: ModelScope, owner: Element, math: Element) -> None:
        loop_ids = {axis.id: axis.size for axis in self.axes[owner]}
        stack = [math]
        while stack:
            element = stack.pop()
            parts = operands(element)
            if element.tag == CI and (name := token(element)) in loop_ids:
                number = etree.Element(CN, type="integer")
                number.text = f" {self.loop_value(name, loop_ids[name])} "
                edit.replace(element, number)
            elif element.tag == APPLY and parts[0].tag == SELECTOR:
                stack += self.mark_selector(scope, owner, element, parts[1:])
            elif element.tag == SEMANTICS:
                stack += parts[:1]
            else:
                stack += parts[1:] if element.tag == APPLY else parts

    def loop_value(self, name: str, size: int) -> str:
        return self.hole(name, lambda b: list(map(str, b.cells[name].tolist())), len(str(size)))

    def mark_selector(
        self, scope: ModelScope, owner: Element, selector: Element, parts: list[Element]
    ) -> list[Element]:
        """Replace a selector by marks, and return the math in its place that is still unmarked."""
        array = _unwrapped(parts[0])
        subscripts = tuple(
            scope.without_locals(MathmlReader().expression(p), owner) for p in parts[1:]
        )
        if array.tag == CI:
            target = Referent(scope, "id", token(array), scope.ids[token(array)])
            cell = etree.Element(CI)
            cell.attrib.update(array.items())
            cell.text = f" {self.cell_name(scope, target, subscripts)} "
            edit.replace(selector, cell)
            return []
        entries, sizes = [array], []
        while entries[0].tag == VECTOR:
            sizes.append(len(operands(entries[0])))
            entries = [_unwrapped(entry) for vector in entries for entry in operands(vector)]

        def choose(batch: Batch) -> Integers:
            return scope.constants.position(subscripts, sizes, batch.cells)

        if _in_default_mathml(selector) and all(map(_is_plain_number, entries)):
            # A vector of data can be huge, so it is written as text and not marked in the tree.
            texts = [_number_text(entry) for entry in entries]

            def fill(batch: Batch) -> list[str]:
                return [texts[n] for n in np.broadcast_to(choose(batch), batch.count).tolist()]

            edit.replace(selector, self.node(Hole(fill, sum(map(len, texts)) // len(texts))))
            return []
        for position, entry in enumerate(entries):
            entry.tail = None
            selector.addprevious(self.node(_NEXT if position else Choice(choose)))
            selector.addprevious(entry)
        edit.replace(selector, self.node(_END))
        return entries

    def mark_copies(self, element: Element, axes: Axes) -> None:
        for listing in list(element.iterchildren(DIMENSIONS, INDICES)):
            edit.remove(listing)
        if not axes:
            return
        parent, previous = element.getparent(), element.getprevious()
        assert parent is not None
        if not cell_count(axes):
            edit.remove(element)
            self.drop_if_empty(parent)
            return
        # The white space before the element goes inside the loop, so each copy has its own line.
        before = (parent.text if previous is None else previous.tail) or ""
        start, end = self.node(Loop(axes)), self.node(_END)
        start.tail, end.tail, element.tail = before[len(before.rstrip()) :], element.tail, None
        if previous is None:
            parent.text = before.rstrip()
        else:
            previous.tail = before.rstrip()
        element.addprevious(start)
        element.addnext(end)

    def drop_if_empty(self, listing: Element) -> None:
        """Remove an empty list.

        In Version 2, which allows one, it stays if it has other content.
        """
        if not kind(listing).startswith("listOf") or listing.getparent() is None:
            return
        if any(schema.is_structure(child.tag) for child in listing):
            return
        if self.source.root.get("version") == "1" or not (operands(listing) or listing.attrib):
            edit.remove(listing)

    def assemble(self, text: str) -> Template:
        sign = self.sign
        pieces = re.split(rf"<\?mark {sign}(\d+){sign}\?>|{sign}(\d+){sign}", text)
        whole: Template = [pieces[0]]
        current = whole
        above: list[tuple[Template, Loop | Choice]] = []
        for node, hole, following in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            mark = self.marks[int(node or hole)]
            if not isinstance(mark, str):
                current.append(mark)
            if isinstance(mark, Loop | Choice):
                above.append((current, mark))
            if mark == _END:
                current = above.pop()[0]
            elif not isinstance(mark, Hole):
                opened = above[-1][1]
                current = opened.body if isinstance(opened, Loop) else []
                if isinstance(opened, Choice):
                    opened.options.append(current)
            if following:
                current.append(following)
        return whole


def suffix_width(axes: Axes) -> int:
    return sum(1 + len(str(max(axis.size - 1, 0))) for axis in axes)


def _in_default_mathml(element: Element) -> bool:
    """Whether a bare `<cn>` in the element's place would be MathML."""
    parent = element.getparent()
    return parent is not None and parent.nsmap.get(None) == MATHML


def _is_plain_number(element: Element) -> bool:
    return element.tag == CN and not len(element) and element.keys() in ([], ["type"])


def _number_text(number: Element) -> str:
    form = number.get("type")
    attribute = "" if form is None else f' type="{form.strip()}"'
    return sys.intern(f"<cn{attribute}> {token(number)} </cn>")


def _unwrapped(element: Element) -> Element:
    while element.tag == SEMANTICS:
        element = operands(element)[0]
    return element
