"""An export with one run's draws written in as constants, for tools with no random numbers.

Where a distribution only shifts and scales a standard draw, just that draw becomes a constant, and
the other tool still works out the arguments. The values come from a run of a first export, in which
each event also keeps what it draws.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.expr.tree import (
    ONE,
    ZERO,
    Draw,
    Expr,
    Name,
    Select,
    Vector,
    call,
    draws,
    number,
    rewrite,
)
from sbmlmicro.translate.ids import ATTEMPT, PERSON, STEP


def _split(draw: Draw) -> tuple[Draw, Callable[[Expr], Expr]]:
    """The draw to record, and the function that gives the original from it, bit for bit."""
    unit = replace(draw, distribution="uniform", args=(ZERO, ONE))
    standard = replace(draw, distribution="normal", args=(ZERO, ONE))
    match draw.distribution, draw.args:
        case "uniform", (low, high) if draw != unit:
            return unit, lambda u: call("+", low, call("*", call("-", high, low), u))
        case "bernoulli", (p,):
            return unit, lambda u: call("<", u, p)
        case "normal", (mean, sd):
            return standard, lambda z: call("+", mean, call("*", sd, z))
        case "lognormal", (mu, sigma):
            return standard, lambda z: call("exp", call("+", mu, call("*", sigma, z)))
        case "exponential", (rate,) if rate != ONE:
            return replace(draw, args=(ONE,)), lambda e: call("/", e, call("abs", rate))
        case "gamma", (shape, scale) if scale != ONE:
            return replace(draw, args=(shape, ONE)), lambda g: call("*", g, scale)
    return draw, lambda value: value


@dataclass
class DrawRecorder:
    """Adds an array for each draw and attempt, which holds its value in the latest step."""

    attempts: int
    arrays: dict[tuple[str, int], str] = field(default_factory=dict)

    def __call__(self, values: Mapping[str, Expr], at_start: bool) -> Mapping[str, Expr]:
        kept = {}
        for draw in [_split(draw)[0] for value in values.values() for draw in draws(value)]:
            value: Expr = call("if", call("==", draw, draw), draw, 0)  # NaN in a branch not taken
            for attempt in range(1 if at_start else self.attempts):
                array = self.arrays.setdefault((draw.name, attempt), f"Drawn{len(self.arrays) + 1}")
                is_now = call("==", Name(ATTEMPT), attempt)
                is_one = at_start or self.attempts == 1
                kept[array] = value if is_one else call("if", is_now, value, Name(array))
        return {**values, **kept}


@dataclass(frozen=True)
class Player:
    """Replaces draws by what a `DrawRecorder` kept: [person, time] for each draw and attempt."""

    recorded: Mapping[tuple[str, int], Floats]
    attempts: Floats  # the most that anyone made, at each time

    def __call__(self, values: Mapping[str, Expr], at_start: bool) -> Mapping[str, Expr]:
        def play(node: Expr) -> Expr:
            if not isinstance(node, Draw):
                return node
            name = node.name
            return _split(node)[1](self._column(name, 0, 0) if at_start else self._by_step(name))

        return {target: rewrite(value, play) for target, value in values.items()}

    def _column(self, name: str, attempt: int, time: int) -> Expr:
        data = Vector(tuple(map(number, self.recorded[name, attempt][:, time].tolist())))
        return Select(data, (Name(PERSON),))

    def _by_step(self, name: str) -> Expr:
        steps = {}
        for time, attempts in list(enumerate(self.attempts.tolist()))[1:]:
            columns = {at: self._column(name, at, time) for at in range(int(attempts))}
            steps[time] = _by_value(ATTEMPT, columns)
        return _by_value(STEP, steps) if steps else ZERO


def _by_value(array: str, cases: Mapping[int, Expr]) -> Expr:
    *earlier, (_, last) = cases.items()
    branches = [part for key, value in earlier for part in (call("==", Name(array), key), value)]
    return call("if", *branches, last) if branches else last
