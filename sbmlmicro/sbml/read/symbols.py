"""What an element that has an id declares: a symbol, or a function."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sbmlmicro.base.errors import SbmlError
from sbmlmicro.expr.tree import Name, draws
from sbmlmicro.sbml.elements import (
    FunctionDefinition,
    Reference,
    Symbol,
    referenced_id,
)
from sbmlmicro.sbml.namespaces import Element, kind
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read import distributions
from sbmlmicro.sbml.read.mathml import draw_of

if TYPE_CHECKING:
    from sbmlmicro.sbml.read.scope import ModelScope


def read_symbol(scope: ModelScope, id: str, element: Element) -> Symbol:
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


def read_function(scope: ModelScope, id: str, element: Element) -> FunctionDefinition:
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
