"""Parse an SBML file into an XML tree, and repair its known quirks."""

from collections.abc import Callable
from pathlib import Path

from sbmlmicro.base.errors import SbmlError, warn
from sbmlmicro.base.files import PathLike, read_bytes
from sbmlmicro.sbml.namespaces import kind, package_of
from sbmlmicro.sbml.read.quirks import mend
from sbmlmicro.sbml.read.source import Source, parse_xml

Neighbour = Callable[[str], Source]


def read_source(path: PathLike) -> Source:
    return mended_source(read_bytes(path), str(path), beside(path))


def mended_source(data: bytes, file: str, neighbour: Neighbour | None) -> Source:
    """Parse the file and repair its quirks, with one warning for all of them."""
    source = parse_sbml(data, file, neighbour)
    if quirks := mend(source):
        descriptions = "; ".join(dict.fromkeys(quirk.description for quirk in quirks))
        warn(
            f"the file is not quite valid, and was mended on reading: {descriptions}",
            min((quirk.where for quirk in quirks), key=lambda where: where.line or 0),
            "`sbmlmicro validate` lists every place",
            code="mended-sbml",
        )
    return source


def parse_sbml(data: bytes, file: str, neighbour: Neighbour | None) -> Source:
    """Parse the file and check that it is SBML, without repairing its quirks."""
    source = parse_xml(data, file)
    source.neighbour = neighbour
    root = source.root
    if kind(root) != "sbml":
        message = f"this is not SBML: its root element is `{kind(root)}`"
        raise SbmlError(message, source.where(root))
    if package_of(root) != "core":
        raise SbmlError("`sbml` is not in a namespace of SBML", source.where(root))
    return source


def beside(path: PathLike) -> Neighbour:
    """A function that opens SBML files by paths relative to this file."""
    folder = Path(path).absolute().parent

    def open_neighbour(name: str) -> Source:
        file = (folder / name).resolve()
        if file.exists() and not file.is_file():  # a pipe or a device might never end
            raise SbmlError("it is not a plain file")
        return read_source(file)

    return open_neighbour
