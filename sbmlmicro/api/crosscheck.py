"""`crosscheck`: prove, person by person, that the SBML says what the model says."""

from __future__ import annotations

from collections.abc import Sequence

from sbmlmicro.base.errors import (
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input
from sbmlmicro.running.options import Names, People, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.sbml.document import Document
from sbmlmicro.verify.crosscheck.result import Crosscheck
from sbmlmicro.verify.crosscheck.run import (
    open_both,
    run_crosscheck,
)
from sbmlmicro.verify.peers.tools import tools_named


@public_function
def crosscheck(
    model: Input,
    *,
    sbml: PathLike | Document | None = None,
    with_: Names = None,
    with_command: str | Sequence[str] | None = None,
    timeout: float = 300,
    population: People = None,
    steps: int | None = None,
    repetitions: int | None = None,
    seed: int = 0,
    set: Values = None,
    scenario: str | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Crosscheck:
    """Compare the native engine with the interpreter, on arrayed and on flattened SBML, with the
    exact solver and with the plain evaluator.

    The SBML is `sbml` if that is given, or else `model` itself if that is SBML, or else a fresh
    export. By default there are enough repetitions for 10,000 lives. `with_` names other
    simulators and `with_command` gives their command lines; each gets `timeout` seconds a call.
    `report` is a path for an HTML page. `cluster` is a Dask scheduler's address, or `local`.
    """
    page = report_request(crosscheck, locals())
    tools = tools_named(options.listed_names(with_, "with"), with_command or ())
    if not 0 < (timeout := options.real(timeout, "`timeout`")) < 1e7:
        raise OptionError("`timeout` must be a number of seconds above 0")
    address = address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    source, given = open_both(model, sbml, project)
    return run_crosscheck(
        source,
        given,
        changes,
        tools,
        timeout=timeout,
        repetitions=repetitions,
        seed=seed,
        threads=threads,
        address=address,
        request=page,
    )
