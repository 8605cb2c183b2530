"""The interface between an analysis and a model: parameter values in, an array of outputs out."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeAlias

import numpy as np

from sbmlmicro.base.errors import OptionError, SimulationError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import ROUNDING, Model
from sbmlmicro.model.disease.totals import no_total
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.running.options import Sampling

AnyModel: TypeAlias = Model | FlowModel
Set: TypeAlias = Mapping[str, float]  # values of some parameters; the others keep their own


@dataclass(frozen=True)
class OutputAxes:
    """The axes of the outputs of one set: [time, stratum, measure]."""

    times: tuple[float, ...]
    by: tuple[str, ...]  # the titles of the columns that tell strata apart
    strata: tuple[tuple[str, ...], ...]  # each one's label in each of those columns
    measures: tuple[str, ...]
    # Whether a run can record at any other time up to the last, and leave measures out.
    on_demand: bool = False
    others: tuple[str, ...] = field(default=(), repr=False)  # measures that it can add
    # The measures that read a corrected outcome, the times at which they have no value, and the
    # times at which they are asked for. If there are none, only the last time is corrected.
    totals: tuple[str, ...] = field(default=(), repr=False)
    without_totals: tuple[float, ...] = field(default=(), repr=False)
    totals_at: tuple[float, ...] = field(default=(), repr=False)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.times), len(self.strata), len(self.measures)

    @property
    def offered(self) -> tuple[str, ...]:
        """Every measure that can be asked for."""
        return (*self.measures, *self.others)

    def check_time(self, time: float) -> None:
        if self.on_demand and not 0 <= time <= self.times[-1]:
            hint = f"the model runs from 0 to its `end`, {shortest(self.times[-1])}"
        elif not self.on_demand and time not in self.times:
            nearest = min(self.times, key=lambda each: abs(each - time))
            hint = f"times are those of `run`'s summary, and the nearest is {shortest(nearest)}"
        else:
            return
        raise OptionError(f"the model reports nothing at time {shortest(time)}", hint=hint)

    def check_total(self, time: float, measure: str) -> None:
        if measure in self.totals and time in self.without_totals:
            raise no_total(measure, time)

    def covering(self, times: Iterable[float], measures: Iterable[str]) -> OutputAxes:
        """Return axes that include these times and measures, and keep the present times.

        The times must pass `check_time`, and the measures must be `offered`.
        """
        if not self.on_demand:
            reads_totals = not set(measures).isdisjoint(self.totals)
            return replace(self, totals_at=tuple(sorted(set(times)))) if reads_totals else self
        every = tuple(sorted({*self.times, *times}))
        return replace(self, times=every, measures=tuple(dict.fromkeys(measures)), others=())


@dataclass(frozen=True)
class Precision:
    """How far apart two computations of one result may be, apart from Monte Carlo error."""

    relative: float = ROUNDING
    absolute: float = 0

    def around(self, values: Floats) -> Floats:
        return np.asarray(self.relative * np.abs(values) + self.absolute)


class Job(Protocol):
    """What the runner needs: a function from a set of values to an array of outputs."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one set's outputs."""

    @property
    def key(self) -> str:
        """Identifies everything, besides the set, that can change the outputs."""

    def checked(self, values: Set) -> Set:
        """Return the set as `solve` takes it, or raise an InputError if it is not allowed."""

    def solve(
        self, sets: Sequence[Set], sampling: Sampling
    ) -> Generator[Floats | SimulationError, None, None]:
        """Yield each set's outputs, or the error that stopped its run, in order."""


class Solver(Job, Protocol):
    """A compiled model: a job whose outputs are labelled by time, stratum and measure."""

    @property
    def layout(self) -> OutputAxes: ...

    @property
    def is_random(self) -> bool:
        """Whether the outputs depend on the seed."""
