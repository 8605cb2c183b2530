"""One model's ids, and the symbols and functions they declare. Sizes and math are read lazily."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, SbmlError, did_you_mean
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import NAN, Expr, Invoke, Name, Select, draws, number, substitute
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.elements import (
    Assignment,
    Axes,
    Axis,
    FunctionDefinition,
    Reference,
    Symbol,
    cell_count,
    referenced_id,
    shape,
)
from sbmlmicro.sbml.mathml import real
from sbmlmicro.sbml.namespaces import MATH, OURS, Element, kind, package_of, qualified, split
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read import distributions
from sbmlmicro.sbml.read.mathml import MathmlReader, draw_of
from sbmlmicro.sbml.read.source import Source
from sbmlmicro.sbml.read.static import Constants
from sbmlmicro.sbml.read.structure import ID, SIZE, Structure, lacking

_DRAW_NAMES = f"{{*}}annotation/{qualified(OURS, 'draws')}/{qualified(OURS, 'draw')}"
SETTABLE = ("parameter", "compartment", "species", "speciesReference")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class Math(NamedTuple):
    expr: Expr | None
    names: tuple[str, ...]
    invoked: tuple[Invoke, ...]
    uses_arrays: bool
    parameters: tuple[str, ...] = ()  # of a function definition


_NO_MATH = Math(None, (), (), False)


class ModelScope:
    def __init__(
        self, source: Source, structure: Structure, model: Element, values: Mapping[str, float]
    ) -> None:
        self.source, self.structure, self.model, self.values = source, structure, model, values
        self.core = split(source.root.tag)[0]
        self.elements = schema.descendants(source, model)
        self.ids: dict[str, Element] = {}
        self.ports: dict[str, Element] = {}
        self.local_ids: set[str] = set()
        self.repeated: list[Element] = []
        for element in self.elements[1:]:
            if not (name := schema.id_of(element)) or kind(element) == "unitDefinition":
                continue
            if kind(element) == "localParameter":
                self.local_ids.add(name)
                continue
            known = self.ports if kind(element) == "port" else self.ids
            if known.setdefault(name, element) is not element:
                self.repeated.append(element)
        self.constants = Constants(self)
        self._math: dict[Element, Math] = {}
        self._sizes: dict[str, int | None] = {}  # None while it is being worked out
        self._symbols: dict[str, Symbol] = {}
        self._functions: dict[str, FunctionDefinition] = {}
        self._assignments: dict[str, list[Assignment]] = {}

    def tag(self, name: str) -> str:
        return qualified(self.core, name)

    def listed(self, listing: str, parent: Element | None = None) -> list[Element]:
        """The entries of one of the core lists of the model, or of `parent`."""
        tag = self.tag(listing)
        lists = [child for child in (self.model if parent is None else parent) if child.tag == tag]
        return [entry for each in lists for entry in each if schema.is_structure(entry.tag)]

    def is_core(self, element: Element | None, *kinds: str) -> bool:
        return element is not None and package_of(element) == "core" and kind(element) in kinds

    def dimensions(self, element: Element) -> tuple[Element, ...]:
        """The dimensions that the element inherits, then its own."""
        if not (owners := self.structure.dimensions):
            return ()
        chain = [*reversed(list(element.iterancestors())), element]
        return tuple(dimension for owner in chain for dimension in owners.get(owner, ()))

    def axes(self, element: Element) -> Axes:
        if not self.structure.dimensions:
            return ()
        axes = tuple(map(self.axis, self.dimensions(element)))
        if len(axes) > limits.ARRAY_AXES or cell_count(axes) > limits.ARRAY_CELLS:
            raise LimitError(
                f"{schema.described(element)} has more than {limits.ARRAY_AXES} axes "
                f"or {limits.ARRAY_CELLS:,} cells",
                self.source.where(element),
            )
        return axes

    def own_axes(self, element: Element) -> Axes:
        return tuple(map(self.axis, self.structure.dimensions.get(element, ())))

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of every id.

        Local parameters are included, since one could shadow a flat name.
        """
        found = {name: shape(self.axes(element)) for name, element in self.ids.items()}
        return dict.fromkeys([*sorted(self.local_ids), schema.id_of(self.model)], ()) | found

    def axis(self, dimension: Element) -> Axis:
        if (name := dimension.get(SIZE)) is None:
            raise lacking(self.source, dimension, SIZE, 20202)
        name = name.strip()
        if (size := self._sizes.get(name)) is None:
            size = self._size(name, dimension)
        if not (id := dimension.get(ID, "").strip()):
            _, owner, *_ = dimension.iterancestors()
            id = f"#{self.dimensions(owner).index(dimension)}"
        return Axis(id, name, size)

    def _size(self, name: str, dimension: Element) -> int:
        if not self.is_core(parameter := self.ids.get(name), "parameter"):
            known = [id for id, element in self.ids.items() if kind(element) == "parameter"]
            where, hint = self.source.where(dimension), did_you_mean(name, known)
            raise RuleError("arrays-20204", f"the size `{name}` is not a parameter", where, hint)
        assert parameter is not None
        where = self.source.where(parameter)
        if self.dimensions(parameter) or name in self._sizes:
            cause = "is an array" if self.dimensions(parameter) else "depends on itself"
            raise RuleError("arrays-20205", f"the size `{name}` {cause}", where)
        self._sizes[name] = None
        try:
            if not self.flag(parameter, "constant"):
                raise SbmlError("it is not constant")
            value = float(self.constants.evaluate(Name(name), {}))
        except (RuleError, LimitError):
            raise
        except InputError as error:
            cause = f"the size `{name}` must be known before the run, but {error.message}"
            raise RuleError("arrays-20205", cause, where) from None
        finally:
            del self._sizes[name]
        if not (value >= 0 and value.is_integer()):
            cause = f"the size `{name}` is {shortest(value)}, not a whole number from 0"
            raise RuleError("arrays-20205", cause, where)
        self._sizes[name] = int(value)
        return int(value)

    @cached_property
    def math_elements(self) -> dict[Element | None, list[Element]]:
        """The `math` elements by owner.

        One lxml search is much faster than visiting every element.
        """
        found: dict[Element | None, list[Element]] = {}
        for element in self.model.iter(MATH):
            found.setdefault(element.getparent(), []).append(element)
        return found

    def math(self, owner: Element | None) -> Math:
        """The math of an element, which may have none."""
        if owner in self._math:
            return self._math[owner]
        if owner is None or not (found := self.math_elements.get(owner)):
            return _NO_MATH
        if len(found) > 1 and kind(owner) != "index":
            cause = f"{schema.described(owner)} has a second `math`"
            raise SbmlError(cause, self.source.where(found[1]))
        element = found[0]
        reader = MathmlReader(self.source.where)
        is_function = kind(owner) == "functionDefinition"
        bound, expr = reader.function(element) if is_function else ((), reader.math(element))
        used = tuple(reader.names), tuple(reader.invoked), reader.uses_arrays
        self._math[owner] = Math(expr, *used, bound)
        return self._math[owner]

    def locals_of(self, law: Element | None) -> dict[str, Element]:
        """The local parameters of a kinetic law, by ids of the form `reaction.parameter`."""
        found: dict[str, Element] = {}
        if law is None or not self.local_ids or (reaction := law.getparent()) is None:
            return found
        for local in self.listed("listOfLocalParameters", law):
            id = f"{schema.id_of(reaction)}.{self.text(local, 'id')}"
            if found.setdefault(id, local) is not local:
                cause = f"the id `{schema.id_of(local)}` is used twice in one kinetic law"
                raise RuleError("sbml-10303", cause, self.source.where(local))
        return found

    def without_locals(self, subscript: Expr, owner: Element) -> Expr:
        """The subscript with the kinetic law's local parameters replaced by their values."""
        values = {
            schema.id_of(local): self.value(id, local, "value")
            for id, local in self.locals_of(owner).items()
        }
        known = {id: NAN if value is None else number(value) for id, value in values.items()}
        return substitute(subscript, known) if known else subscript

    def subscripts(self, element: Element, attribute: str) -> tuple[Expr, ...]:
        if element not in self.structure.indices:
            return ()
        indices = self.structure.indices[element].get(attribute) or ()
        return tuple(expr for index in indices if (expr := self.math(index).expr) is not None)

    def reference(self, element: Element, attribute: str) -> Reference:
        name = Name(self.text(element, attribute))
        subscripts = self.subscripts(element, attribute)
        return Select(name, subscripts) if subscripts else name

    def symbol(self, id: str) -> Symbol | None:
        if id not in self._symbols:
            element = self.ids.get(id)
            if element is None or not self.is_core(element, *SETTABLE):
                return None
            self._symbols[id] = _read_symbol(self, id, element)
        return self._symbols[id]

    def value(self, id: str, element: Element, attribute: str) -> float | None:
        return float(self.values[id]) if id in self.values else self.number(element, attribute)

    def number(self, element: Element, attribute: str) -> float | None:
        if (text := element.get(attribute)) is None:
            return None
        if (value := real(text)) is None:
            cause = f"the {attribute} of {schema.described(element)} is `{text}`, not a number"
            raise SbmlError(cause, self.source.where(element))
        return value

    def function(self, id: str) -> FunctionDefinition | None:
        if id not in self._functions:
            element = self.ids.get(id)
            if element is None or not self.is_core(element, "functionDefinition"):
                return None
            self._functions[id] = _read_function(self, id, element)
        return self._functions[id]

    def assignment(self, element: Element) -> Assignment | None:
        """Read an assignment.

        None if it has no math, or is an initial one that `values` overrides.
        """
        initial = kind(element) == "initialAssignment"
        attribute = "symbol" if initial else "variable"
        expr = self.math(element).expr
        if expr is None or (initial and self.text(element, attribute) in self.values):
            return None
        marks = element.iterfind(_DRAW_NAMES) if len(element) > 1 else ()
        draw_names = tuple(mark.get("name", "") for mark in marks)
        target, where = self.reference(element, attribute), self.source.where(element)
        return Assignment(target, expr, self.own_axes(element), draw_names, where)

    @cached_property
    def setters(self) -> dict[str, list[Element]]:
        """The initial assignments and assignment rules of each symbol."""
        found: dict[str, list[Element]] = {}
        for element in self.listed("listOfInitialAssignments") + self.listed("listOfRules"):
            if kind(element) in ("initialAssignment", "assignmentRule"):
                target = element.get("symbol", element.get("variable", ""))
                found.setdefault(target.strip(), []).append(element)
        return found

    def assignments_to(self, id: str) -> Sequence[Assignment]:
        if id not in self._assignments:
            found = map(self.assignment, self.setters.get(id, ()))
            self._assignments[id] = [assignment for assignment in found if assignment]
        return self._assignments[id]

    def text(self, element: Element, attribute: str) -> str:
        if (text := element.get(attribute)) is None:
            cause = f"{schema.described(element)} lacks the attribute `{attribute}`"
            raise SbmlError(cause, self.source.where(element))
        return text.strip()

    def flag(self, element: Element, attribute: str) -> bool:
        if (text := self.text(element, attribute)) not in _BOOLEANS:
            cause = f"`{attribute}` of {schema.described(element)} is `{text}`"
            raise SbmlError(cause, self.source.where(element), "write `true` or `false`")
        return _BOOLEANS[text]


