"""What runs on a worker, once it is known to have this program."""

import pickle
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import Reschedule

from sbmlmicro.base.errors import SbmlmicroError


@dataclass(frozen=True)
class Answer:
    results: list[Any]
    seconds: float
    error: SbmlmicroError | None  # of the task after the last result


def answer(parcel: Any, tasks: bytes) -> bytes:
    if parcel is None:  # the run has ended
        raise Reschedule
    with parcel.lock:
        if parcel.work is None:
            parcel.work = pickle.loads(parcel.pickled)  # an engine compiles as it is unpickled
    stop, begun = np.frombuffer(parcel.stop, np.int64), time.perf_counter()
    results, error = [], None
    try:
        for task in pickle.loads(tasks):
            if not stop[0]:
                results.append(parcel.work(task, stop))
    except SbmlmicroError as raised:
        error = raised
    finally:
        if stop[0]:  # also when this worker alone shuts down: what was cut short must not count
            raise Reschedule
    return pickle.dumps(Answer(results, time.perf_counter() - begun, error))
