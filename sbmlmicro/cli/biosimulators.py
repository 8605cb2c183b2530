"""The command line that BioSimulators asks of every simulator."""

import traceback
from collections.abc import Sequence
from typing import Annotated

from sbmlmicro.base.errors import SbmlmicroError
from sbmlmicro.cli import shared
from sbmlmicro.cli.parsing import Option


def routed(arguments: Sequence[str]) -> list[str]:
    """BioSimulators names no command, so `-i ARCHIVE` alone, or after `simulate`, means this."""
    rest = list(arguments[1:] if list(arguments[:1]) == ["simulate"] else arguments)
    is_meant = any(word.partition("=")[0] in ("-i", "--archive") for word in rest)
    return ["biosimulators", *rest] if is_meant and rest[0].startswith("-") else list(arguments)


def command(
    archive: Annotated[str, Option("-i", "--archive", metavar="ARCHIVE", help="An OMEX archive.")],
    folder: Annotated[
        str, Option("-o", "--out-dir", metavar="DIR", help="For reports.h5, log.yml and the rest.")
    ] = ".",
    quiet: Annotated[bool, Option("-q", "--quiet", help="Print only warnings and errors.")] = False,
    debug: Annotated[bool, Option("-d", "--debug", help="Show where an error arose.")] = False,
) -> None:
    """Run an archive's master SED-ML. `sbmlmicro -i ARCHIVE -o DIR` does the same."""
    from sbmlmicro.archives.run.execute import run_archive

    try:
        result = run_archive(archive, folder, None, masters_only=True)
    except SbmlmicroError:
        if debug:
            traceback.print_exc()
        raise
    if not (quiet and result.ok):
        print(result)
    if not result.ok:
        raise SystemExit(shared.DIFFERS)
