"""Generated code for people's initial values and states, and for one step."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from sbmlmicro.base.errors import Location
from sbmlmicro.engine.columns import ACTIVE, BROKEN, KEY, NOBODY, STRATUM, state_column
from sbmlmicro.engine.faults import start_check
from sbmlmicro.engine.native.people import PeopleVector
from sbmlmicro.engine.native.rules import apply_rules, assign, check_bounds
from sbmlmicro.engine.native.transitions import pick, take_transitions
from sbmlmicro.expr.tree import ZERO, Name
from sbmlmicro.jit.code import Value, choose
from sbmlmicro.jit.lower import applied, real
from sbmlmicro.model.common.constants import is_literal
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import NO_STATE, Process, SpelledModel
from sbmlmicro.model.disease.probabilities import sound_start
from sbmlmicro.model.disease.processes import starting_shares, unit_draw
from sbmlmicro.model.disease.semantics import starting_order

_LIGHT = 16  # a step of so few rules and transitions costs less than a mispredicted branch


def population_columns(model: SpelledModel) -> list[str]:
    """The block's columns that the population table fills."""
    return [*model.population.columns, *map(state_column, model.population.states)]


def start(people: PeopleVector, present: Value, key: Value, given: Sequence[Value]) -> None:
    """`given` holds these people's part of the population table."""
    model = people.block.model
    people[KEY] = key.reinterpret()
    people[ACTIVE] = present
    with people.only(present) as some:
        for name, value in zip(population_columns(model), given, strict=True):
            check_bounds(some, name, value, ZERO, Location(model.population.file or model.file))
            some[name] = value
        some.each_apart(starting_order(model), _initialise)


def _initialise(people: PeopleVector, item: Definition | Process) -> None:
    if isinstance(item, Process):
        people[state_column(item.name)] = _starting_state(people, item)
    else:
        assign(people, item.name, item.value, item.where)


def _starting_state(people: PeopleVector, process: Process) -> Value:
    model, fn = people.block.model, people.fn
    shares = starting_shares(model, process)
    runs = people.is_in(process.splitter) if process.splitter else fn.of(True)
    values = [real(share.value, people) for share in shares]
    if not all(is_literal(share.value) for share in shares):  # a task may change any parameter
        named = {share.name: value for share, value in zip(shares, values, strict=True)}
        valid = applied(sound_start(list(map(Name, named))), named, fn)
        people.check(runs & ~valid, start_check(shares), values)
    probabilities = {share.name: value for share, value in zip(shares[:-1], values, strict=False)}
    picked = pick(
        people.uniform(unit_draw("start", process.name)), probabilities, shares[-1].name, model
    )
    return choose(runs.spread(people.width), picked, NO_STATE)


def step(people: PeopleVector) -> None:
    model = people.block.model
    ended = [~people.is_in(state) for state in model.terminal]
    running = reduce(operator.and_, ended, people[STRATUM] != NOBODY)
    people[ACTIVE] = running
    is_light = len(model.rules) + len(model.transitions) <= _LIGHT
    with people.only(running) if is_light else people.if_any(running) as some:
        (_attempt_until_in_bounds if model.redraws else _attempt)(some)


def _attempt(people: PeopleVector) -> None:
    apply_rules(people, people.block.model.before)
    take_transitions(people)
    apply_rules(people, people.block.model.after)


def _attempt_until_in_bounds(people: PeopleVector) -> None:
    model, fn = people.block.model, people.fn
    changing = [state_column(process.name) for process in model.processes]
    saved = {name: people[name] for name in (*changing, *(rule.target for rule in model.rules))}
    waiting, attempt = fn.variable(people.within(fn.of(True))), fn.variable(0)
    with fn.loop() as leave_if:
        trying = replace(people, lanes=waiting.get(), attempt=attempt.get(), changed={})
        trying[BROKEN] = 0.0
        _attempt(trying)
        trying.store()
        waiting.set(trying.within(trying[BROKEN] != 0))
        leave_if(~waiting.get().any() | (attempt.get() == model.redraws))
        with people.only(waiting.get()) as undone:
            undone.changed.update(saved)
        attempt.add(1)
