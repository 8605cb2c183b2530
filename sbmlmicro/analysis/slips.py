"""Warnings of likely slips in what an analysis is asked, where the model itself is sound."""

from collections.abc import Collection

from sbmlmicro.base.errors import NOWHERE, Location, warn
from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.running.sweeps.solver import AnyModel

_SHORT_STEP = 0.25  # with longer ones, times early in the run are too common to be suspect


def warn_of_time_in_units(
    model: AnyModel, times: Collection[float], where: Location = NOWHERE
) -> None:
    """In monthly steps, times that would all fit the run as years probably are years."""
    if not (isinstance(model, Model) and model.step_length <= _SHORT_STEP):
        return
    if 0 < (last := max(times)) <= round(model.steps * model.step_length, 9):
        message = (
            f"times count steps, so the last one asked for, {shortest(last)}, is "
            f"{last * model.step_length:.3g} {model.time_unit} into {counted(model.steps, 'step')}"
        )
        hint = f"for {model.time_unit} {shortest(last)}, write {last / model.step_length:.9g}"
        warn(message, where, hint, code="time-in-steps")
