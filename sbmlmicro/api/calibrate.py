"""`calibrate`: the values of some parameters with which a model comes closest to targets."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np

from sbmlmicro.analysis.calibrate.estimates import estimates, notes_on, warn_of_doubts
from sbmlmicro.analysis.calibrate.fitted import fitted_writer, with_values
from sbmlmicro.analysis.calibrate.losses import check_loss
from sbmlmicro.analysis.calibrate.objective import Arm, Predictor, Score, arm_of, check_start
from sbmlmicro.analysis.calibrate.result import Calibration, fit_columns, fit_series
from sbmlmicro.analysis.calibrate.search import METHODS, Space, search
from sbmlmicro.analysis.calibrate.slips import (
    warn_of_shares_for_counts,
    warn_of_stale_distributions,
)
from sbmlmicro.analysis.calibrate.targets import CalibrationTarget, Targets, read_targets
from sbmlmicro.analysis.calibrate.uncertainty import uncertainty
from sbmlmicro.analysis.slips import warn_of_time_in_units
from sbmlmicro.api.arguments import public_function
from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, SbmlmicroError
from sbmlmicro.base.files import PathLike, refuse_overwriting
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.parts import Bounds
from sbmlmicro.results.table import Table
from sbmlmicro.results.writing import check_table_output, table_writer
from sbmlmicro.running import options
from sbmlmicro.running.cluster.option import Cluster, address_of
from sbmlmicro.running.inputs import Input, open_model, path_of
from sbmlmicro.running.options import People, Values
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.sweeps.open_subject import Computing, split_methods, subject_of
from sbmlmicro.running.sweeps.ranges import Vary, limits_of, ranges_of, spelled
from sbmlmicro.running.sweeps.runner import running
from sbmlmicro.running.sweeps.solver import AnyModel, Solver
from sbmlmicro.running.sweeps.subject import Subject

_EVALUATIONS_FOR_A_PARAMETER = 1000
_OTHER_SEEDS = 11  # that show how much of a fit is the simulation's own chance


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


def _start_and_ends(
    allowed: Mapping[str, Bounds], model: AnyModel, method: str
) -> tuple[Floats, Floats, Floats]:
    for name, bounds in allowed.items():
        if bounds.whole:
            hint = "calibrate the others once for each of its values, with --set"
            raise InputError(
                f"`{name}` is a whole number, so it cannot be fitted",
                bounds.where,
                hint,
                code="cannot-analyse",
            )
        value = model.parameters[name]
        problem = (
            bounds_problem(name, value, bounds) if math.isfinite(value) else f"`{name}` is {value}"
        )
        if problem:
            hint = f"give a start with --set {name}=VALUE"
            raise InputError(
                f"the search cannot start where {problem}",
                bounds.where,
                hint,
                code="cannot-analyse",
            )
        if method == "annealing" and not math.isfinite(bounds.high - bounds.low):
            hint = f"give it `bounds`, or write --vary {name}=LOW:HIGH"
            raise InputError(
                f"annealing needs a finite range for `{name}`",
                bounds.where,
                hint,
                code="cannot-analyse",
            )
    start, low, high = np.array(
        [(model.parameters[name], each.low, each.high) for name, each in allowed.items()], float
    ).T
    return start, low, high


def _fit(
    subject: Subject[AnyModel],
    address: str | None,
    solvers: Mapping[Arm, Solver],
    targets: Sequence[CalibrationTarget],
    space: Space,
    method: str,
    most: int,
    record: Mapping[str, object],
) -> Calibration:
    model, names, seed = subject.written, subject.varied, subject.sampling.seed
    score, layout = Score(targets), solvers[arm_of(targets[0])].layout
    with running(subject.sampling, address) as runner:
        predict = Predictor(runner, solvers, targets, names)

        def total(point: Floats) -> float:
            found = predict(point)
            return (
                math.inf if isinstance(found, SbmlmicroError) else math.fsum(score.distances(found))
            )

        check_start(predict(space.start), score)
        found = search(total, space, method, most, seed)
        reseeded = (
            {arm: subject.solver(layout, *arm, seed ^ other) for arm in solvers}
            for other in range(1, 1 + _OTHER_SEEDS * space.is_rough)
        )
        others = [Predictor(runner, each, targets, names) for each in reseeded]
        spread = uncertainty([predict, *others], score, space, found.point)
        values = predict.values(found.point)
        outputs = {arm: runner.run(solver, [values])[0] for arm, solver in solvers.items()}
    columns = estimates(names, model.bounds, space, score, found, spread)
    warn_of_doubts(columns, score, found, spread.deviance)
    return Calibration(
        columns,
        record,
        fit=Table(fit_columns(score, layout, outputs), record),
        model=with_values(model, values),
        loss=found.loss,
        converged=found.converged,
        notes=notes_on(space, score, found),
        series=fit_series(targets, layout, outputs),
        time_label=subject.time_label,
    )
