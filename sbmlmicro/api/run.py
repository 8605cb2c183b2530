"""`run`: simulate a disease model, or solve it exactly."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sbmlmicro.api.arguments import checking_arguments
from sbmlmicro.base import limits, progress
from sbmlmicro.base.errors import (
    InputError,
    LimitError,
    OptionError,
    did_you_mean,
    listed,
    warn,
    warn_all,
)
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting
from sbmlmicro.base.numbers import shortest
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.individuals import individual_rows
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.summary.table import Summary
from sbmlmicro.model.disease.advice.everything import advice
from sbmlmicro.model.disease.checks import outcome_faults
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.write import correction_text, model_hash
from sbmlmicro.results.table import Columns, Table, stacked
from sbmlmicro.results.writing import check_table_name, table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of, on_cluster
from sbmlmicro.running.inputs import Input, as_model, open_disease, path_of
from sbmlmicro.running.microsimulation.summaries import Engine, Watcher, summarise
from sbmlmicro.running.options import Changes, People, Sampling, Values
from sbmlmicro.running.provenance import provenance, recorded_values
from sbmlmicro.running.results import RunResult

if TYPE_CHECKING:
    from sbmlmicro.sbml.document import Document

ENGINES = ("native", "sbml", "exact")


@checking_arguments()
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
        source, changes = changes.applied_to(as_model(source)), Changes()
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
        from sbmlmicro.running.microsimulation.example_lives import Witness

        witness = Witness(subject)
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


def _check_outputs(
    output: PathLike | None, individuals: PathLike | None, *inputs: PathLike | None
) -> None:
    if str(output) == str(individuals) == STANDARD_OUTPUT:
        raise OptionError("the summary and the individuals cannot both go to standard output")
    for path in (output, individuals):
        if path is not None:
            check_table_name(path)
    refuse_overwriting(output, individuals, *inputs)
    refuse_overwriting(individuals, *inputs)


def _engine(
    name: str, source: Model | Document, changes: Changes, sampling: Sampling, writes: bool
) -> Engine:
    if name == "native":
        histories = Histories.WRITE if writes else Histories.IGNORE
        return NativeEngine(as_model(source), sampling.seed, histories)
    from sbmlmicro.running.documents import exported
    from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine, changed_outline

    document, origins = exported(source) if isinstance(source, Model) else (source, {})
    return SbmlEngine(changed_outline(document, changes), sampling.seed, origins)


def _as_written(source: Model | Document, subject: Model) -> Model | None:
    """The model behind SBML that the interpreter runs, checked as any other that is run.

    To the interpreter's `subject`, outcomes are plain variables.
    """
    if isinstance(source, Model):
        return source
    has_outcomes = source.root.find("{*}model/*/{*}functionDefinition[@id='accrued']") is not None
    is_arrayed = source.root.find("{*}model/*/*/{*}listOfDimensions") is not None
    if not (has_outcomes or is_arrayed):  # a flattened file is slow to import
        return None
    try:
        model = replace(as_model(source), parameters=subject.parameters)
    except InputError:  # the interpreter runs more than import can read
        return None
    warn_all(advice(model))
    for fault in outcome_faults(replace(model, steps=subject.steps)):
        raise fault
    return model


def _writing(model: Model, write_rows: Callable[[Columns], None]) -> Watcher:
    return Watcher(lambda outcome: write_rows(individual_rows(model, outcome)))


def _keeping(parts: list[Columns]) -> Callable[[Columns], None]:
    count = 0

    def keep(rows: Columns) -> None:
        nonlocal count
        count += sum(column.size for column in rows.values())
        if count > limits.RESULT_VALUES:
            message = f"the individuals are more than {limits.RESULT_VALUES:,} values"
            raise LimitError(message, hint="give `individuals` a path, to stream them to a file")
        parts.append(rows)

    return keep


def exact_summary(model: Model) -> Summary:
    from sbmlmicro.engine.exact.expectation import solve

    expectation = solve(model)
    for measure in expectation.nonlinear:
        warn(
            f"`{measure.name}` is not linear in counts and sums, so the exact solver gives its "
            "formula at the expected totals, which the mean of many runs approaches only in a "
            "large population",
            measure.where,
            code="nonlinear-measure",
        )
    return expectation.summary


def run_provenance(
    source: Model | Document, model: Model, engine: str, sampling: Sampling
) -> dict[str, Any]:
    if isinstance(source, Model):
        digest = model_hash(source)
    else:
        from sbmlmicro.running.documents import document_hash

        digest = document_hash(source)
    return provenance(
        model.name,
        digest,
        sampling.seed,
        engine=engine,
        population=model.population.size,
        steps=model.steps,
        repetitions=None if engine == "exact" else sampling.repetitions,
        parameters=recorded_values(model.parameters),
    )


def _notes(summary: Summary, model: Model, record: Mapping[str, Any]) -> Iterator[str]:
    if "correction" in record:
        yield _outcomes_note(record["correction"])
    everyone = [measure.name for measure in summary.tally.measures if measure.covers_everyone]
    if everyone and model.terminal:
        yield (
            f"{listed(everyone)}: over everyone, counting those in {listed(model.terminal)} with "
            "their last values. `mean(x, alive)` leaves them out."
        )


def _outcomes_note(correction: str) -> str:
    note = f"Outcomes are running sums, with the correction `{correction}`."
    if correction in ("none", "end"):  # their weights do not depend on where the run ends
        return note
    return f"{note} Only the last time has a corrected total; for an earlier one, use `--steps`."


def time_label(model: Model) -> str:
    if model.step_length == 1:
        return model.time_unit
    return f"step ({shortest(model.step_length)} {model.time_unit})"
