"""Warnings of likely slips in the targets, and in what is done with a fit."""

from collections.abc import Collection, Sequence

from sbmlmicro.analysis.calibrate.losses import LOSSES
from sbmlmicro.analysis.calibrate.targets import CalibrationTarget
from sbmlmicro.base.errors import warn
from sbmlmicro.expr.tree import Call
from sbmlmicro.model.common.formulas import names_used
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.model.disease.semantics import with_default_measures
from sbmlmicro.running.sweeps.draws import distributions_of
from sbmlmicro.running.sweeps.solver import AnyModel, OutputAxes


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
