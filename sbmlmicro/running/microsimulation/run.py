"""Running a disease model in one of its engines."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    InputError,
    LimitError,
    OptionError,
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
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.results.table import Columns
from sbmlmicro.results.writing import check_table_name
from sbmlmicro.running.inputs import as_model
from sbmlmicro.running.microsimulation.summaries import Engine, Watcher
from sbmlmicro.running.options import ModelChanges, Sampling
from sbmlmicro.running.provenance import provenance, recorded_values

if TYPE_CHECKING:
    from sbmlmicro.sbml.document import Document


ENGINES = ("native", "sbml", "exact")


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
    name: str, source: Model | Document, changes: ModelChanges, sampling: Sampling, writes: bool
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
