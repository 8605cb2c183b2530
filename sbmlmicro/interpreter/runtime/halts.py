"""Error messages for a run that the scheduler had to stop."""

from dataclasses import dataclass

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import Location, SbmlmicroWarning, SimulationError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.prepare.layout import ONE_SLOT, TIME_SLOT
from sbmlmicro.interpreter.runtime.state import INACCURATE, STALLED, Status
from sbmlmicro.interpreter.runtime.workload import INSTANT
from sbmlmicro.interpreter.tables.scheduler import SchedulerPlan
from sbmlmicro.jit.memory import Packed

_MOST_VALUES_SHOWN = 12
_OF_EVENTS = {
    Status.BROKEN_CONSTRAINT: "is broken",
    Status.BAD_DELAY: "has a delay that is negative or NaN",
    Status.BAD_PRIORITY: "has a priority that is NaN",
    Status.ENDLESS_CASCADE: f"fired over {limits.FIRINGS_AT_ONE_INSTANT:,} times at one instant",
    Status.NEEDS_ROOM: f"brings the pending firings to more than {limits.PENDING_EVENTS:,}",
}
_CODES = {
    Status.NAN_VALUE: "not-a-number",
    Status.ASSIGNED_NAN: "not-a-number",
    Status.BAD_PROPENSITY: "propensity",
    Status.NEGATIVE_AMOUNT: "bad-amount",
    Status.SOLVER_FAILED: "solver-failed",
    Status.HISTORY_FULL: "limit",
    Status.NEEDS_ROOM: "limit",
    Status.OVERFLOW: "overflow",
    Status.BROKEN_CONSTRAINT: "constraint",
}
_SOLVER_CODES = {
    STALLED: "its steps became too short to get anywhere",
    -2: "the tolerances are too tight",
    INACCURATE: "no step was accurate enough",
    -4: "its corrector did not converge",
}


class Halt(SimulationError):
    """Says when the run stopped, and which cells the element at fault was using."""

    time: float
    repetition: int
    cells: list[tuple[str, int]]  # a symbol's id, and the position of the cell in it


@dataclass(frozen=True)
class _Cause:
    problem: str
    where: Location
    slots: list[int]
    hint: str = ""


def halt(plan: SchedulerPlan, state: Packed) -> Halt:
    status, values = Status(state.scalar("status")), state.arrays["values"]
    culprit, copy, repetition = map(state.scalar, ("culprit", "copy", "repetition"))
    explainer = _Explainer(plan, values, copy)
    match status:
        case Status.NAN_VALUE:
            cause = explainer.undefined(culprit)
        case Status.BAD_PROPENSITY:
            cause = explainer.propensity(culprit)
        case Status.NEGATIVE_AMOUNT:
            cause = explainer.amount(culprit, state.scalar("last_reaction"))
        case Status.SOLVER_FAILED:
            cause = explainer.solver(culprit, state.scalar("part"))
        case Status.HISTORY_FULL:
            problem = f"the past that `delay` needs is more than {limits.HISTORY_VALUES:,} values"
            cause = _Cause(problem, plan.instances.histories.source(0).where, [])
        case Status.OVERFLOW:
            cause = explainer.overflow(state.scalar("part"))
        case _:
            cause = explainer.event(status, culprit)
    layout = plan.layout
    slots = [int(slot) for slot in dict.fromkeys(cause.slots) if slot > ONE_SLOT][
        :_MOST_VALUES_SHOWN
    ]
    when = f"at time {shortest(values[TIME_SLOT])}"
    when += f" of repetition {repetition}" if repetition else ""
    shown = ", ".join(f"{layout.describe(s, copy)} = {shortest(values[s])}" for s in slots)
    error = Halt(
        f"{when}, {cause.problem}" + (f", with {shown}" if shown else ""),
        cause.where,
        cause.hint,
        code=_CODES.get(status, "event"),
    )
    error.time, error.repetition = float(values[TIME_SLOT]), repetition
    error.cells = [layout.locate(slot, copy) for slot in slots]
    return error


def too_much_work(plan: SchedulerPlan, state: Packed, end: float) -> SbmlmicroWarning:
    """The warning for a very long run. It names the fastest reaction, or else the last event."""
    values, part, copy = state.arrays["values"], state.scalar("part"), state.scalar("copy")
    now, fired = values[TIME_SLOT], state.arrays["last_fired"]
    message = f"at time {now:.6g} of {shortest(end)}, the run has more than"
    message += f" {limits.FIRINGS_AHEAD:,} firings, or as much work, ahead at its present pace"
    where, hint = plan.layout.model.where, ""
    rates = plan.chemistry.reactions["rate"][plan.found.part_of_reaction == part]
    events = np.flatnonzero(plan.found.part_of_condition[: len(fired)] == part)
    pace = state.scalar("work") / INSTANT / max(now - state.scalar("work_began"), 1e-200)
    if len(rates) and values[rates].sum() > pace / 2:
        fastest = int(rates[values[rates].argmax()])
        name, where = plan.layout.describe(fastest, copy), plan.layout.symbol_at(fastest).where
        message += f"; `{name}` fires {values[fastest]:.3g} times in a unit of time"
        hint = "check for growth without a bound, or use --method tau"
    elif len(events):
        source = plan.instances.conditions.source(events[fired[events].argmax()], copy)
        message, where = f"{message}; {source.label} fired last", source.where
        hint = "check how often that is meant to happen"
    return SbmlmicroWarning(message, where, hint, code="too-many-firings")


