"""The command line that BioSimulators asks of every simulator. It has no public function."""

import traceback
from collections.abc import Sequence

from sbmlmicro.base.errors import SbmlmicroError


def routed(arguments: Sequence[str]) -> list[str]:
    """BioSimulators names no command, so add ours to `-i ARCHIVE`, alone or after `simulate`."""
    rest = list(arguments[1:] if list(arguments[:1]) == ["simulate"] else arguments)
    is_meant = any(word.partition("=")[0] in ("-i", "--archive") for word in rest)
    return ["biosimulators", *rest] if is_meant and rest[0].startswith("-") else list(arguments)


def biosimulators(
    *, archive: str, out_dir: str = ".", quiet: bool = False, debug: bool = False
) -> bool:
    """Run the archive and print the outcome. Returns whether all went well."""
    from sbmlmicro.archives.run.execute import run_archive

    try:
        result = run_archive(archive, out_dir, None, masters_only=True)
    except SbmlmicroError:
        if debug:
            traceback.print_exc()
        raise
    if not (quiet and result.ok):
        print(result)
    return result.ok
