"""One person at one time, and the people whom an aggregate covers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from sbmlmicro.model.disease.definition import MAIN, Model
from sbmlmicro.verify.plain.bits import draw_bits, unit

Compute: TypeAlias = "Callable[[Person], float]"


class Stop(Exception):
    """The run must stop here."""

    def __init__(self, person: Person, reason: str) -> None:
        super().__init__(f"person {person.index}, step {person.time}: {reason}")
        self.person, self.reason = person, reason


@dataclass(eq=False)
class Crowd:
    people: Sequence[Person] = ()
    # For a row of the report: the time of the row before, and the steps taken since.
    since: int = 0
    steps: Sequence[Person] = ()
    known: dict[object, float] = field(default_factory=dict)  # the value of each aggregate
    slack: dict[object, float] = field(default_factory=dict)  # their rounding tolerances


@dataclass(eq=False)
class Person:
    model: Model
    index: int = 0
    key: int = 0
    time: int = 0
    attempt: int = 0
    active: bool = True
    values: dict[str, float] = field(default_factory=dict)
    at: dict[str, str] = field(default_factory=dict)  # the state of each running process
    entered: frozenset[str] = frozenset()
    interrupted: frozenset[str] = frozenset()
    time_in_state: dict[str, int] = field(default_factory=dict)
    # For each clock, the last value assigned and the steps since.
    clocks: dict[str, tuple[float, int]] = field(default_factory=dict)
    previous: Person | None = None  # the same person, a step earlier
    crowd: Crowd = field(default_factory=Crowd)
    remembered: dict[object, float] = field(default_factory=dict)  # `at_start` and `ever`

    @property
    def alive(self) -> bool:
        return self.state_of(MAIN) not in self.model.terminal

    @property
    def weight(self) -> float:
        """How many people this one stands for."""
        weights = self.model.population.weights
        return 1.0 if weights is None else float(weights[self.index])

    def value(self, variable: str) -> float:
        return self.values[variable]

    def state_of(self, process: str) -> str | None:
        return self.at.get(process)

    def is_in(self, state: str) -> bool:
        return self.state_of(self.model.process_of[state].name) == state

    def has_entered(self, state: str) -> bool:
        return state in self.entered

    def bits(self, name: str) -> int:
        return draw_bits(self.key, name, self.time, self.attempt)

    def uniform(self, decision: str, subject: str = MAIN) -> float:
        return unit(self.bits(f"{decision}.{subject}" if subject else decision))

    def backwards(self) -> Iterator[Person]:
        """This person now, and at each earlier time."""
        person: Person | None = self
        while person:
            yield person
            person = person.previous

    def a_step_later(self, crowd: Crowd, attempt: int = 0) -> Person:
        """This person at the start of the next step. `crowd` is everyone at the present time."""
        later = Person(self.model, self.index, self.key, self.time + 1, attempt, self.alive)
        later.values, later.at, later.clocks = dict(self.values), dict(self.at), dict(self.clocks)
        later.previous, later.crowd = self, crowd
        if later.active:
            later.entered, later.interrupted = self.entered, self.interrupted
            later.time_in_state = self.time_in_state
        return later

    def settle(self, entries: frozenset[str]) -> None:
        """Update `entered` and `time_in_state`, once all of a step's transitions are done."""
        self.entered = entries
        self.time_in_state = {
            state: 0 if state in entries else self.time_in_state[state] + 1
            for state in self.at.values()
        }
