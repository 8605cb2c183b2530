"""What `reproduce` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sbmlmicro.results.table import Table

IDENTICAL, AGREES = "identical", "agrees"


@dataclass(frozen=True, repr=False)
class Reproduction:
    checks: Table  # a row for each example and number of repetitions
    summaries: Mapping[str, Table]  # by BioModels id: every engine's summary
    published: Table | None = None  # the authors' figures beside ours and the exact ones

    @property
    def ok(self) -> bool:
        verdicts = [
            column for name, column in self.checks.columns.items() if name.startswith("vs_")
        ]
        return bool(np.isin(verdicts, (IDENTICAL, AGREES)).all())

    def __repr__(self) -> str:
        from sbmlmicro.verify.reproduce.text import narrate

        return narrate(self.checks, self.summaries, self.published, self.ok)
