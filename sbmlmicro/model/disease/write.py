"""Write a `Model` as a model file."""

import hashlib
import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from sbmlmicro.base.errors import NOWHERE
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ONE, ZERO, Category, Expr, Number
from sbmlmicro.model.common.built_ins import StepLength
from sbmlmicro.model.common.formulas import Formulas, inlined_without_copying_draws
from sbmlmicro.model.common.joint import joint_content
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.common.parts import FORMAT, Definition, Description, Formula, Outcome
from sbmlmicro.model.common.yaml_output import (
    inline,
    inline_mapping,
    plain_number,
    present,
    quantity,
    table_content,
    yaml_text,
)
from sbmlmicro.model.disease.definition import (
    CANDIDATES,
    Model,
    Population,
    RandomOrder,
    Recipe,
    Rule,
    Scenario,
    Target,
    Transition,
)
from sbmlmicro.model.disease.outcomes import correction_weight
from sbmlmicro.model.disease.sections.decisions import is_correction_name
from sbmlmicro.model.disease.traversal import change_rules
from sbmlmicro.model.disease.vocabulary import vocabulary_of
from sbmlmicro.model.disease.write_population import population_content, population_file_content
from sbmlmicro.model.disease.write_report import report_content


def model_yaml(model: Model, population_file: str = "") -> str:
    """The file's text. A table of people is written inline unless a file is named for it."""
    return yaml_text(model_content(model, population_file))


def model_content(model: Model, population_file: str = "") -> dict[str, Any]:
    writer = _Writer(model)
    splitters: dict[str | None, dict[str, object]] = {}
    for process in model.subprocesses:
        splitters.setdefault(process.splitter, {})[process.name] = inline(process.states)
    content = {
        "format": FORMAT,
        "name": model.name,
        "description": model.description or None,
        "metadata": dict(model.metadata),
        "steps": model.steps,
        "time_unit": None if model.time_unit == "year" else model.time_unit,
        "step_length": None if model.step_length == 1 else plain_number(model.step_length),
        "population": population_file_content(model, population_file)
        if population_file
        else writer.population(),
        "states": inline(model.processes[0].states),
        "terminal": inline(model.terminal),
        "events": inline(model.events),
        "processes": splitters,
        "start": writer.start(),
        "parameters": {
            name: writer.quantity(name, "value", plain_number(value))
            for name, value in model.parameters.items()
        },
        "joint": joint_content(model.joint),
        "variables": {
            name: writer.quantity(name, "initial", writer.initial.get(name))
            for name in model.variables
        },
        "redraws": model.redraws or None,
        "formulas": writer.formulas(),
        "tables": {n: writer.table(t) for n, t in model.formulas.items() if isinstance(t, Lookup)},
        "before": [writer.rule(rule) for rule in model.before],
        "transitions": {
            state: {exit_.target: writer.transition(exit_) for exit_ in exits}
            for state in model.states
            if (exits := model.exits(state))
        },
        "after": [writer.rule(rule) for rule in model.after],
        "report": report_content(model.report, writer.definitions),
        "outcomes": {outcome.name: writer.outcome(outcome) for outcome in model.outcomes},
        "correction": model.correction and correction_text(model),
        "scenarios": {scenario.name: writer.scenario(scenario) for scenario in model.scenarios},
        "notes": dict(model.notes),
        "allow": inline(model.allow),
    }
    return present(content)


def correction_text(model: Model) -> str:
    given, vocabulary = model.correction or "none", vocabulary_of(model)
    if isinstance(given, str) and is_correction_name(given, vocabulary):
        return given
    return show(vocabulary.spelled(correction_weight(model)))


def analyses_content(model: Model, lost: Formulas) -> dict[str, Any]:
    """The scenarios and what is said of parameters, with the `lost` formulas written out."""
    writer = _Writer(model, lost)
    scenarios = {scenario.name: writer.scenario(scenario) for scenario in model.scenarios}
    return present(
        {
            "scenarios": scenarios,
            "distributions": writer.distributions,
            "joint": joint_content(model.joint),
            "descriptions": {name: each.given for name, each in model.descriptions.items()},
        }
    )


def model_hash(model: Model) -> str:
    """A hash of everything that can change a result. Comments and descriptions do not count."""
    population = model.population
    bare = replace(
        change_rules(model, lambda rule, _: replace(rule, note="")),
        name="",
        description="",
        metadata={},
        notes={},
        descriptions={},
        allow=(),
        correction=None if model.correction == "none" else model.correction,
        scenarios=tuple(replace(scenario, note="") for scenario in model.scenarios),
        population=Population(population.size, recipe=population.recipe),
    )
    bare = replace(bare, transitions=tuple(replace(t, note="") for t in bare.transitions))
    digest = hashlib.sha256(repr(model_content(bare)).encode())
    for name, column in (*population.columns.items(), *population.states.items()):
        digest.update(name.encode() + column.astype("<f8").tobytes())
    if population.weights is not None:
        digest.update(b"(weight)" + population.weights.astype("<f8").tobytes())
    return digest.hexdigest()


