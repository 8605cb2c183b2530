"""Analyse a whole MIST project before any of it is translated.

This finds its variables, the states that people can start in, and the bounds that can be violated.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sbmlmicro.base.errors import MistError
from sbmlmicro.importers.mist.intervals import COUNT, FLAG, UNBOUNDED, Interval, exactly, hull
from sbmlmicro.importers.mist.population_data import PopulationRows, read_rows
from sbmlmicro.importers.mist.project_expressions import BUILT_IN, ProjectExpressions
from sbmlmicro.importers.mist.records import (
    AFTER,
    BEFORE,
    INDICATOR,
    START,
    VARIABLES,
    Kind,
    MistExpression,
    MistRule,
    Project,
)
from sbmlmicro.importers.mist.state_graph import ENTERED, StateGraph, build_state_graph

_NEVER, _ALWAYS = exactly(0), exactly(1)


@dataclass(frozen=True)
class ImportPlan:
    project: Project
    expressions: ProjectExpressions
    graph: StateGraph
    cohort: PopulationRows | None  # None if the people are drawn
    checking: float  # `ValidateDataInRuntime`
    columns: Mapping[str, Interval]  # as given or drawn, each after those that it uses
    starting: frozenset[str]  # the states that somebody may start in
    allowed: Mapping[str, Interval]  # for every variable, what passes MIST's checks
    bounded: Mapping[str, Interval]  # the same, or unbounded if a starting value may not pass
    violable: Mapping[str, bool]  # see `_violable`

    def allowed_in_column(self, name: str) -> Interval:
        return FLAG if name in self.graph.states else self.allowed[name]

    @property
    def is_generated(self) -> bool:
        """Whether drawn people may be rejected, or are selected to meet objectives."""
        passes = all(
            interval.fits(self.allowed_in_column(n)) for n, interval in self.columns.items()
        )
        return self.cohort is None and (bool(self.project.people.objectives) or not passes)


def make_plan(project: Project) -> ImportPlan:
    expressions, graph = ProjectExpressions(project), build_state_graph(project)
    checking = expressions.setting("ValidateDataInRuntime", 2) or 0
    allowed = dict(_variables(expressions, graph))
    if not checking:
        allowed = dict.fromkeys(allowed, UNBOUNDED)
    flags = [name + ENTERED for name in graph.states]
    known = {*allowed, *graph.states, *flags}
    for source in simulated(project, graph):
        expressions.check_names(source, known)

    if project.people.is_drawn:
        cohort, columns = None, _drawn_columns(expressions, allowed)
        starting = {n for n, interval in columns.items() if n in graph.states and interval.high > 0}
    else:
        cohort = read_rows(expressions, graph)
        columns = {
            name: Interval(
                column.min().item(), column.max().item(), bool((column == column.round()).all())
            )
            for name, column in cohort.columns.items()
        }
        starting = set(cohort.occupied)

    start = dict.fromkeys(allowed, _NEVER)
    for name in allowed.keys() & columns.keys():
        start[name] = columns[name] if cohort else columns[name].within(allowed[name])
    for rule in project.rules_of(START):
        _apply(rule, start, expressions)
    for name in allowed:
        start[name] = hull([start[name], _NEVER]) if ENTERED in name else start[name]
    bounded = {
        name: interval if start[name].fits(interval) else UNBOUNDED
        for name, interval in allowed.items()
    }
    violable = _violable(expressions, allowed, start)
    return ImportPlan(
        *(project, expressions, graph, cohort, checking, columns),
        *(frozenset(starting), allowed, bounded, violable),
    )


def simulated(project: Project, graph: StateGraph) -> Iterator[MistExpression]:
    """The expressions of rules and transitions that MIST evaluates."""
    for phase in (START, BEFORE, AFTER):
        for rule in project.rules_of(phase):
            yield from (rule.probability, rule.formula)
    for state, exits in graph.exits.items():
        if graph.kind(state) is not Kind.SPLITTER:
            yield from (transition.probability for transition in exits.values())


def _variables(
    expressions: ProjectExpressions, graph: StateGraph
) -> Iterator[tuple[str, Interval]]:
    project = expressions.project
    for name in graph.states:
        for own in (name, name + ENTERED):
            if own in BUILT_IN or (
                own in project.parameters and not expressions.is_a(own, INDICATOR)
            ):
                raise MistError(f"`{own}` names both a state and a parameter", project.where)
    targets = [rule.target for phase in (START, BEFORE, AFTER) for rule in project.rules_of(phase)]
    for name in dict.fromkeys([*project.people.columns, *targets]):
        if name in graph.states:
            continue
        if expressions.is_a(name, INDICATOR):  # a flag, or a state of another model
            yield name, FLAG
        elif any(expressions.is_a(name, kind) for kind in VARIABLES) and name not in BUILT_IN:
            yield name, expressions.allowed(name)
        else:
            raise MistError(f"`{name}` is neither a variable nor a state", project.people.where)


def _drawn_columns(
    expressions: ProjectExpressions, allowed: Mapping[str, Interval]
) -> dict[str, Interval]:
    people = expressions.project.people
    objectives = [part for each in people.objectives for part in (each.filter, each.expression)]
    for source in (*people.columns.values(), *objectives):
        expressions.check_names(source, people.columns)
    uses = {
        name: [used for used in expressions.free_names(source) if used in people.columns]
        for name, source in people.columns.items()
    }
    drawn: dict[str, Interval] = {}
    interval = expressions.intervals(
        lambda n: drawn[n].within(allowed.get(n, FLAG)) if n in drawn else COUNT
    )
    for name in _dependency_order(uses, people.columns):
        drawn[name] = interval(people.columns[name])
    return drawn


def _dependency_order(
    uses: Mapping[str, list[str]], columns: Mapping[str, MistExpression]
) -> list[str]:
    """Sort the columns so that each comes after those it uses."""
    import networkx as nx

    graph = nx.DiGraph()
    # Ties go by first mention, which fixes the order of the imported variables.
    graph.add_nodes_from(node for name, used in uses.items() for node in (name, *used))
    graph.add_edges_from((each, name) for name, used in uses.items() for each in used)
    if nx.is_directed_acyclic_graph(graph):
        return list(nx.topological_sort(graph))
    edges = nx.find_cycle(graph)
    cycle = [edges[0][0], *(used for used, _ in reversed(edges))]
    message = f"columns use each other in a circle: {' -> '.join(cycle)}"
    raise MistError(message, columns[cycle[0]].where)


def _apply(
    rule: MistRule,
    intervals: dict[str, Interval],
    expressions: ProjectExpressions,
    allowed: Interval = UNBOUNDED,
) -> Interval | None:
    """Update `intervals` for a rule. Returns the interval it assigns, or None if it never fires."""
    indicator = FLAG._replace(drawn=rule.phase == AFTER)
    interval = expressions.intervals(
        lambda n: intervals.get(n) or (COUNT if n in BUILT_IN else indicator)
    )
    chance = interval(rule.probability) if rule.probability.text else _ALWAYS
    if chance.high <= 0:
        return None
    value = interval(rule.formula)
    if chance.low < 1 and (chance.drawn or not chance.whole):
        value = value._replace(drawn=True)
    kept = [intervals[rule.target]] * (chance.low < 1)
    intervals[rule.target] = hull([value.within(allowed), *kept])
    return value


def _violable(
    expressions: ProjectExpressions, allowed: Mapping[str, Interval], start: Mapping[str, Interval]
) -> dict[str, bool]:
    """Map each variable that a step may take out of bounds to whether its draws cause that.

    Redrawing a step can only repair a violation that comes from that step's own draws.
    """
    project, found = expressions.project, dict[str, bool]()
    assigned = {rule.target for rule in project.rules if rule.phase != START}
    intervals = {
        name: hull([interval, allowed[name]]) if name in assigned or ENTERED in name else interval
        for name, interval in start.items()
    }
    intervals = {name: interval._replace(drawn=False) for name, interval in intervals.items()}
    for phase in (BEFORE, AFTER):
        for rule in project.rules_of(phase):
            value = _apply(rule, intervals, expressions, allowed[rule.target])
            if value and not value.fits(allowed[rule.target]):
                found[rule.target] = found.get(rule.target, False) or value.drawn
        intervals |= {
            n: hull([s, FLAG._replace(drawn=True)]) for n, s in intervals.items() if ENTERED in n
        }
    return found
