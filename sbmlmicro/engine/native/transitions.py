"""Generated code for the transitions of one step."""

import itertools
from collections.abc import Mapping, Sequence

from sbmlmicro.engine.columns import LEAVING, state_column, turn_column
from sbmlmicro.engine.faults import exits_check
from sbmlmicro.engine.native.people import PeopleVector
from sbmlmicro.engine.native.rules import apply_rules, take_turns
from sbmlmicro.expr.tree import Expr, Name, Number
from sbmlmicro.jit.code import Value, choose
from sbmlmicro.jit.lower import applied, real
from sbmlmicro.model.common.constants import is_literal
from sbmlmicro.model.disease.definition import NO_STATE, Process, SpelledModel, Transition
from sbmlmicro.model.disease.probabilities import from_rates, sound_exits
from sbmlmicro.model.disease.processes import exit_draw, leaving_order, move, moving, turn_key


def take_transitions(people: PeopleVector) -> None:
    model = people.block.model
    processes = moving(model)
    if model.subprocesses and processes:
        keys = [real(turn_key(model, process), people) for process in processes]
        take_turns(people, keys, lambda position, some: _take_turn(some, processes[position]))
    elif processes:
        _take_turn(people, processes[0])


def _take_turn(people: PeopleVector, process: Process) -> None:
    """Leave the present state, and go on through the process's event states."""
    model = people.block.model
    resting, events = leaving_order(model, process)
    if people.block.is_large or model.subprocesses:
        people[LEAVING] = people[state_column(process.name)]
        people.each_apart(resting, _leave_if_any)
    elif resting:
        u = people.uniform(exit_draw(model, resting[0]))
        for state, here in [(state, people.is_in(state)) for state in resting]:
            _leave(people, state, here, u)
    people.each_apart(events, _leave_if_any)


def _leave_if_any(people: PeopleVector, state: str) -> None:
    """Skip an empty state. Most are empty if there are many, or if few people share the turn."""
    model = people.block.model
    here = (
        people.is_in(state) if state in model.events else people[LEAVING] == model.position[state]
    )
    with people.if_any(here) as some:
        _leave(some, state, here, some.uniform(exit_draw(model, state)))


def _leave(people: PeopleVector, state: str, here: Value, u: Value) -> None:
    model = people.block.model
    exits, column = model.exits(state), state_column(model.process_of[state].name)
    probabilities = dict(
        zip((t.target for t in exits), _exit_probabilities(people, exits, here), strict=True)
    )
    otherwise = state
    if state in model.events:  # the last exit takes whatever rounding leaves
        otherwise, _ = probabilities.popitem()
    target = pick(u, probabilities, otherwise, model)
    people[column] = choose(here, target, people[column])
    for transition in exits:
        _complete(people, transition, here & (target == model.position[transition.target]))


def _exit_probabilities(
    people: PeopleVector, exits: Sequence[Transition], here: Value
) -> list[Value]:
    model = people.block.model
    given = [real(transition.probability, people) for transition in exits]
    placeholders: list[Expr] = [Name(str(position)) for position in range(len(exits))]

    def of(formula: Expr, values: Sequence[Value]) -> Value:
        return applied(formula, {str(at): value for at, value in enumerate(values)}, people.fn)

    probabilities = given
    if exits[0].is_rate:
        probabilities = [
            of(formula, given) for formula in from_rates(exits, placeholders, model.step_length)
        ]
    if not all(is_literal(transition.probability) for transition in exits):
        must_leave = exits[0].source in model.events
        valid = of(sound_exits(placeholders, must_leave), probabilities)
        people.check(here & ~valid, exits_check(exits, must_leave), given)
    return probabilities


def _complete(people: PeopleVector, transition: Transition, taken: Value) -> None:
    """Apply the transition's effects on other processes, and then its rules."""
    model = people.block.model
    effects = move(model, transition)
    states = {model.process_of[state].name: NO_STATE for state in effects.cleared}
    states |= {model.process_of[state].name: model.position[state] for state in effects.entered}
    if model.process_of[transition.target] is model.process_of[transition.source]:
        del states[model.process_of[transition.source].name]  # `_leave` has set it
    positions = {process.name: position for position, process in enumerate(moving(model))}
    values: dict[str, Expr] = {state_column(name): Number(at) for name, at in states.items()}
    values |= {turn_column(positions[name]): key for name, key in effects.turns.items()}
    tracking = [rule for rule in transition.rules if rule.target in model.tracked]
    for name, value in (values | {rule.target: rule.value for rule in tracking}).items():
        people[name] = choose(taken, real(value, people), people[name])
    if rules := transition.rules[len(tracking) :]:
        with people.if_any(taken) as some:
            apply_rules(some, rules)


def pick(
    u: Value, probabilities: Mapping[str, Value], otherwise: str, model: SpelledModel
) -> Value:
    """The position of the first state whose running total exceeds u."""
    picked = u.fn.of(model.position[otherwise])
    totals = zip(probabilities, itertools.accumulate(probabilities.values()), strict=True)
    for state, total in reversed(list(totals)):
        picked = choose(u < total, model.position[state], picked)
    return picked
