"""The results of running an archive."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from sbmlmicro.archives.run.expected import ReportComparison
from sbmlmicro.archives.run.series import as_runs, in_line
from sbmlmicro.archives.run.tasks import TaskRun
from sbmlmicro.archives.sedml.experiment import Experiment, Plot
from sbmlmicro.base.errors import OptionError, did_you_mean
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.results.text import as_text
from sbmlmicro.running.results import TimeCourse

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class ExperimentResult:
    """The results of one SED-ML file. Each mapping is by id."""

    experiment: Experiment
    tasks: Mapping[str, TaskRun]
    generated: Mapping[str, Floats]
    reports: Mapping[str, TimeCourse]  # without the empty reports
    comparisons: tuple[ReportComparison, ...]

    @property
    def plots(self) -> dict[str, Plot]:
        outputs = self.experiment.outputs.items()
        return {id: plot for id, plot in outputs if isinstance(plot, Plot) and plot.curves}

    @property
    def empty(self) -> list[str]:
        filled = {*self.reports, *self.plots}
        return [id for id in self.experiment.outputs if id not in filled]

    def figure(self, id: str) -> Figure:
        from sbmlmicro.report.figures.curves import FigureLine, Scale, plot_curves

        plot, generators, lines = self.plots[id], self.experiment.generators, []
        for curve in plot.curves:
            x, y = in_line([self.generated[curve.x], self.generated[curve.y]], plot.where)
            lines.append(
                FigureLine(curve.name or generators[curve.y].name or curve.y, *map(as_runs, (x, y)))
            )
        across = replace(plot.x, name=plot.x.name or generators[plot.curves[0].x].name)
        return plot_curves(plot.name or id, lines, Scale(**vars(across)), Scale(**vars(plot.y)))


@dataclass(frozen=True, repr=False)
class ArchiveResult:
    """Reports and plots are named by SED-ML file and id, as in `simulation.sedml/all_runs`."""

    outcomes: Mapping[str, ExperimentResult]  # by SED-ML file
    skipped: Mapping[str, str] = field(default_factory=dict)  # files that were not run, and why

    @property
    def reports(self) -> dict[str, TimeCourse]:
        outcomes = self.outcomes.items()
        return {f"{f}/{id}": table for f, each in outcomes for id, table in each.reports.items()}

    @property
    def plots(self) -> list[str]:
        return [f"{file}/{id}" for file, each in self.outcomes.items() for id in each.plots]

    @property
    def comparisons(self) -> list[ReportComparison]:
        return [comparison for each in self.outcomes.values() for comparison in each.comparisons]

    @property
    def ok(self) -> bool:
        """Whether nothing differs from what the archive expects."""
        return all(comparison.verdict != "differs" for comparison in self.comparisons)

    def plot(self, name: str | None = None) -> Figure:
        """Draw the plot `name`, by default the first."""
        if (name := name or next(iter(self.plots), "")) not in self.plots:
            message = f"there is no plot `{name}`" if name else "the archive has no plot"
            raise OptionError(message, hint=did_you_mean(name, self.plots))
        file, _, id = name.rpartition("/")
        return self.outcomes[file].figure(id)

    def __repr__(self) -> str:
        return self.text(with_tables=False)

    def text(self, with_tables: bool) -> str:
        lines = [line for file in self.outcomes for line in self._summary_lines(file, with_tables)]
        lines += [f"{file} was not run: {reason}" for file, reason in self.skipped.items()]
        verdicts = list(map(str, self.comparisons))
        return "\n".join([*lines, "", *(verdicts or ["No expected results were found."])])

    def _summary_lines(self, file: str, with_tables: bool) -> Iterator[str]:
        outcome = self.outcomes[file]
        yield file
        for id, task in outcome.tasks.items():
            yield f"  task {id}: {counted(task.runs, 'run')} by {' and '.join(task.methods)}"
        for id, table in outcome.reports.items():
            yield f"  report {id}: {counted(len(table), 'row')}"
            if with_tables:
                rows = as_text(table.columns, most_rows=12, most_columns=10).splitlines()
                yield from (f"    {row}" for row in rows)
        if outcome.plots:
            yield f"  plots: {', '.join(outcome.plots)}"
        if outcome.plots and outcome.experiment.has_styles:
            yield "  the file's styles of lines and markers are not applied"
        if outcome.empty:
            yield f"  outputs that the file leaves empty: {', '.join(outcome.empty)}"
