"""Who the people are, and the states that they start in."""

import re
from dataclasses import replace

import numpy as np

from sbmlmicro.base.errors import Location, MistError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ONE, TRUE, ZERO, Expr, joined
from sbmlmicro.importers.mist.builder import ModelNames, located
from sbmlmicro.importers.mist.expressions import Scene
from sbmlmicro.importers.mist.initial_values import MistStart, drawing_scene
from sbmlmicro.importers.mist.population_data import Flags, PopulationRows
from sbmlmicro.importers.mist.records import Objective
from sbmlmicro.importers.mist.symbols import Meanings
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import NO_STATE, Model, Population

_CANDIDATES = "GeneticAlgorithmCandidatesPerSelectedIndividual"
_STATISTICS = {"STD": "sd", **{s: s.lower() for s in ("MEAN", "MEDIAN", "MIN", "MAX", "SUM")}}
_PERCENTILE = re.compile(r"PERCENT([0-9]{2})")


def starting_states(meanings: Meanings, start: MistStart) -> object:
    """The value of `start`."""
    plan, glossary = meanings.plan, meanings.glossary
    if plan.cohort:
        occupied = _occupied(meanings, plan.cohort)
        return list(occupied) if _start_alike(plan.cohort) else None
    shares: dict[str, Expr] = {}
    _add_shares(plan.diagram.main, meanings, start, shares)
    where = plan.project.people.where
    if not shares:
        raise MistError("the people are in no state", where)
    return Node({name: glossary.written(share, where) for name, share in shares.items()}, where)


def _add_shares(
    process: str, meanings: Meanings, start: MistStart, shares: dict[str, Expr]
) -> Expr:
    """Gives the total of the process's states. Columns that MIST refuses do not total 1 here."""
    diagram, terms = meanings.plan.diagram, []
    for state in diagram.members[process]:
        own = start.drawn[state].value if state in meanings.plan.starting else ZERO
        found = {meanings.waiting.get(state) or meanings.glossary.name(state): own}
        if branches := diagram.branches.get(state):
            totals = [_add_shares(branch, meanings, start, shares) for branch in branches]
            if ZERO in totals and set(totals) != {ZERO}:
                message = f"people start in only some of the processes of `{state}`"
                raise MistError(message, meanings.plan.project.people.where)
            found[meanings.glossary.name(state)] = joined("max", list(dict.fromkeys(totals)))
        shares |= {name: share for name, share in found.items() if share != ZERO}
        terms += [share for share in found.values() if share != ZERO]
    return joined("+", terms) if terms else ZERO


def _start_alike(cohort: PopulationRows) -> bool:
    return all(rows.all() for rows in cohort.occupied.values())


def _occupied(meanings: Meanings, cohort: PopulationRows) -> dict[str, Flags]:
    """By our names. Whoever is in a process is in our splitter."""
    diagram, found = meanings.plan.diagram, {}
    for name, rows in cohort.occupied.items():
        if name != diagram.main:
            state = diagram.splitter[name] if name in diagram.members else name
            found[meanings.waiting.get(name) or meanings.glossary.name(state)] = rows
    return found


def _size(meanings: Meanings) -> int:
    plan = meanings.plan
    return plan.project.repetitions * (plan.cohort.size if plan.cohort else 1)


def first_draft(meanings: Meanings, start: MistStart) -> object:
    """The value of `population`. Of a table it is one row, as the rest need not be text."""
    if meanings.plan.is_generated:
        return recipe(meanings, start)
    return {name: [cells[0].item()] for name, cells in start.columns.items()} or _size(meanings)


def with_people(model: Model, meanings: Meanings, start: MistStart) -> Model:
    """MIST pools its repetitions, so each row stands for that many people."""
    cohort, copies = meanings.plan.cohort, meanings.plan.project.repetitions
    if cohort is None:
        return model
    states: dict[str, Floats] = {}
    for state, rows in ({} if _start_alike(cohort) else _occupied(meanings, cohort)).items():
        column = states.setdefault(model.process_of[state].name, np.full(cohort.size, NO_STATE))
        column[rows] = model.position[state]
    columns = {name: np.repeat(column, copies) for name, column in start.columns.items()}
    states = {
        process.name: np.repeat(states[process.name], copies)
        for process in model.processes
        if process.name in states
    }
    return replace(model, population=Population(_size(meanings), columns, states, model.file))


def recipe(meanings: Meanings, start: MistStart) -> Node:
    """The bounds of the variables do the rejecting."""
    plan, people = meanings.plan, meanings.plan.project.people
    content: dict[str, object] = {"generate": plan.project.repetitions}
    if people.objectives:
        scene = drawing_scene(meanings, start.drawn)
        content["candidates"] = plan.library.setting(_CANDIDATES, 10)
        content["targets"] = [_target(each, scene, meanings.glossary) for each in people.objectives]
    return located(content, people.where)


def _target(objective: Objective, scene: Scene, glossary: ModelNames) -> Node:
    where = objective.expression.where
    among = scene.value(objective.filter, "target") if objective.filter.text else ONE
    parts: dict[str, object] = {}
    if objective.statistic == "COUNT":
        parts["count"] = glossary.written(TRUE if among == ONE else among, objective.filter.where)
    else:
        value = scene.value(objective.expression, "target")
        parts[_statistic(objective.statistic, where)] = glossary.written(value, where)
        if among != ONE:
            parts["where"] = glossary.written(among, objective.filter.where)
    return located(parts | {"is": objective.target, "weight": abs(objective.weight)}, where)


def _statistic(theirs: str, where: Location) -> str:
    if percentile := _PERCENTILE.fullmatch(theirs):
        return f"p{int(percentile[1])}"
    if theirs not in _STATISTICS:
        raise MistError(f"unknown statistic `{theirs}`", where)
    return _STATISTICS[theirs]
