"""Estimate typical values of an expression from a small NumPy sample.

They only decide whether to warn. No result depends on them.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sbmlmicro.expr.evaluate import Floats, evaluate
from sbmlmicro.expr.operators import DRAWS
from sbmlmicro.expr.tree import Draw, Expr, Invoke, Name
from sbmlmicro.model.common.formulas import Formulas

_SAMPLERS: dict[str, Callable[..., Any]] = {
    "bernoulli": lambda rng, p: rng.binomial(1, p),
    "binomial": lambda rng, n, p: rng.binomial(n.astype(np.int64), p),
    "cauchy": lambda rng, at, scale: at + scale * rng.standard_cauchy(at.shape),
    "exponential": lambda rng, rate: rng.standard_exponential(rate.shape) / rate,
    "weibull": lambda rng, shape, scale: scale * rng.weibull(shape),
}  # NumPy's method of the same name serves for the rest


class UnknownValueError(Exception):
    """The value cannot be known before the run."""


class TypicalValues:
    """Evaluates expressions for `size` people, or for that many parameter sets.

    A name has a value in `known`, or an expression in `defined`. Anything else is unknown.
    """

    def __init__(
        self,
        size: int,
        known: Mapping[Expr, Any],
        defined: Mapping[str, Expr],
        formulas: Formulas,
    ) -> None:
        self.size = size
        self._known = dict(known)
        self._defined = dict(defined)
        self._formulas = formulas
        self._rng: Any = None

    def values(self, node: Expr, instead: Mapping[Expr, Any] | None = None) -> Floats | None:
        """Sample an expression, or return None if it is unknown. `instead` overrides names."""
        try:
            return self._evaluate(node, instead or {})
        except (UnknownValueError, RecursionError):
            return None

    def _evaluate(self, node: Expr, instead: Mapping[Expr, Any]) -> Floats:
        def resolve(part: Expr) -> Any:
            if isinstance(part, Draw):
                return self._draw(part, instead)
            if isinstance(part, Invoke) and (formula := self._formulas.get(part.function)):
                arguments = (self._evaluate(arg, instead) for arg in part.args)
                bound = dict(instead)
                bound.update(zip(map(Name, formula.parameters), arguments, strict=True))
                return self._evaluate(formula.body, bound)
            return instead[part] if part in instead else self._value_of(part)

        return evaluate(node, resolve)

    def _value_of(self, part: Expr) -> Any:
        if part not in self._known:
            if not (isinstance(part, Name) and part.id in self._defined):
                raise UnknownValueError
            # Taken out first, so that a definition that uses itself is unknown.
            self._known[part] = self._evaluate(self._defined.pop(part.id), {})
        return self._known[part]

    def _draw(self, draw: Draw, instead: Mapping[Expr, Any]) -> Floats:
        """Sample a distribution, with NaN where truncation would reject the value."""
        self._rng = rng = self._rng or np.random.default_rng(0)
        given = [self._evaluate(arg, instead) for arg in draw.args]
        *args, _ = np.broadcast_arrays(*given, np.empty(self.size))
        count = len(DRAWS[draw.distribution])
        try:
            if sampler := _SAMPLERS.get(draw.distribution):
                values = sampler(rng, *args[:count])
            else:
                values = getattr(rng, draw.distribution)(*args[:count])
        except (ValueError, OverflowError):  # the run will say what is wrong with its arguments
            raise UnknownValueError from None
        low, high = args[count:] or (-np.inf, np.inf)
        return np.where((low <= values) & (values <= high), values, np.nan)
