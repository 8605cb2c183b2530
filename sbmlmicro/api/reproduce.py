"""`reproduce`: the paper's five examples, end to end."""

from __future__ import annotations

from pathlib import Path

from sbmlmicro.api.arguments import public_function
from sbmlmicro.base import progress
from sbmlmicro.base.errors import (
    Location,
    warn,
)
from sbmlmicro.base.files import PathLike
from sbmlmicro.results.table import Table, stacked
from sbmlmicro.running import options
from sbmlmicro.running.examples import EXAMPLES
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.running.provenance import provenance
from sbmlmicro.verify.reproduce.result import Reproduction
from sbmlmicro.verify.reproduce.run import REPETITIONS, _reproduce, _write


@public_function()
def reproduce(
    *,
    published: PathLike | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    strict: bool = False,
) -> Reproduction:
    """Run each example 1, 10 and 100 times in every engine, and compare them.

    `published` is a folder with the authors' SBML files, archive and tables. `output` is a folder
    for the tables, the figures and the SBML. `report` is a path for an HTML page.
    """
    page = report_request(reproduce, locals())
    sampling = options.sampling(max(REPETITIONS), seed, threads)
    folder = None if published is None else Path(published)
    findings = progress.mapped("reproducing", lambda e: _reproduce(e, sampling, folder), EXAMPLES)
    if folder:
        message = "the authors' SBML files are not quite valid, and were mended on reading"
        warn(
            message,
            Location(str(folder)),
            "`sbmlmicro validate` lists every place",
            code="mended-sbml",
        )
    hashes = " ".join(finding.summaries.provenance["model_hash"] for finding in findings)
    record = provenance("the five published examples", hashes, sampling.seed)
    theirs = [finding.published for finding in findings if finding.published]
    result = Reproduction(
        Table(stacked([finding.checks for finding in findings]), record),
        {finding.example.biomodels_id: finding.summaries for finding in findings},
        Table(stacked(theirs), record) if theirs else None,
    )
    if output is not None:
        _write(result, findings, Path(output))
    if page:
        from sbmlmicro.verify.reproduce.page import write_reproduction_report

        models = {finding.example.biomodels_id: finding.model for finding in findings}
        write_reproduction_report(page, result, models)
    return result
