"""The verdict of one comparison with the native engine."""

from dataclasses import dataclass
from typing import Literal

from sbmlmicro.verify.crosscheck.sbml import Difference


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
