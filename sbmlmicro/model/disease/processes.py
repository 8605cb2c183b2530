"""What a transition does to nested processes, and the order in which processes move.

Processes take turns by sort key. A key is a class, such as `AT_REST`, plus a uniform draw.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sbmlmicro.base.graphs import in_order
from sbmlmicro.expr.tree import ONE, ZERO, Draw, Expr, Name, Number, call, joined
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import MAIN, Model, Process, Transition

JOINING, PASSING, AT_REST, DONE = -1.0, 0.0, 1.0, 3.0


@dataclass(frozen=True)
class Move:
    cleared: tuple[str, ...]  # every state that the person may have been in, and no longer is
    entered: tuple[str, ...]
    turns: Mapping[str, Expr]  # new keys, for other processes than the one that moves


def unit_draw(kind: str, subject: str = MAIN) -> Draw:
    """The uniform draw that decides something for a process or for an event state."""
    return Draw("uniform", (ZERO, ONE), f"{kind}.{subject}" if subject else kind)


def exit_draw(model: Model, state: str) -> Draw:
    return unit_draw("transition", state if state in model.events else model.process_of[state].name)


def inside(model: Model, splitter: str) -> list[Process]:
    return [process for process in model.subprocesses if process.splitter == splitter]


def with_inner_states(model: Model, state: str) -> list[str]:
    inner = [each for process in inside(model, state) for each in process.states]
    return [state, *(deeper for each in inner for deeper in with_inner_states(model, each))]


def entered_with(model: Model, state: str) -> list[str]:
    """The state, and the first state of each process that it starts."""
    firsts = [process.states[0] for process in inside(model, state)]
    return [state, *(deeper for first in firsts for deeper in entered_with(model, first))]


def enclosing(model: Model, state: str) -> list[str]:
    """The state, then the splitters around it from the inside out."""
    splitter = model.process_of[state].splitter
    return [state, *(enclosing(model, splitter) if splitter else ())]


def outermost_left(model: Model, transition: Transition) -> str | None:
    """The state that is left in the target's process. None if the source is outside it."""
    process = model.process_of[transition.target]
    around = enclosing(model, transition.source)
    return next((state for state in around if model.process_of[state] is process), None)


def moving(model: Model) -> list[Process]:
    """The processes that have any transition."""
    return [process for process in model.processes if any(map(model.exits, process.states))]


def move(model: Model, transition: Transition) -> Move:
    cleared = with_inner_states(model, outermost_left(model, transition) or transition.source)
    entered = entered_with(model, transition.target)
    turns: dict[str, Expr] = {model.process_of[state].name: Number(DONE) for state in cleared}
    for state in entered:
        if state in model.events:
            key = Number(JOINING) if state == transition.target else unit_draw("order", state)
            turns[model.process_of[state].name] = key
    others = {process.name for process in moving(model)}
    others.discard(model.process_of[transition.source].name)
    return Move(tuple(cleared), tuple(entered), {p: key for p, key in turns.items() if p in others})


def turn_class(model: Model, process: Process) -> Expr:
    """The integer part of the key with which a process begins a step."""
    branches: list[Expr | float] = []
    for key, is_event in ((AT_REST, False), (PASSING, True)):
        states = [s for s in process.states if model.exits(s) and (s in model.events) == is_event]
        if states:
            branches += [joined("or", [call("==", Name(state), 1) for state in states]), key]
    return call("if", *branches, DONE)


def turn_key(model: Model, process: Process) -> Expr:
    return call("+", turn_class(model, process), unit_draw("order", process.name))


def leaving_order(model: Model, process: Process) -> tuple[list[str], list[str]]:
    """The process's ordinary states that have exits, and its event states in topological order."""
    events = [state for state in process.states if state in model.events]
    sources = {e: [s for s in events if any(t.target == e for t in model.exits(s))] for e in events}
    resting = [state for state in process.states if model.exits(state) and state not in events]
    return resting, in_order(sources, AssertionError)  # `structural_faults` refuses a cycle


def starting_shares(model: Model, process: Process) -> tuple[Definition, ...]:
    """The states that a process may start in, with their probabilities."""
    given = tuple(share for share in model.start if model.process_of[share.name] is process)
    return given or tuple(Definition(state, ONE) for state in process.states[:1])
