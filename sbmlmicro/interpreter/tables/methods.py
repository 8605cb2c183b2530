"""The tables of the ODE and exact stochastic methods, and which parts need which method."""

from dataclasses import dataclass

import numpy as np

from sbmlmicro.expr.tree import Call, Number, walk
from sbmlmicro.interpreter.prepare.layout import NONE, ONE_SLOT, Ints, Mask
from sbmlmicro.interpreter.prepare.rows import NO_ROWS, marked
from sbmlmicro.interpreter.prepare.timing import Variation
from sbmlmicro.interpreter.request import Request
from sbmlmicro.interpreter.tables.firings import firing_tables
from sbmlmicro.interpreter.tables.records import Flows, lists
from sbmlmicro.interpreter.tables.scheduler import SchedulerPlan
from sbmlmicro.jit.memory import Packed


@dataclass(frozen=True)
class Methods:
    flows: Packed
    firings: Packed
    integrates: Mask  # with the solver; these three run over parts
    fires: Mask
    has_accumulators: Mask
    solver_sizes: list[tuple[int, int]]  # how many values and how many roots each solver has
    behind_rates: Ints  # slots
    behind_roots: Ints


def plan_methods(plan: SchedulerPlan, request: Request) -> Methods:
    found, chemistry, histories = plan.found, plan.chemistry, plan.instances.histories
    reactions = np.argsort(found.part_of_reaction, kind="stable") if request.stochastic else NO_ROWS
    part_of_reaction, rates = (
        found.part_of_reaction[reactions],
        chemistry.reactions["rate"][reactions],
    )

    states = plan.by_part(chemistry.states["value"], np.arange(chemistry.states.count)).arrays[
        "items"
    ]
    values, state_rates = chemistry.states["value"][states], chemistry.states["rate"][states]
    volume = np.full(plan.slots, ONE_SLOT)
    has_amount = chemistry.volume != ONE_SLOT
    volume[chemistry.store[has_amount]] = chemistry.volume[has_amount]
    root_parts, roots = plan.watches(Variation.INTEGRATED, Variation.CURVED)
    kept = plan.by_part(histories["result"], np.arange(histories.count))
    recalled, part_of_history = (histories[n][kept.arrays["items"]] for n in ("value", "result"))
    part_of_history = found.part_of_slot[part_of_history]
    monitor_parts, monitors = _monitors(plan, recalled, np.append(state_rates, rates))
    lags = histories["lag"][kept.arrays["items"]]
    drifts = _moving(plan, lags)
    # An algebraic rule may have several roots, and stays on one only if solved at every step.
    unknowns = found.run.targets[plan.instances.implicit[found.run.rows]]
    unknowns = unknowns[found.needed[unknowns] & _moving(plan, unknowns)]
    powered = np.flatnonzero(_under_powers(plan, values))
    column = np.zeros(plan.slots, np.int64)
    column[recalled] = np.arange(len(recalled)) - kept.arrays["starts"][part_of_history]

    def in_each_part(parts: Ints) -> Ints:
        return np.bincount(parts, minlength=plan.parts)

    fires = in_each_part(part_of_reaction) > 0
    part_of_value = found.part_of_slot[values]
    followed = in_each_part(np.concatenate([part_of_value, monitor_parts, part_of_history]))
    root_counts = in_each_part(np.append(root_parts, part_of_history[drifts]))
    is_accumulator = _is_unread(plan, values, rates) & fires[part_of_value]
    solved = np.concatenate([values[~is_accumulator], unknowns])
    integrates = (
        root_counts + in_each_part(np.append(found.part_of_slot[solved], part_of_history)) > 0
    )
    integrates |= (followed > 0) & ~fires
    integrates[part_of_reaction[_moving(plan, rates)]] = True
    if request.stochastic:
        integrates[_parts_with_moving_stoichiometry(plan)] = True
    sizes = np.array([followed + 1, root_counts + fires]).T  # one more for the hazard
    solver, distinct = np.zeros(plan.parts, np.int64), np.empty((0, 2), np.int64)
    if integrates.any():
        distinct, solver[integrates] = np.unique(sizes[integrates], axis=0, return_inverse=True)
    flows = Packed(
        Flows,
        states=plan.by_part(values, values),
        rate=state_rates,
        volume=volume[values],
        roots=lists(plan.parts, root_parts, roots),
        monitors=lists(plan.parts, monitor_parts, monitors),
        histories=lists(plan.parts, part_of_history, recalled),
        lag=lags,
        moving_lags=lists(plan.parts, part_of_history[drifts], lags[drifts]),
        under_powers=plan.by_part(values[powered], powered),
        accumulators=plan.by_part(values[is_accumulator], np.flatnonzero(is_accumulator)),
        coupled=plan.by_part(values[~is_accumulator], np.flatnonzero(~is_accumulator)),
        accumulator_rules=_moving_rules_behind(plan, state_rates[is_accumulator]),
        history_column=column,
        solver=solver,
        relative_tolerance=request.relative_tolerance,
        absolute_tolerance=np.nan
        if request.absolute_tolerance is None
        else request.absolute_tolerance,
    )
    return Methods(
        flows,
        firing_tables(plan, reactions, part_of_reaction),
        integrates,
        fires,
        in_each_part(part_of_value[is_accumulator]) > 0,
        [(size, count) for size, count in distinct.tolist()],
        np.concatenate([state_rates, plan.reads(monitors)[1], recalled, rates, unknowns]),
        np.append(plan.reads(roots)[1], lags[drifts]),
    )


