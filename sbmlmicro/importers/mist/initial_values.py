"""Translate the population's columns and the rules of phase 0 into initial values.

Rules run in order and initial values do not, so a value that a rule replaces gets its own name, as
in static single assignment.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from sbmlmicro.base.errors import Location, MistError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ZERO, Draw, Expr, Name, Number, call
from sbmlmicro.importers.mist.expressions import ScopedTranslator, TranslatedValue
from sbmlmicro.importers.mist.intervals import COUNT, FLAG, UNBOUNDED, Interval, exactly
from sbmlmicro.importers.mist.project_expressions import PERSON
from sbmlmicro.importers.mist.records import START, MistRule
from sbmlmicro.importers.mist.rules import firing
from sbmlmicro.importers.mist.symbols import MistSymbols
from sbmlmicro.model.common.nodes import Node


@dataclass
class MistStart:
    """Initial values and population columns, by their names in the imported model."""

    initial: dict[str, Node] = field(default_factory=dict)
    columns: dict[str, Floats] = field(default_factory=dict)  # those that differ between rows
    drawn: dict[str, TranslatedValue] = field(default_factory=dict)  # by MIST's name
    bounds: dict[str, Interval] = field(default_factory=dict)  # that a drawn column may violate


def write_start(symbols: MistSymbols) -> MistStart:
    writer, plan = _InitialValueWriter(symbols), symbols.plan
    for name in plan.allowed:
        if name not in plan.columns:
            writer.assign(name, ZERO, plan.project.where, "")
    if plan.cohort:
        writer.load(plan.cohort.columns)
    else:
        writer.draw()
    for rule in plan.project.rules_of(START):
        writer.apply(rule)
    return writer.start


def drawing_translator(
    symbols: MistSymbols, drawn: Mapping[str, TranslatedValue]
) -> ScopedTranslator:
    def resolve(name: str) -> TranslatedValue:
        if name == PERSON:  # which counts from 0 only here
            return TranslatedValue(symbols.builder.built_in("index"), COUNT)
        return drawn.get(name) or symbols.resolve(START, "", name)

    return ScopedTranslator(symbols.context, "drawn", resolve)


class _InitialValueWriter:
    def __init__(self, symbols: MistSymbols) -> None:
        self.symbols = symbols
        self.plan = symbols.plan
        self.builder = symbols.builder
        self.start = MistStart()
        self.current: dict[str, TranslatedValue] = {}
        self.pending_rules = Counter(rule.target for rule in self.plan.project.rules_of(START))

    def assign(self, name: str, value: Expr | None, where: Location, ending: str) -> str:
        """Give `name` its next value, which for None comes from the population table.

        Returns the variable that holds it, or "" for a constant that a later rule replaces.
        """
        is_last = name in self.plan.allowed and not self.pending_rules[name]
        if isinstance(value, Number) and not is_last:
            self.current[name] = TranslatedValue(value, exactly(value.value))
            return ""
        model_name, interval = self.builder.name(name), self.plan.bounded.get(name, FLAG)
        if not is_last:
            note = f"`{model_name}` before a rule of MIST's phase 0 replaces it."
            if name in self.plan.graph.states:
                note = f"Whether the person starts in `{model_name}`."
            model_name = self.builder.fresh_name(
                (name, self.pending_rules[name]), f"{model_name}_{ending}", note
            )
        if value is not None:
            self.start.initial[model_name] = self.builder.written(value, where)
        self.current[name] = TranslatedValue(Name(model_name), interval if is_last else UNBOUNDED)
        return model_name

    def load(self, columns: Mapping[str, Floats]) -> None:
        for name, column in columns.items():
            interval = self.plan.columns[name]
            value = Number(interval.low + 0.0) if interval.low == interval.high else None
            model_name = self.assign(name, value, self.plan.project.people.where, "given")
            if value is None:
                self.start.columns[model_name] = column

    def draw(self) -> None:
        translator = drawing_translator(self.symbols, self.start.drawn)
        for name, interval in self.plan.columns.items():
            source, allowed = (
                self.plan.project.people.columns[name],
                self.plan.allowed_in_column(name),
            )
            if not (interval.drawn or interval.low < interval.high or interval.fits(allowed)):
                raise MistError("no person would pass the column's validation rule", source.where)
            # If the variable itself has to do without bounds, what is drawn is copied to it.
            is_copied = (
                self.plan.bounded.get(name, allowed) != allowed and not self.pending_rules[name]
            )
            self.pending_rules[name] += is_copied
            model_name = self.assign(name, translator.value(source, name), source.where, "drawn")
            self.start.drawn[name] = self.current[name]
            if not interval.fits(allowed):
                self.start.bounds[model_name] = allowed
            if is_copied:
                self.pending_rules[name] = 0
                self.assign(name, self.current[name].value, source.where, "")

    def resolve(self, name: str) -> TranslatedValue:
        if name in self.plan.allowed:
            return self.current[name]
        return self.symbols.resolve(START, "", name)

    def apply(self, rule: MistRule) -> None:
        translator = ScopedTranslator(self.symbols.context, "at_start", self.resolve)
        value = translator.value(rule.formula, rule.target)
        when, probability = firing(rule, translator, self.plan)
        if test := when or (probability and Draw("bernoulli", (probability,))):
            value = call("if", test, value, self.current[rule.target].value)
        self.pending_rules[rule.target] -= 1
        model_name = self.assign(rule.target, value, rule.formula.where, "so_far")
        if model_name and rule.notes:
            self.builder.note(model_name, f"At the start: {rule.notes}")
