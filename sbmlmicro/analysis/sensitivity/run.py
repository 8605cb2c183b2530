"""TODO"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.analysis.sensitivity.factors import (
    Factor,
)
from sbmlmicro.base.errors import (
    OptionError,
    did_you_mean,
    listed,
    warn,
)
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.model.common.parts import OTHER
from sbmlmicro.results.table import Columns, column_titles
from sbmlmicro.running import options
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
