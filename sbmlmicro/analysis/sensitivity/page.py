"""The report of `sensitivity`."""

from sbmlmicro.analysis.sensitivity.result import Sensitivity
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.report.figures.sensitivity import influence_view
from sbmlmicro.report.html.blocks import paragraph, part, result_table
from sbmlmicro.report.html.page import section
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import setting
from sbmlmicro.running.sweeps.solver import AnyModel


def write_sensitivity_report(request: ReportRequest, result: Sensitivity, model: AnyModel) -> None:
    last, record = result.at_the_end, result.provenance
    title = f"Values at {result.time_label} {shortest(last['time'][0])}"
    cells = {name: column for name, column in last.columns.items() if name != "time"}
    meaning = "For a `distribution`, `low` and `high` hold its central 95%."
    sections = [
        section(
            "Results",
            map(paragraph, result.notes),
            influence_view(result.for_figures, result.time_label),
            part(title, result_table(cells), is_open=len(last) <= 40),
        ),
        section(
            "Ranges",
            result_table(result.ranges.columns),
            paragraph(meaning) if "distribution" in result.ranges["from"] else None,
        ),
        *kind_of(model).sections(),
    ]
    line = f"Sensitivity ({record['method']}, {counted(record['runs'], 'run')}): {setting(record)}"
    write_report(request, record, line, sections, model.description)
