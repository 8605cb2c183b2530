"""Outcomes' totals at an earlier time, as a run that ended there would give them.

A run holds running sums, in which a correction gives the last time its weight only at `steps`.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from sbmlmicro.base.errors import NOWHERE, InputError, Location
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.operators import COMPARISONS
from sbmlmicro.expr.tree import (
    TIME,
    TRUE,
    Call,
    Expr,
    Name,
    call,
    children,
    rewrite,
    substitute,
    walk,
)
from sbmlmicro.model.common.built_ins import ELAPSED, OF_THE_PAST, OVER_INTERVALS, STEPS
from sbmlmicro.model.common.formulas import names_used, written_out
from sbmlmicro.model.common.parts import Definition
from sbmlmicro.model.disease.definition import Model, rules_of
from sbmlmicro.model.disease.outcomes import correction_weight, with_outcomes_as_variables
from sbmlmicro.model.disease.semantics import with_default_measures


def total_name(outcome: str) -> str:
    return f"{outcome} (corrected)"


def corrected_measures(model: Model) -> tuple[str, ...]:
    """The measures that read an outcome whose running sum is not its total."""
    if not model.outcomes or STEPS not in walk(_weight(model)):
        return ()
    by_outcome = _reads_outcome(_strata(model), model)
    measures = with_default_measures(model).measures
    return tuple(m.name for m in measures if by_outcome or _reads_outcome(m.value, model))


def times_without_total(model: Model, times: Sequence[int]) -> tuple[int, ...]:
    """The times at which no run could end, such as odd ones under `simpson`."""
    ends = np.array(times, float)
    values: dict[Expr, Floats | float] = {Name(n): v for n, v in model.parameters.items()}
    at = np.stack([0 * ends, ends])  # each run's first time and its last
    values |= {STEPS: ends, TIME: at, ELAPSED: at * model.step_length}
    weights = np.broadcast_to(evaluate(_weight(model), values.__getitem__), at.shape)
    is_defined = np.isfinite(weights[0]) & np.isfinite(weights[1])
    return tuple(t for t, ok in zip(times, is_defined, strict=True) if not ok and t < model.steps)


def no_total(name: str, time: float, where: Location = NOWHERE) -> InputError:
    message = f"`{name}` needs a total at time {time:.0f}, where the `correction` cannot end a run"
    hint = "`simpson` needs an even number of steps: choose an even time, or `half-cycle`"
    return InputError(message, where, hint, code="no-total-at-time")


def runs_for_totals(model: Model, times: Collection[int]) -> tuple[Model, dict[int, Model]]:
    """A whole run, and a shorter one for each of these times at which its measures would be wrong.

    Most corrections treat only the last time differently, and need no shorter runs.
    """
    if not corrected_measures(model):
        return model, {}
    if _weighs_last_time_alone(model) and not _remembers_outcomes(model):
        return _with_totals(model), {}
    return model, {time: replace(model, steps=time) for time in times if time < model.steps}


def _weight(model: Model) -> Expr:
    return written_out(correction_weight(model), model.formulas, Location(model.file))


def _strata(model: Model) -> Expr:
    return Call("+", tuple(label.value for each in model.report.by for label in each.labels))


def _reads_outcome(node: Expr, model: Model) -> bool:
    return not {each.name for each in model.outcomes}.isdisjoint(names_used(node, model.formulas))


def _weighs_last_time_alone(model: Model) -> bool:
    """Whether the weight of each time before the last is the same in a run of any length."""

    def settled(node: Expr) -> Expr:
        is_comparison = isinstance(node, Call) and node.op in COMPARISONS
        return TRUE if is_comparison and set(children(node)) == {TIME, STEPS} else node

    return model.correction == "simpson" or STEPS not in walk(rewrite(_weight(model), settled))


def _remembers_outcomes(model: Model) -> bool:
    """Whether the report carries anything that it has read of an outcome to a later time."""
    strata = _strata(model)
    report = Call("+", (strata, *(each.value for each in model.report.measures)))
    return any(
        _reads_outcome(part, model) or (part.op in OVER_INTERVALS and _reads_outcome(strata, model))
        for part in walk(written_out(report, model.formulas, Location(model.file)))
        if isinstance(part, Call) and part.op in (*OF_THE_PAST, *OVER_INTERVALS)
    )


def _with_totals(model: Model) -> Model:
    """Make the report read new variables, which weigh the current time as if it were the last."""
    weight = rewrite(_weight(model), lambda node: TIME if node == STEPS else node)
    if model.correction == "simpson":  # its NaN at an odd time would stop the run
        weight = call("if", call("==", call("modulo", TIME, 2), 1), 0, weight)
    ending = with_outcomes_as_variables(replace(model, correction=weight, initial=(), after=()))
    names = {each.name: total_name(each.name) for each in model.outcomes}
    totals: dict[str, Expr] = {name: Name(total) for name, total in names.items()}

    def reading_totals(items: Sequence[Definition]) -> tuple[Definition, ...]:
        return tuple(
            replace(d, value=substitute(written_out(d.value, model.formulas, d.where), totals))
            if _reads_outcome(d.value, model)
            else d
            for d in items
        )

    report = with_default_measures(model)
    by = tuple(replace(each, labels=reading_totals(each.labels)) for each in report.by)
    return replace(
        model,
        variables=(*model.variables, *names.values()),
        initial=(*model.initial, *(replace(d, name=names[d.name]) for d in ending.initial)),
        after=(*model.after, *(replace(r, target=names[r.target]) for r in rules_of(ending.after))),
        report=replace(report, by=by, measures=reading_totals(report.measures)),
    )
