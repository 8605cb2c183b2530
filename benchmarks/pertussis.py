"""Epimod's pertussis model, 179 species and 1,965 reactions, against libRoadRunner.

Each figure is the processor time of a whole process, so it includes starting Python, reading the
model and compiling it. Needs the reference material in ../shared.

python -m benchmarks.pertussis
"""

import resource
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import sbmlmicro
from benchmarks.common import (
    SHARED,
    best_times,
    machine,
    run_peer,
    show,
    whole_process,
    with_bytecode,
)
from tests.pertussis import YEAR, filled_in

YEARS, ALL_YEARS, TURNS = 21, 43, 3
RTOL = ATOL = 1e-6  # Epimod's own

ROADRUNNER = f"""
import sys, numpy, roadrunner
simulator = roadrunner.RoadRunner(sys.argv[1])
simulator.integrator.relative_tolerance = {RTOL}
simulator.integrator.absolute_tolerance = {ATOL}
numpy.save(sys.argv[2], simulator.simulate(0, {YEARS * YEAR}, {YEARS + 1}, ["cases"]))
"""


def processor_seconds(job):
    def spent():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = spent()
    job()
    return spent() - before


def simulation(folder, model, *options):
    output = folder / "ours.csv"
    command = ("-m", "sbmlmicro", "simulate", model, "--select", "cases", "-o", output, *options)
    return partial(whole_process, *command, env=with_bytecode(str(folder / "bytecode")))


def yearly_cases(folder):
    return np.diff(np.loadtxt(folder / "ours.csv", delimiter=",", skiprows=1)[:, 1])


def ode(folder):
    model, flat, theirs = filled_in(SHARED, folder), folder / "flat.xml", folder / "theirs.npy"
    sbmlmicro.export(model, flat, flat=True)
    command = [sys.executable, "-c", ROADRUNNER, str(flat), str(theirs)]
    ours = simulation(folder, model, "--rtol", RTOL, "--atol", ATOL)
    ours()  # fills the caches that an installation keeps, which hold nothing of the model
    jobs = [ours, partial(run_peer, command, folder / "roadrunner.log")]
    own, peer = best_times([partial(processor_seconds, job) for job in jobs], TURNS)
    gap = np.abs(yearly_cases(folder) / np.diff(np.load(theirs)[:, 0]) - 1).max()
    show(f"ODE, {YEARS} years, from the model file", f"{own:.2f} s")
    show("libRoadRunner, from the flattened export", f"{peer:.2f} s")
    show("times as fast", f"{peer / own:.1f}", "3")
    show("largest relative difference in a year's cases", f"{gap:.1e}")


def leaping(folder):
    ours = simulation(folder, filled_in(SHARED, folder, ALL_YEARS, whole=True), "--method", "tau")
    ours()
    (own,) = best_times([partial(processor_seconds, ours)], TURNS)
    show(f"tau-leaping, {ALL_YEARS} years, from the model file", f"{own:.2f} s", "under 5")
    show("cases in that run", f"{yearly_cases(folder).sum():,.0f}")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        ode(Path(name))
        leaping(Path(name))
