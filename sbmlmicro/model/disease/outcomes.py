"""Outcomes, spelled out as variables that a last rule adds to at every time."""

from dataclasses import replace

from sbmlmicro.expr.tree import NAN, ONE, TIME, ZERO, Call, Expr, Name, Number, call, joined
from sbmlmicro.model.common.built_ins import ALIVE, ELAPSED, STEPS
from sbmlmicro.model.common.parts import Definition, Outcome
from sbmlmicro.model.disease.definition import Model, Rule

_AT_AN_END = call("or", call("==", TIME, 0), call("==", TIME, STEPS))
CORRECTIONS: dict[str, Expr] = {
    "none": ONE,
    "start": call("if", call("==", TIME, STEPS), 0, 1),
    "end": call("if", call("==", TIME, 0), 0, 1),
    "half-cycle": call("if", _AT_AN_END, 0.5, 1),
    "simpson": call(
        "if",
        *(call("==", call("modulo", STEPS, 2), 1), NAN),  # in case an export's steps are changed
        *(_AT_AN_END, call("/", 1, 3)),
        *(call("==", call("modulo", TIME, 2), 1), call("/", 4, 3)),
        call("/", 2, 3),
    ),
}


def correction_weight(model: Model) -> Expr:
    """The weight of an outcome's `value` at each time."""
    given = model.correction or "none"
    return CORRECTIONS[given] if isinstance(given, str) else given


def named_correction(weight: Expr) -> str | Expr:
    """The name of the correction that has this weight, or else the weight itself."""
    return next((name for name, known in CORRECTIONS.items() if known == weight), weight)


def _accrued(total: Expr, outcome: Outcome, model: Model, alive: Expr, elapsed: Expr) -> Expr:
    flow = outcome.value, Number(model.step_length), correction_weight(model)
    return Call("accrued", (total, alive, *flow, outcome.once, outcome.discount, elapsed))


def with_outcomes_as_variables(model: Model) -> Model:
    first = [
        Definition(o.name, _accrued(ZERO, o, model, ALIVE, ELAPSED), o.where)
        for o in model.outcomes
    ]
    later = [
        Rule(o.name, _accrued(Name(o.name), o, model, ALIVE, ELAPSED), where=o.where)
        for o in model.outcomes
    ]
    return replace(
        model,
        variables=(*model.variables, *(outcome.name for outcome in model.outcomes)),
        initial=(*model.initial, *first),
        after=(*model.after, *later),
        outcomes=(),
        correction=None,
    )


def _correction(weight: Expr, model: Model) -> str | Expr | None:
    """The correction for a weight. Only the annotation tells `correction: none` from no key."""
    return named_correction(weight) if weight != ONE or model.correction else None


def with_outcomes_recognised(model: Model) -> Model:
    """Undo `with_outcomes_as_variables`, for an import. Rules that do not match are kept."""
    ended = [Name(state) for state in model.terminal]
    alive = call("not", joined("or", ended)) if ended else ONE
    elapsed = TIME if model.step_length == 1 else call("*", TIME, model.step_length)
    while model.after and isinstance(rule := model.after[-1], Rule):
        if not (isinstance(rule.value, Call) and rule.value.op == "accrued"):
            break
        _, _, value, _, weight, once, discount, _ = rule.value.args
        outcome = Outcome(rule.target, value, once, discount, rule.where)
        rest = replace(
            model,
            variables=model.variables[:-1],
            initial=tuple(each for each in model.initial if each.name != rule.target),
            after=model.after[:-1],
            outcomes=(outcome, *model.outcomes),
            correction=model.correction if model.outcomes else _correction(weight, model),
        )
        first = Definition(rule.target, _accrued(ZERO, outcome, rest, alive, elapsed))
        again = Rule(rule.target, _accrued(Name(rule.target), outcome, rest, alive, elapsed))
        is_own = all(other.target != rule.target for other in rest.rules)
        if not (
            is_own
            and model.variables[-1] == rule.target
            and first in model.initial
            and again == rule
        ):
            break
        model = rest
    return model
