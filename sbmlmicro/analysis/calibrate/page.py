"""The report of `calibrate`."""

from sbmlmicro.analysis.calibrate.result import Calibration
from sbmlmicro.report.html.blocks import notice, paragraph, part, result_table
from sbmlmicro.report.html.fit import fit_chart
from sbmlmicro.report.html.page import section
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.provenance import setting


def write_calibration_report(request: ReportRequest, result: Calibration, in_python: bool) -> None:
    meaning = (
        "Lines are the fitted model and circles the targets. A count out of `n` is shown divided "
        "by it. `distance` is a target's part of the loss."
    )
    sections = [
        section("Estimates", result_table(result.columns), map(paragraph, result.notes)),
        section(
            "Fit",
            paragraph(meaning),
            fit_chart(result.series, result.time_label),
            part("Targets", result_table(result.fit.columns), is_open=len(result.fit) <= 40),
            notice("The targets came from Python. To repeat this, save them as `targets.csv`.")
            if in_python
            else None,
        ),
        *kind_of(result.model).sections(),
    ]
    line = f"Calibration: {setting(result.provenance)}"
    write_report(request, result.provenance, line, sections, result.model.description)
