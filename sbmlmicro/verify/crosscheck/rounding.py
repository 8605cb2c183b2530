"""Compare the plain evaluator's function values and draws with the engines', one at a time.

Two correct implementations of `exp` may differ in the last bit, and a threshold or many steps can
make that a large difference. So where the engines' value is within rounding of its own, the plain
evaluator continues with theirs, and histories can then be compared exactly. Any other value is a
`Mismatch`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.expansions import from_distrib
from sbmlmicro.expr.operators import DRAWS
from sbmlmicro.expr.tree import Call, Draw, Expr, Name, draws
from sbmlmicro.jit.code import INT, REAL, Function, Module, Value
from sbmlmicro.jit.lower import real
from sbmlmicro.jit.machine import compile_module, processor
from sbmlmicro.verify.plain import functions
from sbmlmicro.verify.plain.arithmetic import Arithmetic
from sbmlmicro.verify.plain.samplers import Bits, OutOfReach, PlainDraw

_FUNCTION_TOLERANCE = 1e-14  # relative
_SUBNORMAL = 1e-320
_PROBABILITY_TOLERANCE = 1e-10  # relative. 1 - exp(-x) loses digits for a small x
_DRAW = "draw"


class Mismatch(Exception):
    """The engines' value of a function or a draw is not the plain evaluator's."""


class Compared(Arithmetic):
    """Checks each value against the generated code of the native engine and the interpreter."""

    def __init__(self) -> None:
        super().__init__()
        self.unchecked_draws = 0  # draws that were checked only for their range
        self._routines: dict[tuple[str, int], _Routine] = {}

    @property
    def for_everyone(self) -> Arithmetic:
        return _ComparedWithNumPy()

    def function(self, name: str) -> functions.Function:
        routine = self._routine(name, 2 if name in ("^", "logbase") else 1)
        return partial(_function_value, name, routine.run)

    def draw(self, distribution: str, bits: Bits, args: Sequence[float]) -> float:
        routine = self._routine(distribution, len(args))
        theirs: float = routine.run(*[_signed(bits(each)) for each in routine.endings], *args)
        try:
            own = self.sampler.draw(distribution, bits, args)
        except OutOfReach:
            self.unchecked_draws += 1
            low, high = args[len(DRAWS[distribution]) :] or (0, math.inf)
            own = PlainDraw(min(max(theirs, low), high))
        return _agreed(f"a draw of {distribution}", args, own, theirs)

    def probability(self, rate: float, total: float, step_length: float) -> float:
        args = rate, total, step_length
        value = super().probability(*args)
        own = PlainDraw(value, _PROBABILITY_TOLERANCE * value + _SUBNORMAL)
        theirs = self._routine("probability_from_rate", 3).run(*args)
        return _agreed("probability_from_rate", args, own, theirs)

    def correlated(self, variable: str, own: PlainDraw, as_read: Callable[[], float]) -> float:
        return _agreed(f"`{variable}`, of a multivariate normal", (), own, as_read())

    def _routine(self, name: str, arity: int) -> _Routine:
        if (name, arity) not in self._routines:
            self._routines[name, arity] = _Routine(name, arity)
        return self._routines[name, arity]


class _ComparedWithNumPy(Arithmetic):
    def function(self, name: str) -> functions.Function:
        def theirs(*args: float) -> float:
            values = dict(zip(_placeholders(len(args)), args, strict=True))
            return float(evaluate(Call(name, tuple(values)), values.__getitem__))

        return partial(_function_value, name, theirs)


def _function_value(name: str, theirs: functions.Function, *args: float) -> float:
    own, other = functions.ROUNDED[name](*args), theirs(*args)
    if own == other:
        return other
    estimate = PlainDraw(own, _FUNCTION_TOLERANCE * abs(own) + _SUBNORMAL)
    return _agreed("pow" if name == "^" else name, args, estimate, other)


def _agreed(what: str, args: Sequence[float], own: PlainDraw, theirs: float) -> float:
    if is_within(own, theirs):
        return theirs
    call = f"{what}({', '.join(map(shortest, args))})" if args else what
    values = f"native has {shortest(theirs)}, the plain evaluator has {shortest(own.value)}"
    raise Mismatch(f"{call}: {values}")


def is_within(own: PlainDraw, theirs: float) -> bool:
    if math.isfinite(own.value):
        return abs(own.value - theirs) <= own.slack
    return own.value == theirs or (math.isnan(own.value) and math.isnan(theirs))


def _signed(bits: int) -> int:
    return bits - 2**64 if bits >> 63 else bits


def _placeholders(count: int) -> tuple[Expr, ...]:
    return tuple(Name(str(at)) for at in range(count))


class _Routine:
    """One function or draw, compiled.

    `run` takes random bits for each of `endings`, the suffixes of the draw's name, and then the
    arguments.
    """

    def __init__(self, name: str, arity: int) -> None:
        args = _placeholders(arity)
        node = from_distrib(Draw(name, args, _DRAW)) if name in DRAWS else Call(name, args)
        names = list(dict.fromkeys(each.name for each in draws(node)))
        fn = (module := Module()).function("routine")
        bits = {each: fn.scalar_parameter(INT) for each in names}
        fn.give(real(node, _Parameters(fn, bits, {a: fn.scalar_parameter(REAL) for a in args})))
        self.endings = [each.removeprefix(_DRAW) for each in names]
        self.run: functions.Function = compile_module(module, processor(), effort=0)["routine"]


@dataclass(frozen=True)
class _Parameters:
    fn: Function
    bits: dict[str, Value]
    arguments: dict[Expr, Value]

    def resolve(self, node: Expr) -> Value:
        return self.arguments[node]

    def random_bits(self, draw: Draw) -> Value:
        return self.bits[draw.name]
