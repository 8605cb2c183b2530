"""What `compare` needs of a model's scenarios, whichever kind of model it is."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar, Generic, Protocol

from sbmlmicro.base.errors import (
    SbmlmicroError,
    listed,
    warn,
)
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Expr
from sbmlmicro.model.common.scenarios import in_scenario
from sbmlmicro.model.disease.definition import Scenario
from sbmlmicro.model.flows.definition import FlowScenario
from sbmlmicro.results.paired import Estimate
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.sweeps.model import M


class Basis(Enum):
    """What the standard errors are computed from. The values go into the provenance."""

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
        """Yield an estimate for each of these draws, which are in ascending order."""


@dataclass(frozen=True)
class ScenarioRuns(ABC, Generic[M]):
    """The scenarios of a model, ready to run. Each kind of model has a subclass."""

    of_people: ClassVar[bool]  # whether outcomes are per person, or else for the population

    estimator: Estimator
    basis: Basis  # of one draw's standard errors
    record: Mapping[str, Any]
    model: M  # as the report describes it

    @abstractmethod
    def text(self, expression: Expr) -> str:
        """Write an expression as the model file would."""

    @abstractmethod
    def changes(self, name: str) -> Iterator[str]:
        """Yield a line for each change that this scenario makes."""


def warn_if_overridden(scenario: Scenario | FlowScenario, kept: Collection[str]) -> None:
    if overridden := [each.name for each in scenario.values if each.name in kept]:
        names = listed(overridden)
        message = f"`set` overrides a scenario, so `{scenario.name}` no longer changes {names}"
        warn(message, scenario.where, code="overridden")


def in_scenario_and_draw(
    error: SbmlmicroError, name: str, drawn: Mapping[str, Floats], draw: int
) -> SbmlmicroError:
    """Add the scenario to an error's message, and the draw's values if there are any."""
    message = error.in_scenario or error.message
    if drawn:
        shown = ", ".join(f"{key}={shortest(column[draw])}" for key, column in drawn.items())
        message = f"draw {draw} ({shown}): {message}"
    return in_scenario(name, error.reworded(message))
