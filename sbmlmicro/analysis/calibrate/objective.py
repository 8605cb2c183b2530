"""The objective function: parameter values to a prediction for each target, and to the loss."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import TypeAlias

import numpy as np

from sbmlmicro.analysis.calibrate.losses import LOSSES
from sbmlmicro.analysis.calibrate.targets import CalibrationTarget
from sbmlmicro.base import progress
from sbmlmicro.base.errors import InputError, SbmlmicroError, SimulationError
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.running.sweeps.runner import Runner, with_parameter_values
from sbmlmicro.running.sweeps.solver import Set, Solver

Arm: TypeAlias = tuple[str, str]  # a scenario and a starting state, which need a run of their own


def arm_of(target: CalibrationTarget) -> Arm:
    return target.scenario, target.start


class Score:
    """The targets' losses. Arrays run over the targets."""

    def __init__(self, targets: Sequence[CalibrationTarget]) -> None:
        self.targets = targets
        self._values, self._sizes, self._weights = np.array(
            [(each.value, each.size, each.weight) for each in targets], float
        ).T
        kinds = np.array([each.loss for each in targets])
        self._rows = [(LOSSES[name], kinds == name) for name in dict.fromkeys(kinds.tolist())]
        self.is_likelihood = all(LOSSES[t.loss].is_likelihood and t.weight == 1 for t in targets)

    @np.errstate(all="ignore")
    def distances(self, predicted: Floats) -> Floats:
        """Return each target's loss: infinite if its prediction is NaN or makes it impossible."""
        found = np.empty(len(predicted))
        for loss, rows in self._rows:
            found[rows] = loss.distance(predicted[rows], self._values[rows], self._sizes[rows])
        return np.where(np.isfinite(found), self._weights * found, np.inf)

    @np.errstate(all="ignore")
    def precisions(self, predicted: Floats) -> Floats:
        """Return each target's information: 0 for a certain count, where it is undefined."""
        found = np.empty(len(predicted))
        for loss, rows in self._rows:
            found[rows] = loss.precision(predicted[rows], self._sizes[rows])
        return np.where(np.isfinite(found) & (found > 0), self._weights * found, 0)


class Predictor:
    """Runs the model once for each arm of the targets."""

    def __init__(
        self,
        runner: Runner,
        solvers: Mapping[Arm, Solver],
        targets: Sequence[CalibrationTarget],
        names: Sequence[str],
    ) -> None:
        self._runner, self._names, self._count = runner, names, len(targets)
        self._arms = []
        for arm, solver in solvers.items():
            rows = [at for at, target in enumerate(targets) if arm_of(target) == arm]
            cells = [
                int(np.ravel_multi_index(targets[at].cell, solver.layout.shape)) for at in rows
            ]
            self._arms.append((solver, rows, tuple(cells)))

    def values(self, point: Floats) -> Set:
        return dict(zip(self._names, point.tolist(), strict=True))

    def __call__(self, point: Floats) -> Floats | SbmlmicroError:
        """Return the predictions, or the error that the model gives at this point."""
        values, predicted = self.values(point), np.empty(self._count)
        for solver, rows, cells in self._arms:
            try:
                checked = solver.checked(values)
            except InputError as error:
                return with_parameter_values(error, values)
            with progress.hidden(), closing(self._runner.attempts(solver, [checked], cells)) as run:
                found = next(run)
            if isinstance(found, SimulationError):
                return with_parameter_values(found, values)
            predicted[rows] = found
        return predicted


def check_start(predicted: Floats | SbmlmicroError, score: Score) -> None:
    """Refuse a start at which the loss is infinite, since it gives the search no direction."""
    if isinstance(predicted, SbmlmicroError):
        raise predicted
    if (impossible := np.isinf(score.distances(predicted))).any():
        at = int(impossible.argmax())
        target = score.targets[at]
        found = "undefined" if math.isnan(predicted[at]) else f"{predicted[at]:.6g}"
        message = (
            f"at the starting values the measure is {found}, but for the `{target.loss}` loss it "
            f"must be {LOSSES[target.loss].needs}"
        )
        hint = (
            "check the measure, start elsewhere with --set, or raise --population or --repetitions"
        )
        raise InputError(message, target.where, hint, code="cannot-analyse")