@dataclass(frozen=True)
class _Explainer:
    plan: SchedulerPlan
    values: Floats
    copy: int

    def name(self, slot: int) -> str:
        return f"`{self.plan.layout.describe(slot, self.copy)}`"

    def read_by(self, formula: int) -> list[int]:
        return [int(slot) for slot in self.plan.reads(np.array([formula]))[1]]

    def definition(self, slot: int) -> int | None:
        """The row that defines the slot now."""
        found = self.plan.found
        orders = (
            (found.start, found.run) if self.values[TIME_SLOT] == 0 else (found.run, found.start)
        )
        rows = np.concatenate([order.rows[order.targets == slot] for order in orders])
        return int(rows[0]) if len(rows) else None

    def inputs(self, slot: int) -> list[int]:
        row = self.definition(slot)
        return [] if row is None else self.read_by(self.plan.instances.definitions["formula"][row])

    def event(self, status: Status, culprit: int) -> _Cause:
        instances = self.plan.instances
        conditions, assignments = instances.conditions, instances.assignments
        if status is Status.ASSIGNED_NAN:
            condition, formula = assignments["event"][culprit], assignments["formula"][culprit]
            problem = f"assigns NaN to {self.name(assignments['target'][culprit])}"
        else:
            column = {Status.BAD_DELAY: "delay", Status.BAD_PRIORITY: "priority"}.get(status)
            condition, problem = culprit, _OF_EVENTS[status]
            formula = (instances.events[column] if column else conditions["formula"])[culprit]
        source = conditions.source(condition, self.copy)
        slots = [conditions["guard"][condition], *self.read_by(formula)]
        return _Cause(f"{source.label} {problem}", source.where, slots, source.message)

    def undefined(self, slot: int) -> _Cause:
        """Trace a NaN or an infinity back to the definition where it arose."""
        definitions, implicit = self.plan.instances.definitions, self.plan.instances.implicit
        seen = {slot}
        while (row := self.definition(slot)) is not None and not implicit[row]:
            bad = [
                s for s in self.inputs(slot) if s not in seen and not np.isfinite(self.values[s])
            ]
            if not bad or self.definition(bad[0]) is None:
                break
            seen.add(slot := bad[0])
        if row is None:
            return _Cause(
                f"{self.name(slot)} is not a number", self.plan.layout.symbol_at(slot).where, []
            )
        source, value = (
            definitions.source(row),
            "infinite" if np.isinf(self.values[slot]) else "NaN",
        )
        if implicit[row]:
            problem = f"no value of {self.name(slot)} was found that satisfies {source.label}"
            inputs = [s for s in self.inputs(slot) if s != slot]
            is_guessed = self.plan.layout.symbol_at(slot).value is None
            hint = "the search starts at its initial value, so give it one of the right size"
            return _Cause(problem, source.where, inputs, hint if is_guessed else "")
        return _Cause(
            f"{source.label} makes {self.name(slot)} {value}", source.where, self.inputs(slot)
        )

    def propensity(self, slot: int) -> _Cause:
        if not self.values[slot] < 0:
            return self.undefined(slot)
        problem = (
            f"reaction {self.name(slot)} has the negative propensity {shortest(self.values[slot])}"
        )
        hint = "a propensity cannot be negative: write each direction as a reaction of its own"
        return _Cause(problem, self.plan.layout.symbol_at(slot).where, self.inputs(slot), hint)

    def amount(self, slot: int, reaction: int) -> _Cause:
        problem = f"reaction {self.name(reaction)} takes {self.name(slot)} below zero"
        hint = "its kinetic law must be 0 when too little is left, as X * (X - 1) is for 2 X"
        return _Cause(problem, self.plan.layout.symbol_at(reaction).where, [slot], hint)

    def overflow(self, part: int) -> _Cause:
        rates = self.plan.chemistry.reactions["rate"][self.plan.found.part_of_reaction == part]
        slot = int(rates[self.values[rates].argmax()])
        problem = f"reaction {self.name(slot)} fires more often than a number can hold"
        where, hint = self.plan.layout.symbol_at(slot).where, "check for growth without a bound"
        return _Cause(problem, where, self.inputs(slot), hint)

    def solver(self, code: int, part: int) -> _Cause:
        problem = f"the solver failed: {_SOLVER_CODES.get(code, f'CVODE gave the code {code}')}"
        states = self.plan.chemistry.states
        rows = np.flatnonzero(self.plan.found.part_of_slot[states["value"]] == part)
        if not len(rows):
            return _Cause(problem, self.plan.layout.model.where, [])
        with np.errstate(all="ignore"):
            speed = np.abs(self.values[states["rate"][rows]]) / (
                np.abs(self.values[states["value"][rows]]) + 1e-300
            )
        value, rate = (states[name][rows[np.argmax(speed)]] for name in ("value", "rate"))
        problem += f"; {self.name(value)} was changing fastest"
        return _Cause(problem, self.plan.layout.symbol_at(value).where, [value, rate])
