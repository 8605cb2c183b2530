"""Draw people at time 0, and keep the first ones who are not rejected."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, SimulationError
from sbmlmicro.engine.faults import PersonError, value_for
from sbmlmicro.engine.generation.screening import (
    ELIGIBLE,
    VERDICT,
    Screening,
    at_the_start,
    covered_column,
    is_internal,
    value_column,
)
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Model, Recipe

_REPETITION = 2**40  # no run has so many, so none shares these draws, whatever its seed
_BATCH_SIZE = 2**14
_MIN_CANDIDATES = 2**20  # drawn before the acceptance rate is judged


@dataclass(frozen=True)
class Candidates:
    columns: Mapping[str, Floats]  # of those who passed
    rejected: Mapping[str, int]  # by the first criterion that they failed


def starting_people(model: Model, seed: int) -> dict[str, Floats]:
    """Each state and variable, as the first repetition of a run has it at time 0."""
    size = model.population.size
    _check_size(size, len(model.columns), Location(model.file))
    engine = NativeEngine(at_the_start(model), seed, Histories.WRITE)
    rows = np.concatenate(list(_batches(engine, 0, size)))
    return {name: rows[:, at].copy() for at, name in enumerate(engine.model.columns)}


def draw_candidates(
    screening: Screening, recipe: Recipe, wanted: int, names: Sequence[str]
) -> Candidates:
    _check_size(wanted, len(names), recipe.where)
    engine = NativeEngine(screening.model, recipe.seed, Histories.WRITE)
    positions = [engine.model.recorded.index(name) for name in names]
    kept = np.empty((len(names), wanted))
    counts = np.zeros(1 + len(screening.criteria), np.int64)  # by verdict
    most = (
        max(_MIN_CANDIDATES, wanted * limits.CANDIDATES_FOR_ONE) if screening.criteria else wanted
    )
    try:
        for rows in _batches(engine, _REPETITION, most):
            verdicts = rows[:, engine.model.recorded.index(VERDICT)].astype(np.int64)
            passed = np.flatnonzero(verdicts == 0)[: wanted - counts[0]]
            kept[:, counts[0] : counts[0] + len(passed)] = rows[passed][:, positions].T
            last = passed[-1] + 1 if counts[0] + len(passed) == wanted else len(rows)
            counts += np.bincount(verdicts[:last], minlength=len(counts))
            is_hopeless = counts.sum() >= max(
                _MIN_CANDIDATES, counts[0] * limits.CANDIDATES_FOR_ONE
            )
            if counts[0] == wanted or is_hopeless:
                break
    except PersonError as error:
        raise _candidate_error(error, recipe) from None
    rejected = dict(zip(screening.criteria, counts[1:].tolist(), strict=True))
    if counts[0] < wanted:
        raise _too_few_accepted(int(counts[0]), rejected, screening.model, recipe)
    return Candidates(dict(zip(names, kept, strict=True)), rejected)


def _batches(engine: NativeEngine, repetition: int, people: int) -> Iterator[Floats]:
    for first in range(0, people, _BATCH_SIZE):
        task = Task(
            range(repetition, repetition + 1), range(first, min(first + _BATCH_SIZE, people))
        )
        yield engine.run(task, np.zeros(1, np.int64)).histories[0, :, 0]


def _check_size(people: int, columns: int, where: Location) -> None:
    if people * max(1, columns) > limits.RESULT_VALUES:
        message = f"{people:,} people would take more than {limits.RESULT_VALUES:,} values"
        raise LimitError(message, where)


def _candidate_error(error: PersonError, recipe: Recipe) -> SimulationError:
    """Describe the fault in the recipe's terms, without the variables that screening added."""
    subjects = {value_for(ELIGIBLE): "`where`"}
    for target in range(len(recipe.targets)):
        subjects[value_for(covered_column(target))] = "`where`"
        subjects[value_for(value_column(target))] = "the target's expression"
    fault = replace(
        error.fault,
        subject=subjects.get(error.fault.subject, error.fault.subject),
        values={name: v for name, v in error.fault.values.items() if not is_internal(name)},
    )
    message = f"candidate {fault.person}: {fault.description}"
    return SimulationError(message, error.where, error.hint, code=error.code)


def _too_few_accepted(
    passed: int, rejected: Mapping[str, int], model: Model, recipe: Recipe
) -> InputError:
    worst = max(rejected, key=rejected.__getitem__)
    fault = "fail `where`" if worst == ELIGIBLE else f"break the bounds or type of `{worst}`"
    return InputError(
        f"{passed:,} of {passed + sum(rejected.values()):,} candidates can be kept, which is "
        f"fewer than 1 in {limits.CANDIDATES_FOR_ONE:,}: {rejected[worst]:,} {fault}",
        recipe.condition_where if worst == ELIGIBLE else model.where(worst),
        "draw the initial values nearer to the people who are wanted",
        code="cannot-generate",
    )
