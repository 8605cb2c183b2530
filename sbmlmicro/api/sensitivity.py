"""`sensitivity`: how much each parameter moves each result."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.sensitivity.factors import (
    Factor,
    default_ranges,
    factors_of,
    notes_on_scenarios,
)
from sbmlmicro.analysis.sensitivity.methods import METHODS
from sbmlmicro.analysis.sensitivity.result import Sensitivity
from sbmlmicro.analysis.slips import warn_of_time_in_units
from sbmlmicro.api.arguments import public_function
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
from sbmlmicro.results.table import Columns, Table, column_titles
from sbmlmicro.results.writing import check_table_output, table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import Names, People, Values, names_in
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.open_subject import Computing, split_methods, subject_of
from sbmlmicro.running.sweeps.ranges import Vary, ranges_of, spelled
from sbmlmicro.running.sweeps.runner import as_sets, running
from sbmlmicro.running.sweeps.solver import OutputAxes, Precision

_SHARED_DRAWS = (
    "All runs share their draws, so the simulation's own chance is not among the causes. Another "
    "`--seed` shows how much it matters."
)
_SHARED_PATHS = (
    "Each result is the mean of the repetitions. All runs share their draws, but their paths part "
    "once their values differ, so some of what is put down to a parameter is chance. Another "
    "`--seed` shows how much, and more `--repetitions` make it less."
)

_TOTALS = (
    "An outcome at an earlier time is the corrected total of a run that ends there, and is empty "
    "where none can, as at an odd time under `simpson`."
)


@public_function(lists=["method"])
def sensitivity(
    model: Input,
    *,
    method: str | Sequence[str] = "one-way",
    vary: Vary = None,
    draws: int | None = None,
    select: Names = None,
    time: float | None = None,
    engine: str | None = None,
    population: People = None,
    steps: int | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    epsilon: float | None = None,
    repetitions: int = 1,
    seed: int = 0,
    set: Values = None,
    scenario: str | None = None,
    threads: int | None = None,
    cluster: Cluster = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    project: str | None = None,
    strict: bool = False,
) -> Sensitivity:
    """Vary parameters by the `method` `one-way`, `prcc` or `sobol`, and rank their effects.

    `vary` lists names, or maps each to (low, high), or to None for its `distribution` or `bounds`.
    `select` names measures. Without a `time`, `prcc` covers all and the others the last. The other
    options are `run`'s.

    A flow model takes `rtol`, `atol` and `epsilon` in place of `engine`, `population` and `steps`,
    and `method` may add one of `simulate`'s, as in `prcc,ssa`.
    """
    arguments, ranges, measures = dict(locals()), ranges_of(vary), names_in(select, "select")
    request = report_request(sensitivity, arguments | {"vary": spelled(ranges), "select": measures})
    method, simulating = split_methods(method, METHODS)
    chosen = METHODS[method]
    if draws is not None and not chosen.draws:
        raise OptionError(f"`{method}` takes no `draws`", hint="choose --method prcc or sobol")
    count = chosen.draws if draws is None else options.whole(draws, "draws", 1, limits.SETS)
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    how = Computing(engine, simulating, rtol, atol, epsilon)
    subject = subject_of(open_model(model, project=project), how, sampling, changes)
    written = subject.written
    check_table_output(output, path_of(model), *subject.files)
    ranges = ranges or default_ranges(written, changes.values)
    if method == "sobol" and count * (len(ranges) + 2) > limits.SETS:
        raise LimitError(f"this would take more than {limits.SETS:,} runs", hint="lower --draws")
    factors = factors_of(ranges, written, changes.values)
    design = chosen.design(factors, count, sampling.seed)
    subject, sets = subject.varying(ranges), dict(zip(ranges, design.T, strict=True))
    layout, cells = _cells(subject.layout, measures, time, over_time=method == "prcc")
    if time is not None:
        warn_of_time_in_units(written, [float(time)])
    solver = subject.solver(layout)
    record = subject.record(solver.is_random)
    record |= {"vary": " ".join(spelled(ranges)), "method": method, "runs": len(design)}
    with ExitStack() as stack:
        write = stack.enter_context(table_writer(output, record)) if output else None
        runner = stack.enter_context(running(sampling, address))
        outputs = runner.run(solver, as_sets(sets), tuple(cells.tolist()))
        shown = _shown(layout, cells, outputs)
        cells, outputs = cells[shown], outputs[:, shown]
        _warn_of_undefined(layout, cells, outputs)
        statistics = chosen.statistics(design, _levelled(outputs, subject.precision), sampling.seed)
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
            *notes_on_scenarios(written, ranges, scenario),
            *[_SHARED_PATHS if layout.on_demand else _SHARED_DRAWS] * solver.is_random,
            *[_TOTALS] * any(time != layout.times[-1] for time in layout.totals_at),
        ),
        time_label=subject.time_label,
        _undrawn=layout.without_totals if layout.totals_at and time is None else (),
    )
    if request:
        from sbmlmicro.analysis.sensitivity.page import write_sensitivity_report

        write_sensitivity_report(request, result, written)
    return result


def _cells(
    offer: OutputAxes, measures: Sequence[str], time: float | None, over_time: bool
) -> tuple[OutputAxes, NDArray[np.intp]]:
    """Those that are wanted, in a layout that has them."""
    for name in [name for name in measures if name not in offer.offered][:1]:
        raise OptionError(f"unknown measure `{name}`", hint=did_you_mean(name, offer.offered))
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
def _levelled(outputs: Floats, precision: Precision) -> Floats:
    """A solver's error follows the parameters too, and would be ranked as if it were an effect."""
    is_steady = np.ptp(outputs, axis=0) <= precision.around(outputs[0])
    return np.where(is_steady & np.isfinite(outputs[0]), outputs[0], outputs)


def _shown(layout: OutputAxes, cells: NDArray[np.intp], outputs: Floats) -> NDArray[np.bool_]:
    """As in a summary, an `other` in which nothing ever shows is left out."""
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
