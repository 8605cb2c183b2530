"""`crosscheck`: prove, person by person, that the SBML says what the model says."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base import progress
from sbmlmicro.base.errors import (
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of, on_cluster
from sbmlmicro.running.documents import exported
from sbmlmicro.running.inputs import Input, as_model
from sbmlmicro.running.options import ModelChanges, Names, People, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.provenance import provenance
from sbmlmicro.sbml.document import Document
from sbmlmicro.verify.crosscheck.exact import _compare_with_exact
from sbmlmicro.verify.crosscheck.plain import both_readings, compare_with_plain
from sbmlmicro.verify.crosscheck.result import Crosscheck
from sbmlmicro.verify.crosscheck.run import _LIVES_BY_DEFAULT, _MOST_RUNS_OF_A_TOOL, _open_both
from sbmlmicro.verify.crosscheck.same_math import check_same_math
from sbmlmicro.verify.crosscheck.sbml import compare_with_sbml
from sbmlmicro.verify.peers.compare import compare_with_tool
from sbmlmicro.verify.peers.tools import tools_named


@public_function()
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
    runs, address = repetitions, address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    source, given = _open_both(model, sbml, project)
    subject, written = both_readings(as_model(source), changes)
    if repetitions is None:
        repetitions = -(-_LIVES_BY_DEFAULT // subject.population.size)
    sampling = options.sampling(repetitions, seed, threads)
    document = given or (None if isinstance(source, Model) else source)
    changes = replace(changes, scenario=None)  # a given file is held to be of the scenario
    if document is None or (scenario is not None and not given):
        document, changes = exported(subject)[0], ModelChanges()
    elif given and changes.population is not None:  # the file should hold the same people
        changes = replace(changes, population=subject.population.size)
    with progress.stage("cross-checking"), on_cluster(sampling, address) as spread:
        checks = [*compare_with_sbml(subject, document, changes, spread)]
        if given and not any(check.difference for check in checks):
            checks += check_same_math(subject, given, changes)
        with_exact, summaries = _compare_with_exact(subject, spread)
        checks.append(with_exact)
    for tool in tools:
        count = None if runs is None else min(sampling.repetitions, _MOST_RUNS_OF_A_TOOL)
        with progress.stage("running another simulator"):
            checks += compare_with_tool(
                tool, subject, sampling, population is not None, count, timeout
            )
    checks.append(compare_with_plain(written, subject, sampling))
    record = provenance(subject.name, model_hash(subject), sampling.seed, repetitions=repetitions)
    result = Crosscheck(tuple(checks), record)
    if page:
        from sbmlmicro.verify.crosscheck.page import write_crosscheck_report

        write_crosscheck_report(page, result, source, subject, summaries)
    return result
