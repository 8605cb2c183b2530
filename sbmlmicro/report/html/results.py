"""Charts and tables of summaries and of time courses."""

from collections.abc import Iterator, Mapping

import numpy as np

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.report.html.blocks import MOST_ROWS, paragraph, part, result_table
from sbmlmicro.report.html.charts import ChartLine, Facet, chart
from sbmlmicro.report.markup import Markup, markup
from sbmlmicro.results.table import Table
from sbmlmicro.results.text import percentile_columns, readable

_SPREAD = ("sd", "min", "max")
TOGETHER = 7  # lines in one panel: as many as there are colours


def by_columns(summary: Table) -> list[str]:
    titles = list(summary.columns)
    return titles[titles.index("time") + 1 : titles.index("measure")]


def summary_lines(summary: Table, *more_keys: str, spread: bool = True) -> Iterator[ChartLine]:
    """Yield lines keyed by measure, then by each `by`. Every time must have the same rows."""
    keys, count = ["measure", *by_columns(summary)], line_count(summary)
    for at in range(count):
        yield ChartLine(
            (*(str(summary[title][at]) for title in keys), *more_keys),
            summary["time"][at::count],
            summary["mean"][at::count],
            {name: summary[name][at::count] for name in _SPREAD if spread},
        )


def line_count(summary: Table) -> int:
    return int(np.sum(summary["time"] == summary["time"][0]))


def summary_facets(summary: Table, definitions: Mapping[str, str]) -> list[Facet]:
    return [Facet("Measure", captions=definitions), *map(Facet, by_columns(summary))]


def summary_view(summary: Table, time_label: str, definitions: Mapping[str, str]) -> Markup:
    """`definitions` gives each measure's expression."""
    repetitions, end = summary.provenance["repetitions"], summary["time"][-1]
    last = summary.where(time=end).columns
    hidden = ["time"]
    if repetitions == 1:
        hidden += [*_SPREAD, "n", *percentile_columns(last)]
    figure = chart(
        summary_facets(summary, definitions),
        summary_lines(summary, spread=repetitions != 1),
        line_count(summary),
        time_label,
        sd_meaning="of one run" if repetitions is None else "across repetitions",
    )
    values = result_table({name: cells for name, cells in last.items() if name not in hidden})
    title = f"Values at the end: {time_label} {end}"
    return markup(figure, part(title, values, is_open=line_count(summary) <= 40))


def course_view(course: Table, names: Mapping[str, str], has_statistics: bool) -> Markup:
    """`names` gives a readable name for those columns that have one."""
    titles = _quantities(course, has_statistics)
    times = course["time"][: len(course) // _runs(course)]
    lines = (_course_line(course, title, has_statistics) for title in titles)
    listed = titles[:MOST_ROWS]
    ends = [_course_line(course, title, has_statistics, slice(-1, None)) for title in listed]
    columns = {
        "quantity": np.array(listed),
        "meaning": np.array([names.get(title, "") for title in listed]),
        "mean" if ends and ends[0].spread else "value": np.array([end.y[0] for end in ends]),
    }
    for name in ends[0].spread if ends else ():
        columns[name] = np.array([end.spread[name][0] for end in ends])
    figure = chart(
        [Facet("Quantity", captions=names)],
        lines,
        len(titles),
        "time",
        panels=len(titles) > TOGETHER,
    )
    values = result_table(columns, len(titles), course.nan_text)
    title = f"Values at the end: time {readable(times[-1])}"
    return markup(figure, part(title, values, is_open=len(titles) <= 40))


def repetitions_view(course: Table, names: Mapping[str, str]) -> Markup:
    """Chart the first few repetitions separately, or nothing if there is only one."""
    if (runs := _runs(course)) == 1:
        return markup()
    titles, points = _quantities(course, False), len(course) // runs
    shown = range(min(runs, TOGETHER))
    lines = (
        ChartLine(
            (title, f"repetition {run}"),
            course["time"][:points],
            course[title].reshape(runs, -1)[run],
        )
        for title in titles
        for run in shown
    )
    facets = [Facet("Quantity", captions=names), Facet("Repetition")]
    return markup(
        paragraph(f"The first {len(shown)} of the {runs:,} repetitions."),
        chart(facets, lines, len(titles) * len(shown), "time"),
    )


def _runs(course: Table) -> int:
    return int(course["repetition"][-1]) + 1 if "repetition" in course.columns else 1


def _quantities(course: Table, has_statistics: bool) -> list[str]:
    titles = [title for title in course.columns if title not in ("time", "repetition")]
    return [title.removesuffix("-mean") for title in titles[::2]] if has_statistics else titles


def _course_line(
    course: Table, title: str, has_statistics: bool, rows: slice = slice(None)
) -> ChartLine:
    runs = _runs(course)
    times = course["time"][: len(course) // runs][rows]
    if has_statistics:
        mean, sd = (course[f"{title}-{name}"][rows] for name in ("mean", "sd"))
        return ChartLine((title,), times, mean, {"sd": sd})
    return across_runs((title,), times, course[title].reshape(runs, -1)[:, rows])


def across_runs(keys: tuple[str, ...], x: Floats, values: Floats) -> ChartLine:
    """The line of the mean over runs of `values[run, point]`, with its spread."""
    if len(values) == 1:
        return ChartLine(keys, x, values[0])
    with np.errstate(all="ignore"):
        low, high = values.min(axis=0), values.max(axis=0)
        sd = np.where(low == high, 0, values.std(axis=0, ddof=1))
        mean = np.where(low == high, low, values.mean(axis=0))
    return ChartLine(keys, x, mean, {"sd": sd, "min": low, "max": high})
