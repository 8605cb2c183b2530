"""The report of `survey`."""

import json
from collections.abc import Iterator

import numpy as np

from sbmlmicro.analysis.survey.design import Design
from sbmlmicro.analysis.survey.result import SERIES, SurveyResult, setting, total_flow
from sbmlmicro.analysis.survey.tables import POPULATION_WEIGHT, took_part
from sbmlmicro.expr.tree import ONE, ZERO, Draw, Expr, rewrite
from sbmlmicro.model.common.nodes import from_python
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.report.html.blocks import code, facts, notice, paragraph, part, result_table, table
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.html.disease import model_sections
from sbmlmicro.report.html.page import section
from sbmlmicro.report.markup import Markup, markup, tag
from sbmlmicro.report.spelling import Spelling
from sbmlmicro.running.inputs import path_of
from sbmlmicro.running.microsimulation.page import as_written
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest

_ROWS = 20
_PERCENTILES = np.arange(1.0, 100.0)
_DESIGN_FILE = "design.yaml"


def write_survey_report(
    request: ReportRequest, result: SurveyResult, design: Design, model: Model, written: Model
) -> None:
    sections = [
        section("Flow", _flow(result)),
        section("True and observed", _comparison(result)),
        section("First rows", _first_rows(result)),
        section("Design", _design(design, Spelling(model), result.has_population_weights)),
        *model_sections(as_written(model, written, request)),
    ]
    if path_of(request.arguments["design"]) is None:
        sections.insert(4, section("Design file", _design_file(request.arguments["design"])))
        arguments = {**request.arguments, "design": _DESIGN_FILE}
        request = ReportRequest(request.path, request.function, arguments)
    write_report(request, result.provenance, setting(result), sections, model.description)


def _flow(result: SurveyResult) -> Markup:
    meaning = (
        "The invited are `excluded`, `refused` or `took part`. At each follow-up, those who took "
        "part have `died` or `dropped out` by then, whichever came first, or are `seen`."
    )
    if result.has_population_weights:
        meaning += " These are counts of the population's rows, and are not weighted."
    return markup(paragraph(meaning), result_table(total_flow(result.flow)))


def _comparison(result: SurveyResult) -> Markup:
    found = result.comparison
    if not len(found):
        return markup()
    meaning = (
        "`eligible` is the truth among all who were invited and eligible, `true` is the truth "
        "where a value was recorded, and `observed` is what was recorded. So the first gap comes "
        "from who is left out, and the second from errors of measurement. Each person counts by "
        "their `weight`. The dead count only in registers."
    )
    if result.has_population_weights:
        meaning += (
            " `weight` is the row's population weight over its probability of being invited. The "
            "columns `eligible` and `recorded` count rows. `eligible people` and `recorded people` "
            "estimate how many people they stand for in one repetition."
        )
    lines = list(_distributions(result))
    facets = [Facet("Measurement"), Facet("Values"), Facet("Time", is_single=True)]
    figure = chart(facets, lines, len(lines), "percentile")
    columns = {title.replace("_", " "): cells for title, cells in found.columns.items()}
    remark = paragraph("Where nothing is measured with error, the observed line hides a true one.")
    return markup(paragraph(meaning), result_table(columns), part("Distributions", remark, figure))


def _distributions(result: SurveyResult) -> Iterator[ChartLine]:
    for name, time, found in result.series():
        for kind, series in found.items():
            each = series.positive
            if len(each.values):
                values = np.percentile(
                    each.values, _PERCENTILES, weights=each.weights, method="inverted_cdf"
                )
                keys = name, SERIES[kind], f"{result.time_label} {time}"
                yield ChartLine(keys, _PERCENTILES, values)


def _first_rows(result: SurveyResult) -> Markup:
    if not len(result):
        return markup()
    matched = np.flatnonzero(took_part(result.truth.columns))[:_ROWS]
    titles = ["individual", "time", "status"]
    titles += ["weight", POPULATION_WEIGHT] if result.has_population_weights else []
    columns = {title: result[title][:_ROWS] for title in titles}
    for name in result.measurements:
        true, observed = result.truth[name][matched], result[name][:_ROWS]
        columns[name] = observed
        if not np.array_equal(true, observed, equal_nan=true.dtype.kind == "f"):
            columns[f"{name}, true"] = true
    meaning = "The true values stand beside the data where they differ. `-o` writes all the data."
    return markup(paragraph(meaning), result_table(columns, len(result)))


def _design(design: Design, spelling: Spelling, is_weighted: bool) -> Markup:
    def shown(definition: Definition, default: Expr | None = None) -> Markup:
        if definition.value == default:
            return markup()
        return code(spelling.text(rewrite(definition.value, _unnamed)))

    unit = "rows" if is_weighted else "people"
    at_random = f"{design.size:,} {unit} at random" if design.size else None
    entries = {
        "sample": at_random or markup("each with the probability ", shown(design.invitation)),
        "baseline": str(design.times[0]),
        "follow-up": ", ".join(map(str, design.times[1:])),
        "eligible": shown(design.eligible, ONE),
        "refusal": shown(design.refusal, ZERO),
        "dropout": shown(design.dropout, ZERO),
    }
    rows = [
        (
            code(item.name),
            "register" if item.is_register else "visit",
            shown(item.value),
            shown(item.observed, item.value.value),
            shown(item.missing, ZERO),
            shown(item.when, ONE),
        )
        for item in design.items
    ]
    items = table(("name", "source", "value", "observed", "missing", "when"), rows)
    return markup(design.description and tag("p", design.description), facts(entries), items)


def _unnamed(node: Expr) -> Expr:
    return Draw(node.distribution, node.args) if isinstance(node, Draw) else node


def _design_file(content: object) -> Markup:
    text = json.dumps(from_python(content).plain(), indent=2, ensure_ascii=False)  # it is YAML too
    remark = notice(f"The design came from Python. Save this as `{_DESIGN_FILE}`.")
    return markup(remark, tag("pre", text, class_="design"))
