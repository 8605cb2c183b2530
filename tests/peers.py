"""Run another tool in a process of its own, with limits, and its chatter in a file."""

import json
import os
import resource
import subprocess
import sys

import numpy as np
import pytest

_SCRIPT = """
import json, sys, numpy, roadrunner
file, end, runs, selection, points, atol, output = json.loads(sys.argv[1])
simulator = roadrunner.RoadRunner(file)
if atol:
    simulator.integrator.absolute_tolerance = atol
results = []
for run in range(runs):
    simulator.setSeed(run + 1, False)
    simulator.resetAll()
    results.append(numpy.array(simulator.simulate(0, end, points, selection)))
numpy.save(output, results)
"""
_MEMORY = 8 * 2**30


def python_named_by(variable):
    """That of a tool's own environment. Without it the test is skipped, but in CI it fails."""
    if not (python := os.environ.get(variable)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {variable}")
    return python


def run_apart(log, *arguments):
    with log.open("w") as stream:
        done = subprocess.run(
            [sys.executable, *arguments],
            stdout=stream,
            stderr=stream,
            timeout=300,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY)),
        )
    assert done.returncode == 0, log.read_text()[-2000:]


def roadrunner_time_courses(file, end, runs, selection, step=1, atol=None):
    """[run, time, symbol], at the times 0, `step` ... end."""
    output, log = file.with_suffix(".npy"), file.with_suffix(".log")
    job = json.dumps([str(file), end, runs, selection, end // step + 1, atol, str(output)])
    run_apart(log, "-c", _SCRIPT, job)
    return np.load(output)
