"""Find where a flow model may not keep whole numbers of individuals, as a stochastic run needs."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.operators import is_condition
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, Call, Draw, Expr, Name, Number, Select, draws
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.definition import FlowModel, Interaction, cell_name
from sbmlmicro.model.flows.dependencies import array_of, names_in, set_by, whole_flow
from sbmlmicro.model.flows.resolve import ExpressionResolver, Scope, bound, value_of
from sbmlmicro.model.flows.scenarios import value_at

_Problems = Iterator[tuple[str, Location, str]]  # message, location and hint

_ROUNDING = 1e-9  # the stochastic methods tolerate this much, as in 0.29 * 100
_COUNTS = ("bernoulli", "binomial", "geometric", "poisson")
_KEEP_WHOLE = ("+", "-", "*", "modulo", "neg", "rem", "abs", "min", "max")
_LARGE_AMOUNT = 1000.0


def non_integer_counts(model: FlowModel) -> _Problems:
    """Yield the first problem of each kind."""
    counts = _Counts(model)
    for kind in (counts.amounts, counts.weights, counts.rules, counts.shortfalls):
        with suppress(LimitError, StopIteration):  # formulas may be too large to write out
            yield next(kind())


class _Counts:
    def __init__(self, model: FlowModel) -> None:
        self._model = model
        self._rules = [(change, rule) for change in model.changes for rule in change.rules]
        self._fixed = model.parameters.keys() - {
            n for _, r in self._rules for n in set_by(model, r)
        }
        self._whole = {*model.species, *(n for n, v in model.parameters.items() if _is_round(v))}

    def amounts(self) -> _Problems:
        model = self._model
        for array in model.species.values():
            for cell in model.cells(array.indices):
                scope = bound(model, array.indices, cell)
                if not self._is_whole(self._plain(value_of(model, array, cell), scope)):
                    what = f"the initial amount of `{cell_name(array.name, cell)}`"
                    yield _not_whole(what), array.where, "round it, as with `floor`"

    def weights(self) -> _Problems:
        hint = "to send a share one way, write an interaction for each way with that share's rate"
        for each in self._model.interactions.values():
            edges = [edge for edge in (*each.sources, *each.targets) if edge.weight != ONE]
            for scope in self._scopes(each) if edges else ():
                for edge in edges:
                    if not self._is_whole(self._plain(edge.weight, scope)):
                        what = f"the weight `{show(edge.weight)}` of `{each.name}`"
                        yield _not_whole(what), each.where, hint

    def rules(self) -> _Problems:
        """Check the rules in order, since one may store a count in a parameter for the next."""
        model, hint = self._model, "use `floor`, or draw it with `binomial`"
        for change, rule in self._rules:
            scopes = (bound(model, change.indices, cell) for cell in bindings_of(model, change))
            is_whole = all(self._is_whole(self._plain(rule.value, scope)) for scope in scopes)
            if (name := array_of(rule.target)) not in model.species:
                names = {*set_by(model, rule)}
                self._whole = self._whole | names if is_whole else self._whole - names
            elif not is_whole:
                yield _not_whole(f"what `{change.name}` makes of `{name}`"), rule.where, hint

    def shortfalls(self) -> _Problems:
        """Find flows such as x^2 / 2, which suit an ODE but pair an individual with itself."""
        hint = "x individuals make x * (x - 1) / 2 pairs; write the `flow` in that way"
        for each in self._model.interactions.values():
            edges = each.sources
            if len({array_of(edge.species) for edge in edges if edge.weight == ONE}) == len(edges):
                continue
            condition = bindings_of(self._model, each).condition
            for scope in self._scopes(each):
                taken = Counter[Expr]()
                for edge in edges:
                    weight = self._value(self._plain(edge.weight, scope))
                    taken[self._plain(edge.species, scope)] += round(weight or 0)
                for cell, count in [(cell, count) for cell, count in taken.items() if count > 1]:
                    flow = self._plain(whole_flow(each, condition), scope)
                    if self._flow_with(flow, cell, count - 1) > 0:
                        takes = f"`{each.name}` takes {count} of `{array_of(cell)}` at once"
                        yield f"{takes}, but its flow is not 0 with fewer", each.where, hint

    def _flow_with(self, flow: Expr, cell: Expr, amount: int) -> float:
        parameters = self._model.parameters

        def resolve(part: Expr) -> float:
            if part == cell:
                return amount
            return parameters.get(array_of(part), _LARGE_AMOUNT) if array_of(part) else 0.0

        return float(evaluate(flow, resolve))

    def _scopes(self, each: Interaction) -> Iterator[Scope]:
        return (bound(self._model, each.indices, cell) for cell in bindings_of(self._model, each))

    def _plain(self, node: Expr, scope: Scope) -> Expr:
        return ExpressionResolver(self._model, Location(self._model.file), written_out=True).of(
            node, scope
        )

    def _value(self, plain: Expr) -> float | None:
        if draws(plain) or not names_in(plain) <= self._fixed:
            return None
        return value if math.isfinite(value := value_at(plain, self._model.parameters)) else None

    def _is_whole(self, plain: Expr) -> bool:
        """Whether the value is certain to be an integer, given that the species are."""
        if (value := self._value(plain)) is not None:
            return _is_round(value)
        match plain:
            case Name() | Select():
                return array_of(plain) in self._whole
            case Draw(distribution):
                return distribution in _COUNTS
            case Call("if", args):
                return all(map(self._is_whole, (*args[1::2], args[-1])))
            case Call(op, args) if op in _KEEP_WHOLE:
                return all(map(self._is_whole, args))
            case Call(op):
                return op in ("floor", "ceil") or is_condition(plain)
        return isinstance(plain, Number)  # a table's NaN, which stops the run


def _is_round(value: float) -> bool:
    return math.isfinite(value) and abs(value - round(value)) < _ROUNDING


def _not_whole(what: str) -> str:
    return f"{what} may not be whole, and a stochastic run counts individuals"
