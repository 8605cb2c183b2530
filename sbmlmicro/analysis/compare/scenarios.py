"""The scenarios as engines take them: a model to compile, and parameter values for each draw."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbmlmicro.base.errors import (
    InputError,
    Location,
    OptionError,
    SbmlmicroError,
    listed,
    warn,
    warn_all,
)
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.tree import Expr, Name
from sbmlmicro.model.common.formulas import written_out
from sbmlmicro.model.common.nan import exposing_nan
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.model.disease.advice.unused import without_effect
from sbmlmicro.model.disease.checks import check_model, is_constant, outcome_faults
from sbmlmicro.model.disease.definition import Model, Scenario
from sbmlmicro.model.disease.scenarios import values_under, with_scenario
from sbmlmicro.model.flows.definition import FlowScenario
from sbmlmicro.running.sweeps.solver import AnyModel

_BASELINE = "`usual care: {}` is a scenario that changes nothing"


@dataclass(frozen=True)
class Arm:
    name: str
    model: Model  # under the scenario, with the parameters as they are without draws
    varied: Mapping[str, Floats]  # the parameters that take other values in each draw
    only_sets: bool  # whether it differs from the model in its parameters alone

    def values(self, draw: int) -> dict[str, float]:
        drawn = {name: float(column[draw]) for name, column in self.varied.items()}
        return {**self.model.parameters, **drawn}


def chosen_names(model: AnyModel, names: Sequence[str]) -> list[str]:
    """Of the scenarios to compare."""
    where = Location(model.file)
    if not model.outcomes:
        hint = "add some, as in `outcomes: {Cost: {value: 100, discount: 0.03}}`"
        raise InputError(
            "the model has no `outcomes` to compare", where, hint, code="cannot-analyse"
        )
    if not model.scenarios:
        raise InputError(
            "the model has no `scenarios` to compare", where, _BASELINE, code="cannot-analyse"
        )
    for twice in [name for at, name in enumerate(names) if name in names[:at]]:
        raise OptionError(f"the scenario `{twice}` is named twice")
    known, first = [each.name for each in model.scenarios], model.scenarios[0]
    for name in names:
        scenario_named(model, name)  # refuses an unknown one
    if len(known) == 1:
        warn(
            f"`{first.name}` has nothing to be compared with",
            first.where,
            _BASELINE,
            code="one-scenario",
        )
    return list(names) or known


def warn_if_beaten(scenario: Scenario | FlowScenario, kept: Collection[str]) -> None:
    if beaten := [each.name for each in scenario.values if each.name in kept]:
        message = f"`set` beats a scenario, so `{scenario.name}` no longer changes {listed(beaten)}"
        warn(message, scenario.where, code="overridden")


def blamed(
    error: SbmlmicroError, name: str, drawn: Mapping[str, Floats], draw: int
) -> SbmlmicroError:
    """The error with its scenario, and with the draw's values if there are any."""
    message, place = error.message, f"in the scenario `{name}`, "
    if drawn:
        shown = ", ".join(f"{key}={shortest(column[draw])}" for key, column in drawn.items())
        message = f"draw {draw} ({shown}): {message.removeprefix(place)}"
    return error.reworded(place + message.removeprefix(place))


def arm_of(
    model: Model, scenario: Scenario, kept: Collection[str], drawn: Mapping[str, Floats]
) -> Arm:
    """Checked for every draw. The scenario applies on top of a draw, but leaves `kept` alone."""
    warn_if_beaten(scenario, kept)
    warn_all(without_effect(model, scenario))
    try:
        check_model(changed := with_scenario(model, scenario, kept))
    except InputError as error:
        raise blamed(error, scenario.name, {}, 0) from None
    own = [each for each in scenario.values if drawn and each.name not in kept]
    new = {each.name: _in_each_draw(each.value, model, drawn) for each in own}
    has_rules = scenario.before or scenario.after or scenario.forced
    only_sets = not (has_rules or scenario.since)
    arm = Arm(scenario.name, changed, {**drawn, **({} if scenario.since else new)}, only_sets)
    rates = [o.discount for o in changed.outcomes if drawn and is_constant(o.discount, changed)]
    suspect = [*new.values(), *(_in_each_draw(rate, changed, arm.varied) for rate in rates)]
    for draw in _extremes(suspect):
        try:
            values = {name: float(column[draw]) for name, column in drawn.items()}
            values_under(scenario, model, {**model.parameters, **values}, kept)
            for fault in outcome_faults(replace(changed, parameters=arm.values(draw))):
                raise fault
        except InputError as error:
            raise blamed(error, scenario.name, drawn, draw) from None
    return arm


def _in_each_draw(node: Expr, model: Model, drawn: Mapping[str, Floats]) -> Floats:
    values: dict[Expr, Floats | float] = {Name(n): v for n, v in model.parameters.items()}
    values |= {Name(name): column for name, column in drawn.items()}
    plain = exposing_nan(written_out(node, model.formulas, Location(model.file)))
    count = len(next(iter(drawn.values())))
    return np.broadcast_to(evaluate(plain, values.__getitem__), count).astype(float)


def _extremes(columns: Sequence[Floats]) -> list[int]:
    """If any draw breaks a bound or a type, or is NaN, then one of these does."""
    picks = [(c.argmin(), c.argmax(), (c != np.floor(c)).argmax()) for c in columns]
    return sorted({int(draw) for some in picks for draw in some})