def _monitors(plan: SchedulerPlan, recalled: Ints, rates: Ints) -> tuple[Ints, Ints]:
    """The parts and formulas that the solver integrates only so that its steps resolve them.

    These are the curved watches, and the nonlinear functions of time in them, in a history or in a
    rate. A wave in a rate needs none: the solver's own error control sees it for as long as it
    matters.
    """
    parts, monitors = plan.watches(Variation.CURVED)
    watches, curves = plan.instances.watches, plan.instances.curves
    if not curves.count:
        return parts, monitors
    picked = np.isin(watches["formula"], monitors)
    conditions, slots = (watches[name][picked] for name in ("condition", "slot"))
    watched = np.concatenate([plan.reads(monitors)[1], recalled, slots[slots != NONE]])
    in_watched, in_rate = (
        np.append(plan.found.run.upstream(ends, plan.slots), False)[curves["slot"]]
        for ends in (watched, rates)
    )
    wanted = in_watched | (in_rate & (curves["is_wave"] == 0))
    wanted |= np.isin(curves["condition"], conditions[conditions != NONE])
    return (
        np.append(parts, plan.parts_of(curves)[wanted]),
        np.append(monitors, curves["formula"][wanted]),
    )


def _under_powers(plan: SchedulerPlan, slots: Ints) -> Mask:
    """For each slot, whether it enters a rule with a root, or a power that may be fractional."""
    formulas, run = plan.instances.formulas, plan.found.run
    if not len(slots):
        return np.zeros(0, bool)
    shapes = [
        number
        for shape, number in formulas.shapes.items()
        for part in walk(shape.math)
        if isinstance(part, Call) and part.op in ("^", "sqrt", "root")
        if not (part.op == "^" and part.args[1] == Number(2))
    ]
    if not shapes:
        return np.zeros(len(slots), bool)
    powers = marked(np.array(shapes), len(formulas.shapes))[formulas.tape[run.formulas]]
    return run.upstream(run.targets[powers], plan.slots)[slots]


def _parts_with_moving_stoichiometry(plan: SchedulerPlan) -> Ints:
    terms = plan.chemistry.terms
    computed = terms["coefficient"] < plan.slots
    moving = terms["reaction"][computed][_moving(plan, terms["coefficient"][computed])]
    return plan.found.part_of_reaction[moving]


def _moving(plan: SchedulerPlan, slots: Ints) -> Mask:
    return plan.moving[slots] if len(slots) else np.zeros(0, bool)


def _is_unread(plan: SchedulerPlan, values: Ints, propensities: Ints) -> Mask:
    """For each value, whether nothing between events depends on it."""
    if not (len(values) and len(propensities)):
        return np.zeros(len(values), bool)
    instances, chemistry = plan.instances, plan.chemistry
    coefficients = chemistry.terms["coefficient"]
    read = [
        *(propensities, chemistry.states["rate"], coefficients[coefficients < plan.slots]),
        *(plan.reads(instances.conditions["formula"])[1], instances.conditions["guard"]),
        plan.reads(plan.watches(*Variation)[1])[1],
        instances.histories["result"],
    ]
    return ~plan.found.run.upstream(np.concatenate(read), plan.slots)[values]


def _moving_rules_behind(plan: SchedulerPlan, slots: Ints) -> Packed:
    if not len(slots):
        return lists(plan.parts, NO_ROWS, NO_ROWS)
    return plan.rules_among(plan.found.run.upstream(slots, plan.slots) & plan.moving)
