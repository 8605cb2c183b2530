"""Warnings, for the habits of MIST that are not reproduced and that touch this project."""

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


def differences(plan: ImportPlan) -> Iterator[MistDifference]:
    of_states = _lingering, _restarting, _first_step
    for find in (*of_states, _last_step, _early_time, _candidate_number, _shared_seed):
        yield from find(plan)


def _some(names: Iterable[str]) -> str:
    every = list(names)
    more = len(every) - _MOST_NAMED
    return listed(every[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _cut_off(plan: ImportPlan) -> list[str]:
    diagram = plan.diagram
    states = (name for name in diagram.states if diagram.kind(name) is Kind.REGULAR)
    return [name for name in states if diagram.cut_off_by(name)]


def _lingering(plan: ImportPlan) -> Iterator[MistDifference]:
    if states := _cut_off(plan):
        yield MistDifference(
            f"the counts of {_some(states)} may be lower than MIST's, whose records still show a "
            "state in the step that a joiner cuts it off",
            plan.project.where,
            "rules and transitions see what they see in MIST; `interrupted(State)` marks the rest",
        )


def _restarting(plan: ImportPlan) -> Iterator[MistDifference]:
    """MIST clears a branch's states only while its process is 0."""
    diagram = plan.diagram
    for splitter in diagram.joining:
        joiners = [n for n, own in diagram.splitter.items() if own == splitter and diagram.exits[n]]
        again = {
            name
            for joiner in joiners
            for state in diagram.reached_at_once(joiner)
            for name in (state, *diagram.opened_by(state))
        }
        stale = [n for n in _cut_off(plan) if splitter in diagram.cut_off_by(n) and n not in again]
        if splitter in again and stale:
            yield MistDifference(
                f"`{splitter}` can be left and entered again within one step, and here its "
                "processes then start afresh",
                plan.project.where,
                f"MIST leaves such a person in {_some(stale)} as well, so its results differ",
            )


def _first_step(plan: ImportPlan) -> Iterator[MistDifference]:
    diagram = plan.diagram
    passing = [n for n in diagram.states if n in plan.starting and diagram.kind(n) in INSTANT]
    inner = [name for name in passing if diagram.home[name] != diagram.main]
    kinds = {diagram.kind(name) for name in inner}
    if len({diagram.home[name] for name in inner}) > 1 and len(kinds) > 1:
        yield MistDifference(
            f"people who start in several of {_some(inner)} leave them in random order",
            plan.project.people.where,
            "MIST takes splitters first, then joiners, then event states",
        )


def _last_step(plan: ImportPlan) -> Iterator[MistDifference]:
    if redraws(plan):
        names = _some(name for name, by_chance in plan.breakable.items() if by_chance)
        yield MistDifference(
            f"a step that breaks the bounds of {names} is drawn again, the last step too",
            plan.project.where,
            "MIST leaves such a person out of its last records, so its totals there may be lower",
        )


def redraws(plan: ImportPlan) -> int:
    tries = plan.library.setting("NumberOfTriesToRecalculateSimulationStep", 5) or 1
    return int(min(max(tries - 1, 0), 2**31)) if any(plan.breakable.values()) else 0


def _early_time(plan: ImportPlan) -> Iterator[MistDifference]:
    for rule in plan.project.rules_of(START):
        for source in (rule.probability, rule.formula):
            if TIME in plan.library.leaves(source):
                hint = "in MIST it is the last time of the person who was simulated before"
                yield MistDifference(f"`{TIME}` is 0 in phase 0", source.where, hint)


def _candidate_number(plan: ImportPlan) -> Iterator[MistDifference]:
    sources = [*plan.project.people.columns.values()]
    sources += [
        s for rule in plan.project.rules_of(START) for s in (rule.probability, rule.formula)
    ]
    for source in sources if plan.is_generated else ():
        if PERSON in plan.library.leaves(source):
            message = f"`{PERSON}` here counts all the candidates for the population"
            yield MistDifference(message, source.where, "so it skips those who are not kept")


def _shared_seed(plan: ImportPlan) -> Iterator[MistDifference]:
    is_seeded = plan.library.setting("RandomSeed", None) is not None
    if is_seeded and any(span.drawn for span in plan.columns.values()):
        yield MistDifference(
            "the people and their lives are drawn independently",
            plan.project.people.where,
            "with `RandomSeed` set, MIST uses the same random numbers for both",
        )
