"""Thresholds in time that a run would miss, by rounding or by stepping over them.

Each comparison, `floor`, `%` or table that depends on time alone is evaluated at every step.
"""

from collections.abc import Iterator
from operator import eq, ge, gt, le, lt, ne
from typing import Any

import numpy as np

from sbmlmicro.base.errors import Location, SbmlmicroWarning
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.operators import COMPARISONS
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import TIME, Call, Draw, Expr, Invoke, Name, Number, walk
from sbmlmicro.model.common.built_ins import ELAPSED
from sbmlmicro.model.common.lookup import Lookup
from sbmlmicro.model.disease.advice.facts import Facts
from sbmlmicro.model.disease.clocks import duration
from sbmlmicro.model.disease.vocabulary import vocabulary_of

_MOST_STEPS = 4_000  # that are tried
_CLOSE = 1e-10  # relative: nearer than this, two numbers were meant to be equal
_COMPARE = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}
_STEPWISE = frozenset({*COMPARISONS, "floor", "ceil", "modulo", "rem"})


def missed_thresholds(facts: Facts) -> Iterator[SbmlmicroWarning]:
    series = _Series(facts)
    sites: dict[Expr, Location] = {}
    for node, _, where in facts.expanded:
        for part in walk(node):
            if isinstance(part, Invoke) or (isinstance(part, Call) and part.op in _STEPWISE):
                sites.setdefault(part, where)
    found: dict[Location, SbmlmicroWarning] = {}
    for part, where in sites.items():  # an inner part comes later, and says more than the whole
        if moving := series.moving_in(part):
            found.update((where, each) for each in _missed(part, moving, series, where))
    yield from found.values()


class _Series:
    """The values at each time of what depends on time alone: clocks, and `X = X + c`."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.times = np.arange(min(facts.model.steps, _MOST_STEPS) + 1.0)[:, None]
        self.added = {
            name: step
            for name in facts.rules_for
            if name not in facts.model.clocks and (step := self._only_step(name))
        }
        self._clocks = set(facts.model.clocks) - facts.rules_for.keys()

    def _only_step(self, name: str) -> float | None:
        """The variable's one constant increment, if any. Other rules may reset it to a number."""
        rules = self.facts.rules_for[name]
        steps = {self.facts.increment(r) for r in rules if not isinstance(r.value, Number)}
        return steps.pop() if len(steps) == 1 else None

    def moving_in(self, node: Expr) -> list[Expr]:
        """The parts of `node` that follow time. Empty unless the rest of it is fixed."""
        moving: list[Expr] = []
        for part in walk(node):
            name = part.id if isinstance(part, Name) else None
            if part in (TIME, ELAPSED) or name in self.added or name in self._clocks:
                moving.append(part)
            elif isinstance(part, Draw) or (name and name not in self.facts.fixed):
                return []
        return moving

    def values(self, node: Expr, moving: list[Expr]) -> Floats | None:
        """The values of `node` by time and person, or None if they cannot be known."""
        instead = {part: self._of(part) for part in moving}
        if any(each is None for each in instead.values()):
            return None
        return self.facts.start.values(node, instead)

    def _of(self, part: Expr) -> Any:
        length = self.facts.model.step_length
        if not isinstance(part, Name):
            return self.times * (length if part == ELAPSED else 1)
        if (first := self.facts.start.values(part)) is None:
            return None
        if part.id in self._clocks:
            return first + evaluate(duration(TIME, length), lambda _: self.times)
        steps = np.full((len(self.times), first.size), self.added[part.id])
        steps[0] = first
        return np.cumsum(steps, axis=0)  # in order, so it rounds as the run does


