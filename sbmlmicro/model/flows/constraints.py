"""The constraints on a flow model's parameters, in a form that is quick to test many times."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from sbmlmicro.base.errors import InputError, Location
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.tree import ONE, Draw, Expr, Invoke, Name, Number, Select, call, children, walk
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.definition import FlowModel, Index, Interaction, cell_name
from sbmlmicro.model.flows.dependencies import array_of, names_in, time_dependent
from sbmlmicro.model.flows.resolve import ExpressionResolver, bound, unbound, value_of

_TESTS: dict[str, Callable[[float], bool]] = {
    "finite and not negative": lambda value: 0 <= value < math.inf,
    "finite and above 0": lambda value: 0 < value < math.inf,
    "finite and above -1": lambda value: -1 < value < math.inf,
}
_AMOUNT, _INTERVAL, _DISCOUNT = _TESTS


@dataclass(frozen=True)
class _Constraint:
    value: Expr
    what: str
    must_be: str
    where: Location
    is_initial: bool = False


class ParameterConstraints:
    """Constraints from initial amounts, constant rates and weights, change times and discounts.

    Formulas are followed cell by cell, and only what depends on a given parameter is evaluated.
    """

    def __init__(self, model: FlowModel) -> None:
        self._model, self._time_dependent = model, time_dependent(model)
        self._definitions: dict[Expr, Expr] = {}  # of cells, at time 0
        self._reach: dict[Expr, frozenset[str] | None] = {}
        distinct: dict[tuple[Expr, str, bool], _Constraint] = {}
        for each in self._all():
            distinct.setdefault((each.value, each.must_be, each.is_initial), each)
        found = [(each, self._parameters_in(each.value)) for each in distinct.values()]
        self._constraints = [(each, names) for each, names in found if names is not None]

    def check(self, values: Mapping[str, float] | None = None, at_the_start: bool = True) -> None:
        """Check the constraints that depend on `values`, or all of them if there are none.

        `values` replace the model's own. Unless `at_the_start`, initial amounts are not checked.
        """
        model, given = self._model, values or {}
        known: dict[Expr, Floats] = {}

        def resolve(node: Expr) -> Floats | float:
            if isinstance(node, Name) and node.id in model.parameters:
                return given.get(node.id, model.parameters[node.id])
            if node in self._definitions and node not in known:
                known[node] = evaluate(self._definitions[node], resolve)
            return known.get(node, 0.0)  # what is left is the time

        for each, names in self._constraints:
            is_reached = values is None or not names.isdisjoint(given)
            if not is_reached or (each.is_initial and not at_the_start):
                continue
            if not _TESTS[each.must_be](value := float(evaluate(each.value, resolve))):
                message = f"{each.what} is {shortest(value)}, and must be {each.must_be}"
                raise InputError(message, each.where, code="out-of-bounds")

    def _all(self) -> Iterator[_Constraint]:
        model = self._model
        for array in model.species.values():
            for cell in model.cells(array.indices):
                scope = bound(model, array.indices, cell)
                amount = ExpressionResolver(model, array.where).of(
                    value_of(model, array, cell), scope
                )
                what = f"the initial amount of `{cell_name(array.name, cell)}`"
                yield _Constraint(amount, what, _AMOUNT, array.where, is_initial=True)
        for each in model.interactions.values():
            yield from self._of_interaction(each)
        for change in model.changes:
            resolver = ExpressionResolver(model, change.where)
            for time in change.at:
                yield _Constraint(resolver.of(time), "`at`", _AMOUNT, change.where)
            if change.every:
                yield _Constraint(resolver.of(change.every), "`every`", _INTERVAL, change.where)
        for outcome in model.outcomes:
            rate = ExpressionResolver(model, outcome.where).of(outcome.discount)
            yield _Constraint(rate, f"the `discount` of `{outcome.name}`", _DISCOUNT, outcome.where)

    def _of_interaction(self, each: Interaction) -> Iterator[_Constraint]:
        model, bindings = self._model, bindings_of(self._model, each)
        resolver, scope = ExpressionResolver(model, each.where), unbound(model, each.indices)

        def is_constant(node: Expr) -> bool:
            return self._time_dependent.isdisjoint(names_in(resolver.of(node, scope)))

        weights = [("a weight", edge.weight) for edge in (*each.sources, *each.targets)]
        for what, node in [("the rate", each.rate), *weights]:
            if node == ONE or not is_constant(node):
                continue
            if bindings.condition and is_constant(bindings.condition):
                node = call("if", bindings.condition, node, 0)
            for cell in _distinct_cells(node, each.indices, bindings):
                value = resolver.of(node, bound(model, each.indices, cell))
                yield _Constraint(value, f"{what} of `{each.name}`", _AMOUNT, each.where)

    def _parameters_in(self, plain: Expr) -> frozenset[str] | None:
        """The parameters used, also through formulas and amounts. None if a draw or flow is."""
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


def _distinct_cells(
    node: Expr, indices: Sequence[Index], cells: Iterable[Sequence[str]]
) -> Iterable[Sequence[str]]:
    """Pick one cell for each combination of the indices that the expression uses."""
    mentioned = {part.id for part in walk(node) if isinstance(part, Name)}
    used = [at for at, index in enumerate(indices) if index.name in mentioned]
    return {tuple(cell[at] for at in used): cell for cell in cells}.values()
