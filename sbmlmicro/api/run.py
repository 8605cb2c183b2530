"""`run`: simulate a disease model, or solve it exactly."""

from __future__ import annotations

import os
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base import progress
from sbmlmicro.base.errors import (
    OptionError,
    did_you_mean,
)
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import correction_text
from sbmlmicro.results.table import Columns, Table, stacked
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of, on_cluster
from sbmlmicro.running.inputs import Input, as_model, open_disease, path_of
from sbmlmicro.running.microsimulation.run import (
    ENGINES,
    _as_written,
    _check_outputs,
    _engine,
    _keeping,
    _notes,
    _writing,
    exact_summary,
    run_provenance,
    time_label,
)
from sbmlmicro.running.microsimulation.summaries import Watcher, summarise
from sbmlmicro.running.options import ModelChanges, People, Values
from sbmlmicro.running.results import RunResult

if TYPE_CHECKING:
    pass


@public_function()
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
    """Run a disease model, and give its summary.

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
    source = opened = open_disease(model, project)
    if engine != "sbml" or isinstance(source, Model):
        source, changes = changes.applied_to(as_model(source)), ModelChanges()
    people_file = source.population.file if isinstance(source, Model) else None
    _check_outputs(output, path_of(individuals), path_of(model), people_file)

    with_histories = bool(individuals)
    if request and isinstance(source, Model):
        from sbmlmicro.running.microsimulation.example_lives import is_small

        refuse_overwriting(report, people_file)
        with_histories |= is_small(source, sampling.repetitions)
    runner = (
        None if engine == "exact" else _engine(engine, source, changes, sampling, with_histories)
    )
    subject = runner.model if runner else as_model(source)
    record = run_provenance(source, subject, engine, sampling)
    record |= {"scenario": scenario} if scenario is not None else {}
    if (written := _as_written(source, subject)) and written.outcomes:
        record["correction"] = correction_text(written)
    kept: list[Columns] = []
    witness = None
    if request:
        from sbmlmicro.running.microsimulation.example_lives import ExampleLives

        witness = ExampleLives(subject)
    with ExitStack() as files:
        write_summary = files.enter_context(table_writer(output, record)) if output else None
        write_rows = _keeping(kept) if individuals else None
        if isinstance(individuals, str | os.PathLike):
            write_rows = files.enter_context(table_writer(individuals, record))
        watchers = [Watcher(witness.see, witness.needs)] if witness else []
        watchers += [_writing(subject, write_rows)] if write_rows else []
        rows_on_screen = str(individuals) == STANDARD_OUTPUT and sys.stdout.isatty()
        with progress.hidden(rows_on_screen), on_cluster(sampling, address) as spread:
            summary = summarise(runner, spread, *watchers) if runner else exact_summary(subject)
        columns = summary.columns()
        if write_summary:
            write_summary(columns)
    rows = Table(stacked(kept), record) if kept else None
    result = RunResult(
        columns, record, rows, tuple(_notes(summary, subject, record)), time_label(subject)
    )
    if request and witness:
        from sbmlmicro.running.microsimulation.page import write_run_report

        lives = witness.lives(as_model(source) if engine == "native" else None, sampling.seed)
        write_run_report(request, result, opened, source, subject, lives)
    return result
