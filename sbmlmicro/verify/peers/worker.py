"""Runs libRoadRunner or COPASI, in a process of its own: `python -m ...worker JOB.json`.

The result is [run, time, symbol] in a NumPy file. The exit code tells a refusal from a crash.
"""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

REFUSED = 3
_MEMORY = 8 * 2**30

Runner: TypeAlias = Callable[[str, int, Sequence[str], Sequence[int]], Iterator[Any]]


def _roadrunner(file: str, end: int, symbols: Sequence[str], seeds: Sequence[int]) -> Iterator[Any]:
    import roadrunner

    simulator = roadrunner.RoadRunner(file)
    for seed in seeds:
        simulator.setSeed(seed, False)
        simulator.resetAll()
        yield np.array(simulator.simulate(0, end, end + 1, list(symbols)))


def _copasi(file: str, end: int, symbols: Sequence[str], seeds: Sequence[int]) -> Iterator[Any]:
    import COPASI

    data = COPASI.CRootContainer.addDatamodel()
    imported = False
    with suppress(COPASI.CCopasiException):  # which holds no text
        imported = data.importSBML(file)
    if not imported:
        raise RuntimeError(COPASI.CCopasiMessage.getAllMessageText())
    model, task = data.getModel(), data.getTask("Time-Course")
    task.setMethodType(COPASI.CTaskEnum.Method_deterministic)
    problem = task.getProblem()
    problem.setDuration(end)
    problem.setStepNumber(end)
    problem.setOutputEvent(False)
    values = {value.getSBMLId(): value for value in model.getModelValues()}
    for _ in seeds:  # its Python interface cannot seed these draws
        recorder = COPASI.CDataHandler()
        for symbol in symbols:
            name = values[symbol].getValueReference().getCN().getString()
            recorder.addDuringName(COPASI.CRegisteredCommonName(name))
        data.addInterface(recorder)
        ready = task.initializeRaw(COPASI.CCopasiTask.OUTPUT_UI)
        if not (ready and task.processRaw(True)):
            raise RuntimeError(COPASI.CCopasiMessage.getAllMessageText())
        task.restore()
        data.removeInterface(recorder)
        yield [list(recorder.getNthRow(row)) for row in range(recorder.getNumRowsDuring())]


RUNNERS: dict[str, Runner] = {"roadrunner": _roadrunner, "copasi": _copasi}


def main(job_file: str) -> int:
    job = json.loads(Path(job_file).read_text())
    with suppress(ImportError, ValueError, OSError):  # not every system has, or allows, the cap
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    try:
        runs = list(RUNNERS[job["tool"]](job["sbml"], job["end"], job["symbols"], job["seeds"]))
    except Exception as error:  # anything that the tool raises counts as a refusal
        print(f"\n{' '.join(str(error).split()) or type(error).__name__}", flush=True)
        return REFUSED
    np.save(job["output"], np.array(runs, dtype=np.float64))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
