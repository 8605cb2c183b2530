"""The options that say how a time course is computed, and what a result records of them."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, cast, get_args

from sbmlmicro.base.errors import InputError, OptionError, did_you_mean
from sbmlmicro.interpreter.request import (
    ABSOLUTE_SHARE,
    EPSILON,
    LEAPING,
    RELATIVE_TOLERANCE,
    MethodName,
    Request,
    Substance,
)
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.running import options

METHODS = ("auto", *get_args(MethodName))


@dataclass(frozen=True)
class Method:
    name: MethodName = "ode"
    relative_tolerance: float = RELATIVE_TOLERANCE
    absolute_tolerance: float | None = None
    epsilon: float = EPSILON
    substance: Substance = field(default="auto", repr=False)  # stored checkpoints use the repr

    def absolute_for(self, scale: float = 1) -> float:
        """The absolute tolerance in force, where the smallest starting value is `scale`."""
        return self.absolute_tolerance or ABSOLUTE_SHARE * self.relative_tolerance * scale

    def applied_to(self, request: Request) -> Request:
        return replace(
            request,
            method=self.name,
            relative_tolerance=self.relative_tolerance,
            absolute_tolerance=self.absolute_tolerance,
            epsilon=self.epsilon,
            substance=self.substance,
        )

    def used_by(self, simulator: Simulator) -> str:
        """The method that really runs: without reactions it is `ode`, or only `events`."""
        return self.name if simulator.fires else "ode" if simulator.integrates else "events"

    def provenance(self, simulator: Simulator) -> dict[str, Any]:
        """The method that ran, and only the settings that it read."""
        record: dict[str, Any] = {"method": self.used_by(simulator)}
        if simulator.integrates:
            record |= {"rtol": self.relative_tolerance, "atol": self.absolute_tolerance}
        if record["method"] in LEAPING:
            record["epsilon"] = self.epsilon
        if simulator.substance:
            record["substance"] = simulator.substance
        return record


def method_of(
    name: str = "auto",
    rtol: float | None = None,
    atol: float | None = None,
    epsilon: float | None = None,
    substance: str = "auto",
) -> Method:
    if name not in METHODS:
        raise OptionError(f"unknown method `{name}`", hint=did_you_mean(str(name), METHODS))
    if epsilon is not None and name not in LEAPING:
        message = f"`epsilon` bounds a leap, and the method `{name}` takes none"
        raise OptionError(message, hint="use --method tau or --method hybrid")
    if substance not in get_args(Substance):
        hint = did_you_mean(str(substance), get_args(Substance))
        raise InputError(f"unknown `substance` `{substance}`", hint=hint, code="substance-units")
    if substance != "auto" and name in ("auto", "ode"):
        message = "`substance` says what a stochastic method counts, and an ODE counts nothing"
        raise InputError(message, hint="use --method ssa, tau or hybrid", code="substance-units")
    return Method(
        cast(MethodName, "ode" if name == "auto" else name),
        _in_range(rtol, "rtol", 1e-14, 0.1) or RELATIVE_TOLERANCE,
        _in_range(atol, "atol", 1e-300, math.inf),
        _in_range(epsilon, "epsilon", 1e-6, 1) or EPSILON,
        cast(Substance, substance),
    )


def _in_range(value: float | None, option: str, least: float, most: float) -> float | None:
    if value is None:
        return None
    if not least <= (number := options.real(value, f"`{option}`")) < most:
        raise OptionError(f"`{option}` must be at least {least:g} and below {most:g}")
    return number
