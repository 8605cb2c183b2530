"""Carry out `sensitivity`: run a design of parameter sets, and tabulate its statistics."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.sensitivity.factors import (
    Factor,
    default_ranges,
    factors_of,
)
from sbmlmicro.analysis.sensitivity.methods import METHODS
from sbmlmicro.analysis.sensitivity.result import Sensitivity
from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    LimitError,
    OptionError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.parts import OTHER
from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table, column_titles
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running import options
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.ranges import Range, ranges_text
from sbmlmicro.running.sweeps.runner import as_sets, running
from sbmlmicro.running.sweeps.solver import AnyModel, OutputAxes, Precision

_COMMON_NUMBERS = (
    "All runs use the same random numbers, so the results do not include Monte Carlo error. "
    "Another `--seed` shows how much it matters."
)
_COMMON_NUMBERS_IN_FLOWS = (
    "Each result is the mean of the repetitions. All runs use the same random numbers, but their "
    "paths diverge once their values differ, so part of a parameter's effect is Monte Carlo error. "
    "Another `--seed` shows how much, and more `--repetitions` reduce it."
)

_TOTALS = (
    "An outcome at an earlier time is the corrected total of a run that ends there, and is empty "
    "where none can, as at an odd time under `simpson`."
)


def run_sensitivity(
    configured: ConfiguredModel[AnyModel],
    ranges: Mapping[str, Range | None],
    *,
    method: str,
    count: int,
    measures: Sequence[str],
    time: float | None,
    output: PathLike | None,
    address: str | None,
    request: ReportRequest | None,
) -> Sensitivity:
    """Run the method's design with `count` draws, compute its statistics, and write the files."""
    adjusted, sampling, chosen = configured.adjusted, configured.sampling, METHODS[method]
    ranges = ranges or default_ranges(adjusted, configured.changes.values)
    if method == "sobol" and count * (len(ranges) + 2) > limits.SETS:
        raise LimitError(f"this would take more than {limits.SETS:,} runs", hint="lower --draws")
    factors = factors_of(ranges, configured)
    design = chosen.design(factors, count, sampling.seed)
    configured, sets = configured.varying(ranges), dict(zip(ranges, design.T, strict=True))
    layout, cells = _cells(configured.layout, measures, time, over_time=method == "prcc")
    if time is not None:
        configured.warn_of_times([float(time)])
    solver = configured.solver(layout)
    record = configured.record(solver.is_random)
    record |= {"vary": " ".join(ranges_text(ranges)), "method": method, "runs": len(design)}
    with ExitStack() as stack:
        write = stack.enter_context(table_writer(output, record)) if output else None
        runner = stack.enter_context(running(sampling, address))
        outputs = runner.run(solver, as_sets(sets), tuple(cells.tolist()))
        shown = _shown(layout, cells, outputs)
        cells, outputs = cells[shown], outputs[:, shown]
        _warn_of_undefined(layout, cells, outputs)
        statistics = chosen.statistics(
            design, _without_solver_error(outputs, configured.precision), sampling.seed
        )
        columns = _columns(layout, cells, list(ranges), statistics)
        if write:
            write(columns)
    result = Sensitivity(
        columns,
        record,
        ranges=Table(_range_columns(factors), record),
        sets=Table(sets, record),
        notes=(
            chosen.note,
            *_notes_on_scenarios(configured),
            *[_COMMON_NUMBERS_IN_FLOWS if layout.on_demand else _COMMON_NUMBERS] * solver.is_random,
            *[_TOTALS] * any(time != layout.times[-1] for time in layout.totals_at),
        ),
        time_label=configured.time_label,
        _unplotted=layout.without_totals if layout.totals_at and time is None else (),
    )
    if request:
        from sbmlmicro.analysis.sensitivity.page import write_sensitivity_report

        write_sensitivity_report(request, result, adjusted)
    return result


