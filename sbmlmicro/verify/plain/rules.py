"""Rules, bounds, and the choice among probabilities."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from sbmlmicro.model.disease.definition import RandomOrder, Rule
from sbmlmicro.verify.plain.aggregates import defined
from sbmlmicro.verify.plain.expressions import Compiler, PlainScope
from sbmlmicro.verify.plain.functions import floor
from sbmlmicro.verify.plain.people import Person, Stop

Action: TypeAlias = Callable[[Person], None]

_ROUNDING = 1e-12  # of a probability, or a total of them


class BrokenBound(Stop):
    """A variable is out of bounds. This is the only error after which a step is redrawn."""


def assign(person: Person, variable: str, value: float) -> None:
    if math.isnan(value):
        raise Stop(person, f"`{variable}` is NaN")
    if bounds := person.model.bounds.get(variable):
        is_of_its_type = not bounds.whole or floor(value) == value
        if not (bounds.low <= value <= bounds.high and is_of_its_type):
            raise BrokenBound(person, f"`{variable}` is {value}")
    person.values[variable] = value


def pick(
    person: Person, probabilities: Mapping[str, float], u: float, must_pick: bool
) -> str | None:
    """The first state whose running total exceeds u."""
    total, chosen = 0.0, None
    for state, chance in probabilities.items():
        total += chance
        if not (chance >= -_ROUNDING and total <= 1 + _ROUNDING):
            raise Stop(person, f"the probabilities are {probabilities}")
        if chosen is None and total > u:
            chosen = state
    if must_pick and total < 1 - _ROUNDING:
        raise Stop(person, f"the probabilities are {probabilities}")
    return chosen


class PlainRule:
    """One rule. It stops applying at the time `until`, when a scenario's `force` takes over."""

    def __init__(self, rule: Rule, phase: str, compiler: Compiler, until: float) -> None:
        self.target, self.phase, self.until = rule.target, phase, until
        scope = PlainScope(f"{phase}.{rule.target}")
        self.when = compiler.compile(rule.when, scope) if rule.when else None
        self.probability = compiler.compile(rule.probability, scope) if rule.probability else None
        self.chance = compiler.next_name(f"{scope.stem}.chance") if rule.probability else ""
        self.value = compiler.compile(rule.value, scope)

    def __call__(self, person: Person) -> None:
        if person.time < self.until and self.holds(person) and self.is_drawn(person):
            assign(person, self.target, self.value(person))

    def holds(self, person: Person) -> bool:
        return not self.when or bool(defined(self.when, person, "a rule's `when`"))

    def is_drawn(self, person: Person) -> bool:
        if not self.probability:
            return True
        if not 0 <= (probability := self.probability(person)) <= 1:
            raise Stop(person, f"a rule's `probability` is {probability}")
        return person.uniform(self.chance) < probability


class Shuffled:
    """A `random_order`. `groups` are by the name of the draw that gives each its turn."""

    def __init__(self, groups: Mapping[str, Action]) -> None:
        self.groups = groups

    def __call__(self, person: Person) -> None:
        for name in self.order(person):
            self.groups[name](person)

    def order(self, person: Person) -> list[str]:
        return sorted(self.groups, key=person.uniform)


def rule_list(
    rules: Sequence[Rule | RandomOrder], phase: str, compiler: Compiler, forced: Mapping[str, int]
) -> Action:
    """Compile a list of rules. `forced` gives the time from which each variable is forced."""

    def action(rule: Rule | RandomOrder) -> Action:
        if isinstance(rule, Rule):
            return PlainRule(rule, phase, compiler, forced.get(rule.target, math.inf))
        names = [compiler.next_name(f"{phase}.{group[0].target}.order") for group in rule.groups]
        groups = [rule_list(group, phase, compiler, forced) for group in rule.groups]
        return Shuffled(dict(zip(names, groups, strict=True)))

    actions = [action(rule) for rule in rules]

    def apply(person: Person) -> None:
        for each in actions:
            each(person)

    return apply
