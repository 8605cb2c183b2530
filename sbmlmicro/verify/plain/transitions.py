"""The transitions of one step: turns, event states, splitters and joiners."""

import math
from collections.abc import Mapping, Sequence

from sbmlmicro.model.disease.definition import Process, Transition
from sbmlmicro.verify.plain.expressions import Compiler, PlainScope
from sbmlmicro.verify.plain.functions import EXACT
from sbmlmicro.verify.plain.people import Compute, Person
from sbmlmicro.verify.plain.rules import Action, pick, rule_list


class Exits:
    """The ways out of one state."""

    def __init__(
        self, exits: Sequence[Transition], compiler: Compiler, forced: Mapping[str, int]
    ) -> None:
        self.are_rates, self.arithmetic = exits[0].is_rate, compiler.arithmetic
        self.sizes: dict[str, Compute] = {}
        self.rules: dict[str, Action] = {}
        for each in exits:
            phase = f"transition.{each.source}.{each.target}"
            self.sizes[each.target] = compiler.compile(each.probability, PlainScope(phase))
            self.rules[each.target] = rule_list(each.rules, phase, compiler, forced)

    def probabilities(self, person: Person) -> dict[str, float]:
        sizes = {target: size(person) for target, size in self.sizes.items()}
        if not self.are_rates:
            return sizes
        total, length = EXACT["+"](*sizes.values()), person.model.step_length
        if total == math.inf:  # in a shorter unit of time, it may be finite
            sizes = {target: rate / len(sizes) for target, rate in sizes.items()}
            total, length = EXACT["+"](*sizes.values()), length * len(sizes)
        return {to: self.arithmetic.probability(rate, total, length) for to, rate in sizes.items()}


class Moves:
    """One person's transitions in one step."""

    def __init__(self, person: Person, exits: Mapping[str, Exits]) -> None:
        self.person, self.model, self.exits = person, person.model, exits
        self.entries: set[str] = set()
        self.waiting = {process for process, state in person.at.items() if state in exits}

    def take_all(self) -> None:
        self.person.interrupted = frozenset()
        while self.waiting:
            self.turn(self.next_process())
        self.person.settle(frozenset(self.entries))

    def in_event_states(self) -> list[str]:
        return [each for each in self.waiting if self.person.at[each] in self.model.events]

    def next_process(self) -> str:
        first = self.in_event_states() or list(self.waiting)
        return min(first, key=lambda each: self.draw("order", each)) if first[1:] else first[0]

    def draw(self, decision: str, process: str) -> float:
        state = self.person.at[process]
        is_own = state in self.model.events and (decision == "transition" or state in self.entries)
        return self.person.uniform(decision, state if is_own else process)

    def turn(self, process: str) -> None:
        """Move, and go on through event states."""
        while True:
            self.waiting.discard(process)
            source, u = self.person.at[process], self.draw("transition", process)
            probabilities = self.exits[source].probabilities(self.person)
            if not (target := pick(self.person, probabilities, u, source in self.model.events)):
                return
            self.move(source, target)
            if target not in self.model.events:
                return
            process = self.model.process_of[target].name

    def move(self, source: str, target: str) -> None:
        self.end(self.model.process_of[target].name, source)
        self.enter(target)
        self.exits[source].rules[target](self.person)

    def inside(self, splitter: str) -> list[Process]:
        return [each for each in self.model.subprocesses if each.splitter == splitter]

    def end(self, process: str, source: str) -> None:
        state = self.person.at.pop(process)
        if state != source:
            self.person.interrupted |= {state}
        self.waiting.discard(process)
        for inner in self.inside(state):
            self.end(inner.name, source)

    def enter(self, state: str) -> None:
        self.person.at[self.model.process_of[state].name] = state
        self.entries.add(state)
        self.person.interrupted -= {state}
        for inner in self.inside(state):
            self.enter(inner.states[0])
            if inner.states[0] in self.model.events:
                self.waiting.add(inner.name)
