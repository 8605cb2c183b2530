"""Carry out `reproduce`: run the five examples in every engine, and write the results."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sbmlmicro.base import progress
from sbmlmicro.base.errors import (
    FileError,
    Location,
    SbmlmicroWarning,
    keeping_warnings,
    warn,
)
from sbmlmicro.base.files import PathLike, write_whole
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.read import read_model
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table, stacked
from sbmlmicro.running.documents import exported, flattened
from sbmlmicro.running.examples import EXAMPLES, Example
from sbmlmicro.running.inputs import open_disease
from sbmlmicro.running.microsimulation.run import time_label
from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import Sampling
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import provenance
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.from_sbml.structure import structure_of
from sbmlmicro.verify.crosscheck.exact import compare_with_exact
from sbmlmicro.verify.crosscheck.sbml import first_difference
from sbmlmicro.verify.reproduce.published import find_file, side_by_side
from sbmlmicro.verify.reproduce.result import AGREES, IDENTICAL, Reproduction

REPETITIONS = (1, 10, 100)


@dataclass(frozen=True)
class _Finding:
    example: Example
    model: Model
    sbml: Document
    checks: Columns
    summaries: Table
    published: Columns | None


def run_reproduction(
    sampling: Sampling,
    published: PathLike | None,
    output: PathLike | None,
    request: ReportRequest | None,
) -> Reproduction:
    folder = None if published is None else Path(published)
    findings = progress.mapped("reproducing", lambda e: _reproduce(e, sampling, folder), EXAMPLES)
    if folder:
        message = "the authors' SBML files are not quite valid, and were mended on reading"
        warn(
            message,
            Location(str(folder)),
            "`sbmlmicro validate` lists every place",
            code="mended-sbml",
        )
    hashes = " ".join(finding.summaries.provenance["model_hash"] for finding in findings)
    record = provenance("the five published examples", hashes, sampling.seed)
    theirs = [finding.published for finding in findings if finding.published]
    result = Reproduction(
        Table(stacked([finding.checks for finding in findings]), record),
        {finding.example.biomodels_id: finding.summaries for finding in findings},
        Table(stacked(theirs), record) if theirs else None,
    )
    if output is not None:
        _write(result, findings, Path(output))
    if request:
        from sbmlmicro.verify.reproduce.page import write_reproduction_report

        models = {finding.example.biomodels_id: finding.model for finding in findings}
        write_reproduction_report(request, result, models)
    return result


def _reproduce(example: Example, sampling: Sampling, folder: Path | None) -> _Finding:
    model = read_model(example.path)
    arrayed = exported(model)[0]
    documents = {"arrayed": arrayed, "flattened": flattened(arrayed), **_authors(example, folder)}
    native, exact = NativeEngine(model, sampling.seed, Histories.WRITE), solve(model)
    engines = {
        name: SbmlEngine(structure_of(doc), sampling.seed) for name, doc in documents.items()
    }
    checks, ours = [], {}
    summaries = [_labelled(exact.summary.columns(), engine="exact", repetitions=np.nan)]
    for count in REPETITIONS:
        some = replace(sampling, repetitions=count)
        summary = summarise(native, some)
        agreement = compare_with_exact(summary, exact, count)
        differences = {name: first_difference(native, e, some) for name, e in engines.items()}
        row = {
            "example": example.number,
            "model": example.biomodels_id,
            "repetitions": count,
            **{f"vs_{name}": d.message if d else IDENTICAL for name, d in differences.items()},
            "vs_exact": agreement.outlier or AGREES,
            "means": agreement.cells,
            "largest_z": round(agreement.largest_z, 1),
        }
        checks.append({name: np.array([value]) for name, value in row.items()})
        ours[count] = summary.columns()
        summaries.append(_labelled(ours[count], engine="native", repetitions=count))
        for name in ("arrayed", "flattened"):
            columns = summarise(engines[name], some).columns()
            summaries.append(_labelled(columns, engine=name, repetitions=count))
    theirs = None
    if folder:
        table = find_file(folder, f"Example{example.number}Comparison.csv")
        beside = side_by_side(table, model, exact.summary.columns(), ours)
        theirs = _labelled(beside.columns, example=example.number)
    record = provenance(model.name, model_hash(model), sampling.seed)
    return _Finding(
        example, model, arrayed, stacked(checks), Table(stacked(summaries), record), theirs
    )


def _authors(example: Example, folder: Path | None) -> dict[str, Document]:
    """Open the authors' own SBML for the example: the loose file, and the one in their archive."""
    if folder is None:
        return {}
    name = f"Example{example.number}.xml"
    # `run_reproduction` gives one warning for all ten files.
    with warnings.catch_warnings(), keeping_warnings():
        warnings.filterwarnings("ignore", ".*mended on reading", SbmlmicroWarning)
        found = {
            "their_sbml": open_disease(find_file(folder, name)),
            "their_archive": open_disease(find_file(folder, "Disease.omex"), name),
        }
    return {label: document for label, document in found.items() if isinstance(document, Document)}


def _labelled(columns: Columns, **labels: Any) -> Columns:
    rows = len(next(iter(columns.values())))
    return {**{name: np.full(rows, label) for name, label in labels.items()}, **columns}


def _write(result: Reproduction, findings: list[_Finding], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"cannot make the folder: {error.strerror}", Location(str(folder))
        ) from None
    result.checks.write(folder / "checks.csv")
    if result.published:
        result.published.write(folder / "published.csv")
    progress.mapped("drawing figures", lambda finding: _write_example(finding, folder), findings)


def _write_example(finding: _Finding, folder: Path) -> None:
    name = finding.example.biomodels_id
    finding.summaries.write(folder / f"{name}.csv")
    finding.sbml.write(folder / f"{name}.xml")
    for kind, figure in _figures(finding):
        with write_whole(folder / f"{name}_{kind}.png") as stream:
            figure.savefig(stream, format="png")


def _figures(finding: _Finding) -> Iterator[tuple[str, Any]]:
    from sbmlmicro.report.figures.engines import plot_convergence, plot_engines

    title = f"{finding.model.name} ({finding.example.biomodels_id})"
    yield "results", plot_engines(finding.summaries, title, time_label(finding.model))
    yield "convergence", plot_convergence(finding.summaries, title, time_label(finding.model))
