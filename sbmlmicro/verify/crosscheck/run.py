"""Carry out `crosscheck`: compare the native engine with each of the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sbmlmicro.base import progress
from sbmlmicro.base.errors import (
    Location,
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import on_cluster
from sbmlmicro.running.documents import exported
from sbmlmicro.running.inputs import Input, as_model, is_archive, open_disease, path_of
from sbmlmicro.running.kinds.choose import source_of
from sbmlmicro.running.options import ModelChanges
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import provenance
from sbmlmicro.sbml.document import Document
from sbmlmicro.verify.crosscheck.exact import check_against_exact
from sbmlmicro.verify.crosscheck.plain import both_readings, compare_with_plain
from sbmlmicro.verify.crosscheck.result import Crosscheck
from sbmlmicro.verify.crosscheck.same_math import check_same_math
from sbmlmicro.verify.crosscheck.sbml import compare_with_sbml
from sbmlmicro.verify.peers.compare import compare_with_tool
from sbmlmicro.verify.peers.tools import Tool

_LIVES_BY_DEFAULT = 10_000
_MOST_RUNS_OF_A_TOOL = 1_000


def run_crosscheck(
    source: Model | Document,
    given: Document | None,
    changes: ModelChanges,
    tools: Sequence[Tool],
    *,
    timeout: float,
    repetitions: int | None,
    seed: int,
    threads: int | None,
    address: str | None,
    request: ReportRequest | None,
) -> Crosscheck:
    """Make every check of `source`. `given` is SBML to use in place of its own export."""
    runs, everyone = repetitions, changes.population is not None
    has_scenario = changes.scenario is not None
    model, written = both_readings(as_model(source), changes)
    if repetitions is None:
        repetitions = -(-_LIVES_BY_DEFAULT // model.population.size)
    sampling = options.sampling(repetitions, seed, threads)
    document = given or source_of(source).own_sbml
    changes = replace(changes, scenario=None)  # a given file is taken to hold the scenario
    if document is None or (has_scenario and not given):
        document, changes = exported(model)[0], ModelChanges()
    elif given and changes.population is not None:  # the file should hold the same people
        changes = replace(changes, population=model.population.size)
    with progress.stage("cross-checking"), on_cluster(sampling, address) as spread:
        checks = [*compare_with_sbml(model, document, changes, spread)]
        if given and not any(check.difference for check in checks):
            checks += check_same_math(model, given, changes)
        with_exact, summaries = check_against_exact(model, spread)
        checks.append(with_exact)
    for tool in tools:
        count = None if runs is None else min(sampling.repetitions, _MOST_RUNS_OF_A_TOOL)
        with progress.stage("running another simulator"):
            checks += compare_with_tool(tool, model, sampling, everyone, count, timeout)
    checks.append(compare_with_plain(written, model, sampling))
    record = provenance(model.name, model_hash(model), sampling.seed, repetitions=repetitions)
    result = Crosscheck(tuple(checks), record)
    if request:
        from sbmlmicro.verify.crosscheck.page import write_crosscheck_report

        write_crosscheck_report(request, result, source, model, summaries)
    return result


def open_both(
    model: Input, sbml: PathLike | Document | None, project: str | None
) -> tuple[Model | Document, Document | None]:
    """Open the model and the `sbml` option. `project` applies to whichever is an archive."""
    if sbml is None:
        return open_disease(model, project), None
    in_archive = [is_archive(path) if (path := path_of(item)) else False for item in (model, sbml)]
    source = open_disease(model, project if in_archive[0] or not in_archive[1] else None)
    given = open_disease(sbml, project if in_archive[1] else None)
    if isinstance(given, Model):
        raise OptionError("`sbml` must name an SBML file", Location(given.file))
    return source, given
