"""From the XML tree to `SbmlModel`."""

from collections.abc import Mapping
from dataclasses import replace

from sbmlmicro.base.errors import SbmlError, did_you_mean
from sbmlmicro.expr.tree import FALSE, substitute
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.checks.arrays import CheckedDocument
from sbmlmicro.sbml.comp.submodels import gathered, has_submodels
from sbmlmicro.sbml.elements import (
    AlgebraicRule,
    Assignment,
    Axes,
    Constraint,
    Event,
    SbmlModel,
    referenced_id,
)
from sbmlmicro.sbml.namespaces import Element, kind, package_of, texts_at
from sbmlmicro.sbml.problems import ProblemList, RuleError
from sbmlmicro.sbml.read.content import check_content
from sbmlmicro.sbml.read.features import packages_in_use, unknown_distributions
from sbmlmicro.sbml.read.levels import as_level_3
from sbmlmicro.sbml.read.reactions import Reactions, local_parameters, renamed, unshadowed
from sbmlmicro.sbml.read.scope import SETTABLE, ModelScope
from sbmlmicro.sbml.read.source import Source, paused_gc
from sbmlmicro.sbml.read.units import SubstanceUnits

# For each kind of assignment: the rule that its target exists, and that it is not constant.
_TARGET_RULES = {
    "initialAssignment": ("sbml-20801", ""),
    "assignmentRule": ("sbml-20901", "sbml-20903"),
    "rateRule": ("sbml-20902", "sbml-20904"),
    "eventAssignment": ("sbml-21211", "sbml-21212"),
}


@paused_gc()
def view(source: Source, values: Mapping[str, float]) -> SbmlModel:
    level = source.root.get("level", "").strip()
    source, packages = as_level_3(source), None
    if has_submodels(source):
        from sbmlmicro.sbml.comp.compose import composed

        source = gathered(source)
        # Flattening drops the packages that libSBML does not know.
        parts = [e for m in schema.models(source.root) for e in schema.descendants(source, m)]
        packages = list(packages_in_use(source, parts, carried=("comp",)))
        source = composed(source, values)
    document = CheckedDocument(source, ProblemList(), values)
    if not document.scopes or kind(document.scopes[0].model) != "model":
        raise SbmlError("the document has no model", source.where(source.root))
    scope = document.scopes[0]
    if packages is None:
        packages = list(packages_in_use(source, scope.elements))
    _check_values(scope)
    check_content(scope)
    document.check()
    rules: dict[str, list[Element]] = {"assignmentRule": [], "rateRule": [], "algebraicRule": []}
    for rule in scope.listed("listOfRules"):
        rules.setdefault(kind(rule), []).append(rule)
    assignment_rules = _assignments(scope, rules["assignmentRule"])
    rate_rules = _assignments(scope, rules["rateRule"])
    ruled = {referenced_id(rule.target) for rule in (*assignment_rules, *rate_rules)}
    reactions = Reactions(scope, ruled)
    symbols = {
        id: symbol
        for id in scope.ids
        if id not in reactions.symbols and (symbol := scope.symbol(id))
    }
    constraints = (_constraint(scope, each) for each in scope.listed("listOfConstraints"))
    units = SubstanceUnits(scope, level)
    return SbmlModel(
        id=schema.id_of(scope.model),
        name=scope.model.get("name", ""),
        symbols=symbols | reactions.symbols,
        functions={id: function for id in scope.ids if (function := scope.function(id))},
        initial_assignments=_assignments(scope, scope.listed("listOfInitialAssignments")),
        assignment_rules=assignment_rules,
        events=tuple(_event(scope, event) for event in scope.listed("listOfEvents")),
        constraints=tuple(constraint for constraint in constraints if constraint),
        reactions=reactions.found,
        rate_rules=rate_rules,
        algebraic_rules=tuple(
            AlgebraicRule(expr, scope.axes(rule), source.where(rule))
            for rule in rules["algebraicRule"]
            if (expr := scope.math(rule).expr)
        ),
        other_features=(*unknown_distributions(scope), *packages),
        where=source.where(scope.model),
        shapes=scope.shapes(),
        substance_units=units.of_species(),
        extent_unit=units.of_extent,
    )


def _check_values(scope: ModelScope) -> None:
    if not scope.values:
        return
    known = {id: each for id, each in scope.ids.items() if scope.is_core(each, *SETTABLE)}
    local = dict(local_parameters(scope))
    for name in scope.values:
        if name in local:
            continue
        if (element := known.get(name)) is None:
            message = f"the model has no parameter, compartment or species `{name}`"
            hint = did_you_mean(name, known | local)
            raise SbmlError(message, scope.source.where(scope.model), hint)
        where = scope.source.where(element)
        if scope.dimensions(element):
            scalars = [id for id in known if not scope.dimensions(scope.ids[id])]
            message = f"`{name}` is an array, so it cannot be set to one value"
            raise SbmlError(message, where, did_you_mean(name, scalars))
        if any(kind(setter) == "assignmentRule" for setter in scope.setters.get(name, ())):
            raise SbmlError(f"`{name}` cannot be set: an assignment rule gives its value", where)


def _assignments(
    scope: ModelScope, elements: list[Element], outer: Axes = ()
) -> tuple[Assignment, ...]:
    found = []
    for element in elements:
        if kind(element) not in _TARGET_RULES or not (assignment := scope.assignment(element)):
            continue
        name, (exists, varies) = referenced_id(assignment.target), _TARGET_RULES[kind(element)]
        symbol, target = scope.symbol(name), scope.ids.get(name)
        if symbol and symbol.constant and varies:
            cause = f"`{name}` is constant, so it cannot be assigned"
            raise RuleError(varies, cause, assignment.where, 'give it `constant="false"`')
        in_core = target is None or package_of(target) == "core"
        if not symbol and in_core:
            cause = f"there is no parameter, compartment or species `{name}` to assign"
            raise RuleError(exists, cause, assignment.where, did_you_mean(name, scope.ids))
        if outer and assignment.axes:
            axes, names = unshadowed(outer, assignment.axes)
            cell, math = renamed(assignment.target, names), substitute(assignment.math, names)
            assignment = replace(assignment, target=cell, math=math, axes=axes)
        found.append(assignment)
    return tuple(found)


def _event(scope: ModelScope, element: Element) -> Event:
    parts = {child.tag: child for child in element}
    trigger, axes = parts.get(scope.tag("trigger")), scope.axes(element)
    return Event(
        id=schema.id_of(element),
        name=element.get("name", ""),
        trigger=scope.math(trigger).expr or FALSE,
        assignments=_assignments(scope, scope.listed("listOfEventAssignments", element), axes),
        delay=scope.math(parts.get(scope.tag("delay"))).expr,
        priority=scope.math(parts.get(scope.tag("priority"))).expr,
        initial_value=trigger is None or scope.flag(trigger, "initialValue"),
        persistent=trigger is None or scope.flag(trigger, "persistent"),
        use_values_from_trigger_time=scope.flag(element, "useValuesFromTriggerTime"),
        axes=axes,
        where=scope.source.where(element),
    )


def _constraint(scope: ModelScope, element: Element) -> Constraint | None:
    if (expr := scope.math(element).expr) is None:
        return None
    texts = texts_at(element, "*[local-name() = 'message']//text()")
    message = " ".join("".join(texts).split())
    where = scope.source.where(element)
    return Constraint(schema.id_of(element), expr, message, scope.axes(element), where)
