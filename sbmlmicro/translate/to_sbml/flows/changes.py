"""A flow model's changes as SBML events. Priorities keep them, and their rules, in order."""

import itertools
import math
from collections.abc import Iterator, Sequence

from sbmlmicro.expr.tree import TIME, ZERO, Expr, Name, Number, Select, call, joined
from sbmlmicro.model.common.parts import Outcome
from sbmlmicro.model.flows.bindings import Bindings, bindings_of
from sbmlmicro.model.flows.definition import Change, Setting
from sbmlmicro.model.flows.dependencies import array_of, parameters_of
from sbmlmicro.model.flows.resolve import ExpressionResolver, bound
from sbmlmicro.sbml.elements import Assignment, Axis
from sbmlmicro.translate.to_sbml.flows.grid import Grid
from sbmlmicro.translate.to_sbml.flows.writer import SCALAR, FlowWriter

# Decimals, and the hours, days, weeks and months of a year, are multiples of 1 / _PARTS.
_PARTS = 10**5 * 9 * 7 * 13 * 73
_LATEST = 1e5  # beyond it a float cannot tell those parts apart
_ROUNDING = 1e-15


def discounted(writer: FlowWriter, outcome: Outcome, amount: Expr) -> Expr:
    if outcome.discount == ZERO:
        return amount
    rate = writer.math(outcome.discount, outcome.where)
    return call("*", amount, call("^", call("+", 1, rate), call("neg", TIME)))


def add_changes(writer: FlowWriter) -> None:
    priorities = itertools.count(0, -1)
    for change in writer.model.changes:
        steps = list(_steps(writer, change))
        for time in change.at:
            due, counting = _schedule(writer, change, writer.math(time, change.where))
            for assignments in (*steps, *counting):
                writer.document.add_event(
                    writer.ids.new(change.name),
                    call(">=", TIME, due),
                    assignments,
                    name=change.name,
                    priority=next(priorities),
                    initial_value=False,
                    use_values_from_trigger_time=False,
                )


def _schedule(
    writer: FlowWriter, change: Change, first: Expr
) -> tuple[Expr, list[list[Assignment]]]:
    """The time when a change is next due, and the assignments that count its repeats."""
    if not change.every:
        return first if isinstance(first, Number) else _without_rounding(first), []
    done = Name(writer.ids.new(change.name, "done"))
    writer.document.add_parameter(done.id, 0, constant=False, name=f"Times of {change.name} so far")
    every = writer.math(change.every, change.where)
    due: Expr = call("+", first, call("*", done, every))
    if not all(isinstance(each, Number) and each.value.is_integer() for each in (first, every)):
        due = _without_rounding(due)
    return due, [[_assignment(done, call("+", done, 1), SCALAR)]]


def _without_rounding(time: Expr) -> Expr:
    """Remove rounding error from a time: 3 * 0.1 > 0.3 would miss a row or change at 0.3."""
    nearest = call("/", call("floor", call("+", call("*", time, _PARTS), 0.5)), _PARTS)
    is_close = call("<=", call("abs", call("-", nearest, time)), call("*", _ROUNDING, time))
    return call("if", call("and", call("<", time, _LATEST), is_close), nearest, time)


def _steps(writer: FlowWriter, change: Change) -> Iterator[Sequence[Assignment]]:
    """The assignments of each event of a change. `once` and `when` come before any rule."""
    grid, bindings = writer.grid_of(change), bindings_of(writer.model, change)
    first, applies = list(_one_off(writer, change, bindings)), None
    if bindings.condition and change.rules:
        applies = writer.ids.new(change.name, "applies")
        writer.document.add_parameter(applies, 0, constant=False, over=grid.over)
        holds = writer.math(bindings.condition, change.where, grid)
        first.append(_assignment(grid.cell(applies), holds, grid))
    if first:
        yield first
    for rule in change.rules:
        if parameters_of(writer.model, array_of(rule.target)):
            flags = grid.cells(applies) if applies else [None] * math.prod(grid.sizes)
            yield list(_cell_by_cell(writer, change, bindings, rule, flags))
            continue
        target, value = (writer.math(part, rule.where, grid) for part in (rule.target, rule.value))
        if applies:
            value = call("if", call("!=", grid.cell(applies), 0), value, target)
        yield [_assignment(target, value, grid)]


def _cell_by_cell(
    writer: FlowWriter,
    change: Change,
    bindings: Bindings,
    rule: Setting,
    flags: Sequence[Expr | None],
) -> Iterator[Assignment]:
    """One assignment per cell, since each cell of a parameter array is a separate parameter."""
    model = writer.model
    for colours, flag in zip(bindings, flags, strict=True):
        scope = bound(model, change.indices, colours)
        cell = ExpressionResolver(model, rule.where, written_out=True).of(rule.target, scope)
        target = writer.in_sbml(cell)
        value = writer.in_sbml(writer.plain(rule.value, rule.where, scope))
        if flag is not None:
            value = call("if", call("!=", flag, 0), value, target)
        yield _assignment(target, value, SCALAR)


def _one_off(writer: FlowWriter, change: Change, bindings: Bindings) -> Iterator[Assignment]:
    model = writer.model
    outcomes = {outcome.name: outcome for outcome in model.outcomes}
    for each in change.once:
        value = call("if", bindings.condition, each.value, 0) if bindings.condition else each.value
        terms = [writer.plain(value, each.where, bound(model, change.indices, c)) for c in bindings]
        amount = discounted(writer, outcomes[each.name], writer.in_sbml(joined("+", terms)))
        total = Name(writer.ids.of[each.name])
        yield _assignment(total, call("+", total, amount), SCALAR)


def _assignment(target: Expr, math: Expr, grid: Grid) -> Assignment:
    assert isinstance(target, Name | Select)
    sized = zip(grid.over.items(), grid.sizes, strict=True)
    axes = tuple(Axis(id, size_id, size) for (id, size_id), size in sized)
    return Assignment(target, math, axes)
