"""Read `states`, `processes` and `start`."""

from collections.abc import Mapping

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, did_you_mean, listed
from sbmlmicro.expr.tree import ONE
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model, Process
from sbmlmicro.model.disease.sections.expressions import ExpressionReader

Declared = list[tuple[str, Location]]


def read_states(top: Mapping[str, Node]) -> tuple[Declared, Declared, tuple[Process, ...]]:
    """Every state, the name of every process, and those processes, from the outside in."""
    states, names, processes = _listed(top["states"], "`states`"), [], []
    waiting = dict(top["processes"].entries("`processes`"))
    depth = dict.fromkeys((name for name, _ in states), 0)
    for splitter, _ in states:  # the list grows as inner states are found
        if not (node := waiting.pop(splitter, None)):
            continue
        if depth[splitter] >= limits.PROCESS_DEPTH:
            message = f"processes are nested more than {limits.PROCESS_DEPTH} deep"
            raise LimitError(message, node.where)
        for name, entry in node.entries(f"the processes of `{splitter}`").items():
            if not (inner := _listed(entry, f"the states of `{name}`")):
                entry.fail(f"the process `{name}` has no states", code="transitions")
            states += inner
            depth |= dict.fromkeys((state for state, _ in inner), depth[splitter] + 1)
            names.append((name, entry.where))
            processes.append(Process(name, tuple(state for state, _ in inner), splitter))
    if waiting:
        splitter, node = next(iter(waiting.items()))
        hint = did_you_mean(splitter, depth) or "list it under `states`, or in another process"
        node.fail(f"unknown state `{splitter}`", hint, code="unknown-name")
    return states, names, tuple(processes)


def _listed(node: Node, what: str) -> Declared:
    return [(item.text("a state"), item.where) for item in node.items(what)]


def marked_states(node: Node, what: str, reader: ExpressionReader) -> tuple[str, ...]:
    named = set()
    for item in node.items(what):
        with reader.faults.of_one_part():
            named.add(reader.state(item.text("a state"), item))
    return tuple(state for state in reader.states if state in named)


def read_start(node: Node, model: Model, reader: ExpressionReader) -> tuple[Definition, ...]:
    """The starting probabilities, with entries added for the main and all enclosing processes."""
    shares = []
    if isinstance(node.value, dict):
        for name, entry in node.value.items():
            with reader.faults.of_one_part():
                value = reader.expression(entry, "a probability", Place.START)
                shares.append(Definition(reader.state(name, entry), value, entry.where))
    else:
        for item in node.items("`start`"):
            shares.append(Definition(reader.state(item.text("a state"), item), ONE, item.where))
    for process in reversed(model.processes):
        if any(share.name in process.states for share in shares):
            continue
        splitters = {model.process_of[share.name].splitter for share in shares}
        implied = [state for state in process.states if state in splitters]
        if len(implied) > 1:
            message = f"`start` has states inside {listed(implied)}, but not these themselves"
            raise InputError(message, node.where, "give each its probability", code="transitions")
        first = implied or process.states[: process.splitter is None]
        shares += [Definition(state, ONE, node.where) for state in first]
    return tuple(share for p in model.processes for share in shares if share.name in p.states)
