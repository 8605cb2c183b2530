"""One step of the exact solver: where each row's probability mass goes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sbmlmicro.base.errors import Location, UnsupportedError
from sbmlmicro.engine.columns import ACTIVE, state_column, turn_column
from sbmlmicro.engine.exact.mass import Mass, together
from sbmlmicro.engine.faults import bounds_check, exits_check, nan_check, value_for
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.tree import Draw, Expr, Name, Number, draws
from sbmlmicro.model.common.bounds import within
from sbmlmicro.model.disease.definition import NO_STATE, Phase, Process, RandomOrder, Transition
from sbmlmicro.model.disease.probabilities import from_rates, sound_exits
from sbmlmicro.model.disease.processes import (
    AT_REST,
    DONE,
    PASSING,
    leaving_order,
    move,
    moving,
    turn_class,
)

# While a step may be redrawn: the row that it began from. Mass that breaks a bound is then dropped.
_ORIGIN = "(origin)"


def step(mass: Mass) -> Mass:
    ended = np.zeros(len(mass), bool)
    for state in mass.model.terminal:
        ended |= mass.is_in(state)
    running = mass.rows(~ended).assign(ACTIVE, 1.0)
    running = _attempt_within_bounds(running) if mass.model.redraws else _attempt(running)
    return together([running, mass.rows(ended).assign(ACTIVE, 0.0)])


def _attempt(mass: Mass) -> Mass:
    return _apply(_take_transitions(_apply(mass, mass.model.before)), mass.model.after)


def _attempt_within_bounds(mass: Mass) -> Mass:
    """Condition each row's outcomes on no bound being broken, as unlimited redraws would."""
    tagged = mass.assign(_ORIGIN, np.arange(float(len(mass))))
    valid = _attempt(replace(tagged, probability=np.ones(len(mass))))
    origin = valid.columns[_ORIGIN].astype(np.intp)
    chance = np.bincount(origin, valid.probability, len(mass))
    if not chance.all():
        _attempt(mass.rows(chance == 0))  # raises, and says which bound always breaks
    return valid.without([_ORIGIN]).scaled(mass.probability[origin] / chance[origin])


def _apply(mass: Mass, rules: Phase) -> Mass:
    for rule in rules:
        if isinstance(rule, RandomOrder):
            mass = _apply_in_random_order(mass, rule)
        else:
            mass = assign(mass, rule.target, rule.value, rule.where)
    return mass


def _apply_in_random_order(mass: Mass, order: RandomOrder) -> Mass:
    classes = [Number(AT_REST)] * len(order.groups)
    return _take_turns(mass, classes, lambda part, position: _apply(part, order.groups[position]))


def assign(mass: Mass, target: str, node: Expr, where: Location) -> Mass:
    mass = mass.with_outcomes_of(node, where)
    value = mass.value(node)
    mass.check(np.isnan(value), nan_check(value_for(target), node, where))
    valid = check_bounds(mass, target, value, node, where)
    mass = mass.assign(target, value)
    mass = mass if valid.all() else mass.rows(valid != 0)
    return mass.without_draws().merged() if draws(node) else mass


def check_bounds(mass: Mass, target: str, value: Floats, node: Expr, where: Location) -> Floats:
    """Return which rows are within bounds. Unless the step may be redrawn, all must be."""
    if not (bounds := mass.model.bounds.get(target)):
        return np.ones(1)
    valid = mass.assign(target, value).value(within(Name(target), bounds))
    if _ORIGIN not in mass.columns:
        mass.check(valid == 0, bounds_check(target, bounds, node, where), [value])
    return valid


def _take_turns(mass: Mass, classes: Sequence[Expr], act: Callable[[Mass, int], Mass]) -> Mass:
    """Call `act` in every possible order: by class, and uniformly at random within a class."""
    columns = list(map(turn_column, range(len(classes))))
    for column, value in zip(columns, classes, strict=True):
        mass = mass.assign(column, mass.value(value))
    finished = []
    while True:
        keys = np.array([mass.columns[column] for column in columns])
        lowest = keys.min(axis=0)
        finished.append(mass.rows(lowest == DONE).without(columns))
        if (lowest == DONE).all():
            return together(finished).merged()
        shares = ((keys == lowest) & (lowest < DONE)) / (keys == lowest).sum(axis=0)
        parts = [
            act(mass.scaled(share).assign(columns[position], DONE), position)
            for position, share in enumerate(shares)
            if share.any()
        ]
        mass = together(parts).merged()


def _take_transitions(mass: Mass) -> Mass:
    processes = moving(model := mass.model)
    if not (model.subprocesses and processes):
        return _take_turn(mass, processes[0]) if processes else mass
    classes = [turn_class(model, process) for process in processes]
    return _take_turns(mass, classes, lambda part, position: _take_turn(part, processes[position]))


def _take_turn(mass: Mass, process: Process) -> Mass:
    resting, events = leaving_order(mass.model, process)
    for states in (resting, *([event] for event in events)):
        here = [mass.is_in(state) for state in states]
        if np.any(here):
            left = [_leave(mass.rows(rows), s) for rows, s in zip(here, states, strict=True)]
            mass = together([mass.rows(~np.any(here, axis=0)), *left])
    return mass


def _leave(mass: Mass, state: str) -> Mass:
    model = mass.model
    exits, must_leave = model.exits(state), state in model.events
    for transition in exits:
        mass = mass.with_outcomes_of(transition.probability, transition.where)
    probabilities = given = [mass.value(transition.probability) for transition in exits]
    placeholders: list[Expr] = [Name(str(position)) for position in range(len(exits))]

    def of(formula: Expr, values: Sequence[Floats]) -> Floats:
        return evaluate(formula, dict(zip(placeholders, values, strict=True)).__getitem__)

    if exits[0].is_rate:
        probabilities = [
            of(formula, given) for formula in from_rates(exits, placeholders, model.step_length)
        ]
    valid = of(sound_exits(placeholders, must_leave), probabilities)
    mass.check(valid == 0, exits_check(exits, must_leave), given)
    parts = pick(mass.without_draws(), probabilities[: len(exits) - must_leave])
    return together([*map(_move, parts, exits), *parts[len(exits) :]])


def pick(mass: Mass, probabilities: Sequence[Floats]) -> list[Mass]:
    """Split the mass by these probabilities. The remainder comes last, without rounding error."""
    rest = 1 - sum(probabilities, np.zeros(len(mass)))
    return [*map(mass.scaled, probabilities), mass.scaled(np.where(rest > 2.0**-52, rest, 0))]


def _move(mass: Mass, transition: Transition) -> Mass:
    model, effects = mass.model, move(mass.model, transition)
    for state in effects.cleared:
        mass = mass.assign(state_column(model.process_of[state].name), NO_STATE)
    for state in effects.entered:
        mass = mass.assign(state_column(model.process_of[state].name), model.position[state])
    columns = {process.name: turn_column(at) for at, process in enumerate(moving(model))}
    if any(isinstance(key, Draw) for key in effects.turns.values()):
        others = [column for name, column in columns.items() if name not in effects.turns]
        if any((mass.columns[column] == PASSING).any() for column in others):
            # The sort key of a process that has already waited is no longer uniform.
            raise UnsupportedError(
                "the exact solver cannot order processes that begin in event states while "
                "others of that kind still wait",
                transition.where,
                "use --engine native",
            )
    for name, key in effects.turns.items():
        mass = mass.assign(columns[name], key.value if isinstance(key, Number) else PASSING)
    return _apply(mass, transition.rules)
