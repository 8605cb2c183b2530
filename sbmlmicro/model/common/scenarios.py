"""Checks of a scenario's values, in a model of either kind."""

from collections.abc import Mapping

from sbmlmicro.base.errors import InputError
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.parts import Bounds, Definition


def in_scenario(name: str, error: InputError) -> InputError:
    return error.reworded(f"in the scenario `{name}`, {error.message}")


def check_setting(
    scenario: str, setting: Definition, value: float, bounds: Mapping[str, Bounds]
) -> None:
    """`value` is what the scenario's setting comes to."""
    problem = f"`{setting.name}` is NaN" if value != value else None
    if setting.name in bounds:
        problem = problem or bounds_problem(setting.name, value, bounds[setting.name])
    if problem:
        raise in_scenario(scenario, InputError(problem, setting.where, code="out-of-bounds"))
