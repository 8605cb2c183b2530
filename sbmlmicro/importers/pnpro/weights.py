"""What mass action takes from each cell, once the variables of a transition have their colours."""

from collections import Counter

from sbmlmicro.base.errors import UnsupportedError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import ONE, Expr
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.definition import FlowModel, Interaction, cell_name
from sbmlmicro.model.flows.dependencies import array_of
from sbmlmicro.model.flows.resolve import ExpressionResolver, bound
from sbmlmicro.model.flows.scenarios import known_value


def takes_several(model: FlowModel, each: Interaction) -> bool:
    """Whether it may take two tokens from one cell. Raises for a part of a token."""
    places = {array_of(edge.species) for edge in each.sources}
    if len(places) == len(each.sources) and all(edge.weight == ONE for edge in each.sources):
        return False
    meaning, several = ExpressionResolver(model, each.where), False
    for cell in bindings_of(model, each):
        scope, taken = bound(model, each.indices, cell), Counter[Expr]()
        for edge in each.sources:
            weight = known_value(model, edge.weight, each.where, scope)
            if weight is not None and not weight.is_integer():
                what = f"mass action on {shortest(weight)} tokens"
                message = f"{what}, in `{cell_name(each.name, cell)}`, is not supported"
                raise UnsupportedError(message, each.where)
            taken[meaning.of(edge.species, scope)] += 2 if weight is None else int(weight)
        several |= any(count > 1 for count in taken.values())
    return several
