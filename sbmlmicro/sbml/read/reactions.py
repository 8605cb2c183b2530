"""Reactions, and the symbols that they bring: rates, stoichiometries and local parameters."""

from collections.abc import Iterator
from dataclasses import replace

from sbmlmicro.base.errors import SbmlError, did_you_mean
from sbmlmicro.expr.tree import Expr, Name, Select, number, substitute
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.elements import Axes, Participant, Reaction, Reference, Symbol, referenced_id
from sbmlmicro.sbml.namespaces import Element
from sbmlmicro.sbml.problems import RuleError
from sbmlmicro.sbml.read.scope import ModelScope


def unshadowed(outer: Axes, own: Axes) -> tuple[Axes, dict[str, Expr]]:
    """A child's axes with ids that differ from its parent's, and the change to its math."""
    taken = {axis.id for axis in outer}
    new = {axis.id: f"#{n}" for n, axis in enumerate(own, len(outer)) if axis.id in taken}
    if not new:
        return own, {}
    axes = tuple(replace(axis, id=new.get(axis.id, axis.id)) for axis in own)
    return axes, {old: Name(id) for old, id in new.items()}


def renamed(reference: Reference, names: dict[str, Expr]) -> Reference:
    if isinstance(reference, Name):
        return reference
    return Select(reference.array, tuple(substitute(each, names) for each in reference.subscripts))


def local_parameters(scope: ModelScope) -> Iterator[tuple[str, Element]]:
    """Each local parameter, with its id in `SbmlModel`."""
    for element in scope.listed("listOfReactions") if scope.local_ids else ():
        yield from scope.locals_of(element.find(scope.tag("kineticLaw"))).items()


class Reactions:
    """Reads the reactions and their `symbols`, in document order.

    `ruled` has the ids that rules set.
    """

    def __init__(self, scope: ModelScope, ruled: set[str]) -> None:
        self._scope, self._ruled = scope, ruled
        self.symbols: dict[str, Symbol] = {}
        self.found = tuple(map(self._reaction, scope.listed("listOfReactions")))

    def _reaction(self, element: Element) -> Reaction:
        scope = self._scope
        id, axes, where = (
            scope.text(element, "id"),
            scope.axes(element),
            scope.source.where(element),
        )
        self.symbols[id] = Symbol(id, "reaction", None, False, axes, element.get("name", ""), where)
        participants = [
            self._participant(entry, axes, is_product=side == "listOfProducts")
            for side in ("listOfReactants", "listOfProducts")
            for entry in scope.listed(side, element)
        ]
        laws = element.findall(scope.tag("kineticLaw"))
        if len(laws) > 1:
            cause = f"reaction `{id}` has a second `kineticLaw`"
            raise RuleError("sbml-21106", cause, scope.source.where(laws[1]))
        rate = self._rate(laws[0]) if laws else None
        fast = element.get("fast") is not None and scope.flag(element, "fast")
        reversible = scope.flag(element, "reversible")
        return Reaction(id, rate, tuple(participants), reversible, fast, axes, where)

    def _rate(self, law: Element) -> Expr | None:
        scope, names = self._scope, dict[str, Expr]()
        for id, local in scope.locals_of(law).items():
            value, where = scope.value(id, local, "value"), scope.source.where(local)
            self.symbols[id] = Symbol(
                id, "parameter", value, True, (), local.get("name", ""), where
            )
            names[schema.id_of(local)] = Name(id)
        rate = scope.math(law).expr
        return substitute(rate, names) if rate and names else rate

    def _participant(self, element: Element, outer: Axes, *, is_product: bool) -> Participant:
        scope = self._scope
        own, names = unshadowed(outer, scope.own_axes(element))
        species, where = (
            renamed(scope.reference(element, "species"), names),
            scope.source.where(element),
        )
        self._check_species(referenced_id(species), element)
        amount: Expr | None
        if symbol := scope.symbol(schema.id_of(element)):
            self.symbols[symbol.id] = replace(symbol, axes=outer + own) if names else symbol
            cell = tuple(Name(axis.id) for axis in outer + own)
            amount = Select(Name(symbol.id), cell) if cell else Name(symbol.id)
        elif (amount := scope.math(element.find(scope.tag("stoichiometryMath"))).expr) is None:
            if (value := scope.number(element, "stoichiometry")) is None:
                cause = f"{schema.described(element)} has no stoichiometry"
                raise SbmlError(cause, where, 'Level 3 has no default: add `stoichiometry="1"`')
            amount = number(value)
        return Participant(species, amount, is_product, own, where)

    def _check_species(self, id: str, element: Element) -> None:
        scope, where = self._scope, self._scope.source.where
        species = scope.symbol(id)
        if species is None or species.kind != "species":
            hint = did_you_mean(id, map(schema.id_of, scope.listed("listOfSpecies")))
            raise RuleError("sbml-21111", f"there is no species `{id}`", where(element), hint)
        if species.boundary:
            return
        hint = 'give it `boundaryCondition="true"`'
        if species.constant:
            cause = f"`{id}` is constant, so a reaction cannot change it"
            raise RuleError("sbml-20611", cause, where(element), hint)
        # A rule may set some cells of an array while reactions change the others.
        if id in self._ruled and not species.axes:
            cause = f"`{id}` is changed by both a rule and a reaction"
            raise RuleError("sbml-20610", cause, where(element), hint)
