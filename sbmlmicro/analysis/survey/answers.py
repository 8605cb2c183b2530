"""The values of a design's expressions, checked only for the people to whom they apply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import SimulationError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.engine.faults import who_and_when
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ONE, ZERO, Draw
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import ROUNDING

Flags: TypeAlias = NDArray[np.bool_]


def chance(probability: Definition) -> Definition:
    """Return the uniform draw that decides whether an event with this probability happens."""
    name = f"{probability.name}.chance"
    return Definition(name, Draw("uniform", (ZERO, ONE), f"survey.{name}"), probability.where)


@dataclass(frozen=True)
class Answers:
    """Every array runs over [time, person]."""

    values: Mapping[str, Floats]
    repetition: int
    people: NDArray[np.int64]
    times: Sequence[int]

    @classmethod
    def of(
        cls,
        form: Sequence[Definition],
        cells: Floats,
        repetition: int,
        people: NDArray[np.int64],
        times: Sequence[int],
    ) -> "Answers":
        values = {question.name: cells[:, at] for at, question in enumerate(form)}
        return cls(values, repetition, people, times)

    def __getitem__(self, question: Definition) -> Floats:
        return self.values[question.name]

    @property
    def alive(self) -> Flags:
        return np.not_equal(self.values["alive"], 0)

    def only_at(self, visit: int, people: Flags) -> Flags:
        flags = np.zeros((len(self.times), len(self.people)), bool)
        flags[visit] = people
        return flags

    def number(self, question: Definition, concerned: Flags) -> Floats:
        """Return the values for the people `concerned`, and NaN for all others."""
        hint = "to leave a cell empty, use `when` or `missing`"
        self._refuse(question, concerned & np.isnan(self[question]), "", hint)
        return np.where(concerned, self[question], np.nan)

    def holds(self, condition: Definition, concerned: Flags) -> Flags:
        """Return where the condition is true, among the people `concerned`."""
        value = self[condition]
        hint = "it is a condition, and not a probability"
        self._refuse(condition, concerned & (value != 0) & (value != 1), ", not 0 or 1", hint)
        return concerned & np.equal(value, 1)

    def happens(self, probability: Definition, concerned: Flags) -> Flags:
        """Return where the event with this probability happens, among the people `concerned`."""
        value = self[probability]
        is_sound = (value >= -ROUNDING) & (value <= 1 + ROUNDING)
        self._refuse(probability, concerned & ~is_sound, ", not a probability in [0, 1]")
        return concerned & (self[chance(probability)] < value)

    def _refuse(self, question: Definition, wrong: Flags, problem: str, hint: str = "") -> None:
        if wrong.any():
            person, visit = np.argwhere(wrong.T)[0].tolist()
            who = who_and_when(int(self.people[person]), self.times[visit], self.repetition)
            value = float(self[question][visit, person])
            shown = "NaN" if value != value else shortest(value)
            key, _, part = question.name.partition(".")
            subject = f"`{part}` of `{key}`" if part else f"`{key}`"
            raise SimulationError(
                f"{who}: {subject} is {shown}{problem}", question.where, hint, code="not-a-number"
            )
