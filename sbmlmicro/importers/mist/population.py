"""Translate a MIST population: its people, their starting states and its objectives."""

import re
from dataclasses import replace

import numpy as np

from sbmlmicro.base.errors import Location, MistError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import ONE, TRUE, ZERO, Expr, joined
from sbmlmicro.importers.mist.builder import MistModelBuilder, located
from sbmlmicro.importers.mist.expressions import ScopedTranslator
from sbmlmicro.importers.mist.initial_values import MistStart, drawing_translator
from sbmlmicro.importers.mist.population_data import Flags, PopulationRows
from sbmlmicro.importers.mist.records import Objective
from sbmlmicro.importers.mist.symbols import MistSymbols
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import NO_STATE, Model, Population

_CANDIDATES = "GeneticAlgorithmCandidatesPerSelectedIndividual"
_STATISTICS = {"STD": "sd", **{s: s.lower() for s in ("MEAN", "MEDIAN", "MIN", "MAX", "SUM")}}
_PERCENTILE = re.compile(r"PERCENT([0-9]{2})")


def starting_states(symbols: MistSymbols, start: MistStart) -> object:
    """The value of the model's `start` key."""
    plan, builder = symbols.plan, symbols.builder
    if plan.cohort:
        occupied = _occupied(symbols, plan.cohort)
        return list(occupied) if _start_alike(plan.cohort) else None
    shares: dict[str, Expr] = {}
    _add_shares(plan.graph.main, symbols, start, shares)
    where = plan.project.people.where
    if not shares:
        raise MistError("the people are in no state", where)
    return Node({name: builder.written(share, where) for name, share in shares.items()}, where)


def _add_shares(
    process: str, symbols: MistSymbols, start: MistStart, shares: dict[str, Expr]
) -> Expr:
    """Add the starting probabilities of a process's states to `shares`, and return their sum.

    Columns that MIST refuses do not sum to 1 here.
    """
    graph, terms = symbols.plan.graph, []
    for state in graph.members[process]:
        own = start.drawn[state].value if state in symbols.plan.starting else ZERO
        found = {symbols.waiting.get(state) or symbols.builder.name(state): own}
        if branches := graph.branches.get(state):
            totals = [_add_shares(branch, symbols, start, shares) for branch in branches]
            if ZERO in totals and set(totals) != {ZERO}:
                message = f"people start in only some of the processes of `{state}`"
                raise MistError(message, symbols.plan.project.people.where)
            found[symbols.builder.name(state)] = joined("max", list(dict.fromkeys(totals)))
        shares |= {name: share for name, share in found.items() if share != ZERO}
        terms += [share for share in found.values() if share != ZERO]
    return joined("+", terms) if terms else ZERO


def _start_alike(cohort: PopulationRows) -> bool:
    return all(rows.all() for rows in cohort.occupied.values())


def _occupied(symbols: MistSymbols, cohort: PopulationRows) -> dict[str, Flags]:
    """Who starts in each state of the imported model. A process maps to its splitter."""
    graph, found = symbols.plan.graph, {}
    for name, rows in cohort.occupied.items():
        if name != graph.main:
            state = graph.splitter[name] if name in graph.members else name
            found[symbols.waiting.get(name) or symbols.builder.name(state)] = rows
    return found


def _size(symbols: MistSymbols) -> int:
    plan = symbols.plan
    return plan.project.repetitions * (plan.cohort.size if plan.cohort else 1)


def population_entry(symbols: MistSymbols, start: MistStart) -> object:
    """The value of `population`. A table gives one row here, and `with_people` adds the rest."""
    if symbols.plan.is_generated:
        return generation_keys(symbols, start)
    return {name: [cells[0].item()] for name, cells in start.columns.items()} or _size(symbols)


def with_people(model: Model, symbols: MistSymbols, start: MistStart) -> Model:
    """Add the population table. MIST pools repetitions, so each row is repeated that often."""
    cohort, copies = symbols.plan.cohort, symbols.plan.project.repetitions
    if cohort is None:
        return model
    states: dict[str, Floats] = {}
    for state, rows in ({} if _start_alike(cohort) else _occupied(symbols, cohort)).items():
        column = states.setdefault(model.process_of[state].name, np.full(cohort.size, NO_STATE))
        column[rows] = model.position[state]
    columns = {name: np.repeat(column, copies) for name, column in start.columns.items()}
    states = {
        process.name: np.repeat(states[process.name], copies)
        for process in model.processes
        if process.name in states
    }
    return replace(model, population=Population(_size(symbols), columns, states, model.file))


def generation_keys(symbols: MistSymbols, start: MistStart) -> Node:
    """The keys of a generated population. The variables' bounds reject invalid candidates."""
    plan, people = symbols.plan, symbols.plan.project.people
    content: dict[str, object] = {"generate": plan.project.repetitions}
    if people.objectives:
        translator = drawing_translator(symbols, start.drawn)
        content["candidates"] = plan.expressions.setting(_CANDIDATES, 10)
        content["targets"] = [
            _target(each, translator, symbols.builder) for each in people.objectives
        ]
    return located(content, people.where)


def _target(objective: Objective, translator: ScopedTranslator, builder: MistModelBuilder) -> Node:
    where = objective.expression.where
    among = translator.value(objective.filter, "target") if objective.filter.text else ONE
    parts: dict[str, object] = {}
    if objective.statistic == "COUNT":
        parts["count"] = builder.written(TRUE if among == ONE else among, objective.filter.where)
    else:
        value = translator.value(objective.expression, "target")
        parts[_statistic(objective.statistic, where)] = builder.written(value, where)
        if among != ONE:
            parts["where"] = builder.written(among, objective.filter.where)
    return located(parts | {"is": objective.target, "weight": abs(objective.weight)}, where)


def _statistic(mist_name: str, where: Location) -> str:
    if percentile := _PERCENTILE.fullmatch(mist_name):
        return f"p{int(percentile[1])}"
    if mist_name not in _STATISTICS:
        raise MistError(f"unknown statistic `{mist_name}`", where)
    return _STATISTICS[mist_name]
