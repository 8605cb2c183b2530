"""The native engine's run-time checks as SBML constraints, in the notation of `instructions`."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import Expr, Name, call
from sbmlmicro.model.common.bounds import bounds_sentence, within
from sbmlmicro.model.common.nan import may_be_nan
from sbmlmicro.model.disease.checks import is_constant
from sbmlmicro.model.disease.definition import SpelledModel
from sbmlmicro.model.disease.probabilities import sound_exits, sound_start
from sbmlmicro.model.disease.processes import starting_shares
from sbmlmicro.translate.ids import ATTEMPT, INSTRUCTION, STEP, in_ids
from sbmlmicro.translate.to_sbml.instructions import Program, exit_shares


class ExportedConstraint(NamedTuple):
    id: str
    math: Expr
    message: str
    where: Location
    is_personal: bool = True


def constraints_of(
    model: SpelledModel, ids: Mapping[str, str], program: Program
) -> list[ExportedConstraint]:
    return [
        *_on_starting(model, ids),
        *_on_nan(model, ids),
        *_on_bounds(model, ids, program),
        *_on_exits(model, ids, program),
    ]


def _on_starting(model: SpelledModel, ids: Mapping[str, str]) -> Iterator[ExportedConstraint]:
    for process in model.processes:
        shares = starting_shares(model, process)
        if len(shares) < 2 or process.name in model.population.states:
            continue
        math = sound_start([in_ids(share.value, ids) for share in shares])
        if varies := not all(is_constant(share.value, model) for share in shares):
            outside = [call("==", Name(ids[process.splitter]), 0)] if process.splitter else []
            math = call("or", call(">", Name(STEP), 0), *outside, math)
        message = "The probabilities of starting must lie in [0, 1] and total 1."
        name = f"{process.name}_start_is_sound".lstrip("_")
        yield ExportedConstraint(name, math, message, shares[-1].where, varies)


def _on_nan(model: SpelledModel, ids: Mapping[str, str]) -> Iterator[ExportedConstraint]:
    risky = [(d.name, d.value, d.where) for d in model.initial]
    risky += [(rule.target, rule.value, rule.where) for rule in model.rules]
    places = {name: where for name, node, where in risky if may_be_nan(node)}
    for name, where in (places | {total.name: total.where for total in model.sums}).items():
        math = call("==", Name(ids[name]), Name(ids[name]))
        message = f"{name} must not be NaN."
        yield ExportedConstraint(f"{ids[name]}_is_a_number", math, message, where, name in places)


def _on_bounds(
    model: SpelledModel, ids: Mapping[str, str], program: Program
) -> Iterator[ExportedConstraint]:
    for name, bounds in model.bounds.items():
        math = within(Name(ids[name]), bounds)
        if name in program.saved:
            may_redraw = call("<", Name(ATTEMPT), model.redraws), call(">", Name(INSTRUCTION), 0)
            math = call("or", call("and", *may_redraw), math)
        message = bounds_sentence(name, bounds)
        yield ExportedConstraint(
            f"{name}_is_in_bounds", math, message, bounds.where, name in model.columns
        )


def _on_exits(
    model: SpelledModel, ids: Mapping[str, str], program: Program
) -> Iterator[ExportedConstraint]:
    for state, choosing in program.choosing.items():
        exits, must_leave = model.exits(state), state in model.events
        elsewhere = call("!=", Name(INSTRUCTION), choosing), call("==", Name(ids[state]), 0)
        math = call("or", *elsewhere, sound_exits(exit_shares(len(exits)), must_leave))
        total = "1" if must_leave else "at most 1"
        message = f"The probabilities of leaving {state} must lie in [0, 1] and total {total}."
        if exits[0].is_rate:
            message = f"The rates of leaving {state} must be finite and not negative."
        yield ExportedConstraint(f"{state}_exits_are_sound", math, message, exits[-1].where)
