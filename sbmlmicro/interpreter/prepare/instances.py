"""A reduced model's rules, events and constraints, with a row for each cell."""

from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import ArrayLike

from sbmlmicro.expr.tree import (
    TRUE,
    ZERO,
    Call,
    Expr,
    Name,
    Number,
    Select,
    call,
    conjuncts,
    joined,
)
from sbmlmicro.interpreter.prepare.csymbols import RECALL
from sbmlmicro.interpreter.prepare.formulas import Drawing, Formulas
from sbmlmicro.interpreter.prepare.helpers import RATE, helper_id
from sbmlmicro.interpreter.prepare.layout import NONE, ZERO_SLOT, Cells, Ints, Mask, SlotLayout
from sbmlmicro.interpreter.prepare.pulses import Pulses
from sbmlmicro.interpreter.prepare.rows import CellRows, SourceElement
from sbmlmicro.interpreter.prepare.timing import Timing, Variation
from sbmlmicro.interpreter.prepare.watches import WAVES, curves, watches
from sbmlmicro.interpreter.request import Request
from sbmlmicro.sbml.elements import (
    Assignment,
    Constraint,
    Event,
    Reference,
    SbmlModel,
    cell_count,
    referenced_id,
)


def negation(condition: Expr) -> Expr:
    """Negate a condition, as a conjunction if possible so that `split_guard` finds its guard."""
    match condition:
        case Call("not", (inner,)):
            return inner
        case Call("!=", sides):
            return Call("==", sides)
        case Call("or", alternatives):
            return Call("and", tuple(map(negation, alternatives)))
        case Call("implies", (premise, conclusion)):
            return Call("and", (premise, negation(conclusion)))
    return call("not", condition)


def split_guard(condition: Expr, model: SbmlModel) -> tuple[Reference | None, float, Expr]:
    """Take `symbol == number` out of a conjunction, and give what is left.

    The scheduler looks such conditions up by the symbol's value, rather than trying each in turn.
    """
    parts = conjuncts(condition)
    for position, part in enumerate(parts):
        match part:
            case Call("==", (Name(name) | Select(Name(name)) as symbol, Number(value))) if (
                name in model.symbols and not model.symbols[name].constant
            ):
                rest = parts[:position] + parts[position + 1 :]
                return symbol, value, joined("and", rest or [TRUE])
    return None, 0.0, condition


_NO_PRIORITY = Number(-np.inf)


class Phase(IntFlag):
    """When a definition holds."""

    START = 1
    RUN = 2
    ALWAYS = START | RUN


class Role(IntEnum):
    """How a formula defines its target. From `UNKNOWN` on, the target is a root of the formula."""

    VALUE = 0
    FAST_AMOUNT = 1  # a value, which also scales the steps of fast reactions
    UNKNOWN = 2
    EXTENT = 3  # the formula is its rate of change


