"""Warnings about the behaviours of MIST that affect a project and are not reproduced."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sbmlmicro.base.errors import Location, listed
from sbmlmicro.importers.mist.plan import ImportPlan
from sbmlmicro.importers.mist.project_expressions import PERSON, TIME
from sbmlmicro.importers.mist.records import START, Kind
from sbmlmicro.importers.mist.state_graph import INSTANT

_MOST_NAMED = 4


class MistDifference(NamedTuple):
    message: str
    where: Location
    hint: str


def find_differences(plan: ImportPlan) -> Iterator[MistDifference]:
    of_states = _interrupted_states, _reentered_splitters, _first_step
    for find in (*of_states, _last_step, _time_in_phase_0, _candidate_number, _shared_seed):
        yield from find(plan)


def _first_few(names: Iterable[str]) -> str:
    every = list(names)
    more = len(every) - _MOST_NAMED
    return listed(every[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _interruptible(plan: ImportPlan) -> list[str]:
    graph = plan.graph
    states = (name for name in graph.states if graph.kind(name) is Kind.REGULAR)
    return [name for name in states if graph.interrupted_by(name)]


def _interrupted_states(plan: ImportPlan) -> Iterator[MistDifference]:
    if states := _interruptible(plan):
        yield MistDifference(
            f"the counts of {_first_few(states)} may be lower than MIST's, whose records still "
            "show a state in the step that a joiner cuts it off",
            plan.project.where,
            "rules and transitions see what they see in MIST; `interrupted(State)` marks the rest",
        )


def _reentered_splitters(plan: ImportPlan) -> Iterator[MistDifference]:
    """Find splitters re-entered in one step. MIST clears a branch only while its process is 0."""
    graph = plan.graph
    for splitter in graph.joining:
        joiners = [n for n, own in graph.splitter.items() if own == splitter and graph.exits[n]]
        again = {
            name
            for joiner in joiners
            for state in graph.reachable_in_step(joiner)
            for name in (state, *graph.opened_by(state))
        }
        stale = [
            n
            for n in _interruptible(plan)
            if splitter in graph.interrupted_by(n) and n not in again
        ]
        if splitter in again and stale:
            yield MistDifference(
                f"`{splitter}` can be left and entered again within one step, and here its "
                "processes then start afresh",
                plan.project.where,
                f"MIST leaves such a person in {_first_few(stale)} as well, so its results differ",
            )


def _first_step(plan: ImportPlan) -> Iterator[MistDifference]:
    graph = plan.graph
    passing = [n for n in graph.states if n in plan.starting and graph.kind(n) in INSTANT]
    inner = [name for name in passing if graph.home[name] != graph.main]
    kinds = {graph.kind(name) for name in inner}
    if len({graph.home[name] for name in inner}) > 1 and len(kinds) > 1:
        yield MistDifference(
            f"people who start in several of {_first_few(inner)} leave them in random order",
            plan.project.people.where,
            "MIST takes splitters first, then joiners, then event states",
        )


def _last_step(plan: ImportPlan) -> Iterator[MistDifference]:
    if redraws(plan):
        names = _first_few(name for name, is_random in plan.violable.items() if is_random)
        yield MistDifference(
            f"a step that breaks the bounds of {names} is drawn again, the last step too",
            plan.project.where,
            "MIST leaves such a person out of its last records, so its totals there may be lower",
        )


def redraws(plan: ImportPlan) -> int:
    """How often a step that violates bounds is redrawn."""
    tries = plan.expressions.setting("NumberOfTriesToRecalculateSimulationStep", 5) or 1
    return int(min(max(tries - 1, 0), 2**31)) if any(plan.violable.values()) else 0


def _time_in_phase_0(plan: ImportPlan) -> Iterator[MistDifference]:
    for rule in plan.project.rules_of(START):
        for source in (rule.probability, rule.formula):
            if TIME in plan.expressions.free_names(source):
                hint = "in MIST it is the last time of the person who was simulated before"
                yield MistDifference(f"`{TIME}` is 0 in phase 0", source.where, hint)


def _candidate_number(plan: ImportPlan) -> Iterator[MistDifference]:
    sources = [*plan.project.people.columns.values()]
    sources += [
        s for rule in plan.project.rules_of(START) for s in (rule.probability, rule.formula)
    ]
    for source in sources if plan.is_generated else ():
        if PERSON in plan.expressions.free_names(source):
            message = f"`{PERSON}` here counts all the candidates for the population"
            yield MistDifference(message, source.where, "so it skips those who are not kept")


def _shared_seed(plan: ImportPlan) -> Iterator[MistDifference]:
    is_seeded = plan.expressions.setting("RandomSeed", None) is not None
    if is_seeded and any(interval.drawn for interval in plan.columns.values()):
        yield MistDifference(
            "the people and their lives are drawn independently",
            plan.project.people.where,
            "with `RandomSeed` set, MIST uses the same random numbers for both",
        )
