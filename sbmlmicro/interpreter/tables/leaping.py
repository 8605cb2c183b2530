"""The tables of the leaping methods."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from sbmlmicro.base.errors import UnsupportedError
from sbmlmicro.expr.operators import COMPARISONS
from sbmlmicro.expr.tree import Call, Expr, Name, call, walk
from sbmlmicro.interpreter.prepare.formulas import HEADER, Shape
from sbmlmicro.interpreter.prepare.layout import Ints, Mask
from sbmlmicro.interpreter.prepare.rows import marked
from sbmlmicro.interpreter.prepare.timing import Variation
from sbmlmicro.interpreter.request import Request
from sbmlmicro.interpreter.tables.methods import Methods
from sbmlmicro.interpreter.tables.records import Leaps, Side, lists
from sbmlmicro.interpreter.tables.scheduler import SchedulerPlan
from sbmlmicro.jit.memory import Packed, blank

_DIFFERENCE = Shape(call("-", Name("0"), Name("1")))


def leap_tables(plan: SchedulerPlan, methods: Methods, request: Request) -> Packed:
    """Build the tables. This adds formulas, so call it before the shapes are compiled."""
    if not request.leaps or not methods.fires.any():
        return blank(Leaps)
    _refuse_delay(plan, methods, request)
    found, firings = plan.found, methods.firings
    changes = firings.records["changes"].arrays
    count, slots = len(firings.arrays["rate"]), changes["items"].astype(np.int64)
    reactions = np.repeat(np.arange(count), np.diff(changes["starts"]))
    coefficients = firings.arrays["coefficient"].astype(np.int64)
    coupled = methods.flows.records["coupled"].arrays["items"]
    written = np.append(slots, methods.flows.records["states"].arrays["items"][coupled])
    reacting = found.run.downstream(marked(written, plan.slots))
    changing = reacting | plan.moving

    # Fire exactly if the stoichiometry changes in a leap, or the amount sets the time of a switch.
    computed = coefficients < plan.slots
    is_exact = found.run.upstream(plan.reads(plan.watches(Variation.STRAIGHT)[1])[1], plan.slots)[
        slots
    ]
    is_exact[computed] |= changing[coefficients[computed]]
    side = np.full(count, Side.FLOWS if request.method == "hybrid" else Side.LEAPS)
    side[reactions[_behind_conditions(plan)[slots]]] = Side.LEAPS  # so that `X == 50` can hold
    side[reactions[is_exact]] = Side.EXACT
    terms = _terms(plan, count, reactions, slots, coefficients)
    rates = np.append(firings.arrays["rate"], methods.flows.arrays["rate"][coupled])
    return Packed(
        Leaps,
        epsilon=request.epsilon,
        is_hybrid=request.method == "hybrid",
        side=side,
        rules=plan.rules_among(changing & found.drives),
        switches=_switches(plan, reacting),
        has_solver=methods.integrates,
        is_read=found.run.upstream(rates, plan.slots)[terms["amounts"].arrays["items"]],
        **terms,
    )


def _refuse_delay(plan: SchedulerPlan, methods: Methods, request: Request) -> None:
    histories = plan.instances.histories
    rows = np.flatnonzero(methods.fires[plan.found.part_of_slot[histories["result"]]])
    if len(rows):
        message = f"the method `{request.method}` cannot follow `delay` among reactions"
        raise UnsupportedError(message, histories.source(rows[0]).where, "use --method ssa")


def _terms(
    plan: SchedulerPlan, count: int, reactions: Ints, slots: Ints, coefficients: Ints
) -> dict[str, Any]:
    """The tables of terms.

    A term is one reaction's net change to one amount; a catalyst has none.
    """
    keys = (plan.found.part_of_slot[slots] * plan.slots + slots) * count + reactions
    _, term = np.unique(keys, return_inverse=True)
    numbers = plan.numbers_at(coefficients)  # NaN, which is not 0, where a run may differ
    kept = np.bincount(term, numbers)[term] != 0
    _, first, term = np.unique(keys[kept], return_index=True, return_inverse=True)
    reactions, slots = reactions[kept][first], slots[kept][first]
    is_new = np.diff(slots, prepend=-1) != 0
    amount = np.cumsum(is_new) - 1
    return {
        "amounts": plan.by_part(slots[is_new], slots[is_new]),
        "terms": lists(int(is_new.sum()), amount, reactions),
        "amount": amount,
        "coefficients": lists(len(first), term, coefficients[kept]),
        "terms_of": lists(count, reactions, np.arange(len(first))),
    }


def _behind_conditions(plan: SchedulerPlan) -> Mask:
    conditions = plan.instances.conditions
    read = np.append(plan.reads(conditions["formula"])[1], conditions["guard"])
    return plan.found.run.upstream(read, plan.slots)


def _switches(plan: SchedulerPlan, reacting: Mask) -> Packed:
    """The formulas whose change of sign ends a leap.

    Each comparison that feeds a condition is watched separately, so that a leap skips neither `X ==
    50` nor `100 < X < 103`.
    """
    found, conditions, formulas = plan.found, plan.instances.conditions, plan.instances.formulas
    behind = (_behind_conditions(plan) & reacting)[plan.rule_target]
    reader, slot = plan.reads(conditions["formula"])
    tested = np.unique(reader[reacting[slot]])
    owners = (
        np.append(found.part_of_condition[tested], found.part_of_slot[plan.rule_target[behind]]),
        np.append(conditions["formula"][tested], plan.rule_formula[behind]),
    )
    tape, shapes = formulas.tape, list(formulas.shapes)
    added = [
        (part, formulas.special(Shape(gap), tape[at + HEADER : at + HEADER + tape[at + 1]]))
        for part, at in zip(*owners, strict=True)
        for gap in dict.fromkeys(_gaps(shapes[tape[at]].math))
    ]
    for row in np.flatnonzero(reacting[conditions["guard"]]):
        sides = np.array([conditions[name][row] for name in ("guard", "guard_value")])
        added.append((found.part_of_condition[row], formulas.special(_DIFFERENCE, sides)))
    pairs = [
        np.array(added, np.int64).reshape(-1, 2).T,
        (found.part_of_condition[tested], conditions["formula"][tested]),
        plan.watches(Variation.INTEGRATED, Variation.CURVED),
    ]
    return lists(plan.parts, *(np.concatenate(side) for side in zip(*pairs, strict=True)))


def _gaps(math: Expr) -> Iterator[Expr]:
    for node in walk(math):
        if isinstance(node, Call) and node.op in COMPARISONS:
            op = "-" if node.op in ("==", "!=") else node.op
            yield from (Call(op, pair) for pair in pairwise(node.args))
        elif isinstance(node, Call) and node.op in ("rem", "modulo"):
            yield call("floor", Call("/", node.args))
