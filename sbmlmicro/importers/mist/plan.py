"""What must be known of a whole project before any of it is written.

That is its variables, the states that people can start in, and the bounds that can be broken.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sbmlmicro.base.errors import MistError
from sbmlmicro.importers.mist.intervals import ANYTHING, COUNT, FLAG, Span, exactly, hull
from sbmlmicro.importers.mist.population_data import PopulationRows, read_cohort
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
from sbmlmicro.importers.mist.state_graph import ENTERED, Diagram, draw_diagram

_NEVER, _ALWAYS = exactly(0), exactly(1)


@dataclass(frozen=True)
class ImportPlan:
    project: Project
    library: ProjectExpressions
    diagram: Diagram
    cohort: PopulationRows | None  # None if the people are drawn
    checking: float  # `ValidateDataInRuntime`
    columns: Mapping[str, Span]  # as given or drawn, each after those that it uses
    starting: frozenset[str]  # the states that somebody may start in
    allowed: Mapping[str, Span]  # for every variable, what passes MIST's checks
    bounded: Mapping[str, Span]  # the same, where the starting values are sure to pass too
    breakable: Mapping[str, bool]  # those that a step may break, and whether by chance

    def allowed_in_column(self, name: str) -> Span:
        return FLAG if name in self.diagram.states else self.allowed[name]

    @property
    def is_generated(self) -> bool:
        """Whether not every person who is drawn is kept."""
        passes = all(span.fits(self.allowed_in_column(n)) for n, span in self.columns.items())
        return self.cohort is None and (bool(self.project.people.objectives) or not passes)


def make_plan(project: Project) -> ImportPlan:
    library, diagram = ProjectExpressions(project), draw_diagram(project)
    checking = library.setting("ValidateDataInRuntime", 2) or 0
    allowed = dict(_variables(library, diagram))
    if not checking:
        allowed = dict.fromkeys(allowed, ANYTHING)
    flags = [name + ENTERED for name in diagram.states]
    known = {*allowed, *diagram.states, *flags}
    for source in simulated(project, diagram):
        library.check_names(source, known)

    if project.people.is_drawn:
        cohort, columns = None, _drawn_columns(library, allowed)
        starting = {n for n, span in columns.items() if n in diagram.states and span.high > 0}
    else:
        cohort = read_cohort(library, diagram)
        columns = {
            name: Span(
                column.min().item(), column.max().item(), bool((column == column.round()).all())
            )
            for name, column in cohort.columns.items()
        }
        starting = set(cohort.occupied)

    start = dict.fromkeys(allowed, _NEVER)
    for name in allowed.keys() & columns.keys():
        start[name] = columns[name] if cohort else columns[name].within(allowed[name])
    for rule in project.rules_of(START):
        _apply(rule, start, library)
    for name in allowed:
        start[name] = hull([start[name], _NEVER]) if ENTERED in name else start[name]
    bounded = {name: span if start[name].fits(span) else ANYTHING for name, span in allowed.items()}
    breakable = _breakable(library, allowed, start)
    return ImportPlan(
        *(project, library, diagram, cohort, checking, columns),
        *(frozenset(starting), allowed, bounded, breakable),
    )


def simulated(project: Project, diagram: Diagram) -> Iterator[MistExpression]:
    """The expressions of rules and transitions that MIST evaluates."""
    for phase in (START, BEFORE, AFTER):
        for rule in project.rules_of(phase):
            yield from (rule.probability, rule.formula)
    for state, exits in diagram.exits.items():
        if diagram.kind(state) is not Kind.SPLITTER:
            yield from (transition.probability for transition in exits.values())


def _variables(library: ProjectExpressions, diagram: Diagram) -> Iterator[tuple[str, Span]]:
    project = library.project
    for name in diagram.states:
        for own in (name, name + ENTERED):
            if own in BUILT_IN or (own in project.parameters and not library.is_a(own, INDICATOR)):
                raise MistError(f"`{own}` names both a state and a parameter", project.where)
    targets = [rule.target for phase in (START, BEFORE, AFTER) for rule in project.rules_of(phase)]
    for name in dict.fromkeys([*project.people.columns, *targets]):
        if name in diagram.states:
            continue
        if library.is_a(name, INDICATOR):  # a flag, or a state of another model
            yield name, FLAG
        elif any(library.is_a(name, kind) for kind in VARIABLES) and name not in BUILT_IN:
            yield name, library.allowed(name)
        else:
            raise MistError(f"`{name}` is neither a variable nor a state", project.people.where)


def _drawn_columns(library: ProjectExpressions, allowed: Mapping[str, Span]) -> dict[str, Span]:
    people = library.project.people
    objectives = [part for each in people.objectives for part in (each.filter, each.expression)]
    for source in (*people.columns.values(), *objectives):
        library.check_names(source, people.columns)
    uses = {
        name: [used for used in library.leaves(source) if used in people.columns]
        for name, source in people.columns.items()
    }
    drawn: dict[str, Span] = {}
    span = library.spans(lambda n: drawn[n].within(allowed.get(n, FLAG)) if n in drawn else COUNT)
    for name in _dependency_order(uses, people.columns):
        drawn[name] = span(people.columns[name])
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
    rule: MistRule, spans: dict[str, Span], library: ProjectExpressions, allowed: Span = ANYTHING
) -> Span | None:
    """Bring `spans` up to date. Gives what the rule assigns, unless it never does."""
    indicator = FLAG._replace(drawn=rule.phase == AFTER)
    span = library.spans(lambda n: spans.get(n) or (COUNT if n in BUILT_IN else indicator))
    chance = span(rule.probability) if rule.probability.text else _ALWAYS
    if chance.high <= 0:
        return None
    value = span(rule.formula)
    if chance.low < 1 and (chance.drawn or not chance.whole):
        value = value._replace(drawn=True)
    kept = [spans[rule.target]] * (chance.low < 1)
    spans[rule.target] = hull([value.within(allowed), *kept])
    return value


def _breakable(
    library: ProjectExpressions, allowed: Mapping[str, Span], start: Mapping[str, Span]
) -> dict[str, bool]:
    """A second try at a step can only mend what that step's own draws broke."""
    project, found = library.project, dict[str, bool]()
    assigned = {rule.target for rule in project.rules if rule.phase != START}
    spans = {
        name: hull([span, allowed[name]]) if name in assigned or ENTERED in name else span
        for name, span in start.items()
    }
    spans = {name: span._replace(drawn=False) for name, span in spans.items()}
    for phase in (BEFORE, AFTER):
        for rule in project.rules_of(phase):
            value = _apply(rule, spans, library, allowed[rule.target])
            if value and not value.fits(allowed[rule.target]):
                found[rule.target] = found.get(rule.target, False) or value.drawn
        spans |= {n: hull([s, FLAG._replace(drawn=True)]) for n, s in spans.items() if ENTERED in n}
    return found
