"""Fill the scheduler's tables from the analysis of a model."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import NAN, Call, Name, walk
from sbmlmicro.interpreter.prepare.chemistry import Chemistry
from sbmlmicro.interpreter.prepare.dependencies import Dependencies
from sbmlmicro.interpreter.prepare.formulas import HEADER
from sbmlmicro.interpreter.prepare.instances import Instances
from sbmlmicro.interpreter.prepare.layout import NONE, ONE_SLOT, TIME_SLOT, ZERO_SLOT, Ints, Mask
from sbmlmicro.interpreter.prepare.rows import NO_ROWS, CellRows, marked
from sbmlmicro.interpreter.prepare.timing import Variation
from sbmlmicro.interpreter.request import Request
from sbmlmicro.interpreter.tables.affected_triggers import Guards, Writes, affected_conditions
from sbmlmicro.interpreter.tables.records import Events, Rules, lists
from sbmlmicro.jit.memory import Packed


class SchedulerPlan:
    """The analysis of a model, with the queries that the tables of all methods share."""

    def __init__(self, instances: Instances, chemistry: Chemistry, found: Dependencies) -> None:
        self.instances, self.chemistry, self.found = instances, chemistry, found
        self.layout, self.reads = instances.layout, instances.formulas.reads
        self.slots, self.parts = self.layout.symbol_slots, found.part_count
        live = (found.changes & found.needed)[found.run.targets]
        self.rule_formula, self.rule_target = found.run.formulas[live], found.run.targets[live]
        self.values = self.layout.starting_values()

    def by_part(self, slots: Ints, items: Ints) -> Packed:
        return lists(self.parts, self.found.part_of_slot[slots], items)

    def rules_among(self, wanted: Mask) -> Packed:
        rules = np.flatnonzero(wanted[self.rule_target])
        return self.by_part(self.rule_target[rules], rules)

    def moving_rules_behind(self, slots: Ints) -> Packed:
        if not len(slots):
            return lists(self.parts, NO_ROWS, NO_ROWS)
        return self.rules_among(self.found.run.upstream(slots, self.slots) & self.found.moves)

    def readers(self, formulas: Ints, part: Ints) -> Packed:
        """By slot, the positions of the formulas that read it."""
        keys, (reader, slot) = self.slots + self.parts, self.reads(formulas)
        if not len(reader):
            return lists(keys, NO_ROWS, NO_ROWS)
        key = np.where(slot == TIME_SLOT, self.slots + part[reader], slot)
        pairs = np.unique((reader * keys + key)[self.found.changes[slot] | (slot == TIME_SLOT)])
        return lists(keys, pairs % keys, pairs // keys)

    def watches(self, *variations: Variation) -> tuple[Ints, Ints]:
        """The parts and formulas of the watches that matter to the run."""
        watches, found = self.instances.watches, self.found
        condition, slot = watches["condition"], watches["slot"]
        matters = (condition != NONE) | (found.drives & found.changes)[slot]
        picked = matters & marked(np.array(variations), len(Variation))[watches["variation"]]
        return self.parts_of(watches)[picked], watches["formula"][picked]

    def parts_of(self, owned: CellRows) -> Ints:
        """The part of each row, which belongs to a condition or else to a slot."""
        condition, found = owned["condition"], self.found
        of_condition = np.append(found.part_of_condition, 0)[condition]
        return np.where(condition != NONE, of_condition, found.part_of_slot[owned["slot"]])

    def numbers_at(self, slots: Ints) -> Floats:
        """The value of each slot that holds a number written in the math, and NaN for others."""
        is_pooled = (slots >= self.slots) & ~np.isin(slots, list(self.layout.inputs))
        is_number = is_pooled | np.isin(slots, (ZERO_SLOT, ONE_SLOT))
        return np.where(is_number, self.values[slots], np.nan)

    @cached_property
    def moving(self) -> Mask:
        """For each slot, whether it moves between firings, and not only at a switch."""
        variation = self.instances.timing.variation
        return self.layout.mask(lambda symbol: variation(Name(symbol.id))) & self.found.moves

    @cached_property
    def expects_nan(self) -> bool:
        """Whether the model itself writes NaN, other than for a `piecewise` that ends unmatched."""
        if any(s.value != s.value for s in self.layout.model.symbols.values()):
            return True
        for shape in self.instances.formulas.shapes:
            parts = list(walk(shape.math))
            ends = sum(isinstance(p, Call) and p.op == "if" and p.args[-1] == NAN for p in parts)
            if parts.count(NAN) > ends:
                return True
        return False


def rule_tables(plan: SchedulerPlan, behind_rates: Ints, behind_roots: Ints) -> Packed:
    part = plan.found.part_of_slot[plan.rule_target]
    return Packed(
        Rules,
        formula=plan.rule_formula,
        target=plan.rule_target,
        reading=plan.readers(plan.rule_formula, part),
        all=lists(plan.parts, part, np.arange(len(part))),
        for_rates=plan.moving_rules_behind(behind_rates),
        for_roots=plan.moving_rules_behind(behind_roots),
        for_crossings=plan.moving_rules_behind(plan.reads(plan.watches(Variation.STRAIGHT)[1])[1]),
    )


def event_tables(plan: SchedulerPlan, rules: Packed, clocked: Packed) -> Packed:
    """The table of events. `clocked` lists, by slot, the columns for which it is the clock."""
    instances, found = plan.instances, plan.found
    events, conditions, assignments = instances.events, instances.conditions, instances.assignments
    guard_value = plan.values[conditions["guard_value"]]
    by_value = np.argsort(guard_value, kind="stable")
    guarded = lists(plan.slots + plan.parts, conditions["guard"][by_value], by_value)
    target, shown, scale = plan.chemistry.assigned_slots(assignments["target"])
    _, read = plan.reads(events["priority"])
    varies = (found.changes[read] | (read == TIME_SLOT)).any()
    reading = plan.readers(conditions["formula"], found.part_of_condition)
    is_plain = (shown == target) & (scale == ONE_SLOT) & ~np.isin(target, plan.chemistry.volume)
    for others in (rules.records["reading"], clocked):
        is_plain &= np.diff(others.arrays["starts"])[target] == 0
    has_affected_list, listed = affected_conditions(
        Writes(assignments["event"], target, _constants(plan, assignments["formula"]), is_plain),
        Guards(conditions["guard"], guard_value, events["persistent"] == 0),
        reading,
        guarded,
    )
    return Packed(
        Events,
        count=events.count,
        condition=conditions["formula"],
        guard=conditions["guard"],
        guard_value=guard_value,
        initially=conditions["initially"],
        **{name: events[name] for name in ("delay", "priority", "persistent", "early", "position")},
        priorities_change=varies or instances.formulas.draw(events["priority"]),
        assignments=lists(events.count, assignments["event"], assignments["formula"]),
        target=target,
        shown=shown,
        scale=scale,
        is_count=plan.chemistry.counted[assignments["target"]],
        **_dilutions(plan),
        conditions_reading=reading,
        affected_conditions=listed,
        has_affected_list=has_affected_list,
        conditions_guarded=guarded,
        guarded_value=guard_value[guarded.arrays["items"]],
        conditions=lists(plan.parts, found.part_of_condition, np.arange(conditions.count)),
    )


def _constants(plan: SchedulerPlan, formulas: Ints) -> Floats:
    """The value of each formula that is a plain number, and NaN for the others."""
    tape = plan.instances.formulas.tape
    slots = np.where(tape[formulas] == 0, tape.take(formulas + HEADER, mode="clip"), TIME_SLOT)
    return plan.numbers_at(slots)


def _dilutions(plan: SchedulerPlan) -> dict[str, Any]:
    chemistry, assignments = plan.chemistry, plan.instances.assignments
    inside = defaultdict(list)
    for slot in np.flatnonzero(chemistry.integrated & (chemistry.volume != ONE_SLOT)).tolist():
        inside[int(chemistry.volume[slot])].append(slot)
    resizing = np.flatnonzero(
        marked(np.array(list(inside), np.int64), plan.slots)[assignments["target"]]
    )
    pairs = [
        (assignments["event"][r], s) for r in resizing for s in inside[assignments["target"][r]]
    ]
    event, species = np.array(pairs, np.int64).reshape(-1, 2).T
    diluted = lists(plan.instances.events.count, event, species)
    return {"diluted": diluted, "diluted_volume": chemistry.volume[species]}


def first_values(plan: SchedulerPlan, values: Floats) -> dict[str, Any]:
    """The table entries that depend on the symbols' declared values, which a run may override."""
    is_size = plan.layout.mask(lambda s: not s.constant or s.kind == "compartment")
    sizes = np.abs(values[: plan.slots][is_size])
    return {"starting_values": values, "typical_size": sizes[sizes > 0].min(initial=1)}


