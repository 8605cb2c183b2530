"""An SBML document that can be read, built, changed and written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

from lxml import etree

from sbmlmicro.base.errors import SbmlError
from sbmlmicro.base.files import PathLike, write_whole
from sbmlmicro.sbml import change, edit
from sbmlmicro.sbml.build import (
    Builder,
    Math,
    Over,
    Side,
    Stoichiometry,
    checked_id,
    checked_text,
    paragraphs,
)
from sbmlmicro.sbml.elements import Assignment, SbmlModel
from sbmlmicro.sbml.namespaces import ARRAYS, L3V2, OURS, Element, in_arrays, qualified
from sbmlmicro.sbml.read.model import view
from sbmlmicro.sbml.read.parse import read_source
from sbmlmicro.sbml.read.source import Source

_NONE: Mapping[str, Any] = MappingProxyType({})


class Document:
    """An SBML document, held as XML so that what sbmlmicro does not understand is kept.

    Math and references are text such as `X[n - 1 - i]`, expression trees or numbers. `over` makes
    an element an array: it maps each dimension id to the id of its size, highest axis first.
    """

    def __init__(self, source: Source) -> None:
        self.source = source

    @classmethod
    def new(cls, id: str, name: str = "", *, arrays: bool = True) -> Document:
        """An empty model in SBML Level 3 Version 2. Without `arrays`, that package is declared
        only once something needs it."""
        attributes = {"level": "3", "version": "2"} | (
            {in_arrays("required"): "true"} if arrays else {}
        )
        prefixes: dict[Any, str] = {None: L3V2, **({"arrays": ARRAYS} if arrays else {})}
        root = etree.Element(qualified(L3V2, "sbml"), attributes, prefixes)
        model = edit.insert(root, etree.Element(qualified(L3V2, "model"), id=checked_id(id)))
        if name:
            model.set("name", checked_text(name))
        return cls(Source("", root))

    @classmethod
    def read(cls, path: PathLike) -> Document:
        return Document(read_source(path))

    @property
    def file(self) -> str:
        return self.source.file

    @file.setter
    def file(self, label: str) -> None:
        self.source.file = label

    @property
    def root(self) -> Element:
        return self.source.root

    @cached_property
    def _builder(self) -> Builder:
        return Builder(self.source)

    def to_bytes(self) -> bytes:
        return self.source.to_bytes()

    def write(self, path: PathLike) -> None:
        with write_whole(path) as stream:
            stream.write(self.to_bytes())

    def copy(self) -> Document:
        return Document(self.source.copy())

    def model(self, values: Mapping[str, float] = _NONE) -> SbmlModel:
        """Check the document and return its model.

        `values` override the initial values of scalars.
        """
        return view(self.source, values)

    def annotation(self) -> Element | None:
        """The part of the model's annotation that is in sbmlmicro's namespace."""
        return self.root.find(f"{{*}}model/{{*}}annotation/{qualified(OURS, '*')}")

    def set_annotation(self, element: Element) -> None:
        """Put a copy of the element in the model's annotation, instead of any of its namespace."""
        self._builder.annotate(self._builder.model, element)

    def set_notes(self, text: str) -> None:
        """Set the model's notes from plain text, in which a blank line begins a new paragraph."""
        build = self._builder
        build.place(build.model, build.element("notes", *paragraphs(text)))

    def add_parameter(
        self,
        id: str,
        value: float | None = None,
        *,
        constant: bool = True,
        over: Over = _NONE,
        name: str = "",
    ) -> None:
        build = self._builder
        element = build.element(
            "parameter", id=checked_id(id), name=name, value=_real(value), constant=bool(constant)
        )
        build.add("listOfParameters", build.arrayed(element, over))

    def add_compartment(
        self,
        id: str,
        size: float | None = 1,
        *,
        constant: bool = True,
        over: Over = _NONE,
        name: str = "",
    ) -> None:
        build = self._builder
        element = build.element(
            "compartment",
            id=checked_id(id),
            name=name,
            spatialDimensions=3,
            size=_real(size),
            constant=bool(constant),
        )
        build.add("listOfCompartments", build.arrayed(element, over))

    def add_species(
        self,
        id: str,
        compartment: Math,
        *,
        amount: float | None = None,
        concentration: float | None = None,
        boundary: bool = False,
        constant: bool = False,
        over: Over = _NONE,
        name: str = "",
    ) -> None:
        """In math the species means its amount, unless it is given a concentration."""
        if amount is not None and concentration is not None:
            raise SbmlError(f"give `{id}` an amount or a concentration, not both")
        build = self._builder
        element = build.element(
            "species",
            id=checked_id(id),
            name=name,
            initialAmount=_real(amount),
            initialConcentration=_real(concentration),
            hasOnlySubstanceUnits=concentration is None,
            boundaryCondition=bool(boundary),
            constant=bool(constant),
        )
        build.refer(build.arrayed(element, over), "compartment", compartment, over)
        build.add("listOfSpecies", element)

    def add_reaction(
        self,
        id: str,
        reactants: Side,
        products: Side,
        rate: Math | None,
        *,
        modifiers: Sequence[Math] = (),
        reversible: bool = False,
        over: Over = _NONE,
        name: str = "",
    ) -> None:
        """`reactants` and `products` map a species, such as `S[i]`, to its stoichiometry."""
        build = self._builder

        def side(listing: str, amounts: Side) -> Element | None:
            entries = []
            for species, amount in amounts.items() if isinstance(amounts, Mapping) else amounts:
                given: dict[str, Any] = (
                    amount._asdict()
                    if isinstance(amount, Stoichiometry)
                    else {"stoichiometry": _real(amount), "constant": True}
                )
                entry = build.element("speciesReference", **given)
                entries.append(build.refer(entry, "species", species, over))
            return build.listing(listing, entries)

        others = [
            build.refer(build.element("modifierSpeciesReference"), "species", species, over)
            for species in modifiers
        ]
        element = build.element(
            "reaction",
            side("listOfReactants", reactants),
            side("listOfProducts", products),
            build.listing("listOfModifiers", others),
            None if rate is None else build.element("kineticLaw", build.math(rate, over)),
            id=checked_id(id),
            name=name,
            reversible=bool(reversible),
            fast=False if self.root.get("version") == "1" else None,
        )
        build.add("listOfReactions", build.arrayed(element, over))

    def add_function(self, id: str, parameters: Sequence[str], body: Math) -> None:
        build = self._builder
        math = build.math(body, parameters, function=True)
        element = build.element("functionDefinition", math, id=checked_id(id))
        build.add("listOfFunctionDefinitions", element)

    def add_initial_assignment(
        self, target: Math, math: Math, *, over: Over = _NONE, draw_names: Sequence[str] = ()
    ) -> None:
        element = self._builder.assignment("initialAssignment", target, math, over, draw_names)
        self._builder.add("listOfInitialAssignments", element)

    def add_assignment_rule(self, target: Math, math: Math, *, over: Over = _NONE) -> None:
        element = self._builder.assignment("assignmentRule", target, math, over)
        self._builder.add("listOfRules", element)

    def add_rate_rule(self, target: Math, math: Math, *, over: Over = _NONE) -> None:
        self._builder.add("listOfRules", self._builder.assignment("rateRule", target, math, over))

    def add_constraint(
        self, math: Math, *, id: str = "", message: str = "", over: Over = _NONE
    ) -> None:
        build = self._builder
        text = build.element("message", *paragraphs(message)) if message else None
        element = build.element("constraint", build.math(math, over), text, id=id)
        build.add("listOfConstraints", build.arrayed(element, over))

    def add_event(
        self,
        id: str,
        trigger: Math,
        assignments: Mapping[Any, Math] | Sequence[Assignment],
        *,
        name: str = "",
        delay: Math | None = None,
        priority: Math | None = None,
        initial_value: bool = True,
        persistent: bool = True,
        use_values_from_trigger_time: bool = True,
        over: Over = _NONE,
    ) -> None:
        """`assignments` maps targets to math. An `Assignment` may also have axes of its own."""
        build = self._builder
        rows: list[tuple[Math, Math, Over, Sequence[str]]]
        if isinstance(assignments, Mapping):
            rows = [(target, math, _NONE, ()) for target, math in assignments.items()]
        else:
            rows = [
                (each.target, each.math, {a.id: a.size_id for a in each.axes}, each.draw_names)
                for each in assignments
            ]
        entries = [build.assignment("eventAssignment", *row, inherited=over) for row in rows]
        flags = {"initialValue": bool(initial_value), "persistent": bool(persistent)}
        element = build.element(
            "event",
            build.element("trigger", build.math(trigger, over), **flags),
            None if priority is None else build.element("priority", build.math(priority, over)),
            None if delay is None else build.element("delay", build.math(delay, over)),
            build.listing("listOfEventAssignments", entries),
            id=id,
            name=name,
            useValuesFromTriggerTime=bool(use_values_from_trigger_time),
        )
        build.add("listOfEvents", build.arrayed(element, over))

    def contents(self) -> list[change.Entry]:
        """What the model holds, in document order."""
        return change.contents(self._builder)

    def set_value(self, id: str, value: float) -> None:
        """Set the initial value of a symbol, which may be a size, and remove its initial
        assignments.
        """
        change.set_value(self._builder, id, float(value))

    def set_math(self, entry: str | change.Entry, math: Math) -> None:
        """Replace the math of an entry of `contents`, or of the element with this id."""
        change.set_math(self._builder, entry, math)

    def remove(self, entry: str | change.Entry) -> None:
        """Remove an entry of `contents`, or the element with this id, unless others use it."""
        change.remove(self._builder, entry)


def _real(value: float | None) -> float | None:
    return None if value is None else float(value)
