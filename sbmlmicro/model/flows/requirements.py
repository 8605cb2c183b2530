"""What a flow model demands of its parameters, in a form that is quick to test for many values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.tree import ONE, Draw, Expr, Invoke, Name, Number, Select, call, children, walk
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.definition import FlowModel, Index, Interaction, cell_name
from sbmlmicro.model.flows.dependencies import array_of, moving, names_in
from sbmlmicro.model.flows.resolve import ExpressionResolver, bound, unbound, value_of

_TESTS: dict[str, Callable[[float], bool]] = {
    "finite and not negative": lambda value: 0 <= value < math.inf,
    "finite and above 0": lambda value: 0 < value < math.inf,
    "finite and above -1": lambda value: -1 < value < math.inf,
}
_AMOUNT, _INTERVAL, _DISCOUNT = _TESTS


@dataclass(frozen=True)
class _Demand:
    value: Expr
    what: str
    must_be: str
    where: Location
    is_initial: bool = False


class Demands:
    """Of initial amounts, constant rates and weights, times of changes, and discounts.

    Formulas are followed cell by cell, and only what a given parameter reaches is worked out.
    """

    def __init__(self, model: FlowModel) -> None:
        self._model, self._moving = model, moving(model)
        self._definitions: dict[Expr, Expr] = {}  # of cells, at time 0
        self._reach: dict[Expr, frozenset[str] | None] = {}
        distinct: dict[tuple[Expr, str, bool], _Demand] = {}
        for each in self._all():
            distinct.setdefault((each.value, each.must_be, each.is_initial), each)
        found = [(each, self._parameters_in(each.value)) for each in distinct.values()]
        self._demands = [(each, names) for each, names in found if names is not None]

    def check(self, values: Mapping[str, float] | None = None, at_the_start: bool = True) -> None:
        """What follows from `values`, which replace the model's own. Without any, everything.

        Values that are given later have no say in the initial amounts.
        """
        model, given = self._model, values or {}
        known: dict[Expr, Floats] = {}

        def resolve(node: Expr) -> Floats | float:
            if isinstance(node, Name) and node.id in model.parameters:
                return given.get(node.id, model.parameters[node.id])
            if node in self._definitions and node not in known:
                known[node] = evaluate(self._definitions[node], resolve)
            return known.get(node, 0.0)  # what is left is the time

        for each, names in self._demands:
            is_reached = values is None or not names.isdisjoint(given)
            if not is_reached or (each.is_initial and not at_the_start):
                continue
            if not _TESTS[each.must_be](value := float(evaluate(each.value, resolve))):
                message = f"{each.what} is {shortest(value)}, and must be {each.must_be}"
                raise InputError(message, each.where, code="out-of-bounds")

    def _all(self) -> Iterator[_Demand]:
        model = self._model
        for array in model.species.values():
            for cell in model.cells(array.indices):
                scope = bound(model, array.indices, cell)
                amount = ExpressionResolver(model, array.where).of(
                    value_of(model, array, cell), scope
                )
                what = f"the initial amount of `{cell_name(array.name, cell)}`"
                yield _Demand(amount, what, _AMOUNT, array.where, is_initial=True)
        for each in model.interactions.values():
            yield from self._of_interaction(each)
        for change in model.changes:
            meaning = ExpressionResolver(model, change.where)
            for time in change.at:
                yield _Demand(meaning.of(time), "`at`", _AMOUNT, change.where)
            if change.every:
                yield _Demand(meaning.of(change.every), "`every`", _INTERVAL, change.where)
        for outcome in model.outcomes:
            rate = ExpressionResolver(model, outcome.where).of(outcome.discount)
            yield _Demand(rate, f"the `discount` of `{outcome.name}`", _DISCOUNT, outcome.where)

    def _of_interaction(self, each: Interaction) -> Iterator[_Demand]:
        model, bindings = self._model, bindings_of(self._model, each)
        meaning, scope = ExpressionResolver(model, each.where), unbound(model, each.indices)

        def is_constant(node: Expr) -> bool:
            return self._moving.isdisjoint(names_in(meaning.of(node, scope)))

        weights = [("a weight", edge.weight) for edge in (*each.sources, *each.targets)]
        for what, node in [("the rate", each.rate), *weights]:
            if node == ONE or not is_constant(node):
                continue
            if bindings.condition and is_constant(bindings.condition):
                node = call("if", bindings.condition, node, 0)
            for cell in _telling_cells(node, each.indices, bindings):
                value = meaning.of(node, bound(model, each.indices, cell))
                yield _Demand(value, f"{what} of `{each.name}`", _AMOUNT, each.where)

    def _parameters_in(self, plain: Expr) -> frozenset[str] | None:
        """Through formulas and initial amounts. None if a draw or a flow has a say too."""
        if isinstance(plain, Name) and plain.id in self._model.parameters:
            return frozenset([plain.id])
        if isinstance(plain, Name | Select):
            if plain not in self._reach:
                definition = self._definition(plain)
                self._reach[plain] = None if definition is None else self._parameters_in(definition)
            return self._reach[plain]
        parts = [self._parameters_in(child) for child in children(plain)]
        if isinstance(plain, Draw | Invoke) or None in parts:
            return None
        return frozenset().union(*filter(None, parts))

    def _definition(self, reference: Name | Select) -> Expr | None:
        model, name = self._model, array_of(reference)
        if not (array := model.species.get(name) or model.formulas.get(name)) or not array.values:
            return None
        subscripts = reference.subscripts if isinstance(reference, Select) else ()
        positions = [int(each.value) for each in subscripts if isinstance(each, Number)]
        cell = [
            model.colours_in(i.over)[at] for i, at in zip(array.indices, positions, strict=True)
        ]
        value, scope = value_of(model, array, cell), bound(model, array.indices, cell)
        return self._definitions.setdefault(
            reference, ExpressionResolver(model, array.where).of(value, scope)
        )


def _telling_cells(
    node: Expr, indices: Sequence[Index], cells: Iterable[Sequence[str]]
) -> Iterable[Sequence[str]]:
    """One for each combination of the indices that the expression uses."""
    mentioned = {part.id for part in walk(node) if isinstance(part, Name)}
    used = [at for at, index in enumerate(indices) if index.name in mentioned]
    return {tuple(cell[at] for at in used): cell for cell in cells}.values()
