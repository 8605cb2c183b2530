"""The errors that can be found in a model without running it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location
from sbmlmicro.expr.tree import Call, Draw, Expr, Name, depth, draws
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.constants import VARYING, constant_value, is_literal
from sbmlmicro.model.common.formulas import parts_used
from sbmlmicro.model.common.parts import OTHER
from sbmlmicro.model.common.scenarios import in_scenario
from sbmlmicro.model.disease.categories import category_faults
from sbmlmicro.model.disease.definition import Model, RandomOrder
from sbmlmicro.model.disease.probabilities import exits_problem, start_problem
from sbmlmicro.model.disease.processes import starting_shares, unit_draw
from sbmlmicro.model.disease.scenarios import with_scenario
from sbmlmicro.model.disease.semantics import spell_out, starting_order
from sbmlmicro.model.disease.structure import structural_faults
from sbmlmicro.model.disease.traversal import expressions


def check_model(model: Model) -> None:
    if fault := next(faults_of(model), None):
        raise fault


def faults_under_scenarios(model: Model) -> Iterator[InputError]:
    """The model's own faults, or if it has none, those that a scenario brings."""
    yield from (own := list(faults_of(model)))
    for scenario in () if own else model.scenarios:
        try:
            changed = with_scenario(model, scenario)
        except InputError as fault:
            yield fault
            continue
        for error in faults_of(changed):
            yield in_scenario(scenario.name, error)


def faults_of(model: Model) -> Iterator[InputError]:
    yield from (structural := list(structural_faults(model)))
    yield from category_faults(model)
    yield from _value_faults(model)
    yield from _start_faults(model)
    yield from _exit_faults(model)
    yield from _report_faults(model)
    yield from outcome_faults(model)
    try:
        if not structural:
            spelled = spell_out(replace(model, population=replace(model.population, recipe=None)))
            starting_order(spelled)
            _check_depth(spelled)
            _check_draw_names(spelled)
    except InputError as error:
        yield error


def is_constant(node: Expr, model: Model) -> bool:
    """Whether the parameters alone decide the value."""
    return not any(
        isinstance(part, Draw)
        or (isinstance(part, Call) and part.op in VARYING)
        or (isinstance(part, Name) and part.id not in model.parameters)
        for part in parts_used(node, model.formulas)
    )


def _value_faults(model: Model) -> Iterator[InputError]:
    given = {definition.name for definition in model.initial} | set(model.population.columns)
    for name in model.variables:
        if name not in given:
            hint = "give it one, or give the population a column of that name"
            yield InputError(
                f"`{name}` has no initial value", model.where(name), hint, code="missing"
            )
    for name, value in model.parameters.items():
        if name in model.bounds and (problem := bounds_problem(name, value, model.bounds[name])):
            yield InputError(problem, model.bounds[name].where, code="out-of-bounds")


def _start_faults(model: Model) -> Iterator[InputError]:
    for process in model.processes:
        shares = starting_shares(model, process)
        if shares and all(is_constant(share.value, model) for share in shares):
            values = [constant_value(s.value, model.parameters, model.formulas) for s in shares]
            if problem := start_problem(shares, values):
                yield InputError(problem[1], shares[problem[0]].where, code="probability")


def _exit_faults(model: Model) -> Iterator[InputError]:
    for state in model.states:
        fixed = [exit_ for exit_ in model.exits(state) if is_literal(exit_.probability)]
        values = [constant_value(exit_.probability, {}) for exit_ in fixed]
        must_leave = state in model.events and len(fixed) == len(model.exits(state))
        if problem := exits_problem(fixed, values, must_leave):
            yield InputError(problem[1], fixed[problem[0]].where, code="probability")


def outcome_faults(model: Model) -> Iterator[InputError]:
    if model.correction == "simpson" and model.steps % 2:
        message = f"the `simpson` correction needs an even number of steps, not {model.steps}"
        yield InputError(message, Location(model.file))
    for outcome in [each for each in model.outcomes if is_constant(each.discount, model)]:
        rate = constant_value(outcome.discount, model.parameters, model.formulas)
        if not -1 < rate <= 1:
            message = f"the discount of `{outcome.name}` is {rate:.15g}, outside (-1, 1]"
            yield InputError(message, outcome.where, "write 3% as 0.03", code="out-of-bounds")


def _report_faults(model: Model) -> Iterator[InputError]:
    for grouping in model.report.by:
        for label in grouping.labels:
            if not label.name:
                yield InputError("a label cannot be empty", label.where)
    strata = math.prod(len({OTHER, *(label.name for label in g.labels)}) for g in model.report.by)
    if strata > limits.STRATA:
        message = f"the report has {strata:,} strata, and the limit is {limits.STRATA:,}"
        yield LimitError(message, model.report.by[-1].labels[0].where)


def _check_depth(model: Model) -> None:
    """Check the depth again, since `spell_out` nests an `if` whose conditions have draws."""
    for value, _, where in expressions(model):
        if depth(value) > 2 * limits.EXPRESSION_DEPTH:
            message = "the expression has too many branches, or is nested too deep"
            raise LimitError(message, where, "split it over several rules")


def _check_draw_names(model: Model) -> None:
    """Two draws of one name would be one draw here, but two in any other SBML tool."""
    subjects = [*(process.name for process in model.processes), *model.events]
    kinds = ("start", "transition", *["order"] * bool(model.subprocesses))
    taken = {unit_draw(kind, subject).name for kind in kinds for subject in subjects}
    groups = [item for item in model.before + model.after if isinstance(item, RandomOrder)]
    taken.update(name for item in groups for name in item.draws)
    for value, _, where in expressions(model):
        for draw in draws(value):
            if draw.name in taken:
                hint = "to share a draw, assign it to a variable"
                raise InputError(
                    f"another draw is already named `{draw.name}`", where, hint, code="duplicate"
                )
            taken.add(draw.name)
