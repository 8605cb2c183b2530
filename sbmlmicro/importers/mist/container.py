"""Read a MIST file, which is a zip of pickles. Nothing is unpacked to disk."""

import io
import lzma
import zipfile
import zlib
from typing import Any

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location, MistError
from sbmlmicro.base.files import PathLike, read_bytes
from sbmlmicro.importers.mist.unpickle import check_names, unpickle

_NEEDED = ("Version", "Params", "States", "StudyModels", "Transitions", "PopulationSets")
_PROJECTS, _RESULTS = "Projects", "SimulationResults"
_BROKEN = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, RuntimeError, OverflowError),
)


def has_members(path: PathLike) -> bool:
    """Whether the file is a zip with the members of a MIST file, and not a COMBINE archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except _BROKEN:
        return False  # opening it as an archive says what is wrong
    found = names & {f"{name}.txt" for name in (*_NEEDED, _PROJECTS, _RESULTS)}
    return len(found) > 2 and "manifest.xml" not in names


def read_members(path: PathLike) -> dict[str, Any]:
    """Unpickle each member. Stored results are only checked, as no run needs them."""
    file = str(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path)))
    except _BROKEN as error:
        raise MistError(f"this is not a readable zip archive: {error}", Location(file)) from None
    if f"{_RESULTS}.txt" in archive.namelist():
        check_names(*_member(archive, file, _RESULTS, limits.UNZIPPED_BYTES))
    return {
        name: unpickle(*_member(archive, file, name, limits.MIST_MEMBER_BYTES))
        for name in (*_NEEDED, _PROJECTS)
    }


def _member(archive: zipfile.ZipFile, file: str, name: str, limit: int) -> tuple[bytes, Location]:
    where = Location(f"{file}!{name}.txt")
    try:
        entry = archive.getinfo(f"{name}.txt")
    except KeyError:
        raise MistError(f"this MIST file has no `{name}.txt`", Location(file)) from None
    if entry.file_size > limit:
        raise LimitError(f"this unzips to more than {limit:,} bytes", where)
    try:
        with archive.open(entry) as stream:
            data = stream.read(entry.file_size + 1)
    except _BROKEN as error:
        cause = "it is encrypted" if entry.flag_bits & 1 else str(error) or "it is cut short"
        raise MistError(f"cannot unzip this: {cause}", where) from None
    return data.replace(b"\r\n", b"\n"), where  # a pickle's own carriage returns are escaped
