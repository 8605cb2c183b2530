from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Argument, Option


def command(
    file: Annotated[str, Argument(metavar="FILE", help="SBML with Arrays, or an OMEX archive.")],
    output: shared.FileOutput = "-",
    names: Annotated[
        str | None,
        Option("--map", metavar="FILE", help="Write each flat name's array and subscripts as CSV."),
    ] = None,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Turn SBML with Arrays into core SBML."""
    from sbmlmicro.api.flatten import flatten

    flatten(file, output, map=names, project=project, strict=strict)
