"""Follow `InstructionNumber` through one person's events, to recover the rules and transitions.

Names are SBML ids. Extensions of the published encoding are only recognised here: `checks` then
verifies that an export of the result has exactly the same events.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sbmlmicro.base.errors import Location
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import FALSE, ONE, ZERO, Call, Draw, Expr, Name, Number, call, names
from sbmlmicro.model.disease.definition import Model, RandomOrder, Rule, Transition
from sbmlmicro.model.disease.processes import DONE
from sbmlmicro.translate.from_sbml.exits import Branch, read_exits
from sbmlmicro.translate.from_sbml.person_program import PersonEvent, cannot_import
from sbmlmicro.translate.ids import ATTEMPT, INSTRUCTION, RANDOM, STEP, is_numbered, is_reserved_id

_COUNT_STEP = call("+", Name(STEP), 1)


@dataclass
class Step:
    limit: Expr | None = None  # a step begins only if `Time` is below it
    counted_before_limit: bool = False
    terminal: list[str] = field(default_factory=list)
    before: list[Rule | RandomOrder] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    after: list[Rule | RandomOrder] = field(default_factory=list)


def read_step(
    events: Sequence[PersonEvent],
    skeleton: Model,
    notes: Mapping[str, str],
    first: float,
    where: Location,
) -> Step:
    """`skeleton` has the states and processes, and `notes` are by event."""
    return _Walk(events, skeleton, notes, where).step(first)


def _instruction(event: PersonEvent) -> tuple[float, Branch]:
    following = event.values.get(INSTRUCTION)
    for condition in event.conditions:
        match condition, following:
            case Call("==", (Name(name), Number(own))), Number(value) if name == INSTRUCTION:
                others = tuple(c for c in event.conditions if c is not condition)
                values = {k: v for k, v in event.values.items() if k != INSTRUCTION}
                return own, Branch(event, others, values, value)
    event.refuse(f"does not both test and set `{INSTRUCTION}`")


class _Walk:
    def __init__(
        self,
        events: Sequence[PersonEvent],
        skeleton: Model,
        notes: Mapping[str, str],
        where: Location,
    ) -> None:
        self.skeleton = skeleton
        self.states = skeleton.states
        self.notes = notes
        self.where = where
        self.found = Step()
        self.seen: set[float] = set()
        self.at: dict[float, list[Branch]] = defaultdict(list)
        for event in events:
            if FALSE not in event.conditions:  # published files have events that cannot fire
                number, instruction = _instruction(event)
                self.at[number].append(instruction)

    def step(self, first: float) -> Step:
        number, rules = self.header(first), self.found.before
        if number == first:
            cannot_import("no event follows the one that begins a step", self.where)
        if self.sets(number, ATTEMPT):  # it saves the values for a redraw
            number = self.at[number][0].following
        has_transitions = any(self.tests_a_state(o) for each in self.at.values() for o in each)
        while number != first:
            self.visit(number)
            keys = self.keys(number)
            if any(map(self.tests_a_state, self.at[number])) or not all(map(_is_unit_draw, keys)):
                if rules is self.found.after:
                    self.at[number][0].source.refuse("starts a second round of transitions")
                number = self.processes(number) if keys else self.transitions(number)
                rules = self.found.after
            elif keys:
                order, number = self.random_order(number)
                rules.append(order)
            else:
                more, number = self.rules(self.only(self.at[number], number))
                rules += more
                if not (more or has_transitions):  # an event that does nothing stands for them
                    rules = self.found.after
        return self.found

    def visit(self, number: float) -> None:
        if number in self.seen:
            cannot_import(f"instruction {shortest(number)} is reached twice", self.where)
        self.seen.add(number)

    def sets(self, number: float, target: str) -> bool:
        return any(target in option.values for option in self.at[number])

    def keys(self, number: float) -> list[Expr]:
        """The random keys that an instruction draws to order turns."""
        values = self.at[number][0].values.items() if self.at[number] else ()
        return [value for target, value in values if is_numbered("Turn", target)]

    def only(self, options: Sequence[Branch], number: float) -> Branch:
        """The one event here. Published files repeat some; the first cancels the rest."""
        if not options:
            cannot_import(f"no event goes on from instruction {shortest(number)}", self.where)
        first = options[0]
        for other in options[1:]:
            cancelled = not (first.source.event.persistent or other.source.event.persistent)
            if not cancelled or replace(other, source=first.source) != first:
                other.source.refuse("competes with another event for the same instruction")
        return first

    def header(self, number: float) -> float:
        """Read the instructions that count the step and test its limit, and return the next one."""
        found, counted = self.found, False
        for position in range(len(self.at) + 1):
            instruction = self.only(self.at[number], number)
            if position == 0 and instruction.source.event.initial_value:
                instruction.source.refuse("cannot fire at the start, since `initialValue` is true")
            for condition in instruction.conditions:
                match condition:
                    case Call("<", (Name(name), limit)) if name == STEP and found.limit is None:
                        found.limit, found.counted_before_limit = limit, counted
                    case Call("==", (Name(state), Number(0))) if state in self.states:
                        found.terminal.append(state)
                    case _:
                        instruction.source.refuse(f"has the condition `{show(condition)}`")
            if instruction.values and (counted or instruction.values != {STEP: _COUNT_STEP}):
                instruction.source.refuse("comes before the step has been counted and allowed")
            counted, number = counted or bool(instruction.values), instruction.following
            if counted and found.limit:
                return number
        cannot_import(f"no events count `{STEP}` up to a limit", self.where)

    def tests_a_state(self, instruction: Branch) -> bool:
        return any(_is_in(state) in instruction.conditions for state in self.states)

    def rules(self, instruction: Branch) -> tuple[list[Rule], float]:
        """An event's rules, and the instruction that follows them and any check of their bounds."""
        source, rules = instruction.source, list[Rule]()
        if instruction.conditions:
            source.refuse(f"has the condition `{show(instruction.conditions[0])}`")
        for target, value in instruction.values.items():
            if target == RANDOM and _is_unit_draw(value):
                continue  # published files draw before every instruction, needed or not
            if is_reserved_id(target) or target in self.states:
                source.refuse(f"assigns `{target}` outside a transition")
            if any(rule.target in names(value) for rule in rules):
                source.refuse("assigns several variables that use each other")
            rules.append(Rule(target, value, where=source.event.where, note=self.note(instruction)))
        after = self.at[instruction.following]
        onward = [option.following for option in after if not self.sets(option.following, ATTEMPT)]
        return rules, onward[0] if (len(after), len(onward)) == (2, 1) else instruction.following

    def note(self, option: Branch) -> str:
        own = option.source.event.id  # in a flat file, that of the first person's copy
        return self.notes.get(own) or self.notes.get(own.removesuffix("_0"), "")

    def turns(self, number: float) -> tuple[float, list[float], float]:
        """The instructions that pick the next turn, begin each turn, and follow the last."""
        picking = self.only(self.at[number], number).following
        starts = [o.following for o in self.at[picking] if Number(DONE) in o.values.values()]
        ends = [option for option in self.at[picking] if not option.values]
        return picking, starts, self.only(ends, picking).following

    def random_order(self, drawing: float) -> tuple[RandomOrder, float]:
        picking, starts, end = self.turns(drawing)
        groups = []
        for number in starts:
            group: list[Rule] = []
            while number != picking:
                self.visit(number)
                rules, number = self.rules(self.only(self.at[number], number))
                group += rules
            groups.append(tuple(group))
        if len(groups) < 2 or not all(groups):
            self.at[drawing][0].source.refuse("orders fewer than two groups of rules")
        return RandomOrder(tuple(groups)), end

    def processes(self, drawing: float) -> float:
        _, starts, end = self.turns(drawing)
        for state in self.states:
            for number in starts:
                if any(_is_in(state) in option.conditions for option in self.at[number]):
                    self.leave(state, number)
        return end

    def transitions(self, number: float) -> float:
        running = [state for state in self.states if state not in self.found.terminal]
        ends = {end for state in running for end in self.leave(state, number)}
        if len(ends := ends - {number} if self.skeleton.events else ends) != 1:
            cannot_import("the states do not all go on to the same instruction", self.where)
        return ends.pop()

    def open_to(self, state: str, number: float) -> list[Branch]:
        """The events of an instruction that apply in `state`, less their test of it."""
        others = {_is_in(other) for other in self.states if other != state}
        return [
            replace(option, conditions=tuple(c for c in option.conditions if c != _is_in(state)))
            for option in self.at[number]
            if others.isdisjoint(option.conditions)
        ]

    def leave(self, state: str, number: float) -> set[float]:
        """Record the exits of `state`, and return the instructions that follow them."""
        options, scratch, is_rate = self.open_to(state, number), {}, False
        if not any(option.conditions for option in options):
            lead = self.only(options, number)
            if not lead.values:
                return {lead.following}
            scratch = {name: value for name, value in lead.values.items() if name != RANDOM}
            is_scratch = all(is_numbered("Probability", name) for name in scratch)
            if not (_is_unit_draw(lead.values.get(RANDOM)) and is_scratch):
                lead.source.refuse(f"should draw `{RANDOM}` uniformly from 0 to 1, and no more")
            options, number = self.open_to(state, lead.following), lead.following
            if is_rate := len(options) == 1 and bool(scratch.keys() & options[0].values):
                options, number = self.open_to(state, options[0].following), options[0].following
        elif not self.draws_before(number):
            options[0].source.refuse(f"tests `{RANDOM}`, which was not drawn just before")
        if not options:
            self.only(options, number)
        ends = {option.following for option in options if not option.values}
        for exit_, option in read_exits(state, options, scratch, self.skeleton):
            rules, end = self.rules_on(exit_, option.following)
            found = replace(exit_, is_rate=is_rate, rules=tuple(rules), note=self.note(option))
            self.found.transitions.append(found)
            ends.add(end)
        if len(ends) > 1 and not self.skeleton.events:
            options[-1].source.refuse("goes on to another instruction than the state's other exits")
        return ends

    def rules_on(self, transition: Transition, number: float) -> tuple[list[Rule], float]:
        """A transition's rules. Unlike `after` rules, they test for being in its target."""
        rules: list[Rule] = []
        while [o.conditions for o in self.at[number]] == [(_is_in(transition.target),)]:
            if self.sets(number, RANDOM):
                break
            self.visit(number)
            more, number = self.rules(replace(self.at[number][0], conditions=()))
            rules += more
        return rules, number

    def draws_before(self, number: float) -> bool:
        leads = [o for options in self.at.values() for o in options if o.following == number]
        return all(_is_unit_draw(lead.values.get(RANDOM)) for lead in leads)


def _is_in(state: str) -> Expr:
    return call("==", Name(state), 1)


def _is_unit_draw(node: Expr | None) -> bool:
    return isinstance(node, Draw) and (node.distribution, node.args) == ("uniform", (ZERO, ONE))
