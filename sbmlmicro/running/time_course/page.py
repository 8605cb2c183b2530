"""The report of `simulate`."""

from collections.abc import Mapping, Sequence

from sbmlmicro.base.numbers import counted
from sbmlmicro.report.html.blocks import paragraph
from sbmlmicro.report.html.charts import MOST_LINES
from sbmlmicro.report.html.page import section
from sbmlmicro.report.html.results import course_view, repetitions_view
from sbmlmicro.running.kinds.choose import source_of
from sbmlmicro.running.pages.frame import write_report
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.results import TimeCourse
from sbmlmicro.running.time_course.selection import Selected
from sbmlmicro.sbml.elements import SbmlModel, Symbol


def write_course_report(
    request: ReportRequest,
    course: TimeCourse,
    content: object,
    sbml: SbmlModel,
    selection: Sequence[Selected],
    quantities: Mapping[str, str],
) -> None:
    """`content` is the input, a model or SBML, and `sbml` is what the interpreter ran."""
    source = source_of(content)
    record, has_statistics = course.provenance, bool(request.arguments["stats"])
    captions = [
        (item.titles, _caption(sbml.symbols[item.symbol], quantities)) for item in selection
    ]
    names = {title: text for titles, text in captions for title in titles[:MOST_LINES] if text}
    repetitions = counted(record["repetitions"], "repetition")
    means = f"Lines are means of {repetitions}. Bands show how single repetitions vary."
    results = paragraph(means) if record["repetitions"] > 1 else None
    sections = [
        section("Results", results, course_view(course, names, has_statistics)),
        section("Some repetitions", repetitions_view(course, names)),
        *source.course_sections(sbml),
    ]
    line = f"method {record['method']}, {repetitions}, seed {record['seed']}"
    write_report(request, record, line, sections, source.description)


def _caption(symbol: Symbol, quantities: Mapping[str, str]) -> str:
    """The symbol's name, and for a species whether it is an amount or a concentration."""
    parts = [symbol.name] if symbol.name not in ("", symbol.id) else []
    if symbol.kind == "species":
        is_amount = symbol.has_only_substance_units
        parts.append(quantities.get(symbol.id, "amount" if is_amount else "concentration"))
    return ", ".join(parts)
