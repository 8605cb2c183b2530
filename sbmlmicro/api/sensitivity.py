"""`sensitivity`: how much each parameter moves each result."""

from collections.abc import Sequence
from contextlib import ExitStack

from sbmlmicro.analysis.sensitivity.factors import (
    default_ranges,
    factors_of,
    notes_on_scenarios,
)
from sbmlmicro.analysis.sensitivity.methods import METHODS
from sbmlmicro.analysis.sensitivity.result import Sensitivity
from sbmlmicro.analysis.sensitivity.run import (
    _SHARED_DRAWS,
    _SHARED_PATHS,
    _TOTALS,
    _cells,
    _columns,
    _levelled,
    _range_columns,
    _shown,
    _warn_of_undefined,
)
from sbmlmicro.api.arguments import public_function
from sbmlmicro.base import limits
from sbmlmicro.base.errors import (
    LimitError,
    OptionError,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.results.table import Table
from sbmlmicro.results.writing import check_table_output, table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import Names, People, Values, names_in
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.configure import Computing, split_methods, subject_of
from sbmlmicro.running.sweeps.disease import warn_of_time_in_units
from sbmlmicro.running.sweeps.ranges import Vary, ranges_of, spelled
from sbmlmicro.running.sweeps.runner import as_sets, running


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