class Instances:
    def __init__(self, layout: SlotLayout, request: Request) -> None:
        model = layout.model
        self.layout = layout
        self.formulas = Formulas(layout)
        self.timing = Timing(model, request.stochastic)
        self._pulses = Pulses(model, self.timing, request)
        self._keys = request.draw_keys
        self.definitions = CellRows()  # formula, target, phase, role
        # Triggers, then constraints: formula, guard, guard_value, initially. Row e is event e's.
        self.conditions = CellRows()
        self.events = CellRows()  # delay, priority, persistent, early, position
        self.assignments = CellRows()  # formula, target, event
        self.watches = CellRows()  # formula, variation, and the owner: a condition or else a slot
        self.curves = CellRows()  # formula, is_wave, and the owner likewise
        self.histories = CellRows()  # value, lag, result: the slots of a `delay`
        position = 0
        for number, item in enumerate(model.initial_assignments):
            self._add_initial(number, item, position)
            position += cell_count(item.axes)
        for item in model.assignment_rules:
            self._add_rule(item)
        position = 0
        for number, event in enumerate(model.events):
            self._add_event(number, event, position)
            position += cell_count(event.axes)
        for constraint in model.constraints:
            self._add_constraint(constraint)

    def define(
        self,
        source: SourceElement,
        targets: ArrayLike,
        formulas: Ints,
        phase: Phase,
        role: Role = Role.VALUE,
    ) -> None:
        count = len(formulas)
        self.definitions.add(
            source, count, target=targets, formula=formulas, phase=phase, role=role
        )

    @property
    def implicit(self) -> Mask:
        """For each definition, whether it has to be solved for its target."""
        return self.definitions["role"] >= Role.UNKNOWN

    def defined(self, phase: Phase) -> Mask:
        """For each symbol's slot, whether it has a definition in that phase so far."""
        mask = np.zeros(self.layout.symbol_slots, bool)
        mask[self.definitions["target"][self.definitions["phase"] & phase != 0]] = True
        return mask

    def reads_of_conditions(self) -> tuple[Ints, Ints]:
        """Pairs of a condition and a slot that it, or the rest of its event, reads."""
        conditions, events, reads = self.conditions, self.events, self.formulas.reads
        pairs = [(np.arange(conditions.count), conditions["guard"]), reads(conditions["formula"])]
        pairs += [reads(events["delay"]), reads(events["priority"])]
        reader, slot = reads(self.assignments["formula"])
        readers, slots = zip(*pairs, (self.assignments["event"][reader], slot), strict=True)
        return np.concatenate(readers), np.concatenate(slots)

    def everything_read(self) -> Ints:
        by_definitions = self.formulas.reads(self.definitions["formula"])[1]
        return np.append(self.reads_of_conditions()[1], by_definitions)

    def _add_initial(self, number: int, item: Assignment, first_position: int) -> None:
        cells = self.layout.cells(item.axes, item.where)
        position = first_position + np.arange(cells.count)
        drawing = Drawing("initial", position, 0, self._keys.get((number,)))
        source = SourceElement("the initial assignment", (), item.where)
        formulas = self.formulas.add(item.math, cells, item.where, drawing)
        self.define(source, self.layout.slots(item.target, cells), formulas, Phase.START)

    def _add_rule(self, item: Assignment) -> None:
        cells, target = self.layout.cells(item.axes, item.where), referenced_id(item.target)
        is_reaction = self.layout.model.symbols[target].kind == "reaction"
        label = "the rate rule" if target.endswith(helper_id("", RATE)) else "the rule"
        label = "the kinetic law" if is_reaction else label
        source, slots = SourceElement(label, (), item.where), self.layout.slots(item.target, cells)
        self.define(source, slots, self.formulas.add(item.math, cells, item.where), Phase.ALWAYS)
        self.watch(item.math, cells, source, target in self.timing.feeding_conditions, slot=slots)
        if isinstance(item.math, Call) and item.math.op == RECALL:
            value, lag = (self.layout.value_slots(part, cells) for part in item.math.args[:2])
            self.histories.add(source, cells.count, value=value, lag=lag, result=slots)

    def _add_event(self, number: int, event: Event, first_position: int) -> None:
        cells = self.layout.cells(event.axes, event.where)
        label = f"event `{event.id or event.name}`" if event.id or event.name else "an event"
        source = SourceElement(label, event.axes, event.where)
        position = first_position + np.arange(cells.count)
        self._add_condition(event.trigger, cells, source, event.initial_value)
        formulas, targets = self._assignments(number, event, cells, position)
        delay, priority = (
            self.formulas.add(math, cells, event.where, Drawing(purpose, position))
            for purpose, math in (
                ("delay", event.delay or ZERO),
                ("priority", event.priority or _NO_PRIORITY),
            )
        )
        rows = self.events.add(
            source,
            cells.count,
            delay=delay,
            priority=priority,
            persistent=event.persistent,
            early=event.use_values_from_trigger_time,
            position=position,
        )
        owners = np.repeat(rows, formulas.shape[1])
        self.assignments.add(
            source, formulas.size, formula=formulas.ravel(), target=targets.ravel(), event=owners
        )

    def _assignments(
        self, number: int, event: Event, cells: Cells, position: Ints
    ) -> tuple[Ints, Ints]:
        """Formulas and targets, each as [event's cell, assignment]."""
        counts = [self.layout.local_count(item.axes) for item in event.assignments]
        formulas, targets = np.empty((2, cells.count, sum(counts)), np.int64)
        first = 0
        for at, (item, count) in enumerate(zip(event.assignments, counts, strict=True)):
            own = self.layout.cells(item.axes, item.where, cells)
            ordinal = first + np.arange(own.count) % max(1, count)
            key = self._keys.get((number, at))
            drawing = Drawing("assignment", np.repeat(position, count), ordinal, key)
            part, grid = np.s_[:, first : first + count], (cells.count, count)
            formulas[part] = self.formulas.add(item.math, own, item.where, drawing).reshape(grid)
            slots = self.layout.slots(item.target, own)
            targets[part] = slots if isinstance(slots, int) else slots.reshape(grid)
            first += count
        return formulas, targets

    def _add_constraint(self, constraint: Constraint) -> None:
        label = f"constraint `{constraint.id}`" if constraint.id else "a constraint"
        source = SourceElement(label, constraint.axes, constraint.where, constraint.message)
        cells = self.layout.cells(constraint.axes, constraint.where)
        self._add_condition(negation(constraint.math), cells, source, initially=False)

    def _add_condition(
        self, math: Expr, cells: Cells, source: SourceElement, initially: bool
    ) -> None:
        guard, value, rest = split_guard(math, self.layout.model)
        rows = self.conditions.add(
            source,
            cells.count,
            formula=self.formulas.add(rest, cells, source.where),
            guard=ZERO_SLOT if guard is None else self.layout.slots(guard, cells),
            guard_value=self.layout.constant(value),
            initially=initially,
        )
        self.watch(call("not", math), cells, source, decides=True, condition=rows)

    def watch(
        self,
        math: Expr,
        cells: Cells,
        source: SourceElement,
        decides: bool,
        condition: ArrayLike = NONE,
        slot: ArrayLike = NONE,
    ) -> None:
        switches = watches(math, self.layout.model, self.timing, source.where, decides)
        stops = ((Variation.STRAIGHT, stop) for stop in self._pulses.stops(math, source.where))
        for variation, watched in (*switches, *stops):
            formula = self.formulas.add(watched, cells, source.where)
            self.watches.add(
                source,
                cells.count,
                formula=formula,
                variation=variation,
                condition=condition,
                slot=slot,
            )
        for curve in curves(math, self.layout.model, self.timing, source.where):
            formula = self.formulas.add(curve, cells, source.where)
            is_wave = curve.op in WAVES
            self.curves.add(
                source,
                cells.count,
                formula=formula,
                is_wave=is_wave,
                condition=condition,
                slot=slot,
            )
