"""`calibrate`: the values of some parameters with which a model comes closest to targets."""

from collections.abc import Sequence
from contextlib import ExitStack

from sbmlmicro.analysis.calibrate.fitted import fitted_writer
from sbmlmicro.analysis.calibrate.losses import check_loss
from sbmlmicro.analysis.calibrate.objective import arm_of
from sbmlmicro.analysis.calibrate.result import Calibration
from sbmlmicro.analysis.calibrate.run import (
    _fit,
    _start_and_ends,
    warn_of_shares_for_counts,
    warn_of_stale_distributions,
)
from sbmlmicro.analysis.calibrate.search import METHODS, Space
from sbmlmicro.analysis.calibrate.targets import Targets, read_targets
from sbmlmicro.api.arguments import public_function
from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.results.writing import check_table_output, table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.configure import Computing, split_methods, subject_of
from sbmlmicro.running.sweeps.disease import warn_of_time_in_units
from sbmlmicro.running.sweeps.ranges import Vary, limits_of, ranges_of, spelled

_EVALUATIONS_FOR_A_PARAMETER = 1000


@public_function(lists=["method"])
def calibrate(
    model: Input,
    targets: Targets,
    *,
    vary: Vary,
    loss: str = "squares",
    method: str | Sequence[str] = "nelder-mead",
    evaluations: int | None = None,
    fitted: PathLike | None = None,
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
) -> Calibration:
    """Fit the parameters in `vary` to `targets`: a table's path, a dict of columns or a frame.

    `vary` lists names, or maps each to (low, high), or to None for its `bounds`. `loss` is
    `squares`, `log`, `normal`, `binomial` or `poisson`, and `method` is `nelder-mead` or
    `annealing`. `fitted` is a path for the fitted model. The other options are `run`'s.

    A flow model takes `rtol`, `atol` and `epsilon` in place of `engine`, `population` and `steps`,
    and `method` may add one of `simulate`'s, as in `annealing,ssa`.
    """
    arguments, ranges = dict(locals()), ranges_of(vary)
    shown = {"vary": spelled(ranges), "targets": path_of(targets) or "targets.csv"}
    request = report_request(calibrate, arguments | shown)
    check_loss(loss)
    searching, simulating = split_methods(method, METHODS)
    if not ranges:
        raise InputError(
            "there is no parameter to fit", hint="name one with --vary", code="cannot-analyse"
        )
    most = _EVALUATIONS_FOR_A_PARAMETER * len(ranges) if evaluations is None else evaluations
    most = options.whole(most, "evaluations", 1, limits.SETS)
    sampling, address = options.sampling(repetitions, seed, threads), address_of(cluster, threads)
    changes = options.changes(population, steps, set, scenario)
    how = Computing(engine, simulating, rtol, atol, epsilon)
    subject = subject_of(open_model(model, project=project), how, sampling, changes)
    written, inputs = subject.written, (path_of(model), path_of(targets), *subject.files)
    check_table_output(output, *inputs)
    refuse_overwriting(fitted, *inputs)
    write_model = None if fitted is None else fitted_writer(fitted, subject.own, path_of(model))
    ends = _start_and_ends(limits_of(ranges, written), written, searching)
    subject, scenarios = subject.varying(ranges), [each.name for each in written.scenarios]
    wanted, layout = read_targets(targets, subject.layout, loss, scenarios, subject.starts)
    warn_of_time_in_units(written, [layout.times[t.cell[0]] for t in wanted], wanted[-1].where)
    warn_of_shares_for_counts(written, wanted, layout)
    if write_model:
        warn_of_stale_distributions(written, ranges)
    solvers = {arm: subject.solver(layout, *arm) for arm in dict.fromkeys(map(arm_of, wanted))}
    space = Space(*ends, any(each.is_random for each in solvers.values()), subject.precision)
    record = subject.record(space.is_rough)
    record |= {"vary": " ".join(spelled(ranges)), "method": searching}
    with ExitStack() as files:
        # Opened first, so that a path that cannot be written is met before the search.
        write_table = files.enter_context(table_writer(output, record)) if output else None
        result = _fit(subject, address, solvers, wanted, space, searching, most, record)
        if write_table:
            write_table(result.columns)
    if write_model:
        write_model({**changes.values, **result.values})
    if request:
        from sbmlmicro.analysis.calibrate.page import write_calibration_report

        write_calibration_report(request, result, path_of(targets) is None)
    return result
