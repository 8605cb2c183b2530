"""An expression as a Python function of a person, with its draws named as the manual says."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from sbmlmicro.base.errors import NOWHERE, UnsupportedError
from sbmlmicro.expr.operators import UNRESERVED_FUNCTIONS
from sbmlmicro.expr.tree import Call, Draw, Expr, Invoke, Name, Number, walk
from sbmlmicro.model.common.lookup import Dimension, Lookup
from sbmlmicro.model.common.parts import Formula
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.verify.plain import functions
from sbmlmicro.verify.plain.aggregates import AGGREGATES, Aggregate, history_function
from sbmlmicro.verify.plain.arithmetic import Arithmetic
from sbmlmicro.verify.plain.people import Compute, Person

_BUILT_IN: dict[str, Compute] = {
    "time": lambda person: float(person.time),
    "elapsed": lambda person: person.time * person.model.step_length,
    "steps": lambda person: float(person.model.steps),
    "index": lambda person: float(person.index),
    "alive": lambda person: float(person.alive),
    "active": lambda person: float(person.active),
}
_STATE_FUNCTIONS: dict[str, Callable[[str, Person], float]] = {
    "entered": lambda state, person: float(person.has_entered(state)),
    "interrupted": lambda state, person: float(state in person.interrupted),
    "time_in_state": lambda state, person: float(person.time_in_state.get(state, 0)),
}
_HISTORY_FUNCTIONS = ("at_start", "ever")
_CONTEXT_DEPENDENT = {
    *AGGREGATES,
    *_STATE_FUNCTIONS,
    *_HISTORY_FUNCTIONS,
    "incidence",
    "active",
    "steps",
}
_COST_OF_A_DRAW, _COST_OF_A_FUNCTION = 40, 10  # where an addition costs 1


@dataclass(frozen=True)
class PlainScope:
    """The context of an expression: how its draws are named, and what its arguments are."""

    stem: str = ""  # the prefix of the names of its draws
    keeps_own_names: bool = True
    is_for_everyone: bool = False  # a setting, or a measure outside its aggregates
    # What each argument of the enclosing formula is, given the scope in which it is used.
    arguments: Mapping[str, Callable[["PlainScope"], Compute]] = field(default_factory=dict)


class Compiler:
    """Compiles expressions. Draws are numbered as they are met, so compile each once, in order."""

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Compute],
        arithmetic: Arithmetic,
        shared_functions: set[str],
    ) -> None:
        self.model, self.parameters, self.arithmetic = model, parameters, arithmetic
        self.cost = 0  # a rough measure of the work in all that has been compiled
        self.shared_functions = shared_functions  # collects those that use the engines' formula
        self._ordinals: Counter[str] = Counter()
        self._inlined: dict[str, bool] = {}

    def next_name(self, stem: str) -> str:
        self._ordinals[stem] += 1
        return f"{stem}.{self._ordinals[stem] - 1}"

    def compile(self, node: Expr, scope: PlainScope) -> Compute:
        self.cost += 1
        match node:
            case Number(value):
                return constant(float(value))
            case Name(name):
                return self._name(name, scope)
            case Draw():
                return self._draw(node, scope)
            case Invoke(name, args):
                return self._formula(self.model.formulas[name], args, scope)
            case Call(name, (Name(state),)) if name in _STATE_FUNCTIONS:
                return partial(_STATE_FUNCTIONS[name], state)
            case Call("incidence", args):
                return self.compile(Call("cumulative", (Call("entered", args),)), scope)
            case Call(name, args) if name in AGGREGATES:
                return Aggregate(name, self._each(args, replace(scope, is_for_everyone=False)))
            case Call(name, args) if name in UNRESERVED_FUNCTIONS and not functions.has(name):
                self.shared_functions.add(name)
                return self._formula(
                    Formula(name, *UNRESERVED_FUNCTIONS[name], NOWHERE), args, scope
                )
            case Call(name, args):
                return self._operator(name, self._each(args, scope), scope)
        raise UnsupportedError("the plain evaluator has no arrays")

    def _each(self, nodes: Sequence[Expr], scope: PlainScope) -> list[Compute]:
        return [self.compile(node, scope) for node in nodes]

    def _name(self, name: str, scope: PlainScope) -> Compute:
        if name in scope.arguments:
            return scope.arguments[name](scope)
        if name in self.parameters:
            return self.parameters[name]
        if name in self.model.process_of:
            return lambda person: float(person.is_in(name))
        return lambda person: person.value(name)

    def _draw(self, node: Draw, scope: PlainScope) -> Compute:
        self.cost += _COST_OF_A_DRAW
        parts, name, draw = self._each(node.args, scope), node.name, self.arithmetic.draw
        usual = f"{scope.stem}.{self._ordinals[scope.stem]}"
        if name in ("", usual) or not scope.keeps_own_names:
            name = self.next_name(scope.stem)

        def compute(person: Person) -> float:
            args = [part(person) for part in parts]
            return draw(node.distribution, lambda ending: person.bits(name + ending), args)

        return compute

    def _operator(self, name: str, parts: Sequence[Compute], scope: PlainScope) -> Compute:
        if name in _BUILT_IN:
            return _BUILT_IN[name]
        if name in _HISTORY_FUNCTIONS:
            return history_function(name, parts[0])
        if name == "if":
            return partial(_choose, list(zip(parts[:-1:2], parts[1::2], strict=True)), parts[-1])
        if name in ("and", "or"):
            return partial(_connect, name == "or", parts)
        function = functions.EXACT.get(name) or self._rounded(name, scope)
        match parts:
            case [only]:
                return lambda person: function(only(person))
            case [left, right]:
                return lambda person: function(left(person), right(person))
        return lambda person: function(*[part(person) for part in parts])

    def _rounded(self, name: str, scope: PlainScope) -> functions.Function:
        self.cost += _COST_OF_A_FUNCTION
        arithmetic = self.arithmetic.for_everyone if scope.is_for_everyone else self.arithmetic
        if name in functions.ROUNDED:
            return arithmetic.function(name)
        if function := functions.composed(name, arithmetic.function):
            return function
        raise UnsupportedError(f"the plain evaluator has no function `{name}`")

    def _formula(
        self, formula: Formula | Lookup, args: Sequence[Expr], scope: PlainScope
    ) -> Compute:
        named = dict(zip(formula.parameters, args, strict=True))
        if self._is_inlined(formula):
            places = {name: partial(self._in_place, arg, scope) for name, arg in named.items()}
            return self._body(formula, replace(scope, arguments=places))
        parts, values = self._each(args, scope), [math.nan] * len(args)
        slots = {name: partial(_slot, values, at) for at, name in enumerate(named)}
        body = self._body(formula, replace(scope, arguments=slots))

        def compute(person: Person) -> float:
            values[:] = [part(person) for part in parts]
            return body(person)

        return compute

    def _in_place(self, argument: Expr, written: PlainScope, used: PlainScope) -> Compute:
        return self.compile(argument, replace(used, arguments=written.arguments))

    def _is_inlined(self, formula: Formula | Lookup) -> bool:
        """Whether the formula draws, or looks at other people or times.

        Its arguments are then evaluated where it uses them, so that `was(x): at_start(x)` looks
        back, and draws are numbered there.
        """
        if formula.name not in self._inlined:
            bodies = formula.values if isinstance(formula, Lookup) else [formula.body]
            self._inlined[formula.name] = any(
                isinstance(node, Draw)
                or (isinstance(node, Call) and node.op in _CONTEXT_DEPENDENT)
                or (
                    isinstance(node, Invoke)
                    and self._is_inlined(self.model.formulas[node.function])
                )
                for body in bodies
                for node in walk(body)
            )
        return self._inlined[formula.name]

    def _body(self, formula: Formula | Lookup, scope: PlainScope) -> Compute:
        if isinstance(formula, Formula):
            return self.compile(formula.body, scope)
        axes = [(axis, self._name(axis.name, scope)) for axis in formula.dimensions]
        before, cells = self.cost, self._each(formula.values, scope)
        self.cost = before + _COST_OF_A_FUNCTION + (self.cost - before) // len(cells)
        return partial(_look_up, axes, cells)


def constant(value: float) -> Compute:
    return lambda person: value


def _slot(values: list[float], at: int, scope: PlainScope) -> Compute:
    return lambda person: values[at]


def _choose(branches: Sequence[tuple[Compute, Compute]], rest: Compute, person: Person) -> float:
    for test, then in branches:
        if holds := test(person):
            return math.nan if math.isnan(holds) else then(person)
    return rest(person)


def _connect(deciding: bool, parts: Sequence[Compute], person: Person) -> float:
    """`or` is decided by its first true part, and `and` by its first false one."""
    for part in parts:
        if math.isnan(value := part(person)):
            return value
        if bool(value) == deciding:
            return float(deciding)
    return float(not deciding)


def _look_up(
    axes: Sequence[tuple[Dimension, Compute]], cells: Sequence[Compute], person: Person
) -> float:
    def within(depth: int, cell: int) -> float:
        if depth == len(axes):
            return cells[cell](person)
        axis, argument = axes[depth]
        x, cuts = argument(person), axis.cuts
        size = len(cuts) if axis.kind in ("categories", "points") else len(cuts) - 1
        if not 0 <= (at := position(axis, x)) < size:
            return math.nan
        below = within(depth + 1, cell * size + at)
        if axis.kind != "points" or at == size - 1:
            return below
        above = within(depth + 1, cell * size + at + 1)
        return below + (x - cuts[at]) / (cuts[at + 1] - cuts[at]) * (above - below)

    return within(0, 0)


def position(axis: Dimension, value: float) -> int:
    """The index of the category, band or last point reached, or else one out of range."""
    if axis.kind == "points":
        return bisect_right(axis.cuts, value) - 1 if value <= axis.cuts[-1] else -1
    if axis.kind == "categories" or math.isnan(value):
        return axis.cuts.index(value) if value in axis.cuts else -1
    return (bisect_right if axis.kind == "left" else bisect_left)(axis.cuts, value) - 1
