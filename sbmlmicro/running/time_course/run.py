"""The repetitions of a time course, spread over workers."""

from collections.abc import Generator, Sequence
from functools import partial

import numpy as np

from sbmlmicro.base.parallel import StopFlag
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.time_course.selection import Selected

_VALUES_IN_A_TASK = 2**17
_TASKS_FOR_EACH_SLOT = 16  # so that a slow or lost worker holds up little


def repeated(
    simulator: Simulator, selection: Sequence[Selected], sampling: Sampling
) -> Generator[Floats, None, None]:
    """Batches of repetitions, each as [repetition, column, time]."""
    count, workers = sampling.repetitions, sampling.workers
    values = max(1, simulator.copies * simulator.rows * simulator.columns)
    together = max(
        1, min(_VALUES_IN_A_TASK // values, count // (_TASKS_FOR_EACH_SLOT * workers.slots))
    )
    batches = (range(first, min(first + together, count)) for first in range(0, count, together))
    work = partial(_batch, simulator, selection, sampling.seed)
    return workers.spread(work, batches, "simulating", lambda batch: len(batch) / count)


def _batch(
    simulator: Simulator, selection: Sequence[Selected], seed: int, batch: range, stop: StopFlag
) -> Floats:
    output = simulator.run(seed, batch, range(simulator.copies), stop)
    parts = [simulator.cells(output, item.symbol)[:, item.cells] for item in selection]
    return np.concatenate([np.empty((len(batch), 0, simulator.rows)), *parts], axis=1)
