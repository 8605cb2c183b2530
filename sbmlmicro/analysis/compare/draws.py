"""The draws of a comparison as the sets of a sweep, so that an interrupted one can go on."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from enum import Enum
from typing import Any, Protocol

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.results.paired import Estimate, flat_size
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.sweeps.runner import running
from sbmlmicro.running.sweeps.solver import AnyModel, OutputAxes, Set


class Basis(Enum):
    """What the standard errors are worked out from. The values go into the provenance."""

    PEOPLE = "people"
    FIXED_PEOPLE = "fixed people, taken as a sample"
    EACH_PERSON = "each person's repetitions"
    REPETITIONS = "repetitions"
    PATHS = "paths"
    DRAWS = "draws"
    EXACT = "exact"


class Estimator(Protocol):
    def estimates(
        self, draws: Sequence[int], sampling: Sampling
    ) -> Generator[Estimate, None, None]:
        """One for each of these draws, which are in order."""


@dataclass(frozen=True)
class ScenarioRuns:
    """The scenarios of a model of either kind, ready to run."""

    estimator: Estimator
    basis: Basis  # of one draw's errors
    record: Mapping[str, Any]
    shown: AnyModel  # as a report describes it


@dataclass(frozen=True)
class _Draws:
    """A set only names its draw, whose values the estimator holds and has checked."""

    estimator: Estimator
    layout: OutputAxes
    key: str
    is_random: bool = True

    def checked(self, values: Set) -> Set:
        return values

    def solve(self, sets: Sequence[Set], sampling: Sampling) -> Generator[Floats, None, None]:
        draws = [int(values["draw"]) for values in sets]
        with closing(self.estimator.estimates(draws, sampling)) as estimates:
            yield from (estimate.flat() for estimate in estimates)


def run_draws(
    estimator: Estimator,
    count: int,
    shape: tuple[int, int],
    key: str,
    sampling: Sampling,
    address: str | None,
) -> Floats:
    """A flat estimate for each draw. `shape` is the numbers of scenarios and of outcomes, and `key`
    covers all that decides the estimates."""
    layout = OutputAxes((0,), (), ((),), tuple(map(str, range(flat_size(*shape)))))
    sets = [{"draw": float(draw)} for draw in range(count)]
    with running(sampling, address) as runner:
        return runner.run(_Draws(estimator, layout, key), sets).reshape(count, -1)
