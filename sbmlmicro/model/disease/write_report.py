"""Write a `Report` as a model file's `report`."""

from collections.abc import Callable, Iterable

from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.common.yaml_output import inline, present
from sbmlmicro.model.disease.report import Report


def report_content(
    report: Report, definitions: Callable[[Iterable[Definition]], dict[str, object]]
) -> dict[str, object]:
    ends = report.intervals
    return present(
        {
            "by": {group.column: definitions(group.labels) for group in report.by},
            "intervals": None if ends == 1 else ends if isinstance(ends, int) else inline(ends),
            "measures": definitions(report.measures),
        }
    )
