"""The HTML report of `reproduce`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from sbmlmicro.base.numbers import counted
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.report.html import blocks
from sbmlmicro.report.html.blocks import paragraph, part, result_table, switch, verdict
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.html.disease import diagram, rules, transitions
from sbmlmicro.report.html.page import section
from sbmlmicro.report.html.results import summary_facets
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.report.spelling import Spelling
from sbmlmicro.results.table import Table
from sbmlmicro.results.text import readable
from sbmlmicro.running.microsimulation.page import measure_definitions
from sbmlmicro.running.microsimulation.run import time_label
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.verify.crosscheck.page import ENGINE_MARKS, interleaved_lines
from sbmlmicro.verify.reproduce.result import KEY, Reproduction, against_the_authors, last_step

if TYPE_CHECKING:
    pass


def write_reproduction_report(
    request: ReportRequest, result: Reproduction, models: Mapping[str, Model]
) -> None:
    """`models` are the examples, by BioModels id."""
    outcome = "All five examples are reproduced" if result.ok else "NOT reproduced"
    examples = {
        f"{model.name} ({name})": _example(model, result.summaries[name])
        for name, model in models.items()
    }
    theirs = against_the_authors(result.published) if result.published else ()
    sections = [
        section(
            "Checks", tag("p", verdict(outcome, result.ok)), paragraph(KEY), _checks(result.checks)
        ),
        section("Examples", switch("Example", examples)),
        section(
            "The published figures",
            [paragraph(each) if isinstance(each, str) else result_table(each) for each in theirs],
        ),
    ]
    record = result.checks.provenance
    line = f"Watanabe, Barhak and Myers's examples, in every engine, seed {record['seed']}"
    write_report(request, {**record, "model": record["model"].capitalize()}, line, sections)


def _example(model: Model, summaries: Table) -> Markup:
    exact = summaries.where(engine="exact")
    lines: list[ChartLine] = []
    for count in np.unique(summaries.where(engine="native")["repetitions"])[::-1]:
        runs = summaries.where(repetitions=count)
        engines = exact, runs.where(engine="native"), runs.where(engine="arrayed")
        lines += interleaved_lines(
            dict(zip(ENGINE_MARKS, engines, strict=True)), counted(int(count), "run")
        )
    facets = summary_facets(exact, measure_definitions(model))
    facets += [Facet("Engine", marks=ENGINE_MARKS), Facet("Mean of", is_single=True)]
    spelling = Spelling(model)
    return markup(
        tag("p", model.description),
        diagram(model),
        chart(facets, lines, len(lines), time_label(model)),
        part("Means at the last step", result_table(last_step(summaries)), is_open=False),
        transitions(spelling),
        rules(spelling),
    )


def _checks(checks: Table) -> Markup:
    def cell(title: str, value: object) -> Content:
        if title.startswith("vs_"):  # a difference is given in words
            return verdict(str(value), blocks.VERDICTS.get(str(value), False))
        return readable(value) if isinstance(value, float) else str(value)

    rows = [
        [cell(title, checks[title][at]) for title in checks.columns] for at in range(len(checks))
    ]
    return blocks.table(list(checks.columns), rows)
