"""What several warnings need to know of a model, computed once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import Call, Expr, Name, Number
from sbmlmicro.model.common.built_ins import INDEX
from sbmlmicro.model.common.constants import constant_value
from sbmlmicro.model.common.formulas import written_out
from sbmlmicro.model.common.parts import Formula
from sbmlmicro.model.common.samples import TypicalValues
from sbmlmicro.model.disease.checks import is_constant
from sbmlmicro.model.disease.definition import Model, Rule
from sbmlmicro.model.disease.traversal import expressions

_PEOPLE = 64  # in the sample


def terms(node: Expr) -> Iterator[Expr]:
    """The terms of a sum or difference, without their signs."""
    if isinstance(node, Call) and node.op in ("+", "-", "neg"):
        yield from (term for arg in node.args for term in terms(arg))
    else:
        yield node


def factors(node: Expr) -> Iterator[Expr]:
    """The parts that make the whole 0 if they are 0."""
    match node:
        case Call("*" | "and" | "neg", args):
            yield from (factor for arg in args for factor in factors(arg))
        case Call("/", (top, _)) | Call("==", (top, Number(1))):
            yield from factors(top)
        case Call("if", (test, value, Number(0))):
            yield from (*factors(test), *factors(value))
        case _:
            yield node


@dataclass(frozen=True)
class Facts:
    model: Model

    @cached_property
    def with_all_rules(self) -> Model:
        """The model with the rules of every scenario beside its own."""
        model = self.model
        before = tuple(rule for each in model.scenarios for rule in each.before)
        after = tuple(rule for each in model.scenarios for rule in each.after)
        return replace(model, before=model.before + before, after=model.after + after)

    @cached_property
    def expressions(self) -> list[tuple[Expr, str, Location]]:
        return expressions(self.with_all_rules)

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        """The model's formulas, without its lookup tables."""
        return {name: f for name, f in self.model.formulas.items() if isinstance(f, Formula)}

    @cached_property
    def as_written(self) -> list[tuple[Expr, Location]]:
        """Each expression and each formula, where the user wrote it."""
        own = [(node, where) for node, _, where in self.expressions]
        return own + [(formula.body, formula.where) for formula in self.formulas.values()]

    @cached_property
    def expanded(self) -> list[tuple[Expr, str, Location]]:
        return [(self.expand(e, where), purpose, where) for e, purpose, where in self.expressions]

    def expand(self, node: Expr, where: Location) -> Expr:
        """`node` with its formulas written out. Tables stay."""
        return written_out(node, self.formulas, where)

    @cached_property
    def rules_for(self) -> dict[str, list[Rule]]:
        found = defaultdict(list)
        for rule in self.with_all_rules.rules:
            found[rule.target].append(rule)
        return dict(found)

    @cached_property
    def fixed(self) -> frozenset[str]:
        """The parameters, and the variables that keep their initial values."""
        model = self.model
        forced = {each.name for scenario in model.scenarios for each in scenario.forced}
        changing = {*self.rules_for, *model.clocks, *forced}
        return frozenset({*model.parameters, *model.variables} - changing)

    def increment(self, rule: Rule) -> float | None:
        """The constant c, if the rule is `X = X + c`."""
        own = Name(rule.target)
        match rule.value:
            case Call("+", (first, second)) if own in (first, second):
                added = second if first == own else first
                return self.constant(added)
        return None

    def constant(self, node: Expr) -> float | None:
        """The value, if the parameters alone decide it."""
        model = self.model
        if not is_constant(node, model):
            return None
        return constant_value(node, model.parameters, model.formulas)

    @cached_property
    def start(self) -> TypicalValues:
        """A few people at time 0, spread over the population."""
        model, size = self.model, min(self.model.population.size, _PEOPLE)
        rows = np.linspace(0, model.population.size - 1, size).astype(np.int64)
        if not model.population.is_table:  # in a row, so that `index % n` takes many values
            rows = np.arange(size)
        known: dict[Expr, Any] = {Name(name): value for name, value in model.parameters.items()}
        known |= {
            Name(name): cells[rows]
            for name, cells in model.population.columns.items()
            if name not in model.population.incomplete
        }
        initial = {each.name: each.value for each in model.initial}
        return TypicalValues(size, known | {INDEX: rows}, initial, model.formulas)
