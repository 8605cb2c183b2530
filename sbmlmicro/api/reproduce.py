"""`reproduce`: the paper's five examples, end to end."""

from __future__ import annotations

from sbmlmicro.base.files import PathLike
from sbmlmicro.running import options
from sbmlmicro.running.arguments import public_function
from sbmlmicro.running.pages.request import report_request
from sbmlmicro.verify.reproduce.result import Reproduction
from sbmlmicro.verify.reproduce.run import REPETITIONS, run_reproduction


@public_function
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
    return run_reproduction(sampling, published, output, page)
