"""The report of `simulate`, for an archive whose SED-ML says what to run."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.archives.run.result import ArchiveResult, ExperimentResult
from sbmlmicro.archives.run.series import as_runs, in_line
from sbmlmicro.archives.sedml.experiment import Plot
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.report.html.blocks import (
    notice,
    paragraph,
    part,
    prose,
    result_table,
    switch,
    table,
    verdict,
)
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.html.page import section
from sbmlmicro.report.html.results import TOGETHER, across_runs
from sbmlmicro.report.markup import Markup, markup
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import provenance

_MOST_OUTPUTS = 30  # plots, and as many tables
_ROWS = 30


def write_archive_report(request: ReportRequest, result: ArchiveResult) -> None:
    outcomes = result.outcomes
    plots = [(f, each, id, plot) for f, each in outcomes.items() for id, plot in each.plots.items()]
    share = 1 / max(1, min(len(plots), _MOST_OUTPUTS))
    figures = {
        f"{plot.name or id} ({file}/{id})": _plot(each, plot, share)
        for file, each, id, plot in plots[:_MOST_OUTPUTS]
    }
    tables = [
        part(
            name,
            result_table({t: c[:_ROWS] for t, c in each.columns.items()}, len(each), "NaN"),
            is_open=False,
        )
        for name, each in list(result.reports.items())[:_MOST_OUTPUTS]
    ]
    compared = [
        (each.report, each.expected, verdict(each.verdict), prose(each.detail))
        for each in result.comparisons
    ]
    tasks = [
        (file, id, f"{task.runs:,}", " and ".join(task.methods))
        for file, each in outcomes.items()
        for id, task in each.tasks.items()
    ]
    expected = table(("report", "against", "verdict", "detail"), compared)
    sections = [
        section("Expected results", expected or paragraph("The archive holds none.")),
        section("Plots", _truncation_notice(plots), switch("Plot", figures)),
        section("Tables", _truncation_notice(list(result.reports)), tables),
        section("Tasks", table(("file", "task", "runs", "method"), tasks, numeric=[2])),
    ]
    archive = Archive(request.arguments["file"])
    record = provenance(Path(archive.file).name, archive.digest, 0)
    del record["seed"]  # each task has its own
    line = f"{counted(len(tasks), 'task')}, with the seeds and settings of the archive's SED-ML"
    write_report(request, record, line, sections)


def _truncation_notice(outputs: Sequence[object]) -> Markup | None:
    text = f"These are the first {_MOST_OUTPUTS} of {len(outputs):,}. `-o` writes them all."
    return notice(text) if len(outputs) > _MOST_OUTPUTS else None


def _plot(outcome: ExperimentResult, plot: Plot, share: float) -> Markup:
    """A plot's chart. Many runs with the same x, repetitions or a scan, show as their mean."""
    generators = outcome.experiment.generators
    labels = [curve.name or generators[curve.y].name or curve.y for curve in plot.curves]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({c.id})" for label, c in zip(labels, plot.curves, strict=True)]
    pairs = [
        in_line([outcome.generated[c.x], outcome.generated[c.y]], plot.where) for c in plot.curves
    ]
    curves = {label: (as_runs(x), as_runs(y)) for label, (x, y) in zip(labels, pairs, strict=True)}
    runs = max(len(y) for _, y in curves.values())
    x_label = plot.x.name or generators[plot.curves[0].x].name or plot.curves[0].x
    if runs > TOGETHER and all((x == x[0]).all() for x, _ in curves.values()):
        means = (across_runs((label,), x[0], y) for label, (x, y) in curves.items())
        figure = chart(
            [Facet("Curve")],
            means,
            len(curves),
            x_label,
            panels=False,
            share=share,
            y_label=plot.y.name,
        )
        return markup(paragraph(f"Lines are means of {runs:,} runs."), figure)
    total = sum(len(y) for _, y in curves.values())
    lines = (line for run in range(runs) for line in _of_one_run(curves, run))
    facets = [Facet("Curve"), Facet("Run")]
    return chart(facets, lines, total, x_label, panels=runs > 1, share=share, y_label=plot.y.name)


def _of_one_run(curves: dict[str, tuple[Floats, Floats]], run: int) -> Iterator[ChartLine]:
    for label, (x, y) in curves.items():
        if run < len(y):
            known = np.isfinite(x[run])  # a shorter run is padded
            yield ChartLine((label, f"run {run}"), x[run][known], y[run][known])
