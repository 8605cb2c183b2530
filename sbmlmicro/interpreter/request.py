"""The interpreter's options: how to run a model, and what to record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from sbmlmicro.expr.tree import ZERO, Expr

# Positions in the model's lists: (initial assignment,) or (event, event assignment).
Site: TypeAlias = tuple[int, ...]

MethodName: TypeAlias = Literal["ode", "ssa", "tau", "hybrid"]

# What a stochastic method counts, where a model declares moles: molecules, or the numbers as
# written. `auto` guesses from their size.
Substance: TypeAlias = Literal["auto", "molecules", "individuals"]

LEAPING = ("tau", "hybrid")

RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_SHARE = 1e-3  # default atol = this * rtol * the value's scale
EPSILON = 0.03


@dataclass(frozen=True)
class DrawKey:
    """The key of the random draws in one assignment.

    Without one, draws are keyed by the element, its cell and how often it has been used.
    """

    names: tuple[str, ...]  # in the order written; any further draws are keyed by their place
    person: Expr  # these three are evaluated along with the assignment
    step: Expr
    attempt: Expr = ZERO


@dataclass(frozen=True)
class Request:
    symbols: tuple[str, ...]  # every cell of each is recorded
    times: tuple[float, ...]  # in rising order; the run ends at the last
    # In place of recording at `times`: whenever a symbol's clock, which has the same shape,
    # becomes `clock_start` + k, the symbol is recorded in row k of `rows`.
    clocks: Mapping[str, str] = field(default_factory=dict)
    rows: int = 0
    draw_keys: Mapping[Site, DrawKey] = field(default_factory=dict)
    # A species that is not listed here is recorded as its math sees it.
    quantities: Mapping[str, Literal["amount", "concentration"]] = field(default_factory=dict)
    clock_start: float = 0
    method: MethodName = "ode"
    relative_tolerance: float = RELATIVE_TOLERANCE
    absolute_tolerance: float | None = None  # by default it follows the size of each value
    epsilon: float = EPSILON  # the share by which a leap may be expected to change a propensity
    substance: Substance = "auto"

    @property
    def stochastic(self) -> bool:
        """Whether reactions fire at random, rather than being integrated as ODEs."""
        return self.method != "ode"

    @property
    def leaps(self) -> bool:
        return self.method in LEAPING

    @property
    def row_count(self) -> int:
        return self.rows if self.clocks else len(self.times)


LEAST_STEPS = 128  # per run, so that no method skips a change after a quiet period
