"""Create SBML elements and insert them in schema order, for `Document`."""

import copy
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from lxml import etree

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, SbmlError, UnsupportedError
from sbmlmicro.expr import tree
from sbmlmicro.expr.expansions import MODEL_EXPANSIONS, from_distrib
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import TIME, Call, Expr, Invoke, Name, Select
from sbmlmicro.sbml import edit, schema
from sbmlmicro.sbml.mathml import CI, CSYMBOL, SELECTOR, VECTOR, operands, to_mathml, token
from sbmlmicro.sbml.namespaces import (
    ARRAYS,
    DISTRIB,
    DISTRIB_SYMBOLS,
    MATH,
    OURS,
    XHTML,
    Element,
    declaring,
    in_arrays,
    kind,
    package_of,
    qualified,
    split,
)
from sbmlmicro.sbml.read.mathml import MathmlReader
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
)

Math: TypeAlias = str | Expr | float
Over: TypeAlias = Mapping[str, str]

_SID = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# The children of a model, and of any other element, in the order of the schema.
_ORDER = (
    *("notes", "annotation", "math", "message", "trigger", "priority", "delay"),
    *("listOfEventAssignments", "listOfReactants", "listOfProducts", "listOfModifiers"),
    *("kineticLaw", "listOfLocalParameters", "listOfFunctionDefinitions", "listOfUnitDefinitions"),
    *("listOfCompartments", "listOfSpecies", "listOfParameters", "listOfInitialAssignments"),
    *("listOfRules", "listOfConstraints", "listOfReactions", "listOfEvents"),
)


class Stoichiometry(NamedTuple):
    """The id of a species reference, to which an assignment or a rule gives its value."""

    id: str
    constant: bool


Side: TypeAlias = Mapping[Any, float] | Sequence[tuple[Math, float | Stoichiometry]]


def checked_id(id: str) -> str:
    if not _SID.fullmatch(id):
        hint = "use ASCII letters, digits and `_`, and do not begin with a digit"
        raise SbmlError(f"`{id}` is not an SBML id", hint=hint)
    return id


def checked_text(text: str) -> str:
    if found := _NOT_XML.search(text):
        raise SbmlError(f"XML cannot hold the character U+{ord(found[0]):04X} in {text[:80]!a}")
    return text


