"""Run an SBML disease model in the interpreter, and report it as the native engine does."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import (
    Location,
    NotADiseaseModelError,
    OptionError,
    SimulationError,
    UnsupportedError,
)
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.faults import Fault, PersonError
from sbmlmicro.engine.native.engine import NativeEngine, TaskResult
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Number
from sbmlmicro.interpreter.request import DrawKey, Request
from sbmlmicro.interpreter.runtime.halts import Halt
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.model.disease.definition import BLOCK, Population
from sbmlmicro.running.options import ModelChanges
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import SbmlModel
from sbmlmicro.translate.from_sbml.structure import DocumentStructure, structure_of
from sbmlmicro.translate.ids import INSTRUCTION, STEP, STEPS


def draw_keys(structure: DocumentStructure) -> dict[tuple[int, ...], DrawKey]:
    return {site: DrawKey(*named) for site, named in structure.draws.items()}


def changed_structure(document: Document, changes: ModelChanges) -> DocumentStructure:
    """Apply the changes. The file is not rewritten, so only its parameters' values can change."""
    structure, where = structure_of(document), Location(document.file)
    model, person_arrays = structure.model, structure.person_arrays
    changes.check_names(model.parameters, model.columns)
    if changes.scenario is not None:
        hint = "export with --scenario, or use --engine native"
        raise OptionError("an SBML file that is run as it is has no scenarios", where, hint)
    values = {structure.ids[name]: value for name, value in changes.values.items()}
    size = person_arrays.size if changes.population is None else changes.population
    if not isinstance(size, int):
        hint = "import the model first, or use --engine native"
        raise OptionError("an SBML file that is run as it is has its own people", where, hint)
    if person_arrays.is_flat and (
        size > person_arrays.size or (size < person_arrays.size and structure.people_interact)
    ):
        raise OptionError(
            f"a flattened file has a fixed number of people: {person_arrays.size:,}", where
        )
    if not person_arrays.is_flat and size != person_arrays.size:
        values[person_arrays.by_id[STEP][0].axes[0].size_id] = size
    steps = model.steps if changes.steps is None else changes.steps
    if steps != model.steps and structure.one_step_per_unit:
        values[STEPS] = steps
    elif steps > model.steps:
        hint = "import the model first, or use --engine native"
        raise OptionError(f"the file's events end after {model.steps} steps", where, hint)
    structure = structure_of(document, values) if values else structure
    population = Population(size, file=document.file)
    return replace(structure, model=replace(structure.model, steps=steps, population=population))


def _request(structure: DocumentStructure) -> Request:
    arrays, steps = structure.person_arrays.by_id, structure.model.steps
    recorded = [*(structure.ids[name] for name in structure.model.recorded), STEP, INSTRUCTION]
    symbols = tuple(symbol.id for array in recorded for symbol in arrays[array])
    if structure.one_step_per_unit:
        return Request(symbols, tuple(map(float, range(steps + 1))), draw_keys=draw_keys(structure))
    # In the paper's files people drift apart in SBML time, and each one's `Time` marks the steps.
    clocks = {
        symbol.id: clock.id
        for array in recorded
        for symbol, clock in zip(arrays[array], arrays[STEP], strict=True)
    }
    delays = [e.delay.value if isinstance(e.delay, Number) else 1 for e in structure.sbml.events]
    longest_step = sum(delays) / len(arrays[STEP])
    end, start = (steps + 1) * longest_step + 1, _time_at_start(structure)
    return Request(symbols, (end,), clocks, steps + 1, draw_keys(structure), clock_start=start)


def _time_at_start(structure: DocumentStructure) -> float:
    """A person's `Time` when their first values are recorded. The paper's files add 1 first."""
    return structure.step_offset + (not structure.one_step_per_unit)


def _relocated(sbml: SbmlModel, origins: Mapping[str, Location]) -> SbmlModel:
    """Point events and constraints at the model file's lines, for errors in a fresh export."""
    return replace(
        sbml,
        events=tuple(replace(e, where=origins.get(e.id, e.where)) for e in sbml.events),
        constraints=tuple(replace(c, where=origins.get(c.id, c.where)) for c in sbml.constraints),
    )


