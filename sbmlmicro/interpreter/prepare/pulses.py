"""Stops that keep every method from stepping over a short, smooth pulse in time.

A pulse is a function of one value that is linear in time, such as `time - 50.3`, with its peak
where that value is 0. Or it is a function of a wave, with its peak at a quarter of the period.
Or it is the window between a steep rise and a steep fall.

The run stops at the peak, and at a geometric series of times (a ladder) on both sides of it. These
stops apply only while the pulse is narrow relative to the longest step, so other runs keep theirs.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.inline import inline
from sbmlmicro.expr.tree import (
    ONE,
    TIME,
    ZERO,
    Call,
    Expr,
    Name,
    call,
    children,
    joined,
    map_children,
    names,
    walk,
)
from sbmlmicro.interpreter.prepare.helpers import inline_rules, rounded, scalar_rules
from sbmlmicro.interpreter.prepare.timing import SAWTEETH, Timing, Variation
from sbmlmicro.interpreter.request import LEAST_STEPS, Request
from sbmlmicro.sbml.elements import SbmlModel, referenced_id

_QUARTER = math.pi / 2
_RUNGS, _RATIO = 8, 4  # stops on each side, and the ratio of their distances from the peak
# A pulse is narrow if this share of it remains half a step away. Leaps are less sensitive.
_LEFT, _LEFT_FOR_LEAPS = 1e-4, 0.05
_STEEP = 1e-4  # the ratio of a curve's values, one step apart
_SHARPENING = ("^", "exp", "cosh", "sech")


class _Shape(NamedTuple):
    math: Expr
    position: Expr  # the only subexpression that varies with time
    slope: Expr  # of the position
    reach: Expr  # how far the position goes in half of the longest step
    is_wave: bool  # whether the position is a phase

    def at(self, peak: float, reaches: int) -> Expr:
        position = call("+", peak, call("*", reaches, self.reach))
        return _replaced(self.math, self.position, position)


class Pulses:
    def __init__(self, model: SbmlModel, timing: Timing, request: Request) -> None:
        self._model, self._timing = model, timing
        self._half_step = request.times[-1] / LEAST_STEPS / 2
        self._left = _LEFT_FOR_LEAPS if request.leaps else _LEFT

    def stops(self, math: Expr, where: Location) -> Iterator[Expr]:
        """Monotonic step functions of time, which change value at each stop."""
        if not self._timing.may_move(math):
            return
        plain = inline(math, self._model.functions, where)
        if sum(name in self._rules for name in names(plain)) > 1:  # perhaps a rise and a fall
            plain = inline_rules(plain, self._rules)
        parts = (inline_rules(part, self._rules) for part in self._sharp_parts(plain))
        shapes = list(dict.fromkeys(shape for part in parts for shape in self._shapes(part)))
        yield from (self._of_wave(s) if s.is_wave else self._of_peak(s) for s in shapes)
        for pair in pairwise(shape for shape in shapes if not shape.is_wave):
            yield from self._of_window(*pair)

    def _sharp_parts(self, node: Expr) -> Iterator[Expr]:
        """The outermost subexpressions that could turn a linear function of time into a peak."""
        if not isinstance(node, Call):
            return
        is_sharp = node.op in _SHARPENING or (node.op == "/" and self._moves(node.args[1]))
        if is_sharp and self._moves(node) and self._has_time(node):
            yield node
        else:
            for child in node.args:
                yield from self._sharp_parts(child)

    def _moves(self, node: Expr) -> bool:
        return self._timing.variation(node) is not Variation.STEADY

    def _has_time(self, node: Expr) -> bool:
        return any(
            part == TIME or (isinstance(part, Name) and part.id in self._timed)
            for part in walk(node)
        )

    @cached_property
    def _timed(self) -> set[str]:
        return self._timing.following_time()

    @cached_property
    def _rules(self) -> dict[str, Expr]:
        return {id: math for id, math in scalar_rules(self._model).items() if id in self._timed}

    @cached_property
    def _reaction_dependent(self) -> set[str]:
        """The symbols that a reaction may change.

        A stop that read one would cut every leap short.
        """
        reacting = (item.species for r in self._model.reactions for item in r.participants)
        return self._timing.following(set(map(referenced_id, reacting)))

    def _shapes(self, node: Expr) -> Iterator[_Shape]:
        """The largest subexpressions that are functions of a single position."""
        if not (isinstance(node, Call) and self._timing.variation(node) is Variation.CURVED):
            return
        positions = set(self._positions(node))
        if len(positions) == 1 and not any(
            isinstance(part, Name) and part.id in self._reaction_dependent for part in walk(node)
        ):
            position, is_wave = positions.pop()
            slope = self._slope(position)
            if slope and (is_wave or position != TIME):  # a run begins with short steps anyway
                reach = call("abs", call("*", slope, self._half_step))
                reach = call("min", reach, _QUARTER / 4) if is_wave else reach
                yield _Shape(node, position, slope, reach, is_wave)
        else:
            for child in node.args:
                yield from self._shapes(child)

    def _positions(self, node: Expr) -> Iterator[tuple[Expr, bool]]:
        """Each time-varying argument, without constant factors, and whether it is a phase."""
        variation = self._timing.variation(node)
        if variation is Variation.STEADY:
            return
        match node:
            case Call("sin" | "cos", (phase,)) if (
                self._timing.variation(phase) is Variation.STRAIGHT
            ):
                yield phase, True
            case Call(op) if variation > Variation.STRAIGHT or op in ("*", "/", "neg", "abs"):
                for child in children(node):
                    yield from self._positions(child)
            case _:
                yield node, False

    def _slope(self, node: Expr) -> Expr | None:
        """The derivative in time, or None if it cannot be written down."""
        if not self._moves(node):
            return ZERO
        if node == TIME:
            return ONE
        if not isinstance(node, Call):
            return None
        slopes = [slope for arg in node.args if (slope := self._slope(arg)) is not None]
        if len(slopes) < len(node.args) or self._timing.variation(node) is not Variation.STRAIGHT:
            return None
        if node.op in ("+", "-", "neg"):
            return Call(node.op, tuple(slopes))
        if node.op in ("*", "/"):
            pairs = zip(node.args, slopes, strict=True)
            return Call(node.op, tuple(slope if self._moves(arg) else arg for arg, slope in pairs))
        return slopes[0] if node.op in SAWTEETH else None

    def _of_peak(self, shape: _Shape) -> Expr:
        return call("if", self._is_narrow(shape, 0), _ladder(shape.position, shape.reach), 0)

    def _of_wave(self, shape: _Shape) -> Expr:
        is_narrow = joined("or", [self._is_narrow(shape, n * _QUARTER) for n in range(4)])
        nearest = rounded(call("/", shape.position, _QUARTER))
        ladder = _ladder(call("-", shape.position, call("*", nearest, _QUARTER)), shape.reach)
        # Halfway between two peaks, the top of one ladder is the foot of the next.
        return call("if", is_narrow, call("+", call("*", nearest, 2 * (_RUNGS + 1)), ladder), 0)

    def _of_window(self, *steps: _Shape) -> Iterator[Expr]:
        """The stops for a steep rise and fall, such as logistic curves, within one step of each
        other.
        """
        times = [call("/", _replaced(each.position, TIME, ZERO), each.slope) for each in steps]
        tests = [call("<", call("abs", call("-", *times)), 2 * self._half_step)]
        for each in steps:
            sides = [call("abs", each.at(0, side)) for side in (-1, 1)]
            tests.append(call("<", call("min", *sides), call("*", _STEEP, call("max", *sides))))
        for each in steps:
            yield call("if", joined("and", tests), _ladder(each.position, each.reach), 0)

    def _is_narrow(self, shape: _Shape, peak: float) -> Expr:
        """Whether the shape has an extremum at the peak, and is flat half a step away."""
        falls = [call("-", shape.at(peak, 0), shape.at(peak, side)) for side in (-1, 1)]
        tail = call("abs", call("-", shape.at(peak, 1), shape.at(peak, 2)))
        return call(
            "and",
            call("<", 0, call("*", *falls), math.inf),  # a pole is no peak
            call("<", tail, call("*", self._left, call("abs", falls[1]))),
        )


def _ladder(position: Expr, reach: Expr) -> Expr:
    """A whole number that rises with the position, from -(rungs + 1) to rungs + 1."""
    closeness = call("/", call("log", call("/", call("abs", position), reach)), math.log(_RATIO))
    rung = call("max", 1, call("min", _RUNGS + 1, call("+", call("floor", closeness), _RUNGS + 1)))
    return call("if", call("<", position, 0), call("neg", rung), rung)


def _replaced(node: Expr, old: Expr, new: Expr) -> Expr:
    return new if node == old else map_children(node, lambda child: _replaced(child, old, new))
