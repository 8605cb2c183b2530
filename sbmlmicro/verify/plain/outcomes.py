"""Outcomes: corrected and discounted totals."""

from collections.abc import Callable

from sbmlmicro.expr.tree import Expr
from sbmlmicro.model.common.parts import Outcome
from sbmlmicro.verify.plain.expressions import Compiler, PlainScope
from sbmlmicro.verify.plain.people import Compute, Person
from sbmlmicro.verify.plain.rules import Action, assign

# The weight of a time, given the number of steps.
_CORRECTIONS: dict[str, Callable[[int, int], float]] = {
    "none": lambda time, steps: 1.0,
    "start": lambda time, steps: float(time < steps),
    "end": lambda time, steps: float(time > 0),
    "half-cycle": lambda time, steps: 1.0 if 0 < time < steps else 0.5,
    "simpson": lambda time, steps: (1 if time in (0, steps) else 4 if time % 2 else 2) / 3,
}


def correction(written: str | Expr | None, compiler: Compiler) -> Compute:
    if not (written is None or isinstance(written, str)):
        return compiler.compile(written, PlainScope())
    weight = _CORRECTIONS[written or "none"]
    return lambda person: weight(person.time, person.model.steps)


def accrual(outcome: Outcome, weight: Compute, compiler: Compiler) -> Action:
    """Adds one time's amount to a person's total."""
    value, once, discount = (
        compiler.compile(part, PlainScope())
        for part in (outcome.value, outcome.once, outcome.discount)
    )
    power, length = compiler.arithmetic.function("^"), compiler.model.step_length

    def accrue(person: Person) -> None:
        amount = (value(person) * length * weight(person) if person.alive else 0.0) + once(person)
        present = amount * power(1 + discount(person), -person.time * length)
        assign(person, outcome.name, person.values.get(outcome.name, 0.0) + present)

    return accrue
