"""One person's step as numbered instructions, from which the export's events are written.

In the math here, a name is an SBML id, and an array's id stands for the person's own cell.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sbmlmicro.base.errors import NOWHERE, Location
from sbmlmicro.expr.tree import ONE, ZERO, Expr, Name, Number, call, conjuncts, joined
from sbmlmicro.model.common.bounds import within
from sbmlmicro.model.common.constants import constant_value, is_literal
from sbmlmicro.model.disease.definition import (
    Phase,
    Process,
    RandomOrder,
    Rule,
    SpelledModel,
    Transition,
)
from sbmlmicro.model.disease.probabilities import from_rates
from sbmlmicro.model.disease.processes import DONE, exit_draw, move, moving, turn_key, unit_draw
from sbmlmicro.translate.ids import ATTEMPT, RANDOM, STEP, STEPS, in_ids, numbered

BETWEEN_STEPS = 0


@dataclass(frozen=True)
class Instruction:
    """One event. It fires at its `number` if its conditions hold, and goes on to `following`."""

    words: tuple[str, ...]  # the parts of its id
    name: str
    number: int
    conditions: tuple[Expr, ...]
    values: Mapping[str, Expr]
    following: int
    where: Location = NOWHERE
    note: str = ""


@dataclass(frozen=True)
class Program:
    instructions: tuple[Instruction, ...]
    choosing: Mapping[str, int]  # by state, the instruction that chooses its transition
    saved: tuple[str, ...]  # the variables and states that a redraw restores
    tick: float  # the delay of each event


def program_of(model: SpelledModel, ids: Mapping[str, str]) -> Program:
    """The instructions of a model that `spell_out` has returned."""
    writer = _Writer(model, ids)
    writer.write_step()
    numbers = dict.fromkeys(instruction.number for instruction in writer.written)
    final = {label: number for number, label in enumerate(numbers)}

    def resolved(label: int) -> int:
        return resolved(writer.same_as[label]) if label in writer.same_as else final[label]

    instructions = tuple(
        replace(each, number=final[each.number], following=resolved(each.following))
        for each in writer.written
    )
    # Only the event that gives a process its turn can fire twice in one attempt at a step.
    firings = (len(instructions) + len(model.events)) * (model.redraws + 1 if writer.saved else 1)
    choosing = {state: final[label] for state, label in writer.choosing.items()}
    # A power of two keeps SBML time exact, and the whole step fits strictly inside one unit.
    return Program(instructions, choosing, writer.saved, 2.0 ** -firings.bit_length())


def share_tests(u: Expr, shares: Sequence[Expr], position: int) -> list[Expr]:
    """Conditions for the draw u to pick the share at `position`, or none if past the end."""
    above = [call(">=", u, joined("+", shares[:position]))] if position else []
    below = [call("<", u, joined("+", shares[: position + 1]))] if position < len(shares) else []
    return [*above, *below]


def exit_shares(count: int) -> list[Expr]:
    return [Name(numbered("Probability", position)) for position in range(count)]


def _saved(model: SpelledModel) -> tuple[str, ...]:
    assigned = {rule.target for rule in model.rules}
    if not model.redraws or assigned.isdisjoint(model.bounds):
        return ()
    return tuple(name for name in model.recorded if name in assigned or name in model.position)


@dataclass
class _Writer:
    """Each method takes the label at which its instructions begin, and returns the next label."""

    model: SpelledModel
    ids: Mapping[str, str]
    written: list[Instruction] = field(default_factory=list)
    same_as: dict[int, int] = field(default_factory=dict)
    choosing: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.label = itertools.count(1).__next__
        self.saved, self.restoring = _saved(self.model), self.label()
        self.rule_numbers = {phase: itertools.count(1) for phase in ("before", "after")}

    def add(
        self,
        words: Sequence[str],
        name: str,
        at: int,
        conditions: Sequence[Expr],
        values: Mapping[str, Expr],
        then: int | None = None,
        origin: Rule | Transition | None = None,
    ) -> int:
        then = self.label() if then is None else then
        details = (origin.where, origin.note) if origin else (NOWHERE, "")
        parts = tuple(part for condition in conditions for part in conjuncts(condition))
        self.written.append(Instruction(tuple(words), name, at, parts, values, then, *details))
        return then

    def math(self, node: Expr) -> Expr:
        return in_ids(node, self.ids)

    def is_in(self, state: str, truth: int = 1) -> Expr:
        return call("==", Name(self.ids[state]), truth)

    def write_step(self) -> None:
        model = self.model
        running = [self.is_in(state, 0) for state in model.terminal]
        allowed = [*running, call("<", Name(STEP), Name(STEPS))]
        counted = {STEP: call("+", Name(STEP), 1)}
        first = self.add(["begin_step"], "Begin a step", BETWEEN_STEPS, allowed, counted)
        copies = {numbered("Saved", at): self.ids[name] for at, name in enumerate(self.saved)}
        if copies:
            values: dict[str, Expr] = {copy: Name(own) for copy, own in copies.items()}
            values[ATTEMPT] = ZERO
            first = self.add(["save"], "Keep the values, in case of a redraw", first, [], values)
        end = self.phase(
            self.transitions(self.phase(first, "before", model.before)), "after", model.after
        )
        self.same_as[end] = BETWEEN_STEPS
        if copies:
            values = {own: Name(copy) for copy, own in copies.items()}
            values[ATTEMPT] = call("+", Name(ATTEMPT), 1)
            self.add(["redraw"], "Undo the step, and try again", self.restoring, [], values, first)

    def phase(self, at: int, phase: str, items: Phase) -> int:
        for item in items:
            if isinstance(item, RandomOrder):
                at = self.random_order(at, phase, item)
                continue
            number = next(self.rule_numbers[phase])
            title = f"{phase.capitalize()} the transitions, rule {number}"
            at = self.rule(at, [f"{phase}{number}"], title, item, [])
        return at

    def rule(self, at: int, words: list[str], title: str, rule: Rule, tests: list[Expr]) -> int:
        target, words = self.ids[rule.target], [*words, rule.target]
        values = {target: self.math(rule.value)}
        at = self.add(words, f"{title}: set {rule.target}", at, tests, values, origin=rule)
        if not (self.saved and rule.target in self.model.bounds):
            return at
        sound, subject = within(Name(target), self.model.bounds[rule.target]), rule.target
        broken = [call("not", sound)]
        self.add([*words, "breaks"], f"{subject} breaks a bound", at, broken, {}, self.restoring)
        return self.add([*words, "holds"], f"{subject} keeps to its bounds", at, [sound], {})

    def random_order(self, at: int, phase: str, order: RandomOrder) -> int:
        subjects = [f"{phase} {group[0].target}" for group in order.groups]
        picking, starts, end = self.turns(at, subjects, list(map(unit_draw, order.draws)))
        for start, group in zip(starts, order.groups, strict=True):
            self.same_as[self.phase(start, phase, group)] = picking
        return end

    def turns(
        self, at: int, subjects: Sequence[str], keys: Sequence[Expr]
    ) -> tuple[int, list[int], int]:
        """Add turns. Return the labels that pick a turn, begin each, and follow the last."""
        ids = [numbered("Turn", position) for position in range(len(keys))]
        values = dict(zip(ids, keys, strict=True))
        picking = self.add(["draw_order"], "Draw the order of the turns", at, [], values)
        starts = []
        for own, subject in zip(ids, subjects, strict=True):
            earlier, later = ids[: ids.index(own)], ids[ids.index(own) + 1 :]
            lowest = [call("<", Name(own), DONE), *(call("<", Name(own), Name(k)) for k in earlier)]
            lowest += [call("<=", Name(own), Name(key)) for key in later]
            done = {own: Number(DONE)}
            starts.append(
                self.add(["turn_of", subject], f"Turn of {subject}", picking, lowest, done)
            )
        finished = [call(">=", Name(key), DONE) for key in ids]
        return picking, starts, self.add(["turns_done"], "No turn is left", picking, finished, {})

    def transitions(self, at: int) -> int:
        model, processes = self.model, moving(self.model)
        if model.subprocesses and processes:
            keys = [self.math(turn_key(model, process)) for process in processes]
            subjects = [process.name or "main process" for process in processes]
            picking, starts, end = self.turns(at, subjects, keys)
            for start, process in zip(starts, processes, strict=True):
                self.turn(start, process, picking)
            return end
        if not processes:
            return self.add(["no_transitions"], "There are no transitions", at, [], {})
        self.turn(at, processes[0], end := self.label())
        for state in model.states:
            if state not in model.terminal and not model.exits(state):
                self.add([state, "stays"], f"Stay in {state}", at, [self.is_in(state)], {}, end)
        return end

    def turn(self, drawing: int, process: Process, end: int) -> None:
        choosing = self.label()
        for state in process.states:
            if exits := self.model.exits(state):
                self.draw(drawing, state, exits, choosing)
                self.choose(choosing, state, exits, drawing, end)

    def draw(self, at: int, state: str, exits: Sequence[Transition], then: int) -> None:
        ids = [numbered("Probability", position) for position in range(len(exits))]
        values = {id_: self.math(t.probability) for id_, t in zip(ids, exits, strict=True)}
        values[RANDOM], here = exit_draw(self.model, state), [self.is_in(state)]
        name = f"In {state}: find the {'rates' if exits[0].is_rate else 'probabilities'} of leaving"
        origin = replace(exits[0], note="")
        at = self.add([state, "draws"], f"{name}, and draw", at, here, values, origin=origin)
        if exits[0].is_rate:
            chances = from_rates(exits, exit_shares(len(exits)), self.model.step_length)
            name, values = (
                f"In {state}: rates to probabilities",
                dict(zip(ids, chances, strict=True)),
            )
            at = self.add([state, "converts"], name, at, here, values, origin=origin)
        self.same_as[at] = self.choosing[state] = then

    def choose(
        self, at: int, state: str, exits: Sequence[Transition], drawing: int, end: int
    ) -> None:
        model, here = self.model, self.is_in(state)
        shares = exit_shares(len(exits) - (state in model.events))  # its last exit takes the rest
        for position, exit_ in enumerate(exits):
            target, tests = exit_.target, [here, *share_tests(Name(RANDOM), shares, position)]
            words, name = [state, "to", target], f"{state} to {target}"
            then = self.add(words, name, at, tests, self.effects(exit_), origin=exit_)
            for rule in exit_.rules:
                then = self.rule(then, words, name, rule, [self.is_in(target)])
            goes_on = target in model.events and target in model.process_of[state].states
            self.same_as[then] = drawing if goes_on else end
        if state not in model.events and not _is_always_left(exits):
            tests = [here, *share_tests(Name(RANDOM), shares, len(exits))]
            self.add([state, "stays"], f"Stay in {state}", at, tests, {}, end)

    def effects(self, transition: Transition) -> dict[str, Expr]:
        effects = move(self.model, transition)
        values: dict[str, Expr] = {self.ids[state]: ZERO for state in effects.cleared}
        values |= {self.ids[state]: ONE for state in effects.entered}
        for position, process in enumerate(moving(self.model) if effects.turns else ()):
            if process.name in effects.turns:
                values[numbered("Turn", position)] = effects.turns[process.name]
        return values


def _is_always_left(exits: Sequence[Transition]) -> bool:
    if exits[0].is_rate or not all(is_literal(transition.probability) for transition in exits):
        return False
    totals = itertools.accumulate(constant_value(t.probability, {}) for t in exits)
    return list(totals)[-1] >= 1