def start_tables(plan: SchedulerPlan) -> dict[str, Any]:
    """The definitions to evaluate at time 0: those of the start, then those of the run.

    The latter may change the values that the former gave.
    """
    found, layout = plan.found, plan.layout
    is_new = ~marked(found.start.rows, plan.instances.definitions.count)[found.run.rows]
    again = found.run.downstream(marked(found.run.targets[is_new], plan.slots))
    picks = [
        (found.start, np.ones(len(found.start.rows), bool)),
        (found.run, again[found.run.targets]),
    ]
    formulas, targets, rows = (
        np.concatenate([getattr(order, name)[picked] for order, picked in picks])
        for name in ("formulas", "targets", "rows")
    )
    implicit = plan.instances.implicit[rows]
    checked = found.needed[targets] & (implicit | (not plan.expects_nan))
    return {
        **first_values(plan, plan.values),
        "input_count": len(layout.inputs),
        "input_slot": list(layout.inputs),
        "start_count": len(formulas),
        "start_formula": formulas,
        "start_target": targets,
        "expects_nan": plan.expects_nan,
        "never_nan_count": checked.sum(),
        # What could not be solved for comes first, since all that follows from it is NaN too.
        "never_nan": np.append(targets[checked & implicit], targets[checked & ~implicit]),
    }


def recording_tables(plan: SchedulerPlan, request: Request, slots: Ints) -> dict[str, Any]:
    clocked = [plan.layout.slots_of(request.clocks[s]) for s in request.symbols if request.clocks]
    clocks = np.concatenate([NO_ROWS, *clocked])
    timed = NO_ROWS if request.clocks else np.arange(len(slots))
    return {
        "time_count": len(request.times),
        "times": (*request.times, np.inf),
        "row_count": request.row_count,
        "column_count": len(slots),
        "column_slot": slots,
        "columns": plan.by_part(slots[timed], timed),
        "clock_start": request.clock_start,
        "columns_clocked": lists(plan.slots + plan.parts, clocks, np.arange(len(clocks))),
    }
