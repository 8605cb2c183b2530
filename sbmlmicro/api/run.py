"""`run`: simulate a disease model, or solve it exactly."""

from __future__ import annotations

from sbmlmicro.base.errors import OptionError, did_you_mean
from sbmlmicro.base.files import PathLike
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_source, path_of
from sbmlmicro.running.microsimulation.run import ENGINES, RunOutputs, run_disease
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.results import RunResult


@public_function
def run(
    model: Input,
    *,
    engine: str = "native",
    population: People = None,
    steps: int | None = None,
    repetitions: int = 1,
    seed: int = 0,
    set: Values = None,
    scenario: str | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    output: PathLike | None = None,
    individuals: bool | PathLike = False,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> RunResult:
    """Run a disease model, and return its summary.

    `engine` is `native`, `sbml` (the interpreter, on an SBML input itself or else on a fresh
    export) or `exact`. `population` is a number of people or a table's path, and `set` maps
    parameters to values. `individuals` is a path to stream every history to, or True to keep them
    in the result. `report` is a path for an HTML page. `cluster` is a Dask scheduler's address, or
    `local`.
    """
    request = None
    if report is not None:
        from sbmlmicro.running.pages.request import report_request

        request = report_request(run, locals())
    if engine not in ENGINES:
        raise OptionError(f"unknown engine `{engine}`", hint=did_you_mean(engine, ENGINES))
    if engine == "exact" and individuals:
        raise OptionError("the exact solver follows probabilities, so it has no individuals")
    if engine == "exact" and cluster is not None:
        raise OptionError("the exact solver runs in one process, so it cannot use a cluster")
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    source = open_source(model, project).for_microsimulation()
    outputs = RunOutputs(output, individuals, request, path_of(model))
    return run_disease(source, changes, sampling, engine, address, outputs)
