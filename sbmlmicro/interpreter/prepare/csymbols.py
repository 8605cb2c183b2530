"""Rewrite `rateOf` and `delay` as references to helper symbols."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    LimitError,
    Location,
    SbmlError,
    UnsupportedError,
    warn,
)
from sbmlmicro.base.graphs import reachable
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.tree import (
    TIME,
    ZERO,
    Call,
    Expr,
    Name,
    Select,
    call,
    draws,
    map_children,
    names,
    walk,
)
from sbmlmicro.interpreter.prepare.helpers import (
    AMOUNT,
    INITIAL,
    RATE,
    Additions,
    all_math,
    at_cell,
    change_math,
    each_cell,
    helper_id,
)
from sbmlmicro.sbml.elements import Assignment, Axes, Reference, SbmlModel, referenced_id

RECALL = "recall"  # recall(x, lag, time): the recorded value of the symbol x, a lag ago


def _is_csymbol(node: Expr) -> bool:
    return isinstance(node, Call) and node.op in ("rateOf", "delay")


def without_csymbols(model: SbmlModel) -> SbmlModel:
    bodies = [function.body for function in model.functions.values() if function.body]
    everything = (*bodies, *(math for _, math in all_math(model)))
    if not any(_is_csymbol(part) for math in everything for part in walk(math)):
        return model
    rewriter = _Rewriter(model)
    return rewriter.additions.added_to(change_math(model, rewriter.rewrite))


class _Rewriter:
    def __init__(self, model: SbmlModel) -> None:
        self.model = model
        self.additions = Additions(model)
        self.definitions: dict[str, list[Assignment]] = defaultdict(list)
        for item in model.initial_assignments + model.assignment_rules:
            math = inline(item.math, model.functions, item.where)
            self.definitions[referenced_id(item.target)].append(replace(item, math=math))
        self.visits = 0

    def rewrite(self, math: Expr, axes: Axes, where: Location) -> Expr:
        def visit(node: Expr) -> Expr:
            match node:
                case Call("rateOf", (argument,)):
                    return self.rate_of(argument, where)
                case Call("delay", (value, lag)):
                    if draws(node):
                        raise UnsupportedError("a random draw has no past for `delay`", where)
                    kept = self.additions.computed("delayed value", visit(value), axes, where)
                    span = self.additions.computed("delay", visit(lag), axes, where)
                    then = call("-", TIME, span)
                    recalled = Call(RECALL, (kept, span, TIME))
                    during = self.additions.computed("result of delay", recalled, axes, where)
                    before = self.before_start(value, then, where, 0)
                    return call("if", call("<", then, 0), before, during)
            return map_children(node, visit)

        plain = inline(math, self.model.functions, where)
        return visit(plain) if any(map(_is_csymbol, walk(plain))) else math

    def rate_of(self, argument: Expr, where: Location) -> Expr:
        if not (reference := self.as_reference(argument)):
            raise SbmlError("`rateOf` takes the id of a symbol", where)
        symbol = self.model.symbols[referenced_id(reference)]
        if symbol.compartment and helper_id(symbol.id, AMOUNT) in self.model.symbols:
            self.additions.helper(symbol.compartment, RATE)  # a concentration moves with it
        elif symbol.constant:
            return ZERO
        return self.additions.helper(reference, RATE)

    def as_reference(self, node: Expr) -> Reference | None:
        match node:
            case Name(symbol) | Select(Name(symbol)) if symbol in self.model.symbols:
                return node
        return None

    def before_start(self, node: Expr, time: Expr, where: Location, depth: int) -> Expr:
        """The value before time 0, where only initial assignments and assignment rules apply."""
        self.visits += 1
        if depth > limits.EXPRESSION_DEPTH or self.visits > limits.EXPRESSION_NODES:
            message = "the value of this `delay` before time 0 is circular, or too long to work out"
            raise LimitError(message, where)

        def earlier(part: Expr, when: Expr = time) -> Expr:
            return self.before_start(part, when, where, depth + 1)

        match node:
            case Call("time"):
                return time
            case Call("delay", (value, lag)):
                return earlier(value, call("-", time, earlier(lag)))
            case Call("rateOf"):
                return ZERO
        if not (reference := self.as_reference(node)):
            return map_children(node, earlier)
        self.warn_if_solved_for(referenced_id(reference), where)
        definition = self.definition_of(reference, where)
        return earlier(definition) if definition else self.initial_value(reference)

    def warn_if_solved_for(self, symbol: str, where: Location) -> None:
        if self.model.symbols[symbol].constant or self.definitions[symbol]:
            return
        for rule in self.model.algebraic_rules:
            math = inline(rule.math, self.model.functions, rule.where)
            if symbol in names(math) and self.uses_time(math):
                message = "before time 0 an algebraic rule is not solved, so `delay` takes"
                warn(
                    f"{message} `{symbol}` to have its first value there",
                    where,
                    code="delay-at-start",
                )
                return

    def definition_of(self, reference: Reference, where: Location) -> Expr | None:
        """The cell's math before time 0, or None if it does not depend on time."""
        symbol = self.model.symbols[referenced_id(reference)]
        if symbol.id not in self.time_dependent:
            return None
        if not (items := self.definitions[symbol.id]):
            assert symbol.compartment
            assert symbol.value is not None
            op = "/" if symbol.value_is_amount else "*"
            return call(op, symbol.value, at_cell(symbol.compartment, symbol.axes, reference))
        item = items[0]
        is_whole = [a.size for a in item.axes] == [a.size for a in symbol.axes]
        if len(items) > 1 or not is_whole or item.target != each_cell(symbol.id, item.axes):
            message = f"`delay` of `{symbol.id}`, whose cells depend on time in different ways"
            raise UnsupportedError(f"{message}, is not supported", where)
        if draws(item.math):
            raise UnsupportedError("a random draw has no past for `delay`", where)
        return at_cell(item.math, item.axes, reference)

    @cached_property
    def time_dependent(self) -> set[str]:
        """The symbols whose value before time 0 depends on time, directly or through others."""
        direct, users = [], defaultdict(list)
        for symbol in self.model.symbols:
            for math in self.defining_math(symbol):
                if TIME in walk(math):
                    direct.append(symbol)
                for name in names(math):
                    users[name].append(symbol)
        return set(reachable(direct, users.__getitem__))

    def defining_math(self, symbol_id: str) -> list[Expr]:
        symbol = self.model.symbols[symbol_id]
        uses = [item.math for item in self.definitions[symbol_id]]
        converted = (
            symbol.value is not None and symbol.value_is_amount != symbol.has_only_substance_units
        )
        if not uses and symbol.compartment and converted:
            uses = [symbol.compartment]
        return uses

    def uses_time(self, math: Expr) -> bool:
        return TIME in walk(math) or not self.time_dependent.isdisjoint(names(math))

    def initial_value(self, reference: Reference) -> Expr:
        symbol = self.model.symbols[referenced_id(reference)]
        if symbol.constant and symbol.kind != "species":
            return reference
        if helper_id(symbol.id, INITIAL) not in self.additions.symbols:
            cell = each_cell(symbol.id, symbol.axes)
            target = self.additions.helper(cell, INITIAL)
            self.additions.initial.append(Assignment(target, cell, symbol.axes, where=symbol.where))
        return self.additions.helper(reference, INITIAL)
