"""Every scenario for the same people and draws, a few of them at a time."""

import itertools
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from sbmlmicro.analysis.compare.draws import Basis
from sbmlmicro.analysis.compare.scenarios import Arm, blamed
from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, SimulationError
from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import BLOCK, Model
from sbmlmicro.model.disease.semantics import spell_out
from sbmlmicro.model.disease.traversal import people_differ
from sbmlmicro.results.paired import Axes, Estimate, PairedSample, joined, sample_of
from sbmlmicro.running.options import Sampling

_PERSON_STEPS = 2**20  # of one scenario in a task
_MOST_LIVES = 2**14  # so that their outcomes stay in the processor's cache
_REPETITIONS_TOGETHER = 16


class Lives(Protocol):
    model: Model  # spelled out

    def outcomes(self, task: Task, stop: StopFlag, threads: int) -> Floats:
        """[repetition, person, outcome]"""


class _Native:
    def __init__(self, model: Model, seed: int) -> None:
        self._engine = NativeEngine(model, seed, Histories.OUTCOMES)
        _ = self._engine.blocks_in_a_task  # refuses more people than memory can hold together
        self.model = self._engine.model

    def outcomes(self, task: Task, stop: StopFlag, threads: int) -> Floats:
        return self._engine.run(task, stop, threads=threads).histories


class _Interpreted:
    def __init__(self, model: Model, seed: int) -> None:
        from sbmlmicro.running.documents import exported
        from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine
        from sbmlmicro.translate.from_sbml.outline import outline_of

        document, origins = exported(model)
        self._engine = SbmlEngine(outline_of(document), seed, origins)
        recorded = self._engine.model.recorded
        self._columns = [recorded.index(outcome.name) for outcome in model.outcomes]
        self.model = spell_out(model)

    def outcomes(self, task: Task, stop: StopFlag, threads: int) -> Floats:
        histories, stall = self._engine.histories(Task(task.repetitions, task.people), stop)
        if stall:
            raise stall
        return histories[:, :, -1, self._columns]


@dataclass(frozen=True)
class SimulatedScenarios:
    """Each draw of the parameters has repetitions of its own. If the draws shared their people's
    luck, no number of them would average it out."""

    arms: Sequence[Arm]
    engines: Sequence[Lives]
    drawn: Mapping[str, Floats]
    axes: Axes | None
    repetitions: int
    basis: Basis

    def estimates(
        self, draws: Sequence[int], sampling: Sampling
    ) -> Generator[Estimate, None, None]:
        each = sum(1 for _ in self._tasks(0))
        lives = len(draws) * self.repetitions * self.arms[0].model.population.size
        spare = 1 if sampling.cluster else max(1, sampling.threads // max(1, each * len(draws)))
        tasks = (task for draw in draws for task in self._tasks(draw))
        work, is_one_group = partial(self._sample, spare), self.basis is not Basis.EACH_PERSON
        spread = sampling.workers.spread(work, tasks, "simulating", lambda t: t.lives / lives)
        with closing(spread) as samples:
            for _ in draws:
                whole = next(samples)
                for sample in itertools.islice(samples, each - 1):
                    whole = joined(whole, sample, self.axes, is_one_group)
                yield whole.estimate()

    def _tasks(self, draw: int) -> Iterator[Task]:
        """The model alone decides where the work is cut, so any workers give the same bytes."""
        model, count = self.arms[0].model, self.repetitions
        size, lives = model.population.size, min(_MOST_LIVES, _PERSON_STEPS // (model.steps + 1))
        # Where people interact, the engine keeps a whole block for even a few of them.
        room = max(size, BLOCK) if self.basis is Basis.REPETITIONS else size
        together = min(count, max(lives // room, 1))
        if self.basis is Basis.EACH_PERSON:
            together = min(count, max(together, _REPETITIONS_TOGETHER))
        people = max(1, -(-lives // together // BLOCK)) * BLOCK
        people = size if self.basis is Basis.REPETITIONS else people
        repetitions = range(draw * count, (draw + 1) * count)
        for first in range(0, count, together):
            for person in range(0, size, people):
                yield Task(
                    repetitions[first : first + together], range(size)[person : person + people]
                )

    def _sample(self, threads: int, task: Task, stop: StopFlag) -> PairedSample:
        draw, outcomes = task.repetitions.start // self.repetitions, self.arms[0].model.outcomes
        shape = len(self.arms), len(outcomes), len(task.repetitions), len(task.people)
        values = np.empty(shape)
        for at, (arm, engine) in enumerate(zip(self.arms, self.engines, strict=True)):
            own = Task(task.repetitions, task.people, arm.values(draw))
            try:
                values[at] = engine.outcomes(own, stop, threads).transpose(2, 0, 1)
            except SimulationError as error:
                plain = SimulationError(error.message, error.where, error.hint, code=error.code)
                raise blamed(plain, arm.name, self.drawn, draw) from None
        if self.basis is Basis.EACH_PERSON:
            return sample_of(np.ascontiguousarray(values.swapaxes(2, 3)), self.axes)
        if self.basis is Basis.REPETITIONS:
            with np.errstate(all="ignore"):
                values = values.mean(axis=-1)
        return sample_of(values.reshape(*shape[:2], 1, -1), self.axes)


def simulation_of(
    arms: Sequence[Arm],
    engine: str,
    drawn: Mapping[str, Floats],
    axes: Axes | None,
    sampling: Sampling,
) -> SimulatedScenarios:
    engines: list[Lives] = []
    if engine == "sbml":
        engines += [_Interpreted(arm.model, sampling.seed) for arm in arms]
    else:
        alike = [arm.model for arm in arms if arm.only_sets]
        shared = _Native(alike[0], sampling.seed) if alike else None
        for arm in arms:
            engines.append(
                shared if shared and arm.only_sets else _Native(arm.model, sampling.seed)
            )
    basis, model = Basis.PEOPLE, arms[0].model
    if any(each.model.sums for each in engines):
        basis = Basis.REPETITIONS
        if model.population.size * len(model.outcomes) * (len(arms) + 1) > limits.RESULT_VALUES:
            raise LimitError(
                "people who affect each other are all held in memory, and their outcomes would "
                f"take more than {limits.RESULT_VALUES:,} values"
            )
    elif any(people_differ(arm.model) for arm in arms):
        basis = Basis.EACH_PERSON if sampling.repetitions > 1 else Basis.FIXED_PEOPLE
    return SimulatedScenarios(arms, engines, drawn, axes, sampling.repetitions, basis)
