"""Find the errors in a flow model that can be detected before a run."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from sbmlmicro.base.errors import InputError, LimitError, Location, did_you_mean, listed
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Call, Expr, Invoke, Name, draws, walk
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.parts import Definition, Outcome
from sbmlmicro.model.common.scenarios import in_scenario
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.constraints import ParameterConstraints
from sbmlmicro.model.flows.definition import (
    Change,
    FlowModel,
    FlowScenario,
    Index,
    Interaction,
    Quantity,
    cell_name,
)
from sbmlmicro.model.flows.dependencies import (
    array_of,
    names_in,
    set_by,
    values_in,
    whole_flow,
)
from sbmlmicro.model.flows.resolve import ExpressionResolver, bound, unbound
from sbmlmicro.model.flows.scenarios import in_parameters, refuse_draws, values_under, with_scenario


def check_model(model: FlowModel) -> None:
    if fault := next(faults_of(model), None):
        raise fault


def unfilled(model: FlowModel) -> list[str]:
    """The formulas and functions that the user has yet to fill in."""
    functions = [name for name, each in model.functions.items() if each.body is None]
    return [*(name for name, each in model.formulas.items() if not each.values), *functions]


def check_filled(model: FlowModel) -> None:
    """Refuse to run or export a model whose formulas are not all filled in."""
    if names := unfilled(model):
        more = f" and {len(names) - 6} more" if len(names) > 6 else ""
        message = f"{counted(len(names), 'formula')} must be filled in first: {listed(names[:6])}"
        raise InputError(
            message + more, model.where(names[0]), model.notes.get(names[0], ""), code="missing"
        )


def faults_under_scenarios(model: FlowModel) -> Iterator[InputError]:
    """The model's own faults, or if it has none, those that a scenario brings."""
    yield from (own := list(faults_of(model)))
    for scenario in () if own else model.scenarios:
        try:
            changed = with_scenario(model, scenario)
        except InputError as fault:
            yield fault
            continue
        for error in list(faults_of(changed)) or _fault_in(partial(_check_later, scenario), model):
            yield in_scenario(scenario.name, error)


def faults_of(model: FlowModel) -> Iterator[InputError]:
    checks: list[Callable[[FlowModel], object]] = [
        *(partial(_check_parameter, name) for name in model.parameters),
        *(partial(_check_distribution, each) for each in model.distributions),
        *(
            partial(_check_array, each)
            for each in (*model.species.values(), *model.formulas.values())
        ),
        *(partial(_check_interaction, each) for each in model.interactions.values()),
        *(partial(_check_change, each) for each in model.changes),
        *(partial(_check_outcome, each) for each in model.outcomes),
    ]
    yield from (found := [fault for check in checks for fault in _fault_in(check, model)])
    for check in (
        () if found else (_check_cell_names, lambda model: ParameterConstraints(model).check())
    ):
        yield from _fault_in(check, model)


def _fault_in(check: Callable[[FlowModel], object], model: FlowModel) -> Iterator[InputError]:
    try:
        check(model)
    except InputError as error:
        yield error
    except RecursionError:  # the values of constants are followed from formula to formula
        yield LimitError("formulas use each other in too long a chain", Location(model.file))


def _check_later(scenario: FlowScenario, model: FlowModel) -> None:
    if scenario.since:
        ParameterConstraints(model).check(
            values_under(scenario, model, model.parameters), at_the_start=False
        )


def _check_parameter(name: str, model: FlowModel) -> None:
    bounds = model.bounds.get(name)
    if bounds and (problem := bounds_problem(name, model.parameters[name], bounds)):
        raise InputError(problem, bounds.where, code="out-of-bounds")


def _check_distribution(each: Definition, model: FlowModel) -> None:
    if not unfilled(model):
        in_parameters(model, each.value, each.where, "a distribution")


def _check_array(array: Quantity, model: FlowModel) -> None:
    resolver, is_species = ExpressionResolver(model, array.where), array.name in model.species
    for value, scope in values_in(model, array):
        plain = resolver.of(value, scope)
        if not is_species:
            refuse_draws(plain, "a formula", array.where)
    if len(array.values) == 1:
        _check_ends(model, array.values, array.indices, model.cells(array.indices), array.where)


def _check_interaction(each: Interaction, model: FlowModel) -> None:
    resolver, scope = ExpressionResolver(model, each.where), unbound(model, each.indices)
    edges = (*each.sources, *each.targets)
    if unknown := [n for edge in edges if (n := array_of(edge.species)) not in model.species]:
        raise InputError(
            f"unknown species `{unknown[0]}`",
            each.where,
            did_you_mean(unknown[0], model.species),
            code="unknown-name",
        )
    bindings = bindings_of(model, each)
    parts = [
        whole_flow(each, bindings.condition),
        *(p for e in edges for p in (e.species, e.weight)),
    ]
    for part in parts:
        refuse_draws(resolver.of(part, scope), "an interaction", each.where)
    _check_unused(each.indices, [*parts, *filter(None, [each.guard])], each)
    _check_ends(model, parts, each.indices, bindings, each.where)


