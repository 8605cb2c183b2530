from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Argument, Option


def command(
    file: Annotated[
        str, Argument(metavar="FILE", help="SBML, OMEX, a MIST zip, a PNPRO net or OFFL's tables.")
    ],
    output: shared.FileOutput = "-",
    project: shared.Project = None,
    parameters: Annotated[
        str | None, Option(metavar="LIST.csv", help="Epimod's parameter list for a net.")
    ] = None,
    strict: shared.Strict = False,
) -> None:
    """Recover a model file from SBML, a MIST project, a PNPRO net or OFFL's tables."""
    from sbmlmicro.api.import_ import import_

    import_(file, output, project=project, parameters=parameters, strict=strict)
