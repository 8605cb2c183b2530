"""Chart a calibrated model against its targets."""

from collections.abc import Sequence
from dataclasses import dataclass

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.markup import Markup


@dataclass(frozen=True)
class FitSeries:
    measure: str
    group: str  # its scenario, starting state and stratum, if there are any
    times: Floats
    fitted: Floats
    target_times: Floats
    observed: Floats


def fit_chart(series: Sequence[FitSeries], time_label: str) -> Markup:
    has_groups, lines = any(each.group for each in series), []
    for each in series:
        keys = each.measure, *[each.group or "everyone"] * has_groups
        order = each.target_times.argsort(kind="stable")
        lines.append(ChartLine((*keys, "model"), each.times, each.fitted))
        lines.append(ChartLine((*keys, "targets"), each.target_times[order], each.observed[order]))
    kinds = Facet("Show", marks={"model": "line", "targets": "circle"})
    facets = [Facet("Measure"), *[Facet("Group")] * has_groups, kinds]
    return chart(facets, lines, len(lines), time_label)
