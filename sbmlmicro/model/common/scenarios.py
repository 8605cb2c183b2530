"""Find a scenario and check its values, in a model of either kind."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeVar

from sbmlmicro.base.errors import InputError, Location, OptionError, SbmlmicroError, did_you_mean
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.parts import Bounds, Definition


class _AnyScenario(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def since(self) -> float: ...
    @property
    def note(self) -> str: ...


_Scenario = TypeVar("_Scenario", bound=_AnyScenario, covariant=True)


class _HasScenarios(Protocol[_Scenario]):
    @property
    def scenarios(self) -> Sequence[_Scenario]: ...
    @property
    def file(self) -> str: ...


def scenario_named(model: _HasScenarios[_Scenario], name: str) -> _Scenario:
    known = {each.name: each for each in model.scenarios}
    if name not in known:
        hint = did_you_mean(name, known) if known else "the model has no `scenarios`"
        raise OptionError(f"unknown scenario `{name}`", Location(model.file), hint)
    return known[name]


_Error = TypeVar("_Error", bound=SbmlmicroError)


def in_scenario(name: str, error: _Error) -> _Error:
    named = error.reworded(f"in the scenario `{name}`, {error.message}")
    named.in_scenario = error.message
    return named


def check_setting(
    scenario: str, setting: Definition, value: float, bounds: Mapping[str, Bounds]
) -> None:
    """Refuse a setting whose computed `value` is NaN or out of bounds."""
    problem = f"`{setting.name}` is NaN" if value != value else None
    if setting.name in bounds:
        problem = problem or bounds_problem(setting.name, value, bounds[setting.name])
    if problem:
        raise in_scenario(scenario, InputError(problem, setting.where, code="out-of-bounds"))