def _notes_on_scenarios(configured: ConfiguredModel[AnyModel]) -> list[str]:
    """Explain why a parameter looks unimportant, as a drug's price does without its scenario."""
    if not (idle := configured.used_by_other_scenarios()):
        return []
    note = f"{listed(idle)}: no effect here, since only a scenario that was not run uses them."
    return [f"{note} `--scenario` picks one."]


def _cells(
    offer: OutputAxes, measures: Sequence[str], time: float | None, over_time: bool
) -> tuple[OutputAxes, NDArray[np.intp]]:
    """Return output axes that cover what was asked for, and the flat positions of those cells."""
    if unknown := [name for name in measures if name not in offer.offered]:
        hint = did_you_mean(unknown[0], offer.offered)
        raise OptionError(f"unknown measure `{unknown[0]}`", hint=hint)
    if time is not None:
        offer.check_time(time := options.real(time, "`time`"))
        for name in measures or offer.measures:
            offer.check_total(time, name)
    times = [time] if time is not None else offer.times if over_time else []
    layout = offer.covering(times, measures or offer.measures)
    cells = np.arange(np.prod(layout.shape)).reshape(layout.shape)
    if time is not None:
        cells = cells[[layout.times.index(time)]]
    elif not over_time:
        cells = cells[-1:]
    picked = [layout.measures.index(name) for name in dict.fromkeys(measures or layout.measures)]
    return layout, cells[..., picked].ravel()


@np.errstate(invalid="ignore")
def _without_solver_error(outputs: Floats, precision: Precision) -> Floats:
    """Make an output constant if it varies only within the solver's precision.

    The solver's error follows the parameters too, and would be ranked as if it were an effect.
    """
    is_steady = np.ptp(outputs, axis=0) <= precision.around(outputs[0])
    return np.where(is_steady & np.isfinite(outputs[0]), outputs[0], outputs)


def _shown(layout: OutputAxes, cells: NDArray[np.intp], outputs: Floats) -> NDArray[np.bool_]:
    """Return which cells to show. As in a summary, an empty stratum `other` is omitted."""
    strata = np.unravel_index(cells, layout.shape)[1]
    seen = strata[np.any(np.abs(outputs) > 0, axis=0)]
    named = [at for at, labels in enumerate(layout.strata) if OTHER not in labels]
    return np.isin(strata, [*seen, *(named or [0])])


def _warn_of_undefined(layout: OutputAxes, cells: NDArray[np.intp], outputs: Floats) -> None:
    lacking = ~np.isfinite(outputs)
    partly = lacking.any(axis=0) & ~np.isnan(outputs).all(axis=0)
    if names := dict.fromkeys(layout.measures[at % len(layout.measures)] for at in cells[partly]):
        runs = counted(int(lacking[:, partly].any(axis=1).sum()), "run")
        message = f"{listed(names)}: undefined or infinite in {runs}, so some results are empty"
        warn(
            message,
            hint="narrow the ranges, or raise --population or --repetitions",
            code="undefined-result",
        )


def _columns(
    layout: OutputAxes, cells: NDArray[np.intp], names: list[str], statistics: Mapping[str, Floats]
) -> Columns:
    times, strata, measures = np.unravel_index(np.repeat(cells, len(names)), layout.shape)
    titles = column_titles(layout.by, ["parameter", *statistics])
    by = zip(titles, zip(*layout.strata, strict=True), strict=True)
    return {
        "time": np.array(layout.times)[times],
        **{title: np.array(labels)[strata] for title, labels in by},
        "measure": np.array(layout.measures)[measures],
        "parameter": np.tile(names, len(cells)),
        **{title: values.ravel() for title, values in statistics.items()},
    }


def _range_columns(factors: Sequence[Factor]) -> Columns:
    fields = {"parameter": "name", "value": "value", "low": "low", "high": "high", "from": "source"}
    return {t: np.array([getattr(each, name) for each in factors]) for t, name in fields.items()}
