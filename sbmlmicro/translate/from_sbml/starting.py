"""Recover the starting distribution from the initial values of the states. Names are SBML ids."""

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
from sbmlmicro.translate.from_sbml.exits import addends, interval
from sbmlmicro.translate.from_sbml.person_program import PersonProgram, cannot_import
from sbmlmicro.translate.ids import starting_draw_id


def read_start(
    person: PersonProgram, skeleton: Model, where: Location
) -> tuple[list[Definition], dict[str, Floats]]:
    """The probabilities of starting in each state, and by process each person's own state."""
    shares: list[Definition] = []
    table: dict[str, Floats] = {}
    totals = [total for math, _ in person.constraints if (total := starting_total(math))]
    for position, process in enumerate(skeleton.processes):
        given = {s: person.initial[s] for s in process.states if s in person.initial}
        certain = [state for state, (value, _) in given.items() if value != ZERO]
        if any(starting_draw_id(position) in names(value) for value, _ in given.values()):
            if listed := [state for state in process.states if state not in given]:
                problem = f"starting states are drawn, but `{listed[0]}` is set by person"
                cannot_import(problem, where)
            total = totals.pop(0) if totals else None
            shares += _shares(person, given, process, position, total, where)
        elif len(given) == len(process.states) and [given[s][0] for s in certain] == [
            Name(process.splitter) if process.splitter else ONE
        ]:
            is_default = process.splitter and certain[0] == process.states[0]
            shares += [] if is_default else [Definition(certain[0], ONE)]
        elif process.states:
            for each in _from_outside_in(process, skeleton):
                table[each.name] = _own_states(person, each, skeleton, where)
    if skeleton.states and not any(skeleton.process_of[s.name].splitter is None for s in shares):
        shares.insert(0, Definition(skeleton.states[0], ONE))
    return shares, {p.name: table[p.name] for p in skeleton.processes if p.name in table}


def _from_outside_in(process: Process, skeleton: Model) -> list[Process]:
    outer = skeleton.process_of[process.splitter] if process.splitter else None
    return [*(_from_outside_in(outer, skeleton) if outer else ()), process]


def _own_states(
    person: PersonProgram, process: Process, skeleton: Model, where: Location
) -> Floats:
    flags = np.zeros((len(process.states), skeleton.population.size))
    for row, state in zip(flags, process.states, strict=True):
        row[:] = _constant_or_data(person, state)
    runs = _constant_or_data(person, process.splitter) if process.splitter else 1.0
    if not (np.isin(flags, (0, 1)).all() and (flags.sum(axis=0) == runs).all()):
        cannot_import("not everyone starts in exactly one state", where)
    positions = np.array([skeleton.position[state] for state in process.states])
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
    """The starting probabilities. The last appears only in `total`, which is constrained to 1."""
    draw_id, intervals = starting_draw_id(position), []
    inside = [call("==", Name(process.splitter), 1)] if process.splitter else []
    for state, (value, place) in given.items():
        if value != ZERO:
            tests = conjuncts(value)[len(inside) :]
            if conjuncts(value)[: len(inside)] != inside or not (ends := interval(tests, draw_id)):
                cannot_import(f"the state `{state}` starts as `{show(value)}`", place)
            kinds = {test.op for test in tests if isinstance(test, Call)}
            below = addends(ends[0], bare=True) if ">=" in kinds else ()
            intervals.append(("<" not in kinds, below, ends[1], state, place))
    draw = person.initial.get(draw_id, (None,))[0]
    if not (total and isinstance(draw, Draw) and draw.args == (ZERO, ONE)):
        cannot_import("the starting state is drawn in a way that is not known", where)
    shares = []
    reached: tuple[Expr, ...] = ()
    for is_last, below, upper, state, place in sorted(intervals, key=lambda s: (s[0], len(s[1]))):
        above = addends(total if is_last else upper, bare=True)
        if below != reached or above[: len(below)] != below or len(above) == len(below):
            cannot_import("the probabilities of starting leave a gap or an overlap", place)
        shares.append(Definition(state, joined("+", above[len(below) :]), place))
        reached = above
    return shares
