"""Simulate every person's history, under a scenario."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

from sbmlmicro.model.disease.definition import Model, Scenario
from sbmlmicro.verify.plain.arithmetic import Arithmetic
from sbmlmicro.verify.plain.bits import person_key
from sbmlmicro.verify.plain.expressions import Compiler, PlainScope, constant
from sbmlmicro.verify.plain.outcomes import accrual, correction
from sbmlmicro.verify.plain.people import Compute, Crowd, Person
from sbmlmicro.verify.plain.rules import BrokenBound, assign, rule_list
from sbmlmicro.verify.plain.start import PlainStart
from sbmlmicro.verify.plain.transitions import Exits, Moves


class PlainSimulation:
    """`values` are those of `--set`. A synthetic population must already have been generated."""

    def __init__(
        self,
        model: Model,
        arithmetic: Arithmetic,
        values: Mapping[str, float] | None = None,
        scenario: str | None = None,
    ) -> None:
        scenarios = {each.name: each for each in model.scenarios}
        chosen = Scenario("") if scenario is None else scenarios[scenario]
        shared: set[str] = set()
        parameters = _parameters(model, values or {}, chosen, arithmetic, shared)
        self.model, self.since = model, chosen.since
        self.compiler = compiler = Compiler(model, parameters, arithmetic, shared)
        self.start = PlainStart(model, compiler, () if chosen.since else chosen.forced)
        self.cost_of_start = compiler.cost
        self.forced = {
            each.name: compiler.compile(
                each.value, PlainScope(f"force.{each.name}", keeps_own_names=False)
            )
            for each in chosen.forced
        }
        forced = dict.fromkeys(self.forced, chosen.since)
        self.before = rule_list(model.before, "before", compiler, forced)
        self.after = rule_list(model.after, "after", compiler, forced)
        self.added_before = rule_list(chosen.before, "before", compiler, forced)
        self.added_after = rule_list(chosen.after, "after", compiler, forced)
        self.exits = {
            state: Exits(model.exits(state), compiler, forced)
            for state in model.states
            if model.exits(state)
        }
        weight = correction(model.correction, compiler)
        self.accruals = [accrual(outcome, weight, compiler) for outcome in model.outcomes]

    def history(self, seed: int, repetition: int) -> Iterator[list[Person]]:
        """For each time, every person, the dead included."""
        indices = range(self.model.population.size)
        people = [self.begin(index, person_key(seed, repetition, index)) for index in indices]
        yield people
        for _ in range(self.model.steps):
            crowd = Crowd(people)
            people = [self.step(person, crowd) for person in people]
            yield people

    def begin(self, index: int, key: int) -> Person:
        return self._accrued(self.start.person(index, key))

    def step(self, earlier: Person, crowd: Crowd) -> Person:
        if not earlier.alive:
            return earlier.a_step_later(crowd)
        for attempt in range(self.model.redraws):
            with suppress(BrokenBound):
                return self.attempt(earlier.a_step_later(crowd, attempt))
        return self.attempt(earlier.a_step_later(crowd, self.model.redraws))

    def attempt(self, person: Person) -> Person:
        in_scenario = person.time >= self.since
        if in_scenario:
            for variable, value in self.forced.items():
                assign(person, variable, value(person))
        self.before(person)
        if in_scenario:
            self.added_before(person)
        Moves(person, self.exits).take_all()
        for clock in self.model.clocks:
            advance(person, clock)
        self.after(person)
        if in_scenario:
            self.added_after(person)
        return self._accrued(person)

    def _accrued(self, person: Person) -> Person:
        for accrue in self.accruals:
            accrue(person)
        return person


def advance(person: Person, clock: str) -> None:
    """A clock is the last value assigned plus the time since, so that it does not drift."""
    origin, steps = person.clocks.get(clock, (math.nan, 0))
    length = person.model.step_length
    if person.value(clock) != origin + _duration(steps, length):  # it has been set
        origin, steps = person.value(clock), 0
    assign(person, clock, origin + _duration(steps + 1, length))
    person.clocks[clock] = origin, steps + 1


@lru_cache(maxsize=1024)
def _duration(steps: int, step_length: float) -> float:
    """The length of `steps` steps, rounded only once if a step is a fraction such as 1/12."""
    fraction = Fraction(step_length).limit_denominator(100_000)
    return float(steps * fraction) if float(fraction) == step_length else steps * step_length


def _parameters(
    model: Model,
    values: Mapping[str, float],
    scenario: Scenario,
    arithmetic: Arithmetic,
    shared: set[str],
) -> dict[str, Compute]:
    """Each parameter's value. A scenario's are in terms of the model's; `--set` overrides both."""
    own = {name: constant(float(values.get(name, v))) for name, v in model.parameters.items()}
    compiler = Compiler(model, own, arithmetic, shared)
    scope = PlainScope(is_for_everyone=not scenario.since)

    def switching(old: Compute, new: float) -> Compute:
        return lambda person: new if person.time >= scenario.since else old(person)

    return own | {
        each.name: switching(own[each.name], compiler.compile(each.value, scope)(Person(model)))
        for each in scenario.values
        if each.name not in values
    }
