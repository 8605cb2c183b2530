"""Probabilities that are wrong at the parameters' present values."""

from collections.abc import Iterator
from dataclasses import replace

from sbmlmicro.base.errors import InputError
from sbmlmicro.model.common.constants import constant_value, is_literal
from sbmlmicro.model.common.scenarios import in_scenario
from sbmlmicro.model.disease.checks import is_constant
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.probabilities import exits_problem
from sbmlmicro.model.disease.scenarios import values_under, with_scenario


def faults_at_these_values(model: Model) -> Iterator[InputError]:
    """Probabilities that the parameters make wrong. They stop a run once a person meets them."""
    yield from (own := list(_probability_faults(model)))
    for scenario in () if own else model.scenarios:
        values = {**model.parameters, **values_under(scenario, model, model.parameters)}
        changed = with_scenario(model, replace(scenario, values=()))
        for fault in _probability_faults(replace(changed, parameters=values)):
            yield in_scenario(scenario.name, fault)


def _probability_faults(model: Model) -> Iterator[InputError]:
    for state in model.states:
        fixed = [exit_ for exit_ in model.exits(state) if is_constant(exit_.probability, model)]
        if all(is_literal(exit_.probability) for exit_ in fixed):
            continue  # no model with such a fault is read
        values = [constant_value(t.probability, model.parameters, model.formulas) for t in fixed]
        must_leave = state in model.events and len(fixed) == len(model.exits(state))
        if problem := exits_problem(fixed, values, must_leave):
            yield InputError(problem[1], fixed[problem[0]].where, code="probability")
    for rule in model.rules:
        if rule.probability and is_constant(rule.probability, model):
            value = constant_value(rule.probability, model.parameters, model.formulas)
            if not 0 <= value <= 1:
                message = f"the probability of the rule for `{rule.target}` is {value:.15g}"
                yield InputError(f"{message}, outside [0, 1]", rule.where, code="probability")
