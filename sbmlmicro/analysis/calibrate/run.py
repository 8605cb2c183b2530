"""Carry out `calibrate`: check the targets and the start, search, and write the results."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack

import numpy as np

from sbmlmicro.analysis.calibrate.estimates import estimates, notes_on, warn_of_unreliable_fit
from sbmlmicro.analysis.calibrate.losses import LOSSES
from sbmlmicro.analysis.calibrate.objective import Arm, Predictor, Score, arm_of, check_start
from sbmlmicro.analysis.calibrate.result import Calibration, fit_columns, fit_series
from sbmlmicro.analysis.calibrate.search import Space, search
from sbmlmicro.analysis.calibrate.targets import CalibrationTarget, Targets, read_targets
from sbmlmicro.analysis.calibrate.uncertainty import uncertainty
from sbmlmicro.base.errors import InputError, SbmlmicroError, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.common.joint import JointNormal, members
from sbmlmicro.model.common.parts import Bounds
from sbmlmicro.results.table import Table
from sbmlmicro.results.writing import table_writer
from sbmlmicro.running.inputs import path_of
from sbmlmicro.running.kinds.choose import kind_of
from sbmlmicro.running.pages.request import ReportRequest
from sbmlmicro.running.sweeps.model import ConfiguredModel
from sbmlmicro.running.sweeps.ranges import Range, limits_of, ranges_text
from sbmlmicro.running.sweeps.runner import running
from sbmlmicro.running.sweeps.solver import AnyModel, OutputAxes, Set, Solver

_OTHER_SEEDS = 11  # for estimating the Monte Carlo error of a fit


def run_calibration(
    configured: ConfiguredModel[AnyModel],
    targets: Targets,
    ranges: Mapping[str, Range | None],
    *,
    loss: str,
    method: str,
    evaluations: int,
    write_model: Callable[[Set], None] | None,
    output: PathLike | None,
    address: str | None,
    request: ReportRequest | None,
) -> Calibration:
    """Fit the parameters in `ranges`, with a limit of `evaluations`, and write the files."""
    adjusted = configured.adjusted
    ends = _start_and_ends(limits_of(ranges, configured), adjusted, method)
    configured, scenarios = configured.varying(ranges), [each.name for each in adjusted.scenarios]
    wanted, layout = read_targets(targets, configured.layout, loss, scenarios, configured.starts)
    configured.warn_of_times([layout.times[t.cell[0]] for t in wanted], wanted[-1].where)
    _warn_of_shares_for_counts(configured, wanted, layout)
    if write_model:
        _warn_of_stale_distributions(adjusted, ranges)
    solvers = {arm: configured.solver(layout, *arm) for arm in dict.fromkeys(map(arm_of, wanted))}
    space = Space(*ends, any(each.is_random for each in solvers.values()), configured.precision)
    record = configured.record(space.is_stochastic)
    record |= {"vary": " ".join(ranges_text(ranges)), "method": method}
    with ExitStack() as files:
        # Opened first, so that a path that cannot be written is refused before the search.
        write_table = files.enter_context(table_writer(output, record)) if output else None
        result = _fit(configured, address, solvers, wanted, space, method, evaluations, record)
        if write_table:
            write_table(result.columns)
    if write_model:
        write_model({**configured.changes.values, **result.values})
    if request:
        from sbmlmicro.analysis.calibrate.page import write_calibration_report

        write_calibration_report(request, result, path_of(targets) is None)
    return result


def _start_and_ends(
    allowed: Mapping[str, Bounds], model: AnyModel, method: str
) -> tuple[Floats, Floats, Floats]:
    """Return the parameters' starting values, lower bounds and upper bounds."""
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
    configured: ConfiguredModel[AnyModel],
    address: str | None,
    solvers: Mapping[Arm, Solver],
    targets: Sequence[CalibrationTarget],
    space: Space,
    method: str,
    evaluations: int,
    record: Mapping[str, object],
) -> Calibration:
    model, names, seed = configured.adjusted, configured.varied, configured.sampling.seed
    score, layout = Score(targets), solvers[arm_of(targets[0])].layout
    with running(configured.sampling, address) as runner:
        predict = Predictor(runner, solvers, targets, names)

        def total(point: Floats) -> float:
            found = predict(point)
            return (
                math.inf if isinstance(found, SbmlmicroError) else math.fsum(score.distances(found))
            )

        check_start(predict(space.start), score)
        found = search(total, space, method, evaluations, seed)
        reseeded = (
            {arm: configured.solver(layout, *arm, seed ^ other) for arm in solvers}
            for other in range(1, 1 + _OTHER_SEEDS * space.is_stochastic)
        )
        others = [Predictor(runner, each, targets, names) for each in reseeded]
        spread = uncertainty([predict, *others], score, space, found.point)
        values = predict.values(found.point)
        outputs = {arm: runner.run(solver, [values])[0] for arm, solver in solvers.items()}
    columns = estimates(names, model.bounds, space, score, found, spread)
    warn_of_unreliable_fit(columns, score, found, spread.deviance)
    return Calibration(
        columns,
        record,
        fit=Table(fit_columns(score, layout, outputs), record),
        model=kind_of(model).with_values(values),
        loss=found.loss,
        converged=found.converged,
        notes=notes_on(space, score, found),
        series=fit_series(targets, layout, outputs),
        time_label=configured.time_label,
    )


def _warn_of_shares_for_counts(
    configured: ConfiguredModel[AnyModel], targets: Sequence[CalibrationTarget], layout: OutputAxes
) -> None:
    """Warn of targets that look like a cohort trace's shares, for a measure that counts people."""
    for name, people in configured.head_counts().items():
        own = [each for each in targets if layout.measures[each.cell[2]] == name]
        values = [each.value for each in own if LOSSES[each.loss].column != "n"]
        if people != 1 and all(0 <= v <= 1 for v in values) and any(0 < v < 1 for v in values):
            message = (
                f"the targets for `{name}` look like shares, but it counts people, of "
                f"whom there are {people:,}"
            )
            hint = "fit a measure with `mean(...)`, which goes under `report`, or give counts"
            warn(message, own[0].where, hint, code="share-for-count")


def _warn_of_stale_distributions(model: AnyModel, fitted: Collection[str]) -> None:
    fixed = members(group for group in model.joint if not isinstance(group, JointNormal))
    if stale := [name for name in fixed if name in fitted]:
        message = (
            f"the fitted model keeps the old `joint` distribution of `{stale[0]}`, so "
            "`compare --draws` will not draw about the estimate"
        )
        warn(message, model.where(stale[0]), "rewrite it there", code="stale-distribution")
    distributions, formulas = kind_of(model).distributions()
    for each in distributions:
        if each.name in fitted and each.name not in names_used(each.value, formulas):
            message = (
                f"the fitted model keeps the old distribution of `{each.name}`, so "
                "`compare --draws` and `sensitivity` will not draw about the estimate"
            )
            hint = f"rewrite it there. In a distribution, `{each.name}` stands for its own value"
            warn(message, each.where, hint, code="stale-distribution")
