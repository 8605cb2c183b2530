"""Compile an SBML model, and run it."""

import itertools
from collections.abc import Mapping
from contextlib import ExitStack
from contextvars import copy_context
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from sbmlmicro.base import limits, progress
from sbmlmicro.base.errors import LimitError, warn_all
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.methods import sundials
from sbmlmicro.interpreter.methods.gillespie import compile_gillespie
from sbmlmicro.interpreter.methods.integrator import compile_integrator
from sbmlmicro.interpreter.methods.leaping.advance import compile_leaping
from sbmlmicro.interpreter.prepare import molecules
from sbmlmicro.interpreter.prepare.chemistry import Chemistry
from sbmlmicro.interpreter.prepare.dependencies import analyse
from sbmlmicro.interpreter.prepare.instances import Instances
from sbmlmicro.interpreter.prepare.layout import TIME_SLOT, Ints, SlotLayout
from sbmlmicro.interpreter.prepare.reduction import recorded_id, reduced
from sbmlmicro.interpreter.prepare.rows import NO_ROWS
from sbmlmicro.interpreter.prepare.timing import Variation
from sbmlmicro.interpreter.request import LEAST_STEPS, Request, Substance
from sbmlmicro.interpreter.runtime.halts import halt, too_much_work
from sbmlmicro.interpreter.runtime.newton import room_needed
from sbmlmicro.interpreter.runtime.scheduler import compile_scheduler
from sbmlmicro.interpreter.runtime.shapes import compile_shapes
from sbmlmicro.interpreter.runtime.state import SAMPLES, Status, new_state
from sbmlmicro.interpreter.tables import scheduler as tables
from sbmlmicro.interpreter.tables.leaping import leap_tables
from sbmlmicro.interpreter.tables.methods import plan_methods
from sbmlmicro.interpreter.tables.overrides import Overrides
from sbmlmicro.interpreter.tables.records import Tables, lists
from sbmlmicro.jit.machine import processor
from sbmlmicro.jit.memory import Packed
from sbmlmicro.sbml.elements import SbmlModel

_GROWTH = 8  # the factor by which buffers grow when a run overflows them


