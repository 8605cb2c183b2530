"""Run sets of parameter values on threads or a cluster, with checkpoints."""

import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import TypeAlias

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, SbmlmicroError, SimulationError
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.running.cluster.option import on_cluster
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.sweeps.checkpoints import Journal
from sbmlmicro.running.sweeps.solver import Job, Set

Cells: TypeAlias = tuple[int, ...] | None  # positions in the flattened outputs; None for all


def as_sets(columns: Mapping[str, Floats]) -> list[Set]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def with_parameter_values(
    error: SbmlmicroError, values: Set, name: str = "the values"
) -> SbmlmicroError:
    """Add the parameter values to an error's message, in the form that `run --set` takes."""
    shown = ", ".join(f"{key}={shortest(value)}" for key, value in values.items())
    message = f"with {name} ({shown or 'as in the model'}): {error.message}"
    return error.reworded(message)


class Runner:
    """Get one from `running`."""

    def __init__(self, sampling: Sampling) -> None:
        self._sampling = sampling
        self.journals: dict[tuple[str, Cells], Journal] = {}

    def run(self, job: Job, sets: Sequence[Set], cells: Cells = None) -> Floats:
        """Return the outputs as [set, *job.shape], or as [set, cell] if `cells` picks some.

        Every set is checked before any is run.
        """
        shape = job.shape if cells is None else (len(cells),)
        if len(sets) * math.prod(shape) > limits.RESULT_VALUES:
            message = f"{len(sets):,} runs would give more than {limits.RESULT_VALUES:,} values"
            raise LimitError(message, hint="ask for fewer runs, measures or times")
        checked = []
        for number, values in enumerate(sets):
            try:
                checked.append(job.checked(values))
            except InputError as error:
                raise with_parameter_values(error, values, f"set {number}") from None
        outputs = np.empty((len(sets), *shape))
        with closing(self.attempts(job, checked, cells)) as attempts:
            for number, found in enumerate(attempts):
                if isinstance(found, SimulationError):
                    raise with_parameter_values(found, sets[number], f"set {number}")
                outputs[number] = found.reshape(shape)
        return outputs

    def attempts(
        self, job: Job, checked: Sequence[Set], cells: Cells = None
    ) -> Generator[Floats | SimulationError, None, None]:
        """Yield each checked set's cells, or its error, for a search that can recover from one."""
        if (journal := self.journals.get((job.key, cells))) is None:
            size = math.prod(job.shape) if cells is None else len(cells)
            journal = self.journals[job.key, cells] = Journal(repr((job.key, cells)), size)
        known = [journal.recall(values) for values in checked]
        rest = [values for values, found in zip(checked, known, strict=True) if found is None]
        picked = slice(None) if cells is None else np.array(cells, np.intp)
        with closing(job.solve(rest, self._sampling)) as solved:
            for values, earlier in zip(checked, known, strict=True):
                found = next(solved) if earlier is None else earlier
                if earlier is None and not isinstance(found, SimulationError):
                    found = found.ravel()[picked]
                    journal.add(values, found)
                yield found


@contextmanager
def running(sampling: Sampling, address: str | None) -> Iterator[Runner]:
    """Give a runner. Its checkpoints last until the block ends, so put the whole analysis inside.

    For example, `runner.run(configured.solver(configured.layout), as_sets(columns))`.
    """
    with on_cluster(sampling, address) as spread:
        runner = Runner(spread)
        try:
            yield runner
        except BaseException:
            for journal in runner.journals.values():
                journal.save()
            raise
        for journal in runner.journals.values():
            journal.discard()
