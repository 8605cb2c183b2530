"""The HTML report of `crosscheck`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import zip_longest

from sbmlmicro.base.numbers import counted
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.report.html import blocks
from sbmlmicro.report.html.blocks import paragraph, verdict
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.html.disease import model_sections
from sbmlmicro.report.html.page import section
from sbmlmicro.report.html.results import line_count, summary_facets, summary_lines
from sbmlmicro.report.markup import Markup, markup, tag
from sbmlmicro.results.table import Table
from sbmlmicro.running.microsimulation.page import as_written, measure_definitions
from sbmlmicro.running.microsimulation.run import time_label
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.sbml.document import Document
from sbmlmicro.verify.crosscheck.exact import FALSE_ALARM
from sbmlmicro.verify.crosscheck.result import Crosscheck

ENGINE_MARKS = {"exact": "line", "native engine": "circle", "SBML Arrays": "plus"}


def write_crosscheck_report(
    request: ReportRequest,
    result: Crosscheck,
    opened: Model | Document,
    model: Model,
    summaries: Mapping[str, Table],
) -> None:
    """`summaries` are the exact solver's and the native engine's, where they were compared."""
    checks, record = result.checks, result.provenance
    unsettled = sum(check.verdict not in blocks.VERDICTS for check in checks)
    outcome = "No difference was found" if result.ok else "A difference was found"
    rows = [
        (
            check.against,
            verdict(check.verdict),
            blocks.prose(check.detail),
        )
        for check in checks
    ]
    verdicts = (
        tag("p", verdict(outcome, result.ok)),
        blocks.notice(f"{unsettled} of the {len(checks)} checks could not be made.")
        if unsettled
        else None,
        blocks.table(("the native engine against", "verdict", "detail"), rows),
    )
    sections = [
        section("Checks", verdicts),
        section("Against the exact solver", _exact_chart(model, summaries, record["repetitions"])),
        *model_sections(as_written(model, opened, request)),
    ]
    people = counted(model.population.size, "person", "people")
    repetitions = counted(record["repetitions"], "repetition")
    line = f"Cross-check: {people}, {repetitions}, seed {record['seed']}"
    write_report(request, record, line, sections, model.description)


def _exact_chart(model: Model, summaries: Mapping[str, Table], repetitions: int) -> Markup:
    if not summaries:
        return markup()
    exact = summaries["exact"]
    facets = [
        *summary_facets(exact, measure_definitions(model)),
        Facet("Engine", marks=ENGINE_MARKS),
    ]
    total = sum(map(line_count, summaries.values()))
    meaning = (
        f"The mean of {counted(repetitions, 'repetition')}, beside its expected value. Plain "
        f"counts, sums and means are tested, at a false-alarm rate below {FALSE_ALARM:g}. For "
        "any other measure, the line is its formula at the expected totals."
    )
    return markup(
        paragraph(meaning), chart(facets, interleaved_lines(summaries), total, time_label(model))
    )


def interleaved_lines(summaries: Mapping[str, Table], *more_keys: str) -> Iterator[ChartLine]:
    """Yield the engines' lines in turn, so that a truncated chart still has every engine."""
    each = [
        summary_lines(table, name, *more_keys, spread=False) for name, table in summaries.items()
    ]
    return (line for lines in zip_longest(*each) for line in lines if line)
