"""The population's columns and the rules of phase 0, as initial values.

Rules run in order and initial values do not, so a value that a rule replaces gets its own name.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from sbmlmicro.base.errors import Location, MistError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ZERO, Draw, Expr, Name, Number, call
from sbmlmicro.importers.mist.expressions import Scene, TranslatedValue
from sbmlmicro.importers.mist.intervals import ANYTHING, COUNT, FLAG, Span, exactly
from sbmlmicro.importers.mist.project_expressions import PERSON
from sbmlmicro.importers.mist.records import START, MistRule
from sbmlmicro.importers.mist.rules import firing
from sbmlmicro.importers.mist.symbols import Meanings
from sbmlmicro.model.common.nodes import Node


@dataclass
class MistStart:
    """By our names."""

    initial: dict[str, Node] = field(default_factory=dict)
    columns: dict[str, Floats] = field(default_factory=dict)  # those that differ between rows
    drawn: dict[str, TranslatedValue] = field(
        default_factory=dict
    )  # each drawn column, by MIST's name
    bounds: dict[str, Span] = field(default_factory=dict)  # that a drawn column can break


def write_start(meanings: Meanings) -> MistStart:
    writer, plan = _Writer(meanings), meanings.plan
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


def drawing_scene(meanings: Meanings, drawn: Mapping[str, TranslatedValue]) -> Scene:
    def meaning(name: str) -> TranslatedValue:
        if name == PERSON:  # which counts from 0 only here
            return TranslatedValue(meanings.glossary.built_in("index"), COUNT)
        return drawn.get(name) or meanings.meaning(START, "", name)

    return Scene(meanings.writer, "drawn", meaning)


class _Writer:
    def __init__(self, meanings: Meanings) -> None:
        self.meanings = meanings
        self.plan = meanings.plan
        self.glossary = meanings.glossary
        self.start = MistStart()
        self.current: dict[str, TranslatedValue] = {}
        self.to_come = Counter(rule.target for rule in self.plan.project.rules_of(START))

    def assign(self, name: str, value: Expr | None, where: Location, ending: str) -> str:
        """Give `name` its next value. Without one, the population table will."""
        is_last = name in self.plan.allowed and not self.to_come[name]
        if isinstance(value, Number) and not is_last:
            self.current[name] = TranslatedValue(value, exactly(value.value))
            return ""
        ours, span = self.glossary.name(name), self.plan.bounded.get(name, FLAG)
        if not is_last:
            note = f"`{ours}` before a rule of MIST's phase 0 replaces it."
            if name in self.plan.diagram.states:
                note = f"Whether the person starts in `{ours}`."
            ours = self.glossary.coin((name, self.to_come[name]), f"{ours}_{ending}", note)
        if value is not None:
            self.start.initial[ours] = self.glossary.written(value, where)
        self.current[name] = TranslatedValue(Name(ours), span if is_last else ANYTHING)
        return ours

    def load(self, columns: Mapping[str, Floats]) -> None:
        for name, column in columns.items():
            span = self.plan.columns[name]
            value = Number(span.low + 0.0) if span.low == span.high else None
            ours = self.assign(name, value, self.plan.project.people.where, "given")
            if value is None:
                self.start.columns[ours] = column

    def draw(self) -> None:
        scene = drawing_scene(self.meanings, self.start.drawn)
        for name, span in self.plan.columns.items():
            source, allowed = (
                self.plan.project.people.columns[name],
                self.plan.allowed_in_column(name),
            )
            if not (span.drawn or span.low < span.high or span.fits(allowed)):
                raise MistError("no person would pass the column's validation rule", source.where)
            # If the variable itself has to do without bounds, what is drawn is copied to it.
            is_copied = self.plan.bounded.get(name, allowed) != allowed and not self.to_come[name]
            self.to_come[name] += is_copied
            ours = self.assign(name, scene.value(source, name), source.where, "drawn")
            self.start.drawn[name] = self.current[name]
            if not span.fits(allowed):
                self.start.bounds[ours] = allowed
            if is_copied:
                self.to_come[name] = 0
                self.assign(name, self.current[name].value, source.where, "")

    def meaning(self, name: str) -> TranslatedValue:
        if name in self.plan.allowed:
            return self.current[name]
        return self.meanings.meaning(START, "", name)

    def apply(self, rule: MistRule) -> None:
        scene = Scene(self.meanings.writer, "at_start", self.meaning)
        value = scene.value(rule.formula, rule.target)
        when, probability = firing(rule, scene, self.plan)
        if test := when or (probability and Draw("bernoulli", (probability,))):
            value = call("if", test, value, self.current[rule.target].value)
        self.to_come[rule.target] -= 1
        ours = self.assign(rule.target, value, rule.formula.where, "so_far")
        if ours and rule.notes:
            self.glossary.note(ours, f"At the start: {rule.notes}")
