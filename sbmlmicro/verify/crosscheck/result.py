"""The result of `crosscheck`: a verdict for each comparison with the native engine."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Difference:
    """The first place where two engines differ. Only `message` is set if they could not be run."""

    message: str
    repetition: int | None = None
    person: int | None = None
    step: int | None = None
    variable: str | None = None


@dataclass(frozen=True)
class Check:
    against: str
    verdict: Literal[
        "identical",
        "agrees",
        "differs",
        "not checked",
        # These four are for other simulators.
        "refuses",
        "not installed",
        "hangs",
        "crashes",
    ]
    detail: str
    difference: Difference | None = None


@dataclass(frozen=True, repr=False)
class Crosscheck:
    checks: tuple[Check, ...]
    provenance: Mapping[str, Any]

    @property
    def ok(self) -> bool:
        return not any(check.verdict == "differs" for check in self.checks)

    @property
    def difference(self) -> Difference | None:
        """The first difference that was found, with its `person`, `step` and `variable`."""
        return next((check.difference for check in self.checks if check.difference), None)

    def __repr__(self) -> str:
        width = max(len(check.against) for check in self.checks) + 1
        return "\n".join(
            f"native against {check.against + ':':<{width}} {check.verdict}: {check.detail}"
            for check in self.checks
        )
