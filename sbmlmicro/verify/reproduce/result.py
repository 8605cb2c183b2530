"""The result of `reproduce`, and its text for the terminal and the report."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sbmlmicro.results.columns import Columns
from sbmlmicro.results.table import Table
from sbmlmicro.results.text import as_text
from sbmlmicro.verify.crosscheck.exact import FALSE_ALARM
from sbmlmicro.verify.reproduce.published import BIAS_THRESHOLD, TOOLS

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
        return _text(self.checks, self.summaries, self.published, self.ok)


_WIDTH = 100
KEY = (
    "`identical`: every state and variable of every person at every step is the same. "
    "`agrees`: chance explains each mean's distance from its exact value, at a false-alarm "
    f"rate below {FALSE_ALARM:g} for the row. `largest_z` is in standard errors."
)


def _text(checks: Table, summaries: Mapping[str, Table], published: Table | None, ok: bool) -> str:
    parts, theirs = [], against_the_authors(published) if published else ()
    for name, summary in summaries.items():
        parts += [
            f"{summary.provenance['model']} ({name}), at the last step",
            as_text(last_step(summary)),
        ]
    parts += [
        "The native engine against each of the others",
        as_text(checks.columns),
        _wrapped(KEY),
        *(_wrapped(each) if isinstance(each, str) else as_text(each) for each in theirs),
        f"All five examples are reproduced, with seed {checks.provenance['seed']}."
        if ok
        else "NOT reproduced: see the differences above.",
    ]
    return "\n\n".join(parts)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH)


def last_step(summaries: Table) -> Columns:
    """Return each engine's means at the last step, side by side."""
    last = summaries.where(time=summaries["time"].max())
    exact, titles = last.where(engine="exact"), list(last.columns)
    keys = titles[titles.index("time") + 1 : titles.index("measure") + 1]
    columns = {title: exact[title] for title in keys}
    counts = np.unique(last.where(engine="native")["repetitions"])
    for engine, count in [
        *(("native", n) for n in counts),
        ("arrayed", counts[-1]),
        ("flattened", counts[-1]),
    ]:
        columns[f"{engine} x{count:.0f}"] = last.where(engine=engine, repetitions=count)["mean"]
    return {**columns, "exact": exact["mean"]}


def against_the_authors(published: Table) -> Iterator[str | Columns]:
    """Yield the paragraphs and tables that compare the published figures with ours."""
    most = int(published["repetitions"].max())
    means = published.where(repetitions=most, statistic="mean")
    shown = ("example", "stratum", "measure", "time", *TOOLS, "sbmlmicro", "exact")
    yield f"The authors' means of {most} repetitions at the last step, beside ours and the exact"
    yield _picked(means, means["time"] == means["time"].max(), *shown)

    tested = ~np.isnan(means["sbmlmicro_z"])
    beyond = {
        tool: np.sum(np.abs(means[f"{tool}_z"]) > BIAS_THRESHOLD) for tool in (*TOOLS, "sbmlmicro")
    }
    yield (
        f"Biased cells. Of {tested.sum()} means of counts, these lie more than {BIAS_THRESHOLD} "
        "standard errors from the exact value: "
        + ", ".join(f"{count} of {tool}'s" for tool, count in beyond.items())
        + ". iBioSim's statistics leave out every run in which a count was zero, and MIST's every "
        "run in which the stratum had died out, so small counts come out too high."
    )
    yield _picked(means, means["biased"] != "", *shown, "biased")

    gap = np.nan_to_num(
        np.abs(means["exact_survivors"] - means["exact"]) / np.fmax(means["exact"], 1)
    )
    ages = np.where(means["measure"] == "Age", gap, 0)
    yield (
        "The tools also average over different people. MIST, like our examples, takes those who "
        "are simulated in the step. iBioSim takes those who survive it, for whom the exact value "
        "is `exact_survivors`. The largest gaps in mean age:"
    )
    yield _picked(means, ages >= np.sort(ages)[-5], *shown, "exact_survivors")


def _picked(table: Table, rows: np.ndarray, *titles: str) -> Columns:
    return {title: table[title][rows] for title in titles}
