"""Run a disease model in one of the engines, and write its results."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sbmlmicro.base import limits, progress
from sbmlmicro.base.errors import (
    LimitError,
    OptionError,
    listed,
    warn,
)
from sbmlmicro.base.files import STANDARD_OUTPUT, PathLike, refuse_overwriting
from sbmlmicro.base.numbers import shortest
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.individuals import individual_rows
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.summary.table import Summary
from sbmlmicro.model.disease.definition import Model, SpelledModel
from sbmlmicro.model.disease.weights import is_weighted
from sbmlmicro.model.disease.write import correction_text
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table, stacked
from sbmlmicro.results.writing import check_table_name, table_writer
from sbmlmicro.running.cluster.option import on_cluster
from sbmlmicro.running.inputs import path_of
from sbmlmicro.running.kinds.choose import disease_source_of
from sbmlmicro.running.kinds.interface import DiseaseSource
from sbmlmicro.running.microsimulation import example_lives
from sbmlmicro.running.microsimulation.summaries import Engine, Watcher, summarise
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.running.provenance import provenance, recorded_values
from sbmlmicro.running.results import RunResult

if TYPE_CHECKING:
    from sbmlmicro.running.pages.request import ReportRequest
    from sbmlmicro.sbml.document import Document


ENGINES = ("native", "sbml", "exact")


@dataclass(frozen=True)
class RunOutputs:
    """What a run writes. `input_path` is the model's file, which it must not overwrite."""

    summary: PathLike | None = None
    individuals: bool | PathLike = False  # True keeps them in the result
    report: ReportRequest | None = None
    input_path: PathLike | None = None

    def check(self, population_file: PathLike | None) -> None:
        individuals, inputs = path_of(self.individuals), (self.input_path, population_file)
        if str(self.summary) == str(individuals) == STANDARD_OUTPUT:
            raise OptionError("the summary and the individuals cannot both go to standard output")
        for path in (self.summary, individuals):
            if path is not None:
                check_table_name(path)
        refuse_overwriting(self.summary, individuals, *inputs)
        refuse_overwriting(individuals, *inputs)
        if self.report:
            refuse_overwriting(self.report.path, population_file)


_NO_OUTPUTS = RunOutputs()


def run_disease(
    opened: DiseaseSource,
    changes: ModelChanges,
    sampling: Sampling,
    engine: str = "native",
    address: str | None = None,
    outputs: RunOutputs = _NO_OUTPUTS,
) -> RunResult:
    """Run a model with options that have been checked. `address` is that of a cluster."""
    source, scenario = opened, changes.scenario
    # Only the interpreter takes SBML as it is, and it then applies the changes itself.
    if engine != "sbml" or opened.own_model:
        source, changes = disease_source_of(changes.applied_to(opened.as_model())), ModelChanges()
    model = source.own_model
    outputs.check(model.population.file if model else None)

    with_histories = bool(outputs.individuals)
    if outputs.report and model:
        with_histories |= example_lives.is_small(model, sampling.repetitions)
    runner = start_engine(engine, source, changes, sampling, with_histories)
    subject = runner.model if runner else source.as_model()
    record = run_provenance(source.content, subject, engine, sampling)
    record |= {"scenario": scenario} if scenario is not None else {}
    if (checked := source.checked_model(subject)) and checked.outcomes:
        record["correction"] = correction_text(checked)

    examples = example_lives.ExampleLives(subject) if outputs.report else None
    watchers = [Watcher(examples.see, examples.needs)] if examples else []
    kept: list[Columns] = []
    with ExitStack() as files:
        write = (
            files.enter_context(table_writer(outputs.summary, record)) if outputs.summary else None
        )
        if runner and (path := path_of(outputs.individuals)) is not None:
            write_rows = files.enter_context(table_writer(path, record))
            watchers.append(row_watcher(runner.model, write_rows))
        elif runner and outputs.individuals:
            watchers.append(row_watcher(runner.model, row_collector(kept)))
        rows_on_screen = str(outputs.individuals) == STANDARD_OUTPUT and sys.stdout.isatty()
        with progress.hidden(rows_on_screen), on_cluster(sampling, address) as spread:
            summary = summarise(runner, spread, *watchers) if runner else exact_summary(subject)
        columns = summary.columns()
        if write:
            write(columns)
    rows = Table(stacked(kept), record) if kept else None
    notes = tuple(summary_notes(summary, subject, record))
    result = RunResult(columns, record, rows, notes, time_label(subject))
    if outputs.report and examples:
        from sbmlmicro.running.microsimulation.page import write_run_report

        lives = examples.lives(model if engine == "native" else None, sampling.seed)
        write_run_report(outputs.report, result, opened, source, subject, lives)
    return result


def start_engine(
    name: str,
    source: DiseaseSource,
    changes: ModelChanges,
    sampling: Sampling,
    with_histories: bool,
) -> Engine | None:
    """Compile the model. The exact solver needs no engine, so it gives None."""
    if name == "exact":
        return None
    if name == "native":
        histories = Histories.WRITE if with_histories else Histories.IGNORE
        return NativeEngine(source.as_model(), sampling.seed, histories)
    from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine, changed_structure

    document, origins = source.as_sbml()
    return SbmlEngine(changed_structure(document, changes), sampling.seed, origins)


def row_watcher(model: SpelledModel, write_rows: Callable[[Columns], None]) -> Watcher:
    """Pass each task's histories to `write_rows`, as rows of the individuals' table."""
    return Watcher(lambda outcome: write_rows(individual_rows(model, outcome)))


def row_collector(parts: list[Columns]) -> Callable[[Columns], None]:
    """A function that appends rows to `parts`, up to the limit on a result's size."""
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
    record = provenance(
        model.name,
        disease_source_of(source).content_hash(),
        sampling.seed,
        engine=engine,
        population=model.population.size,
        steps=model.steps,
        repetitions=None if engine == "exact" else sampling.repetitions,
        parameters=recorded_values(model.parameters),
    )
    return record | ({"weighted": True} if is_weighted(model) else {})


def summary_notes(summary: Summary, model: Model, record: Mapping[str, Any]) -> Iterator[str]:
    """What a reader of the summary should know, to interpret it."""
    if is_weighted(model):
        yield "Counts, sums and means use the population's weights."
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
