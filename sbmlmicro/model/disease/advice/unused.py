"""Parts of a model that do nothing: unreachable states, unused names and late changes."""

from collections.abc import Iterator
from dataclasses import replace

from sbmlmicro.base.errors import SbmlmicroWarning
from sbmlmicro.base.graphs import reachable
from sbmlmicro.expr.tree import ZERO, Call, Invoke, Name
from sbmlmicro.model.common.formulas import names_used, parts_used
from sbmlmicro.model.common.joint import shares
from sbmlmicro.model.disease.definition import NO_STATE, Model, Scenario
from sbmlmicro.model.disease.processes import entered_with, starting_shares
from sbmlmicro.model.disease.scenarios import with_scenario
from sbmlmicro.model.disease.traversal import expressions


def unreachable_states(model: Model) -> Iterator[SbmlmicroWarning]:
    def successors(state: str) -> list[str]:
        targets = [exit_.target for exit_ in model.exits(state) if exit_.probability != ZERO]
        return [each for target in targets for each in entered_with(model, target)]

    reached = set(reachable(_starting_states(model), successors))
    for state in model.states:
        if state not in reached:
            message = f"nobody can reach the state `{state}`"
            hint = "add a transition to it, or start people in it"
            yield SbmlmicroWarning(message, model.where(state), hint, code="unreachable")


def _starting_states(model: Model) -> set[str]:
    found: set[str] = set()
    for process in model.processes:
        if (given := model.population.states.get(process.name)) is not None:
            found.update(model.states[int(at)] for at in set(given.tolist()) - {NO_STATE})
        elif process.splitter is None or process.splitter in found:
            found.update(s.name for s in starting_shares(model, process) if s.value != ZERO)
    return found


def unused_names(model: Model) -> Iterator[SbmlmicroWarning]:
    """A variable that changes counts as a result, and so does any in the default report."""
    of_recipe = model.population.recipe.expressions if model.population.recipe else ()
    versions = [model, *(with_scenario(model, scenario) for scenario in model.scenarios)]
    others = [d.value for s in model.scenarios for d in s.values + s.forced]
    others += [d.value for d in model.distributions]
    others += [node for each in versions[1:] for node, _, _ in expressions(each)]
    everything = Call("+", (*others, *(node for node, _, _ in expressions(model)), *of_recipe))
    used = {*model.clocks, *(rule.target for each in versions for rule in each.rules)}
    used.update(shares(model.joint))
    for part in parts_used(everything, model.formulas):
        if isinstance(part, Name | Invoke):
            used.add(part.id if isinstance(part, Name) else part.function)
    variables = model.variables if model.report.measures else ()
    for name in (*model.parameters, *variables, *model.formulas):
        if name not in used:
            hint = "use it, or remove it"
            yield SbmlmicroWarning(f"nothing uses `{name}`", model.where(name), hint, code="unused")


def without_effect(model: Model, scenario: Scenario) -> Iterator[SbmlmicroWarning]:
    """What a scenario changes too late to matter."""
    start = f"the scenario `{scenario.name}` begins at step {scenario.since:,}"
    if scenario.since > model.steps:
        message = f"{start}, but the run ends with step {model.steps:,}"
        yield SbmlmicroWarning(message, scenario.where, code="no-effect")
    elif scenario.since and scenario.values:
        later = replace(with_scenario(model, replace(scenario, values=())), start=(), initial=())
        used = names_used(Call("+", tuple(e for e, _, _ in expressions(later))), model.formulas)
        for each in [each for each in scenario.values if each.name not in used]:
            message = f"{start}, but nothing uses `{each.name}` after time 0"
            yield SbmlmicroWarning(message, each.where, code="no-effect")
