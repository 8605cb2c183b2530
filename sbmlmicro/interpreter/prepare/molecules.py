"""Convert a model for the stochastic methods: each firing moves whole molecules in one direction.

A species declared in moles, or in any multiple of a count, is moved to a helper compartment whose
size is the real size times the molecules per unit. Its amount is then a count, while all math,
events and results still see the declared units.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sbmlmicro.base.errors import InputError, UnsupportedError, warn
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ONE, Expr, Name, Number, call
from sbmlmicro.interpreter.prepare.directions import Directions, net_rates, reversed_reaction
from sbmlmicro.interpreter.prepare.helpers import (
    RECORDED,
    Additions,
    at_cell,
    each_cell,
    helper_id,
    rounded,
    same_cell,
)
from sbmlmicro.interpreter.request import Request, Substance
from sbmlmicro.sbml.elements import (
    Assignment,
    Reaction,
    Reference,
    SbmlModel,
    SubstanceUnit,
    Symbol,
    referenced_id,
)

_MOST_MOLECULES = 1e12  # more than this is implausible for a stochastic run
_MILLIMOLE = 6e20
_SLIGHT_ROUNDING = 0.05
_SAME_FACTOR = 1e-3  # since a conversion factor may hold Avogadro's number to four digits


def declared_units(model: SbmlModel) -> dict[str, SubstanceUnit]:
    """The unit of each species that reactions change. The default is the unit of extent."""
    units = {}
    for species in _reacting(model):
        of_extent = None if species.conversion_factor else model.extent_unit
        if unit := model.substance_units.get(species.id, of_extent):
            units[species.id] = unit
    return units


def molecules_per_unit(model: SbmlModel) -> dict[str, float]:
    """The molecules in one unit, for each species whose amount is not already a count."""
    units = declared_units(model).items()
    return {id: unit.molecules for id, unit in units if unit.molecules and unit.molecules != 1}


def check_units(model: SbmlModel, substance: Substance) -> None:
    """Refuse or warn of declared units that do not suit `--substance`."""
    units = declared_units(model)
    if substance == "molecules" and model.reactions and not units:
        message = "the model declares no units of substance, so there is nothing to convert"
        raise InputError(message, model.where, code="substance-units")
    others = [id for id, unit in units.items() if unit.molecules is None]
    if others and substance != "individuals":
        message = f"`{others[0]}` is in `{units[others[0]].name}`, which is no number of molecules"
        hint = "declare it in `item` or in a multiple of `mole`, or give --substance individuals"
        where = model.symbols[others[0]].where
        warn(f"{message}, so a firing moves a whole unit", where, hint, code="substance-units")


def guess_substance(model: SbmlModel, amounts: Mapping[str, Floats], flow: float) -> Substance:
    """Guess whether amounts mean molecules or individuals.

    Numbers such as 100, in a unit that would make them trillions of molecules, are individuals. The
    guess uses the initial `amounts` or, if all are 0, the `flow` that the initial rates would give.
    """
    factors = molecules_per_unit(model)
    sizes = {id: float(abs(amounts[id]).max(initial=0)) for id in factors}
    if not any(sizes.values()):
        sizes = dict.fromkeys(factors, flow)
    id = max(factors, key=lambda id: (sizes[id] * factors[id], factors[id]))
    size, factor, unit = sizes[id], factors[id], declared_units(model)[id].name
    if size:
        # Level 2 defaults to moles, so the author may not have meant a slow inflow of them.
        is_inflow = not any(each.any() for each in amounts.values()) and factor > _MILLIMOLE
        is_count = size * factor > _MOST_MOLECULES and (size >= 1 or is_inflow)
    else:
        is_count = factor > _MILLIMOLE
    if not is_count:
        return "molecules"
    message = f"`{id}` is declared in `{unit}`, but its amount looks like a count of individuals"
    hint = (
        "declare it in `item`, or give --substance individuals; --substance molecules converts it"
    )
    warn(f"{message}, and is run as one", model.symbols[id].where, hint, code="substance-units")
    return "individuals"


def warn_of_rounding(model: SbmlModel, amounts: Mapping[str, Floats]) -> None:
    for id, factor in molecules_per_unit(model).items():
        counts = amounts[id] * factor
        moved = counts[abs(counts.round() - counts) > _SLIGHT_ROUNDING * counts]
        if len(moved):
            message = f"`{id}` starts as {moved[0]:.3g} molecules, which is rounded"
            message += f" to {shortest((moved[0] + 0.5) // 1)}"
            hint = "check its units and the size of its compartment"
            warn(message, model.symbols[id].where, hint, code="rounded-amount")
            return


def in_firings(model: SbmlModel, request: Request) -> SbmlModel:
    """The model with net rates split and amounts made counts, where either is needed."""
    factors = molecules_per_unit(model) if request.substance == "molecules" else {}
    directions = net_rates(model)
    converts = request.substance == "molecules" and bool(factors or counts_extent(model))
    if not (directions or converts):
        return model
    additions = Additions(model)
    extents = {r.id: _extent(r, model, factors) if converts else 1.0 for r in model.reactions}
    pairs = [
        list(_firings(reaction, directions.get(reaction.id), extents[reaction.id], additions))
        for reaction in model.reactions
    ]
    # Draws are keyed by a reaction's position, which the others keep if the new ones come last.
    reactions = [pair[0] for pair in pairs] + [pair[1] for pair in pairs if len(pair) > 1]
    if converts:
        owners = [*model.reactions, *(r for r in model.reactions if r.id in directions)]
        reactions = [
            _in_molecules(reaction, extents[owner.id], model, factors)
            for reaction, owner in zip(reactions, owners, strict=True)
        ]
        for species in _reacting(model):
            additions.symbols[species.id] = replace(species, conversion_factor=None)
    counter = _Counter(model, request, additions)
    for id, factor in factors.items():
        counter.count(additions.symbols[id], factor)
    initial = tuple(
        counter.whole(item) if referenced_id(item.target) in factors else item
        for item in model.initial_assignments
    )
    return additions.added_to(
        replace(model, reactions=tuple(reactions), initial_assignments=initial)
    )


def counts_extent(model: SbmlModel) -> bool:
    """Whether a conversion factor turns an extent of many molecules into single ones."""
    many = model.extent_unit and model.extent_unit.molecules not in (None, 1)
    return bool(many) and any(
        species.conversion_factor and species.id in model.substance_units
        for species in _reacting(model)
    )


def _reacting(model: SbmlModel) -> list[Symbol]:
    ids = (referenced_id(item.species) for r in model.reactions for item in r.participants)
    return [model.symbols[id] for id in dict.fromkeys(ids) if not model.symbols[id].boundary]


def _extent(reaction: Reaction, model: SbmlModel, factors: Mapping[str, float]) -> float:
    """The firings in one unit of the reaction's extent.

    Without a conversion factor, that unit is in effect the species' own, whatever is declared.
    """
    changed = [model.symbols[referenced_id(item.species)] for item in reaction.participants]
    changed = [species for species in changed if not species.boundary]
    own = {factors.get(s.id, 1.0) for s in changed if not s.conversion_factor}
    if own and max(own) > min(own) * (1 + _SAME_FACTOR):
        message = f"reaction `{reaction.id}` changes species of different units by the same numbers"
        hint = "give them one unit, or a `conversionFactor`"
        message += ", so a firing does not keep the number of molecules"
        warn(message, reaction.where, hint, code="substance-units")
    if not own and model.extent_unit and model.extent_unit.molecules:
        return model.extent_unit.molecules
    return min(own or {factors.get(species.id, 1.0) for species in changed}, default=1.0)


def _firings(
    reaction: Reaction, directions: Directions | None, extent: float, additions: Additions
) -> Iterator[Reaction]:
    """The one-way reactions, in molecules, that replace a reaction.

    The reaction's id still stands for its net rate, in the declared units.
    """
    if reaction.rate is None or (directions is None and extent == 1):
        yield reaction
        return
    cell = each_cell(reaction.id, reaction.axes)
    additions.rules.append(Assignment(cell, reaction.rate, reaction.axes, where=reaction.where))
    ways = [("in molecules", reaction, reaction.rate)]
    if directions:
        ways = [
            ("forwards", reaction, directions.forwards),
            ("backwards", reversed_reaction(reaction), directions.backwards),
        ]
    for role, way, rate in ways:
        id = helper_id(reaction.id, role)
        additions.symbols[id] = replace(additions.symbols[reaction.id], id=id)
        propensity = rate if extent == 1 else call("*", rate, extent)
        yield replace(way, id=id, rate=propensity, reversible=False)


def _in_molecules(
    reaction: Reaction, extent: float, model: SbmlModel, factors: Mapping[str, float]
) -> Reaction:
    """The reaction with each stoichiometry scaled to the molecules that one firing changes."""
    participants = []
    for item in reaction.participants:
        species = model.symbols[referenced_id(item.species)]
        ratio = factors.get(species.id, 1.0) / extent
        if species.conversion_factor:
            factor = at_cell(species.conversion_factor, species.axes, item.species)
            change = call("*", item.stoichiometry, _whole_if_close(call("*", factor, ratio)))
            item = replace(item, stoichiometry=change)
        elif abs(ratio - 1) > _SAME_FACTOR:
            change = call("*", item.stoichiometry, _whole_if_close(Number(ratio)))
            item = replace(item, stoichiometry=change)
        participants.append(item)
    return replace(reaction, participants=tuple(participants))


def _whole_if_close(value: Expr) -> Expr:
    gap = call("abs", call("-", value, rounded(value)))
    return call("if", call("<", gap, call("*", _SAME_FACTOR, value)), rounded(value), value)


class _Counter:
    """Makes the amounts of species into counts."""

    def __init__(self, model: SbmlModel, request: Request, additions: Additions) -> None:
        self._additions, self._quantities = additions, request.quantities
        self._assigned = {referenced_id(item.target) for item in model.initial_assignments}

    def count(self, species: Symbol, factor: float) -> None:
        additions, real = self._additions, species.compartment
        assert real
        cell, is_amount = each_cell(species.id, species.axes), species.has_only_substance_units
        shown: Expr = cell
        if self._quantities.get(species.id) == ("concentration" if is_amount else "amount"):
            shown = call("/" if is_amount else "*", cell, real)
        if species.id in self._quantities:
            target = additions.helper(cell, RECORDED)
            additions.rules.append(Assignment(target, shown, species.axes, where=species.where))
        first: Expr | None = None if species.value is None else Number(species.value)
        if first and species.value_is_amount != is_amount:
            first = call("*" if is_amount else "/", first, real)
        value = species.value  # for the cells of an array that its initial assignments leave out
        if value and species.value_is_amount:
            value = (value * factor + 0.5) // 1
        elif value and is_amount and species.axes and species.id in self._assigned:
            message = f"`{species.id}` has both an initial concentration and an initial assignment"
            hint = "to count its molecules, give it `initialAmount`"
            raise UnsupportedError(message, species.where, hint, code="substance-units")
        additions.symbols[species.id] = replace(
            species,
            compartment=self._scaled(None if is_amount else real, factor, species),
            has_only_substance_units=False,
            value=value,
        )
        if first and species.id not in self._assigned:
            item = Assignment(cell, first, species.axes, where=species.where)
            additions.initial.append(self.whole(item))

    def whole(self, item: Assignment) -> Assignment:
        """An initial assignment that gives a whole number of molecules."""
        species = self._additions.symbols[referenced_id(item.target)]
        assert species.compartment
        size = at_cell(species.compartment, species.axes, item.target)
        return replace(item, math=call("/", rounded(call("*", item.math, size)), size))

    def _scaled(self, compartment: Reference | None, factor: float, species: Symbol) -> Reference:
        """A helper compartment whose size is the molecules per unit of concentration.

        With no `compartment`, its size is the molecules per unit of amount.
        """
        additions = self._additions
        owner = additions.symbols[referenced_id(compartment)] if compartment else None
        id = helper_id(owner.id if owner else "amount", f"times {factor!r}")
        if id not in additions.symbols:
            axes, is_constant = (owner.axes, owner.constant) if owner else ((), True)
            where = (owner or species).where
            additions.symbols[id] = Symbol(id, "compartment", None, is_constant, axes, where=where)
            size = call("*", each_cell(owner.id, axes) if owner else ONE, factor)
            definitions = additions.initial if is_constant else additions.rules
            definitions.append(Assignment(each_cell(id, axes), size, axes, where=where))
        return same_cell(compartment, id) if compartment else Name(id)