class _Writer:
    def __init__(self, model: Model, lost: Formulas | None = None) -> None:
        self.model = model
        self.lost = lost or {}
        self.vocabulary = vocabulary_of(model)
        self.initial = self.definitions(model.initial)
        self.distributions = self.definitions(model.distributions)

    def text(self, node: Expr, arguments: Collection[str] = ()) -> str:
        node = inlined_without_copying_draws(node, self.lost, NOWHERE)
        return show(self.vocabulary.within(arguments).spelled(node))

    def value(self, node: Expr, arguments: Collection[str] = ()) -> int | float | str:
        if (
            isinstance(node, Number)
            and math.isfinite(node.value)
            and not isinstance(node, Category | StepLength)
        ):
            return plain_number(node.value)
        return self.text(node, arguments)

    def definitions(self, definitions: Iterable[Definition]) -> dict[str, object]:
        return {definition.name: self.value(definition.value) for definition in definitions}

    def population(self) -> object:
        recipe = self.model.population.recipe
        return self.recipe(recipe) if recipe else population_content(self.model)

    def recipe(self, recipe: Recipe) -> object:
        parts = {
            "generate": self.model.population.size,
            "seed": recipe.seed or None,
            "where": recipe.condition and self.value(recipe.condition),
            "candidates": None if recipe.candidates == CANDIDATES else recipe.candidates,
            "targets": list(map(self.target, recipe.targets)),
        }
        return present(parts)

    def target(self, target: Target) -> object:
        parts = {
            target.statistic: self.value(target.value),
            "where": target.condition and self.value(target.condition),
            "is": plain_number(target.wanted),
            "weight": None if target.weight == 1 else plain_number(target.weight),
            "within": None if target.within is None else plain_number(target.within),
        }
        return inline_mapping(present(parts))

    def start(self) -> object:
        shares = self.model.start
        if any(share.value != ONE for share in shares):
            return self.definitions(shares)
        names = [share.name for share in shares]
        if names == list(self.model.states[:1]):
            return None
        return names[0] if len(names) == 1 else inline(names)

    def quantity(self, name: str, key: str, value: object) -> object:
        if name in self.model.categories:
            return inline_mapping(
                {"categories": inline(self.model.categories[name])} | present({key: value})
            )
        return quantity(
            key,
            value,
            self.model.bounds.get(name),
            distribution=self.distributions.get(name),
            clock=name in self.model.clocks or None,
            **self.model.descriptions.get(name, Description()).given,
        )

    def formulas(self) -> dict[str, object]:
        return {
            f"{name}({', '.join(f.parameters)})" if f.parameters else name: self.value(
                f.body, f.parameters
            )
            for name, f in self.model.formulas.items()
            if isinstance(f, Formula)
        }

    def table(self, table: Lookup) -> object:
        return table_content(table, [self.value(value, table.parameters) for value in table.values])

    def rule(self, rule: Rule | RandomOrder) -> object:
        if isinstance(rule, RandomOrder):
            groups = [list(map(self.rule, group)) for group in rule.groups]
            return {"random_order": [group if len(group) > 1 else group[0] for group in groups]}
        action = f"{rule.target} = {self.text(rule.value)}"
        options = {"when": rule.when, "probability": rule.probability}
        given = {key: self.value(node) for key, node in options.items() if node}
        given |= present({"note": rule.note or None})
        return {"do": action, **given} if given else action

    def transition(self, transition: Transition) -> object:
        value = self.value(transition.probability)
        parts = {
            "rate" if transition.is_rate else "probability": value,
            "do": list(map(self.rule, transition.rules)),
            "note": transition.note or None,
        }
        return value if list(present(parts)) == ["probability"] else present(parts)

    def outcome(self, outcome: Outcome) -> object:
        parts = {"value": outcome.value, "once": outcome.once, "discount": outcome.discount}
        given = {key: self.value(node) for key, node in parts.items() if node != ZERO}
        return given if given.keys() & {"value", "once"} else {"value": 0} | given

    def scenario(self, scenario: Scenario) -> object:
        values = self.definitions(scenario.values)
        rest = present(
            {
                "from": scenario.since or None,
                "force": self.definitions(scenario.forced),
                "before": list(map(self.rule, scenario.before)),
                "after": list(map(self.rule, scenario.after)),
                "note": scenario.note or None,
            }
        )
        is_short = not rest and values.keys().isdisjoint(["from", "note"])
        return values if is_short else present({"set": values}) | rest