def _read_symbol(scope: ModelScope, id: str, element: Element) -> Symbol:
    constant, axes = scope.flag(element, "constant"), scope.axes(element)
    common = constant, axes, element.get("name", ""), scope.source.where(element)
    if kind(element) == "parameter":
        return Symbol(id, "parameter", scope.value(id, element, "value"), *common)
    if kind(element) == "compartment":
        return Symbol(id, "compartment", scope.value(id, element, "size"), *common)
    if kind(element) == "speciesReference":
        return Symbol(id, "speciesReference", scope.value(id, element, "stoichiometry"), *common)
    compartment = scope.reference(element, "compartment")
    home = scope.ids.get(referenced_id(compartment))
    substance = scope.flag(element, "hasOnlySubstanceUnits")
    substance = substance or (home is not None and scope.number(home, "spatialDimensions") == 0)
    amount = element.get("initialAmount") is not None
    amount = amount or (substance and element.get("initialConcentration") is None)
    value = scope.value(id, element, "initialAmount" if amount else "initialConcentration")
    rest = scope.flag(element, "boundaryCondition"), _conversion_factor(scope, element)
    return Symbol(id, "species", value, *common, compartment, amount, substance, *rest)


def _conversion_factor(scope: ModelScope, species: Element) -> Reference | None:
    for owner, rule in ((species, "sbml-20617"), (scope.model, "sbml-20216")):
        if (name := owner.get("conversionFactor")) is None:
            continue
        if not scope.is_core(scope.ids.get(name.strip()), "parameter"):
            cause = f"the conversion factor `{name}` is not a parameter"
            raise RuleError(rule, cause, scope.source.where(owner))
        return scope.reference(owner, "conversionFactor")
    return None


def _read_function(scope: ModelScope, id: str, element: Element) -> FunctionDefinition:
    math, where = scope.math(element), scope.source.where(element)
    body = math.expr
    url = distributions.annotated_url(element)
    marked = distributions.annotated_distribution(url) if url else None
    if marked and not (body and draws(body)):
        body = draw_of(marked, tuple(map(Name, math.parameters)))
        if body is None:
            cause = f"`{id}` has the wrong number of arguments for a {marked} distribution"
            raise SbmlError(cause, where)
    return FunctionDefinition(id, math.parameters, body, where)
