from typing import Annotated

from sbmlmicro.cli.parsing import Argument, Option


def command(
    file: Annotated[
        str | None, Argument(metavar="FILE", help="The .yaml file to write; .json for the schema.")
    ] = None,
    example: Annotated[
        str | None, Option(metavar="NAME", help="Copy this example, in place of the starter.")
    ] = None,
    list_: Annotated[bool, Option("--list", help="Name the examples.")] = False,
) -> None:
    """Start a model: a commented starter, or a copy of an example."""
    from sbmlmicro.api.new import new

    entries = new(file, example=example, list=list_)
    width = max(map(len, entries))
    for name, what in entries.items():
        print(f"{name:<{width}}  {what}")
