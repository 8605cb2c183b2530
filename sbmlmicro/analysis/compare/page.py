"""The report of `compare`."""

import numpy as np

from sbmlmicro.analysis.compare.findings import ComparisonFindings, plane_of, titles_of
from sbmlmicro.analysis.compare.result import (
    Comparison,
    differences_table,
    setting_of,
    totals_table,
)
from sbmlmicro.analysis.compare.scenarios import ScenarioRuns
from sbmlmicro.base.numbers import shortest
from sbmlmicro.model.common.joint import joint_text
from sbmlmicro.report.html.blocks import code, listing, notice, paragraph, part, result_table
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.html.page import section
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.results.columns import Columns
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.sweeps.solver import AnyModel

_MOST_DOTS = 1_000  # for one scenario; of more, a chart would keep only the extremes
_DOTS_IN_ALL = 20_000
_WTP = "willingness to pay"


def write_comparison_report(
    request: ReportRequest,
    result: Comparison,
    findings: ComparisonFindings,
    runs: ScenarioRuns[AnyModel],
) -> None:
    model = runs.model
    sections = [
        section("Comparison", _tables(result, findings)),
        section("Cost-effectiveness plane", _plane(findings)),
        section("Acceptability", _acceptability(findings)),
        section("Value of information", _information(findings)),
        section("Scenarios", _scenarios(findings, runs)),
        *kind_of(model).sections(),
    ]
    line = f"{kind_of(model).horizon}, {setting_of(result.provenance)}"
    write_report(request, result.provenance, line, sections, model.description)


def _tables(result: Comparison, findings: ComparisonFindings) -> Markup:
    def differences(columns: Columns) -> Content:
        shown = differences_table(findings, columns)
        return result_table(shown) if shown else None

    has_more = len(findings.scenarios) > 2
    return markup(
        result_table(totals_table(findings)),
        map(paragraph, result.notes),
        part("Differences", differences(result.columns)),
        part("Every difference", differences(result.differences.columns), is_open=False)
        if has_more
        else None,
        _intervals(findings),
    )


def _intervals(findings: ComparisonFindings) -> Content:
    if not findings.draws:
        return None
    columns = {"scenario": np.array(findings.scenarios)}
    low, high = np.quantile(findings.draws.means, [0.025, 0.975], axis=0)
    for at, title in enumerate(titles_of(findings.outcomes)):
        columns |= {f"{title}, 2.5%": low[:, at], f"{title}, 97.5%": high[:, at]}
    return part("Where 95% of the draws lie", result_table(columns))


def _plane(findings: ComparisonFindings) -> Content:
    if not findings.axes:
        return None
    plane, names = plane_of(findings, findings.axes), findings.scenarios
    lines, marks, cut = [], {"mean": "circle", "frontier": "line"}, None
    if plane.clouds is None:
        lines += [ChartLine((name, "mean"), *plane.means[[at]].T) for at, name in enumerate(names)]
    else:
        most, marks = min(_MOST_DOTS, _DOTS_IN_ALL // len(names)), {"draw": "dot"} | marks
        for at, name in enumerate(names):
            lines.append(ChartLine((name, "draw"), *plane.clouds[: most if at else 1, at].T))
        if (count := len(plane.clouds)) > most:
            cut = notice(f"These are the first {most:,} of {count:,} draws.")
    efficient = "(efficient scenarios)"
    lines.append(ChartLine((efficient, "frontier"), *plane.frontier.T))
    if plane.clouds is not None:
        lines.append(ChartLine((efficient, "mean"), *plane.frontier.T))
    facets = [Facet("Scenario"), Facet("Show", marks=marks)]
    meaning = "The frontier joins the efficient scenarios, and its slopes are their ICERs."
    view = chart(facets, lines, len(lines), plane.x_label, y_label=plane.y_label, panels=False)
    return markup(paragraph(meaning), cut, view)


def _acceptability(findings: ComparisonFindings) -> Content:
    if not (acceptabilities := findings.acceptabilities):
        return None
    prices = np.array([each.price for each in acceptabilities])
    shares = np.array([each.probability for each in acceptabilities]).T
    optimal = np.array([each.optimal for each in acceptabilities])
    lines = []
    for at, name in enumerate(findings.scenarios):
        lines.append(ChartLine((name, "curve"), prices, shares[at]))
        if (chosen := optimal == at).any():
            lines.append(ChartLine((name, "frontier"), prices[chosen], shares[at, chosen]))
    facets = [Facet("Scenario"), Facet("Show", marks={"curve": "line", "frontier": "circle"})]
    meaning = (
        "A curve is the share of draws in which a scenario has the highest net benefit. The "
        "frontier marks the one to choose: that with the highest mean, however often it wins."
    )
    view = chart(facets, lines, len(lines), _WTP, y_label="probability of being best", panels=False)
    return markup(paragraph(meaning), view)


def _information(findings: ComparisonFindings) -> Content:
    if not (acceptabilities := findings.acceptabilities):
        return None
    prices, evpi, noise = np.array(
        [(one.price, one.evpi, one.evpi_noise) for one in acceptabilities]
    ).T
    lines = [ChartLine(("EVPI",), prices, evpi)]
    if (noise > 0).any():
        lines.append(ChartLine(("the part due to Monte Carlo error, estimated",), prices, noise))
    meaning = "EVPI is what choosing with all drawn parameters known would add to net benefit."
    view = chart([Facet("Line")], lines, len(lines), _WTP, y_label=findings.scope, panels=False)
    return markup(paragraph(meaning), view)


def _scenarios(findings: ComparisonFindings, runs: ScenarioRuns[AnyModel]) -> Markup:
    model = runs.model
    by_name = {each.name: each for each in model.scenarios}
    rows = [
        (
            each.name,
            [tag("div", code(change)) for change in runs.changes(each.name)] or "nothing",
            shortest(each.since) if each.since else None,
            each.note,
        )
        for each in (by_name[name] for name in findings.scenarios)
    ]
    drawn = findings.draws.parameters if findings.draws else {}
    distributions = [
        (each.name, code(runs.text(each.value)))
        for each in model.distributions
        if each.name in drawn
    ]
    distributions += [
        (", ".join(group.names), markup(joint_text(group)))
        for group in model.joint
        if group.names[0] in drawn
    ]
    return markup(
        listing("What each changes", ("scenario", "changes", "from time", "note"), rows),
        listing("Distributions", ("parameter", "drawn from"), distributions),
    )
