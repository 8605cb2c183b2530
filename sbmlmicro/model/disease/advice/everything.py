"""Every warning about a disease model, in one list."""

from sbmlmicro.base.errors import SbmlmicroWarning
from sbmlmicro.model.common.advice import expression_warnings, far_from_values
from sbmlmicro.model.disease.advice import conditions, outcomes, rounding, steps, unused
from sbmlmicro.model.disease.advice.facts import Facts
from sbmlmicro.model.disease.definition import Model


def advice(model: Model) -> list[SbmlmicroWarning]:
    """What `validate` lists, and what every command that runs or exports the model warns of."""
    facts = Facts(model)
    found = [
        *unused.unreachable_states(model),
        *unused.unused_names(model),
        *(each for scenario in model.scenarios for each in unused.without_effect(model, scenario)),
        *(each for node, where in facts.as_written for each in expression_warnings(node, where)),
        *conditions.numbers_as_conditions(facts),
        *conditions.event_states_as_conditions(facts),
        *rounding.missed_thresholds(facts),
        *rounding.rules_for_time_zero(facts),
        *outcomes.outcome_mistakes(facts),
        *outcomes.dead_but_not_terminal(facts),
        *far_from_values(model.distributions, model.parameters, model.formulas),
        *conditions.drawn_probabilities(model),
        *steps.coarse_steps(facts),
        *steps.scaled_twice(facts),
        *steps.ageing_mistakes(facts),
    ]
    return sorted(found, key=lambda warning: warning.where.line or 0)
