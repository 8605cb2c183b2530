"""libSBML's consistency check. As a program, it takes SBML on standard input and gives JSON."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

_PACKAGE_NUMBERS = 100_000  # libSBML adds a multiple of this to the numbers of a package's rules


class Finding(NamedTuple):
    rule: str
    message: str
    line: int
    is_warning: bool


def findings(data: bytes, location: str) -> list[Finding]:
    """Run libSBML's checks. `location` is the base URI for external models, or empty."""
    has_externals = location and b"externalModelDefinition" in data
    return (findings_in_subprocess if has_externals else _findings_here)(data, location)


def _findings_here(data: bytes, location: str) -> list[Finding]:
    import libsbml

    document = libsbml.readSBMLFromString(data.decode())
    if location:
        document.setLocationURI(location)
    # These only give advice, with a line for every element of a model that has no units.
    for category in (libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, libsbml.LIBSBML_CAT_MODELING_PRACTICE):
        document.setConsistencyChecks(category, False)
    if not document.getNumErrors(libsbml.LIBSBML_SEV_FATAL):
        document.checkConsistency()
    return [
        Finding(rule_of(error), message_of(error), error.getLine(), error.isWarning())
        for error in map(document.getError, range(document.getNumErrors()))
        if not error.isInfo()
    ]


def findings_in_subprocess(data: bytes, location: str) -> list[Finding]:
    """Run the checks in a subprocess, since libSBML crashes on some comp models that lack math."""
    done = subprocess.run(
        [sys.executable, "-P", __file__, location], input=data, capture_output=True
    )
    if done.returncode:
        return [Finding("libsbml", "libSBML crashed, so its checks could not be made", 1, False)]
    return [Finding(*row) for row in json.loads(done.stdout.splitlines()[-1])]


def _open_externals_in_python() -> None:
    """Register a resolver for the external files that libSBML cannot open.

    libSBML ignores `%20` in a URI, and on Windows fails on a path that is not ASCII. The resolver
    is global, so it is registered only in our own subprocess.
    """
    import libsbml

    def file_of(uri: str, base: str) -> Path | None:
        parts = urlsplit(uri)
        if not base or parts.scheme not in ("", "file") or parts.netloc:
            return None
        beside = re.sub("^file:(/+(?=[A-Za-z]:))?", "", base)  # it writes C:/a as file:///C:/a
        file = Path(beside).parent / unquote(parts.path)
        return file.resolve() if file.is_file() else None

    class Resolver(libsbml.SBMLResolver):  # type: ignore[misc]
        # libSBML frees what these give it, so Python must not.
        def clone(self) -> Any:
            return Resolver().__disown__()

        def resolveUri(self, uri: str, base: str = "") -> Any:
            if not (file := file_of(uri, base)):
                return None
            found = libsbml.SBMLUri(f"file:{file}")
            found.thisown = False
            return found

        def resolve(self, uri: str, base: str = "") -> Any:
            if not (file := file_of(uri, base)):
                return None
            document = libsbml.readSBMLFromString(file.read_bytes().decode("utf-8-sig", "replace"))
            document.setLocationURI(f"file:{file}")
            document.thisown = False
            return document

    libsbml.SBMLResolverRegistry.getInstance().addResolver(Resolver())


def rule_of(error: Any) -> str:
    number, package = error.getErrorId(), error.getPackage()
    if number < _PACKAGE_NUMBERS:
        return f"sbml-{number}"
    return f"{package}-{number % _PACKAGE_NUMBERS}"


def message_of(error: Any) -> str:
    """The short message and the detail, without the text and citation of the rule."""
    found = re.split(r"\nReference:.*\n", error.getMessage())
    detail = found[-1] if found[-1].strip() else found[0]
    detail = re.sub(r" (?:at|on) line \d+", "", " ".join(detail.split()))  # not the user's lines
    return f"{error.getShortMessage().rstrip('.')}: {detail}"


if __name__ == "__main__":
    _open_externals_in_python()
    print(f"\n{json.dumps(_findings_here(sys.stdin.buffer.read(), sys.argv[1]))}", flush=True)
    os._exit(0)  # libSBML would free the resolver after Python has ended, and crash