def _check_change(change: Change, model: FlowModel) -> None:
    scope, bindings = unbound(model, change.indices), bindings_of(model, change)
    does = f"says when `{change.name}` happens"
    for time in change.at:
        _check_fixed(model, time, change.where, "`at`", does)
    if change.every:
        _check_fixed(model, change.every, change.where, "`every`", does)
    guards = [change.guard] if change.guard else []
    for part in (*guards, *(each.value for each in change.once)):
        refuse_draws(
            ExpressionResolver(model, change.where).of(part, scope),
            "`when` or `once`",
            change.where,
        )
    for rule in change.rules:
        resolver, settable = (
            ExpressionResolver(model, rule.where),
            [*model.species, *model.parameters],
        )
        if (name := set_by(model, rule)[0]) not in settable:
            message = f"a change sets a species or a parameter, and `{name}` is neither"
            raise InputError(message, rule.where, did_you_mean(name, settable))
        resolver.of(rule.value, scope)
        targets = {resolver.of(rule.target, bound(model, change.indices, c)) for c in bindings}
        if len(targets) < len(bindings):
            message = f"`{show(rule.target)}` would be set for several colours at once"
            raise InputError(message, rule.where, "set it in a change of its own, with `sum`")
    _check_drawn_once(change)
    values = [rule.value for rule in change.rules] + [each.value for each in change.once]
    _check_unused(change.indices, [*values, *guards, *(r.target for r in change.rules)], change)
    _check_ends(model, [*values, *guards], change.indices, bindings, change.where)


def _check_drawn_once(change: Change) -> None:
    """Refuse to move individuals with two separate draws, which would not keep the total."""
    moved: dict[tuple[str, Expr], Expr] = {}
    for rule in change.rules:
        match rule.value:
            case Call("+" | "-" as op, (own, amount)) if own == rule.target:
                if not draws(amount):
                    continue
                if moved.get(("+" if op == "-" else "-", amount), own) != own:
                    message = f"`{show(amount)}` is drawn anew, so the total would not be kept"
                    hint = "draw it once into a parameter, in a rule before these"
                    raise InputError(message, rule.where, hint, code="repeated-draw")
                moved[op, amount] = own


def _check_outcome(outcome: Outcome, model: FlowModel) -> None:
    refuse_draws(
        ExpressionResolver(model, outcome.where).of(outcome.value), "an outcome", outcome.where
    )
    _check_fixed(
        model, outcome.discount, outcome.where, "`discount`", f"discounts `{outcome.name}`"
    )


def _check_fixed(model: FlowModel, node: Expr, where: Location, what: str, does: str) -> None:
    """Check that an expression uses only parameters that no change sets."""
    refuse_draws(plain := in_parameters(model, node, where, what), what, where)
    for rule in (rule for change in model.changes for rule in change.rules):
        if changed := names_in(plain).intersection(set_by(model, rule)):
            raise InputError(
                f"`{min(changed)}` {does}, so it cannot change midway", rule.where, code="scenario"
            )


def _check_unused(indices: Sequence[Index], parts: list[Expr], owner: Interaction | Change) -> None:
    """Refuse an unused index, which would multiply the flow by the size of its class."""
    mentioned = {part.id for node in parts for part in walk(node) if isinstance(part, Name)}
    if unused := [index.name for index in indices if index.name not in mentioned]:
        raise InputError(f"`{owner.name}` never uses its index `{unused[0]}`", owner.where)


def _check_ends(
    model: FlowModel,
    parts: Sequence[Expr],
    indices: Sequence[Index],
    cells: Iterable[Sequence[str]],
    where: Location,
) -> None:
    """Resolve each binding, to find a `next` or `previous` that goes past the end of a class."""
    if not indices or all(each.circular for each in model.classes.values()):
        return
    stepping = ("next", "previous", *model.functions, *model.tables)
    resolver = ExpressionResolver(model, where)
    parts = [
        p for p in parts if any(isinstance(n, Invoke) and n.function in stepping for n in walk(p))
    ]
    for cell in cells if parts else ():
        for part in parts:
            resolver.of(part, bound(model, indices, cell))


def _check_cell_names(model: FlowModel) -> None:
    taken = set(model.declared)
    for array in (*model.species.values(), *model.formulas.values()):
        for at, cell in enumerate(model.cells(array.indices) if array.indices else ()):
            name = cell_name(array.name, cell)
            is_parameter = array.name in model.formulas and array.values[at : at + 1] == (
                Name(name),
            )
            if name in taken and not is_parameter:
                message = f"`{name}` would name both a cell of `{array.name}` and something else"
                raise InputError(message, array.where, "rename one of them", code="duplicate")
            taken.add(name)
