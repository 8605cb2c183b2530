"""Compare the native engine with the SBML interpreter, person by person."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from sbmlmicro.base.errors import (
    SimulationError,
    listed,
)
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.faults import PersonError, who_and_when
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task, split
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.population import with_first_people
from sbmlmicro.model.disease.weights import is_weighted
from sbmlmicro.running.documents import flattened
from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine, changed_structure
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.from_sbml.structure import DocumentStructure
from sbmlmicro.translate.ids import STEP
from sbmlmicro.verify.crosscheck.result import Check, Difference

_FLATTENED_EVENTS = 5_000  # roughly the most to flatten, since flat files grow large


def compare_with_sbml(
    model: Model, document: Document, changes: ModelChanges, sampling: Sampling
) -> Iterator[Check]:
    """Check the document, and if it is arrayed, its flattened form for the first people too."""
    native, structure = (
        NativeEngine(model, sampling.seed, Histories.WRITE),
        changed_structure(document, changes),
    )
    against = "flattened SBML" if structure.person_arrays.is_flat else "arrayed SBML"
    if (size := structure.model.population.size) != model.population.size:
        message = f"the model has {model.population.size:,} people, and the SBML has {size:,}"
        yield Check(against, "differs", f"{message}; --population sets both", Difference(message))
        return
    yield _compare(against, native, structure, sampling)
    if not structure.person_arrays.is_flat:
        people = min(size, max(100, _FLATTENED_EVENTS // max(1, len(structure.sbml.events))))
        smaller = document.copy()
        smaller.set_value(structure.person_arrays.by_id[STEP][0].axes[0].size_id, people)
        flat = changed_structure(flattened(smaller), replace(changes, population=None))
        if (
            people < size and native.model.sums
        ):  # people interact, so fewer of them live differently
            fewer = with_first_people(model, people)
            native = NativeEngine(fewer, sampling.seed, Histories.WRITE)
        yield _compare("flattened SBML", native, flat, sampling)


def _compare(
    against: str, native: NativeEngine, structure: DocumentStructure, sampling: Sampling
) -> Check:
    if difference := first_difference(native, SbmlEngine(structure, sampling.seed), sampling):
        return Check(against, "differs", difference.message, difference)
    size, model = structure.model.population.size, native.model
    extent = (
        ("the first " if size < model.population.size else "") + counted(size, "person", "people"),
        counted(model.steps, "step"),
        counted(sampling.repetitions, "repetition"),
    )
    return Check(against, "identical", f"every state and variable of {' x '.join(extent)}")


def first_difference(
    native: NativeEngine, sbml: SbmlEngine, sampling: Sampling
) -> Difference | None:
    """Find the first difference by repetition, person and step. `native` must write histories."""
    if mismatch := _structural_difference(native.model, sbml.model):
        return Difference(mismatch)
    size, form = (
        sbml.model.population.size,
        "flattened" if sbml.structure.person_arrays.is_flat else "arrayed",
    )
    outcomes = sampling.workers.spread(
        partial(_compare_task, native, sbml),
        split(size, sampling.repetitions, sbml.blocks_in_a_task),
        f"comparing with {form} SBML",
        lambda task: task.lives / (size * sampling.repetitions),
    )
    with closing(outcomes):
        return next(filter(None, outcomes), None)


def _compare_task(
    native: NativeEngine, sbml: SbmlEngine, task: Task, stop: StopFlag
) -> Difference | None:
    shared = [name for name in native.model.recorded if name in sbml.model.recorded]
    ours, order = ([*map(each.model.recorded.index, shared), -1] for each in (native, sbml))
    expected = native.run(task, stop).histories[..., ours]
    try:
        found, halt = sbml.histories(task, stop)
    except SimulationError as error:
        return _stopped(error)
    both = [first_unequal(task, [*shared, "active"], expected, found[..., order])]
    both += [_stopped(halt)] if halt else []
    return min(filter(None, both), key=lambda d: (d.repetition, d.person, d.step), default=None)


def _structural_difference(model: Model, sbml: Model) -> str:
    """Say why the two cannot be compared at all, or return an empty string."""
    if missing := [name for name in model.columns if name not in sbml.columns]:
        return f"the SBML has no {listed(missing)}"
    if (model.categories, model.category_numbers) != (sbml.categories, sbml.category_numbers):
        return "the model and the SBML list different categories"
    if is_weighted(model) != is_weighted(sbml):
        return f"only the {'model' if is_weighted(model) else 'SBML'} gives people weights"
    if model.steps != sbml.steps:
        return f"the model has {model.steps} steps, and the SBML has {sbml.steps}"
    return ""


def first_unequal(
    task: Task, names: list[str], expected: Floats, found: Floats, other: str = "the SBML"
) -> Difference | None:
    unequal = expected != found
    if not unequal.any():
        return None
    cell = tuple(map(int, np.unravel_index(unequal.argmax(), unequal.shape)))
    repetition, person = task.repetitions[cell[0]], task.people[cell[1]]
    step, variable = cell[2], names[cell[3]]
    message = (
        f"{who_and_when(person, step, repetition)}, variable `{variable}`: "
        f"native has {shortest(expected.item(cell))}, {other} has {shortest(found.item(cell))}"
    )
    return Difference(message, repetition, person, step, variable)


def _stopped(error: SimulationError) -> Difference:
    if not isinstance(error, PersonError):
        return Difference(f"the SBML stops: {error}")
    who, cause = error.fault.who, error.fault.description
    message = f"{who}, variable `{error.variable}`: the SBML stops ({error.where}: {cause})"
    return Difference(message, error.repetition, error.person, error.step, error.variable)
