"""Helper symbols that the interpreter adds. Their ids hold a space, so no SBML id can clash."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.tree import Expr, Name, Select, call, size, substitute
from sbmlmicro.sbml.elements import Assignment, Axes, Reference, SbmlModel, Symbol, referenced_id

RATE, AMOUNT, CONCENTRATION, INITIAL = "rate", "amount", "concentration", "initial value"
CHANGE = "change by reactions"
EXTENT, SLOW_AMOUNT = "extent", "slow amount"
RECORDED = "as recorded"

_MOST_ROUNDS, _MOST_NODES = 8, 2_000  # limits on inlining assignment rules


def helper_id(symbol: str, role: str) -> str:
    return f"{symbol} ({role})"


def is_helper(symbol: str) -> bool:
    return " " in symbol


def each_cell(symbol: str, axes: Axes) -> Reference:
    """The cell that the loop variables of `axes` point at."""
    return Select(Name(symbol), tuple(Name(axis.id) for axis in axes)) if axes else Name(symbol)


def same_cell(reference: Reference, symbol: str) -> Reference:
    """The same cell of another symbol."""
    if isinstance(reference, Select):
        return Select(Name(symbol), reference.subscripts)
    return Name(symbol)


def at_cell(math: Expr, axes: Axes, reference: Reference) -> Expr:
    """Math written over `axes`, for the one cell that `reference` picks."""
    subscripts = reference.subscripts if isinstance(reference, Select) else ()
    return substitute(math, {axis.id: at for axis, at in zip(axes, subscripts, strict=True)})


def rounded(value: Expr) -> Expr:
    return call("floor", call("+", value, 0.5))


def scalar_rules(model: SbmlModel) -> dict[str, Expr]:
    """The math of each assignment rule for a scalar, with function calls inlined."""
    return {
        rule.target.id: inline(rule.math, model.functions, rule.where)
        for rule in model.assignment_rules
        if isinstance(rule.target, Name)
    }


def inline_rules(math: Expr, rules: Mapping[str, Expr]) -> Expr:
    """Inline assignment rules into the math, for as long as the result stays small."""
    for _ in range(_MOST_ROUNDS):
        if size(fuller := substitute(math, rules)) > _MOST_NODES or fuller == math:
            break
        math = fuller
    return math


class Additions:
    """A model, and the symbols and definitions that are being added to it."""

    def __init__(self, model: SbmlModel) -> None:
        self.symbols = dict(model.symbols)
        self.rules: list[Assignment] = []
        self.initial: list[Assignment] = []

    def declare(self, symbol: str, axes: Axes, where: Location, value: float | None = 0) -> None:
        self.symbols.setdefault(symbol, Symbol(symbol, "parameter", value, False, axes, "", where))

    def helper(self, reference: Reference, role: str, value: float | None = 0) -> Reference:
        """The same cell of the symbol's helper, which is declared on first use."""
        owner = self.symbols[referenced_id(reference)]
        self.declare(helper_id(owner.id, role), owner.axes, owner.where, value)
        return same_cell(reference, helper_id(owner.id, role))

    def computed(self, label: str, math: Expr, axes: Axes, where: Location) -> Reference:
        """A new symbol that always has the value of `math`."""
        symbol = f"{label} {len(self.symbols)}"
        self.declare(symbol, axes, where)
        self.rules.append(Assignment(each_cell(symbol, axes), math, axes, where=where))
        return each_cell(symbol, axes)

    def added_to(self, model: SbmlModel) -> SbmlModel:
        return replace(
            model,
            symbols=self.symbols,
            initial_assignments=(*model.initial_assignments, *self.initial),
            assignment_rules=(*model.assignment_rules, *self.rules),
        )


def all_math(model: SbmlModel) -> Iterator[tuple[Axes, Expr]]:
    """Every expression and reference, with the axes that it runs over."""
    for symbol in model.symbols.values():
        yield from ((symbol.axes, n) for n in (symbol.compartment, symbol.conversion_factor) if n)
    for rule in model.initial_assignments + model.assignment_rules + model.rate_rules:
        yield from ((rule.axes, node) for node in (rule.target, rule.math))
    yield from ((constraint.axes, constraint.math) for constraint in model.constraints)
    yield from ((rule.axes, rule.math) for rule in model.algebraic_rules)
    for reaction in model.reactions:
        if reaction.rate:
            yield reaction.axes, reaction.rate
        for item in reaction.participants:
            yield from ((reaction.axes + item.axes, n) for n in (item.species, item.stoichiometry))
    for event in model.events:
        yield from ((event.axes, n) for n in (event.trigger, event.delay, event.priority) if n)
        for assignment in event.assignments:
            axes = event.axes + assignment.axes
            yield from ((axes, node) for node in (assignment.target, assignment.math))


def change_math(model: SbmlModel, change: Callable[[Expr, Axes, Location], Expr]) -> SbmlModel:
    """Apply `change` to all math. Kinetic laws and rate rules must already be assignment rules."""

    def assignments(items: tuple[Assignment, ...], outer: Axes = ()) -> tuple[Assignment, ...]:
        return tuple(replace(a, math=change(a.math, outer + a.axes, a.where)) for a in items)

    events = (
        replace(
            event,
            trigger=change(event.trigger, event.axes, event.where),
            delay=event.delay and change(event.delay, event.axes, event.where),
            priority=event.priority and change(event.priority, event.axes, event.where),
            assignments=assignments(event.assignments, event.axes),
        )
        for event in model.events
    )
    return replace(
        model,
        initial_assignments=assignments(model.initial_assignments),
        assignment_rules=assignments(model.assignment_rules),
        algebraic_rules=tuple(
            replace(rule, math=change(rule.math, rule.axes, rule.where))
            for rule in model.algebraic_rules
        ),
        constraints=tuple(
            replace(c, math=change(c.math, c.axes, c.where)) for c in model.constraints
        ),
        events=tuple(events),
    )
