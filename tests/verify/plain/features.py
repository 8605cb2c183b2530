"""What really happens in a simulation, so that tests can tell which features they have tried."""

from collections import Counter

from sbmlmicro.expr.tree import Call, Draw, Invoke
from sbmlmicro.model.common.parts import Formula
from sbmlmicro.model.disease.definition import MAIN
from sbmlmicro.verify.plain import expressions, simulation
from sbmlmicro.verify.plain.aggregates import Aggregate
from sbmlmicro.verify.plain.expressions import Compiler
from sbmlmicro.verify.plain.rules import BrokenBound, PlainRule, Shuffled
from sbmlmicro.verify.plain.simulation import PlainSimulation
from sbmlmicro.verify.plain.start import PlainStart
from sbmlmicro.verify.plain.transitions import Moves

FEATURES = {
    *["2 groups out of their written order", "3 groups out of their written order"],
    *["a `do` rule that changes a value", "a bound broken in after", "a bound broken in before"],
    *["a bound broken in transition", "a chain of event states", "a draw in a redrawn step"],
    *["a drawn start", "a drawn start in a process", "a formula", "a formula that draws"],
    *["a joiner 1 up", "a joiner 2 up", "a joiner in a redrawn step"],
    *["a joiner that is an event state", "a joiner that is terminal"],
    *["a process entered in a splitter", "a process entered in an event state"],
    *["a rate with a short step", "a rule that chance passes over", "a rule whose `when` fails"],
    *["a second redraw", "a start in a splitter that is only implied"],
    *["a start in a terminal state", "a start in an event state"],
    *["a state cut off and entered again", "a state entered and cut off in one step"],
    *["a state from a population table", "a step with no states", "a turn lost to a joiner"],
    *["a value from a population table", "affected is not 0", "an aggregate in a redrawn step"],
    *["an event state ahead of a process at rest", "an event state cut off"],
    *["an exit of a splitter", "bernoulli", "beta", "binomial", "cauchy", "chisquare"],
    *["competing rates", "count in a step", "cumulative is not 0", "entered is not 0"],
    *["exponential", "fractions summed over several blocks", "gamma", "geometric"],
    *["incidence is not 0", "interrupted is not 0", "laplace", "lognormal", "mean in a step"],
    *["normal", "person_time is not 0", "poisson", "random_order in a redrawn step", "rayleigh"],
    *["several processes in event states", "several processes that move", "sum in a step"],
    *["the edge of a band closed left", "the edge of a band closed right"],
    *["time_in_state is not 0", "uniform", "weibull"],
    *["a clock that runs on", "a clock that was set", "a clock in steps of 1/12", "a category"],
    *["an outcome in the step of death", "a discounted outcome", "a multivariate normal"],
}


def counting_features(monkeypatch):
    """A counter that the plain evaluator adds to, until the test ends."""
    seen = Counter()

    def note(facts):
        seen.update(fact for fact, holds in facts.items() if holds)

    def around(owner, name):
        def replace(watch):
            original = getattr(owner, name)
            monkeypatch.setattr(owner, name, lambda *args: watch(original, *args))

        return replace

    _watch_expressions(around, note)
    _watch_rules(around, note)
    _watch_transitions(around, note)
    _watch_lives(around, note)
    return seen


def _watch_expressions(around, note):
    @around(Compiler, "compile")
    def _(original, compiler, node, scope):
        before = compiler._ordinals.total()
        compute = original(compiler, node, scope)
        draws = compiler._ordinals.total() > before

        def watched(person):
            value, is_redrawn = compute(person), person.attempt
            match node:
                case Draw(distribution):
                    note({distribution: True, "a draw in a redrawn step": is_redrawn})
                case Invoke(name) if isinstance(compiler.model.formulas[name], Formula):
                    note({"a formula that draws" if draws else "a formula": True})
                case Call("count" | "sum" | "mean" as kind) if not scope.is_for_everyone:
                    is_long = kind != "count" and value % 1 and len(person.crowd.people) > 256
                    note({f"{kind} in a step": True, "an aggregate in a redrawn step": is_redrawn})
                    note({"fractions summed over several blocks": is_long})
                case Call(name) if f"{name} is not 0" in FEATURES:
                    note({f"{name} is not 0": value})
            return value

        is_pooled = isinstance(compute, Aggregate) and compute.kind == "mean"
        return compute if is_pooled and scope.is_for_everyone else watched

    @around(expressions, "position")
    def _(original, axis, value):
        is_edge = axis.kind != "categories" and value in axis.cuts
        note({f"the edge of a band closed {axis.kind}": is_edge})
        return original(axis, value)