class Simulator:
    """A compiled model. Runs do not affect each other's results, so threads can share it."""

    def __init__(self, model: SbmlModel, request: Request) -> None:
        self.substance = _substance(model, request)
        request = replace(request, substance=self.substance or "individuals")
        self._source = model, request
        self._layout = layout = SlotLayout(reduced(model, request))
        self._target, self._end = processor(), request.times[-1]
        recorded = [layout.slots_of(recorded_id(layout.model, s, request)) for s in request.symbols]
        slots = np.concatenate([NO_ROWS, *recorded])
        instances = Instances(layout, request)
        chemistry = Chemistry(instances, request.stochastic)
        found = analyse(instances, chemistry, slots, request.stochastic)
        self._plan = tables.SchedulerPlan(instances, chemistry, found)
        self._methods = plan_methods(self._plan, request)
        self._leaps = leap_tables(self._plan, self._methods, request)
        self._shapes = compile_shapes(list(instances.formulas.shapes), self._target)
        self._overrides = Overrides(model, self._plan, self._pack(request, slots))
        # Optimising it takes a second, which only events and many short exact runs win back.
        is_busy = bool(model.events) or (request.stochastic and not request.leaps)
        self._scheduler = compile_scheduler(self._target, effort=2 if is_busy else 1)
        self._inputs = lru_cache(maxsize=1)(layout.input_values)  # repetitions share them
        self._caller = copy_context()  # worker threads need the caller's allowed warnings
        self._checks_workload = True

        self.copies, self.parts = layout.copies, found.part_count * layout.copies
        self.shapes_compiled = len(self._shapes)
        self.integrates = bool((self._methods.integrates | self._methods.has_accumulators).any())
        self.fires = request.stochastic and bool(model.reactions)
        self.draws = any(shape.draw_keys for shape in instances.formulas.shapes)
        self.rows, self.columns = request.row_count, len(slots)
        spans = itertools.pairwise([0, *itertools.accumulate(map(len, recorded))])
        self._span = dict(zip(request.symbols, spans, strict=True))

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the model and not the machine code: another process compiles for its own
        processor.
        """
        return Simulator, self._source

    def _pack(self, request: Request, slots: Ints) -> Packed:
        plan, methods = self._plan, self._methods
        advance = np.zeros(plan.parts, np.int64)
        for has_accumulators in (False, True):
            jumps = (
                methods.fires & ~methods.integrates & (methods.has_accumulators == has_accumulators)
            )
            if jumps.any():
                advance[jumps] = compile_gillespie(self._target, has_accumulators).address
        if methods.integrates.any():
            advance[methods.integrates] = compile_integrator(self._target).advance.address
        exact = advance.copy()
        if request.leaps and methods.fires.any():
            advance[methods.fires] = compile_leaping(self._target).address
        rules = tables.rule_tables(plan, methods.behind_rates, methods.behind_roots)
        recording = tables.recording_tables(plan, request, slots)
        return Packed(
            Tables,
            code=[shape.address for shape in self._shapes],
            tape=plan.instances.formulas.tape,
            symbol_slots=plan.slots,
            events=tables.event_tables(plan, rules, recording["columns_clocked"]),
            rules=rules,
            flows=methods.flows,
            firings=methods.firings,
            leaps=self._leaps,
            part_count=plan.parts,
            advance=advance,
            exact_advance=exact,
            crossings=lists(plan.parts, *plan.watches(Variation.STRAIGHT)),
            **tables.start_tables(plan),
            **recording,
        )

    def run(
        self,
        seed: int,
        repetitions: range,
        copies: range,
        stop: StopFlag,
        values: Mapping[str, float] | None = None,
    ) -> Floats:
        """The results, as [repetition, copy, row, column]. A row that a clock never reached is NaN.

        `values` override the initial values of scalar parameters.
        """
        packed = self._overrides.tables_with(values or {})
        shape = (len(repetitions), len(copies), self.rows, self.columns)
        if np.prod(shape, dtype=float) > limits.RESULT_VALUES:
            message = f"the result would hold more than {limits.RESULT_VALUES:,} values"
            raise LimitError(message, hint="record fewer symbols or fewer times")
        instances, inputs = self._plan.instances, self._inputs(copies)
        most_steps = limits.HISTORY_VALUES // (SAMPLES * max(1, instances.histories.count))
        capacity, steps = 64 + 2 * instances.events.count, min(4096, most_steps)
        while True:  # draws are keyed, so a run that needs more room can simply start again
            output = np.full(shape, np.nan)
            with ExitStack() as cleanup:
                state = self._new_state(packed, cleanup, capacity, steps, output, stop)
                ranges = (repetitions.start, repetitions.stop, copies.start, copies.stop)
                progress.tell(partial(self._share_done, state, repetitions, copies))
                self._scheduler(state.table, inputs, seed, *ranges)
            status = state.scalar("status")
            if status in (Status.RUNNING, Status.STOPPED):
                return output
            if status == Status.NEEDS_ROOM and capacity < limits.PENDING_EVENTS:
                capacity = min(_GROWTH * capacity, limits.PENDING_EVENTS)
            elif status == Status.HISTORY_FULL and steps < most_steps:
                steps = min(_GROWTH * steps, most_steps)
            elif status == Status.TOO_MUCH_WORK:
                self._warn_of_workload(state)
            else:
                raise halt(self._plan, state)

    def _warn_of_workload(self, state: Packed) -> None:
        """Warn only once. If the warning is raised as an error, it stops every run."""
        if self._checks_workload:
            self._caller.copy().run(warn_all, [too_much_work(self._plan, state, self._end)])
        self._checks_workload = False

    def _share_done(self, state: Packed, repetitions: range, copies: range) -> float:
        """The fraction of the run that is done.

        Another thread polls this, at no cost to the run.
        """
        repetition, copy, part = map(state.scalar, ("repetition", "copy", "part"))
        time = state.arrays["values"][TIME_SLOT] / self._end if self._end else 0
        runs = (repetition - repetitions.start) * len(copies) + copy - copies.start
        parts = (part + time) / max(1, self._plan.parts)
        return float(runs + parts) / max(1, len(repetitions) * len(copies))

    def _new_state(
        self,
        packed: Packed,
        cleanup: ExitStack,
        capacity: int,
        steps: int,
        output: Floats,
        stop: StopFlag,
    ) -> Packed:
        found, sizes = self._plan.found, self._methods.solver_sizes
        state = new_state(
            packed,
            capacity,
            steps,
            max(room_needed(*order.largest_block) for order in (found.start, found.run)),
            output=output,
            stop=stop,
            checks_workload=self._checks_workload,
            solver_functions=sundials.function_addresses() if sizes else NO_ROWS,
            solvers=np.zeros(len(sizes) * len(sundials.HANDLES)),
        )
        if sizes:
            _, rates, roots = compile_integrator(self._target)
            addresses = rates.address, roots.address, state.table.ctypes.data
            solvers = sundials.solvers(sizes, *addresses, self._end / LEAST_STEPS)
            state.arrays["solvers"][:] = cleanup.enter_context(solvers)
        return state

    def cells(self, output: Floats, symbol: str) -> Floats:
        """One symbol's part of the output, as [repetition, cell, row]."""
        part = output[..., slice(*self._span[symbol])]
        if not self._layout.is_copied:
            return part[:, 0].transpose(0, 2, 1)
        return part[:, : None if self._layout.model.symbols[symbol].axes else 1, :, 0]


def _substance(model: SbmlModel, request: Request) -> Substance | None:
    """What the run counts, or None if the model's units leave no choice."""
    if not request.stochastic:
        return None
    molecules.check_units(model, request.substance)
    factors = molecules.molecules_per_unit(model)
    if not factors and not molecules.counts_extent(model):
        return None
    if request.substance == "individuals":
        return "individuals"
    if not factors:
        return "molecules"
    amounts, fastest = _first_amounts(model, request, list(factors))
    substance: Substance = request.substance
    if substance == "auto":
        substance = molecules.guess_substance(model, amounts, fastest * request.times[-1])
    if substance == "molecules":
        molecules.warn_of_rounding(model, amounts)
    return substance


def _first_amounts(
    model: SbmlModel, request: Request, species: list[str]
) -> tuple[dict[str, Floats], float]:
    """The initial amounts in the declared units, and the largest initial rate.

    They may depend on any math, so they are found by a run of length 0.
    """
    reactions = [reaction.id for reaction in model.reactions]
    start = Request(
        (*species, *reactions),
        (0.0,),
        quantities=dict.fromkeys(species, "amount"),
        method=request.method,
        substance="individuals",
    )
    simulator = Simulator(model, start)
    output = simulator.run(0, range(1), range(simulator.copies), np.zeros(1, np.int64))
    first = {id: np.nan_to_num(simulator.cells(output, id).ravel()) for id in start.symbols}
    fastest = max(float(abs(first[id]).max(initial=0)) for id in reactions)
    return {id: first[id] for id in species}, fastest
