"""What every report has: a heading, the run's warnings, and how to repeat it."""

import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from sbmlmicro.base.errors import kept_warnings
from sbmlmicro.base.files import write_whole
from sbmlmicro.base.tables.frames import is_table
from sbmlmicro.report.html.blocks import code, facts, notice, paragraph, part
from sbmlmicro.report.html.page import Section, page, section
from sbmlmicro.report.markup import Content, Markup, markup, tag
from sbmlmicro.running.inputs import open_source, path_of
from sbmlmicro.running.pages.request import ReportRequest

_LIBRARIES = ("numpy", "llvmlite", "scikit-sundae")  # those whose versions can affect results
_MOST_WARNINGS = 20
_SHOWN_ELSEWHERE = ("program", "version", "model")


def write_report(
    request: ReportRequest,
    record: Mapping[str, Any],
    setting: str,
    sections: Iterable[Section],
    description: str = "",
) -> None:
    """`record` is the result's provenance, and `setting` is its one-line summary."""
    warnings = kept_warnings()
    more = len(warnings) - _MOST_WARNINGS
    lead = (
        tag("p", setting, class_="setting"),
        description and tag("p", description),
        [notice(f"Warning: {text}") for text in warnings[:_MOST_WARNINGS]],
        notice(f"There were {more:,} more warnings.") if more > 0 else None,
    )
    repeating = section("How to repeat this", _how_to_repeat(request, record))
    content = page(record["model"] or "Model", lead, [*sections, repeating])
    with write_whole(request.path) as stream:
        stream.write(content)


def _how_to_repeat(request: ReportRequest, record: Mapping[str, Any]) -> Markup:
    stand_ins, remarks = {}, []
    for name in ("model", "file", "sbml"):
        if (given := request.arguments.get(name)) is not None and path_of(given) is None:
            stand_ins[name], remark = _stand_in(name, given)
            remarks.append(remark)
    if is_table(request.arguments.get("population")):
        stand_ins["population"] = "population.csv"
        remarks.append(notice("The population came from Python. Save it as population.csv."))
    entries: dict[str, Content] = {
        name.replace("_", " "): _shown(value)
        for name, value in record.items()
        if name not in _SHOWN_ELSEWHERE and value is not None
    }
    versions = [f"sbmlmicro {record['version']}", f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):  # scikit-sundae has no wheel for ARM Linux
            versions.append(f"{name} {version(name)}")
    entries["versions"] = ", ".join(versions)
    return markup(
        tag("pre", request.command(stand_ins, "seed" in record), class_="command"),
        paragraph("With the same files and versions, this gives the same numbers."),
        remarks,
        facts(entries),
    )


def _stand_in(argument: str, given: Any) -> tuple[str, Markup]:
    """A file name for an argument that was built in Python, and how to get that file."""
    source = open_source(given)
    name, advice = source.how_to_save(argument)
    if (text := source.text_for_report()) is None:
        return name, notice(advice)
    title = f"The model came from Python: save this as {name}"
    return name, part(title, tag("pre", text, class_="model"), is_open=False)


def _shown(value: object) -> Content:
    if isinstance(value, Mapping):
        return code(", ".join(f"{key} = {entry}" for key, entry in value.items()))
    return code(str(value))