def attribute_text(value: str | bool | float) -> str:
    if isinstance(value, str):
        return checked_text(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"
    return repr(float(value)).removesuffix(".0")


def paragraphs(text: str) -> list[Element]:
    found = []
    for block in re.split(r"\n\s*\n", checked_text(text).strip()):
        found.append(declaring(qualified(XHTML, "p")))
        found[-1].text = block
    return found


class Builder:
    """Builds each element outside the tree, so that an error leaves the document unchanged."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.core = split(source.root.tag)[0]
        model = source.root.find(qualified(self.core, "model"))
        if model is None or source.root.get("level") != "3":
            where = source.where(source.root)
            raise UnsupportedError("only a model of SBML Level 3 can be changed", where)
        self.model = model
        self.ids = {
            id: element
            for element in schema.descendants(source, model)
            if kind(element) not in ("unitDefinition", "localParameter", "port")
            if element is not model and (id := schema.id_of(element))
        }
        self._wanted: dict[str, str] = {}  # helper functions, added with the math that calls them

    def element(
        self, name: str, /, *children: Element | None, **attributes: str | bool | float | None
    ) -> Element:
        """A new element, without the attributes that are None or empty."""
        given = {k: attribute_text(v) for k, v in attributes.items() if v is not None and v != ""}
        if "id" in given and checked_id(given["id"]) in self.ids:
            known = self.ids[given["id"]]
            message = f"the model already has {schema.described(known)}"
            raise SbmlError(message, self.source.where(known))
        element = etree.Element(qualified(self.core, name), given)
        element.extend([child for child in children if child is not None])
        return element

    def listing(self, name: str, entries: Sequence[Element]) -> Element | None:
        return self.element(name, *entries) if entries else None

    def expression(self, math: Math, bound: Iterable[str] = ()) -> Expr:
        """Convert math to a tree.

        In text, `time` is SBML's time unless the model or `bound` has it.
        """
        if isinstance(math, str):
            has_time = "time" in self.ids or "time" in bound
            parsed = tree.rewrite(parse(math), from_distrib)
            return parsed if has_time else tree.substitute(parsed, {"time": TIME})
        if not isinstance(math, Expr):
            return (
                (tree.TRUE if math else tree.FALSE) if isinstance(math, bool) else tree.number(math)
            )
        if tree.depth(math) > limits.EXPRESSION_DEPTH:
            raise LimitError(f"the math is nested more than {limits.EXPRESSION_DEPTH} deep")
        return math

    def math(self, math: Math, bound: Iterable[str] = (), *, function: bool = False) -> Element:
        bound = tuple(map(checked_id, bound))
        expr = tree.rewrite(self.expression(math, bound), self._in_mathml_terms)
        return to_mathml(expr, bound if function else None)

    def _in_mathml_terms(self, node: Expr) -> Expr:
        if isinstance(node, Name | Invoke):
            checked_id(node.id if isinstance(node, Name) else node.function)
        if isinstance(node, Call) and node.op in MODEL_EXPANSIONS:
            return Invoke(self._helper(node.op), node.args)
        return node

    def _helper(self, op: str) -> str:
        """The id of the function definition for an operator that MathML lacks."""
        id = op
        while id in self.ids and self._definition(id) != MODEL_EXPANSIONS[op]:
            id += "_"
        self._wanted[id] = op
        return id

    def _definition(self, id: str) -> tuple[tuple[str, ...], Expr | None] | None:
        found = self.ids[id].find(MATH) if kind(self.ids[id]) == "functionDefinition" else None
        return None if found is None else MathmlReader(self.source.where).function(found)

    def arrayed(self, element: Element, over: Over) -> Element:
        if over:
            listing = etree.SubElement(element, DIMENSIONS)
            for axis, (id, size) in enumerate(reversed(list(over.items()))):
                named = {ID: checked_id(id)} if id else {}
                if not isinstance(size, str):
                    raise SbmlError(f"the size of `{id}` must be the id of a parameter, not {size}")
                etree.SubElement(
                    listing, DIMENSION, named | {SIZE: checked_id(size), AXIS: str(axis)}
                )
        return element

    def refer(
        self, element: Element, attribute: str, target: Math, bound: Iterable[str]
    ) -> Element:
        """Set an attribute to `X`, or to `X[i, j]` with its indices."""
        expr = Name("time") if target == "time" else self.expression(target, bound)
        array, subscripts = (
            (expr.array, expr.subscripts) if isinstance(expr, Select) else (expr, ())
        )
        if not isinstance(array, Name):
            raise SbmlError(f"`{show(expr)}` is not a name or a cell such as `X[i]`")
        element.set(attribute, checked_id(array.id))
        for axis, subscript in enumerate(reversed(subscripts)):
            if (listing := element.find(INDICES)) is None:
                listing = etree.SubElement(element, INDICES)
            index = etree.SubElement(listing, INDEX, {ATTRIBUTE: attribute, AXIS: str(axis)})
            index.append(self.math(subscript))
        return element

    def assignment(
        self,
        name: str,
        target: Math,
        math: Math,
        over: Over,
        draw_names: Sequence[str] = (),
        inherited: Iterable[str] = (),
    ) -> Element:
        bound = [*inherited, *over]
        expr = self.expression(math, bound)
        element = self.element(name, self.draw_names(expr, draw_names), self.math(expr))
        attribute = "symbol" if name == "initialAssignment" else "variable"
        return self.refer(self.arrayed(element, over), attribute, target, bound)

    def draw_names(self, expr: Expr, names: Sequence[str] = ()) -> Element | None:
        """The annotation that names the draws. Without `names`, they keep those they have."""
        if not any(names := names or [draw.name for draw in tree.draws(expr)]):
            return None
        draws = declaring(qualified(OURS, "draws"))
        for name in names:
            etree.SubElement(draws, qualified(OURS, "draw"), name=checked_text(name))
        return self.element("annotation", draws)

    def add(self, listing: str, element: Element) -> None:
        self.provide_for(element)
        edit.insert(self.child(self.model, listing), element)
        if id := element.get("id"):
            self.ids[id] = element

    def provide_for(self, element: Element) -> None:
        """Add the helper functions and declare the packages that a new element needs."""
        root, wanted, self._wanted = self.source.root, self._wanted, {}
        for id, op in wanted.items():
            if id not in self.ids and id in map(token, element.iter(CI)):
                parameters, body = MODEL_EXPANSIONS[op]
                function = self.element("functionDefinition", to_mathml(body, parameters), id=id)
                self.add("listOfFunctionDefinitions", function)
        if next(element.iter(in_arrays("*"), SELECTOR, VECTOR), None) is not None:
            edit.declare(root, "arrays", ARRAYS)
        urls = (symbol.get("definitionURL", "") for symbol in element.iter(CSYMBOL))
        if any(url.startswith(DISTRIB_SYMBOLS) for url in urls):
            edit.declare(root, "distrib", DISTRIB)

    def child(self, parent: Element, name: str) -> Element:
        """The child of that name, which is made if there is none."""
        found = parent.find(qualified(self.core, name))
        return self.place(parent, self.element(name)) if found is None else found

    def place(self, parent: Element, child: Element) -> Element:
        """Insert a child in schema order, replacing any child with the same tag."""
        for old in parent.findall(child.tag):
            edit.remove(old)
        rank = _ORDER.index(kind(child))
        later = (
            each
            for each in operands(parent)
            if (kind(each) in _ORDER and _ORDER.index(kind(each)) > rank)
            or (package_of(each) not in ("core", "") and rank <= _ORDER.index("math"))
        )
        return edit.insert(parent, child, before=next(later, None))

    def annotate(self, parent: Element, content: Element) -> None:
        """Add content to the annotation, replacing any in the same namespace."""
        if not (uri := split(content.tag)[0]):
            raise SbmlError(f"the annotation `{content.tag}` needs a namespace")
        annotation = self.child(parent, "annotation")
        for old in annotation.findall(qualified(uri, "*")):
            edit.remove(old)
        edit.insert(annotation, copy.deepcopy(content))
