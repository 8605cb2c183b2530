"""Every value whose last bits may differ between two correct implementations."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sbmlmicro.verify.plain import functions
from sbmlmicro.verify.plain.functions import Function
from sbmlmicro.verify.plain.samplers import Bits, PlainDraw, Sampler


class Arithmetic:
    """The plain evaluator's own values. A subclass may compare each with an engine's."""

    def __init__(self) -> None:
        self.sampler = Sampler()

    @property
    def for_everyone(self) -> Arithmetic:
        """The arithmetic for settings and measures, which are computed once and not per person."""
        return self

    def function(self, name: str) -> Function:
        """One of `functions.ROUNDED`."""
        return functions.ROUNDED[name]

    def draw(self, distribution: str, bits: Bits, args: Sequence[float]) -> float:
        return self.sampler.draw(distribution, bits, args).value

    def probability(self, rate: float, total: float, step_length: float) -> float:
        return functions.probability_from_rate(rate, total, step_length)

    def correlated(self, variable: str, own: PlainDraw, as_read: Callable[[], float]) -> float:
        """A variable of a multivariate normal. `as_read` follows the reader's regression."""
        return own.value
