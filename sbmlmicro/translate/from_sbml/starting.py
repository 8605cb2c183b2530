"""Read how people start off the initial values of the states. Names are SBML ids."""

from collections.abc import Mapping

import numpy as np

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import (
    ONE,
    ZERO,
    Call,
    Draw,
    Expr,
    Name,
    Number,
    call,
    conjuncts,
    joined,
    names,
)
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import NO_STATE, Model, Process
from sbmlmicro.translate.from_sbml.checks import starting_total
from sbmlmicro.translate.from_sbml.exits import addends, stretch
from sbmlmicro.translate.from_sbml.person_program import PersonProgram, cannot_import
from sbmlmicro.translate.ids import starting_draw_id


def read_start(
    person: PersonProgram, frame: Model, where: Location
) -> tuple[list[Definition], dict[str, Floats]]:
    """The probabilities of starting in each state, and by process each person's own state."""
    shares: list[Definition] = []
    table: dict[str, Floats] = {}
    totals = [total for math, _ in person.constraints if (total := starting_total(math))]
    for position, process in enumerate(frame.processes):
        given = {s: person.initial[s] for s in process.states if s in person.initial}
        certain = [state for state, (value, _) in given.items() if value != ZERO]
        if any(starting_draw_id(position) in names(value) for value, _ in given.values()):
            for state in [state for state in process.states if state not in given][:1]:
                cannot_import(f"starting states are drawn, but `{state}` is set by person", where)
            total = totals.pop(0) if totals else None
            shares += _shares(person, given, process, position, total, where)
        elif len(given) == len(process.states) and [given[s][0] for s in certain] == [
            Name(process.splitter) if process.splitter else ONE
        ]:
            is_default = process.splitter and certain[0] == process.states[0]
            shares += [] if is_default else [Definition(certain[0], ONE)]
        elif process.states:
            for each in _from_outside_in(process, frame):
                table[each.name] = _own_states(person, each, frame, where)
    if frame.states and not any(frame.process_of[s.name].splitter is None for s in shares):
        shares.insert(0, Definition(frame.states[0], ONE))
    return shares, {p.name: table[p.name] for p in frame.processes if p.name in table}


def _from_outside_in(process: Process, frame: Model) -> list[Process]:
    outer = frame.process_of[process.splitter] if process.splitter else None
    return [*(_from_outside_in(outer, frame) if outer else ()), process]


def _own_states(person: PersonProgram, process: Process, frame: Model, where: Location) -> Floats:
    flags = np.zeros((len(process.states), frame.population.size))
    for row, state in zip(flags, process.states, strict=True):
        row[:] = _constant_or_data(person, state)
    runs = _constant_or_data(person, process.splitter) if process.splitter else 1.0
    if not (np.isin(flags, (0, 1)).all() and (flags.sum(axis=0) == runs).all()):
        cannot_import("not everyone starts in exactly one state", where)
    positions = np.array([frame.position[state] for state in process.states])
    return np.where(flags.any(axis=0), positions[flags.argmax(axis=0)], NO_STATE)


def _constant_or_data(person: PersonProgram, state: str) -> Floats | float:
    if state in person.data:
        return person.data[state]
    value, where = person.initial[state]
    if not isinstance(value, Number):
        cannot_import(f"the state `{state}` starts as `{show(value)}`", where)
    return value.value


def _shares(
    person: PersonProgram,
    given: Mapping[str, tuple[Expr, Location]],
    process: Process,
    position: int,
    total: Expr | None,
    where: Location,
) -> list[Definition]:
    """The last share shows only in `total`, which a constraint holds to 1."""
    draw_id, stretches = starting_draw_id(position), []
    inside = [call("==", Name(process.splitter), 1)] if process.splitter else []
    for state, (value, place) in given.items():
        if value != ZERO:
            tests = conjuncts(value)[len(inside) :]
            if conjuncts(value)[: len(inside)] != inside or not (ends := stretch(tests, draw_id)):
                cannot_import(f"the state `{state}` starts as `{show(value)}`", place)
            kinds = {test.op for test in tests if isinstance(test, Call)}
            below = addends(ends[0], bare=True) if ">=" in kinds else ()
            stretches.append(("<" not in kinds, below, ends[1], state, place))
    draw = person.initial.get(draw_id, (None,))[0]
    if not (total and isinstance(draw, Draw) and draw.args == (ZERO, ONE)):
        cannot_import("the starting state is drawn in a way that is not known", where)
    shares = []
    reached: tuple[Expr, ...] = ()
    for is_last, below, upper, state, place in sorted(stretches, key=lambda s: (s[0], len(s[1]))):
        above = addends(total if is_last else upper, bare=True)
        if below != reached or above[: len(below)] != below or len(above) == len(below):
            cannot_import("the probabilities of starting leave a gap or an overlap", place)
        shares.append(Definition(state, joined("+", above[len(below) :]), place))
        reached = above
    return shares
