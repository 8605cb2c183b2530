"""The exact solver: follows each person's probability mass through the model, with no draws."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.engine.columns import ACTIVE, INDEX, state_column
from sbmlmicro.engine.exact.averaging import reach_column, variance_column
from sbmlmicro.engine.exact.mass import COHORT, Mass, equal_rows, together
from sbmlmicro.engine.exact.step import assign, check_bounds, pick, step
from sbmlmicro.engine.faults import start_check
from sbmlmicro.engine.summary.observers import Observer
from sbmlmicro.expr.tree import ZERO, draws
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease import support
from sbmlmicro.model.disease.definition import NO_STATE, Process, SpelledModel
from sbmlmicro.model.disease.probabilities import sound_start
from sbmlmicro.model.disease.processes import starting_shares
from sbmlmicro.model.disease.semantics import starting_order
from sbmlmicro.model.disease.traversal import people_differ, uses_index

_PEOPLE_AT_ONCE = 2**18


def follow(
    model: SpelledModel, observers: Sequence[Observer], averaged: Sequence[str] = ()
) -> tuple[dict[int, float], Iterator[Mass]]:
    """Return each cohort's size, and the probability mass at each time.

    Rows that differ only in the `averaged` outcomes are merged.
    """
    support.EXACT.check(model)
    certain, uncertain = _split_initial(model)
    cohorts = _cohorts(model, certain)
    sizes = dict(zip(map(int, cohorts.columns[COHORT]), cohorts.probability.tolist(), strict=True))
    mass = replace(cohorts, probability=np.ones(len(cohorts)))
    for item in uncertain:
        mass = (
            _start(mass, item)
            if isinstance(item, Process)
            else assign(mass, item.name, item.value, item.where)
        )
    for name in averaged:
        mass = mass.assign(variance_column(name), 0.0).assign(reach_column(name), 0.0)
    return sizes, _masses(mass.assign(ACTIVE, 1.0), observers)


def _masses(mass: Mass, observers: Sequence[Observer]) -> Iterator[Mass]:
    for time in range(mass.model.steps + 1):
        mass = step(replace(mass, time=time)) if time else mass
        for observer in observers:
            if value := observer.update if time else observer.initial:
                mass = assign(mass, observer.name, value, observer.where)
        yield (mass := mass.merged())


def _split_initial(model: SpelledModel) -> tuple[list[Definition], list[Definition | Process]]:
    """Separate the deterministic initial values from the values and states that may be random."""
    unknown: set[str] = set()
    certain: list[Definition] = []
    uncertain: list[Definition | Process] = []
    for item in starting_order(model):
        if isinstance(item, Process):
            unknown.update(item.states)
        elif draws(item.value) or unknown.intersection(names_used(item.value, model.formulas)):
            unknown.add(item.name)
        else:
            certain.append(item)
            continue
        uncertain.append(item)
    return certain, uncertain


def _cohorts(model: SpelledModel, certain: Sequence[Definition]) -> Mass:
    """A row for each group of people who start alike, with their number as its probability."""
    size = model.population.size
    if not people_differ(model):
        return replace(_people(model, certain, range(1)), probability=np.array([float(size)]))
    if size > limits.EXACT_PEOPLE:
        message = f"the exact solver takes at most {limits.EXACT_PEOPLE:,} people who may differ"
        raise LimitError(message, Location(model.file), "use --engine native")
    settled = {each.name for each in certain}
    rest = tuple(each for each in model.initial if each.name not in settled)
    keep_index = uses_index(replace(model, initial=rest))
    found: list[Mass] = []
    for first in range(0, size, _PEOPLE_AT_ONCE):
        people = _people(model, certain, range(first, min(size, first + _PEOPLE_AT_ONCE)))
        mass = together([*found, people])
        ignored = (COHORT,) if keep_index else (COHORT, INDEX)
        columns = [column for name, column in mass.columns.items() if name not in ignored]
        firsts, group = equal_rows(columns, len(mass))
        sizes = np.bincount(group, mass.probability).astype(float)
        found = [replace(mass.rows(firsts), probability=sizes)]
    return found[0]


def _people(model: SpelledModel, certain: Sequence[Definition], people: range) -> Mass:
    population, part = model.population, slice(people.start, people.stop)
    index = np.arange(people.start, people.stop, dtype=np.float64)
    columns = {name: column[part] for name, column in population.columns.items()}
    columns |= {state_column(name): column[part] for name, column in population.states.items()}
    mass = Mass(model, 0, {COHORT: index, INDEX: index, **columns}, np.ones(len(index)))
    for name in population.columns:
        check_bounds(mass, name, columns[name], ZERO, Location(population.file or model.file))
    for initial in certain:
        mass = assign(mass, initial.name, initial.value, initial.where)
    return mass


def _start(mass: Mass, process: Process) -> Mass:
    model, column = mass.model, state_column(process.name)
    shares = starting_shares(model, process)
    runs = mass.is_in(process.splitter) if process.splitter else np.ones(len(mass), bool)
    idle, mass = mass.rows(~runs).assign(column, NO_STATE), mass.rows(runs)
    values = [mass.value(share.value) for share in shares]
    valid = mass.value(sound_start([share.value for share in shares]))
    mass.check(valid == 0, start_check(shares), values)
    parts = zip(shares, pick(mass, values[:-1]), strict=True)
    return together([idle, *(part.assign(column, model.position[s.name]) for s, part in parts)])
