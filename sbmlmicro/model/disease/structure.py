"""Faults in how a model's states, processes and transitions fit together."""

from collections.abc import Iterator

from sbmlmicro.base.errors import InputError, UnsupportedError
from sbmlmicro.base.graphs import in_order, reachable
from sbmlmicro.model.disease.definition import Model, Transition
from sbmlmicro.model.disease.processes import enclosing, entered_with, inside, outermost_left


def structural_faults(model: Model) -> Iterator[InputError]:
    faults = [fault for state in model.states for fault in _state_faults(model, state)]
    faults += [fault for each in model.transitions for fault in _transition_faults(model, each)]
    yield from faults or _event_state_faults(model)


def _state_faults(model: Model, state: str) -> Iterator[InputError]:
    exits, where = model.exits(state), model.where(state)
    kinds = ["terminal"] * (state in model.terminal) + ["an event"] * (state in model.events)
    kinds += ["a splitter"] * bool(inside(model, state))
    if len(kinds) > 1:
        yield InputError(
            f"`{state}` cannot be both {kinds[0]} and {kinds[1]}", where, code="transitions"
        )
    if state in model.terminal and model.process_of[state].splitter:
        hint = "list it under `states`: a transition can lead there from any process"
        yield InputError(
            f"the terminal state `{state}` is not in the main process",
            where,
            hint,
            code="transitions",
        )
    if state in model.events and not exits:
        yield InputError(
            f"the event state `{state}` has no exits, but nobody can stay in it",
            where,
            code="transitions",
        )
    if mixed := [exit_ for exit_ in exits if exit_.is_rate != exits[0].is_rate]:
        yield InputError(
            f"the exits of `{state}` mix probabilities and rates",
            mixed[0].where,
            code="transitions",
        )
    if state in model.events and exits and exits[0].is_rate:
        yield InputError(
            f"`{state}` takes no time, so its exits cannot be rates",
            exits[0].where,
            code="transitions",
        )


def _transition_faults(model: Model, transition: Transition) -> Iterator[InputError]:
    source, target, where = transition.source, transition.target, transition.where
    if source in model.terminal:
        yield InputError(
            f"`{source}` is terminal, so nobody can leave it", where, code="transitions"
        )
    elif target == source:
        hint = "leave it out: staying takes whatever probability remains"
        yield InputError(f"`{source}` has a transition to itself", where, hint, code="transitions")
    elif target in enclosing(model, source):
        hint = "to start its processes again, go through an event state"
        yield InputError(
            f"whoever is in `{source}` is in `{target}` already", where, hint, code="transitions"
        )
    elif not outermost_left(model, transition):
        process = model.process_of[target]
        message = f"`{target}` is in the process `{process.name}`, which `{source}` is outside of"
        hint = f"`{process.name}` begins when its splitter `{process.splitter}` is entered"
        yield InputError(message, where, hint, code="transitions")


def _event_state_faults(model: Model) -> Iterator[InputError]:
    """No event state may be passed twice in one step, since it has one draw in each."""
    entered = {t.target: entered_with(model, t.target) for t in model.transitions}
    following = {
        state: [s for exit_ in model.exits(state) for s in entered[exit_.target]]
        for state in model.events
    }

    def cycle_error(cycle: list[str]) -> InputError:
        where = next(t.where for t in model.exits(cycle[0]) if cycle[1] in entered[t.target])
        message = f"event states form a cycle: {' -> '.join(cycle)}"
        hint = "a person could go round it for ever within one step"
        return InputError(message, where, hint, code="cycle")

    try:
        in_order(following, cycle_error)
    except InputError as error:
        yield error
        return
    onward = {
        target: set(reachable(states, lambda state: following.get(state, ())))
        for target, states in entered.items()
    }
    for transition in model.transitions:
        around = enclosing(model, transition.source)
        for splitter in around[: around.index(outermost_left(model, transition) or "") + 1]:
            events = [state for state in entered_with(model, splitter)[1:] if state in model.events]
            if splitter in onward[transition.target] and events:
                message = (
                    f"`{splitter}` can be left and entered again within one step, so its "
                    f"processes cannot start in an event state such as `{events[0]}`"
                )
                yield UnsupportedError(message, transition.where)
                return
