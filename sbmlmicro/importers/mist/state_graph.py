"""The states of a MIST model: their transitions, processes, splitters and joiners."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from sbmlmicro.base.errors import Location, MistError, UnsupportedError
from sbmlmicro.importers.mist.records import Kind, MistState, MistTransition, Project

ENTERED = "_Entered"
INSTANT = (Kind.EVENT, Kind.SPLITTER, Kind.JOINER)


@dataclass(frozen=True)
class StateGraph:
    """States go by the names of their indicators. As in MIST, a process counts as a state."""

    states: Mapping[str, MistState]  # in model order
    main: str
    home: Mapping[str, str]  # the process that holds each state
    members: Mapping[str, tuple[str, ...]]  # the states of each process, the first one first
    branches: Mapping[str, tuple[str, ...]]  # the processes of each splitter
    splitter: Mapping[str, str]  # of each process but the main one, and of each joiner
    exits: Mapping[str, Mapping[str, MistTransition]]  # by rising ID of the target

    def kind(self, state: str) -> Kind:
        return self.states[state].kind

    def enclosing(self, state: str) -> Iterator[str]:
        """The processes that a splitter opened around this state, from the inside out."""
        while (process := self.home.get(state, self.main)) != self.main:
            yield process
            state = self.splitter[process]

    def is_inside(self, state: str, splitter: str) -> bool:
        return any(self.splitter[process] == splitter for process in self.enclosing(state))

    def opened_by(self, state: str) -> Iterator[str]:
        """The processes and states that are entered along with this one."""
        for process in self.branches.get(state, ()):
            first = self.members[process][0]
            yield from (process, first, *self.opened_by(first))

    def interrupted_by(self, state: str) -> list[str]:
        """The splitters whose joiner, reached in another branch, can interrupt this state."""
        return [
            self.splitter[process]
            for process in self.enclosing(state)
            if self.joining.get(self.splitter[process], set()) - {process}
        ]

    @cached_property
    def joining(self) -> dict[str, set[str]]:
        """For each splitter, the branches that lead to a joiner."""
        found: dict[str, set[str]] = {}
        for source, exits in self.exits.items():
            for target in exits:
                if self.kind(target) is Kind.JOINER and self.home[source] != self.home[target]:
                    found.setdefault(self.splitter[target], set()).add(self.home[source])
        return found

    def reachable_in_step(self, state: str) -> set[str]:
        """The states that a person who enters this state can reach in the same step."""
        import networkx as nx

        instant = nx.DiGraph(
            {n: list(self.exits[n]) for n in self.states if self.kind(n) in INSTANT}
        )
        return {state, *(nx.descendants(instant, state) if state in instant else ())}


def build_state_graph(project: Project) -> StateGraph:
    """Build the graph, and check that its splitters, joiners and transitions are valid."""
    names = _indicators(project)
    states = {names[key]: state for key, state in project.states.items()}
    main = names[project.main]
    if states[main].kind is not Kind.PROCESS:
        raise MistError(f"the main process, `{main}`, has no states", project.where)
    home = {names[child]: name for name, state in states.items() for child in state.children}
    exits: dict[str, dict[str, MistTransition]] = {name: {} for name in states}
    for transition in project.transitions:
        ends = names[transition.source], names[transition.target]
        if any(states[end].kind is Kind.PROCESS for end in ends):
            _refuse(transition, "a process has no transitions")
        exits[ends[0]][ends[1]] = transition

    branches: dict[str, tuple[str, ...]] = {}
    splitter: dict[str, str] = {}
    for name, state in states.items():
        if state.kind is Kind.SPLITTER:
            for target, transition in exits[name].items():
                if home.get(home[target]) != home[name]:
                    _refuse(transition, "a splitter leads into the processes beside it")
                if home[target] in splitter:
                    message = f"the process `{home[target]}` has more than one way in"
                    raise UnsupportedError(message, Location(transition.probability.place))
                splitter[home[target]] = name
            branches[name] = tuple(home[target] for target in exits[name])
        if state.kind is Kind.JOINER:
            splitter[name] = names.get(state.joins, "")

    members = {}
    for name, state in states.items():
        if state.children:
            inner = [names[key] for key in state.children if not project.states[key].children]
            firsts = exits[splitter[name]] if name in splitter else {}
            members[name] = tuple(sorted(inner, key=lambda member: member not in firsts))
    graph = StateGraph(states, main, home, members, branches, splitter, exits)
    _check_states(graph, project.where)
    _check_transitions(graph)
    return graph


def _indicators(project: Project) -> dict[int, str]:
    names: dict[int, str] = {}
    seen: set[str] = set()
    for key, state in project.states.items():
        name = names[key] = state.indicator
        if not name or name in seen:
            raise MistError(f"state {key} has no name of its own", project.where)
        if ENTERED in name:
            message = f"MIST empties `{name}` at every step, as its name holds `{ENTERED}`"
            raise UnsupportedError(message, project.where, "rename the state")
        seen.add(name)
    return names


def _refuse(transition: MistTransition, problem: str) -> NoReturn:
    raise MistError(problem, Location(transition.probability.place))


def _check_states(graph: StateGraph, where: Location) -> None:
    for name, state in graph.states.items():
        problem = ""
        if state.kind is Kind.PROCESS and name != graph.main and name not in graph.splitter:
            problem = "has no splitter that leads into it"
        if state.kind is Kind.SPLITTER and not graph.branches[name]:
            problem = "leads nowhere"
        if state.kind is Kind.TERMINAL and graph.home[name] != graph.main:
            problem = "is not in the main process"
        if state.kind is Kind.JOINER:
            joined = graph.splitter[name]
            if joined not in graph.branches or graph.home[joined] != graph.home[name]:
                problem = "has no splitter in its own process"
        if problem:
            raise MistError(f"the {state.kind.value} `{name}` {problem}", where)


def _check_transitions(graph: StateGraph) -> None:
    for source, exits in graph.exits.items():
        for target, transition in exits.items():
            is_joiner = graph.kind(target) is Kind.JOINER
            joined = graph.branches[graph.splitter[target]] if is_joiner else ()
            allowed = (graph.home[target], *joined)
            if source not in graph.branches and graph.home[source] not in allowed:
                _refuse(transition, "a transition leaves its process only for that one's joiner")
