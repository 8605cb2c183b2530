"""The range of values that a MIST expression can take, apart from NaN.

It shows which of MIST's quirks can touch a project, so that the rest leave no mark on its model.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from sbmlmicro.expr.tree import Call, Expr, Invoke, Name, Number, children

_FURTHEST = 9  # standard deviations: a normal draw passes it once in 10^19


class Span(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    drawn: bool = False  # whether it depends on chance

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high and not (self.whole and value % 1 > 0)

    def fits(self, outer: "Span") -> bool:
        return outer.low <= self.low and self.high <= outer.high and self.whole >= outer.whole

    def nearest(self, value: float) -> float:
        ends = (np.ceil(self.low), np.floor(self.high)) if self.whole else self[:2]
        return float(min(max(value, ends[0]), ends[1]))

    def within(self, outer: "Span") -> "Span":
        low, high = max(self.low, outer.low), min(self.high, outer.high)
        low, high = (low, high) if low <= high else outer[:2]
        return Span(low, high, self.whole or outer.whole, self.drawn)


ANYTHING = Span()
FLAG = Span(0, 1, whole=True)
COUNT = Span(0, math.inf, whole=True)


def exactly(value: float) -> Span:
    return Span(value, value, float(value).is_integer())


def hull(spans: Iterable[Span]) -> Span:
    lows, highs, wholes, drawn = zip(*spans, strict=True)
    return Span(min(lows), max(highs), all(wholes), any(drawn))


class Spans:
    """The span of each expression, given those of the names that are not macros."""

    def __init__(self, macros: Mapping[str, Expr], leaf: Callable[[str], Span]) -> None:
        self._macros = macros
        self._leaf = leaf
        self._known: dict[int, tuple[Expr, Span]] = {}  # the node is held so that its id lasts

    def __call__(self, node: Expr) -> Span:
        if id(node) not in self._known:
            self._known[id(node)] = node, self._span(node)
        return self._known[id(node)][1]

    def _span(self, node: Expr) -> Span:
        if isinstance(node, Number):
            return exactly(node.value)
        if isinstance(node, Name):
            return self(self._macros[node.id]) if node.id in self._macros else self._leaf(node.id)
        args = [self(child) for child in children(node)]
        if isinstance(node, Call | Invoke):
            name = node.op if isinstance(node, Call) else node.function
            with np.errstate(all="ignore"):
                span = _RULES[name](*args) if name in _RULES else FLAG  # the rest are tests
        else:
            name, span = "", hull(args)
        return span._replace(drawn=name in _DRAWS or any(arg.drawn for arg in args))


def _between(values: Iterable[float], whole: bool = False) -> Span:
    ends = [float(value) for value in values]
    if any(map(math.isnan, ends)):
        return Span(whole=whole)
    return Span(min(ends), max(ends), whole)


def _sum(a: Span, b: Span) -> Span:
    return _between([a.low + b.low, a.high + b.high], a.whole and b.whole)


def _negative(a: Span) -> Span:
    return Span(-a.high, -a.low, a.whole)


def _product(a: Span, b: Span) -> Span:
    ends = [x * y if x and y else 0 for x in a[:2] for y in b[:2]]
    return _between(ends, a.whole and b.whole)


def _quotient(a: Span, b: Span) -> Span:
    if b.low <= 0 <= b.high:
        return Span(0) if min(a.low, b.low) >= 0 else ANYTHING
    return _between(0 if math.isinf(y) else x / y for x in a[:2] for y in b[:2])


def _size(a: Span) -> Span:
    return Span(max(a.low, -a.high, 0), max(-a.low, a.high), a.whole)


def _power(a: Span, n: Span) -> Span:
    whole = a.whole and n.whole and n.low >= 0
    if n.low == n.high and n.low % 2 == 0:
        a = _size(a)
    if a.low < 0:
        return Span(whole=whole)
    return _between((np.power(abs(float(x)), y) for x in a[:2] for y in n[:2]), whole)


def _rising(function: np.ufunc, least: float = -math.inf) -> Callable[[Span], Span]:
    whole = function in (np.floor, np.ceil)
    return lambda a: _between((function(max(end, least)) for end in a[:2]), whole)


def _remainder(a: Span, n: Span) -> Span:
    whole = a.whole and n.whole
    most = max(_size(n).high - whole, 0)
    return Span(-most if a.low < 0 else 0, most if a.high > 0 else 0, whole)


def _extreme(pick: Callable[[Iterable[float]], float]) -> Callable[..., Span]:
    return lambda *all_: Span(
        pick(a.low for a in all_), pick(a.high for a in all_), hull(all_).whole
    )


_log = _rising(np.log, 0)
_DRAWS: dict[str, Callable[..., Span]] = {
    "Bernoulli": lambda p: FLAG,
    "Binomial": lambda n, p: Span(0, max(n.high, 0), whole=True),
    "Geometric": lambda p: Span(1, whole=True),
    "Uniform": lambda a, b: hull([a, b])._replace(whole=False),
    "Gaussian": lambda mean, sd: _sum(mean, _product(sd, Span(-_FURTHEST, _FURTHEST))),
}
_RULES: dict[str, Callable[..., Span]] = {
    **_DRAWS,
    "+": lambda *terms: reduce(_sum, terms),
    "*": lambda *factors: reduce(_product, factors),
    "-": lambda a, b: _sum(a, _negative(b)),
    "/": _quotient,
    "^": _power,
    "neg": _negative,
    "nan": lambda: ANYTHING,
    "Iif": lambda test, a, b: hull([a, b]),
    "Table": lambda keys, cuts, cells: cells,
    "Exp": _rising(np.exp),
    "Ln": _log,
    "Log10": _rising(np.log10, 0),
    "Log": lambda a, base: _quotient(_log(a), _log(base)),
    "Sqrt": _rising(np.sqrt, 0),
    "Abs": _size,
    "Floor": _rising(np.floor),
    "Ceil": _rising(np.ceil),
    "Pi": lambda: exactly(math.pi),
    "Pow": _power,
    "Mod": _remainder,
    "Min": _extreme(min),
    "Max": _extreme(max),
}