def _missed(
    node: Expr, moving: list[Expr], series: _Series, where: Location
) -> Iterator[SbmlmicroWarning]:
    assert isinstance(node, Call | Invoke)
    facts = series.facts
    values = [series.values(arg, moving) for arg in node.args]
    if any(each is None for each in values):
        return
    args = np.broadcast_arrays(*(each for each in values if each is not None))
    text = show(vocabulary_of(facts.model).spelled(node))
    with np.errstate(all="ignore"):
        if miss := next(_near_misses(node, args, facts), None):
            found, meant = miss
            message = f"`{text}` meets {float(found)!r} where {shortest(_rounded(meant))} is meant"
            yield SbmlmicroWarning(message, where, _hint(moving, series), code="rounding")
            return
        is_equality = isinstance(node, Call) and node.op == "==" and len(args) == 2
        if is_equality and args[0].ndim == 2 and _steps_over(args[0] - args[1]):
            message = f"`{text}` is never true for some people, who step over that value"
            hint = "test for a range, as in `65 <= Age < 66`"
            yield SbmlmicroWarning(message, where, hint, code="never-true")


def _near_misses(
    node: Call | Invoke, args: Any, facts: Facts
) -> Iterator[tuple[np.float64, np.float64]]:
    """Values that rounding has put on the wrong side of a threshold, with that threshold."""
    for values, thresholds, op in _thresholds(node, args, facts):
        near = np.abs(values - thresholds) <= _CLOSE * np.abs(thresholds).clip(min=1e-3)
        matters = _COMPARE[op](values, thresholds) != _COMPARE[op](0, 0)
        if (wrong := near & matters & np.isfinite(thresholds)).any():
            yield values[wrong][0], thresholds[wrong][0]


def _thresholds(node: Call | Invoke, args: Any, facts: Facts) -> Iterator[tuple[Any, Any, str]]:
    """Values, the nearest threshold of each, and the comparison that is made with it."""
    if isinstance(node, Invoke):
        table = facts.model.formulas[node.function]
        assert isinstance(table, Lookup)
        for values, dimension in zip(args, table.dimensions, strict=True):
            if dimension.kind == "points":  # the value has no jumps
                continue
            cuts = np.sort(dimension.cuts)
            nearest = cuts[np.searchsorted((cuts[1:] + cuts[:-1]) / 2, values)]
            yield values, nearest, {"left": "<", "right": "<=", "categories": "=="}[dimension.kind]
    elif node.op in COMPARISONS:
        yield from ((args[at], args[at + 1], node.op) for at in range(len(args) - 1))
    elif node.op in ("floor", "ceil"):
        yield args[0], np.round(args[0]), "<" if node.op == "floor" else "<="
    else:
        multiple = np.round(args[0] / args[1]) * args[1]
        yield args[0], multiple, "=="


def _steps_over(gaps: Floats) -> bool:
    crosses = (gaps < 0).any(axis=0) & (gaps > 0).any(axis=0)
    return bool((crosses & ~(gaps == 0).any(axis=0)).any())


def _rounded(value: np.float64) -> float:
    return float(f"{value:.12g}")


def _hint(moving: list[Expr], series: _Series) -> str:
    for part in moving:
        step = series.added.get(part.id) if isinstance(part, Name) else None
        if isinstance(part, Name) and step == series.facts.model.step_length:
            clock = f"{part.id}: {{initial: ..., clock: true}}"
            return f"adding a fraction drifts: write `{clock}`, and remove the rule that adds to it"
    return "fractions are rounded: test whole numbers, such as `time`, which counts steps"


def rules_for_time_zero(facts: Facts) -> Iterator[SbmlmicroWarning]:
    """Rules and transitions first run at time 1."""
    at_the_start = {Call("==", (each, Number(0))) for each in (TIME, ELAPSED)}
    for node, purpose, where in facts.expressions:
        is_of_a_step = purpose.startswith(("before.", "transition.", "after."))
        if is_of_a_step and not at_the_start.isdisjoint(_outside_aggregates(node)):
            message = "the time is never 0 here, since `time` is 1 during the first step"
            hint = "write `time == 1`, or use an initial value"
            yield SbmlmicroWarning(message, where, hint, code="never-true")


def _outside_aggregates(node: Expr) -> Iterator[Expr]:
    """The calls outside aggregates. Inside one, the time is that of the previous step."""
    if isinstance(node, Call) and node.op not in ("count", "sum", "mean"):
        yield node
        yield from (part for arg in node.args for part in _outside_aggregates(arg))
