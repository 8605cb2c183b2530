"""Reduce a model, so that all of its math outside events is in plain definitions.

A reaction's rate, a derivative and a varying stoichiometry each become a symbol with an assignment
rule. What depends on the single cell, such as which species a rule governs, is left to `chemistry`.
"""

from dataclasses import replace

from sbmlmicro.base.errors import UnsupportedError, warn
from sbmlmicro.expr.tree import ZERO, Expr, Number, call, number
from sbmlmicro.interpreter.prepare.csymbols import without_csymbols
from sbmlmicro.interpreter.prepare.helpers import (
    AMOUNT,
    CHANGE,
    CONCENTRATION,
    EXTENT,
    RATE,
    RECORDED,
    SLOW_AMOUNT,
    Additions,
    at_cell,
    each_cell,
    helper_id,
)
from sbmlmicro.interpreter.prepare.molecules import in_firings
from sbmlmicro.interpreter.request import Request
from sbmlmicro.sbml.elements import (
    Assignment,
    Participant,
    Reaction,
    SbmlModel,
    Symbol,
    referenced_id,
)


def reduced(model: SbmlModel, request: Request) -> SbmlModel:
    """The model with its rates and varying stoichiometries moved into assignment rules.

    A stoichiometry becomes a number or a reference, which includes its sign and conversion factor.
    A rate rule's math becomes a reference.
    """
    _refuse_unsupported(model, request)
    if request.stochastic:
        model = in_firings(model, request)
    additions = Additions(model)
    assigned = {referenced_id(a.target) for a in model.initial_assignments + model.assignment_rules}
    for symbol in model.symbols.values():
        if symbol.kind == "species":
            _declare_quantities(symbol, additions, assigned, request)
    rate_rules = []
    for rule in model.rate_rules:
        rate = additions.helper(rule.target, RATE)
        additions.rules.append(replace(rule, target=rate))
        rate_rules.append(replace(rule, math=rate))
    reactions = tuple(_reaction(reaction, additions) for reaction in model.reactions)
    model = replace(model, rate_rules=tuple(rate_rules), reactions=reactions)
    return without_csymbols(additions.added_to(model))


def recorded_id(model: SbmlModel, symbol: str, request: Request) -> str:
    """The symbol of the reduced model that holds what was asked for."""
    if helper_id(symbol, RECORDED) in model.symbols:
        return helper_id(symbol, RECORDED)
    quantity = request.quantities.get(symbol)
    helper = helper_id(symbol, AMOUNT if quantity == "amount" else CONCENTRATION)
    return helper if quantity and helper in model.symbols else symbol


def _refuse_unsupported(model: SbmlModel, request: Request) -> None:
    if model.other_features:
        feature = model.other_features[0]
        raise UnsupportedError(f"{feature.description} cannot be simulated", feature.where)
    for reaction in model.reactions:
        if reaction.fast and request.stochastic:
            message = f"the fast reaction `{reaction.id}` has no stochastic meaning"
            raise UnsupportedError(message, reaction.where, "use --method ode")


def _declare_quantities(
    species: Symbol, additions: Additions, assigned: set[str], request: Request
) -> None:
    assert species.compartment
    cell = each_cell(species.id, species.axes)
    compartment = additions.symbols[referenced_id(species.compartment)]
    if compartment.constant and compartment.value == 1 and compartment.id not in assigned:
        return  # its amount is its concentration
    if not species.has_only_substance_units:
        additions.helper(cell, AMOUNT, species.value if species.value_is_amount else None)
    elif request.quantities.get(species.id) == "concentration":
        target, math = additions.helper(cell, CONCENTRATION), call("/", cell, species.compartment)
        additions.rules.append(Assignment(target, math, species.axes, where=species.where))


def _reaction(reaction: Reaction, additions: Additions) -> Reaction:
    if reaction.rate is None:
        warn(
            f"reaction `{reaction.id}` has no kinetic law, so its rate is 0",
            reaction.where,
            code="no-kinetic-law",
        )
    cell = each_cell(reaction.id, reaction.axes)
    additions.rules.append(
        Assignment(cell, reaction.rate or ZERO, reaction.axes, where=reaction.where)
    )
    if reaction.fast:
        additions.helper(cell, EXTENT)
    participants = []
    for item in reaction.participants:
        species = additions.symbols[referenced_id(item.species)]
        if species.boundary:
            continue
        for role in (CHANGE, SLOW_AMOUNT) if reaction.fast else (CHANGE,):
            additions.helper(item.species, role)
        change = _change(item, species)
        if not isinstance(change, Number):
            label = f"the stoichiometry of {species.id} in {reaction.id}, number"
            change = additions.computed(label, change, reaction.axes + item.axes, item.where)
        participants.append(replace(item, stoichiometry=change))
    return replace(reaction, rate=cell, participants=tuple(participants))


def _change(item: Participant, species: Symbol) -> Expr:
    """The change in the species' amount for one unit of the reaction's extent."""
    change = item.stoichiometry
    if not item.is_product:
        change = number(0.0 - change.value) if isinstance(change, Number) else call("neg", change)
    if species.conversion_factor:
        return call("*", at_cell(species.conversion_factor, species.axes, item.species), change)
    return change
