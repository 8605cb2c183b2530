"""Find where math can switch between events: a comparison flips, or a `floor` takes a step.

Every method stops at a switch, so that nothing brief is stepped over.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from sbmlmicro.base.errors import Location, warn
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.operators import COMPARISONS, LOGIC
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import TIME, ZERO, Call, Expr, Name, call, walk
from sbmlmicro.interpreter.prepare.csymbols import RECALL
from sbmlmicro.interpreter.prepare.timing import KINKS, SAWTEETH, STAIRS, Timing, Variation
from sbmlmicro.sbml.elements import SbmlModel

TINY_GAP, _HUGE = 1e-150, 1e150
WAVES = ("sin", "cos", "tan", "sec", "csc", "cot")
_KINK = "kink"  # in place of a comparison's operator
# Whether a tie counts as above, for each gap that an operator needs.
_SIDES = {
    **dict.fromkeys([">=", "<", _KINK], (True,)),
    **dict.fromkeys([">", "<="], (False,)),
    **dict.fromkeys(["==", "!="], (True, False)),
}


class Watch(NamedTuple):
    variation: Variation
    # For `STRAIGHT`, a value that never returns to an earlier one. Otherwise a root
    # function that is never zero, so that a root is always a switch.
    math: Expr


def watches(
    math: Expr, model: SbmlModel, timing: Timing, where: Location, decides: bool
) -> Iterator[Watch]:
    """The watches for each switch in the math. `decides` says that a condition depends on it."""
    if not timing.may_move(math):
        return
    calls = [node for node in walk(inline(math, model.functions, where)) if isinstance(node, Call)]
    for op, left, right in dict.fromkeys(pair for node in calls for pair in _compared(node)):
        variation = max(timing.variation(left), timing.variation(right))
        if variation is Variation.STRAIGHT:
            yield Watch(variation, call("-", call(">", left, right), call("<", left, right)))
            if timing.switches_at_roots(left, right):
                yield from (Watch(Variation.INTEGRATED, _gap(left, right, a)) for a in _SIDES[op])
        elif variation and op in ("<", "<=", ">", ">="):
            yield Watch(variation, _gap(left, right, *_SIDES[op]))
        elif variation and op != _KINK and decides:
            message = f"`{show(call(op, left, right))}` compares what changes continuously"
            warn(
                f"{message}, so a passing equality is missed",
                where,
                "use `>=` or `<=`",
                code="passing-equality",
            )
            yield from (Watch(variation, _gap(left, right, above)) for above in _SIDES[op])
    for node in dict.fromkeys(node for node in calls if node.op in STAIRS + SAWTEETH):
        position = node.args[0] if len(node.args) == 1 else call("/", *node.args)
        stair = {"rem": Call("quotient", node.args), "modulo": call("floor", position)}.get(
            node.op, node
        )
        if timing.variation(position) is Variation.STRAIGHT:
            yield Watch(Variation.STRAIGHT, stair)
            if timing.switches_at_roots(position):
                yield Watch(Variation.CURVED, _wave(position, stair))
        elif timing.variation(position):
            yield Watch(Variation.CURVED, _wave(position, stair))


def curves(math: Expr, model: SbmlModel, timing: Timing, where: Location) -> Iterator[Call]:
    """The innermost nonlinear functions of time, such as `sin(k * time)`.

    The solver can resolve these whatever factor or offset the rest of the math applies.
    """
    if not timing.may_move(math):
        return
    parts = list(walk(inline(math, model.functions, where)))
    leaves = (part for part in parts if isinstance(part, Name) or part == TIME)
    if Variation.STRAIGHT not in map(timing.variation, leaves):
        return
    for node in dict.fromkeys(parts):
        if isinstance(node, Call) and node.op != RECALL:
            inner = max(map(timing.variation, node.args), default=Variation.STEADY)
            if inner is Variation.STRAIGHT and timing.variation(node) is Variation.CURVED:
                yield node


def _compared(node: Call) -> Iterator[tuple[str, Expr, Expr]]:
    if node.op in COMPARISONS:
        yield from ((node.op, left, right) for left, right in pairwise(node.args))
    elif node.op in LOGIC or node.op == "if":
        tests = node.args[:-1:2] if node.op == "if" else node.args
        yield from (("!=", test, ZERO) for test in tests)
    elif node.op in KINKS:
        sides = (*node.args, ZERO) if node.op == "abs" else node.args
        yield from ((_KINK, left, right) for left, right in combinations(sides, 2))


def _gap(left: Expr, right: Expr, ties_are_above: bool) -> Expr:
    gap = call("max", -_HUGE, call("min", _HUGE, call("-", left, right)))
    return call("if", call("==", left, right), TINY_GAP if ties_are_above else -TINY_GAP, gap)


def _wave(position: Expr, stair: Expr) -> Expr:
    """A root function that changes sign at each step of `stair`, and is smooth between steps."""
    part = call("-", position, call("floor", position))
    height = call("+", call("*", part, call("-", 1, part)), TINY_GAP)
    is_even = call("==", call("modulo", call("floor", call("+", stair, 0.5)), 2), 0)
    return call("if", is_even, height, call("neg", height))
