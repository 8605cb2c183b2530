from typing import Annotated

from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def command(
    model: shared.AnyModel,
    output: shared.FileOutput = "-",
    equations: Annotated[
        bool,
        Option(help="Give a flow model's equations, as does -o with .txt or .tex."),
    ] = False,
    direction: Annotated[
        str, Option(metavar="auto|right|down", help="By default, the one that fits a page best.")
    ] = "auto",
    key: Annotated[bool, Option(help="List the long expressions below the diagram.")] = True,
    project: shared.Project = None,
    strict: shared.Strict = False,
) -> None:
    """Draw a model's diagram as SVG, or write a flow model's equations."""
    from sbmlmicro.api.draw import draw

    draw(
        model,
        output,
        equations=equations,
        direction=direction,
        key=key,
        project=project,
        strict=strict,
    )
