"""Classify how each symbol varies in time, between events and the switches that `watches` finds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import cached_property

from sbmlmicro.base.graphs import reachable
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.operators import COMPARISONS, LOGIC
from sbmlmicro.expr.tree import (
    TIME,
    Call,
    Expr,
    Invoke,
    Name,
    Select,
    Vector,
    call,
    children,
    names,
    walk,
)
from sbmlmicro.interpreter.prepare.csymbols import RECALL
from sbmlmicro.interpreter.prepare.helpers import AMOUNT, CHANGE, EXTENT, RATE, helper_id
from sbmlmicro.sbml.elements import SbmlModel, referenced_id

STAIRS = ("floor", "ceil", "quotient")
SAWTEETH = ("rem", "modulo")
KINKS = ("abs", "min", "max")


class Variation(IntEnum):
    STEADY = 0
    STRAIGHT = 1  # linear in time
    INTEGRATED = 2  # linear in the ODE states, so the solver resolves it as accurately
    CURVED = 3


class Timing:
    """Classifies whole symbols: an array gets the highest `Variation` of any of its cells."""

    def __init__(self, model: SbmlModel, stochastic: bool) -> None:
        self._variation = dict.fromkeys(_integrated(model, stochastic), Variation.INTEGRATED)
        links = list(_links(model))
        users = defaultdict(list)
        for link in links:
            for name in names(link[1]):
                users[name].append(link)
        waiting = links[::-1]
        while waiting:
            target, math = waiting.pop()
            if (variation := self.variation(math)) > self.variation(Name(target)):
                self._variation[target] = variation
                waiting += users[target]
        conditions = [e.trigger for e in model.events] + [c.math for c in model.constraints]
        self.feeding_conditions = _upstream(conditions, links) if links else set()
        self._links, self._users = links, users

    def following(self, symbols: set[str]) -> set[str]:
        """These symbols, and all that depend on them."""
        return set(reachable(symbols, lambda id: (target for target, _ in self._users.get(id, ()))))

    def following_time(self) -> set[str]:
        return self.following({target for target, math in self._links if TIME in walk(math)})

    def switches_at_roots(self, *math: Expr) -> bool:
        """Whether the math depends on something that only the solver can predict.

        That includes the operands of comparisons. If so, looking ahead in time alone can miss a
        switch.
        """
        return any(self._has_root(node, self._rooted) for node in math)

    def _has_root(self, math: Expr, rooted: set[str]) -> bool:
        return any(
            part.id in rooted
            if isinstance(part, Name)
            else self.variation(part) > Variation.STRAIGHT
            for part in walk(math)
        )

    @cached_property
    def _rooted(self) -> set[str]:
        rooted = {
            name for name, variation in self._variation.items() if variation > Variation.STRAIGHT
        }
        waiting = self._links[::-1]
        while waiting:
            target, math = waiting.pop()
            if target not in rooted and self._has_root(math, rooted):
                rooted.add(target)
                waiting += self._users[target]
        return rooted

    def variation(self, node: Expr) -> Variation:
        if isinstance(node, Name):
            return self._variation.get(node.id, Variation.STEADY)
        if node == TIME:
            return Variation.STRAIGHT
        op, args = node.op if isinstance(node, Call) else "", children(node)
        if op in COMPARISONS or op in LOGIC or op in STAIRS:
            return Variation.STEADY
        variations = [
            self.variation(arg) for arg in (args[1::2] + args[-1:] if op == "if" else args)
        ]
        worst = max(variations, default=Variation.STEADY)
        is_linear = (
            op in ("+", "-", "neg", "if")
            or isinstance(node, Select | Vector)
            or (op == "*" and sum(map(bool, variations)) == 1)
            or (op in ("/", *SAWTEETH) and not variations[1])
            or (op in KINKS and worst is Variation.STRAIGHT)
        )
        return worst if is_linear or not worst else Variation.CURVED

    def may_move(self, math: Expr) -> bool:
        """Whether the math may vary between events.

        Any call may: some files use time in functions.
        """
        return any(
            part == TIME
            or isinstance(part, Invoke)
            or (isinstance(part, Name) and part.id in self._variation)
            for part in walk(math)
        )


def _integrated(model: SbmlModel, stochastic: bool) -> Iterator[str]:
    yield from (referenced_id(rule.target) for rule in model.rate_rules)
    if not stochastic:
        yield from (referenced_id(p.species) for r in model.reactions for p in r.participants)


def _curved(*math: Expr) -> Expr:
    """Stands for a dependence on `math` whose form is not known."""
    return Call(RECALL, math)


def _links(model: SbmlModel) -> Iterator[tuple[str, Expr]]:
    """Each symbol that is an instantaneous function of others, with math that shows the form."""
    for rule in model.assignment_rules:
        yield referenced_id(rule.target), inline(rule.math, model.functions, rule.where)
    ruled = {referenced_id(rule.target) for rule in model.assignment_rules + model.rate_rules}
    for equation in model.algebraic_rules:
        for name in names(equation.math):
            symbol = model.symbols.get(name)
            if symbol and not symbol.constant and (symbol.axes or name not in ruled):
                yield name, _curved(inline(equation.math, model.functions, equation.where))
    for reaction in model.reactions:
        for item in reaction.participants:
            species, change = (
                referenced_id(item.species),
                call("*", item.stoichiometry, Name(reaction.id)),
            )
            yield helper_id(species, CHANGE), change
            if reaction.fast:
                yield species, _curved(change)
                yield helper_id(reaction.id, EXTENT), _curved(change)
    for symbol in model.symbols.values():
        if symbol.compartment:
            uses: list[Expr] = [Name(helper_id(symbol.id, CHANGE))]
            if helper_id(symbol.id, AMOUNT) in model.symbols:
                yield symbol.id, _curved(symbol.compartment)
                compartment = referenced_id(symbol.compartment)
                uses += [symbol.compartment, Name(symbol.id), Name(helper_id(compartment, RATE))]
            if helper_id(symbol.id, RATE) in model.symbols:
                yield helper_id(symbol.id, RATE), _curved(*uses)


def _upstream(math: Iterable[Expr], links: list[tuple[str, Expr]]) -> set[str]:
    used: dict[str, list[str]] = defaultdict(list)
    for target, link in links:
        used[target] += names(link)
    return set(reachable((name for node in math for name in names(node)), used.__getitem__))
