"""Mistakes about the length of a step: too long for the rates, applied twice, or left out."""

from collections.abc import Iterator

import numpy as np

from sbmlmicro.base.errors import SbmlmicroWarning
from sbmlmicro.expr.tree import TIME, Call, Expr, Invoke, Name, walk
from sbmlmicro.model.common.advice import units_in_a_year
from sbmlmicro.model.common.built_ins import ELAPSED, StepLength
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.disease.advice.facts import Facts, factors, terms

# Exits from a state in one step. At this many, a stay comes out a tenth too long.
_COARSE = 0.2
_YEARS_WITHOUT_AGEING = 5


def coarse_steps(facts: Facts) -> Iterator[SbmlmicroWarning]:
    """A person moves once in a step, so a state that is entered by a rate is left too late."""
    model = facts.model
    entered = {each.target for each in model.transitions if each.is_rate}
    speeds = {state: _exits_in_a_step(state, facts) for state in model.states if state in entered}
    if speeds and (exits := speeds[state := max(speeds, key=speeds.__getitem__)]) > _COARSE:
        excess = exits / -np.expm1(-exits) - 1
        message = (
            f"the steps are too long for the rates of leaving `{state}`: a person moves only once "
            f"in a step, so a stay there lasts {excess:.0%} longer than those rates say"
        )
        times = 10 ** int(np.ceil(np.log10(min(exits, 1e6) / _COARSE * 4)))
        hint = f"divide `step_length` by {times:,}, and multiply `steps` by as much"
        yield SbmlmicroWarning(message, model.exits(state)[0].where, hint, code="coarse-steps")


def _exits_in_a_step(state: str, facts: Facts) -> float:
    """The total exit rate per step for a median person at the start, without unknown rates."""
    rates = [each.probability for each in facts.model.exits(state) if each.is_rate]
    values = [facts.start.values(rate, {TIME: 1, ELAPSED: 0}) for rate in rates]
    typical = [float(np.median(each)) for each in values if each is not None]
    return min(sum(rate for rate in typical if rate > 0) * facts.model.step_length, 1e300)


def scaled_twice(facts: Facts) -> Iterator[SbmlmicroWarning]:
    """Rates and values are for each `time_unit`, and the engine scales them to a step."""
    model = facts.model
    if model.step_length == 1:
        return
    places = [("a rate", t.probability, t.where) for t in model.transitions if t.is_rate]
    places += [("`value`", outcome.value, outcome.where) for outcome in model.outcomes]
    for what, node, where in places:
        if any(_is_scaled(term, facts) for term in terms(facts.expand(node, where))):
            message = f"{what} is multiplied by `step_length` already, so this is scaled twice"
            hint = f"give the amount for a whole {model.time_unit}"
            yield SbmlmicroWarning(message, where, hint, code="scaled-twice")


def _is_scaled(term: Expr, facts: Facts) -> bool:
    """`x * step_length`, or `x / 12` in steps of 1/12. A bare `1 / 12` may be one in 12 years."""
    if any(isinstance(factor, StepLength) for factor in factors(term)):
        return True
    match term:
        case Call("/", (top, bottom)) if facts.constant(top) != 1:
            count = facts.constant(bottom)
            return count in (12, 52, 365, 365.25) and 1 / count == facts.model.step_length
        case Call("*", args):
            return any(_is_scaled(arg, facts) for arg in args)
    return False


def ageing_mistakes(facts: Facts) -> Iterator[SbmlmicroWarning]:
    model = facts.model
    for name in model.variables:
        every_step = [
            rule
            for rule in facts.rules_for.get(name, ())
            if not (rule.when or rule.probability) and rule in (*model.before, *model.after)
        ]
        for rule in every_step:
            added = facts.increment(rule)
            if name in model.clocks and added == model.step_length:
                message = f"`{name}` is a clock, so with this rule it advances twice in each step"
                yield SbmlmicroWarning(message, rule.where, "remove the rule", code="ageing")
            elif added == 1 and _is_age(name) and _is_not_yearly(name, facts):
                message = f"`{name}` rises by 1 in each step, but a step is not a year"
                hint = "with `time_unit: year` and a `step_length`, write `clock: true` instead"
                yield SbmlmicroWarning(message, rule.where, hint, code="ageing")
        if _is_age(name) and name in facts.fixed and _is_looked_up_for_years(name, facts):
            message = f"`{name}` never changes, so each person stays in one band of its table"
            hint = f"write `{name}: {{initial: ..., clock: true}}`"
            yield SbmlmicroWarning(message, model.where(name), hint, code="ageing")


def _is_age(name: str) -> bool:
    return name.casefold() == "age"


def _is_not_yearly(age: str, facts: Facts) -> bool:
    """In a unit below a year, an age may be in that unit too, unless it looks like an adult's."""
    model = facts.model
    count = units_in_a_year(model.time_unit)
    if count is None or abs(model.step_length / count - 1) < 0.01:
        return False
    first = facts.start.values(Name(age))
    return count == 1 or (first is not None and 18 <= float(np.median(first)) <= 110)


def _is_looked_up_for_years(age: str, facts: Facts) -> bool:
    """Whether a transition looks up the age in a banded table, in a run long enough to matter."""
    model = facts.model
    years = model.steps * model.step_length / (units_in_a_year(model.time_unit) or np.inf)
    return years >= _YEARS_WITHOUT_AGEING and any(
        arg == Name(age) and dimension.kind != "categories"
        for node, purpose, _ in facts.expanded
        if purpose.startswith("transition.")
        for part in walk(node)
        if isinstance(part, Invoke) and isinstance(table := model.formulas[part.function], Lookup)
        for arg, dimension in zip(part.args, table.dimensions, strict=True)
    )