class SbmlEngine:
    def __init__(
        self, structure: DocumentStructure, seed: int, origins: Mapping[str, Location] | None = None
    ) -> None:
        self.structure = structure
        self._seed, self._origins = seed, origins
        self._simulator = Simulator(_relocated(structure.sbml, origins or {}), _request(structure))
        self._tallier = NativeEngine(structure.model, seed, Histories.READ)
        self.model, self.tally = self._tallier.model, self._tallier.tally
        if missing := [name for name in self.model.recorded if name not in structure.ids]:
            raise NotADiseaseModelError(
                f"the report needs `{missing[0]}`, which has no array", structure.sbml.where
            )

    def __reduce__(self) -> tuple[object, ...]:
        return SbmlEngine, (self.structure, self._seed, self._origins)

    @property
    def blocks_in_a_task(self) -> int:
        if self._simulator.copies > 1:
            return max(1, self._tallier.blocks_in_a_task // 2)  # it takes longer over each person
        return max(
            -(-self.structure.person_arrays.size // BLOCK), self._tallier.blocks_in_a_task // 2
        )

    def run(self, task: Task, stop: StopFlag) -> TaskResult:
        histories, stall = self.histories(task, stop)
        if stall:
            raise stall
        return self._tallier.run(task, stop, histories)

    def histories(self, task: Task, stop: StopFlag) -> tuple[Floats, PersonError | None]:
        """The histories in the native engine's layout, and the first stalled person's error."""
        if task.values:
            raise UnsupportedError("the interpreter cannot change parameters from task to task")
        structure, simulator = self.structure, self._simulator
        copies = task.people if simulator.copies > 1 else range(1)
        try:
            output = simulator.run(self._seed, task.repetitions, copies, stop)
        except Halt as halt:
            raise self._with_person(halt) from None

        def people(array: str) -> Floats:
            cells = [
                simulator.cells(output, symbol.id)
                for symbol in structure.person_arrays.by_id[array]
            ]
            return (np.concatenate(cells, axis=1) if cells[1:] else cells[0])[:, : len(task.people)]

        time = np.arange(self.model.steps + 1)
        active = people(STEP) == _time_at_start(structure) + time
        columns = [people(structure.ids[name]) for name in self.model.recorded]
        histories = np.stack([*columns, active], axis=-1)
        stalled = people(INSTRUCTION) != 0
        if (
            not structure.one_step_per_unit
        ):  # nothing is recorded once a person's `Time` stands still
            for step in time[1:]:
                ended = ~active[..., step, np.newaxis]
                np.copyto(histories[:, :, step], histories[:, :, step - 1], where=ended)
            histories[..., -1], stalled = active, np.zeros_like(active)
        terminal = [self.model.columns.index(state) for state in self.model.terminal]
        stalled[..., 0] |= ~active[..., 0]
        stalled[..., 1:] |= ~active[..., 1:] & ~histories[..., :-1, terminal].any(axis=-1)
        return histories, self._first_stall(task, stalled)

    def _first_stall(self, task: Task, stalled: NDArray[np.bool_]) -> PersonError | None:
        if not stalled.any():
            return None
        repetition, person, step = np.argwhere(stalled)[0].tolist()
        problem = "no event takes this person to the end of the step"
        fault = Fault(
            task.people[person], step, task.repetitions[repetition], problem, variable=INSTRUCTION
        )
        return PersonError.of(fault, self.structure.sbml.where, "", "not-a-disease-model")

    def _with_person(self, halt: Halt) -> SimulationError:
        """Name the person and the step at which the interpreter halted, if they can be told."""
        person_arrays = self.structure.person_arrays
        cells = [
            person_arrays.flat_cells.get(symbol, (symbol, cell)) for symbol, cell in halt.cells
        ]
        cells = [(array, person) for array, person in cells if array in person_arrays.by_id]
        if not (cells and self.structure.one_step_per_unit):
            return halt
        array, person = cells[-1]
        fault = Fault(person, math.ceil(halt.time), halt.repetition, halt.message, variable=array)
        return PersonError.of(fault, halt.where, halt.hint, halt.code)
