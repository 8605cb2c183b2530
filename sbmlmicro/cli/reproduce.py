from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def command(
    published: Annotated[
        str | None, Option(metavar="DIR", help="Add the authors' SBML files and result tables.")
    ] = None,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="DIR", help="Write tables, figures and SBML.")
    ] = None,
    report: shared.Report = None,
    seed: shared.Seed = 0,
    threads: shared.Threads = None,
    strict: shared.Strict = False,
) -> None:
    """Run the five published examples in every engine, and compare."""
    from sbmlmicro.api.reproduce import reproduce

    result = reproduce(
        published=published, output=output, report=report, seed=seed, threads=threads, strict=strict
    )
    print(result)
    if not result.ok:
        raise SystemExit(shared.DIFFERS)
