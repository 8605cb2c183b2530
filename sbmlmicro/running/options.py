"""The values of options that several commands share: checked, and applied to a model."""

import math
import operator
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, OptionError, did_you_mean, warn_all
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.parallel import Threads, Workers, all_cores
from sbmlmicro.base.tables.frames import is_table
from sbmlmicro.base.tables.read import TextTable, table_of
from sbmlmicro.model.common.advice import warn_of_set_shares
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.common.table_file import NamedTable, named_table
from sbmlmicro.model.disease.advice.everything import advice
from sbmlmicro.model.disease.checks import check_model
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.population import resized, with_population
from sbmlmicro.model.disease.population_table import read_replacement
from sbmlmicro.model.disease.scenarios import with_scenario
from sbmlmicro.running.microsimulation.generation import (
    generated,
    warn_of_idle_changes,
    warn_of_missing_columns,
)

Names: TypeAlias = str | Sequence[str] | None
People: TypeAlias = float | PathLike | Mapping[str, Any] | None  # or a data frame
Values: TypeAlias = Mapping[str, float] | None

_MOST_THREADS = 1024


def whole(value: Any, option: str, least: int, most: int) -> int:
    try:
        number = (
            int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
        )
    except TypeError:
        raise OptionError(f"`{option}` must be a whole number, not {value!r}") from None
    if number < least:
        raise OptionError(f"`{option}` must be at least {least}, not {number}")
    if number > most:
        raise LimitError(f"`{option}` is above the limit of {most:,}")
    return number


def real(value: Any, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise OptionError(f"{what} must be a number, not {value!r}")
    return number


def names_in(given: Names, option: str) -> list[str]:
    """The names in a list, or in text with commas as on the command line."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    texts = [] if given is None else list(given) if is_several else [given]
    if not all(isinstance(text, str) for text in texts):
        raise OptionError(f"`{option}` must hold names, not {given!r}")
    return [word.strip() for text in texts for word in str(text).split(",")]


def listed_names(given: Names, option: str) -> list[str]:
    """As `names_in`, without empty names: for an option whose list may be empty."""
    return [name for name in names_in(given, option) if name]


@dataclass(frozen=True)
class Sampling:
    repetitions: int
    seed: int
    threads: int
    cluster: Workers | None = None

    @property
    def workers(self) -> Workers:
        return self.cluster or Threads(self.threads)


def sampling(repetitions: int, seed: int, threads: int | None) -> Sampling:
    return Sampling(
        whole(repetitions, "repetitions", 1, limits.REPETITIONS),
        whole(seed, "seed", 0, 2**63 - 1),
        all_cores() if threads is None else whole(threads, "threads", 1, _MOST_THREADS),
    )


@dataclass(frozen=True)
class ModelChanges:
    """What a command changes in a model."""

    population: int | PathLike | TextTable | NamedTable | None = None
    steps: int | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    scenario: str | None = None

    def check_names(self, parameters: Collection[str], columns: Collection[str]) -> None:
        for name in self.values:
            if name in columns:
                hint = "give it its value from a parameter, and set that"
                raise OptionError(f"`{name}` is not a parameter, so it cannot be set", hint=hint)
            if name not in parameters:
                hint = did_you_mean(name, parameters) or "the model declares none like it"
                raise OptionError(f"unknown parameter `{name}`", hint=hint)

    def applied_to(self, model: Model) -> Model:
        """The model as an engine or an export takes it, with its people generated."""
        return self.under_scenario(generated(written := self.written_into(model))[0], written)

    def under_scenario(self, model: Model, written: Model) -> Model:
        """Apply the scenario, which `--set` overrides.

        `model` is `written` with its people generated.
        """
        if self.scenario is None:
            return model
        scenario = scenario_named(model, self.scenario)
        warn_of_idle_changes(model, written, scenario)
        check_model(changed := with_scenario(model, scenario, self.values))
        return changed

    def written_into(self, model: Model) -> Model:
        """Apply the population, the steps and the values, as if the model file had been edited."""
        self.check_names(model.parameters, model.columns)
        if isinstance(self.population, int):
            model = replace(model, population=resized(model.population, self.population))
        elif self.population is not None:
            own, model = model, with_population(model, read_replacement(self.population, model))
            warn_of_missing_columns(own, model)
        steps = model.steps if self.steps is None else self.steps
        parameters = {**model.parameters, **self.values}
        changed = replace(model, steps=steps, parameters=parameters)
        if self.values or self.population is not None or self.steps is not None:
            check_model(changed)
        warn_of_set_shares(model.joint, model.parameters, self.values)
        # A parameter that is set is not drawn, and a shorter run is no mistake in the model.
        drawn = tuple(each for each in model.distributions if each.name not in self.values)
        warn_all(advice(replace(changed, steps=model.steps, distributions=drawn)))
        return changed


def changes(
    population: People, steps: int | None, values: Values, scenario: str | None = None
) -> ModelChanges:
    return ModelChanges(
        _people(population),
        None if steps is None else whole(steps, "steps", 0, limits.STEPS),
        numbers(values),
        scenario,
    )


def _people(given: People) -> int | PathLike | TextTable | NamedTable | None:
    if given is None or isinstance(given, str | os.PathLike):
        return given
    if named := named_table(given, "the population"):
        return named
    if is_table(given):
        return table_of(given, "the population")
    if isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
        message = f"`population` must be a number, a path or a table, not a {type(given).__name__}"
        hint = "give a data frame, or a dict of columns by their names"
        raise InputError(message, hint=hint, code="argument-type")
    return whole(given, "population", 1, limits.PEOPLE)


def numbers(values: Values) -> dict[str, float]:
    if not (values is None or isinstance(values, Mapping)):
        raise OptionError(f"`set` must map names to numbers, not be a {type(values).__name__}")
    return {name: real(value, f"the value of `{name}`") for name, value in (values or {}).items()}
