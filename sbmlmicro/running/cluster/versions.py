"""Whether a worker has the same program. If not, its numbers could differ unnoticed."""

import hashlib
import sys
from functools import cache
from pathlib import Path
from typing import TypeAlias

from sbmlmicro.base.errors import ClusterError
from sbmlmicro.base.version import VERSION

# The version and a digest of the source, each empty if a worker has none to give.
Release: TypeAlias = tuple[str, str]
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


@cache
def own_release() -> Release:
    return VERSION, source_digest(Path(__file__).parents[2])


def source_digest(package: Path) -> str:
    """A hash of the source, since two checkouts can have the same version number."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def check_python(worker: str, theirs: str) -> None:
    """`theirs` is as Dask gives it, such as 3.12.1.final.0."""
    if (version := ".".join(theirs.split(".")[:2])) != PYTHON:
        message = f"the worker at {worker} has Python {version}, and this is {PYTHON}"
        hint = "start every worker with the same version of Python"
        raise ClusterError(message, hint=hint, code="cluster-python-version")


def check_release(worker: str, theirs: Release, ours: Release) -> None:
    if not theirs[0]:
        problem = "does not have sbmlmicro"
    elif theirs[0] != ours[0]:
        problem = f"has sbmlmicro {theirs[0]}, and this is {ours[0]}"
    elif theirs[1] != ours[1]:
        problem = f"has sbmlmicro {theirs[0]} too, but its source code differs from this one's"
    else:
        return
    hint = "install the same sbmlmicro for every worker, and start them again"
    raise ClusterError(f"the worker at {worker} {problem}", hint=hint)