def _watch_rules(around, note):
    @around(PlainRule, "holds")
    def _(original, rule, person):
        note({"a rule whose `when` fails": not (holds := original(rule, person))})
        return holds

    @around(PlainRule, "is_drawn")
    def _(original, rule, person):
        note({"a rule that chance passes over": not (is_drawn := original(rule, person))})
        return is_drawn

    @around(PlainRule, "__call__")
    def _(original, rule, person):
        phase, values = rule.phase.partition(".")[0], dict(person.values)
        try:
            original(rule, person)
        except BrokenBound:
            note({f"a bound broken in {phase}": True, "a second redraw": person.attempt})
            raise
        is_changed = phase == "transition" and values != person.values
        note({"a `do` rule that changes a value": is_changed})

    @around(Shuffled, "order")
    def _(original, shuffled, person):
        order = original(shuffled, person)
        note({f"{len(order)} groups out of their written order": order != list(shuffled.groups)})
        note({"random_order in a redrawn step": person.attempt})
        return order


def _outwards(model, state):
    splitter = model.process_of[state].splitter
    return [state, *(_outwards(model, splitter) if splitter else [])]


def _watch_transitions(around, note):
    moved = set()

    @around(Moves, "take_all")
    def _(original, moves):
        moved.clear()
        original(moves)
        note({"several processes that move": len(moved) > 1})
        note({"a step with no states": not moves.model.states})

    @around(Moves, "next_process")
    def _(original, moves):
        hurried = len(moves.in_event_states())
        note({"several processes in event states": hurried > 1})
        note({"an event state ahead of a process at rest": 0 < hurried < len(moves.waiting)})
        return original(moves)

    @around(Moves, "move")
    def _(original, moves, source, target):
        model, exits, events = moves.model, moves.exits[source], moves.model.events
        moved.add(model.process_of[source].name)
        processes = [model.process_of[state] for state in _outwards(model, source)]
        levels = processes.index(model.process_of[target])
        facts = {
            f"a joiner {levels} up": levels,
            "a joiner that is an event state": levels and target in events,
            "a joiner that is terminal": levels and target in model.terminal,
            "a joiner in a redrawn step": levels and moves.person.attempt,
            "an exit of a splitter": moves.inside(source),
            "a chain of event states": source in events and target in events,
            "a start in an event state": source in events and source not in moves.entries,
            "competing rates": exits.are_rates and len(exits.sizes) > 1,
            "a rate with a short step": exits.are_rates and model.step_length != 1,
        }
        note(facts)
        original(moves, source, target)

    @around(Moves, "end")
    def _(original, moves, process, source):
        if (state := moves.person.at[process]) != source:
            note({"a turn lost to a joiner": process in moves.waiting})
            note({"a state entered and cut off in one step": state in moves.entries})
            note({"an event state cut off": state in moves.model.events})
        original(moves, process, source)

    @around(Moves, "enter")
    def _(original, moves, state):
        note({"a state cut off and entered again": state in moves.person.interrupted})
        for first in [inner.states[0] for inner in moves.inside(state)]:
            note({"a process entered in an event state": first in moves.model.events})
            note({"a process entered in a splitter": moves.inside(first)})
        original(moves, state)


def _watch_lives(around, note):
    @around(PlainStart, "state")
    def _(original, start, person, process):
        model, state = start.model, original(start, person, process)
        own = [each for each in model.start if model.process_of[each.name].name == process]
        is_given = process in model.population.states
        if state and not is_given:
            note({"a drawn start" + " in a process" * (process != MAIN): len(own) > 1})
        note({"a state from a population table": state and is_given})
        return state

    @around(PlainSimulation, "begin")
    def _(original, run, index, key):
        person, model = original(run, index, key), run.model
        note({"a start in a terminal state": not person.alive, "a category": model.categories})
        note({"a value from a population table": model.population.columns})
        note({"a multivariate normal": model.normals})
        return person

    @around(PlainSimulation, "attempt")
    def _(original, run, person):
        values = dict(person.values)
        original(run, person)
        for outcome in [o for o in run.model.outcomes if values[o.name] != person.values[o.name]]:
            note({"an outcome in the step of death": not person.alive})
            note({"a discounted outcome": outcome.discount.value})
        return person

    @around(simulation, "advance")
    def _(original, person, clock):
        original(person, clock)
        steps = person.clocks[clock][1]
        note({"a clock that runs on": steps > 1, "a clock that was set": steps < person.time})
        note({"a clock in steps of 1/12": person.model.step_length == 1 / 12})


def implies_a_splitter(content, layout):
    """Whether `start` names a state, and not a splitter that holds it."""
    start = content.get("start", [])
    named = {start} if isinstance(start, str) else set(start)
    return any(
        named.isdisjoint(layout.members[layout.process[splitter]])
        for state in named
        for splitter in layout.outwards(state)[1:]
    )
