"""The histories of a few people for a report, at a cost that does not grow with the population."""

import numpy as np

from sbmlmicro.engine.native.engine import NativeEngine, TaskResult
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.disease.definition import Model, SpelledModel

_PEOPLE = 7  # as many as a chart has colours
_MOST_VALUES = 30_000_000
_SMALL_REPETITION, _SMALL_RUN = 20_000_000, 200_000_000


def is_small(model: Model, repetitions: int) -> bool:
    """Whether writing everyone's history costs less than compiling the model a second time."""
    values = model.population.size * (model.steps + 1) * (len(model.columns) + 1)
    return values <= _SMALL_REPETITION and values * repetitions <= _SMALL_RUN


class ExampleLives:
    """Watches a run's results, and keeps a few people's histories from the first repetition.

    Where the engine writes no histories, the few are simulated again. Their draws are the run's,
    and so are the totals through which other people affect them.
    """

    def __init__(self, model: Model) -> None:
        # The exact solver's model comes as written, and has no histories.
        names = model.recorded if isinstance(model, SpelledModel) else model.columns
        size, values = (
            model.population.size,
            (model.steps + 1) * (len(names) + 1),
        )
        count = min(_PEOPLE, size, _MOST_VALUES // values)
        self._people = [(size - 1) * at // max(1, count - 1) for at in range(count)]
        self._lives: dict[int, Floats] = {}
        self._sums: Floats | None = None

    def needs(self, task: Task) -> bool:
        return task.repetitions.start == 0 and any(each in task.people for each in self._people)

    def see(self, result: TaskResult) -> None:
        task = result.task
        self._sums = result.sums[:1].copy()
        for person in self._people:
            if result.histories.size and person in task.people:
                self._lives[person] = result.histories[0, person - task.people.start].copy()

    def lives(self, model: Model | None, seed: int) -> dict[int, Floats]:
        """Each person's history as [time, column]. Only the native engine passes `model`."""
        if self._lives or not (self._people and model):
            return self._lives
        engine, stop = NativeEngine(model, seed, Histories.WRITE), np.zeros(1, np.int64)
        tasks = {person: Task(range(1), range(person, person + 1)) for person in self._people}
        return {
            p: engine.run(task, stop, sums=self._sums).histories[0, 0] for p, task in tasks.items()
        }
