"""Visit or change every rule or expression of a disease model, in order."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import Call, Expr
from sbmlmicro.model.common.built_ins import INDEX
from sbmlmicro.model.common.formulas import parts_used
from sbmlmicro.model.common.parts import Definition, Outcome
from sbmlmicro.model.disease.definition import Model, ModelT, Phase, RandomOrder, Rule, SpelledModel


def change_rules(model: ModelT, change: Callable[[Rule, str], Rule]) -> ModelT:
    """Apply `change` to every rule, in the order written. It is also told the rule's phase."""

    def each(rules: tuple[Rule, ...], phase: str) -> tuple[Rule, ...]:
        return tuple(change(rule, phase) for rule in rules)

    def of(items: Phase, phase: str) -> Phase:
        return tuple(
            replace(item, groups=tuple(each(group, phase) for group in item.groups))
            if isinstance(item, RandomOrder)
            else change(item, phase)
            for item in items
        )

    return replace(
        model,
        before=of(model.before, "before"),
        transitions=tuple(replace(t, rules=each(t.rules, t.phase)) for t in model.transitions),
        after=of(model.after, "after"),
    )


def change_expressions(model: ModelT, change: Callable[[Expr, str, Location], Expr]) -> ModelT:
    """Apply `change` to every expression outside the formulas and scenarios, in order.

    `change` also gets the expression's purpose, such as `after.Age`, and its location.
    """

    def definitions(items: tuple[Definition, ...], phase: str) -> tuple[Definition, ...]:
        return tuple(replace(d, value=change(d.value, f"{phase}.{d.name}", d.where)) for d in items)

    def rule(old: Rule, phase: str) -> Rule:
        purpose = f"{phase}.{old.target}"
        when = old.when and change(old.when, purpose, old.where)
        probability = old.probability and change(old.probability, purpose, old.where)
        value = change(old.value, purpose, old.where)
        return replace(old, value=value, when=when, probability=probability)

    model = replace(
        model,
        start=definitions(model.start, "start"),
        initial=definitions(model.initial, "initial"),
    )
    model = change_rules(model, rule)
    transitions = tuple(
        replace(t, probability=change(t.probability, t.phase, t.where)) for t in model.transitions
    )
    spelled_parts: dict[str, Any] = {}
    if isinstance(model, SpelledModel):
        spelled_parts["sums"] = definitions(model.sums, "sum")
    return replace(
        model,
        transitions=transitions,
        **spelled_parts,
        outcomes=tuple(
            Outcome(
                o.name,
                change(o.value, f"outcome.{o.name}", o.where),
                change(o.once, f"outcome.{o.name}", o.where),
                change(o.discount, f"discount.{o.name}", o.where),
                o.where,
            )
            for o in model.outcomes
        ),
        correction=model.correction
        if model.correction is None or isinstance(model.correction, str)
        else change(model.correction, "correction.", Location(model.file)),
        report=replace(
            model.report,
            by=tuple(replace(g, labels=definitions(g.labels, "report")) for g in model.report.by),
            measures=definitions(model.report.measures, "report"),
        ),
    )


def expressions(model: Model) -> list[tuple[Expr, str, Location]]:
    """Every expression with its purpose and location, in the order of `change_expressions`."""
    found: list[tuple[Expr, str, Location]] = []

    def note(node: Expr, purpose: str, where: Location) -> Expr:
        found.append((node, purpose, where))
        return node

    change_expressions(model, note)
    return found


def is_over_everyone(purpose: str) -> bool:
    """Whether an expression is also evaluated for people whose simulation has ended."""
    return purpose.startswith(("report.", "sum."))


def people_differ(model: Model) -> bool:
    """Whether people differ by anything but their random numbers."""
    return model.population.is_table or uses_index(model)


def uses_index(model: Model) -> bool:
    everything = Call("+", tuple(node for node, _, _ in expressions(model)))
    return INDEX in parts_used(everything, model.formulas)
