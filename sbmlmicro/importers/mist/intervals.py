"""Interval analysis: the range of values that a MIST expression can take, apart from NaN.

It shows which of MIST's special cases can arise in a project, so that the imported model handles
only those.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from sbmlmicro.expr.tree import Call, Expr, Invoke, Name, Number, children

_FURTHEST = 9  # standard deviations: a normal draw passes it once in 10^19


class Interval(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    drawn: bool = False  # whether it depends on a random draw

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high and not (self.whole and value % 1 > 0)

    def fits(self, outer: "Interval") -> bool:
        return outer.low <= self.low and self.high <= outer.high and self.whole >= outer.whole

    def nearest(self, value: float) -> float:
        ends = (np.ceil(self.low), np.floor(self.high)) if self.whole else self[:2]
        return float(min(max(value, ends[0]), ends[1]))

    def within(self, outer: "Interval") -> "Interval":
        low, high = max(self.low, outer.low), min(self.high, outer.high)
        low, high = (low, high) if low <= high else outer[:2]
        return Interval(low, high, self.whole or outer.whole, self.drawn)


UNBOUNDED = Interval()
FLAG = Interval(0, 1, whole=True)
COUNT = Interval(0, math.inf, whole=True)


def exactly(value: float) -> Interval:
    return Interval(value, value, float(value).is_integer())


def hull(intervals: Iterable[Interval]) -> Interval:
    lows, highs, wholes, drawn = zip(*intervals, strict=True)
    return Interval(min(lows), max(highs), all(wholes), any(drawn))


class IntervalAnalysis:
    """Computes the interval of an expression from those of the names that are not macros."""

    def __init__(self, macros: Mapping[str, Expr], leaf: Callable[[str], Interval]) -> None:
        self._macros = macros
        self._leaf = leaf
        self._known: dict[
            int, tuple[Expr, Interval]
        ] = {}  # keeps the node alive, so its id is unique

    def __call__(self, node: Expr) -> Interval:
        if id(node) not in self._known:
            self._known[id(node)] = node, self._interval(node)
        return self._known[id(node)][1]

    def _interval(self, node: Expr) -> Interval:
        if isinstance(node, Number):
            return exactly(node.value)
        if isinstance(node, Name):
            return self(self._macros[node.id]) if node.id in self._macros else self._leaf(node.id)
        args = [self(child) for child in children(node)]
        if isinstance(node, Call | Invoke):
            name = node.op if isinstance(node, Call) else node.function
            with np.errstate(all="ignore"):
                interval = _RULES[name](*args) if name in _RULES else FLAG  # the rest are tests
        else:
            name, interval = "", hull(args)
        return interval._replace(drawn=name in _DRAWS or any(arg.drawn for arg in args))


def _between(values: Iterable[float], whole: bool = False) -> Interval:
    ends = [float(value) for value in values]
    if any(map(math.isnan, ends)):
        return Interval(whole=whole)
    return Interval(min(ends), max(ends), whole)


def _sum(a: Interval, b: Interval) -> Interval:
    return _between([a.low + b.low, a.high + b.high], a.whole and b.whole)


def _negative(a: Interval) -> Interval:
    return Interval(-a.high, -a.low, a.whole)


def _product(a: Interval, b: Interval) -> Interval:
    ends = [x * y if x and y else 0 for x in a[:2] for y in b[:2]]
    return _between(ends, a.whole and b.whole)


def _quotient(a: Interval, b: Interval) -> Interval:
    if b.low <= 0 <= b.high:
        return Interval(0) if min(a.low, b.low) >= 0 else UNBOUNDED
    return _between(0 if math.isinf(y) else x / y for x in a[:2] for y in b[:2])


def _size(a: Interval) -> Interval:
    return Interval(max(a.low, -a.high, 0), max(-a.low, a.high), a.whole)


def _power(a: Interval, n: Interval) -> Interval:
    whole = a.whole and n.whole and n.low >= 0
    if n.low == n.high and n.low % 2 == 0:
        a = _size(a)
    if a.low < 0:
        return Interval(whole=whole)
    return _between((np.power(abs(float(x)), y) for x in a[:2] for y in n[:2]), whole)


def _monotonic(function: np.ufunc, least: float = -math.inf) -> Callable[[Interval], Interval]:
    whole = function in (np.floor, np.ceil)
    return lambda a: _between((function(max(end, least)) for end in a[:2]), whole)


def _remainder(a: Interval, n: Interval) -> Interval:
    whole = a.whole and n.whole
    most = max(_size(n).high - whole, 0)
    return Interval(-most if a.low < 0 else 0, most if a.high > 0 else 0, whole)


def _extreme(pick: Callable[[Iterable[float]], float]) -> Callable[..., Interval]:
    return lambda *all_: Interval(
        pick(a.low for a in all_), pick(a.high for a in all_), hull(all_).whole
    )


_log = _monotonic(np.log, 0)
_DRAWS: dict[str, Callable[..., Interval]] = {
    "Bernoulli": lambda p: FLAG,
    "Binomial": lambda n, p: Interval(0, max(n.high, 0), whole=True),
    "Geometric": lambda p: Interval(1, whole=True),
    "Uniform": lambda a, b: hull([a, b])._replace(whole=False),
    "Gaussian": lambda mean, sd: _sum(mean, _product(sd, Interval(-_FURTHEST, _FURTHEST))),
}
_RULES: dict[str, Callable[..., Interval]] = {
    **_DRAWS,
    "+": lambda *terms: reduce(_sum, terms),
    "*": lambda *factors: reduce(_product, factors),
    "-": lambda a, b: _sum(a, _negative(b)),
    "/": _quotient,
    "^": _power,
    "neg": _negative,
    "nan": lambda: UNBOUNDED,
    "Iif": lambda test, a, b: hull([a, b]),
    "Table": lambda keys, cuts, cells: cells,
    "Exp": _monotonic(np.exp),
    "Ln": _log,
    "Log10": _monotonic(np.log10, 0),
    "Log": lambda a, base: _quotient(_log(a), _log(base)),
    "Sqrt": _monotonic(np.sqrt, 0),
    "Abs": _size,
    "Floor": _monotonic(np.floor),
    "Ceil": _monotonic(np.ceil),
    "Pi": lambda: exactly(math.pi),
    "Pow": _power,
    "Mod": _remainder,
    "Min": _extreme(min),
    "Max": _extreme(max),
}
