"""TODO"""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sbmlmicro.analysis.calibrate.estimates import estimates, notes_on, warn_of_doubts
from sbmlmicro.analysis.calibrate.fitted import with_values
from sbmlmicro.analysis.calibrate.losses import LOSSES
from sbmlmicro.analysis.calibrate.objective import Arm, Predictor, Score, arm_of, check_start
from sbmlmicro.analysis.calibrate.result import Calibration, fit_columns, fit_series
from sbmlmicro.analysis.calibrate.search import Space, search
from sbmlmicro.analysis.calibrate.targets import CalibrationTarget
from sbmlmicro.analysis.calibrate.uncertainty import uncertainty
from sbmlmicro.base.errors import InputError, SbmlmicroError, warn
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import Call
from sbmlmicro.model.common.bounds import bounds_problem
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.common.parts import Bounds
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.semantics import with_default_measures
from sbmlmicro.results.table import Table
from sbmlmicro.running.sweeps.draws import distributions_of
from sbmlmicro.running.sweeps.model import Subject
from sbmlmicro.running.sweeps.runner import running
from sbmlmicro.running.sweeps.solver import AnyModel, OutputAxes, Solver

_OTHER_SEEDS = 11  # that show how much of a fit is the simulation's own chance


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


def warn_of_shares_for_counts(
    model: AnyModel, targets: Sequence[CalibrationTarget], layout: OutputAxes
) -> None:
    """A state's measure counts its people, where a cohort trace in a spreadsheet has shares."""
    if not isinstance(model, Model) or model.population.size == 1:
        return
    for measure in with_default_measures(model).measures:
        own = [each for each in targets if layout.measures[each.cell[2]] == measure.name]
        values = [each.value for each in own if LOSSES[each.loss].column != "n"]
        is_count = isinstance(measure.value, Call) and measure.value.op == "count"
        if is_count and all(0 <= v <= 1 for v in values) and any(0 < v < 1 for v in values):
            message = (
                f"the targets for `{measure.name}` look like shares, but it counts people, of "
                f"whom there are {model.population.size:,}"
            )
            hint = "fit a measure with `mean(...)`, which goes under `report`, or give counts"
            warn(message, own[0].where, hint, code="share-for-count")


def warn_of_stale_distributions(model: AnyModel, fitted: Collection[str]) -> None:
    distributions, formulas = distributions_of(model)
    for each in distributions:
        if each.name in fitted and each.name not in names_used(each.value, formulas):
            message = (
                f"the fitted model keeps the old distribution of `{each.name}`, so "
                "`compare --draws` and `sensitivity` will not draw about the estimate"
            )
            hint = f"rewrite it there. In a distribution, `{each.name}` stands for its own value"
            warn(message, each.where, hint, code="stale-distribution")
