"""A model of either kind with a command's options applied: what an analysis works on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

from sbmlmicro.base.errors import NOWHERE, Location, warn
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.running.sweeps.solver import AnyModel, OutputAxes, Precision, Solver

M = TypeVar("M", bound=AnyModel, covariant=True)


@dataclass(frozen=True, kw_only=True)
class ConfiguredModel(ABC, Generic[M]):
    """Get one from `configure`. Nothing is compiled until a layout or a solver is asked for."""

    original: M  # as it was given
    adjusted: M  # with `set`, `population` and `steps` applied
    sampling: Sampling
    changes: ModelChanges
    varied: tuple[str, ...] = ()

    def varying(self, names: Collection[str]) -> Self:
        return replace(self, varied=tuple(names))

    @property
    def kept(self) -> list[str]:
        """The parameters that are set, which a scenario leaves alone."""
        return [name for name in self.changes.values if name not in self.varied]

    @property
    def files(self) -> tuple[str, ...]:
        """The files that the model reads, besides the model file."""
        return ()

    @property
    def starts(self) -> tuple[str, ...]:
        """The states in which everyone can be made to begin."""
        return ()

    @property
    def precision(self) -> Precision:
        return Precision()

    @property
    @abstractmethod
    def time_label(self) -> str: ...

    @property
    @abstractmethod
    def layout(self) -> OutputAxes:
        """The axes of a run's default outputs."""

    @abstractmethod
    def solver(
        self, layout: OutputAxes, scenario: str = "", start: str = "", seed: int | None = None
    ) -> Solver:
        """Compile the model for `layout`, which is `self.layout` or a result of its `covering`.

        `scenario` and `seed` replace those of the command. Everyone begins in the state `start`.
        """

    @abstractmethod
    def record(self, is_random: bool) -> dict[str, Any]:
        """Return the provenance of its solvers' results."""

    def check_engine(self, *, many_sets: bool, on_cluster: bool) -> None:
        """Refuse an `engine` option that is unknown, or that cannot do this work."""

    def check_varied(self, names: Collection[str]) -> None:
        """Refuse a name that is not that of a single parameter."""
        ModelChanges(values=dict.fromkeys(names, math.nan)).check_names(
            self.adjusted.parameters, self.adjusted.columns
        )

    def warn_of_times(self, times: Collection[float], where: Location = NOWHERE) -> None:
        """Warn if the times that the user asked for seem to be in the wrong unit."""

    def head_counts(self) -> dict[str, int]:
        """Return the measures that count people, each with the size of the population."""
        return {}

    def used_by_other_scenarios(self) -> list[str]:
        """Return the varied parameters that only a scenario which is not being run uses."""
        return []

    def warn_of_overridden(
        self, scenario: str, uses: Iterable[tuple[Definition, Iterable[str]]]
    ) -> None:
        """Warn if the scenario overwrites a varied parameter.

        `uses` has each of the scenario's values, with the names that it uses.
        """
        for each, names in uses:
            if each.name in self.varied and each.name not in names:
                message = f"the scenario `{scenario}` replaces the varied values of `{each.name}`"
                warn(
                    message,
                    each.where,
                    "give the scenario's value a parameter, and vary that",
                    code="overridden",
                )
